"""Quantiles and Woodruff's intervals, against NumPy, statsmodels and sorted rows."""

import math

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from sest_widget._stats.quantiles import Quantile, Ranked
from sest_widget._stats.units import NO_UNIT

from .rows import sums_of

ALL = np.array([True])


def ranked(values, *, count=1, weight=1.0, cell=0, bin=0, unit=None, centre=0.0, **options):
    values, count, weight, cell, bin = np.broadcast_arrays(values, count, weight, cell, bin)
    sums = np.array([sums_of([x], [w], centre) for x, w in zip(values, weight, strict=True)])
    return Ranked(sums.T * count, centre, cell, bin, unit, **options)


def woodruff(values, fraction, share_error, units):
    """The line of `Quantile`, given the standard error of the share of rows below it."""
    n, by_rank = len(values), dict(enumerate(sorted(values), 1))
    low, high = stats.t.interval(0.95, units - 1, fraction, share_error)
    # The kth of n values stands at the share (k − ½) / n, and each end goes outwards to one.
    first, last = math.floor(n * low + 0.5), math.ceil(n * high + 0.5)
    ends = by_rank.get(first, np.nan), by_rank.get(last, np.nan)
    return pytest.approx([np.quantile(values, fraction), *ends, first, n + 1 - last], nan_ok=True)


def test_the_median_of_a_hundred_has_the_published_interval():
    [found] = ranked(np.arange(100.0, 0, -1), centre=30).quantiles(0.5, ALL)
    assert found[[Quantile.VALUE, Quantile.LOW, Quantile.HIGH]].tolist() == [50.5, 40, 61]
    assert found[[Quantile.UP_TO_LOW, Quantile.FROM_HIGH]].tolist() == [40, 40]


@pytest.mark.parametrize("fraction", [0.1, 0.5, 0.77])
def test_each_bin_has_the_interval_of_its_chosen_rows(rng, fraction):
    sizes = [2, 3, 4, 6, 8, 9, 13, 40, 90]
    bin = rng.permutation(np.repeat([0, 1, 2, 3, 5, 6, 7, 8, 300], sizes))
    values, cell = rng.normal(size=175), (bin >= 8) & (rng.random(175) < 0.3)
    found = ranked(values, cell=cell * 1, bin=bin, centre=2).quantiles(
        fraction, np.array([True, False]), 302
    )
    for at in set(bin):
        own = values[(bin == at) & ~cell]
        error = stats.bernoulli.std(fraction) / len(own) ** 0.5
        assert found[at] == woodruff(own, fraction, error, len(own))
    assert np.isnan(found[[4, 301]]).all()


def test_no_rows_have_no_quantile_and_one_row_has_no_ends():
    one = ranked([3.0])
    assert np.isnan(one.quantiles(0.5, ~ALL)).all()
    assert one.quantiles(0.5, ALL)[0, :3] == pytest.approx([3, np.nan, np.nan], nan_ok=True)


def test_weights_are_scaled_to_the_number_of_rows():
    # Scaled, the weights are ¼, ¼, ¼, 2¼ and 2, so the five rows stand for 3, 4, 4, 5 and 5.
    rows = ranked(np.arange(1.0, 6), weight=[1.1, 0.8, 1.1, 9, 8])
    found = [rows.quantiles(fraction, ALL)[0, Quantile.VALUE] for fraction in (0.125, 0.5, 0.625)]
    assert found == pytest.approx([3.5, 4, 4.5])


@pytest.mark.parametrize("unit", [None, np.arange(100)], ids=["no units", "a unit for each row"])
def test_equal_weights_change_nothing(unit):
    [found] = ranked(np.arange(1.0, 101), weight=7.0, unit=unit).quantiles(0.5, ALL)
    assert found.tolist() == [50.5, 40, 61, 40, 40]


@pytest.mark.parametrize("lone", [0, 0.3, 1])
@pytest.mark.parametrize("shared", [0, 2])
def test_units_widen_an_interval_by_their_cluster_robust_error(rng, shared, lone):
    unit, bin, count = rng.integers(0, 7, 300), rng.integers(0, 3, 300), rng.integers(1, 9, 300)
    values = shared * rng.normal(size=7)[unit] + rng.normal(size=300)
    unit[rng.random(300) < lone] = NO_UNIT
    found = ranked(values, count=count, weight=2.5, bin=bin, unit=unit).quantiles(0.4, ALL, 3)
    for at in range(3):
        own, codes = (each[bin == at].repeat(count[bin == at]) for each in (values, unit))
        codes = np.where(codes == NO_UNIT, 7 + np.arange(len(own)), codes)
        is_below = own <= np.quantile(own, 0.4)
        fit = sm.OLS(is_below * 1.0, np.ones(len(own))).fit(
            cov_type="cluster", cov_kwds={"groups": codes}
        )
        error = max(fit.bse[0], stats.bernoulli.std(0.4) / len(own) ** 0.5)
        assert found[at] == woodruff(own, 0.4, error, len(set(codes)))


@pytest.mark.parametrize(("centre", "ends"), [(0, (36, 67.1)), (50, (39, 62.1)), (-9, (36, 67.1))])
def test_ends_allow_for_how_far_a_groups_values_lie_apart(centre, ends):
    [found] = ranked(np.arange(1.0, 101), centre=centre, tolerance=0.1).quantiles(0.5, ALL)
    assert found[:3] == pytest.approx([50.5, *ends])
