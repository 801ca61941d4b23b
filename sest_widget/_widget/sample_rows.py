"""The rows of a segment, for a browser that asks. They are never stored."""

from typing import Any

import numpy as np
import pandas as pd

from .._aggregate.source import Order
from .._engine.fitted_tree import FittedTree

_ROWS, _COLUMNS = 20, 100  # on the screen
_MOST_CELLS = 2_000_000  # in a file, which goes to the browser as one message


def sample_rows(
    fitted: FittedTree, at: int, order: tuple[str, bool] | None, is_file: bool
) -> list[list[Any]]:
    """A header and some rows, with the KPI and the rule's columns first. Numbers stay numbers.

    `order` is a column, and whether it descends.
    """
    definition = fitted.definition
    count = _MOST_CELLS // len(fitted.source.names) if is_file else _ROWS
    sorting = None
    if order:
        column, is_descending = order
        sorting = Order(fitted.feature(column), is_descending)
    rows = fitted.head(at, count, sorting)
    in_rule = map(fitted.feature, definition.segments[at].rule.features)
    features = (*definition.kpi.defining, *in_rule)
    leading = {source.column for feature in features for source in feature.sources}
    columns = np.argsort([str(name) not in leading for name in rows], kind="stable")
    rows = rows.iloc[:, columns if is_file else columns[:_COLUMNS]]
    cells = ([_cell(value) for value in row] for row in rows.astype(object).to_numpy())
    return [list(map(str, rows.columns)), *cells]


def _cell(value: Any) -> str | float | None:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return None
    is_number = isinstance(value, int | float | np.number) and not isinstance(value, bool)
    if is_number and abs(value) < 2**53:
        return float(value)
    return str(value).removesuffix(" 00:00:00")
