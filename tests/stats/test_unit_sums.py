"""Stand-ins for rows without a unit, against those rows."""

import numpy as np
import pytest

from sest_widget._stats.unit_sums import UnitSums
from sest_widget._stats.units import NO_UNIT

from .rows import moments_of


def test_groups_with_units_stay_as_they_are():
    sums = moments_of([2, 3, 5], [1, 2, 4], [0, 1, 2]).sums.T
    places, unit = np.arange(9).reshape(3, 3), np.array([1, 0, 1])
    found = UnitSums.of(tuple(places), unit, np.array([8.0, 7, 8]), sums)
    assert np.array_equal(found[:3], places)
    assert (found.weight.tolist(), found.total.tolist()) == ([1, 2, 4], [2, 6, 20])
    assert (found.units.codes.tolist(), found.units.days.tolist()) == ([1, 0, 1], [7, 8])


@pytest.mark.parametrize("are_dates", [False, True])
@pytest.mark.parametrize("is_weighted", [False, True])
def test_stand_ins_have_the_number_sums_and_products_of_lone_rows(rng, is_weighted, are_dates):
    # Groups 1 and 4 are in one place, which group 2 shares but for its bin.
    places = np.array([[0, 0, 0], [2, 1, 3], [2, 1, 0], [1, 0, 1], [2, 1, 3], [0, 0, 0]], np.uint8)
    unit, group = np.array([1, NO_UNIT, NO_UNIT, 0, NO_UNIT, NO_UNIT]), np.arange(42) % 6
    values, weight = rng.normal(size=42), rng.uniform(1, 2, 42) ** is_weighted
    dates = np.array([8.0, 0, 0, 7, 0, 0]) if are_dates else None
    found = UnitSums.of(tuple(places.T), unit, dates, moments_of(values, weight, group).sums.T)

    assert found.units.codes[:2].tolist() == [1, 0]
    assert np.array_equal(np.transpose(found[:3])[:2], places[[0, 3]])
    assert found.weight[:2] == pytest.approx(np.bincount(group, weight)[[0, 3]])
    assert found.total[:2] == pytest.approx(np.bincount(group, weight * values)[[0, 3]])
    copies = found.units.copies[found.units.codes]
    stand_ins = np.array([np.ones(len(copies)), found.weight / copies, found.total / copies])
    for groups in ([1, 4], [2], [5]):
        rows = np.array([np.ones(42), weight, weight * values])[:, np.isin(group, groups)]
        is_there = (np.transpose(found[:3]) == places[groups[0]]).all(axis=1)
        is_there[:2] = False
        assert (stand_ins * copies * is_there) @ stand_ins.T == pytest.approx(rows @ rows.T)
    if are_dates:
        assert found.units.days == pytest.approx([7, 8] + [np.nan] * 12, nan_ok=True)
    else:
        assert found.units.days is None


def test_equal_lone_rows_stand_in_for_themselves_even_in_the_last_bin_of_a_byte(rng):
    bin, zeros = np.arange(246, 256, dtype=np.uint8), np.zeros(10, np.uint8)
    values, weight = rng.normal(size=10), rng.uniform(1, 2, 10)
    sums = 3 * moments_of(values, weight, np.arange(10)).sums.T
    found = UnitSums.of((zeros, zeros, bin), np.full(10, NO_UNIT), None, sums)
    assert found.total / found.weight == pytest.approx(values[found.bin - 246], abs=1e-6)
