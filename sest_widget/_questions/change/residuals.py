"""What is left of a KPI on two sides, beyond what the columns and each side's mean explain."""

from typing import NamedTuple

import numpy as np

from ..._search.sample import Sample
from ..._search.surrogate import fit_surrogate
from ..._search.target import Target
from ..._stats.winsorising import winsorised, within_limit
from ..._utils.types import Array

_PASSES = 2  # of clipping and fitting again, after which little is left to fit


class SideResiduals(NamedTuple):
    """Of each row's numerator, and how far the side after lies above the side before."""

    values: Array
    move: float


class TwoSides:
    """Some rows of a target, with the `side` of each: 0 before and 1 after."""

    def __init__(self, target: Target, rows: Array, side: Array) -> None:
        self.target, self.rows, self.side = target, rows, side
        self.weight, self.copies = target.denominator[rows], target.copies(rows)
        self.weights = np.bincount(side, self.weight * self.copies, 2)

    def means(self, numerators: Array) -> Array:
        return np.asarray(np.bincount(self.side, numerators * self.copies, 2) / self.weights)

    def centred(self, numerators: Array) -> Array:
        """Less each side's mean."""
        return np.asarray(numerators - self.weight * self.means(numerators)[self.side])

    def baseline(self) -> Sample:
        """The KPI about each side's mean, without its few wildest values."""
        return self.target.centred(
            self.rows, self.centred(self._offsets(self.target.numerator[self.rows]))
        )

    def _offsets(self, numerators: Array) -> Array:
        count = self.target.evidence.count[self.rows]
        return winsorised(numerators, self.weight, count).without_outliers

    def residuals(self, numerators: Array) -> SideResiduals:
        """From a robust additive model of the columns and the side.

        The fit is Huber's (1981, section 7.8), by modified residuals: they are clipped, fitted, and
        clipped again. So it is the residuals' tails that are pulled in. Clipping the KPI itself
        would flatten its highest segments, and with them any move there.
        """
        count, offsets = self.target.evidence.count[self.rows], self._offsets(numerators)
        left, move = self._without_baseline(offsets)
        for _ in range(_PASSES):
            clipped = within_limit(left, self.weight, np.where(offsets, count, 0))
            unexplained = self._without_baseline(clipped).values
            left = left - (clipped - unexplained)
        # Where the model fits exactly, rounding must not pass for a pattern.
        is_rounding = np.abs(unexplained).max() <= 1e-9 * np.abs(offsets).max()
        return SideResiduals(np.zeros(len(left)) if is_rounding else unexplained, move)

    def _without_baseline(self, numerators: Array) -> SideResiduals:
        baseline = self.target.centred(self.rows, self.centred(numerators))
        fitted = fit_surrogate(baseline, self.target.evidence.variance(baseline)).fitted
        left = numerators - fitted * self.weight
        before, after = self.means(left)
        return SideResiduals(self.centred(left), float(after - before))


def signs(side_weights: Array) -> Array:
    """For the sides before and after: ∓1 / the side's share of the weight."""
    return np.asarray(side_weights.sum() / side_weights * [-1, 1])
