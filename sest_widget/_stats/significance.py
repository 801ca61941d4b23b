"""Tests of the difference between two groups of independent observations, one to a function.

Each statistic is the square of a z or a t, so that a design effect can divide it.
"""

import math
from statistics import NormalDist

import numpy as np

from .._utils.types import Array
from .moments import Moments, ratio
from .sums import ProductSums
from .units import Units

ALPHA = 0.05
_MANY = 1_000  # degrees of freedom, from which any tail that decides a test is right to four digits
_SMALLEST_TAIL = 1e-290  # that a float holds with all of its digits


def difference_statistic(groups: ProductSums, rate: float | None) -> float:
    """The likelihood ratio for successes and failures at an overall `rate`, and otherwise t²."""
    return squared_t(groups) if rate is None else likelihood_ratio(groups, rate)


def likelihood_ratio(groups: ProductSums, rate: float) -> float:
    """The G test of a 2 × 2 table: G = 2·Σ observed·ln(observed / expected), χ² on one degree.

    Agresti, Categorical Data Analysis, section 3.2. With weights, each group's counts are scaled
    to its effective size.

    Parameters
    ----------
    groups : ProductSums of shape (2,)
        Of targets that are centred on `rate`.
    """
    sizes, rates = groups.effective_size, np.clip(rate + groups.mean, 0, 1)
    observed = np.array([rates, 1 - rates]) * sizes  # successes and failures, by group
    expected = observed.sum(axis=1, keepdims=True) * sizes / sizes.sum()
    seen = observed > 0  # 0·ln 0 is 0
    return max(float(2 * observed[seen] @ np.log(observed[seen] / expected[seen])), 0.0)


def squared_t(groups: ProductSums) -> float:
    """t² = (difference of the two means)² / the larger of its pooled and sandwich variances.

    The first guards against a small group that lacks the tail of a skewed KPI, and the second
    against one that has it. Both are scaled by n / (n − 2), for the two fitted means, which makes
    them Student's and HC1 (MacKinnon and White, 1985).
    """
    variance = max(pooled_variance(groups), sandwich_variance(groups))
    if not variance:
        return 0.0
    first, second = groups.mean
    return float((second - first) ** 2 / variance * (1 - 2 / groups.size.sum()))


def pooled_variance(groups: ProductSums) -> float:
    """Of a difference of means, if both groups have one spread: s²·(1/n₁ + 1/n₂).

    Here s² = Σ residual² / Σw² over both groups, and n is a group's effective size.
    """
    spread = _squared_residuals(groups).sum() / groups.weight_squared.sum()
    return float((spread / groups.effective_size).sum())


def sandwich_variance(groups: ProductSums) -> float:
    """Of a difference of means, whatever the spreads: Σ residual² / (Σw)², added over the groups.

    White (1980).
    """
    return float((_squared_residuals(groups) / groups.weight**2).sum())


def _squared_residuals(groups: ProductSums) -> Array:
    """By group, Σ (t − mean·w)². Rounding cannot take it to zero, or below."""
    mean = groups.mean
    expanded = (
        groups.target_squared
        - 2 * mean * groups.target_times_weight
        + mean**2 * groups.weight_squared
    )
    return np.asarray(np.maximum(expanded, 1e-15 * np.abs(groups.target_squared)))


def sign_flip_statistic(contributions: Array, units: Units) -> float:
    """z² = (Σ c)² / Σ c², for units whose contributions c could each have had the other sign.

    The normal approximation to Fisher's randomisation test of paired differences. A few large
    values that agree in sign then say no more than a few coins that do.

    Parameters
    ----------
    contributions : array of shape (rows,)
        Each row's part in a difference. Those of one unit are added up first.
    """
    return float(contributions.sum() ** 2 / (units.sum_of_squares(contributions) or 1))


def adjusted_p_value(statistic: float, degrees_of_freedom: float, log_multiplicity: float) -> float:
    """The two-sided p-value of a squared t, times the number of tries (Bonferroni), at most 1.

    It is worked out in logs, as both the tail and the tries may be beyond a float.
    """
    if degrees_of_freedom < 1:
        return 1.0
    return math.exp(min(log_two_tails(statistic, degrees_of_freedom) + log_multiplicity, 0))


def student_t95(degrees_of_freedom: Array) -> Array:
    """The 97.5th percentile of Student's t."""
    from scipy.special import stdtrit

    return np.asarray(stdtrit(np.maximum(degrees_of_freedom, 1), 0.975))


def log_two_tails(squared: float, degrees_of_freedom: float) -> float:
    """Ln P(|T| > √squared), for Student's T. With infinite `degrees_of_freedom`, T is normal."""
    t = math.sqrt(squared)
    if math.isinf(degrees_of_freedom):
        return _log_two_normal_tails(t)
    if degrees_of_freedom >= _MANY:  # z² = (ν − ½)·ln(1 + t²/ν) is then normal (Wallace, 1959)
        return _log_two_normal_tails(
            math.sqrt((degrees_of_freedom - 0.5) * math.log1p(squared / degrees_of_freedom))
        )
    from scipy.special import betaln, stdtr  # a quarter of a second, which a rate need not wait

    if (tail := stdtr(degrees_of_freedom, -t)) > _SMALLEST_TAIL:
        return math.log(2 * tail)
    # Both tails are the incomplete beta function Iₓ(a, ½), with a = ν/2 and x = ν / (ν + t²). This
    # far out, that is xᵃ / (a·B(a, ½)·√(1 − x)) to three digits, and never more.
    half, log_x = degrees_of_freedom / 2, -math.log1p(squared / degrees_of_freedom)
    log_1_less_x = -math.log1p(degrees_of_freedom / squared)
    return float(half * log_x - math.log(half) - betaln(half, 0.5) - log_1_less_x / 2)


def _log_two_normal_tails(z: float) -> float:
    """Ln P(|Z| > z), which is ln erfc(z / √2)."""
    if (tails := math.erfc(z / math.sqrt(2))) > _SMALLEST_TAIL:
        return math.log(tails)
    # This far out, they are 2·φ(z) / z to three digits, and never more (Mills's ratio).
    return -(z**2) / 2 - math.log(z * math.sqrt(math.pi / 2))


def difference_z(part: Moments, whole: Moments) -> Array:
    """Of a part's mean against the rest's, on the larger of two variances.

    Welch's is the sum of the two means' own. The other takes both to have the whole's spread:
    s²·(1/n₁ + 1/n₂), with effective sizes.
    """
    rest = whole - part
    spread = whole.variance * whole.effective_rows
    pooled = spread * (1 / part.effective_rows + 1 / rest.effective_rows)
    welch = part.variance + rest.variance
    return ratio(part.offset - rest.offset, np.sqrt(np.fmax(welch, pooled)))


def critical_z(tests: int) -> float:
    """For 95% intervals that hold together in so many tests (Bonferroni)."""
    return -NormalDist().inv_cdf(ALPHA / 2 / tests)


def chi_squared_z(statistic: float, degrees_of_freedom: int) -> float:
    """The normal score with the same upper tail: (∛(X²/k) − 1 + 2/9k) / √(2/9k).

    Wilson and Hilferty (1931).
    """
    variance = 2 / 9 / degrees_of_freedom
    return float((np.cbrt(statistic / degrees_of_freedom) - 1 + variance) / math.sqrt(variance))
