"""What a tree is grown to explain, as one number for each row: a level, or a change."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._types import Array
from .binning import Bins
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


@dataclass(frozen=True)
class Level:
    """Where the KPI is high or low."""

    bins: Bins
    numerator: Array
    denominator: Array
    is_rate: bool

    def questions(self, rows: Array) -> list[Question]:
        """Of the usual rows and then, if they hold most of the variance, of the long tails."""
        numerator, weight = self.numerator[rows], self.denominator[rows]
        if self.is_rate:
            return [Question(self._centred(rows, numerator), numerator.sum() / weight.sum())]
        usual, tails = (self._centred(rows, own) for own in winsorised(numerator, weight))
        if tails.target.std() <= 2 * usual.target.std():
            return [Question(usual)]
        on_one_scale = tails.target * (usual.target.std() / tails.target.std() or 1)
        return [Question(usual), Question(self._centred(rows, on_one_scale), fallback=True)]

    def _centred(self, rows: Array, totals: Array) -> Sample:
        weight = self.denominator[rows]
        return Sample(self.bins, rows, totals - weight * totals.sum() / (weight.sum() or 1), weight)


@dataclass(frozen=True)
class Change(Level):
    """Where the KPI moved, and where rows shifted."""

    side: Array
    total: bool

    def questions(self, rows: Array) -> list[Question]:
        side, weight = self.side[rows], self.denominator[rows]
        masses = np.bincount(side, weight, 2)
        if not masses.all():
            return []

        def within_sides(totals: Array) -> Array:
            return np.asarray(totals - weight * (np.bincount(side, totals) / masses)[side])

        level = self._centred(rows, within_sides(winsorised(self.numerator[rows], weight)[0]))
        rest = within_sides(level.target - fit_surrogate(level).fitted * weight)
        signs = (masses.sum() / masses * [-1, 1])[side]
        worth = self.numerator[rows].sum() / masses.sum() if self.total else 0.0
        return [
            Question(self._centred(rows, rest * signs)),
            Question(self._centred(rows, weight * signs), level=level, worth=worth),
        ]


def winsorised(numerator: Array, weight: Array) -> tuple[Array, Array]:
    """Weight × distance from the median: with long tails pulled in, and with only outliers."""
    counted = weight > 0
    if not counted.any():
        return 0 * weight, 0 * weight
    ratios = numerator[counted] / weight[counted]
    middle = np.median(ratios)
    offsets = ratios - middle
    offsets[np.abs(offsets) <= 4e-16 * abs(middle)] = 0  # what dividing left behind
    # Counted within each side, so that the rare value of a two-valued KPI is no outlier.
    low, high = (_fence(side[side > 0]) for side in (-offsets, offsets))
    offsets = np.clip(offsets, -low, high)
    reach = _REACH * np.abs(offsets).sum() / max(np.count_nonzero(offsets), 1)
    usual, tails = numerator.copy(), numerator.copy()
    usual[counted] = np.clip(offsets, -reach, reach) * weight[counted]
    tails[counted] = offsets * weight[counted]
    return usual, tails


def _fence(distances: Array) -> float:
    rank = min(_OUTLIERS, len(distances) // 10 + (len(distances) > 3))
    return float(np.partition(distances, -rank - 1)[-rank - 1]) if len(distances) else 0.0
