"""Each segment's part of a total. These are accounts, so they have no interval and no test."""

import numpy as np

from ..._explain.figures import Figures
from ..._explain.shape import Shape
from ..._model.record import Definition, Record
from ..._model.sums import Breakdown
from ..._stats.moments import Moments, ratio
from ..._utils.types import Array
from ..mean.breakdown import MeanByValue


class TotalFigures(Figures):
    """A segment's value is its total, and its stance the sign of that.

    Attributes
    ----------
    part
        Its value over that of all rows.
    """

    def __init__(self, record: Record, shape: Shape, sides: Moments) -> None:
        super().__init__(record, shape, sides)
        moments, is_root = sides.added(axis=1), shape.depth == 0
        self.value = np.where(self.mean == 0, 0, self.total)  # less what rounding left of a zero
        self.interval = np.column_stack([self.value, self.value])
        self.part = ratio(self.value, self.value[0])
        self.impact = np.where(is_root, 0, moments.around(moments.offset[0], 1))
        # Parts have more of it than their whole, the more so if they are large or of both signs.
        self.explained = np.sqrt(np.abs(self.value))
        self.stance = np.where(is_root, 0, np.sign(self.value)).astype(int)


def total_findings(figures: TotalFigures, definition: Definition, shape: Shape) -> list[int]:
    """The first split's branches, but for the pooled one, the largest gain or loss first."""
    named = [at for at in shape.children[0] if definition.nodes[at].rank != "other"]
    return sorted((at for at in named if figures.value[at]), key=lambda at: -abs(figures.value[at]))


class TotalByValue(MeanByValue):
    """Each value's `value` is its total."""

    def _values(self, breakdown: Breakdown, line: int) -> Array:
        return self._all.added(axis=1).total

    @property
    def totals(self) -> Array:
        """Those of all single values, the hidden ones too, for counting and ranking."""
        return np.asarray(self._all_values[self._filled < self.histogram.other_bin])

    def columns(self) -> dict[str, Array]:
        sizes = {"size": self.size, "share": self.share}
        return sizes | {"value": self.value, "mean": self.mean, "total": self.total}

    def direction(self) -> str:
        return self.direction_among(np.flatnonzero(self.is_labelled), self.value, None)
