"""95% intervals, one method to a function. Each gives an array of shape (groups, 2)."""

import numpy as np

from .._grow.significance import student_t95
from .._types import Array
from .moments import Moments, ratio

Z95 = 1.959963984540054


def hall_interval(moments: Moments, variance: Array, freedom: Array) -> Array:
    """For means: Student's interval, with the transformation of Hall (1992) for skew.

    With g the skewness of the mean, Σr³ / (Σr²)^1.5, the statistic T + g·T²/3 + g²·T³/27 + g/6 is
    nearly symmetric. It equals t where T = 3/g · (∛(1 + g·(t − g/6)) − 1).
    """
    squares = np.maximum(moments.around(moments.offset, 2), 0)
    skew = np.clip(np.nan_to_num(ratio(moments.around(moments.offset, 3), squares**1.5)), -1, 1)
    skew = np.where(np.abs(skew) < 1e-6, 1e-6, skew)[..., None]  # at 0, the formula is 0 / 0
    t = np.multiply.outer(student_t95(freedom), [1, -1])
    errors = 3 / skew * (np.cbrt(1 + skew * (t - skew / 6)) - 1)
    offsets = moments.offset[..., None] - errors * np.sqrt(variance)[..., None]
    return np.asarray(offsets + moments.centre)


def wilson_interval(rate: Array, size: Array) -> Array:
    """For rates (Wilson, 1927): (p + z²/2n ± z·√(p·(1 − p)/n + z²/4n²)) / (1 + z²/n)."""
    size = np.where(size > 0, size, np.nan)  # no rows have no interval
    middle = rate + Z95**2 / (2 * size)
    reach = Z95 * np.sqrt(np.maximum(rate * (1 - rate), 0) / size + Z95**2 / (4 * size**2))
    low, high = (middle - reach) / (1 + Z95**2 / size), (middle + reach) / (1 + Z95**2 / size)
    # Rounding must not put a rate of 0 or 1 outside its own interval.
    return np.stack([np.minimum(low, rate), np.maximum(high, rate)], axis=-1)


def normal_interval(estimate: Array, standard_error: Array) -> Array:
    """The estimate ± z standard errors."""
    return np.asarray(estimate[:, None] + Z95 * np.outer(standard_error, [-1, 1]))
