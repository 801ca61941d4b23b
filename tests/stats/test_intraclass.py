"""Resemblance within groups, against loops over pairs."""

from itertools import permutations

import numpy as np
import pytest
from scipy import stats

from sest_widget._stats.design_effects import serial_effect_of
from sest_widget._stats.intraclass import persistence, resemblance, skewness_z
from sest_widget._stats.units import NO_UNIT, Units

NONE = (0, 0, 0, 0, 0, 0)


def resemblance_of(values, codes, ordered=False):
    ones = np.ones(len(codes))
    return resemblance(values, ones, Units.from_codes(codes, ones), ordered)


@pytest.mark.parametrize("scale", [0.01, -10])
def test_resemblance_is_from_the_pairs_outside_the_oddest_group(rng, scale):
    codes = np.append(rng.integers(0, 9, 50), [9, 10, 10, 10])
    values = rng.normal(size=11)[codes] + rng.normal(size=54)
    # Group 9 has the furthest mean, but that of group 10 is more standard errors out.
    values[50:] = 14, 9, 9, 9
    found = resemblance_of(scale * values, codes)
    centred = values[:51] - values[:51].mean()
    pairs = [(i, j) for i, j in permutations(range(51), 2) if codes[i] == codes[j]]
    products = np.array([centred[i] * centred[j] for i, j in pairs])
    assert found.z == pytest.approx(products.sum() / np.sqrt(2 * products @ products))
    assert found.correlation == pytest.approx(products.mean() / centred.var())
    assert found.typical_size == pytest.approx(np.bincount(codes)[codes[:51]].mean())
    assert found.excess == pytest.approx((found.typical_size - 1) * found.correlation)
    assert (found.groups, found.mean_size) == pytest.approx((11, 54 / 11))


@pytest.mark.parametrize(("lone", "left_out"), [(5, 1), (4, 2)])
def test_the_oddest_group_may_be_one_observation(lone, left_out):
    codes = np.append(np.arange(6).repeat(4), [7, 8, 8])
    values = np.append(np.resize([1.0, 0, -1], 24), [lone, 3, 3])
    found = resemblance_of(values, codes)
    assert found.groups == 8
    assert found.typical_size == pytest.approx((6 * 16 + (3 - left_out) ** 2) / (27 - left_out))


def test_a_counted_row_is_as_many_rows(rng):
    codes, count = rng.integers(NO_UNIT, 8, 40), rng.integers(1, 4, 40)
    values = 2 * rng.normal(size=9)[codes] * (codes != NO_UNIT) + rng.normal(size=40)
    codes[:2], count[:2], values[:2] = (8, 9), (60, 1), (4, 40)  # the lone row is the odder
    found = resemblance(values * count, count, Units.from_codes(codes, count), False)
    assert found == pytest.approx(resemblance_of(values.repeat(count), codes.repeat(count)))


def test_what_neighbouring_groups_share_is_a_trend():
    codes = np.arange(5).repeat([4, 6, 6, 4, 2])
    # Within groups, products add up to 12·9 + 30·4 + 30·4 + 12·9 = 456, and squares to 120.
    rising, zigzag = np.array([[-3.0, -2, 2, 3, 50], [-3, 2, -2, 3, 50]])[:, codes]
    assert resemblance_of(rising, codes).excess == pytest.approx(456 / 120)
    trend = 30 * 6 - 30 * 4 + 12 * 6
    assert resemblance_of(rising, codes, True).excess == pytest.approx((456 - trend) / 120)
    assert resemblance_of(zigzag, codes, True).excess == pytest.approx(456 / 120)


def test_few_lone_or_equal_observations_show_no_resemblance(rng):
    codes, values = np.arange(22) // 2, rng.normal(size=22)
    values[0] = 99
    assert resemblance_of(values, codes) != NONE
    assert resemblance_of(values[:21], codes[:21]) == NONE
    assert resemblance_of(values, np.arange(22)) == NONE
    assert resemblance_of(np.ones(22), codes) == NONE


def test_persistence_is_from_the_products_of_neighbouring_dates():
    dates = Units(np.array([0, 0, 1, 2, 3, 4]), np.ones(5), np.arange(5.0))
    count = np.array([1.0, 2, 1, 3, 1, 2])
    found = persistence(np.array([1, 2, 2, 1, -2, -4]) + 5 * count, count, dates)
    # About their mean the dates have 3, 2, 1, −2 and −4, so the products are 6, 2, −2 and 8.
    assert found.z == pytest.approx(14 / 108**0.5)
    assert found.excess == pytest.approx(serial_effect_of(np.array([3, 2, 1, -2, -4])) - 1)
    assert found.groups == 5
    assert persistence(5 * count, count, dates) == NONE


def test_skewness_is_scipys_from_twenty_values_that_differ(rng):
    values = rng.lognormal(size=20)
    assert skewness_z(values) == pytest.approx(stats.skew(values) / 0.3**0.5)
    assert skewness_z(values[:19]) == skewness_z(np.ones(20)) == 0
