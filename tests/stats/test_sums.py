"""Arithmetic on named sums, by worked examples."""

import numpy as np
import pytest
import statsmodels.api as sm

from sest_widget._stats.sums import Sums, gain, sum_by

SUMS = Sums.of([1, -3, 2], [2, 4, 6], [10, 20, 40])


def lines(sums):
    return [line.tolist() for line in (sums.target, sums.weight, sums.size)]


def test_arithmetic_acts_on_every_sum():
    assert lines(SUMS[1]) == [-3, 4, 20]
    assert lines(SUMS[0] + SUMS[2]) == [3, 8, 50]
    assert lines(SUMS[2] - SUMS[1]) == [5, 2, 20]
    assert lines(Sums.side_by_side([SUMS[2], SUMS[0]])) == [[2, 1], [6, 2], [40, 10]]


def test_groups_are_added_up_whole_by_mask_or_in_turn():
    assert lines(SUMS.total()) == [0, 12, 70]
    assert lines(SUMS.over(np.array([True, False, True]))) == [3, 8, 50]
    assert lines(SUMS.cumulative()) == [[1, -2, 0], [2, 6, 12], [10, 30, 70]]


def test_groups_are_added_up_by_code():
    assert lines(SUMS.binned(np.array([1, 0, 1]))) == [[-3, 3], [4, 8], [20, 50]]
    assert SUMS.binned(np.array([1, 0, 1]), 3).size.tolist() == [20, 50, 0]
    assert lines(SUMS[:0].binned(np.zeros(0, int))) == [[], [], []]


def test_terms_are_added_up_by_code_even_if_repeated():
    a, b = np.array([1.0, 2, 4]), np.array([10.0, 20, 40])
    found = sum_by(np.array([1, 0, 1]), [a, b, a], 4)
    assert found.tolist() == [[2, 20, 2], [5, 50, 5], [0, 0, 0], [0, 0, 0]]


def test_the_gain_is_what_a_regression_on_the_group_explains(rng):
    values, weight, inside = rng.normal(size=40), rng.uniform(1, 3, 40), np.arange(40) < 9
    target = weight * (values - np.average(values, weights=weight))
    group = Sums.of(target, weight, np.ones(40)).over(inside)
    fit = sm.WLS(values, sm.add_constant(inside * 1.0), weight).fit()
    assert gain(group, weight.sum()) == pytest.approx(fit.ess)


@pytest.mark.parametrize("whole", [1e-6, 1, 1e6])
def test_a_part_with_next_to_no_weight_gains_nothing(whole):
    shares = np.array([0, 1e-13, 1 - 1e-13, 1, 1e-11])
    found = gain(Sums.of(np.ones(5), shares * whole, np.ones(5)), whole)
    assert (found > 0).tolist() == [False, False, False, False, True]


def test_a_node_without_weight_gains_nothing():
    assert gain(Sums.of(0.0, 0.0, 3.0), 0.0) == 0
