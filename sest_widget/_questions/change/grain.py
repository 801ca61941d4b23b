"""Sides whose rows are not the same kind of thing: a budget's months, against daily actuals."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from ..._columns.table import Table
from ..._model.features import Column, Columns
from ..._utils.notes import Caution
from ..._utils.types import Array

REGULAR = 0.7  # of a side's cells, with the same number of rows: chance gives no such order
_FINER, _FAR_FINER = 2, 10  # times the rows: in a regular grid, and in any table
_MATCHED = 0.8  # of the finer side's rows, whose values the coarser side must have too
_SHORTEST_MONTH, _YEAR = 28, 365  # days
_SIDES = ("before", "after")


def is_regular(rows_by_cell: Array) -> bool:
    """Whether most cells have the same number of rows."""
    return bool(np.bincount(rows_by_cell).max() >= REGULAR * len(rows_by_cell))


def coarser_side(table: Table, usable: Columns) -> int | None:
    """The side whose rows are sums of many of the other's, if there is one.

    It has fewer rows, which are so much larger that the totals are nearer than the means.
    """
    measured, kpi = table.measured, table.measured.kpi
    if kpi.is_weighted or kpi.rate or kpi.intensive or kpi.counts_rows:
        return None
    copies = measured.count if table.factor is None else measured.count * table.factor
    rows = np.bincount(table.side, copies)
    means = np.bincount(table.side, measured.numerator * copies) / rows
    coarse, fine = np.argsort(rows, kind="stable").tolist()
    times = rows[fine] / rows[coarse]
    if times < _FINER or means[coarse] / (means[fine] or math.inf) < max(_FINER, math.sqrt(times)):
        return None
    labels = {
        name: column.values[table.side == coarse]
        for name, column in usable.items()
        if column.is_category and not column.feature.part
    }
    cells = pd.DataFrame(labels).value_counts().to_numpy() if labels else np.zeros(0, int)
    is_grid = len(cells) > 1 and is_regular(cells)
    return coarse if is_grid or times >= _FAR_FINER else None


def in_periods(table: Table) -> Table:
    """With each date as the first day of its period, if the side with fewer rows goes by those."""
    is_coarse = table.side == np.bincount(table.side).argmin()
    columns = {name: _by_period(column, is_coarse) for name, column in table.columns.items()}
    return replace(table, columns=columns)


def _by_period(column: Column, is_coarse: Array) -> Column:
    if column.feature.kind != "date":
        return column
    present = ~column.missing
    gaps = np.diff(np.unique(column.values[is_coarse & present]))
    if not len(gaps) or gaps.min() < _SHORTEST_MONTH:
        return column
    length = int(gaps.min() // _SHORTEST_MONTH) if gaps.min() < _YEAR else 12  # in months
    months = column.values[present].astype("datetime64[D]").astype("datetime64[M]").astype(int)
    values = column.values.copy()
    values[present] = (months - months % length).astype("datetime64[M]").astype("datetime64[D]")
    return Column(column.feature, values)


def too_fine(table: Table, usable: Columns, coarse: int) -> dict[str, str]:
    """The numbers and dates by which the coarser side cannot be parted, each with the reason."""
    is_coarse = table.side == coarse

    def is_matched(column: Column) -> bool:
        coarse, others = column.values[is_coarse], column.values[~is_coarse]
        return bool(pd.Series(others).isin(coarse).mean() >= _MATCHED)

    def is_too_fine(column: Column) -> bool:
        if column.feature.part in ("weekday", "hour"):
            return not (
                column.feature.column in usable and is_matched(usable[column.feature.column])
            )
        return not (column.is_category or is_matched(_by_period(column, is_coarse)))

    reason = f"finer than the rows of `{_SIDES[coarse]}`"
    return {name: reason for name, column in usable.items() if is_too_fine(column)}


def grain_caution(table: Table, coarse: int, is_total: bool) -> Caution:
    """What was done about it, or what to do."""
    if not is_total:
        done = "Their means cannot be compared, so compare their totals."
    elif table.is_sample:
        done = "So only totals are given. For causes, first add both up to the columns they share."
    else:
        done = "So both were added up to the columns that they share."
    return Caution(
        f"A row of `{_SIDES[coarse]}` seems to be the sum of many in `{_SIDES[1 - coarse]}`. "
        f"{done}",
        "If they are the same kind of thing, pass unit=False.",
    )
