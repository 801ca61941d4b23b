"""Variances that allow for units, for segments and for the values of a column.

influences.py says how far each unit moves a figure, and unit_margins.py what margin follows.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from .._utils.types import Array
from .cluster_robust import two_way_variance
from .influences import ByUnit, Influence, on_mean
from .significance import student_t95
from .unit_margins import Clustered, UnitInfluences, sides_of, squared_margin
from .unit_sums import UnitSums


def clustered_by_segment(
    sums: UnitSums,
    holds: Array,
    parents: Sequence[int],
    sides: int,
    on_contribution: Influence | None,
) -> Array:
    """Of shape (segments, `Clustered`).

    Parameters
    ----------
    holds : array of shape (segments, cells)
        A mask of the cells in each segment. The first segment has all of them.
    parents
        The position of each one's parent. The first is its own.
    on_contribution
        For a figure that sets two sides against each other.
    """
    copies = sums.units.copies
    codes = sums.side.astype(np.intp) * len(copies) + sums.units.codes

    @lru_cache(maxsize=2)  # a parent stays while its children pass
    def by_unit(at: int) -> tuple[ByUnit, float]:
        """A segment's sums, and its number of units."""
        inside = holds[at][sums.cell]
        chosen = codes[inside]
        weight, total = (
            np.bincount(chosen, values[inside], sides * len(copies)).reshape(sides, -1) / copies
            for values in (sums.weight, sums.total)
        )
        return ByUnit(weight, total, copies), sums.units.take(inside).number

    whole, _ = by_unit(0)
    side = sides_of(whole.weight)
    found = np.zeros((len(holds), len(Clustered)))
    for at, above in enumerate(parents):
        parent, _ = by_unit(above)
        segment, number = by_unit(at)
        on_its_mean, weight = on_mean(segment), segment.weight.sum(axis=0)
        # Each figure's influences, and the rows that it is worked out from.
        figures = {
            Clustered.MEAN: (on_its_mean, segment),
            Clustered.VERSUS_PARENT: (on_its_mean - on_mean(parent.less(segment)), parent),
            Clustered.VERSUS_ALL: (on_its_mean - on_mean(whole.less(segment)), whole),
        }
        if on_contribution:
            figures[Clustered.CONTRIBUTION] = on_contribution(segment, whole), whole
        found[at, Clustered.UNITS] = round(number)
        for field, (value, among) in figures.items():
            every = UnitInfluences(
                np.zeros_like(side), value, weight, copies, side, sums.units.days
            )
            is_among = ((among.weight != 0) | (among.total != 0)).sum(axis=0) > 0
            [found[at, field]] = squared_margin(every.take(is_among), 1)
    return _as_variances(found)


def clustered_by_bin(sums: UnitSums, holds: Array, bins: int, sides: int) -> Array:
    """Of shape (bins, `Clustered`): for each bin, its number of units and one variance.

    That is of its mean or, with two sides, of the difference between theirs. Only the groups in
    the cells that the mask `holds` picks are counted.
    """
    chosen, codes, days = holds[sums.cell], len(sums.units.copies), sums.units.days
    # One entry for each unit in each bin.
    in_bin = sums.bin[chosen] * codes + sums.units.codes[chosen]
    entry_of_group, keys = pd.factorize(in_bin, sort=days is not None)
    bin, unit = np.divmod(keys, codes)
    copies, places = (
        sums.units.copies[unit],
        sums.side[chosen] * np.intp(len(keys)) + entry_of_group,
    )
    weight, total = (
        np.bincount(places, values[chosen], sides * len(keys)).reshape(sides, len(keys)) / copies
        for values in (sums.weight, sums.total)
    )

    def on_bins_mean(weight: Array, total: Array) -> Array:
        bin_weight = np.bincount(bin, weight * copies, bins)
        bin_weight = np.where(bin_weight, bin_weight, np.inf)
        means = np.bincount(bin, total * copies, bins) / bin_weight
        return np.asarray((total - weight * means[bin]) / bin_weight[bin])

    first, *second = map(on_bins_mean, weight, total)
    field, value = (
        (Clustered.CONTRIBUTION, second[0] - first) if second else (Clustered.MEAN, first)
    )
    day = None if days is None else days[unit]
    influences = UnitInfluences(bin, value, weight.sum(axis=0), copies, sides_of(weight), day)
    found = np.zeros((bins, len(Clustered)))
    found[:, Clustered.UNITS] = np.bincount(bin, copies, bins).round()
    found[:, field] = squared_margin(influences, bins)
    return _as_variances(found)


def in_two_groupings(first: Array, second: Array, independent: Array) -> Array:
    """`Clustered` by the `first` grouping, with variances that also allow for the `second`.

    Each of the three in their `two_way_variance` is taken with its own Student's t.
    """
    combined = two_way_variance(*(each * _squared_t(each) for each in (first, second, independent)))
    combined[..., Clustered.UNITS] = first[..., Clustered.UNITS]
    return _as_variances(combined)


def _as_variances(margins: Array) -> Array:
    """`Clustered`, from the same with the squared margin of error for each variance."""
    return np.asarray(margins / _squared_t(margins))


def _squared_t(clustered: Array) -> Array:
    """What a reader multiplies each variance by: t² for one less than the number of units."""
    squared = student_t95(clustered[..., [Clustered.UNITS]] - 1) ** 2
    return np.where(np.arange(len(Clustered)) == Clustered.UNITS, 1, squared)
