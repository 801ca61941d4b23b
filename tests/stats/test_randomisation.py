"""Tests of balance, against Pearson's test and every possible draw."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

from sest_widget._stats.randomisation import Randomisation
from sest_widget._stats.units import NO_UNIT, Units


def of_lone_rows(table):
    """From the counts of each bin in each arm: the draw, and each row's bin."""
    count = np.ravel(table) * 1.0
    bins, arm = np.divmod(np.arange(len(count)), 2)
    return Randomisation(arm, count, Units.alone(count)), bins


def test_for_lone_rows_each_bin_has_pearsons_statistic():
    table = np.array([[30, 12], [25, 31], [60, 20]])
    draw, bins = of_lone_rows(table)
    expected = [
        stats.chi2_contingency([own, table.sum(axis=0) - own], correction=False).statistic
        for own in table
    ]
    assert draw.statistics_by_bin(bins, 4) == pytest.approx([*expected, 0])
    assert [draw.statistic(bins == at) for at in range(3)] == pytest.approx(expected)


def test_the_variance_is_that_over_every_draw_of_the_units(rng):
    codes, arms = np.arange(24) % 6, np.array([1, 0, 0, 1, 0, 0])
    weight, scores = rng.uniform(1, 3, 24), rng.normal(size=24)
    share = np.average(arms[codes], weights=weight)
    centred = weight * (scores - np.average(scores, weights=weight))
    draws = np.array(list(product([0, 1], repeat=6)))
    chances = stats.bernoulli.pmf(draws, share).prod(axis=1)
    expected = (arms[codes] @ centred) ** 2 / (chances @ (draws[:, codes] @ centred) ** 2)
    draw = Randomisation(arms[codes], weight, Units(codes, np.ones(6)))
    assert draw.statistic(scores) == pytest.approx(expected)


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_all_bins_at_once_are_each_bin_alone(rng, scale):
    codes, bins = rng.integers(0, 90, 400), rng.integers(0, 3, 400)
    arm, count = rng.integers(0, 2, 90)[codes], rng.integers(1, 4, 400)
    codes[:30] = NO_UNIT
    draw = Randomisation(arm, scale * rng.uniform(1, 3, 400), Units.from_codes(codes, count))
    expected = [draw.statistic(bins == at) for at in range(3)]
    assert min(expected) > 0
    assert draw.statistics_by_bin(bins, 3) == pytest.approx(expected)


@pytest.mark.parametrize("way", [1, -1])
def test_a_bin_needs_ten_units_expected_in_the_smaller_arm(way):
    # A quarter are in that arm, so 40 units are enough and 39 are not.
    draw, bins = of_lone_rows(np.array([[20, 20], [19, 20], [111, 10]])[:, ::way])
    assert (draw.statistics_by_bin(bins, 3) > 0).tolist() == [True, False, True]


def test_what_no_draw_could_unbalance_is_balanced(rng):
    codes, day = np.divmod(np.arange(300), 3)
    weight = rng.uniform(1, 3, 100)[codes] * np.array([0.1, 0.7, 0.3])[day]
    draw = Randomisation(codes % 2, weight, Units(codes, np.ones(100)))
    assert draw.statistic(day) == draw.statistic(np.zeros(300)) == 0
    assert draw.statistics_by_bin(day, 3).tolist() == [0, 0, 0]
    assert draw.statistics_by_bin(0 * day, 1).tolist() == [0]
