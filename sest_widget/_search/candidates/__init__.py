"""One module for each kind of split. They propose, and know nothing of tests."""

from dataclasses import dataclass, field

from ..._model.splits import Split
from ..._utils.types import Array
from ..cuts import Description


@dataclass(frozen=True)
class Candidate:
    """A split that sets some rows of a sample against the others."""

    split: Split
    inside: Array  # a mask of those rows
    description: Description
    #: Of a split on one column: for each branch, a mask of its bins.
    bands: list[Array] = field(default_factory=list)
    #: Of a split on several: predictors by which its rows could differ gradually instead.
    slopes: list[Array] = field(default_factory=list)
