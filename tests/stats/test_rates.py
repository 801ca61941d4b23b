"""Rates, against SciPy, statsmodels and worked examples."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.proportion import proportions_ztest

from sest_widget._stats.rates import korn_graubard_size, trial_correlation, two_proportion_z

from .rows import moments_of


def correlation(successes, trials, groups=None):
    return trial_correlation(moments_of(np.divide(successes, trials), trials, groups))


def test_the_correlation_of_trials_is_from_pearsons_excess():
    def pearson(*table):
        return stats.chi2_contingency(table, correction=False).statistic

    excess = pearson([2, 8], [15, 15], [4, 16]) - 2 + pearson([1, 9], [8, 2]) - 1
    expected = excess / ((60 - 1400 / 60 - 2) + (20 - 200 / 20 - 1))
    successes, trials, groups = [2, 15, 4, 1, 8], [10, 30, 20, 10, 10], [0, 0, 0, 1, 1]
    assert correlation(successes, trials, groups) == pytest.approx(expected)
    # A group of one row, of no successes or of no failures says nothing.
    more = [*successes, 3, 0, 0, 5, 5], trials + [5] * 5, [*groups, 2, 3, 3, 4, 4]
    assert correlation(*more) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("successes", "trials", "expected"),
    [([5, 5], [10, 10], 0), ([0, 10], [10, 10], 1), ([0, 2], [2, 2], 1), ([0, 1], [1, 1], 0)],
)
def test_the_correlation_lies_between_0_and_1_and_needs_several_trials(successes, trials, expected):
    assert correlation(successes, trials) == expected


def test_the_effective_size_gives_a_binomial_the_clustered_margin():
    size = korn_graubard_size(np.array(0.2), np.array(0.03**2), np.array(11))
    found = stats.norm.interval(0.95, scale=stats.bernoulli.std(0.2) / size**0.5)
    assert found == pytest.approx(stats.t.interval(0.95, 11, scale=0.03))


def test_without_a_spread_the_effective_size_is_the_number_of_units():
    rate, variance = np.array([0, 1, 1e-15, 1 - 1e-15, 0.3]), np.array([0, 0, 1e-30, 1e-30, 0])
    assert korn_graubard_size(rate, variance, np.full(5, 11)).tolist() == [12] * 5


def test_two_rates_have_the_score_test_of_statsmodels():
    expected, _ = proportions_ztest([30, 25], [200, 60])
    assert two_proportion_z(30 / 200 - 25 / 60, 55 / 260, 200, 60) == pytest.approx(expected)
