"""Variances of segments and bins, against t tests on the units' own means."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.weightstats import CompareMeans

from sest_widget._stats.influences import on_change_of_mean, on_effect
from sest_widget._stats.unit_margins import BOTH, Clustered, UnitInfluences, squared_margin
from sest_widget._stats.unit_sums import UnitSums
from sest_widget._stats.unit_variances import (
    clustered_by_bin,
    clustered_by_segment,
    in_two_groupings,
)
from sest_widget._stats.units import NO_UNIT, Units

ALL = np.array([True])


def unit_sums(values, unit, *, cell=0, side=0, bin=0, weight=1.0, count=1.0, dates=None):
    values, cell, side, bin, weight, count = np.broadcast_arrays(
        values, cell, side, bin, weight, count
    )
    units, weight = Units.from_codes(unit, count, dates), weight * count
    return UnitSums(cell, side.astype(np.int8), bin, units, weight, weight * values)


def margin(line, field):
    return stats.t.isf(0.025, line[Clustered.UNITS] - 1) * line[field] ** 0.5


def students_margin(values):
    return pytest.approx(stats.t.isf(0.025, len(values) - 1) * stats.sem(values))


def test_segments_of_the_same_units_are_compared_in_pairs(rng):
    values = rng.normal(size=(12, 3))  # unit, cell
    unit, cell = np.divmod(np.arange(36), 3)
    sums = unit_sums(values.ravel(), unit, cell=cell, weight=2.0)
    holds = np.array([[1, 1, 1], [1, 1, 0], [1, 0, 0]], bool)
    whole, _, leaf = clustered_by_segment(sums, holds, [0, 0, 1], 1, None)
    a, b, c = values.T
    assert (leaf[Clustered.UNITS], leaf[Clustered.CONTRIBUTION]) == (12, 0)
    assert margin(whole, Clustered.MEAN) == students_margin((a + b + c) / 3)
    assert margin(leaf, Clustered.MEAN) == students_margin(a)
    assert margin(leaf, Clustered.VERSUS_PARENT) == students_margin(a - b)
    assert margin(leaf, Clustered.VERSUS_ALL) == students_margin(a - (b + c) / 2)


def test_a_segment_has_only_its_own_units_with_each_lone_observation(rng):
    values, count = np.append(0, rng.normal(size=9)), np.array([1, 1, 1, 3, 2, 1, 1, 1, 4, 1.0])
    unit, cell = np.where(count > 1, NO_UNIT, np.arange(10)), np.arange(10) // 5
    sums, own = unit_sums(values, unit, cell=cell, count=count), values[:5].repeat([1, 1, 1, 3, 2])
    _, found = clustered_by_segment(sums, np.array([[1, 1], [1, 0]], bool), [0, 0], 1, None)
    [by_bin] = clustered_by_bin(sums, np.array([True, False]), 1, 1)
    for line in (found, by_bin):
        assert line[Clustered.UNITS] == 8
        assert margin(line, Clustered.MEAN) == students_margin(own)


def test_a_unit_with_a_numerator_and_no_weight_adds_to_the_variance():
    zeros, units = np.zeros(4, int), Units.alone(np.ones(4))
    sums = UnitSums(zeros, zeros, zeros, units, np.array([1.0, 1, 1, 0]), np.array([1.0, 2, 5, 1]))
    [found] = clustered_by_segment(sums, ALL[None], [0], 1, None)
    # The ratio is 3, which leaves −2, −1, 2 and 1, on a weight of 3 from three units.
    expected = stats.t.isf(0.025, 2) * (10 / 9 * 3 / 2) ** 0.5
    assert margin(found, Clustered.MEAN) == pytest.approx(expected)


@pytest.mark.parametrize("is_paired", [False, True])
def test_two_sides_have_welchs_or_the_paired_margin(rng, is_paired):
    side = np.arange(300) // 150
    values, unit = rng.normal(0, 1 + side), np.arange(300) % (150 if is_paired else 300)
    sums, (before, after) = unit_sums(values, unit, side=side), values.reshape(2, -1)
    low, high = CompareMeans.from_data(after, before).tconfint_diff(usevar="unequal")
    expected = students_margin(after - before) if is_paired else pytest.approx((high - low) / 2)
    [by_segment] = clustered_by_segment(sums, ALL[None], [0], 2, on_effect)
    [by_bin] = clustered_by_bin(sums, ALL, 1, 2)
    assert margin(by_segment, Clustered.CONTRIBUTION) == expected
    assert margin(by_bin, Clustered.CONTRIBUTION) == expected


def test_dates_are_taken_in_their_order_and_with_their_calendar(rng):
    values, day, order = rng.normal(size=30).cumsum(), np.arange(30.0), rng.permutation(30)
    sums = unit_sums(values[order], order, dates=day[order])
    on_mean = np.broadcast_arrays(0, (values - values.mean()) / 30, 1.0, 1.0, BOTH)
    [expected] = squared_margin(UnitInfluences(*on_mean, day), 1) ** 0.5
    [by_segment] = clustered_by_segment(sums, ALL[None], [0], 1, None)
    [by_bin] = clustered_by_bin(sums, ALL, 1, 1)
    assert margin(by_segment, Clustered.MEAN) == pytest.approx(expected)
    assert margin(by_bin, Clustered.MEAN) == pytest.approx(expected)


def test_a_segment_has_only_the_dates_on_which_it_has_rows(rng):
    values, day = rng.normal(size=30), np.arange(30)
    sums = unit_sums(values, day, cell=day // 18, dates=day * 1.0)
    alone = unit_sums(values[:18], day[:18], dates=day[:18] * 1.0)
    _, found = clustered_by_segment(sums, np.array([[1, 1], [1, 0]], bool), [0, 0], 1, None)
    [expected] = clustered_by_segment(alone, ALL[None], [0], 1, None)
    assert found[Clustered.MEAN] == pytest.approx(expected[Clustered.MEAN])


def test_all_rows_contribute_the_whole_change_in_the_mean(rng):
    side, unit = np.divmod(np.arange(20), 10)
    before, after = values = rng.normal(size=(2, 10))
    sums = unit_sums(values.ravel(), unit, side=side)
    [found] = clustered_by_segment(sums, ALL[None], [0], 2, on_change_of_mean)
    assert margin(found, Clustered.CONTRIBUTION) == students_margin(after - before)


@pytest.mark.parametrize(("sides", "field"), [(1, Clustered.MEAN), (2, Clustered.CONTRIBUTION)])
def test_a_bin_has_the_variance_of_a_table_of_its_own_rows(rng, sides, field):
    values, unit, weight = rng.normal(size=90), rng.integers(NO_UNIT, 9, 90), rng.uniform(1, 3, 90)
    bin, side, count = rng.integers(0, 3, 90), rng.integers(0, sides, 90), rng.integers(1, 4, 90)
    bin[-1], unit[-1] = 2, NO_UNIT
    side[bin == 2] = 0  # so one bin lacks the second side
    sums = unit_sums(values, unit, side=side, bin=bin, weight=weight, count=count)
    found = clustered_by_bin(sums, ALL, 4, sides)
    for at in range(3):
        own = sums._replace(cell=(bin != at) * 1)
        holds = np.array([[True, False]])
        [expected] = clustered_by_segment(own, holds, [0], sides, on_effect if sides == 2 else None)
        wanted = [Clustered.UNITS, field]
        assert found[at, wanted] == pytest.approx(expected[wanted])
    assert not found[3].any()


def test_two_groupings_add_their_squared_margins_less_that_of_the_rows():
    first, second, rows = np.array([[8.0, 5, 5, 5, 5], [20, 3, 9, 0.1, 3], [160, 1, 1, 1, 1]])
    found = in_two_groupings(first, second, rows)
    assert found[Clustered.UNITS] == 8
    for field in (Clustered.MEAN, Clustered.VERSUS_PARENT):
        a, b, both = (margin(line, field) ** 2 for line in (first, second, rows))
        assert margin(found, field) ** 2 == pytest.approx(a + b - both)
    assert found[Clustered.VERSUS_ALL] == pytest.approx(5)
