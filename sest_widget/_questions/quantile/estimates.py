"""Each segment's quantile against its parent's and the whole table's."""

from functools import cached_property

import numpy as np

from ..._explain.figures import stances
from ..._explain.shape import Shape
from ..._model.record import Record
from ..._model.sums import Breakdown
from ..._stats.intervals import Z95
from ..._stats.moments import Moments
from ..._stats.quantiles import Quantile
from ..._utils.types import Array
from ..mean.breakdown import MeanByValue
from ..mean.estimates import MeanFigures
from .disclosure import shown_intervals


class QuantileFigures(MeanFigures):
    """A segment's value is its quantile. Its mean, total and impact are still those of a mean."""

    def __init__(self, record: Record, shape: Shape, sides: Moments) -> None:
        super().__init__(record, shape, sides)
        definition, quantiles = record.definition, record.sums.holistic
        assert quantiles is not None
        self.mean_differs = self.differs_from_all
        self.value, self.interval = quantiles[:, Quantile.VALUE], _intervals(quantiles)
        self.pull = np.nan_to_num(self.weight * (self.value - self.value[0]))
        self.explained = np.nan_to_num(self.pull * (self.value - self.value[0]))
        self.delta = self.value - self.value[shape.parent]
        self.is_reliable = self._is_reliable(self._z(self.value[shape.parent]), definition, shape)
        self.differs_from_all = self._z(self.value[0]) > Z95
        threshold = definition.options.stance_threshold * np.abs(self.value[shape.parent])
        self.stance = stances(
            self.delta, (np.abs(self.delta) > threshold) & self.is_reliable, definition
        )

    def _z(self, reference: Array) -> Array:
        """|value − reference| over the standard error that the interval's nearer half implies."""
        low, high = self.interval.T
        half = np.where(reference < self.value, self.value - low, high - self.value)
        distance = np.abs(self.value - reference)
        with np.errstate(divide="ignore", invalid="ignore"):  # tied values have no width
            return np.asarray(np.nan_to_num(Z95 * distance / half))


class QuantileByValue(MeanByValue):
    """Each value's `value` is its quantile."""

    def _values(self, breakdown: Breakdown, line: int) -> Array:
        assert breakdown.holistic is not None
        self._quantiles = breakdown.holistic[line, self._filled]
        return np.asarray(self._quantiles[:, Quantile.VALUE])

    @cached_property
    def true_interval(self) -> Array:
        return _intervals(self._quantiles[self._is_shown])

    @cached_property
    def interval(self) -> Array:
        return shown_intervals(self._gate, self.true_interval, self._quantiles[self._is_shown])

    def _drawn_in(self, among: Array) -> Array:
        return np.asarray(self.value[among])  # only means can be

    def columns(self) -> dict[str, Array]:
        low, high = self.interval.T
        quantile = {"value": self.value, "low": low, "high": high}
        return {
            "size": self.size,
            "share": self.share,
            **quantile,
            "mean": self.mean,
            "total": self.total,
        }


def _intervals(quantiles: Array) -> Array:
    """An end that too few rows leave open is infinite."""
    ends = quantiles[:, [Quantile.LOW, Quantile.HIGH]]
    is_open = np.isnan(ends) & ~np.isnan(quantiles[:, [Quantile.VALUE]])
    return np.where(is_open, [-np.inf, np.inf], ends)
