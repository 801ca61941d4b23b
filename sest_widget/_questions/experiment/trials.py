"""A table of results, with successes and trials for each arm, as the observations behind it."""

from dataclasses import replace

import numpy as np
from msgspec.structs import replace as replace_struct

from ..._columns.kpi import Measured
from ..._columns.table import Table
from ..._columns.units import units_of
from ..._model.options import Options
from ..._utils.types import Array
from .design import design_of, designed

_MOSTLY = 0.8  # of the trials, in cells that have just one row in each arm


def were_trials_drawn(table: Table, options: Options) -> bool:
    """Whether each row is one arm's part of a cell, so that its trials got their arm one by one.

    Otherwise a row is a user or a store, which got its arm whole.
    """
    measured = table.measured
    if not measured.kpi.trials or measured.counts is not None or table.is_sample:
        return False
    if isinstance(options.unit, str) or any(
        len(table.others[n].levels) > 2 for n in table.confounded
    ):
        return False
    columns = [table.columns[name] for name in table.usable]
    cell = units_of(columns, measured.count).codes if columns else np.zeros(len(table), np.intp)
    rows = np.array([np.bincount(cell[table.side == arm], None, cell.max() + 1) for arm in (0, 1)])
    return bool(np.average((rows == 1).all(axis=0)[cell], weights=measured.denominator) >= _MOSTLY)


def as_observations(table: Table) -> tuple[Table, Array]:
    """With each row as two counted ones, of successes and failures, and where each is from."""
    measured = table.measured
    counts = np.concatenate([measured.numerator, measured.denominator - measured.numerator])
    entries = np.flatnonzero(counts)
    rows, is_success = entries % len(table), entries < len(table)
    counted = Measured(
        replace_struct(measured.kpi, per=None, trials=False, rate=True),
        numerator=is_success.astype(float),
        denominator=np.ones(len(rows)),
        kept=np.ones(len(rows), bool),
        counts=counts[entries],
    )
    observations = replace(
        table,
        measured=counted,
        side=table.side[rows],
        factor=None,
        columns={name: column.take(rows) for name, column in table.columns.items()},
        others={name: column.take(rows) for name, column in table.others.items()},
        order=np.arange(len(rows)),
        groupings=(),
    )
    if adjustment := design_of(table).adjustment:
        adjustment = adjustment._replace(predicted=adjustment.predicted[rows])
    return designed(observations, adjustment=adjustment), rows


def with_findings_of(observations: Table, rows: Array, table: Table) -> Table:
    """The table, with the usable columns, notes and adjustment that its observations were given."""
    if adjustment := design_of(observations).adjustment:
        predicted = np.zeros(len(table))
        predicted[rows] = adjustment.predicted
        adjustment = adjustment._replace(predicted=predicted)
    table = replace(table, usable=observations.usable, notes=observations.notes, groupings=())
    return designed(table, adjustment=adjustment, checked=design_of(observations).checked)
