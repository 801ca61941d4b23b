"""An effect by the values of a column."""

import math

import numpy as np

from ..._explain.breakdown import ByValue
from ..._explain.gate import Gate
from ..._model.features import Feature
from ..._model.record import Definition
from ..._model.sums import Histogram
from ..._stats.moments import Moments
from ..._stats.significance import critical_z
from ..._utils.types import Array
from .effects import Estimates


class EffectByValue(ByValue):
    """Also has each value's `difference` and its `interval`. No search chose them."""

    def __init__(
        self,
        feature: Feature,
        histogram: Histogram,
        by_bin: Moments,
        gate: Gate,
        clustered: Array | None,
        definition: Definition,
    ) -> None:
        super().__init__(feature, histogram, by_bin, gate)
        own = None if clustered is None else clustered[self.bins]
        self._estimates = Estimates(self.sides, own, definition)
        self.difference = self._estimates.difference
        self.interval = self.difference[:, None] + self._estimates.margins

    @property
    def true_interval(self) -> Array:
        return np.asarray(self.interval)

    def columns(self) -> dict[str, Array]:
        size_control, size_treated = self.sides.rows.astype(int).T
        (control, treated), (low, high) = self._estimates.means.T, self.interval.T
        return {
            "size_control": size_control,
            "size_treated": size_treated,
            "control": control,
            "treated": treated,
            "difference": self.difference,
            "low": low,
            "high": high,
            "lift": self._estimates.lift,
        }

    def usual(self) -> Array:
        """The positions of the named values that have an interval."""
        return np.flatnonzero(self.is_labelled & (self._estimates.error > 0))

    def direction(self, among: Array | None = None) -> str:
        """Its extremes, or those `among` some positions, if they differ by more than chance.

        That allows for the pairs of values.
        """
        usual = self.usual() if among is None else np.intersect1d(self.usual(), among)
        if len(usual) < 2:
            return "no clear direction"
        effects, errors = self.difference[usual], self._estimates.error[usual]
        z = (effects - np.average(effects, weights=errors**-2)) / errors
        high, low = z.argmax(), z.argmin()
        critical = critical_z(math.comb(len(self.usual()), 2))
        if effects[high] - effects[low] < critical * np.hypot(errors[high], errors[low]):
            return "no clear direction"
        return f"higher for {self.labels[usual[high]]} than for {self.labels[usual[low]]}"
