"""Type aliases that every stage uses."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
#: The branches taken from the root, and then the name of an insight or the text of each filter.
Path: TypeAlias = tuple[int | str, ...]
