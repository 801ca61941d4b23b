"""All that is known of one tree, as plain data."""

import numpy as np
from msgspec import Struct

from .._types import Measure
from .features import Feature
from .kpi import Kpi, Unit
from .nodes import Node
from .options import Options
from .stats import Layout, Stats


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
