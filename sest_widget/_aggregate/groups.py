"""The KPI's sums for groups of rows: single rows in memory, or what a database has added up."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._columns.kpi import Measured
from .._model.features import Column
from .._model.stats import Tally
from .._stats.moments import POWERS
from .._utils.types import Array


class Groups(NamedTuple):
    """Groups whose rows agree in their cell, side and unit. Arrays have one entry for each."""

    cell: Array  # as `Cells` numbers them
    side: Array
    unit: Array | None  # as `unit_codes` gives them, if the rows have units
    sums: Sequence[Array]  # in the order of `Stats.kpi`. Sums that are equal may be one array.
    #: For a quantile, a group's values of the KPI are equal or, from a database, this close:
    #: as a share of their distance from zero, and of that from the centre.
    tolerance: float = 0.0
    dates: Array | None = None  # each group's, if that is its unit


class Tabulated(NamedTuple):
    """Groups whose rows also agree in the value of a column."""

    groups: Groups
    column: Column  # each group's value
    tally: Tally | None = None  # its slots, if they had to be settled before adding up
    then: "Tabulated | None" = None  # the same groups' values of a second column
    crossed: "Tabulated | None" = None  # the same rows, grouped by a second kind of unit


def row_sums(measured: Measured, centre: float, rows: slice = slice(None)) -> list[Array]:
    """Each row's terms of the KPI's sums, and then of the adjusted KPI's if there is one."""
    numerators = [measured.numerator[rows]]
    if measured.adjustment:
        predicted = measured.adjustment.predicted[rows]
        numerators.append(numerators[0] - predicted * measured.denominator[rows])
    return [term for own in numerators for term in _terms(own, measured, centre, rows)]


def _terms(numerator: Array, measured: Measured, centre: float, rows: slice) -> list[Array]:
    """Without weights most are equal, and are made once."""
    weight = measured.denominator[rows]
    offset = numerator - centre * weight
    # The row's count, times its offset to the powers 0, 1, 2 and 3.
    by_power = [np.ones(len(offset)) if measured.counts is None else measured.counts[rows]]
    for _ in range(3):
        by_power.append(by_power[-1] * offset)
    squared = by_power[2]
    if (weight == 1).all():
        return [*(by_power[of_offset] for of_offset, _ in POWERS), squared]
    products = [by_power[of_offset] * weight**of_weight for of_offset, of_weight in POWERS]
    return [*products, squared / np.where(weight > 0, weight, np.inf)]
