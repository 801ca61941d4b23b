"""All that is known of one tree, as plain data."""

from typing import Literal

import numpy as np
from msgspec import Struct, field

from .._types import Measure, Path
from .features import Feature
from .kpi import Kpi, Unit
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


class Record(Struct, frozen=True):
    """A tree's definition and sums. Every figure and sentence is derived from it."""

    kpi: Kpi
    options: Options
    measure: Measure
    features: dict[str, Feature]
    nodes: list[Node]
    layout: Layout
    stats: Stats  # over the rows whose deepest node it is
    matches: np.ndarray  # node, (rows its rule matches, of them its own)
    notes: tuple[str, ...]
    refreshed: bool = False  # these rows had no part in choosing the splits
    sides: tuple[str, str] = ("before", "after")
    unit: Unit | None = None
    clustered: np.ndarray | None = None  # node, `Clustered`: the errors that allow for units
    warnings: tuple[str, ...] = ()  # the notes that change what the tree means
    usable: tuple[str, ...] | None = None  # the features that the search may split on
    edits: tuple[Edit, ...] = ()
    grown_for: str | None = None  # the KPI that chose the splits, if it is another
    accounts: dict[str, Breakdown] = field(
        default_factory=dict
    )  # of a comparison, all rows by each column of few values
    days: tuple[float, float] | None = None  # that each side covers, if a date tells them apart
    answers: Answers | None = None  # of a saved tree
