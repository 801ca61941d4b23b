"""Intervals and stances, against statsmodels, SciPy and numerical derivatives."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, stats

import sest_widget as sest
from sest_widget._stats.influences import ByUnit, on_change_of_mean
from sest_widget._stats.unit_margins import Clustered
from sest_widget._stats.unit_sums import UnitSums
from sest_widget._stats.unit_variances import clustered_by_segment
from sest_widget._stats.units import Units

from ..helpers import margin_of


def test_the_ends_of_a_skewed_interval_solve_halls_equation(rng):
    values = rng.lognormal(size=60)
    skew = stats.skew(values) / np.sqrt(60)

    def end(t):
        studentised = optimize.brentq(
            lambda x: x + skew * x**2 / 3 + skew**2 * x**3 / 27 + skew / 6 - t, -50, 50
        )
        return values.mean() - studentised * stats.sem(values)

    critical = stats.t.ppf(0.975, 59)
    root = sest.build(pd.DataFrame({"y": values}), "y").root
    assert root.interval == pytest.approx((end(critical), end(-critical)))


def test_a_few_rows_with_rates_of_their_own_get_about_the_interval_of_those_rates(rng):
    clicks = rng.binomial(5000, rng.beta(8, 72, 30))
    root = sest.build(pd.DataFrame({"clicks": clicks, "views": 5000}), "clicks", per="views").root
    assert np.ptp(root.interval) == pytest.approx(2 * 1.96 * stats.sem(clicks / 5000), rel=0.02)


def test_a_segment_against_the_rest_has_the_cluster_robust_variance(rng):
    codes, inside = rng.integers(0, 40, 900), rng.random(900) < 0.4
    values = rng.normal(size=40)[codes] + rng.normal(size=900)
    zeros, units = np.zeros(900, int), Units(codes, np.ones(40))
    sums = UnitSums(np.where(inside, 1, 2), zeros, zeros, units, np.ones(900), values)
    found = clustered_by_segment(sums, np.array([[1, 1, 1], [0, 1, 0]], bool), [0, 0], 1, None)[1]
    fit = sm.OLS(values, sm.add_constant(inside.astype(float))).fit(
        cov_type="cluster", cov_kwds={"groups": codes, "use_correction": False}
    )
    margin = margin_of(fit.bse[1], np.bincount(codes[inside]))
    expected = pytest.approx((margin / stats.t.ppf(0.975, 39)) ** 2)
    assert found[Clustered.VERSUS_PARENT] == expected
    assert found[Clustered.VERSUS_ALL] == expected


def test_a_units_influence_is_the_derivative_of_the_contribution(rng):
    weight = rng.uniform(1, 3, (2, 12))
    total = weight * rng.normal([[10], [14]], 3, (2, 12))
    inside = rng.random((2, 12)) < [[0.3], [0.8]]

    def contribution(copies):
        average_mean = np.mean(total @ copies / (weight @ copies))
        before, after = (inside * (total - average_mean * weight)) @ copies / (weight @ copies)
        return after - before

    ones = np.ones(12)
    segment, whole = ByUnit(weight * inside, total * inside, ones), ByUnit(weight, total, ones)
    expected = optimize.approx_fprime(ones, contribution)
    assert on_change_of_mean(segment, whole) == pytest.approx(expected, abs=1e-6)


def test_a_deep_tree_refreshed_on_noise_rarely_takes_a_stance(rng):
    table = pd.DataFrame(rng.integers(0, 2, (640, 4)), columns=list("abcd"))
    table["y"] = rng.normal(table @ [8, 6, 5, 4])
    tree = sest.build(table, "y", max_depth=4, stance_threshold=0)
    assert len(tree.leaves) > 12
    noise = [tree.refresh(table.assign(y=rng.normal(size=640))) for _ in range(40)]
    assert sum(any(node.stance != "neutral" for node in other) for other in noise) <= 4
