"""Variances that allow for units, from influence functions.

To first order, an estimate is a sum of one *influence* for each observation. influences.py has
those of a mean, a change and an effect. Every test and interval that allows for units comes here.
"""

import numpy as np

from .._utils.types import Array
from .units import Units


def cluster_robust_variance(
    influence: Array, units: Units, estimate: Array | None = None, estimates: int = 1
) -> Array:
    """Σ over units of (the sum of its rows' influences)²: the sandwich of Liang and Zeger (1986).

    Parameters
    ----------
    influence : array of shape (rows,)
    estimate : array of shape (codes,), optional
        For several `estimates` at once, the one to which each of the units' codes belongs.

    Returns
    -------
    An array of shape (estimates,), or one number if `estimate` is not given.
    """
    squares = units.squared_totals(influence)
    if estimate is None:
        return np.asarray(squares.sum())
    return np.bincount(estimate, squares, estimates)


def small_sample_factor(units: Array | float, fitted: int) -> Array:
    """G / (G − k), for G units and k `fitted` means, which leave the residuals too small.

    Cameron and Miller (2015), section VI. At least one degree of freedom is left.
    """
    degrees_of_freedom = np.maximum(units - fitted, 1)
    return np.asarray((degrees_of_freedom + fitted) / degrees_of_freedom)


def two_way_variance(
    first: Array | float, second: Array | float, independent: Array | float
) -> Array:
    """For two groupings that cross: V₁ + V₂ − V₀, and at least each of V₁ and V₂.

    V₀ is the variance of `independent` rows, which both hold (Cameron, Gelbach and Miller, 2011).
    """
    excess = np.maximum(np.minimum(first, second) - independent, 0)
    return np.asarray(np.maximum(first, second) + excess)
