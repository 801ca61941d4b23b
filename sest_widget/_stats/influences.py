"""How far one unit moves a figure: the figure's first-order (delta method) term for that unit."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from .._utils.types import Array


class ByUnit(NamedTuple):
    """A segment's sums in each unit, which are zero in a unit that has no rows there."""

    weight: Array  # of shape (sides, units)
    total: Array  # likewise: of the numerator, less the centre times the weight
    copies: Array  # of shape (units,): how many identical units each stands for

    def less(self, part: "ByUnit") -> "ByUnit":
        return ByUnit(self.weight - part.weight, self.total - part.total, self.copies)

    def added_up(self, values: Array) -> Array:
        """Over all units. The last axis is kept, with the length 1."""
        return np.asarray(values @ self.copies[:, None])


#: From a segment's sums and the whole table's, to each unit's influence.
Influence: TypeAlias = Callable[[ByUnit, ByUnit], Array]


def on_mean(segment: ByUnit) -> Array:
    """For the mean m = Σt / Σw over all sides: (t − m·w) / Σw."""
    weight, total = segment.weight.sum(axis=0), segment.total.sum(axis=0)
    all_weight = segment.copies @ weight or 1
    return np.asarray((total - weight * (segment.copies @ total) / all_weight) / all_weight)


def on_change_of_total(segment: ByUnit, whole: ByUnit, centre: float) -> Array:
    """For the change in a segment's total: the change in the unit's own part of it.

    Units that come and go are a Poisson count. Those on both sides are given, so the change that
    they share, in proportion to their sizes, is no noise.
    """
    before, after = segment.total + centre * segment.weight
    stays = (whole.weight != 0).all(axis=0)
    size = np.where(stays, np.abs(before) + np.abs(after), 0)
    shared_change = segment.copies @ np.where(stays, after - before, 0)
    return np.asarray(after - before - size * shared_change / (segment.copies @ size or 1))


def on_change_of_mean(segment: ByUnit, whole: ByUnit) -> Array:
    """For a segment's contribution to a change in the mean, which is P(after) − P(before).

    On a side of weight W, P = Σ(t − M̄·w) / W over the segment, where M̄ is the average of the two
    sides' means. A unit moves P through the sum above and through W, and also moves M̄. That acts
    on the contribution in proportion to the change in the segment's share.
    """
    side_weights = whole.added_up(whole.weight)
    side_means = whole.added_up(whole.total) / side_weights
    through_sum = (segment.total - side_means.mean() * segment.weight) / side_weights
    through_weight = whole.added_up(through_sum) * whole.weight / side_weights
    before, after = through_sum - through_weight
    on_average_mean = ((whole.total - side_means * whole.weight) / side_weights).mean(axis=0)
    share_before, share_after = segment.added_up(segment.weight) / side_weights
    return np.asarray(after - before - (share_after - share_before) * on_average_mean)


def on_effect(segment: ByUnit, _whole: ByUnit) -> Array:
    """For the difference between a segment's means in the two arms."""
    control, treated = (
        on_mean(ByUnit(segment.weight[[arm]], segment.total[[arm]], segment.copies))
        for arm in (0, 1)
    )
    return np.asarray(treated - control)
