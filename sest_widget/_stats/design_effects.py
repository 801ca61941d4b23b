"""Design effects: how many times a variance exceeds that of independent observations.

Kish (1965) defines them, and Rao and Scott (1981) divide a test's statistic by one.
"""

import math
from typing import NamedTuple

import numpy as np

from .._utils.types import Array
from .cluster_robust import cluster_robust_variance, small_sample_factor, two_way_variance
from .units import Units

LAGS = 3
_MOST_SERIAL = 20.0  # shocks that last longer cannot be told from a trend


class DesignEffect(NamedTuple):
    """What to divide a squared statistic by, and the degrees of freedom that it then has."""

    ratio: float
    degrees_of_freedom: float


class Residuals(NamedTuple):
    """Each row's distance from its fitted mean. All are arrays of shape (rows,).

    A row may hold several observations, each with a weight w and a residual r = w·(value − mean).
    """

    total: Array  # Σr
    weight: Array  # Σw
    squared: Array  # Σr², or what is expected of it if observations are independent
    weight_squared: Array  # Σw²

    @property
    def variance(self) -> float:
        """σ² = Σr² / Σw², that of one observation's value."""
        return float(self.squared.sum() / self.weight_squared.sum())


def between_unit_variance(residuals: Residuals, units: Units) -> float:
    """τ², the variance of the units' own levels, by the method of moments.

    Two observations of one unit have E[rᵢ·rⱼ] = τ²·wᵢ·wⱼ, so τ² = Σ rᵢ·rⱼ / Σ wᵢ·wⱼ over all such
    pairs: Moulton's (1986) estimator, with weights. A sum over a unit's pairs is the square of its
    total, less its squares.
    """
    pairs = units.sum_of_squares(residuals.weight) - residuals.weight_squared.sum()
    products = units.sum_of_squares(residuals.total) - residuals.squared.sum()
    if pairs <= 1e-9 * residuals.weight_squared.sum():  # every unit is one observation
        return 0.0
    return max(float(products / pairs), 0.0)


def intraclass_correlation(residuals: Residuals, units: Units) -> float:
    """ρ = τ² / σ², the correlation between two observations of one unit."""
    if not residuals.squared.any() or not residuals.weight_squared.any():
        return 0.0
    return min(between_unit_variance(residuals, units) / residuals.variance, 1.0)


def serial_effect(covariances: Array, dates: Array | float) -> Array:
    """How many times shocks that last raise the variance of a sum over dates.

    That is the long-run variance of an AR(2) series (Berk, 1974): Π (1 + p) / (1 − p), over its
    two partial autocorrelations p. Each is at least 0, once its bias is added: (1 + 3p) / n for
    the first (Kendall, 1954), and (2 + 4p) / n for the second (Shaman and Stine, 1988).

    Parameters
    ----------
    covariances : array of shape (LAGS, ...)
        Σ xₜ·xₜ₊ₖ for k = 0, 1 and 2, of a centred series.
    dates
        n, its length.
    """
    squares, n = covariances[0], np.maximum(dates, 1)
    first, second = covariances[1:] / np.where(squares, squares, np.inf)
    partial = (second - first**2) / np.maximum(1 - first**2, 1e-9)
    partials = np.array([first + (1 + 3 * first) / n, partial + (2 + 4 * partial) / n]).clip(
        0, 0.99
    )
    effect = ((1 + partials) / (1 - partials)).prod(axis=0)
    return np.asarray(np.where(squares, np.minimum(effect, _MOST_SERIAL), 1))


def serial_effect_of(series: Array) -> float:
    """The same for one centred series."""
    covariances = [series[lag:] @ series[: max(len(series) - lag, 0)] for lag in range(LAGS)]
    return float(serial_effect(np.array(covariances), len(series)))


def crossed_effect(first: DesignEffect, second: DesignEffect) -> DesignEffect:
    """Of two groupings at once: their `two_way_variance`, where independent rows have 1.

    The degrees of freedom are Satterthwaite's for the sum of the larger effect and what the other
    adds to it.
    """
    lesser, greater = sorted((first, second))
    if not (lesser.degrees_of_freedom and greater.degrees_of_freedom):
        return DesignEffect(greater.ratio, 0.0)
    ratio = float(two_way_variance(first.ratio, second.ratio, independent=1))
    added = ratio - greater.ratio
    uncertainty = (
        greater.ratio**2 / greater.degrees_of_freedom + added**2 / lesser.degrees_of_freedom
    )
    return DesignEffect(ratio, ratio**2 / uncertainty if uncertainty else math.inf)


def design_effect_of_difference(
    residuals: Residuals, contrast: Array, units: Units
) -> DesignEffect | None:
    """For the difference between two groups' means. None if there is too little to go by.

    The variance is the larger of two. The cluster-robust one assumes nothing, but is too small
    when a group has few units. The random-effects one is (σ² − τ²)·Σ c²w² + τ²·Σ_units (Σ c·w)².
    What comes from the units is scaled by G / (G − 2), for the two fitted means, where G is their
    effective number. If they are dates, it is all scaled by their `serial_effect`.

    Parameters
    ----------
    residuals
        About each row's own group's mean.
    contrast : array of shape (rows,)
        c: −1 / (its group's weight) for a row of the first group, and +1 / that for the second.
    """
    if units.number < 3 or not residuals.squared.any():
        return None
    number = max(units.effective_number(residuals.weight), 3)
    correction = float(small_sample_factor(number, fitted=2))
    corrected = residuals._replace(total=residuals.total * correction**0.5)
    between = between_unit_variance(corrected, units)
    leverage = float(contrast**2 @ residuals.weight_squared)
    within_units = max(residuals.variance - between, 0) * leverage
    random_effects = within_units + between * units.sum_of_squares(contrast * residuals.weight)
    influence = contrast * residuals.total
    variance = max(random_effects, float(cluster_robust_variance(influence, units)) * correction)
    # As `squared_t` has it: the larger of the pooled and the sandwich variances.
    if_independent = max(residuals.variance * leverage, float(contrast**2 @ residuals.squared))
    serial = serial_effect_of(units.in_time(influence))
    variance *= serial
    degrees_of_freedom = _satterthwaite(
        max((number - 2) / serial, 1), 1 - within_units / (variance or 1)
    )
    return DesignEffect(max(variance / if_independent, 1e-12), degrees_of_freedom)


def pearson_dispersion(target: Array, trials: Array, design: Array, rate: float) -> DesignEffect:
    """How far a few cells of trials scatter about a linear model, over what a binomial would.

    φ = Σ (successes − fitted)² / (trials·p·(1 − p)) / (cells − rank), and at least 1
    (McCullagh and Nelder, 1989, section 4.5). The fit is least squares, weighted by trials.

    Parameters
    ----------
    target : array of shape (cells,)
        Successes, less trials × `rate`.
    trials : array of shape (cells,)
    design : array of shape (cells, terms)
    rate
        p, the share of successes in all the cells.
    """
    root = np.sqrt(trials)
    predictors, response = design * root[:, None], target / root.clip(1)
    coefficients, _, rank, _ = np.linalg.lstsq(predictors, response)
    degrees_of_freedom = int(np.count_nonzero(trials) - rank)
    if degrees_of_freedom < 2 or not 0 < rate < 1:
        return DesignEffect(math.inf, 1.0)
    squares = float(((response - predictors @ coefficients) ** 2).sum())
    dispersion = max(squares / degrees_of_freedom / (rate * (1 - rate)), 1)
    return DesignEffect(
        dispersion, _satterthwaite(degrees_of_freedom, estimated_share=1 - 1 / dispersion)
    )


def _satterthwaite(degrees_of_freedom: float, estimated_share: float) -> float:
    """The degrees of freedom of a variance of which one share has so few, and the rest is known.

    Satterthwaite (1946): freedom / share².
    """
    return degrees_of_freedom / max(estimated_share, 1e-6) ** 2
