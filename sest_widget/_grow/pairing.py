"""Comparisons whose sides hold the same cells: forecast and actual, or two snapshots of a cube."""

from typing import NamedTuple

import numpy as np

from .._model.options import Options
from .._prepare.sides import is_shared
from .._prepare.table import Table
from .._types import Array, Measure
from .units import unit_codes

_SHARED = 0.8  # of each side's weight, in cells that the other side has too
_REGULAR = 0.7  # of a side's cells, with the same number of rows: chance gives no such order
_PRIOR_TRIALS = 2  # at the usual rate, so that a cell of three trials does not move by 100%


class Pairs(NamedTuple):
    """One entry for each cell."""

    key: list[str]  # the columns that make a cell
    rows: Array  # one of its rows
    size: Array
    move: Array  # relative, from -1 to 1
    weight: Array


def pair_up(table: Table, options: Options, measure: Measure) -> Pairs | None:
    """The cells and their moves, if the table is one of cells."""
    if table.measured.counts is not None or options.unit is False or not table.usable:
        return None
    columns = table.others | table.columns
    names = [
        n
        for n in sorted(table.others)
        if n not in options.ignore and is_shared(columns[n], table.side)
    ]
    names = [options.unit] if isinstance(options.unit, str) else names
    # Amounts, such as a cost, may differ between the sides of one cell.
    labels = [name for name in table.usable if columns[name].feature.kind != "number"]
    for own in (table.usable, labels) if labels and labels != table.usable else (table.usable,):
        key = sorted({*own, *names})
        cells = np.unique(
            unit_codes([columns[name].take(table.order) for name in key]), return_inverse=True
        )[1]
        if pairs := _pairs(table, key, cells, measure):
            return pairs
    return None


def _pairs(table: Table, key: list[str], cells: Array, measure: Measure) -> Pairs | None:
    measured, order, count = table.measured, table.order, int(cells.max()) + 1
    slots = table.side[order].astype(np.intp) * count + cells
    rows, masses, totals = (
        np.bincount(slots, own, 2 * count).reshape(2, count)
        for own in (None, measured.denominator[order], measured.numerator[order])
    )
    both = (masses > 0).all(0)
    regular = (
        min(np.bincount(own[own > 0]).max() / np.count_nonzero(own) for own in rows) >= _REGULAR
    )
    if (masses @ both < _SHARED * masses.sum(1)).any() or not (regular or measured.kpi.trials):
        return None
    if measure == "total":
        values, exposure = totals, np.ones(count)
    else:
        prior = _PRIOR_TRIALS * measured.kpi.trials
        before = (totals[0] + prior * totals[0].sum() / masses[0].sum()) / (
            masses[0] + prior + ~both
        )
        values = np.array([before, (totals[1] + prior * before) / (masses[1] + prior + ~both)])
        exposure = masses.prod(0) / masses.sum(0).clip(1e-300)
    amount = np.abs(values).sum(0)
    # The root of its amount: a large cell is surer, yet the largest must not drown the others.
    move, weight = (
        np.diff(values, axis=0)[0] / np.where(amount, amount, 1),
        np.sqrt(amount * exposure),
    )
    first = order[np.unique(cells, return_index=True)[1]]
    return Pairs(key, first, rows.sum(0).astype(float), move, weight) if weight.any() else None
