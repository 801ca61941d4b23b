"""Variances that allow for units, for segments and for the values of a column.

influences.py says how far each unit moves a figure, and sandwich.py what variance follows.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._model.stats import (
    KPI_SUMS,
    ROWS,
    TOTAL,
    TOTAL_SQUARED,
    TOTAL_TIMES_WEIGHT,
    WEIGHT,
    WEIGHT_SQUARED,
    Clustered,
)
from .._stats.influences import ByUnit, Influence, on_mean
from .._stats.significance import student_t95
from .._stats.unit_margins import Influences, sides_of, squared_reach
from .._stats.units import NO_UNIT, Units
from .._utils.types import Array, Path
from .cells import Cells, occupied
from .groups import Groups, sum_by

# With S·S' a covariance, four points at these multiples of S's columns have that covariance.
_CROSS = np.sqrt(2) * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])


class UnitSums(NamedTuple):
    """Sums of the rows of one unit that agree in their cell, side and slot, with an entry for each.

    An entry may also stand for several identical units. Its sums are then those of all of them.
    """

    cell: Array
    side: Array  # 1 after the change in a comparison, and otherwise 0
    slot: Array  # among the values of a column, if there is one
    units: Units
    weight: Array  # of the KPI's denominator
    total: Array  # of its numerator, less a fixed centre times that weight

    @classmethod
    def of(cls, groups: Groups, slots: Array | None = None) -> "UnitSums":
        """From groups of which some may have no unit. Each of their observations is alone."""
        assert groups.unit is not None
        slots = np.zeros(len(groups.cell), np.intp) if slots is None else slots
        sums = groups.sums[-KPI_SUMS:]  # the adjusted ones, if there are any
        weight, total, is_alone = sums[WEIGHT], sums[TOTAL], groups.unit == NO_UNIT
        if not is_alone.any():
            units = Units.from_codes(groups.unit, weight, groups.dates)
            return cls(groups.cell, groups.side, slots, units, weight, total)
        # The lone observations in each cell, side and slot are added up, and then stood in for.
        places = np.array([groups.cell, groups.side, slots], np.intp)
        shape = places.max(axis=1) + 1
        keys, place_of = np.unique(
            np.ravel_multi_index(tuple(places[:, is_alone]), shape), return_inverse=True
        )
        alone = sum_by(place_of, [terms[is_alone] for terms in sums], len(keys))
        copies, weights, totals = _stand_ins(alone)
        new_places = np.repeat(np.unravel_index(keys, shape), len(_CROSS), axis=1)
        cell, side, slot = np.hstack([places[:, ~is_alone], new_places])
        # `from_codes` makes each entry with NO_UNIT its own unit, in so many copies.
        codes = np.append(groups.unit[~is_alone], np.full(len(copies), NO_UNIT))
        count, dates = np.append(np.ones(len(codes) - len(copies)), copies), groups.dates
        if dates is not None:
            dates = np.append(dates[~is_alone], np.full(len(copies), np.nan))
        units = Units.from_codes(codes, count, dates)
        weight, total = np.append(weight[~is_alone], weights), np.append(total[~is_alone], totals)
        return cls(cell, side, slot, units, weight, total)


def _stand_ins(sums: Array) -> tuple[Array, Array, Array]:
    """Four kinds of unit to stand in for each set of lone observations, however many there are.

    An influence is linear in an observation's weight and total, so Σ influence² depends only on
    their number, means and covariance. The four have all of those: they are the sigma points of
    Julier and Uhlmann (1997). A database can so send a few sums in place of every such row.

    Parameters
    ----------
    sums : array of shape (sets, sums)
        As `Stats.kpi` has them: the number of observations (ROWS), and Σ of w, t, w², t·w and t².

    Returns
    -------
    copies, weight, total : arrays of shape (4 × sets,)
        How many units each stands for, which is a quarter of the set and may be a fraction, and
        the sums over all those copies. A weight may be negative.
    """
    count = sums[:, [ROWS]]
    means = sums[:, [WEIGHT, TOTAL]] / count
    products = sums[:, [WEIGHT_SQUARED, TOTAL_TIMES_WEIGHT, TOTAL_TIMES_WEIGHT, TOTAL_SQUARED]]
    covariances = (products / count).reshape(-1, 2, 2) - means[:, :, None] * means[:, None, :]
    variances, axes = np.linalg.eigh(covariances)
    roots = axes * np.sqrt(variances.clip(0))[:, None, :]
    weight, total = (means[:, None, :] + _CROSS @ roots.swapaxes(1, 2)).reshape(-1, 2).T
    copies = np.repeat(count / len(_CROSS), len(_CROSS))
    return copies, weight * copies, total * copies


def clustered_by_segment(
    sums: UnitSums, cells: Cells, sides: int, on_contribution: Influence | None
) -> Array:
    """Of shape (segments, `Clustered`). `on_contribution` is given for a comparison."""
    copies, segments = sums.units.copies, {each.path: each for each in cells.segments}
    codes = sums.side.astype(np.intp) * len(copies) + sums.units.codes
    distinct, places = occupied(sums.cell)

    @lru_cache(maxsize=2)  # a parent stays while its children pass
    def by_unit(path: Path) -> tuple[ByUnit, float]:
        """A segment's sums, and its number of units."""
        inside = cells.inside(segments[path], distinct)[places]
        chosen = codes[inside]
        weight, total = (
            np.bincount(chosen, values[inside], sides * len(copies)).reshape(sides, -1) / copies
            for values in (sums.weight, sums.total)
        )
        return ByUnit(weight, total, copies), sums.units.take(inside).number

    whole, _ = by_unit(())
    side = sides_of(whole.weight)
    found = np.zeros((len(segments), len(Clustered)))
    for at, path in enumerate(segments):
        parent, _ = by_unit(path[:-1])  # the root is its own
        segment, number = by_unit(path)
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
            every = Influences(np.zeros_like(side), value, weight, copies, side, sums.units.days)
            is_among = ((among.weight != 0) | (among.total != 0)).sum(axis=0) > 0
            [found[at, field]] = squared_reach(every.take(is_among), 1)
    return _as_variances(found)


def clustered_by_slot(sums: UnitSums, holds: Array, slots: int, sides: int) -> Array:
    """Of shape (slots, `Clustered`): for each slot, its number of units and one variance.

    That is of its mean or, with two sides, of the difference between theirs. Only the groups in
    the cells that the mask `holds` picks are counted.
    """
    chosen, codes, days = holds[sums.cell], len(sums.units.copies), sums.units.days
    # One entry for each unit in each slot.
    in_slot = sums.slot[chosen] * codes + sums.units.codes[chosen]
    entry_of_group, keys = pd.factorize(in_slot, sort=days is not None)
    slot, unit = np.divmod(keys, codes)
    copies, places = (
        sums.units.copies[unit],
        sums.side[chosen] * np.intp(len(keys)) + entry_of_group,
    )
    weight, total = (
        np.bincount(places, values[chosen], sides * len(keys)).reshape(sides, len(keys)) / copies
        for values in (sums.weight, sums.total)
    )

    def on_slots_mean(weight: Array, total: Array) -> Array:
        slot_weight = np.bincount(slot, weight * copies, slots)
        slot_weight = np.where(slot_weight, slot_weight, np.inf)
        means = np.bincount(slot, total * copies, slots) / slot_weight
        return np.asarray((total - weight * means[slot]) / slot_weight[slot])

    first, *second = map(on_slots_mean, weight, total)
    field, value = (
        (Clustered.CONTRIBUTION, second[0] - first) if second else (Clustered.MEAN, first)
    )
    day = None if days is None else days[unit]
    influences = Influences(slot, value, weight.sum(axis=0), copies, sides_of(weight), day)
    found = np.zeros((slots, len(Clustered)))
    found[:, Clustered.UNITS] = np.bincount(slot, copies, slots).round()
    found[:, field] = squared_reach(influences, slots)
    return _as_variances(found)


def in_two_groupings(
    clustered: Array, crossed: Groups, clustered_by: Callable[[Groups], Array]
) -> Array:
    """Figures by one grouping, which also allow for the units of the `crossed` groups.

    A variance is V₁ + V₂ − V₀, and at least each of V₁ and V₂, where V₀ is that of independent
    rows (Cameron, Gelbach and Miller, 2011). Each is taken with its own Student's t.
    """
    alone = crossed._replace(unit=np.full(len(crossed.cell), NO_UNIT), dates=None)
    first, second, independent = (
        each * _squared_t(each) for each in (clustered, clustered_by(crossed), clustered_by(alone))
    )
    combined = np.maximum(first, second) + (np.minimum(first, second) - independent).clip(0)
    combined[..., Clustered.UNITS] = clustered[..., Clustered.UNITS]
    return _as_variances(combined)


def _as_variances(reaches: Array) -> Array:
    """`Clustered`, from the same with the squared reach of an interval for each variance."""
    return np.asarray(reaches / _squared_t(reaches))


def _squared_t(clustered: Array) -> Array:
    """What a reader multiplies each variance by: t² for one less than the number of units."""
    squared = student_t95(clustered[..., [Clustered.UNITS]] - 1) ** 2
    return np.where(np.arange(len(Clustered)) == Clustered.UNITS, 1, squared)
