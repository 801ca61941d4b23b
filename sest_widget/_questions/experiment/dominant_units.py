"""How far each row, and each unit, moves an experiment's effect."""

from typing import NamedTuple

import numpy as np

from ..._columns.table import Table
from ..._stats.units import Units
from ..._utils.types import Array
from ..change.contributions import Contributions
from ..change.few_rows import AMONG, APART, FEW, MUCH, SPREAD


def influences(table: Table, numerator: Array) -> Array:
    """For each row, ±(y − m·w) / W, where its arm has the mean m and the weight W."""
    residuals, weights = _residuals(table, numerator)
    return np.asarray(residuals * (np.array([-1, 1]) / weights)[table.side])


def _residuals(table: Table, numerator: Array) -> tuple[Array, Array]:
    """Each row's y − m·w, and each arm's W."""
    measured, side = table.measured, table.side
    copies = measured.count if table.factor is None else measured.count * table.factor
    weights = np.bincount(side, measured.denominator * copies, 2)
    means = np.bincount(side, numerator * copies, 2) / weights
    return (numerator - means[side] * measured.denominator) * copies, weights


class Dominant(NamedTuple):
    """How many units they are, and the effect with them and without."""

    number: int
    effect: float
    without: float


def dominant_units(table: Table, units: Units) -> Dominant | None:
    """The few that stand apart and decide much of the effect, as `few_rows` has it of a change."""
    if units.number < AMONG or len(units.copies) <= FEW:
        return None
    contributions = Contributions(table, is_total=False)
    numerator = table.measured.numerator
    # Not by influence, by which any large row of a small arm would stand apart.
    distances = np.abs(units.totals(_residuals(table, numerator)[0]))
    furthest = np.argsort(-distances, kind="stable")[: FEW + 1]
    squares = units.squared_totals(influences(table, numerator))
    for number in range(1, FEW + 1):
        chosen, following = furthest[:number], furthest[number]
        count = round(units.copies[chosen].sum())
        stand_apart = distances[chosen[-1]] > APART * distances[following]
        if count <= FEW and stand_apart and squares[chosen].sum() > SPREAD * squares.sum():
            without = contributions.change_without(np.isin(units.codes, chosen))
            if abs(contributions.change - without) > MUCH * abs(contributions.change):
                return Dominant(count, contributions.change, without)
    return None
