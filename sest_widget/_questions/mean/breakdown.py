"""A node's mean by the values of a column, and which way that column pushes."""

from functools import cached_property

import numpy as np

from ..._explain.breakdown import ByValue
from ..._explain.gate import Gate
from ..._model.features import Feature
from ..._model.kpi import Kpi
from ..._model.sums import Breakdown
from ..._stats.shrinkage import shrunken_offsets
from ..._utils.formatting import quoted
from ..._utils.types import Array
from .uncertainty import Uncertainty

_STEADY = 0.85  # the rank correlation with a column's order, from which the KPI follows it
# A value says something of direction if it has this share of a node, or else this many rows.
_NOTABLE_SHARE, _ENOUGH_ROWS = 0.02, 30
_RANKED = 20  # observations in a value that is ranked, and values that are many
_FEWEST = 5  # observations, with fewer of which a mean says nothing of it either way


class MeanByValue(ByValue):
    """For one `line` of a breakdown.

    It also has each value's `mean` and `total`, and its `value`, which is the
    KPI, with that one's `interval`.
    """

    def __init__(
        self, feature: Feature, breakdown: Breakdown, line: int, centre: float, gate: Gate, kpi: Kpi
    ) -> None:
        super().__init__(feature, breakdown.histogram, breakdown.moments(line, centre), gate)
        self._kpi = kpi
        self._clustered = None if breakdown.clustered is None else breakdown.clustered[line]
        self._all_values = self._values(breakdown, line)
        self.value = self._all_values[self._is_shown]
        moments = self.sides.added(axis=1)
        self.mean, self.total = moments.mean, moments.total
        self.observations = moments.weight if kpi.trials else moments.rows

    def _values(self, breakdown: Breakdown, line: int) -> Array:
        """The KPI of every value, the hidden ones too."""
        return self._all.added(axis=1).mean

    @cached_property
    def interval(self) -> Array:
        groups = self._all.added(axis=1)
        clustered = None if self._clustered is None else self._clustered[self._filled]
        intervals = Uncertainty(self._kpi, groups, groups, clustered).intervals()
        return np.asarray(intervals[self._is_shown])

    @property
    def true_interval(self) -> Array:
        return self.interval

    def columns(self) -> dict[str, Array]:
        low, high = self.interval.T
        sizes = {"size": self.size, "share": self.share}
        return sizes | {"mean": self.mean, "low": low, "high": high, "total": self.total}

    def direction(self) -> str:
        return self._direction(self.value, is_adjusted=False)

    def own_direction(self, sign: int) -> str:
        if not sign:
            return "no clear direction, once the other columns are held equal"
        if sign > 0:
            return self.direction()
        return (
            f"{self._direction(-self.value, is_adjusted=True)}, with the other columns held equal"
        )

    def direction_among(self, drawn: Array, figures: Array, intervals: Array | None) -> str:
        """The same for a chart of any figures, which shows the values at the positions `drawn`."""
        if len(drawn) < 2 or not np.ptp(figures[drawn]):
            return "no clear direction"
        steady = drawn if intervals is None else np.intersect1d(drawn, self.usual())
        in_order = [at for at in np.sort(steady) if self.is_labelled[at]]
        if trend := self._trend(
            figures[[at for at in in_order if "(partial)" not in self.labels[at]]]
        ):
            return trend
        top, bottom = drawn[figures[drawn].argmax()], drawn[figures[drawn].argmin()]
        text = self._ends_text(top, bottom)
        is_whole = not self.hidden and self.histogram.other_bin not in self.bins
        if not is_whole or ((figures > figures[top]) | (figures < figures[bottom])).any():
            text += ", of those shown"
        if intervals is not None and not intervals[top, 0] >= intervals[bottom, 1]:
            text += ", which could be chance"
        return text

    def _importance(self) -> Array:
        return np.asarray(np.abs(self.total))

    def usual(self) -> Array:
        """The positions of the values that are common enough to say something of direction."""
        # The two largest values always count, however many there are.
        least_share = min(_NOTABLE_SHARE, np.sort(self.share)[-2:].min(initial=1))
        is_usual = (self.share >= least_share) | (self.size >= _ENOUGH_ROWS)
        is_usual &= (self.observations >= _FEWEST) & (self.bins != self.histogram.other_bin)
        return np.flatnonzero(is_usual & ~np.isnan(self.value))

    def ranked(self) -> Array:
        """The positions of the values that are large enough to rank, from the highest down.

        Among many, the small ones are first drawn in, as one of them would lead by chance.
        """
        is_large = self.observations >= min(_RANKED, self._all.rows.sum() / _RANKED)
        is_large &= (self.bins != self.histogram.other_bin) & ~np.isnan(self.value)
        if self.is_ordered and self.feature.kind != "category":
            is_large &= self.is_labelled & (self.share >= min(_NOTABLE_SHARE, 0.5 / len(self)))
        large = np.flatnonzero(is_large & (self.observations >= _FEWEST))
        figures = self._drawn_in(large) if len(large) > _RANKED else self.value[large]
        return np.asarray(large[np.argsort(-figures, kind="stable")])

    def _drawn_in(self, among: Array) -> Array:
        return shrunken_offsets(self.sides.added(axis=1)[among])

    def _ends_text(self, top: int, bottom: int) -> str:
        word = "for" if self.feature.kind == "category" or self.feature.is_flag else "at"
        return f"highest {word} {self.labels[top]}, lowest {word} {self.labels[bottom]}"

    def _direction(self, means: Array, is_adjusted: bool) -> str:
        usual = self.usual()
        if len(usual) < 2:
            return "no clear direction"
        if trend := self._trend(means[usual[self.is_labelled[usual]]]):
            return trend
        top, bottom = usual[means[usual].argmax()], usual[means[usual].argmin()]
        text = self._ends_text(top, bottom)
        if is_adjusted:  # the plain means and intervals say nothing of it
            return text
        if ((self._all_values > means[top]) | (self._all_values < means[bottom])).any():
            text += ", rare values aside"
        (top_low, _), (_, bottom_high) = self.true_interval[[top, bottom]]
        return f"{text}, which could be chance" if top_low < bottom_high else text

    def _trend(self, means: Array) -> str | None:
        """That the means rise or fall with an ordered column, by Spearman's correlation."""
        if not self.is_ordered or len(means) < 3 or not np.ptp(means):
            return None
        correlation = np.corrcoef(np.arange(len(means)), means.argsort().argsort())[0, 1]
        if abs(correlation) < _STEADY:
            return None
        along = "over time" if self.feature.kind == "date" else f"with {quoted(self.feature.name)}"
        return f"{'rises' if correlation > 0 else 'falls'} {along}"
