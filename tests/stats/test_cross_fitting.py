"""Cross-fitted ridge regressions, against scikit-learn."""

from itertools import product

import numpy as np
import pytest
import statsmodels.api as sm
from sklearn.linear_model import Ridge

from sest_widget._stats.cross_fitting import RIDGES, CrossFit

ROW = 2.5  # a row's weight
FOLD = np.arange(60) % 3
IN_FOLD = np.eye(3)[FOLD].T


@pytest.fixture
def rows(rng):
    side = (rng.random(60) < 0.4) * 1.0
    design, weight = rng.normal(size=(60, 3)) + 0.5 * side[:, None], rng.uniform(1, 4, 60)
    weight[7] = 0
    return design, side, weight, rng.normal(size=60)


def ridge_fit(design, side, values, weight, ridge, product_ridge):
    """Its coefficients on the columns, and its predictions. Scaling a column sets its penalty."""
    arm = side[:, None]
    scales = np.sqrt([1e-6] + [ridge] * 3 + [product_ridge] * 3)
    terms = np.hstack([arm, design, design * arm]) / scales
    fit = Ridge(ROW).fit(terms, values, weight)
    return (fit.coef_ / scales)[1:4], fit.predict(terms)


@pytest.mark.parametrize(
    ("slope", "interaction", "penalties"),
    [(9, 9, (0.1, 0.1)), (0.6, 0.5, (3, 10)), (0, 0, (100, 1e6))],
)
def test_the_best_fit_is_the_ridge_that_predicts_held_out_rows(rows, slope, interaction, penalties):
    design, side, weight, noise = rows
    arm = side - np.average(side, weights=weight)
    values = 3 + side + (slope + interaction * arm) * design.sum(axis=1) + noise

    def held_out(*ridges):
        fits = [ridge_fit(design, arm, values, weight * (1 - own), *ridges) for own in IN_FOLD]
        coefficients, predictions = map(np.array, zip(*fits, strict=True))
        return weight @ (values - predictions[FOLD, np.arange(60)]) ** 2, coefficients

    tried = {pair: held_out(*pair) for pair in product((0.1, 3, 100), (0.1, 10, 1e6))}
    assert min(tried, key=lambda pair: tried[pair][0]) == penalties
    error, coefficients = tried[penalties]
    fit = CrossFit(design, side, weight * values, weight, IN_FOLD, ROW)
    by_fold, whole, explained = fit.best(RIDGES)
    assert by_fold == pytest.approx(coefficients, abs=1e-5)
    assert whole == pytest.approx(ridge_fit(design, arm, values, weight, *penalties)[0], abs=1e-5)
    assert explained == pytest.approx(1 - error / held_out(1e12, 1e12)[0], abs=1e-5)


def test_a_row_that_is_shared_among_folds_is_a_copy_in_each(rows):
    design, side, weight, values = rows
    shared = CrossFit(design, side, weight * values, weight, np.full((3, 60), 1 / 3), ROW)
    at, third = np.arange(60).repeat(3), weight.repeat(3) / 3
    copied = CrossFit(design[at], side[at], third * values[at], third, np.tile(np.eye(3), 60), ROW)
    for found, expected in zip(shared.best(RIDGES), copied.best(RIDGES), strict=True):
        assert found == pytest.approx(expected)


def test_a_target_of_zeros_has_no_coefficients(rows):
    design, side, weight, _ = rows
    by_fold, whole, _ = CrossFit(design, side, 0 * weight, weight, IN_FOLD, ROW).best(RIDGES)
    assert not by_fold.any()
    assert not whole.any()


def test_the_widening_is_the_root_of_the_arms_variance_inflation(rows):
    design, side, weight, values = rows
    explained = sm.WLS(side, sm.add_constant(design), weight).fit().rsquared
    fit = CrossFit(design, side, weight * values, weight, IN_FOLD, 1e-6)
    assert fit.widening() == pytest.approx((1 - explained) ** -0.5)


def test_the_widening_allows_for_the_least_ridge(rows):
    design, side, weight, values = rows
    residuals = side - Ridge(0.1 * ROW).fit(design, side, weight).predict(design)
    inflation = np.cov(side, aweights=weight) / np.cov(side, residuals, aweights=weight)[0, 1]
    fit = CrossFit(design, side, weight * values, weight, IN_FOLD, ROW)
    assert fit.widening() == pytest.approx(inflation**0.5)
