"""Sums by unit, with a few stand-ins for all the rows that have none."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._utils.types import Array
from .moments import ROWS, TOTAL, TOTAL_SQUARED, TOTAL_TIMES_WEIGHT, WEIGHT, WEIGHT_SQUARED
from .sums import sum_by
from .units import NO_UNIT, Units

# With S·S' a covariance, four points at these multiples of S's columns have that covariance.
_CROSS = np.sqrt(2) * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])


class UnitSums(NamedTuple):
    """Sums of the rows of one unit that agree in their cell, side and bin, with an entry for each.

    An entry may also stand for several identical units. Its sums are then those of all of them.
    """

    cell: Array
    side: Array  # 1 after the change in a comparison, and otherwise 0
    bin: Array  # among the values of a column, if there is one
    units: Units
    weight: Array  # of the KPI's denominator
    total: Array  # of its numerator, less a fixed centre times that weight

    @classmethod
    def of(
        cls,
        places: tuple[Array, Array, Array],
        unit: Array,
        dates: Array | None,
        sums: Sequence[Array],
    ) -> "UnitSums":
        """From groups of rows. Each observation of a group that has NO_UNIT is a unit alone.

        Parameters
        ----------
        places
            Each group's cell, side and bin.
        unit, dates
            As `Units.from_codes` takes them.
        sums
            In the order of `Moments`.
        """
        weight, total, is_alone = sums[WEIGHT], sums[TOTAL], unit == NO_UNIT
        if not is_alone.any():
            return cls(*places, Units.from_codes(unit, weight, dates), weight, total)

        # The lone observations in each cell, side and bin are added up, and then stood in for.
        stacked = np.array(places, np.intp)
        shape = stacked.max(axis=1) + 1
        keys, place_of = np.unique(
            np.ravel_multi_index(tuple(stacked[:, is_alone]), shape), return_inverse=True
        )
        alone = sum_by(place_of, [terms[is_alone] for terms in sums], len(keys))
        copies, weights, totals = _stand_ins(alone)
        new_places = np.repeat(np.unravel_index(keys, shape), len(_CROSS), axis=1)
        cell, side, bin = np.hstack([stacked[:, ~is_alone], new_places])

        # `from_codes` makes each entry with NO_UNIT its own unit, in so many copies.
        codes = np.append(unit[~is_alone], np.full(len(copies), NO_UNIT))
        count = np.append(np.ones(len(codes) - len(copies)), copies)
        if dates is not None:
            dates = np.append(dates[~is_alone], np.full(len(copies), np.nan))
        weight, total = np.append(weight[~is_alone], weights), np.append(total[~is_alone], totals)
        return cls(cell, side, bin, Units.from_codes(codes, count, dates), weight, total)


def _stand_ins(sums: Array) -> tuple[Array, Array, Array]:
    """Four kinds of unit to stand in for each set of lone observations, however many there are.

    An influence is linear in an observation's weight and total, so Σ influence² depends only on
    their number, means and covariance. The four have all of those: they are the sigma points of
    Julier and Uhlmann (1997). A database can so send a few sums in place of every such row.

    Parameters
    ----------
    sums : array of shape (sets, sums)
        As `Moments` has them: the number of observations (ROWS), and Σ of w, t, w², t·w and t².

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
