"""95% intervals, one method to a function. Each gives an array of shape (groups, 2)."""

from typing import NamedTuple

import numpy as np

from .._utils.types import Array
from .moments import Moments, ratio
from .significance import student_t95
from .unit_margins import Clustered

Z95 = 1.959963984540054
_MOST_SKEW = 2.5  # beyond which the gamma's approximation turns back


def hall_interval(moments: Moments, variance: Array, degrees_of_freedom: Array) -> Array:
    """For means. See `hall_errors`."""
    squares = np.maximum(moments.around(moments.offset, 2), 0)
    errors = hall_errors(_skewness(moments.around(moments.offset, 3), squares), degrees_of_freedom)
    offsets = moments.offset[..., None] + errors * np.sqrt(variance)[..., None]
    return np.asarray(offsets + moments.centre)


def hall_errors(skew: Array, degrees_of_freedom: Array) -> Array:
    """The ends of Student's interval, in standard errors, with Hall's (1992) allowance for skew.

    With g the skewness of the estimate, the statistic T + g·T²/3 + g²·T³/27 + g/6 is nearly
    symmetric. It equals t where T = 3/g · (∛(1 + g·(t − g/6)) − 1).
    """
    skew, t = (
        np.clip(skew, -1, 1)[..., None],
        np.multiply.outer(student_t95(degrees_of_freedom), [1, -1]),
    )
    return np.asarray(-3 / skew * (np.cbrt(1 + skew * (t - skew / 6)) - 1))


def gamma_errors(skew: Array) -> Array:
    """The same for an estimate whose variance and skewness g are known.

    Its quantiles are taken as a gamma's: 2/g · ((1 + g·z/6 − g²/36)³ − 1), after Wilson and
    Hilferty (1931).
    """
    skew, z = np.clip(skew, -_MOST_SKEW, _MOST_SKEW)[..., None], np.array([Z95, -Z95])
    return np.asarray(-2 / skew * ((1 + skew * z / 6 - skew**2 / 36) ** 3 - 1))


class InfluenceMoments(NamedTuple):
    """How the rows of two sides move some estimates of a difference, after less before."""

    squares: Array  # Σ influence² on each side, of shape (estimates, sides)
    cubes: Array
    rows: Array  # of the same shape, or with one line for all estimates
    scale: Array  # by which a row's value enters on each side: 1 / rows in a mean


def difference_errors(influences: InfluenceMoments) -> Array:
    """The margins of error below and above each estimate: the further of two, at each end.

    One goes by each side's own spread and skew. The other takes both to have those of all rows, as
    a permutation test does. A small side mostly lacks the tail of a skewed KPI, and by its own
    rows alone would seem surely lower.
    """
    squares, cubes, rows, scale = influences
    sign = np.array([-1, 1])
    variance = squares.sum(axis=1)
    own = hall_errors(_skewness(cubes @ sign, variance), np.asarray(rows.min(axis=-1) - 1))

    def if_pooled(powers: Array, power: int) -> Array:
        """Σ influence ** power, if each side's rows had that moment of all rows."""
        moment = (powers / scale**power).sum(axis=-1) / rows.sum(axis=-1)
        return np.asarray(moment * (rows * (sign * scale) ** power).sum(axis=-1))

    pooled, pooled_cubes = if_pooled(squares, 2), if_pooled(cubes, 3)
    shared = gamma_errors(_skewness(pooled_cubes, pooled))
    margins = np.abs(own) * np.sqrt(variance)[:, None], np.abs(shared) * np.sqrt(pooled)[:, None]
    return np.asarray(np.maximum(*margins) * sign)


def _skewness(cubes: Array, squares: Array) -> Array:
    """Of a sum, Σr³ / (Σr²)^1.5. It is never quite zero, at which the formulas are 0 / 0."""
    skew = np.nan_to_num(ratio(cubes, squares**1.5))
    return np.where(np.abs(skew) < 1e-6, 1e-6, skew)


def wilson_interval(rate: Array, size: Array) -> Array:
    """For rates (Wilson, 1927): (p + z²/2n ± z·√(p·(1 − p)/n + z²/4n²)) / (1 + z²/n)."""
    size = np.where(size > 0, size, np.nan)  # no rows have no interval
    middle = rate + Z95**2 / (2 * size)
    margin = Z95 * np.sqrt(np.maximum(rate * (1 - rate), 0) / size + Z95**2 / (4 * size**2))
    low, high = (middle - margin) / (1 + Z95**2 / size), (middle + margin) / (1 + Z95**2 / size)
    # Rounding must not put a rate of 0 or 1 outside its own interval.
    return np.stack([np.minimum(low, rate), np.maximum(high, rate)], axis=-1)


def with_units(errors: Array, standard_error: Array, clustered: Array | None) -> Array:
    """`difference_errors`, scaled from the `standard_error` of rows to that of their units.

    A segment of one unit keeps the errors of its own rows.
    """
    if clustered is None:
        return errors
    units, variance = clustered[:, Clustered.UNITS], clustered[:, Clustered.CONTRIBUTION]
    factor = ratio(student_t95(units - 1) * np.sqrt(variance), Z95 * standard_error)
    return np.asarray(errors * np.where(units > 1, np.nan_to_num(factor), 1)[:, None])


def fieller_interval(quotient: Array, margins: Array, share: Array) -> Array:
    """For the `quotient` R̂ of two means (Fieller, 1954). It is NaN if the divisor could be zero.

    Each end is a root R of (R̂ − R)² = q·(1 − s + s·R²).

    Parameters
    ----------
    margins : array of shape (groups, 2)
        √q: the margins of error of the means' difference, over the divisor.
    share : array of shape (groups,)
        s, the divisor's share of the variance of that difference.
    """
    seen, s, q = quotient[:, None], share[:, None], margins**2
    leading = np.where(q * s < 1, 1 - q * s, np.nan)
    root = np.sqrt(np.maximum(seen**2 - leading * (seen**2 - q * (1 - s)), 0))
    return np.asarray((seen + root * [-1, 1]) / leading)
