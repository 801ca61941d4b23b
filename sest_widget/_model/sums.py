"""Which sums are gathered, and the sums themselves."""

from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import Any

import numpy as np
from msgspec import Struct
from msgspec.structs import astuple

from .._stats.moments import Moments
from .nodes import Node, children_of


class NumberSum(IntEnum):
    """The sums of a numeric column x, less its centre, over the rows that have it."""

    WEIGHT = 0  # Σw
    TOTAL = 1  # Σw·x
    SQUARES = 2  # Σw·x²


class Histogram(Struct, frozen=True, omit_defaults=True):
    """Bins to sum weights in: named levels, or intervals `(edge, next edge]`.

    Two bins follow the labelled ones: any other level, and missing.
    """

    labels: tuple[str, ...]
    edges: tuple[float, ...] | None = None
    discrete: bool = True  # each label is one value
    values: tuple[float, ...] = ()  # of a number with few values, those

    @classmethod
    def unlabelled(cls, edges: Sequence[float]) -> "Histogram":
        """Of the intervals between some edges, for sums that nobody is shown."""
        return cls(("",) * (len(edges) + 1), tuple(edges))

    @property
    def bins(self) -> int:
        return len(self.labels) + 2

    @property
    def labelled(self) -> slice:
        """The bins that have labels."""
        return slice(len(self.labels))

    @property
    def other_bin(self) -> int:
        return len(self.labels)

    @property
    def missing_bin(self) -> int:
        return len(self.labels) + 1


class Breakdown(Struct, frozen=True):
    """The KPI's sums by the values of one column, for some nodes."""

    histogram: Histogram
    sums: np.ndarray  # node, side, bin, sum
    clustered: np.ndarray | None = None  # node, bin, `Clustered`
    holistic: np.ndarray | None = None  # node, bin, figure: see `TreeSums.holistic`
    outcomes: dict[str, np.ndarray] = {}  # as `Stats.outcomes`, and shaped as `sums`

    def of(self, nodes: Sequence[int]) -> "Breakdown":
        """Only these of its nodes."""
        return Breakdown(
            self.histogram, *(_each_array(lambda x: x[list(nodes)], a) for a in self._lines)
        )

    def followed_by(self, other: "Breakdown") -> "Breakdown":
        """With the segments of the other, which has the same bins, after its own."""
        pairs = zip(self._lines, other._lines, strict=True)
        return Breakdown(self.histogram, *(_each_array(_joined, *pair) for pair in pairs))

    def moments(self, line: int, centre: float) -> Moments:
        """Of one of its nodes, with the shape (bins, sides)."""
        outcomes = {name: sums[line].swapaxes(0, 1) for name, sums in self.outcomes.items()}
        return Moments(self.sums[line].swapaxes(0, 1), centre, outcomes)

    @property
    def _lines(self) -> tuple[Any, ...]:
        return self.sums, self.clustered, self.holistic, self.outcomes


class Layout(Struct, frozen=True):
    """What to gather. Sums are taken around centres, so that large values keep their precision."""

    sides: int
    centre: float
    distribution: Histogram
    numbers: dict[str, float]  # each numeric feature's centre
    histograms: dict[str, Histogram]
    #: Whether `numbers` and `histograms` count each row once, whatever the KPI's denominator is.
    by_rows: bool = False


class Counts(Struct, frozen=True):
    """The rows behind some sums of `Stats`, whose fields of the same names these follow."""

    distribution: np.ndarray  # node, side, bin
    numbers: dict[str, np.ndarray]  # node: the rows that have a value
    histograms: dict[str, np.ndarray]  # node, bin


class Stats(Struct, frozen=True):
    """Sums with one line for each node, and then one for each selection."""

    kpi: np.ndarray  # node, side, sum
    distribution: np.ndarray  # node, side, bin
    numbers: dict[str, np.ndarray]  # node, `NumberSum`
    histograms: dict[str, np.ndarray]  # node, bin
    #: With `per`, where w holds the denominator: by node, each numeric dimension's own sum.
    totals: dict[str, np.ndarray] = {}
    #: With `weight` or `per`. Otherwise the weights themselves count rows.
    counts: Counts | None = None
    #: By name, the sums of any further outcomes that the question needs, shaped as `kpi`.
    outcomes: dict[str, np.ndarray] = {}

    def rolled_up(self, nodes: Sequence[Node]) -> "Stats":
        """From sums over the rows whose deepest node it is, to sums over all of a node's rows."""
        families = [(at, children) for at, children in enumerate(children_of(nodes)) if children]

        def roll(sums: Any) -> Any:
            rolled = sums.copy()
            for parent, children in reversed(families):
                rolled[parent] += rolled[children].sum(axis=0)
            return rolled

        return self.changed(roll)

    def combined(self, takes: np.ndarray) -> "Stats":
        """With each new line the sum of some old ones. `takes` is a mask of shape (new, old)."""
        weights = takes.astype(float)
        return self.changed(lambda sums: np.tensordot(weights, sums, 1))

    def followed_by(self, other: "Stats") -> "Stats":
        """With the lines of the other after its own."""
        joined: Stats = _each_array(_joined, self, other)
        return joined

    def changed(self, change: Callable[[Any], Any]) -> "Stats":
        """With a function applied to every array."""
        stats: Stats = _each_array(change, self)
        return stats


def _joined(*lines: np.ndarray) -> np.ndarray:
    return np.concatenate(lines)


def _each_array(combine: Callable[..., Any], *alike: Any) -> Any:
    """Of structs and dicts of one shape: the same shape, with their matching arrays combined."""
    first = alike[0]
    if isinstance(first, Struct):
        fields = zip(*map(astuple, alike), strict=True)
        return type(first)(*(_each_array(combine, *matching) for matching in fields))
    if isinstance(first, dict):
        return {name: _each_array(combine, *(each[name] for each in alike)) for name in first}
    return None if first is None else combine(*alike)
