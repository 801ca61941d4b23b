"""Type aliases that every stage uses."""

from typing import Any, Literal, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Measure: TypeAlias = Literal["mean", "total"] | None  # None unless it is a comparison
Path: TypeAlias = tuple[int, ...]
