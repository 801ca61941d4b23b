"""Type aliases that every stage uses."""

from typing import Any, Literal, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
QuestionName: TypeAlias = Literal["level", "change of mean", "change of total"]
Path: TypeAlias = tuple[int, ...]
