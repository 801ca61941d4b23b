"""Rates whose trials are not independent, and the test of two rates."""

import numpy as np

from .._utils.types import Array
from .intervals import Z95
from .moments import Moments, ratio
from .significance import student_t95

_ROUNDING = 1e-12  # how far adding up may leave a rate from 0 or 1


def trial_correlation(groups: Moments) -> float:
    """ρ, the correlation between the trials of one row, by the moments of Williams (1982).

    In a group of k rows with n trials each, Pearson's X² = Σ n·(rate − p)² / (p·(1 − p)) has the
    mean k − 1 + ρ·(Σn − Σn²/Σn − (k − 1)). Both sides are added over the groups.
    """
    rates = groups.mean
    groups = groups[(groups.rows > 1) & (rates > 0) & (rates < 1)]
    pearson = (groups.sum_of_squares / (groups.mean * (1 - groups.mean))).sum()
    degrees_of_freedom = (groups.rows - 1).sum()
    per_correlation = (
        groups.weight - groups.weight_squared / groups.weight
    ).sum() - degrees_of_freedom
    if per_correlation <= 0:
        return 0.0
    return float(np.clip((pearson - degrees_of_freedom) / per_correlation, 0, 1))


def korn_graubard_size(rate: Array, variance: Array, degrees_of_freedom: Array) -> Array:
    """The effective size of a clustered rate: p·(1 − p) / variance · (z / t)².

    Korn and Graubard (1998). Where that is 0 / 0, it is the number of units.
    """
    size = ratio(rate * (1 - rate), variance) * (Z95 / student_t95(degrees_of_freedom)) ** 2
    is_defined = (variance > 0) & (rate * (1 - rate) > _ROUNDING)
    return np.where(is_defined, size, degrees_of_freedom + 1)


def two_proportion_z(
    difference: Array, rate: Array, first_size: Array, second_size: Array
) -> Array:
    """The score test of two rates: difference / √(p·(1 − p)·(1/n₁ + 1/n₂)), for the pooled p."""
    variance = rate * (1 - rate) * (ratio(1, first_size) + ratio(1, second_size))
    return ratio(difference, np.sqrt(np.abs(variance)))
