"""Units and their sums, by worked examples."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sest_widget._stats.units import NO_UNIT, Units, combined

# Unit 2 has two rows and unit 1 has none. Two rows hold three and two lone observations.
CODES, COUNT = np.array([2, NO_UNIT, 0, 2, NO_UNIT]), np.array([5.0, 3, 1, 1, 2])
VALUES = np.array([1.0, 6, 4, 2, 10])


def test_each_lone_observation_is_a_unit():
    units = Units.from_codes(CODES, COUNT)
    assert units.codes.tolist() == [2, 3, 0, 2, 4]
    assert units.copies.tolist() == [1, 1, 1, 3, 2]
    assert (units.present.tolist(), units.number) == ([0, 2, 3, 4], 7)
    assert Units.alone(COUNT).number == 12
    assert Units.from_codes(CODES[:0], COUNT[:0]).number == 0


def test_lone_observations_share_their_rows_value():
    units = Units.from_codes(CODES, COUNT)
    assert units.totals(VALUES).tolist() == [4, 0, 3, 2, 5]
    assert units.sum_of_squares(VALUES) == 16 + 9 + 3 * 4 + 2 * 25
    assert units.effective_number(VALUES) == pytest.approx(23**2 / 87)
    assert units.effective_number(0 * VALUES) == 0


def test_some_rows_keep_their_codes():
    units = Units.from_codes(CODES, COUNT).take(np.array([0, 1]))
    assert (units.number, units.totals(VALUES[:2]).tolist()) == (4, [0, 0, 1, 2, 0])


def test_only_dates_with_rows_are_in_time():
    units = Units.from_codes(CODES, COUNT, np.array([12.0, 99, 10, 12, 99]))
    assert units.days == pytest.approx([10, np.nan, 12, np.nan, np.nan], nan_ok=True)
    assert units.in_time(VALUES).tolist() == [4, 3]
    assert units.take(np.array([0, 1])).in_time(VALUES[:2]).tolist() == [1]
    assert Units.from_codes(CODES, COUNT).in_time(VALUES).tolist() == []


@pytest.mark.parametrize("first", [0, 2**60])
def test_units_settle_a_value_that_their_rows_share(first):
    units = Units.from_codes(CODES, COUNT)
    assert units.settle(first + np.array([1, 2, 3, 1, 4]))
    assert not units.settle(first + np.array([1, 2, 3, 2, 4]))


def test_units_cannot_be_changed():
    with pytest.raises(dataclasses.FrozenInstanceError):
        Units.alone(COUNT).codes = CODES


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 2)), min_size=1))
def test_pairs_are_numbered_as_they_first_occur(pairs):
    distinct = list(dict.fromkeys(pairs))
    assert combined(*np.array(pairs).T).tolist() == [distinct.index(pair) for pair in pairs]
