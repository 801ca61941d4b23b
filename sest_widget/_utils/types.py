"""Type aliases that every stage uses."""

from typing import Any, Literal, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
QuestionName: TypeAlias = Literal[
    "level", "total", "quantile", "change of mean", "change of total", "effect"
]
#: The branches taken from the root, and then the name of an insight or the text of each filter.
Path: TypeAlias = tuple[int | str, ...]
