"""All that is known of one tree, as plain data."""

from typing import Literal

import numpy as np
from msgspec import Struct, field
from msgspec.structs import replace

from .._types import Array, Path, QuestionName
from .features import Feature
from .kpi import Kpi, RowsHold, Unit
from .nodes import Node
from .options import Options
from .stats import Breakdown, Layout, Stats


class Edit(Struct, frozen=True, omit_defaults=True):
    """A change by hand, as it was asked for. With no column, a split is left to the search."""

    action: Literal["split", "prune"]
    path: Path
    by: str | None = None
    at: tuple[str | tuple[str, ...], ...] | None = None


class Answers(Struct, frozen=True):
    """What a tree can say without its table: each node's drivers and breakdowns."""

    drivers: list[dict[str, float]]
    breakdowns: dict[str, Breakdown]

    def of(self, nodes: list[int]) -> "Answers":
        """Only those of the nodes at these positions."""
        breakdowns = {name: breakdown.of(nodes) for name, breakdown in self.breakdowns.items()}
        return Answers([self.drivers[at] for at in nodes], breakdowns)


class TreeSums(Struct, frozen=True):
    """All that was added up from a tree's rows. Every figure is derived from it."""

    layout: Layout
    stats: Stats  # for each node, over the rows whose deepest node it is
    matches: np.ndarray  # node, (the rows that its rule selects, and how many of them are its own)
    clustered: np.ndarray | None = None  # node, `Clustered`: the errors that allow for units
    #: Of a comparison: all rows, by each column of few values.
    accounts: dict[str, Breakdown] = field(default_factory=dict)
    answers: Answers | None = None  # of a saved tree

    def all_levels(self, name: str) -> tuple[str, ...] | None:
        """Every value that a category has in the table, or None if some were not kept apart."""
        tally = self.layout.tallies.get(name)
        if tally is None or self.stats.tallies[name][:, tally.other_slot].any():
            return None
        return tally.labels

    def pruned(self, places: Array, kept: list[int]) -> "TreeSums":
        """The sums of a tree from which some nodes are gone.

        `places` has the new position that each old node's rows now have as their deepest, and
        `kept` the old position of each node that is left.
        """
        return replace(
            self,
            stats=self.stats.merged(places),
            matches=self.matches[kept],
            clustered=None if self.clustered is None else self.clustered[kept],
            answers=self.answers and self.answers.of(kept),
        )


class Definition(Struct, frozen=True):
    """What a tree is, and how it came about. It holds no figure on any segment."""

    question: QuestionName
    kpi: Kpi
    options: Options
    features: dict[str, Feature] = field(default_factory=dict)
    nodes: list[Node] = field(default_factory=list)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()  # the notes that change what the tree means
    usable: tuple[str, ...] | None = None  # the features that the search may split on
    unit: Unit | None = None
    sides: tuple[str, str] = ("before", "after")  # what a comparison calls them
    days: tuple[float, float] | None = None  # that each side covers, if a date tells them apart
    edits: tuple[Edit, ...] = ()
    rows_hold: RowsHold = "one"
    #: For each note that gives a figure on a few rows, what readers are told instead.
    discreet_notes: dict[str, str] = field(default_factory=dict)
    refreshed: bool = False  # these rows had no part in choosing the splits
    grown_for: str | None = None  # the KPI that chose the splits, if it is another


class Record(Struct, frozen=True):
    """A tree's definition, and its sums."""

    definition: Definition
    sums: TreeSums

    def defined(self, **changes: object) -> "Record":
        """The same sums, with these changes to the definition."""
        return Record(replace(self.definition, **changes), self.sums)
