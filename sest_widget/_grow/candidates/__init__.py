"""One module for each kind of split. They propose, and know nothing of tests."""

from dataclasses import dataclass, field

from ..._model.splits import Split
from ..._types import Array
from ..histogram import Description


@dataclass(frozen=True)
class Candidate:
    """A split that sets some rows of a sample against the others."""

    split: Split
    inside: Array
    description: Description
    #: Of a split on one column, each branch's bins.
    bands: list[Array] = field(default_factory=list)
    #: Of a split on several, a line for each way in which its rows could differ by degrees.
    slopes: list[Array] = field(default_factory=list)
