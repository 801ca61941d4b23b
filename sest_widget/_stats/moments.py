"""Means and variances of a ratio of sums, for many groups of rows at once."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._utils.types import Array

# The sums are of d**a * w**b, for each (a, b) here. One more, of d**2 / w, comes last.
POWERS = ((0, 0), (0, 1), (1, 0), (0, 2), (1, 1), (2, 0), (0, 3), (1, 2), (2, 1), (3, 0))
ROWS, WEIGHT, TOTAL, WEIGHT_SQUARED, TOTAL_TIMES_WEIGHT, TOTAL_SQUARED = range(6)
SQUARES = len(POWERS)


def ratio(above: Array | float, below: Array | float) -> Array:
    """A quotient that is NaN, and silent, where the divisor is zero."""
    return np.asarray(above / np.where(below == 0, np.nan, below))


@dataclass(frozen=True)
class Moments:
    """The KPI's sums for some groups of rows. Indexing picks groups.

    Each row has a denominator w, and a numerator that is held as d = numerator − centre·w, so
    that large values keep their precision. An *offset* is a mean, less that centre.

    Attributes
    ----------
    sums : array of shape (..., sums)
        In the order of POWERS. The groups may have any shape.
    outcomes
        By name, the same sums of any further numerators.
    """

    sums: Array
    centre: float
    outcomes: Mapping[str, Array] = field(default_factory=dict)

    def __sub__(self, other: "Moments") -> "Moments":
        outcomes = {name: sums - other.outcomes[name] for name, sums in self.outcomes.items()}
        return Moments(self.sums - other.sums, self.centre, outcomes)

    def __getitem__(self, groups: Any) -> "Moments":
        return self._changed(lambda sums: sums[groups])

    def added(self, axis: int = 0) -> "Moments":
        """The groups along one axis, as one."""
        return self._changed(lambda sums: sums.sum(axis))

    def _changed(self, change: Callable[[Array], Array]) -> "Moments":
        outcomes = {name: change(sums) for name, sums in self.outcomes.items()}
        return Moments(change(self.sums), self.centre, outcomes)

    @property
    def rows(self) -> Array:
        return self.sums[..., ROWS]

    @property
    def weight(self) -> Array:
        """Σw."""
        return self.sums[..., WEIGHT]

    @property
    def weight_squared(self) -> Array:
        """Σw²."""
        return self.sums[..., WEIGHT_SQUARED]

    @property
    def offset(self) -> Array:
        """Σd / Σw."""
        return ratio(self.sums[..., TOTAL], self.weight)

    @property
    def mean(self) -> Array:
        return self.offset + self.centre

    @property
    def total(self) -> Array:
        """The sum of the numerator itself."""
        return self.around(-self.centre, 1)

    @property
    def sum_of_squares(self) -> Array:
        """Σ w·(value − mean)², which is Σ d²/w − (Σd)² / Σw."""
        about_mean = self.sums[..., SQUARES] - self.sums[..., TOTAL] * self.offset
        return np.asarray(np.maximum(about_mean, 0))

    def around(self, offset: Array | float, power: int) -> Array:
        """Σ (d − offset·w) ** power, by the binomial theorem."""
        terms = (
            math.comb(power, k) * (-offset) ** k * self.sums[..., POWERS.index((power - k, k))]
            for k in range(power + 1)
        )
        return np.asarray(sum(terms))

    def squares(self, a: Array, b: Array) -> Array:
        """Σ (a·d − b·w)²."""
        squared, product = self.sums[..., TOTAL_SQUARED], self.sums[..., TOTAL_TIMES_WEIGHT]
        return np.asarray(a**2 * squared - 2 * a * b * product + b**2 * self.weight_squared)

    def cubes(self, a: Array, b: Array) -> Array:
        """Σ (a·d − b·w)³."""
        terms = (
            math.comb(3, k) * a ** (3 - k) * (-b) ** k * self.sums[..., POWERS.index((3 - k, k))]
            for k in range(4)
        )
        return np.asarray(sum(terms))

    @property
    def effective_rows(self) -> Array:
        """Kish's (Σw)² / Σw²: how many rows of equal weight would be as precise."""
        return ratio(self.weight**2, self.weight_squared)

    @property
    def variance(self) -> Array:
        """Of the mean, by the delta method: n / (n − 1) · Σ (d − offset·w)² / (Σw)²."""
        residuals = np.maximum(self.around(self.offset, 2), 0)
        return ratio(residuals * self.rows, self.weight**2 * np.maximum(self.rows - 1, 0))
