"""Whether a column's make-up differs between the arms by more than a random draw would make it."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._columns.bins import natural_tally, slots_of
from ..._model.features import Column, Columns
from ..._stats.significance import adjusted_p_value
from ..._stats.units import Units, combined
from ..._utils.types import Array

_LEVEL = 0.02  # for all columns together, so that a sound test is seldom doubted
# Of a sum of squares. Where all units have the same make-up, as when each has a row for every day,
# no draw could unbalance it, and no more than this is left.
_ROUNDING = 1e-9
_BANDS = 8  # of a number or a date
_EXPECTED = 10  # units of the smaller arm, under which a value's share has no normal test


class Imbalance(NamedTuple):
    """The value of a column that differs most, and its share of each arm."""

    value: str
    shares: Array


class Draw:
    """How some rows were given their arm: each of the `units` as one, with the same chance."""

    def __init__(self, side: Array, weight: Array, units: Units) -> None:
        self._side, self._weight, self._units = side, weight, units
        self._share = float(np.average(side, weights=weight))

    def imbalances(self, columns: Columns) -> dict[str, Imbalance]:
        """For each column that differs, allowing for their number (Bonferroni)."""
        found = {name: self._tested(column, len(columns)) for name, column in columns.items()}
        return {name: imbalance for name, imbalance in found.items() if imbalance}

    def _tested(self, column: Column, columns: int) -> Imbalance | None:
        """Each value's share is tested and, at as much of the level again, a number's mean rank."""
        tally = natural_tally(column, None if column.is_category else _BANDS)
        slots = slots_of(column, tally)
        by_slot = self._by_slot(slots, tally.slots)
        tests = [(float(by_slot.max()), max(int(np.count_nonzero(by_slot)), 1))]
        if not column.is_category:
            ranks = pd.Series(column.values).rank(pct=True).fillna(0.5).to_numpy()
            tests.append((self._statistic(ranks), 1))
        shared = math.log(len(tests) * columns)
        if all(adjusted_p_value(z, math.inf, shared + math.log(n)) > _LEVEL for z, n in tests):
            return None
        by_arm = np.array(
            [np.bincount(slots, self._weight * (self._side == arm), tally.slots) for arm in (0, 1)]
        )
        shares = by_arm / by_arm.sum(axis=1, keepdims=True)
        slot = int(np.argmax(np.ptp(np.sqrt(shares), axis=0)))  # on which scale all are as sure
        return Imbalance((*tally.labels, "other values", "missing")[slot], shares[:, slot])

    def _statistic(self, scores: Array) -> float:
        """z² = (Σ (arm − p)·x)² / (p·(1 − p)·Σ over units of (Σx)²), for centred, weighted scores.

        That is the variance of the sum under a random draw (Hansen and Bowers, 2008).
        """
        centred = self._weight * (scores - np.average(scores, weights=self._weight))
        squares = self._units.sum_of_squares(centred)
        if squares <= _ROUNDING * (centred @ centred):
            return 0.0
        return float((self._side @ centred) ** 2 / (self._share * (1 - self._share) * squares))

    def _by_slot(self, slots: Array, count: int) -> Array:
        """The same for each slot's indicator at once. It is zero for a slot with too few units."""
        units, weight = self._units, self._weight
        shares = np.bincount(slots, weight, count) / weight.sum()
        differences = np.bincount(slots, weight * self._side, count) - shares * (
            weight @ self._side
        )
        # A unit of weight W, with w of it in a slot, has the sum w − share·W.
        entry = combined(units.codes, slots)
        first = np.unique(entry, return_index=True)[1]
        slot, unit = slots[first], units.codes[first]
        copies = units.copies[unit]
        inside, whole = np.bincount(entry, weight) / copies, units.totals(weight)[unit]
        squares = np.bincount(slot, copies * inside * (inside - 2 * shares[slot] * whole), count)
        squares += shares**2 * units.sum_of_squares(weight)
        in_slot, rarer = np.bincount(slot, copies, count), min(self._share, 1 - self._share)
        is_testable = (in_slot * rarer >= _EXPECTED) & (shares < 1 - 1e-9)
        is_testable &= squares > _ROUNDING * np.bincount(slot, copies * inside**2, count)
        variances = np.where(is_testable, self._share * (1 - self._share) * squares, np.inf)
        return np.asarray(differences**2 / variances)


def in_both_arms(units: Units, side: Array) -> Array:
    """A mask of the units' codes."""
    control, treated = (units.totals(np.where(side == arm, 1.0, 0.0)) > 0 for arm in (0, 1))
    return np.asarray(control & treated)


def keeps_to_one_arm(units: Units, side: Array, count: Array) -> bool:
    """Whether most observations are of units that have just one arm."""
    return bool(np.average(in_both_arms(units, side)[units.codes], weights=count) < 0.5)
