"""Means, variances and intervals of a ratio of sums."""

import math
from dataclasses import dataclass

import numpy as np

from .._model.stats import POWERS, ROWS, SQUARES, TOTAL, WEIGHT
from .._types import Array

Z95 = 1.959963984540054


def ratio(above: Array | float, below: Array | float) -> Array:
    """A quotient that is NaN, and silent, where the divisor is zero."""
    return np.asarray(above / np.where(below == 0, np.nan, below))


@dataclass(frozen=True)
class Moments:
    """The KPI's sums for some groups of rows. Means are offsets from the layout's centre."""

    sums: Array

    def __sub__(self, other: "Moments") -> "Moments":
        return Moments(self.sums - other.sums)

    def __getitem__(self, groups: Array | int) -> "Moments":
        return Moments(self.sums[groups])

    def pooled(self, groups: Array) -> "Moments":
        """Some of the groups as one."""
        return Moments(self.sums[groups].sum(0))

    @property
    def rows(self) -> Array:
        return self.sums[..., ROWS]

    @property
    def weight(self) -> Array:
        return self.sums[..., WEIGHT]

    @property
    def total(self) -> Array:
        return self.sums[..., TOTAL]

    @property
    def mean(self) -> Array:
        return ratio(self.total, self.weight)

    @property
    def spread(self) -> Array:
        """The weighted sum of squares around the mean."""
        return np.asarray(np.maximum(self.sums[..., SQUARES] - self.total * self.mean, 0))

    def around(self, level: Array | float, power: int) -> Array:
        """The sum of (numerator - level × denominator) ** power."""
        terms = (
            math.comb(power, b) * (-level) ** b * self.sums[..., POWERS.index((power - b, b))]
            for b in range(power + 1)
        )
        return np.asarray(sum(terms))

    def squares(self, a: Array, b: Array) -> Array:
        """The sum of (a × numerator - b × denominator) ** 2."""
        dd, dw, ww = (self.sums[..., POWERS.index(power)] for power in ((2, 0), (1, 1), (0, 2)))
        return np.asarray(a**2 * dd - 2 * a * b * dw + b**2 * ww)

    @property
    def effective_rows(self) -> Array:
        return ratio(self.weight**2, self.sums[..., POWERS.index((0, 2))])

    @property
    def variance(self) -> Array:
        """The variance of the mean, by the delta method."""
        squares = np.maximum(self.around(self.mean, 2), 0)
        return ratio(squares * self.rows, self.weight**2 * np.maximum(self.rows - 1, 0))


def student(freedom: Array) -> Array:
    """The 97.5th percentile of Student's t."""
    from scipy.special import stdtrit

    return np.asarray(stdtrit(np.maximum(freedom, 1), 0.975))


def mean_interval(moments: Moments, variance: Array, freedom: Array) -> Array:
    """95% intervals for the means: Student's, with Hall's transformation for skew."""
    squares = np.maximum(moments.around(moments.mean, 2), 0)
    skew = np.clip(np.nan_to_num(ratio(moments.around(moments.mean, 3), squares**1.5)), -1, 1)
    t = np.multiply.outer(student(freedom), [1, -1])
    skew = np.where(np.abs(skew) < 1e-6, 1e-6, skew)[..., None]
    bounds = 3 / skew * (np.cbrt(1 + skew * (t - skew / 6)) - 1)
    return np.asarray(moments.mean[..., None] - bounds * np.sqrt(variance)[..., None])


def rate_interval(rate: Array, rows: Array) -> Array:
    """Wilson's 95% intervals."""
    middle = rate + Z95**2 / (2 * rows)
    reach = Z95 * np.sqrt(np.maximum(rate * (1 - rate), 0) / rows + Z95**2 / (4 * rows**2))
    bounds = np.stack([middle - reach, middle + reach], -1) / (1 + Z95**2 / rows)[..., None]
    return np.stack([np.minimum(bounds[..., 0], rate), np.maximum(bounds[..., 1], rate)], -1)


def difference_z(part: Moments, whole: Moments) -> Array:
    """The z of a part's mean against the rest's, on the larger of the Welch and pooled errors."""
    rest = whole - part
    pooled = (
        whole.variance * whole.effective_rows * (1 / part.effective_rows + 1 / rest.effective_rows)
    )
    return ratio(part.mean - rest.mean, np.sqrt(np.fmax(part.variance + rest.variance, pooled)))
