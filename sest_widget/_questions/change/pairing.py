"""Comparisons whose sides hold the same cells: forecast and actual, or two snapshots of a cube."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from msgspec.structs import replace

from ..._columns.bins import natural_histogram
from ..._columns.table import Table
from ..._columns.units import units_of, value_codes
from ..._model.features import WEEKDAYS, Column, Columns
from ..._model.options import Options
from ..._search.binning import Bins
from ..._search.estimator import Observed, draw_pool, unit_of
from ..._search.evidence import Clustering, Evidence
from ..._search.target import Response, Target
from ..._utils.formatting import listed
from ..._utils.notes import Note
from ..._utils.types import Array
from .grain import REGULAR, in_periods, is_regular
from .record import side_details

_SHARED = 0.8  # of each side's weight, in cells that the other side has too
_PRIOR_TRIALS = 2  # at the usual rate, so that a cell of three trials does not move by 100%


@dataclass(frozen=True)
class PairedTarget(Target):
    """Each row is a cell. Its denominator is its weight, and its numerator that × its move."""

    compound_splits = frozenset({"scan"})

    def responses(self, rows: Array) -> list[Response]:
        return [Response(self.centred(rows, self.numerator[rows]), mean_move=self.mean(rows))]

    def least_sizes(self, options: Options) -> tuple[int, int]:
        """A cause may be a single cell."""
        return options.min_size or 1, options.min_size or 1


class _PairedCells(NamedTuple):
    """The sums of each cell on each side, of shape (2, cells)."""

    of_row: Array  # each row's cell, in the table's shuffled order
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
        identifiers = [
            n for n in table.others if not (n in table.confounded or options.leaves_out(n))
        ]
    # Amounts, such as a cost, may differ between the sides of one cell. So may a tenure.
    labels = [name for name in table.usable if columns[name].feature.kind != "number"]
    few = [name for name in table.usable if natural_histogram(columns[name]).discrete]
    keys = (table.usable, {*labels, *few}, labels)
    return [[*key] for key in dict.fromkeys(tuple(sorted({*k, *identifiers})) for k in keys if k)]


def days_of(table: Table) -> list[str]:
    """The date that tells the sides apart, if they hold more than a week. Its days share shocks."""
    dates = sorted(name for name in table.confounded if table.others[name].feature.kind == "date")
    days = side_details(table).days
    return dates[:1] if days and min(days) >= len(WEEKDAYS) else []


def observe_pairs(
    table: Table, keys: Iterable[Sequence[str]], days: Sequence[str], is_total: bool
) -> Observed | None:
    """The table as cells, by the first key under which both sides clearly hold the same ones."""
    if table.is_sample or table.measured.counts is not None or not table.usable:
        return None
    if side_details(table).rows_differ:
        if not is_total:
            return None
        table = in_periods(table)
    for key in keys:
        columns = [table.all_columns[name].take(table.order) for name in key]
        codes = units_of(columns, np.ones(len(table))).codes
        cells = _summed(table, np.unique(codes, return_inverse=True)[1])
        if not (side_details(table).rows_differ or (_are_shared(cells) and _are_orderly(cells))):
            continue
        if days and is_total:
            cells = _by_the_day(cells, table, days, key)
        move, weight = _moves(cells, is_total, _PRIOR_TRIALS if table.measured.kpi.trials else 0)
        if weight.any():
            return _observed(table, key, days, cells, move, weight)
    return None


def _summed(table: Table, cell_of_row: Array) -> _PairedCells:
    """`cell_of_row` follows the table's shuffled order."""
    measured, order, count = table.measured, table.order, int(cell_of_row.max()) + 1
    bins = table.side[order].astype(np.intp) * count + cell_of_row

    def by_side_and_cell(values: Array | None) -> Array:
        return np.bincount(bins, values, 2 * count).reshape(2, count)

    return _PairedCells(
        of_row=cell_of_row,
        rows=by_side_and_cell(None),
        weight=by_side_and_cell(measured.denominator[order]),
        total=by_side_and_cell(measured.numerator[order]),
    )


def _are_shared(cells: _PairedCells) -> bool:
    """Whether most of each side lies in cells that the other side has too."""
    shared = cells.weight[:, cells.on_both_sides].sum(axis=1)
    return bool((shared >= _SHARED * cells.weight.sum(axis=1)).all())


def _are_orderly(cells: _PairedCells) -> bool:
    """Whether one side lists each cell once, or both have a regular number of rows to a cell."""
    filled = [rows[rows > 0] for rows in cells.rows]
    return any(np.mean(rows == 1) >= REGULAR for rows in filled) or all(map(is_regular, filled))


def _day_traits(table: Table, days: Sequence[str], names: Iterable[str]) -> list[str]:
    """Those of some columns that are the same throughout a day, as its weekday is."""
    dates = units_of([table.all_columns[name] for name in days], table.measured.count)
    return [name for name in names if dates.settle(value_codes(table.all_columns[name]))]


def _by_the_day(
    cells: _PairedCells, table: Table, days: Sequence[str], key: Sequence[str]
) -> _PairedCells:
    """With each total over the days that it could have had. A fifth Thursday is no move."""
    [date], order = (table.all_columns[name] for name in days), table.order
    traits = [table.all_columns[name].take(order) for name in _day_traits(table, days, key)]
    kind = units_of(traits, np.ones(len(order))).codes if traits else np.zeros(len(order), np.intp)
    seen = pd.DataFrame({"side": table.side[order], "kind": kind, "date": date.values[order]})
    seen = seen.drop_duplicates()
    days_of_kind = np.zeros((2, kind.max() + 1))
    np.add.at(days_of_kind, (seen["side"].to_numpy(), seen["kind"].to_numpy()), 1)
    own = days_of_kind[:, kind[np.unique(cells.of_row, return_index=True)[1]]]
    return cells._replace(total=np.where(own.all(axis=0), cells.total / own.clip(1), 0))


def _moves(cells: _PairedCells, is_total: bool, prior_trials: int) -> tuple[Array, Array]:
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
    table: Table,
    key: Sequence[str],
    days: Sequence[str],
    cells: _PairedCells,
    move: Array,
    weight: Array,
) -> Observed:
    rows = table.order[np.unique(cells.of_row, return_index=True)[1]]  # one for each cell
    ones = np.ones(len(rows))
    columns = {name: table.columns[name].take(rows) for name in table.usable if name in key}
    amounts = [name for name in table.usable if name not in key]
    columns |= {
        name: _mean_by_cell(table.columns[name].take(table.order), cells) for name in amounts
    }
    target = PairedTarget(
        bins=Bins(columns, ones),
        numerator=move * weight,
        denominator=weight,
        size=cells.rows.sum(axis=0).astype(float),
        is_rate=False,
        evidence=Evidence(ones, ones, cells=True, clusterings=_calendar(table, days, columns)),
    )
    noun = _noun(table, key, rows)
    note = f"Both sides hold the same {noun}, so each was judged by its own relative move"
    if amounts:
        note += f", and by its mean {listed(list(map(repr, amounts)))}"
    unit = replace(unit_of(table, key, days), noun=noun, paired=True)
    notes = (
        ()
        if side_details(table).rows_differ
        else (Note(f"{note}.", "To overrule, pass unit=False."),)
    )
    return Observed(target, rows, draw_pool(table), unit, notes)


def _mean_by_cell(number: Column, cells: _PairedCells) -> Column:
    """Over both sides, since either side's value alone would go with the move (Oldham, 1962)."""
    means = pd.Series(number.values).groupby(cells.of_row).mean().to_numpy()
    return Column(number.feature, means.round() if number.feature.whole else means)


def _calendar(table: Table, days: Sequence[str], by_cell: Columns) -> tuple[Clustering, ...]:
    """Cells of one weekday share its days' shocks. So a claim on weekdays is judged by those."""
    traits = _day_traits(table, days, by_cell) if days else []
    if not traits:
        return ()
    columns = [by_cell[name] for name in traits]
    units = units_of(columns, np.ones(len(columns[0].values)))
    return (Clustering(units, np.ones(len(by_cell)), only_for=frozenset(traits)),)


def _noun(table: Table, key: Sequence[str], rows: Array) -> str:
    """What to call the cells: "employees", say, if an identifier alone tells them apart."""
    for name in key:
        if name in table.others and len(np.unique(table.others[name].values[rows])) == len(rows):
            return unit_of(table, [name]).noun
    return "cells"
