"""The test of a step, against weighted regressions."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize, stats

from sest_widget._stats.change_points import Run, differs, is_recurring


def test_a_run_is_a_weighted_mean_of_its_periods(rng):
    rates, exposure = rng.normal(5, 1, 9), rng.uniform(1, 9, 9)
    fit = sm.WLS(rates, np.ones(9), exposure).fit()
    expected = fit.params[0], exposure.sum(), fit.ssr, fit.df_resid
    assert Run.of(rates * exposure, exposure) == pytest.approx(expected)


def test_a_rise_must_pass_students_test_at_alpha(rng):
    is_late, exposure = np.arange(14) >= 8, rng.uniform(1, 9, 14)
    rates = rng.normal(5 + 4 * is_late)
    p = sm.WLS(rates, sm.add_constant(is_late * 1.0), exposure).fit().pvalues[1] / 2
    early, late = (Run.of((rates * exposure)[own], exposure[own]) for own in (~is_late, is_late))
    assert differs(early, late, p * 1.01)
    assert not differs(early, late, p * 0.99)
    assert differs(late, early, p * 1.01)


def test_a_rise_must_pass_welchs_test_on_the_later_periods(rng):
    early, late = rng.normal(0, 1, 12), rng.normal(0, 5, 4)

    def beyond_critical(rise):
        return stats.ttest_ind(late + rise, early, equal_var=False).statistic - stats.t.isf(
            0.025, 3
        )

    least, before = optimize.brentq(beyond_critical, -99, 99), Run.of(3 * early, np.full(12, 3))
    assert differs(before, Run.of(3 * (late + least + 0.01), np.full(4, 3)), 0.2)
    assert not differs(before, Run.of(3 * (late + least - 0.01), np.full(4, 3)), 0.2)


def test_a_flat_series_has_no_step():
    flat = Run.of(np.full(4, 2.0), np.ones(4))
    assert not differs(flat, flat, 0.05)


def test_an_excess_recurs_if_students_t_is_over_two():
    for excesses in ([9.0, 0, 0, 0, 0, 0], [9.0, 9, 0, 0, 0, 0], [3.0, 1, 2, 4, -1, 2], [5.0, 4]):
        assert is_recurring(np.array(excesses)) == (stats.ttest_1samp(excesses, 0).statistic > 2)
    assert not is_recurring(np.array([9.0]))
