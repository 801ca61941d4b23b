"""All that is known of one tree, as plain data."""

from collections.abc import Collection
from typing import Any, Literal

import numpy as np
from msgspec import Struct, field
from msgspec.structs import replace

from .._utils.types import Array, Path
from .features import Feature
from .kpi import Kpi, RowsHold, Unit
from .nodes import Node
from .options import Better, Options, Scalar
from .origins import Origin
from .roles import ColumnRole, role_of
from .selections import Selection
from .sums import Breakdown, Layout, Stats
from .views import Remedy


class Edit(Struct, frozen=True, omit_defaults=True):
    """A change by hand, as it was asked for. With no column, a split is left to the search."""

    action: Literal["split", "prune"]
    path: Path
    by: str | None = None
    at: tuple[str | tuple[str, ...], ...] | None = None


class Division(Struct, frozen=True):
    """How one table was parted into a comparison's sides: by values or ranges of a column."""

    by: str
    before: Scalar | tuple[Scalar | None, Scalar | None]
    after: Scalar | tuple[Scalar | None, Scalar | None]


class Answers(Struct, frozen=True):
    """What a tree can say without its table: each node's drivers and breakdowns."""

    drivers: list[dict[str, float]]
    breakdowns: dict[str, Breakdown]
    turned: list[dict[str, int]] = []  # as `turned_terms` gives them, if they were kept

    def of(self, nodes: list[int]) -> "Answers":
        """Only those of the nodes at these positions."""
        breakdowns = {name: breakdown.of(nodes) for name, breakdown in self.breakdowns.items()}
        turned = self.turned and [self.turned[at] for at in nodes]
        return Answers([self.drivers[at] for at in nodes], breakdowns, turned)


class TreeSums(Struct, frozen=True):
    """All that was added up from a tree's rows. Every figure is derived from it.

    Whatever has a line for each node goes on with one for each selection.
    """

    layout: Layout
    stats: Stats  # over the rows whose deepest node it is, or over all of a selection's
    matches: np.ndarray  # node, (the rows that its rule selects, and how many of them are its own)
    clustered: np.ndarray | None = None  # node, `Clustered`: the errors that allow for units
    without_unit: int = 0  # rows, each of which is counted as a unit there
    #: All rows by the columns that the question tells of, with any further lines that it needs.
    accounts: dict[str, Breakdown] = field(default_factory=dict)
    answers: Answers | None = None  # of a saved tree
    #: By node, over all of its rows: any figures of the question's that cannot be rolled up.
    holistic: np.ndarray | None = None
    #: For some insights, by id, whatever else their question needs to tell them.
    by_insight: dict[str, Breakdown] = field(default_factory=dict)

    def all_levels(self, name: str) -> tuple[str, ...] | None:
        """Every value that a category has in the table, or None if some were not kept apart."""
        histogram = self.layout.histograms.get(name)
        if histogram is None or self.stats.histograms[name][:, histogram.other_bin].any():
            return None
        return histogram.labels

    def reduced(self, places: Array, kept: list[int]) -> "TreeSums":
        """The sums of a tree from which some segments are gone.

        `places` has the new line to which each old one is added, or -1 for none, and `kept` the
        old position of each segment that is left.
        """
        return replace(
            self,
            stats=self.stats.combined(places == np.arange(len(kept))[:, None]),
            matches=self.matches[kept],
            clustered=None if self.clustered is None else self.clustered[kept],
            holistic=None if self.holistic is None else self.holistic[kept],
            answers=self.answers and self.answers.of(kept),
        )

    def with_last_of(self, other: "TreeSums") -> "TreeSums":
        """With one more line: the last of some other sums, which have the same layout."""

        def joined(own: Array | None, others: Array | None) -> Array | None:
            return None if own is None or others is None else np.vstack([own, others[-1]])

        return replace(
            self,
            stats=self.stats.followed_by(other.stats.changed(lambda sums: sums[-1:])),
            matches=np.vstack([self.matches, other.matches[-1]]),
            clustered=joined(self.clustered, other.clustered),
            holistic=joined(self.holistic, other.holistic),
            answers=None,  # whoever added up a line has the table
        )


class Definition(Struct, frozen=True):
    """What a tree is, and how it came about. It holds no figure on any segment."""

    question: str  # its `Question.name`
    kpi: Kpi
    options: Options
    features: dict[str, Feature] = field(default_factory=dict)
    nodes: list[Node] = field(default_factory=list)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()  # the notes that change what the tree means
    usable: tuple[str, ...] | None = None  # the features that the search may split on
    unit: Unit | None = None
    sides: tuple[str, str] = ("before", "after")  # what a comparison calls them
    division: Division | None = None
    edits: tuple[Edit, ...] = ()
    rows_hold: RowsHold = "one"
    #: For each note that gives a figure on a few rows, what readers are told instead.
    discreet_notes: dict[str, str] = field(default_factory=dict)
    #: For each note that ends in advice on what to type in Python, its text alone.
    plain_notes: dict[str, str] = field(default_factory=dict)
    refreshed: bool = False  # these rows had no part in choosing the splits
    grown_for: str | None = None  # the KPI that chose the splits, if it is another
    selections: list[Selection] = field(default_factory=list)  # each after its parent
    source: str | None = None  # the name of its file, or of the variable that held its table
    origin: Origin | None = None  # by which notes find it again
    within: str | None = None  # the title of another tree's segment, if its rows are just those
    remedies: dict[str, Remedy] = field(default_factory=dict)  # for some of the warnings
    kpi_before: str | None = None  # of a comparison: the KPI as `before` spells it, if otherwise
    details: Any = None  # the question's own, of its `details_type`
    columns: tuple[ColumnRole, ...] = ()  # of the table, in order, if they were kept
    time_axis: str | None = None
    column_notes: tuple[str, ...] = ()  # the notes that say no more than `columns` does
    lacks_verdict: bool = False  # a warning says why its change is neither good nor bad

    @property
    def better(self) -> Better | None:
        """Which way is good, if that may be said."""
        return None if self.lacks_verdict else self.options.better

    @property
    def segments(self) -> list[Node]:
        """The nodes, and then the selections. A segment is known by its position here."""
        return [*self.nodes, *self.selections]

    @property
    def insights(self) -> list[Selection]:
        return [selection for selection in self.selections if selection.is_insight]

    @property
    def roles(self) -> tuple[ColumnRole, ...]:
        """Its `columns` or, as an earlier format has none, those that its features show."""
        if self.columns:
            return self.columns
        usable = self.features if self.usable is None else self.usable
        used = {self.features[name].column for name in usable if name in self.features}
        found = {own.column: ColumnRole(own.column, "kpi") for own in self.kpi.defining}
        for feature in self.features.values():
            found[feature.column] = ColumnRole(
                feature.column, role_of(feature), feature.column in used
            )
        return tuple(found.values())

    @property
    def all_features(self) -> dict[str, Feature]:
        """With those that only selections read."""
        others = (feature for each in self.selections for feature in each.other_features)
        return {feature.name: feature for feature in others} | self.features


class Record(Struct, frozen=True):
    """A tree's definition, and its sums."""

    definition: Definition
    sums: TreeSums

    def defined(self, **changes: object) -> "Record":
        """The same sums, with these changes to the definition."""
        return Record(replace(self.definition, **changes), self.sums)

    def without(self, gone: Collection[Path]) -> "Record":
        """The record, less the selections at these paths."""
        kept = [at for at, each in enumerate(self.definition.segments) if each.path not in gone]
        places = np.full(len(self.definition.segments), -1)
        places[kept] = range(len(kept))
        selections = [each for each in self.definition.selections if each.path not in gone]
        reduced = Record(self.definition, self.sums.reduced(places, kept))
        return reduced.defined(selections=selections)
