"""Whether a total has risen, and since when."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._columns.bins import Periods, days_of, fitting_periods
from ..._model.features import Column
from ..._model.views import Period
from ..._stats.change_points import Run, has_risen
from ..._stats.significance import ALPHA
from ..._utils.types import Array
from .record import ChangePoint

_MOST_PERIODS = 64
_FEWEST_PERIODS = 2  # on each side of a step
_SEASONS = {"month": 12, "quarter": 4, "day": 7}  # periods in a cycle
_CLEAR = 1.25  # times its earlier rate, and times the rise of all else, from which it is news


class StepUp(NamedTuple):
    """A rise at the start of the period `at`, by so much `excess` over an even share."""

    at: int
    excess: float


@dataclass(frozen=True)
class Calendar:
    """The periods of a date. `bins` has each row's, and `lengths` how much of each is covered."""

    name: str
    period: Period
    periods: Periods
    lengths: Array
    bins: Array  # one past the last, for a row without a date

    @classmethod
    def of(cls, column: Column) -> "Calendar":
        period, periods = fitting_periods(days := days_of(column), _MOST_PERIODS)
        bins = np.searchsorted(periods.ends, column.values)  # NaN sorts last
        return cls(column.feature.name, period, periods, periods.covered(days), bins)

    def totals(self, amounts: Array, rows: Array | slice = slice(None)) -> Array:
        """By period."""
        count = len(self.lengths)
        return np.bincount(self.bins[rows], amounts[rows], count + 1)[:count]

    def rise(self, step: StepUp) -> ChangePoint:
        lengths = float(self.lengths[: step.at].sum()), float(self.lengths[step.at :].sum())
        eve, since = self.periods.ends[step.at - 1], self.periods.labels[step.at]
        return ChangePoint(self.name, float(eve), since, self.period, lengths)

    def usual(self, totals: Array) -> Array:
        """What each period would have without growth: its length, times its season's rate."""
        seasons = _SEASONS.get(self.period, 1)
        if len(totals) < 2 * seasons:
            return self.lengths
        season = np.arange(len(totals)) % seasons
        rates = np.bincount(season, np.abs(totals)) / np.bincount(season, self.lengths)
        return np.asarray(self.lengths * rates[season])

    def step(self, totals: Array, exposure: Array, multiplicity: int) -> StepUp | None:
        """Where `totals` step up against an `exposure`, if they do by more than chance.

        With e a period's share of the exposure, p that of those since the step, and X the sum of
        the totals, the excess is D = Σ since − p·X. The step is where D² / (p·(1 − p)) is largest,
        which is least squares for totals whose variance is φ·e. It is tested at α / 2, over every
        step and so many `multiplicity` (Bonferroni).
        """
        (exposed,) = np.nonzero(exposure > 0)
        starts = np.arange(_FEWEST_PERIODS, len(exposed) - _FEWEST_PERIODS + 1)
        if not len(starts):
            return None
        x, e = totals[exposed], exposure[exposed] / exposure[exposed].sum()
        shares, since = (own[::-1].cumsum()[::-1][starts] for own in (e, x))
        excesses = since - shares * x.sum()
        best = int(np.argmax(excesses / np.sqrt(shares * (1 - shares))))
        start, at = starts[best], int(exposed[starts[best]])
        early, late = Run.of(x[:start], e[:start]), Run.of(x[start:], e[start:])
        before, after = (own.sum() for own in np.split(totals, [at]))
        lengths = [own.sum() for own in np.split(self.lengths, [at])]
        is_clear = late.rate > _CLEAR * max(early.rate, 0)
        is_clear &= after / lengths[1] > _CLEAR * max(before / lengths[0], 0)
        if is_clear and has_risen(early, late, ALPHA / 2 / len(starts) / multiplicity):
            return StepUp(at, float(excesses[best]))
        return None
