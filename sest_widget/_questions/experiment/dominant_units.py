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
    residuals, contrast = _residuals(table, numerator)
    return np.asarray(residuals * contrast)


def _residuals(table: Table, numerator: Array) -> tuple[Array, Array]:
    """Each row's y − m·w, and the ±1 / W by which that enters the effect."""
    measured, side = table.measured, table.side
    copies = measured.count if table.factor is None else measured.count * table.factor
    weights = np.bincount(side, measured.denominator * copies, 2)
    means = np.bincount(side, numerator * copies, 2) / weights
    residuals = (numerator - means[side] * measured.denominator) * copies
    return residuals, (np.array([-1, 1]) / weights)[side]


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
    residuals, contrast = _residuals(table, table.measured.numerator)
    # Not by influence, by which any large row of a small arm would stand apart.
    distances = np.abs(units.totals(residuals))
    furthest = np.argsort(-distances, kind="stable")[: FEW + 1]
    squares = units.squared_totals(residuals * contrast)
    for number in range(1, FEW + 1):
        chosen, following = furthest[:number], furthest[number]
        count = round(units.copies[chosen].sum())
        stand_apart = distances[chosen[-1]] > APART * distances[following]
        if count <= FEW and stand_apart and squares[chosen].sum() > SPREAD * squares.sum():
            without = contributions.change_without(np.isin(units.codes, chosen))
            if abs(contributions.change - without) > MUCH * abs(contributions.change):
                return Dominant(count, contributions.change, without)
    return None
