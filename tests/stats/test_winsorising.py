"""Fences and clipping, by worked examples."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sest_widget._stats.winsorising import fences, winsorised, within_limit


@pytest.mark.parametrize(
    ("each_side", "outliers"), [(0, 0), (3, 0), (4, 1), (9, 1), (10, 2), (69, 7), (70, 8), (99, 8)]
)
def test_outliers_are_one_and_one_in_ten_of_a_side_up_to_eight(rng, each_side, outliers):
    values = rng.permutation(np.arange(-each_side, each_side + 1.0))
    assert fences(values, np.ones(len(values))) == (0, outliers - each_side, each_side - outliers)


def test_the_rare_value_of_two_is_no_outlier():
    assert fences(np.array([1.0, 0]), np.array([3, 500])) == (0, 0, 1)
    assert fences(np.array([1.0, 0]), np.array([500, 3])) == (1, 0, 1)


@given(st.lists(st.tuples(st.integers(-20, 20), st.integers(1, 6)), min_size=1))
def test_counted_values_have_the_fences_of_repeated_ones(rows):
    values, count = np.array(rows).T
    repeated = values.repeat(count)
    found = fences(values, count)
    assert found == fences(repeated, np.ones(len(repeated)))
    assert found.median == np.quantile(repeated, 0.5, method="higher")


def test_outliers_go_to_the_fences_and_tails_to_three_mean_distances():
    # The median is 10 and the fences are 9 and 50. The ten observations off the median are then
    # 8·1 + 2·40 = 88 from it, so the limit is 3 × 8.8. The last row has no weight.
    values, count = np.array([9.0, 10, 11, 50, 900, 0]), np.array([3.0, 20, 5, 1, 1, 1])
    weight = np.array([2, 1, 0.5, 2, 3, 0])
    numerator = values * weight + [0, 0, 0, 0, 0, 77]
    for sign in (1, -1):
        found = winsorised(sign * numerator, weight, count)
        assert sign * found.without_outliers == pytest.approx([-2, 0, 0.5, 80, 120, 77])
        assert sign * found.without_tails == pytest.approx([-2, 0, 0.5, 52.8, 79.2, 77])


@pytest.mark.parametrize("value", [0.1, -1e7 / 3])
def test_what_dividing_leaves_of_a_constant_is_zero(rng, value):
    weight = rng.uniform(1, 9, 200)
    assert np.ptp(value * weight / weight) > 0
    assert not np.any(winsorised(value * weight, weight, np.ones(200)))


def test_rows_that_all_lack_weight_are_zero():
    assert np.array_equal(winsorised(np.ones(3), np.zeros(3), np.ones(3)), np.zeros((2, 3)))


def test_residuals_are_held_to_three_mean_distances_of_those_that_count():
    # The distances that count are 1, 1, 1 and 5, so the limit is 6 for each unit of weight.
    residuals, weight = np.array([2.0, -2.5, 40, -40, 40]), np.array([2, 0.5, 3, 1, 0])
    found = within_limit(residuals, weight, np.array([3.0, 1, 0, 0, 1]))
    assert found == pytest.approx([2, -2.5, 18, -6, 40])
    assert within_limit(residuals, weight, np.zeros(5)).tolist() == [0, 0, 0, 0, 40]
