"""Variances that allow for units: the cluster-robust estimator of Liang and Zeger (1986).

A figure is, to first order, a sum of one *influence* for each unit. Its variance is then estimated
by G / (G − 1) · Σ influence², for G units. influences.py has the influences.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._grow.units import NO_UNIT, Units
from .._model.stats import (
    ROWS,
    TOTAL,
    TOTAL_SQUARED,
    TOTAL_TIMES_WEIGHT,
    WEIGHT,
    WEIGHT_SQUARED,
    Clustered,
)
from .._types import Array, Path
from .cells import Cells, occupied
from .groups import Groups, sum_by
from .influences import ByUnit, Influence, on_mean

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
        weight, total, is_alone = groups.sums[WEIGHT], groups.sums[TOTAL], groups.unit == NO_UNIT
        if not is_alone.any():
            units = Units(groups.unit, np.ones(groups.unit.max(initial=0) + 1))
            return cls(groups.cell, groups.side, slots, units, weight, total)
        # The lone observations in each cell, side and slot are added up, and then stood in for.
        places = np.array([groups.cell, groups.side, slots], np.intp)
        shape = places.max(axis=1) + 1
        keys, place_of = np.unique(
            np.ravel_multi_index(tuple(places[:, is_alone]), shape), return_inverse=True
        )
        alone = sum_by(place_of, [terms[is_alone] for terms in groups.sums], len(keys))
        copies, weights, totals = _stand_ins(alone)
        new_places = np.repeat(np.unravel_index(keys, shape), len(_CROSS), axis=1)
        cell, side, slot = np.hstack([places[:, ~is_alone], new_places])
        # `from_codes` makes each entry with NO_UNIT its own unit, in so many copies.
        codes = np.append(groups.unit[~is_alone], np.full(len(copies), NO_UNIT))
        units = Units.from_codes(codes, np.append(np.ones(len(codes) - len(copies)), copies))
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
    found = np.zeros((len(segments), len(Clustered)))
    for at, path in enumerate(segments):
        parent, _ = by_unit(path[:-1])  # the root is its own
        segment, number = by_unit(path)
        on_its_mean = on_mean(segment)
        influences = {
            Clustered.MEAN: on_its_mean,
            Clustered.VERSUS_PARENT: on_its_mean - on_mean(parent.less(segment)),
            Clustered.VERSUS_ALL: on_its_mean - on_mean(whole.less(segment)),
        }
        if on_contribution:
            influences[Clustered.CONTRIBUTION] = on_contribution(segment, whole)
        found[at, Clustered.UNITS] = round(number)
        for field, influence in influences.items():
            found[at, field] = copies @ influence**2 * number / max(number - 1, 1)
    return found


def clustered_by_slot(sums: UnitSums, holds: Array, slots: int) -> Array:
    """Of shape (slots, `Clustered`): for each slot, its number of units and its mean's variance.

    Only the groups in the cells that the mask `holds` picks are counted.
    """
    chosen, codes = holds[sums.cell], len(sums.units.copies)
    # One entry for each unit in each slot.
    entry_of_group, keys = pd.factorize(sums.slot[chosen] * codes + sums.units.codes[chosen])
    slot, copies = keys // codes, sums.units.copies[keys % codes]
    weight = np.bincount(entry_of_group, sums.weight[chosen], len(keys))
    total = np.bincount(entry_of_group, sums.total[chosen], len(keys))

    number, slot_weight = np.bincount(slot, copies, slots), np.bincount(slot, weight, slots)
    slot_weight = np.where(slot_weight, slot_weight, np.inf)
    means = np.bincount(slot, total, slots) / slot_weight
    squares = np.bincount(slot, (total - weight * means[slot]) ** 2 / copies, slots)
    found = np.zeros((slots, len(Clustered)))
    found[:, Clustered.UNITS] = number.round()
    found[:, Clustered.MEAN] = squares / slot_weight**2 * number / (number - 1).clip(1)
    return found
