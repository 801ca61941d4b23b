"""Cluster-robust variances, against statsmodels and worked examples."""

import numpy as np
import pytest
import statsmodels.api as sm

from sest_widget._stats.cluster_robust import (
    cluster_robust_variance,
    small_sample_factor,
    two_way_variance,
)
from sest_widget._stats.units import Units


def test_each_estimate_has_the_squares_of_its_own_units():
    units, influence = Units(np.array([0, 0, 1, 2]), np.ones(3)), np.array([1.0, 2, -4, 5])
    assert cluster_robust_variance(influence, units) == 9 + 16 + 25
    assert cluster_robust_variance(influence, units, np.array([1, 0, 1]), 3).tolist() == [16, 34, 0]
    assert cluster_robust_variance(influence, units, np.zeros(3, int)).tolist() == [50]


def test_the_small_sample_factor_leaves_one_degree_of_freedom():
    assert small_sample_factor(np.array([10, 4, 3, 1]), 2).tolist() == [1.25, 2, 3, 3]


def test_the_two_way_variance_is_that_of_statsmodels(rng):
    groups = np.column_stack(np.divmod(np.arange(120), 10))
    values = rng.normal(size=(12, 2))[groups, [0, 1]].sum(axis=1) + rng.normal(size=120)

    def variance(by):
        settings = {"groups": by, "use_correction": False}
        return sm.OLS(values, np.ones(120)).fit(cov_type="cluster", cov_kwds=settings).bse[0] ** 2

    found = two_way_variance(*map(variance, [*groups.T, np.arange(120)]))
    assert found == pytest.approx(variance(groups))


def test_a_second_grouping_never_lowers_a_variance():
    assert two_way_variance(5, 1, independent=2) == two_way_variance(1, 5, independent=2) == 5
