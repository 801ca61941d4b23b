"""A line of the first screen, as the search has it."""

from dataclasses import dataclass

from ..._utils.types import Array
from .search_space import Selector


@dataclass(frozen=True, eq=False)
class Line:
    """A condition on one column: among all rows, or `within` another condition."""

    selector: Selector
    sign: int  # of its difference from the others
    score: float  # on the KPI as it is, for each unit of the searched rows' weight
    inside: Array  # a mask over the searched rows
    is_label: bool  # it says who, what, where or when
    within: "Line | None" = None

    @property
    def column(self) -> int:
        return self.selector.cut.column

    @property
    def selectors(self) -> list[Selector]:
        return [self.within.selector, self.selector] if self.within else [self.selector]
