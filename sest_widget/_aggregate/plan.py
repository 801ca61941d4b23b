"""What a question needs added up, and the table to ask it of."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from .._columns.table import Table
from .._model.kpi import Unit
from .._model.nodes import Node
from .._model.sums import Layout
from .._stats.influences import Influence
from .._utils.types import Array
from .cells import Cells, occupied
from .measures import KPI, cell_and_side, numerator, power_sums
from .request import Aggregator, Groups, Key, Measure, UnitOf, Value


class Placement(NamedTuple):
    """Where some groups lie: in which of some segments, and in which bin of a column."""

    cell: Array  # of shape (groups,), from 0
    holds: Array  # of shape (segments, cells): a mask of the cells in each segment
    bin: Array  # of shape (groups,). With no column, all are 0.
    bins: int

    @classmethod
    def of(
        cls,
        groups: Groups,
        cells: Cells,
        segments: Sequence[Node],
        bin: Array | None = None,
        bins: int = 1,
    ) -> "Placement":
        distinct, places = occupied(groups.keys["cell"])
        holds = np.array([cells.inside(segment, distinct) for segment in segments])
        return cls(places, holds, np.zeros(len(places), np.intp) if bin is None else bin, bins)


class Holistic(Protocol):
    """A statistic that cannot be rolled up from those of its parts (Gray and others, 1997).

    It is worked out for each segment from groups that are fine enough, and is saved as it is.
    """

    @property
    def keys(self) -> Mapping[str, Key]:
        """Those that make groups fine enough."""

    def figures(self, groups: Groups, placement: Placement) -> Array:
        """Of shape (segments, bins, figures). The groups have the KPI's power sums."""

    def notes(self, groups: Groups) -> list[str]:
        """On anything that was approximated."""


@dataclass(frozen=True)
class Needs:
    """What a question asks for, beyond the KPI's power sums in every segment and breakdown.

    Attributes
    ----------
    outcomes
        By name, further numerators that get the same sums.
    tested
        The outcome whose variances allow for units.
    contribution
        How a unit moves the figure that sets two sides against each other, if there is one.
    has_value_intervals
        Whether a breakdown gives each value an interval, for which it must be added up by unit.
    """

    outcomes: Mapping[str, Value] = field(default_factory=dict)
    holistic: Holistic | None = None
    tested: str = KPI
    contribution: Influence | None = None
    has_value_intervals: bool = False


@dataclass(frozen=True)
class SumPlan:
    """All that decides how one tree's rows are added up."""

    aggregator: Aggregator
    table: Table
    layout: Layout
    needs: Needs
    unit: Unit | None

    @cached_property
    def power_sums(self) -> dict[Hashable, Measure]:
        """Of the KPI and of every further outcome."""
        measures: dict[Hashable, Measure] = {}
        for name, outcome in {KPI: numerator, **self.needs.outcomes}.items():
            measures |= power_sums(name, outcome, self.table.measured.kpi, self.layout.centre)
        return measures

    def fine_keys(self, cells: Cells, units: UnitOf | None) -> dict[str, Key]:
        """Those of groups from which the figures that do not add up can be worked out."""
        keys = cell_and_side(cells, self.layout.sides)
        if units:
            keys["unit"] = units
        if self.needs.holistic:
            keys |= self.needs.holistic.keys
        return keys
