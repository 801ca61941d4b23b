"""Design effects, against worked examples, statsmodels and explicit covariance matrices."""

import math

import numpy as np
import pytest
import statsmodels.api as sm
from statsmodels.tsa.arima_process import arma_acovf
from statsmodels.tsa.stattools import pacf_yw

from sest_widget._stats.design_effects import (
    DesignEffect,
    Residuals,
    between_unit_variance,
    crossed_effect,
    design_effect_of_difference,
    intraclass_correlation,
    pearson_dispersion,
    serial_effect,
    serial_effect_of,
)
from sest_widget._stats.units import Units


def residuals_of(errors, weight=1.0):
    weight = weight * np.ones(len(errors))
    return Residuals(weight * errors, weight, (weight * errors) ** 2, weight**2)


def units_of(*codes):
    return Units(np.array(codes), np.ones(max(codes) + 1))


@pytest.mark.parametrize("weight", [1e-6, 1, 1e6])
@pytest.mark.parametrize(
    ("errors", "codes", "between", "correlation"),
    [
        ([0.1, 0.3, -0.2, -0.2], [0, 0, 1, 1], 0.035, 7 / 9),
        ([1, -1, 2, -2], [0, 0, 1, 1], 0, 0),
        ([1, 3, -2, -2], [0, 1, 2, 3], 0, 0),
        ([3, 3, 0, 0], [0, 0, 1, 2], 9, 1),
        ([0, 0, 0, 0], [0, 0, 1, 1], 0, 0),
    ],
    ids=["alike", "opposed", "all alone", "at most 1", "no spread"],
)
def test_the_correlation_within_units(errors, codes, between, correlation, weight):
    residuals, units = residuals_of(np.array(errors), weight), units_of(*codes)
    assert between_unit_variance(residuals, units) == pytest.approx(between)
    assert intraclass_correlation(residuals, units) == pytest.approx(correlation)


def test_rows_without_weight_have_no_variance_between_units():
    assert between_unit_variance(residuals_of(np.ones(2), 0), units_of(0, 0)) == 0


@pytest.mark.parametrize(("first", "second"), [(0.5, 0), (0.3, 0.4), (0, 0.2)])
def test_a_long_series_has_the_long_run_variance_of_its_autoregression(first, second):
    covariances = arma_acovf([1, -first, -second], [1], 300)
    long_run = 2 * covariances.sum() - covariances[0]
    assert serial_effect(covariances[:3], 1e12) == pytest.approx(long_run / covariances[0])


def test_a_short_series_has_the_bias_of_its_partial_autocorrelations_added(rng):
    series = np.convolve(rng.normal(size=43), [1, 0.4, 0.6, 0.3], "valid")
    _, first, second = pacf_yw(series, 2, method="mle")
    first, second = first + (1 + 3 * first) / 40, second + (2 + 4 * second) / 40
    expected = (1 + first) / (1 - first) * (1 + second) / (1 - second)
    assert serial_effect_of(series - series.mean()) == pytest.approx(expected)


def test_two_sides_may_have_a_date_and_a_half_each():
    # The partial autocorrelations are −1/2 and −1/3. With their bias added, they are 0 and 1/9.
    assert serial_effect(np.array([1, -0.5, 0]), 1.5) == pytest.approx(10 / 8)


def test_the_serial_effect_lies_between_1_and_20():
    alternating, lasting, constant, empty = [1, -0.9, 0.7], [1, 0.95, 0.9], [1, 1, 1], [0, 0, 0]
    found = serial_effect(np.transpose([alternating, lasting, constant, empty]), 100)
    assert found.tolist() == [1, 20, 20, 1]
    assert serial_effect_of(np.zeros(0)) == serial_effect_of(np.zeros(1)) == 1
    assert serial_effect_of(np.array([1.0, -1])) == 1


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ((4, 9), (5, 8), (8, 64 / (25 / 8 + 9 / 9))),
        ((0.5, 9), (4, 8), (4, 8)),
        ((3, 0), (4, 8), (4, 0)),
        ((3, 9), (4, 0), (4, 0)),
        ((3, math.inf), (4, math.inf), (6, math.inf)),
    ],
)
def test_crossed_effects_add_their_excesses(first, second, expected):
    first, second = DesignEffect(*first), DesignEffect(*second)
    assert crossed_effect(first, second) == pytest.approx(expected)
    assert crossed_effect(second, first) == pytest.approx(expected)


def compared(values, inside, weight):
    fit = sm.WLS(values, sm.add_constant(inside * 1.0), weight).fit()
    contrast = np.where(inside, 1 / weight[inside].sum(), -1 / weight[~inside].sum())
    return residuals_of(fit.resid, weight), contrast


@pytest.mark.parametrize("are_dates", [False, True])
@pytest.mark.parametrize(
    ("number", "spread", "shared"),
    [(16, 0.2, 1), (16, 4, 1), (16, 1, 0), (3, 1, 1), (4, 1, 30)],
    ids=["calm group", "wild group", "strangers", "three units", "all between units"],
)
def test_a_difference_has_the_larger_of_two_variances(rng, number, spread, shared, are_dates):
    codes = np.repeat(np.arange(number), rng.integers(3, 7, number))
    inside, weight = codes < number / 4, rng.uniform(0.5, 2, len(codes))
    values = shared * rng.normal(size=number)[codes] + rng.normal(size=len(codes))
    residuals, contrast = compared(values * np.where(inside, spread, 1), inside, weight)

    # The difference is loadings · values, so its variance is a quadratic form in their covariance.
    errors, loadings, same = residuals.total / weight, contrast * weight, codes == codes[:, None]
    units = max(1 / np.sum((np.bincount(codes, weight) / weight.sum()) ** 2), 3)
    products, pair_weights = np.outer(errors, errors), np.outer(weight, weight)
    variance = np.average(errors**2, weights=weight**2)
    scaled = products * same * units / (units - 2)
    between = ((scaled - np.diag(errors**2)) * pair_weights).sum()
    between = max(between / (pair_weights[same].sum() - weight @ weight), 0)
    within = np.eye(len(codes)) * max(variance - between, 0)
    clustered = max(loadings @ matrix @ loadings for matrix in (within + between * same, scaled))
    independent = max(variance * loadings @ loadings, loadings**2 @ errors**2)
    serial = serial_effect_of(np.bincount(codes, loadings * errors)) if are_dates else 1
    estimated_share = 1 - loadings @ within @ loadings / (clustered * serial)

    days = np.arange(number * 1.0) if are_dates else None
    found = design_effect_of_difference(residuals, contrast, Units(codes, np.ones(number), days))
    assert found.ratio == pytest.approx(clustered * serial / independent)
    assert found.degrees_of_freedom == pytest.approx(
        max((units - 2) / serial, 1) / max(estimated_share, 1e-6) ** 2
    )


def test_comparing_within_units_is_more_precise_than_between_strangers(rng):
    codes, inside = np.arange(40) // 2, np.arange(40) % 2 == 1
    values = 9 * rng.normal(size=20)[codes] + rng.normal(size=40)
    found = design_effect_of_difference(*compared(values, inside, np.ones(40)), units_of(*codes))
    paired = np.var(values[inside] - values[~inside]) * 20 / 18
    assert found.ratio == pytest.approx(paired / (values[inside].var() + values[~inside].var()))


def test_two_units_or_no_spread_are_too_little_to_go_by():
    errors, contrast = np.array([1.0, -1, 2, -2]), np.array([-0.5, -0.5, 0.5, 0.5])
    assert not design_effect_of_difference(residuals_of(errors), contrast, units_of(0, 0, 1, 1))
    assert not design_effect_of_difference(residuals_of(0 * errors), contrast, units_of(0, 1, 2, 3))


def dispersion(successes, trials, rate):
    trials = np.array(trials, float)
    return pearson_dispersion(successes - trials * rate, trials, np.ones((len(trials), 1)), rate)


def test_dispersion_is_pearsons_statistic_over_its_degrees_of_freedom():
    assert dispersion([40, 50, 60], [100] * 3, 0.5) == pytest.approx((8 / 2, 2 / 0.75**2))
    assert dispersion([0, 1, 0, 1], [1] * 4, 0.5).ratio == pytest.approx(4 / 3)


def test_a_cell_without_trials_leaves_the_dispersion_finite():
    assert 1 < dispersion([40, 50, 60, 0], [100, 100, 100, 0], 0.5).ratio <= 4


def test_cells_that_scatter_less_than_a_binomial_are_taken_for_one():
    found = dispersion([49, 50, 51], [100] * 3, 0.5)
    assert found.ratio == 1
    assert found.degrees_of_freedom > 1e9


@pytest.mark.parametrize(("successes", "rate"), [([4, 6], 0.5), ([0] * 3, 0), ([10] * 3, 1)])
def test_dispersion_is_unbounded_with_two_cells_or_one_outcome(successes, rate):
    assert dispersion(successes, [10] * len(successes), rate) == (math.inf, 1)


def test_a_cell_without_trials_adds_no_degree_of_freedom():
    """X² = (10² + 10²) / (100 × ¼) = 8, on the two degrees that three cells leave."""
    target, trials = np.array([-10.0, 0, 10, 0]), np.array([100.0, 100, 100, 0])
    assert pearson_dispersion(target, trials, np.ones((4, 1)), 0.5).ratio == pytest.approx(4)
