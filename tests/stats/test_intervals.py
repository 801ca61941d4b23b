"""Each interval, against statsmodels, SciPy or the roots of its defining equation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from statsmodels.stats.proportion import proportion_confint

from sest_widget._stats.intervals import (
    InfluenceMoments,
    difference_errors,
    fieller_interval,
    gamma_errors,
    hall_errors,
    hall_interval,
    wilson_interval,
    with_units,
)
from sest_widget._stats.unit_margins import Clustered

from .rows import moments_of

Z = stats.norm.isf(0.025)


def halls_roots(g, degrees_of_freedom):
    def beyond(x, t):
        return x + g * x**2 / 3 + g**2 * x**3 / 27 + g / 6 - t

    ends = stats.t.ppf([0.975, 0.025], degrees_of_freedom)
    return np.array([-optimize.brentq(beyond, -99, 99, (t,)) for t in ends])


@pytest.mark.parametrize(("skew", "taken"), [(0.3, 0.3), (-0.6, -0.6), (1.5, 1), (-1.5, -1)])
def test_halls_errors_solve_his_equation_up_to_a_skewness_of_one(skew, taken):
    assert hall_errors(np.array([skew]), np.array([12]))[0] == pytest.approx(halls_roots(taken, 12))


def test_a_skewed_mean_has_halls_interval(rng):
    values = rng.lognormal(size=25) / 50
    moments = moments_of(values, centre=0.1)
    errors = halls_roots(stats.skew(values) / 5, 24) * stats.sem(values)
    found = hall_interval(moments, moments.variance, np.array([24]))
    assert found[0] == pytest.approx(values.mean() + errors)


def test_a_symmetric_mean_has_students_interval_and_a_constant_has_none():
    moments = moments_of([1, 2, 3, 7, 7, 7], groups=[0, 0, 0, 1, 1, 1])
    symmetric, constant = hall_interval(moments, moments.variance, np.array([2, 2]))
    assert symmetric == pytest.approx(stats.t.interval(0.95, 2, 2, 3**-0.5), abs=1e-4)
    assert constant.tolist() == [7, 7]


@pytest.mark.parametrize(("skew", "error"), [(0.1, 2e-4), (-0.5, 3e-3), (1, 0.01)])
def test_gamma_errors_are_near_a_gammas_quantiles(skew, error):
    expected = -stats.pearson3.ppf([0.975, 0.025], skew)
    assert gamma_errors(np.array([skew]))[0] == pytest.approx(expected, abs=error)


def test_gamma_errors_stop_growing_at_a_skewness_of_two_and_a_half():
    low, lowest, high, highest, less = gamma_errors(np.array([-2.5, -9, 2.5, 9, 2.4])).tolist()
    assert (low, high) == (lowest, highest)
    assert less != high


@pytest.mark.parametrize("spreads", [(1, 0.1), (0.1, 1), (1, 1)])
def test_a_difference_has_the_further_of_its_own_and_its_pooled_errors(rng, spreads):
    rows = np.array([40, 12])
    sides = [rng.lognormal(size=n) * spread for n, spread in zip(rows, spreads, strict=True)]
    before, after = (side - side.mean() for side in sides)

    def spread_and_skew(first, second):
        """Of the mean of 12 draws from the second, less that of 40 from the first."""
        variance = second.var() / 12 + first.var() / 40
        third = stats.moment(second, 3) / 12**2 - stats.moment(first, 3) / 40**2
        return variance**0.5, third / variance**1.5

    spread, skew = spread_and_skew(before, after)
    own = spread * halls_roots(skew, 11)
    spread, skew = spread_and_skew(*[np.append(before, after)] * 2)
    pooled = spread * gamma_errors(np.array(skew))
    powers = [[[np.sum((x / len(x)) ** k) for x in (before, after)]] * 3 for k in (2, 3)]
    expected = np.tile([min(own[0], pooled[0]), max(own[1], pooled[1])], (3, 1))
    for counts in (rows, np.tile(rows, (3, 1))):
        found = difference_errors(InfluenceMoments(*np.array(powers), counts, 1 / counts))
        assert found == pytest.approx(expected)


def test_each_difference_has_its_own_degrees_of_freedom():
    rows, squares = np.array([[4, 40], [9, 40]]), np.array([[1.0, 0], [1, 0]])
    found = difference_errors(InfluenceMoments(squares, 0 * squares, rows, 1 / rows))
    assert found[:, 1] == pytest.approx(stats.t.isf(0.025, [3, 8]), abs=1e-4)


@given(st.integers(0, 300), st.integers(0, 300))
def test_wilsons_interval_is_that_of_statsmodels_and_holds_its_rate(successes, failures):
    size = max(successes + failures, 1)
    [(low, high)] = wilson_interval(np.array([successes / size]), np.array([size]))
    assert (low, high) == pytest.approx(proportion_confint(successes, size, method="wilson"))
    assert low <= successes / size <= high


@pytest.mark.filterwarnings("error")
def test_no_rows_have_no_interval():
    assert np.isnan(wilson_interval(np.array([0.5]), np.array([0]))).all()


def test_errors_are_scaled_to_students_margin_on_the_units():
    errors, clustered = np.tile([-Z, 2 * Z], (4, 1)) / 2, np.zeros((4, len(Clustered)))
    clustered[:, Clustered.UNITS], clustered[:, Clustered.CONTRIBUTION] = [10, 2, 1, 10], 9
    standard_error = np.array([0.5, 0.5, 0.5, 0])
    ten, two, one, exact = with_units(errors, standard_error, clustered)
    assert ten == pytest.approx(3 * stats.t.isf(0.025, 9) * np.array([-1, 2]))
    assert two == pytest.approx(3 * stats.t.isf(0.025, 1) * np.array([-1, 2]))
    assert (one.tolist(), exact.tolist()) == (errors[2].tolist(), [0, 0])
    assert with_units(errors, standard_error, None) is errors


@pytest.mark.parametrize("below", [2.0, 5.0])
def test_fiellers_ends_are_the_ratios_that_a_test_just_keeps(below):
    above, above_variance, below_variance = 7.0, 0.3, 0.5

    def z(quotient):
        return (above - quotient * below) / (above_variance + quotient**2 * below_variance) ** 0.5

    margins = np.array([[-1.8, 2.2]]) * 0.8**0.5 / below
    [ends] = fieller_interval(np.array([above / below]), margins, np.array([below_variance / 0.8]))
    assert z(ends) == pytest.approx([1.8, -2.2])


@pytest.mark.filterwarnings("error")
def test_a_divisor_that_could_be_zero_leaves_no_interval():
    margins = np.array([[-2.0, 2], [-2.5, 2.5]])
    assert np.isnan(fieller_interval(np.ones(2), margins, np.full(2, 0.25))).all()
