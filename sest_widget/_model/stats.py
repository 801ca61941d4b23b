"""Which sums are gathered, and the sums themselves."""

from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import Any

import numpy as np
from msgspec import Struct

from .nodes import Node, children_of

# The KPI's sums are of d**a * w**b, where w is a row's denominator and d its numerator less
# w * centre. One more, of d**2 / w, comes last.
POWERS = ((0, 0), (0, 1), (1, 0), (0, 2), (1, 1), (2, 0), (0, 3), (1, 2), (2, 1), (3, 0))
ROWS, WEIGHT, TOTAL, SQUARES = 0, 1, 2, len(POWERS)


class Clustered(IntEnum):
    """What is known of a node from its units: their number, and four variances."""

    UNITS = 0
    MEAN = 1
    VERSUS_PARENT = 2  # of its mean, less that of the rest of its parent
    VERSUS_ALL = 3
    CONTRIBUTION = 4


class Tally(Struct, frozen=True, omit_defaults=True):
    """Bins to sum weights in: named levels, or intervals `(edge, next edge]`.

    Two slots follow the labelled ones: any other level, and missing.
    """

    labels: tuple[str, ...]
    edges: tuple[float, ...] | None = None
    discrete: bool = True  # each label is one value
    values: tuple[float, ...] = ()  # of a number with few values, those

    @property
    def slots(self) -> int:
        return len(self.labels) + 2


class Breakdown(Struct, frozen=True):
    """The KPI's sums by the values of one column, for some nodes."""

    tally: Tally
    sums: np.ndarray  # node, side, slot, sum
    clustered: np.ndarray | None = None  # node, slot, `Clustered`

    def of(self, nodes: Sequence[int]) -> "Breakdown":
        """Only these of its nodes."""
        clustered = None if self.clustered is None else self.clustered[list(nodes)]
        return Breakdown(self.tally, self.sums[list(nodes)], clustered)


class Layout(Struct, frozen=True):
    """What to gather. Sums are taken around centres, so that large values keep their precision."""

    sides: int
    centre: float
    histogram: Tally
    numbers: dict[str, float]  # each numeric feature's centre
    tallies: dict[str, Tally]


class Stats(Struct, frozen=True):
    """Sums with one line for each node."""

    kpi: np.ndarray  # node, side, sum
    histogram: np.ndarray  # node, side, slot
    numbers: dict[str, np.ndarray]  # node, (w, w·x, w·x²)
    tallies: dict[str, np.ndarray]  # node, slot
    #: With `per`, where w holds the denominator: by node, each numeric dimension's own sum.
    totals: dict[str, np.ndarray] = {}

    def __add__(self, other: "Stats") -> "Stats":
        numbers, tallies, totals = (
            {name: own + getattr(other, field)[name] for name, own in getattr(self, field).items()}
            for field in ("numbers", "tallies", "totals")
        )
        return Stats(
            self.kpi + other.kpi, self.histogram + other.histogram, numbers, tallies, totals
        )

    def rolled_up(self, nodes: Sequence[Node]) -> "Stats":
        """From sums over the rows whose deepest node it is, to sums over all of a node's rows."""
        families = [(at, own) for at, own in enumerate(children_of(nodes)) if own][::-1]

        def roll(own: Any) -> Any:
            total = own.copy()
            for parent, children in families:
                total[parent] += total[children].sum(axis=0)
            return total

        return self._each(roll)

    def merged(self, places: Any) -> "Stats":
        """With the line of each node added to the line that `places` gives for it."""

        def merge(own: Any) -> Any:
            total = np.zeros((places.max() + 1, *own.shape[1:]))
            np.add.at(total, places, own)
            return total

        return self._each(merge)

    def _each(self, change: Callable[[Any], Any]) -> "Stats":
        numbers = {name: change(sums) for name, sums in self.numbers.items()}
        tallies = {name: change(sums) for name, sums in self.tallies.items()}
        totals = {name: change(sums) for name, sums in self.totals.items()}
        return Stats(change(self.kpi), change(self.histogram), numbers, tallies, totals)
