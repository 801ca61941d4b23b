"""Influences, against numerical derivatives by the number of each unit's copies."""

import numpy as np
import pytest
from scipy import optimize

from sest_widget._stats.influences import (
    ByUnit,
    on_change_of_mean,
    on_change_of_total,
    on_effect,
    on_mean,
)


@pytest.fixture
def whole(rng):
    weight = rng.uniform(1, 3, (2, 8))
    return ByUnit(weight, weight * rng.normal([[3], [6]], 2, (2, 8)), rng.uniform(1, 4, 8))


@pytest.fixture
def segment(rng, whole):
    share = rng.random((2, 8))
    return ByUnit(whole.weight * share, whole.total * share, whole.copies)


def derivative(figure, units):
    return pytest.approx(optimize.approx_fprime(units.copies, figure), abs=1e-6)


def test_on_a_mean(segment):
    def mean(copies):
        return np.sum(segment.total * copies) / np.sum(segment.weight * copies)

    assert on_mean(segment) == derivative(mean, segment)


def test_on_an_effect(segment, whole):
    def effect(copies):
        control, treated = segment.total @ copies / (segment.weight @ copies)
        return treated - control

    assert on_effect(segment, whole) == derivative(effect, segment)


def test_on_a_contribution_to_a_change_of_mean(segment, whole):
    def contribution(copies):
        weights = whole.weight @ copies
        average = np.mean(whole.total @ copies / weights)
        before, after = (segment.total - average * segment.weight) @ copies / weights
        return after - before

    assert on_change_of_mean(segment, whole) == derivative(contribution, segment)


def test_nothing_moves_an_empty_segment(whole):
    empty = whole.less(whole)
    assert on_mean(empty).tolist() == on_change_of_total(empty, whole, 5).tolist() == [0] * 8


def test_the_change_that_staying_units_share_is_no_noise():
    # Three units stay, and one of them twice over. One leaves, and one arrives.
    amounts = np.array([[10.0, -10, 0, 7, 0], [20, -20, 10, 0, 4]])
    weight, copies = np.array([[1.0, 2, 0, 1, 0], [3, 1, 1, 0, 2]]), np.array([2.0, 1, 1, 1, 1])
    segment = ByUnit(weight, amounts - 5 * weight, copies)
    whole = ByUnit(np.array([[1.0, 2, 1, 1, 0], [3, 1, 1, 0, 2]]), amounts, copies)
    # Those that stay change by 20 in all, on sizes of 30 (twice), 30 and 10: by 0.2 for each 1.
    expected = [10 - 6, -10 - 6, 10 - 2, -7, 4]
    assert on_change_of_total(segment, whole, 5) == pytest.approx(expected)
