"""What a tree is grown to explain, as one number for each row: a level, a change or a move."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._types import Array
from .binning import Bins
from .evidence import Evidence
from .histogram import Sample
from .surrogate import fit_surrogate

_OUTLIERS = 8  # on each side; more huge values than this are a pattern
_REACH = 3.0  # mean distances from the median: a normal KPI keeps 98% of its rows as they are


class Question(NamedTuple):
    """A target for one node's rows."""

    sample: Sample
    #: The mean, if the KPI is 0 or 1.
    rate: float | None = None
    #: If given, the target is a shift of rows, which matters as far as the groups differ in this.
    level: Sample | None = None
    #: What a shifted row is worth whichever group it joins: the mean, if a total is explained.
    worth: float = 0.0
    #: Whether it is asked only if no earlier question has an answer.
    fallback: bool = False
    #: Whether its sign is that of the side of a comparison.
    sided: bool = False
    #: The mean of the target before it was centred, if it is a move.
    drift: float = 0.0
    #: Columns that are no answer to it.
    barred: tuple[str, ...] = ()


@dataclass(frozen=True)
class Level:
    """Where the KPI is high or low. The numerator and denominator are of one observation."""

    bins: Bins
    numerator: Array
    denominator: Array
    is_rate: bool
    evidence: Evidence
    size: Array  # what each row counts for towards the least size of a segment

    def questions(self, rows: Array) -> list[Question]:
        """Of the usual rows and then, if they hold most of the variance, of the long tails."""
        if self.is_rate:
            return [Question(self._centred(rows, self.numerator[rows]), self._mean(rows))]
        usual, tails = (self._centred(rows, own) for own in self._winsorised(rows))
        if tails.squares <= 4 * usual.squares:
            return [Question(usual)]
        on_one_scale = tails.target * (math.sqrt(usual.squares / tails.squares) or 1)
        return [Question(usual), Question(replace(tails, target=on_one_scale), fallback=True)]

    def of_sums(self, sums: Array) -> list[tuple[Array, Array]]:
        """Its questions for rows known by their sums, of 1, w and d on each side.

        Each is a pair by side, (a, b), that makes the target a·d + b·w.
        """
        return [(np.ones(1), -sums[2] / sums[1])]

    def _copies(self, rows: Array) -> Array:
        return np.asarray(self.evidence.count[rows] * self.evidence.factor[rows])

    def _mean(self, rows: Array) -> float:
        copies = self._copies(rows)
        return float(self.numerator[rows] @ copies / (self.denominator[rows] @ copies or 1))

    def _winsorised(self, rows: Array) -> tuple[Array, Array]:
        return winsorised(self.numerator[rows], self.denominator[rows], self.evidence.count[rows])

    def _centred(self, rows: Array, values: Array) -> Sample:
        """The sample whose observations have these values."""
        copies = self._copies(rows)
        weight, totals = self.denominator[rows] * copies, values * copies
        target = totals - weight * totals.sum() / (weight.sum() or 1)
        return Sample(self.bins, rows, target, weight, self.size[rows])


@dataclass(frozen=True)
class Change(Level):
    """Where the KPI moved, and where rows shifted."""

    side: Array
    total: bool
    calendar: tuple[str, ...]  # parts of a date, of which any two periods hold different shares

    def questions(self, rows: Array) -> list[Question]:
        side, weight, copies = self.side[rows], self.denominator[rows], self._copies(rows)
        masses = np.bincount(side, weight * copies, 2)
        if not masses.all():
            return []

        def within_sides(values: Array) -> Array:
            return np.asarray(values - weight * (np.bincount(side, values * copies) / masses)[side])

        level = self._centred(rows, within_sides(self._winsorised(rows)[0]))
        surrogate = fit_surrogate(level, self.evidence.variance(level))
        rest = within_sides(level.target / copies - surrogate.fitted * weight)
        # Rows that shift along a column on which the KPI does not depend leave a mean as it is.
        idle = [name for at, name in enumerate(self.bins.names) if at not in surrogate.columns]
        signs = (masses.sum() / masses * [-1, 1])[side]
        shifted = self._centred(rows, weight * signs)
        return [
            Question(self._centred(rows, rest * signs), sided=True),
            Question(
                shifted,
                level=level,
                worth=self._mean(rows) * self.total,
                sided=True,
                barred=(*self.calendar, *idle * (not self.total)),
            ),
        ]

    def of_sums(self, sums: Array) -> list[tuple[Array, Array]]:
        signs = sums[1].sum() / sums[1] * [-1, 1]
        return [(signs, -signs * sums[2] / sums[1]), (0 * signs, signs)]


@dataclass(frozen=True)
class Paired(Level):
    """Where cells that both sides hold moved. The numerator is each one's move times its weight."""

    def questions(self, rows: Array) -> list[Question]:
        return [Question(self._centred(rows, self.numerator[rows]), drift=self._mean(rows))]


def winsorised(numerator: Array, weight: Array, copies: Array) -> tuple[Array, Array]:
    """Weight × distance from the median: with long tails pulled in, and with only outliers."""
    counted = weight > 0
    if not counted.any():
        return 0 * weight, 0 * weight
    ratios, copies = numerator[counted] / weight[counted], copies[counted]
    middle, low, high = fences(ratios, copies)
    offsets = np.clip(ratios, low, high) - middle
    offsets[np.abs(offsets) <= 4e-16 * abs(middle)] = 0  # what dividing left behind
    reach = _REACH * np.abs(offsets) @ copies / (copies @ (offsets != 0) or 1)
    usual, tails = numerator.copy(), numerator.copy()
    usual[counted] = np.clip(offsets, -reach, reach) * weight[counted]
    tails[counted] = offsets * weight[counted]
    return usual, tails


def fences(values: Array, copies: Array) -> tuple[float, float, float]:
    """The median, and the values beyond which lie only outliers."""
    if np.ptp(copies):
        order = np.argsort(values)
        values, copies = values[order], copies[order]
    else:
        values = np.sort(values)
    ranks = copies.cumsum()

    def at(rank: float) -> float:
        return float(values[np.searchsorted(ranks[:-1], rank, "right")])

    middle = at(ranks[-1] // 2)
    # Counted within each side, so that the rare value of a two-valued KPI is no outlier.
    sides = copies @ (values < middle), copies @ (values > middle)
    below, above = (min(_OUTLIERS, size // 10 + (size > 3)) for size in sides)
    return middle, at(below), at(ranks[-1] - 1 - above)
