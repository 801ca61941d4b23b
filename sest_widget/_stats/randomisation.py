"""Tests of balance between two arms, under the random draw that made them."""

import numpy as np

from .._utils.types import Array
from .units import Units, combined

# Of a sum of squares. Where all units have the same make-up, as when each has a row for every day,
# no draw could unbalance it, and no more than this is left.
_ROUNDING = 1e-9
_EXPECTED = 10  # units of the smaller arm, under which a value's share has no normal test


class Randomisation:
    """How some rows were given their arm: each of the `units` as one, with the same chance.

    `arm` is 0 or 1 for each row.
    """

    def __init__(self, arm: Array, weight: Array, units: Units) -> None:
        self.arm, self.weight, self._units = arm, weight, units
        self._share = float(np.average(arm, weights=weight))

    def statistic(self, scores: Array) -> float:
        """z² = (Σ (arm − p)·x)² / (p·(1 − p)·Σ over units of (Σx)²), for centred, weighted scores.

        That is the variance of the sum under a random draw (Hansen and Bowers, 2008).
        """
        centred = self.weight * (scores - np.average(scores, weights=self.weight))
        squares = self._units.sum_of_squares(centred)
        if squares <= _ROUNDING * (centred @ centred):
            return 0.0
        return float((self.arm @ centred) ** 2 / (self._share * (1 - self._share) * squares))

    def statistics_by_bin(self, bins: Array, count: int) -> Array:
        """The same for each bin's indicator at once. It is zero for a bin with too few units."""
        units, weight = self._units, self.weight
        shares = np.bincount(bins, weight, count) / weight.sum()
        differences = np.bincount(bins, weight * self.arm, count) - shares * (weight @ self.arm)
        # A unit of weight W, with w of it in a bin, has the sum w − share·W.
        entry = combined(units.codes, bins)
        first = np.unique(entry, return_index=True)[1]
        bin, unit = bins[first], units.codes[first]
        copies = units.copies[unit]
        inside, whole = np.bincount(entry, weight) / copies, units.totals(weight)[unit]
        squares = np.bincount(bin, copies * inside * (inside - 2 * shares[bin] * whole), count)
        squares += shares**2 * units.sum_of_squares(weight)
        in_bin, rarer = np.bincount(bin, copies, count), min(self._share, 1 - self._share)
        is_testable = (in_bin * rarer >= _EXPECTED) & (shares < 1 - 1e-9)
        is_testable &= squares > _ROUNDING * np.bincount(bin, copies * inside**2, count)
        variances = np.where(is_testable, self._share * (1 - self._share) * squares, np.inf)
        return np.asarray(differences**2 / variances)
