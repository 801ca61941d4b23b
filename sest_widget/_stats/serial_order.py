"""Whether the values of a number differ, and whether their order has anything to do with it."""

import math

import numpy as np

from .._utils.types import Array


def heterogeneity_z(scores: Array) -> float:
    """Of k standardised differences from their mean: (Σz² − (k − 1)) / √(2·(k − 1)).

    That is Cochran's (1954) Q, by the mean and the variance of its chi-squared distribution.
    """
    degrees_of_freedom = len(scores) - 1
    return float((scores @ scores - degrees_of_freedom) / math.sqrt(2 * degrees_of_freedom))


def serial_correlation(series: Array, noise: float = 0.0) -> float:
    """1 − δ² / 2s², from von Neumann's (1941) ratio: near 1 if it is smooth, and 0 if in no order.

    δ² is the mean square of successive differences, and s² the variance. Each is taken less what
    independent errors with the variance `noise` add to it.
    """
    variance = series.var(ddof=1) - noise
    if variance <= 0:
        return 0.0
    return float(1 - (np.mean(np.diff(series) ** 2) / 2 - noise) / variance)
