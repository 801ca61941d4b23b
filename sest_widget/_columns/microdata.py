"""Whether a table's rows are already sums, so that a figure on one of them describes no person.

A wrong "no" only hides a few figures from a page. A wrong "yes" could publish someone's salary, so
it takes evidence.
"""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._model.features import Column
from .._model.kpi import RowsHold, Unit
from . import names
from .identifiers import is_prose, why_identifier
from .judgements import FILLED_GRID_SHARE, LISTABLE_VALUES
from .table import Table


def rows_hold(table: Table, unit: Unit | None, is_total: bool) -> RowsHold:
    """What one row holds. `is_total` says that the KPI was asked for as a sum."""
    kpi, is_paired = table.measured.kpi, unit is not None and unit.paired
    if not (is_paired or kpi.trials) or _names_individuals(table):
        return "one"
    if unit is not None and is_paired:
        key = [table.all_columns[name] for name in unit.names]
        if _is_grid(key, holds_amounts=is_total or kpi.is_weighted):
            return "sums"
    return "trials" if kpi.trials else "one"


def _names_individuals(table: Table) -> bool:
    """Whether any column does, even one that `keep=` or `ignore=` names."""
    ratios = table.measured.ratios
    return any(
        names.names_a_person(name) or why_identifier(column, ratios) or is_prose(column)
        for name, column in table.all_columns.items()
    )


def _is_grid(key: Sequence[Column], holds_amounts: bool) -> bool:
    """Whether the rows fill the combinations of some columns' values, as a GROUP BY's do.

    One column alone is filled by any list, so it must be a short list of labels, with amounts.
    """
    cells = pd.DataFrame({at: column.values for at, column in enumerate(key)}).drop_duplicates()
    sizes = cells.nunique(dropna=False)
    axes: list[int] = []
    for at in np.argsort(-sizes.to_numpy(), kind="stable").tolist():
        # A column that follows from a finer one, as a region does from a town, adds no cells.
        if not any(len(cells[[axis, at]].drop_duplicates()) == sizes[axis] for axis in axes):
            axes.append(at)
    if len(axes) > 1:
        return len(cells) >= FILLED_GRID_SHARE * math.prod(sizes[axes].tolist())
    return holds_amounts and key[axes[0]].feature.kind != "number" and len(cells) <= LISTABLE_VALUES
