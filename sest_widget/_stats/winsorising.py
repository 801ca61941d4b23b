"""Pulling in a KPI's long tails, so that a few rows decide no split. Figures never use this."""

from typing import NamedTuple

import numpy as np

from .._utils.types import Array

_OUTLIERS = 8  # on each side; more huge values than this are a pattern
_LIMIT = 3.0  # mean distances from the median: a normal KPI keeps 98% of its rows as they are


class Fences(NamedTuple):
    """The median of some values, and the ends beyond which lie only outliers."""

    median: float
    low: float
    high: float


class Winsorised(NamedTuple):
    """Each row's weight × (its value − the median), after two degrees of clipping."""

    without_tails: Array  # within _LIMIT mean distances of the median
    without_outliers: Array  # within the fences


def winsorised(numerator: Array, weight: Array, count: Array) -> Winsorised:
    """For rows of `count` observations. A row without weight has no value, and stays as it is."""
    has_value = weight > 0
    if not has_value.any():
        return Winsorised(np.zeros(len(weight)), np.zeros(len(weight)))
    values, count = numerator[has_value] / weight[has_value], count[has_value]
    median, low, high = fences(values, count)
    offsets = np.clip(values, low, high) - median
    offsets[np.abs(offsets) <= 4e-16 * abs(median)] = 0  # what dividing left behind
    # Over the rows that are off the median, or a KPI of mostly zeros would lose all the others.
    limit = _LIMIT * np.abs(offsets) @ count / (count[offsets != 0].sum() or 1)
    without_tails, without_outliers = numerator.copy(), numerator.copy()
    without_tails[has_value] = np.clip(offsets, -limit, limit) * weight[has_value]
    without_outliers[has_value] = offsets * weight[has_value]
    return Winsorised(without_tails, without_outliers)


def within_limit(residuals: Array, weight: Array, count: Array) -> Array:
    """Each row's weight × its residual, held to _LIMIT mean distances of those that `count`."""
    has_value = weight > 0
    distances = np.abs(residuals[has_value]) / weight[has_value]
    limit = _LIMIT * weight * (distances @ count[has_value]) / (count[has_value].sum() or 1)
    return np.where(has_value, np.clip(residuals, -limit, limit), residuals)


def fences(values: Array, count: Array) -> Fences:
    """For values that each occur `count` times."""
    if np.ptp(count):
        order = np.argsort(values)
        values, count = values[order], count[order]
    else:
        values = np.sort(values)
    ranks = count.cumsum()
    observations = ranks[-1]

    def value_at(rank: float) -> float:
        return float(values[np.searchsorted(ranks[:-1], rank, "right")])

    median = value_at(observations // 2)
    below = _outliers_among(count[values < median].sum())
    above = _outliers_among(count[values > median].sum())
    return Fences(median, value_at(below), value_at(observations - 1 - above))


def _outliers_among(observations: float) -> float:
    """How many of those on one side of the median may be outliers: one, and one more in ten.

    They are counted within each side, so that the rare value of a two-valued KPI is no outlier.
    """
    if observations <= 3:
        return 0
    return min(_OUTLIERS, 1 + observations // 10)
