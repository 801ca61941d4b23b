"""Comparisons whose sides hold the same cells: forecast and actual, or two snapshots of a cube."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._format import listed
from ..._model.kpi import Unit
from ..._model.options import Options
from ..._prepare.sides import is_shared
from ..._prepare.table import Table
from ..._types import Array
from ..binning import Bins
from ..evidence import Evidence
from ..observations import Observed, draw_pool, unit_of
from ..units import Units
from . import Response, Target

_SHARED = 0.8  # of each side's weight, in cells that the other side has too
_REGULAR = 0.7  # of a side's cells, with the same number of rows: chance gives no such order
_PRIOR_TRIALS = 2  # at the usual rate, so that a cell of three trials does not move by 100%


@dataclass(frozen=True)
class Paired(Target):
    """Each row is a cell. Its denominator is its weight, and its numerator that × its move."""

    compound_splits = frozenset({"scan"})

    def responses(self, rows: Array) -> list[Response]:
        return [Response(self.centred(rows, self.numerator[rows]), mean_move=self.mean(rows))]

    def least_sizes(self, options: Options) -> tuple[int, int]:
        """A cause may be a single cell."""
        return options.min_size or 1, options.min_size or 1


class _Cells(NamedTuple):
    """The sums of each cell on each side, all of shape (2, cells)."""

    rows: Array
    weight: Array
    total: Array

    @property
    def on_both_sides(self) -> Array:
        return np.asarray((self.weight > 0).all(axis=0))


def possible_keys(table: Table, options: Options) -> list[list[str]]:
    """The sets of columns that might make a cell, in the order in which they are tried."""
    if options.unit is False:
        return []
    columns = table.all_columns
    if isinstance(options.unit, str):
        identifiers = [options.unit]
    else:
        unignored = [name for name in table.others if name not in options.ignore]
        identifiers = [name for name in unignored if is_shared(columns[name], table.side)]
    keys = [sorted({*table.usable, *identifiers})]
    # Amounts, such as a cost, may differ between the sides of one cell.
    labels = [name for name in table.usable if columns[name].feature.kind != "number"]
    if 0 < len(labels) < len(table.usable):
        keys.append(sorted({*labels, *identifiers}))
    return keys


def observe_pairs(table: Table, keys: Iterable[Sequence[str]], is_total: bool) -> Observed | None:
    """The table as cells, by the first key under which both sides hold the same ones."""
    if table.is_sample or table.measured.counts is not None or not table.usable:
        return None
    has_trials, ones = table.measured.kpi.trials, np.ones(len(table))
    for key in keys:
        units = Units.of([table.all_columns[name].take(table.order) for name in key], ones)
        _, first_rows, cell_of_row = np.unique(units.codes, return_index=True, return_inverse=True)
        cells = _summed(table, cell_of_row)
        if not _are_shared(cells) or not (has_trials or _are_regular(cells)):
            continue
        move, weight = _moves(cells, is_total, _PRIOR_TRIALS if has_trials else 0)
        if weight.any():
            return _observed(table, key, table.order[first_rows], cells, move, weight)
    return None


def _summed(table: Table, cell_of_row: Array) -> _Cells:
    """`cell_of_row` follows the table's shuffled order."""
    measured, order, count = table.measured, table.order, int(cell_of_row.max()) + 1
    slots = table.side[order].astype(np.intp) * count + cell_of_row

    def by_side_and_cell(values: Array | None) -> Array:
        return np.bincount(slots, values, 2 * count).reshape(2, count)

    return _Cells(
        rows=by_side_and_cell(None),
        weight=by_side_and_cell(measured.denominator[order]),
        total=by_side_and_cell(measured.numerator[order]),
    )


def _are_shared(cells: _Cells) -> bool:
    """Whether most of each side lies in cells that the other side has too."""
    shared = cells.weight[:, cells.on_both_sides].sum(axis=1)
    return bool((shared >= _SHARED * cells.weight.sum(axis=1)).all())


def _are_regular(cells: _Cells) -> bool:
    """Whether, on each side, most cells have the same number of rows."""
    filled = [rows[rows > 0] for rows in cells.rows]
    return all(np.bincount(rows).max() / len(rows) >= _REGULAR for rows in filled)


def _moves(cells: _Cells, is_total: bool, prior_trials: int) -> tuple[Array, Array]:
    """Each cell's relative move, (after − before) / (|before| + |after|), and its weight.

    The weight is the root of that divisor, times the exposure: a large cell is surer, yet the
    largest must not drown the others.
    """
    (total_before, total_after), (weight_before, weight_after) = cells.total, cells.weight
    if is_total:
        before, after, exposure = total_before, total_after, np.ones(len(total_before))
    else:
        # The mean before is shrunk to the usual one, and the mean after to that before.
        usual = prior_trials * total_before.sum() / weight_before.sum()
        added = np.where(cells.on_both_sides, prior_trials, prior_trials + 1)  # never 0 / 0
        before = (total_before + usual) / (weight_before + added)
        after = (total_after + prior_trials * before) / (weight_after + added)
        # The precision of a difference of two means. It is zero for a cell that one side lacks.
        exposure = weight_before * weight_after / (weight_before + weight_after).clip(1e-300)
    amount = np.abs(before) + np.abs(after)
    return (after - before) / np.where(amount, amount, 1), np.sqrt(amount * exposure)


def _observed(
    table: Table, key: Sequence[str], rows: Array, cells: _Cells, move: Array, weight: Array
) -> Observed:
    """`rows` has one row of the table for each cell."""
    ones = np.ones(len(rows))
    usable = {name: table.columns[name].take(rows) for name in table.usable if name in key}
    target = Paired(
        bins=Bins(usable, ones),
        numerator=move * weight,
        denominator=weight,
        size=cells.rows.sum(axis=0).astype(float),
        is_rate=False,
        evidence=Evidence(ones, ones, cells=True),
    )
    noun = _noun(table, key, rows)
    note = f"Both sides hold the same {noun}, so each was judged by its own relative move"
    if unused := [repr(name) for name in table.usable if name not in usable]:
        note += f", and not by {listed(unused)}"
    unit = Unit(unit_of(table, key).features, noun, paired=True)
    notes = (f"{note}. To overrule, pass unit=False.",)
    return Observed(target, rows, draw_pool(table), unit, notes)


def _noun(table: Table, key: Sequence[str], rows: Array) -> str:
    """What to call the cells: "employees", say, if an identifier alone tells them apart."""
    for name in key:
        if name in table.others and len(np.unique(table.others[name].values[rows])) == len(rows):
            return unit_of(table, [name]).noun
    return "cells"
