"""Type aliases that every stage uses."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Path: TypeAlias = tuple[int, ...]
