"""Sharing out a change among groups of rows, by rate, mix and volume.

With a group's share w and mean m, the overall mean M, and bars for the average of both sides:

    rate = w̄·Δm        mix = Δw·(m̄ − M̄)

That is Kitagawa's (1955) decomposition, with the mix taken about the overall mean, so that a
shift towards an average group counts for nothing. `Moments` holds means as *offsets* from a fixed
centre, which cancels in every difference here.
"""

from typing import NamedTuple

import numpy as np

from ..._stats.intervals import InfluenceMoments
from ..._stats.moments import Moments, ratio
from ..._utils.types import Array


class Parts(NamedTuple):
    """Some groups' parts in a change. The first three have the shape (groups, sides)."""

    shares: Array
    means: Array
    values: Array  # the means, or the totals
    rate: Array
    mix: Array
    volume: Array

    @property
    def contribution(self) -> Array:
        return np.asarray(self.rate + self.mix + self.volume)

    @property
    def average_share(self) -> Array:
        return np.asarray(self.shares.mean(axis=1))


def change_in(by_side: Array) -> Array:
    """After, less before. The sides are the last axis."""
    return np.asarray(by_side[..., 1] - by_side[..., 0])


class ChangeOfMean:
    """The change in a mean. `whole` has the sums of all rows, by side.

    The methods take groups as Moments of shape (groups, sides).
    """

    effects: tuple[str, ...] = ("rate", "mix")  # the fields of `Parts` that it has

    def __init__(self, whole: Moments) -> None:
        self.whole = whole
        self._average_offset = float(whole.offset.mean())  # M̄

    def parts(self, groups: Moments) -> Parts:
        shares, means = groups.weight / self.whole.weight, groups.mean
        rate = shares.mean(axis=1) * np.nan_to_num(change_in(groups.offset))
        mix = change_in(shares) * (groups.offset.mean(axis=1) - self._average_offset)
        # A group that one side lacks has no Δm, so all of its contribution is mix.
        mix = np.where(np.isnan(means).any(axis=1), change_in(self._pulls(groups)), mix)
        return Parts(shares, means, means, rate, mix, np.zeros(len(rate)))

    def _pulls(self, groups: Moments) -> Array:
        """P = w·(m − M̄) on each side. A group's contribution is ΔP."""
        return np.asarray(groups.around(self._average_offset, 1) / self.whole.weight)

    def influences(self, groups: Moments) -> InfluenceMoments:
        """Of the rows on each contribution, by the delta method.

        Rows are independent, the groups are taken as given, and there is no factor n / (n − 1).
        A row has the denominator v and the numerator y. On a side whose denominators add up to V,
        it moves P by (y − M̄·v − P·v) / V if it is in the group, and by −P·v / V if not. Any row
        also moves M̄ by ½·(y − M·v) / V, and a rise in M̄ lowers the contribution by Δw times that.
        So each influence has the form (a·y − b·v) / V, whose powers `Moments` adds up.
        """
        share_changes = change_in(groups.weight / self.whole.weight)
        # ½·Δw, negated before, where P itself enters the contribution with a minus.
        half_change = share_changes[:, None] * [-0.5, 0.5]
        b_outside = self._pulls(groups) - half_change * self.whole.offset
        inside, outside = (
            (1 - half_change, self._average_offset + b_outside),
            (-half_change, b_outside),
        )
        rest, weight, rows = self.whole - groups, self.whole.weight, self.whole.rows
        squares = np.maximum(groups.squares(*inside) + rest.squares(*outside), 0) / weight**2
        cubes = (groups.cubes(*inside) + rest.cubes(*outside)) / weight**3
        return InfluenceMoments(squares, cubes, rows, 1 / rows)

    def if_like_the_rest(self, groups: Parts, rest: Parts, is_signed: bool) -> Array:
        """What each group would have contributed, had it moved as all other rows did."""
        has_both_sides = ~np.isnan(groups.means).any(axis=1)
        usual_move = np.where(has_both_sides, np.nan_to_num(change_in(rest.means)), 0)
        return np.asarray(groups.average_share * usual_move)

    def unevenness(self, parts: Parts) -> float:
        """How far the values of a column are from all moving alike and keeping their shares."""
        uneven_rate = parts.rate - parts.average_share * parts.rate.sum()
        return float((np.abs(parts.mix) + np.abs(uneven_rate)).sum())


class ChangeOfTotal(ChangeOfMean):
    """The change in a total. Rate and mix are scaled by the average weight of a side."""

    effects: tuple[str, ...] = ("rate", "mix", "volume")

    def parts(self, groups: Moments) -> Parts:
        """A group contributes the change in its own total, and volume is what is left of that."""
        of_mean, scale = super().parts(groups), self.whole.weight.mean()
        rate, mix = of_mean.rate * scale, of_mean.mix * scale
        volume = change_in(groups.total) - rate - mix
        rounding = 1e-14 * np.abs(self.whole.total).max()
        rate, mix, volume = (np.where(np.abs(x) < rounding, 0, x) for x in (rate, mix, volume))
        totals = np.where(groups.rows > 0, groups.total, np.nan)
        return Parts(of_mean.shares, of_mean.means, totals, rate, mix, volume)

    def influences(self, groups: Moments) -> InfluenceMoments:
        """A row's is its numerator, as a group's number of rows is a Poisson count."""
        squares, cubes = (groups.around(-groups.centre, power) for power in (2, 3))
        return InfluenceMoments(np.maximum(squares, 0), cubes, self.whole.rows, np.ones(2))

    def if_like_the_rest(self, groups: Parts, rest: Parts, is_signed: bool) -> Array:
        """It would have grown at their rate. An amount of both signs has none, so goes by rows."""
        if is_signed:
            relative_size = ratio(groups.average_share, rest.average_share)
        else:
            relative_size = ratio(
                np.nan_to_num(groups.values[:, 0]), np.nan_to_num(rest.values[:, 0])
            )
        return np.asarray(np.nan_to_num(relative_size) * rest.contribution)

    def unevenness(self, parts: Parts) -> float:
        """Any shift of rows counts too, at what so many rows total."""
        shifted = np.abs(change_in(parts.shares) * self.whole.total.mean())
        return super().unevenness(parts) + float(shifted.sum())


class ChangeOfSums(ChangeOfTotal):
    """The same where the sides' rows are of two kinds, and only their sums can be compared.

    Both hold the same cells, so no rows shifted. What is new or gone is volume, and the rest rate.
    """

    effects = ("rate", "volume")

    def parts(self, groups: Moments) -> Parts:
        change, has_both = change_in(groups.total), (groups.rows > 0).all(axis=1)
        rate, volume = np.where(has_both, change, 0), np.where(has_both, 0, change)
        return super().parts(groups)._replace(rate=rate, mix=np.zeros(len(rate)), volume=volume)

    def unevenness(self, parts: Parts) -> float:
        """How far the values are from all growing alike."""
        sizes = np.abs(np.nan_to_num(parts.values)).sum(axis=1)
        even = parts.contribution.sum() * sizes / (sizes.sum() or 1)
        return float(np.abs(parts.contribution - even).sum())
