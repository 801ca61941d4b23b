"""Figures from sums, against the same figures from the rows."""

import dataclasses

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from sest_widget._stats.moments import Moments, ratio

from .rows import moments_of


@pytest.fixture
def rows(rng):
    return rng.lognormal(size=30), rng.uniform(0.5, 3, 30)


@pytest.mark.filterwarnings("error")
def test_a_ratio_to_zero_is_silently_nan():
    found = ratio(np.array([6, 6, 6, 0]), np.array([3, 1, 0, 0]))
    assert found == pytest.approx([2, 6, np.nan, np.nan], nan_ok=True)


def test_sums_give_the_weighted_figures_of_their_rows(rows):
    values, weight = rows
    found = moments_of(values, weight, centre=4.0)[0]
    fit = sm.WLS(values, np.ones(30), weight).fit(cov_type="HC1")
    assert (found.rows, found.weight) == pytest.approx((30, weight.sum()))
    assert (found.mean, found.offset) == pytest.approx((fit.params[0], fit.params[0] - 4))
    assert found.total == pytest.approx(values @ weight)
    assert found.sum_of_squares == pytest.approx(fit.ssr)
    assert found.variance == pytest.approx(fit.bse[0] ** 2)
    assert found.effective_rows == pytest.approx(30 / (1 + stats.variation(weight) ** 2))


def test_powers_of_a_combination_are_those_of_each_row(rows):
    values, weight = rows
    found = moments_of(values, weight)[0]
    combination = 3 * values * weight - 0.7 * weight
    assert found.squares(3, 0.7) == pytest.approx(np.sum(combination**2))
    assert found.cubes(3, 0.7) == pytest.approx(np.sum(combination**3))
    for power in (1, 2, 3):
        assert found.around(0.7, power) == pytest.approx(np.sum((weight * (values - 0.7)) ** power))


def test_equal_rows_have_no_spread_and_one_row_has_no_variance():
    found = moments_of([2, 2, 5], groups=[0, 0, 1])
    assert found.sum_of_squares.tolist() == [0, 0]
    assert found.variance == pytest.approx([0, np.nan], nan_ok=True)


def test_further_outcomes_are_picked_added_and_subtracted_with_the_kpi():
    sums = np.array([[[1], [2]], [[4], [8]]])
    moments = Moments(sums, 7.0, {"cost": 10 * sums})
    for found, expected in [
        (moments[1], [4, 8]),
        (moments.added(), [5, 10]),
        (moments.added(axis=1), [3, 12]),
        (moments[1] - moments[0], [3, 6]),
    ]:
        assert (found.rows.tolist(), found.centre) == (expected, 7)
        assert found.outcomes["cost"].tolist() == (10 * found.sums).tolist()


def test_moments_cannot_be_changed():
    with pytest.raises(dataclasses.FrozenInstanceError):
        moments_of([1]).centre = 1


@given(st.lists(st.integers(-50, 50), min_size=2), st.integers(-100, 100))
def test_the_centre_changes_no_figure(values, centre):
    found = moments_of(values, centre=centre)[0]
    expected = np.mean(values), stats.sem(values) ** 2
    assert (found.mean, found.variance) == pytest.approx(expected, abs=1e-8)
