"""Whether the rows of a group resemble each other: the intraclass correlation, and its test."""

import math
from typing import NamedTuple

import numpy as np

from .._utils.types import Array
from .design_effects import serial_effect_of
from .units import Units

FEWEST_GROUPS = 20  # fewer values make an ordinary category, such as a region


class Resemblance(NamedTuple):
    """Of the residuals of observations in one group. The defaults say that there is none."""

    z: float = 0
    excess: float = 0  # Kish's design effect, less 1: (typical_size − 1) × correlation
    correlation: float = 0
    groups: float = 0
    mean_size: float = 0  # of a group
    typical_size: float = 0  # of an observation's group, which is more if groups are uneven


def resemblance(residuals: Array, count: Array, groups: Units, ordered: bool) -> Resemblance:
    """From P = Σ rᵢ·rⱼ, over all pairs of observations i ≠ j that share a group.

    If observations are independent, P has the mean 0 and the variance 2·Σ rᵢ²·rⱼ², which gives z:
    Wooldridge's test for an unobserved effect (2002, section 10.4.4) with that variance. The
    design effect is 1 + P / Σr². The group that differs most is left out, since one odd store
    does not make stores a unit.

    Parameters
    ----------
    residuals : array of shape (rows,)
        Each is the sum over its row's `count` identical observations.
    ordered
        Whether the codes follow a number. What neighbouring groups have in common is then a
        trend, and is taken off P.
    """
    distances = groups.totals(residuals) ** 2 / groups.totals(count).clip(1)
    kept = groups.codes != distances.argmax()
    all_observations = count.sum()
    groups, count, residuals = groups.take(kept), count[kept], residuals[kept]
    if count.sum() < FEWEST_GROUPS:
        return Resemblance()
    centred = residuals / count - residuals.sum() / count.sum()  # of one observation
    squared, present = centred**2, groups.present
    copies = groups.copies[present]
    sizes = groups.totals(count)[present]
    totals = groups.totals(count * centred)[present]
    squares = groups.totals(count * squared)[present]
    fourth_powers = groups.totals(count * squared**2)[present]

    # A sum over a group's pairs is the square of its total, less its squares.
    pairs_in_group = sizes * (sizes - 1)
    pairs = float(copies @ pairs_in_group)
    products = float(copies @ (totals**2 - squares))
    variance = 2 * float(copies @ (squares**2 - fourth_powers))
    if not pairs or variance <= 0:
        return Resemblance()
    if ordered:
        means = totals / sizes
        products -= max(float(pairs_in_group[1:] @ (means[1:] * means[:-1])), 0)
    excess, others_in_group = products / float(copies @ squares), pairs / count.sum()
    number = float(copies.sum()) + 1  # with the one that was left out
    return Resemblance(
        z=products / variance**0.5,
        excess=excess,
        correlation=excess / others_in_group,
        groups=number,
        mean_size=all_observations / number,
        typical_size=others_in_group + 1,
    )


def persistence(residuals: Array, count: Array, dates: Units) -> Resemblance:
    """The same for shocks that outlast a date, from P = Σ xₜ·xₜ₊₁ over the dates' totals x.

    If dates are independent, P has the variance Σ xₜ²·xₜ₊₁².
    """
    series = dates.in_time(residuals - count * residuals.sum() / count.sum())
    products = series[1:] * series[:-1]
    if not products.any():
        return Resemblance()
    z = float(products.sum() / (products @ products) ** 0.5)
    return Resemblance(z, excess=serial_effect_of(series) - 1, groups=len(series))


def skewness_z(values: Array) -> float:
    """The sample skewness, over √(6/n): its standard error for a large normal sample."""
    if len(values) < FEWEST_GROUPS or not values.std():
        return 0.0
    standardised = (values - values.mean()) / values.std()
    return float(np.mean(standardised**3) / math.sqrt(6 / len(values)))
