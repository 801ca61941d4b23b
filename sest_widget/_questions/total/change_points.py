"""When a total ran higher or lower than usual: since some period, or for a while."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._columns.bins import Periods, days_of, each_day, fitting_periods
from ..._columns.judgements import MOST_PERIODS
from ..._model.features import Column
from ..._model.views import Period
from ..._stats.change_points import Run, differs
from ..._stats.significance import ALPHA
from ..._utils.types import Array
from .judgements import EVIDENT_EXCESS, FEWEST_PERIODS, LONGEST_SPIKE, UNEVEN_FACTOR
from .record import ChangePoint

_SEASONS = {"month": 12, "quarter": 4, "day": 7}  # periods in a cycle


class Window(NamedTuple):
    """The periods from `start` up to `end`, with their `excess` over an even share.

    `gain` is the part of the squared error that it explains.
    """

    start: int
    end: int
    excess: float
    gain: float


@dataclass(frozen=True)
class Calendar:
    """The periods of a date. `bins` has each row's, and `lengths` how much of each is covered."""

    name: str
    period: Period
    periods: Periods
    lengths: Array
    bins: Array  # one past the last, for a row without a date

    @classmethod
    def of(cls, column: Column, by_day: bool = False) -> "Calendar":
        days = days_of(column)
        period: Period = "day"
        period, periods = (
            (period, each_day(days)) if by_day else fitting_periods(days, MOST_PERIODS)
        )
        bins = np.searchsorted(periods.ends, column.values)  # NaN sorts last
        lengths = np.ones(len(periods.ends)) if by_day else periods.covered(days)
        return cls(column.feature.name, period, periods, lengths, bins)

    def totals(self, amounts: Array, rows: Array | slice = slice(None)) -> Array:
        """By period."""
        count = len(self.lengths)
        return np.bincount(self.bins[rows], amounts[rows], count + 1)[:count]

    def change_point(self, window: Window) -> ChangePoint:
        start, end, ends = window.start, window.end, self.periods.ends
        inside = float(self.lengths[start:end].sum())
        lengths = float(self.lengths.sum()) - inside, inside
        last = float(ends[end - 1]) if end < len(ends) else None
        eve, since = self.periods.starts[start] - 1.0, self.periods.labels[start]
        return ChangePoint(self.name, eve, since, self.period, lengths, last)

    def usual(self, totals: Array) -> Array:
        """What each period would have without any event: its length, times its season's rate."""
        seasons = _SEASONS.get(self.period, 1)
        if len(totals) < 2 * seasons:
            return self.lengths
        season = np.arange(len(totals)) % seasons
        rates = np.bincount(season, np.abs(totals)) / np.bincount(season, self.lengths)
        return np.asarray(self.lengths * rates[season])

    def step(self, totals: Array, exposure: Array, multiplicity: int = 1) -> Window | None:
        """The periods since `totals` stepped up or down against an `exposure`, if they did."""
        count = len(totals)
        starts = np.arange(FEWEST_PERIODS, count - FEWEST_PERIODS + 1)
        return self._best(totals, exposure, starts, np.full(len(starts), count), multiplicity)

    def window(self, totals: Array, exposure: Array) -> Window | None:
        """Likewise for a while, which is at most half of the time."""
        count = len(totals)
        longest = count // 2 if count <= MOST_PERIODS else LONGEST_SPIKE
        starts, lengths = np.divmod(np.arange(count * longest), longest or 1)
        is_inner = (starts > 0) & (starts + lengths + 1 < count)
        starts, ends = starts[is_inner], (starts + lengths + 1)[is_inner]
        return self._best(totals, exposure, starts, ends, 1, may_be_evident=True)

    def _best(
        self,
        totals: Array,
        exposure: Array,
        starts: Array,
        ends: Array,
        multiplicity: int,
        may_be_evident: bool = False,
    ) -> Window | None:
        """Of some runs of periods, the one that stands out most, if it does by more than chance.

        With p a run's share of the exposure, and X the sum of the totals, its excess is
        D = Σ run − p·X. The best has the largest D² / (p·(1 − p)), which is least squares for
        totals whose variance goes with the exposure. It is tested at α / 2, over both ways, all
        runs and so many times that `multiplicity` (Bonferroni).
        """
        is_exposed = exposure > 0
        x, e = totals * is_exposed, exposure * is_exposed / (exposure[is_exposed].sum() or 1)
        sums, shares, periods = (
            running[ends] - running[starts]
            for running in (np.append(0, own.cumsum()) for own in (x, e, is_exposed))
        )
        is_fit = (periods > 0) & (np.count_nonzero(is_exposed) - periods >= FEWEST_PERIODS)
        if not is_fit.any():
            return None
        excesses = sums - shares * x.sum()
        gains = excesses**2 / np.where(is_fit, shares * (1 - shares), np.inf)
        best = int(np.argmax(is_fit & (gains >= gains.max() * (1 - 1e-9))))
        window = Window(
            int(starts[best]), int(ends[best]), float(excesses[best]), float(gains[best])
        )
        inside = np.isin(np.arange(len(x)), range(window.start, window.end))
        usual, unusual = (
            Run.of(x[own & is_exposed], e[own & is_exposed]) for own in (~inside, inside)
        )
        plain = [totals[own].sum() / self.lengths[own].sum() for own in (~inside, inside)]
        way = 1 if window.excess > 0 else -1
        for lower, higher in ([usual.rate, unusual.rate][::way], plain[::way]):
            if higher <= UNEVEN_FACTOR * max(lower, 0):
                return None
        if may_be_evident and window.excess >= EVIDENT_EXCESS * np.abs(totals).sum():
            return window
        return window if differs(usual, unusual, ALPHA / 4 / len(starts) / multiplicity) else None
