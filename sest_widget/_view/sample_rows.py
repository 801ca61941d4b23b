"""The first rows of a segment, for a browser that asks. They are never stored."""

from typing import Any

import numpy as np
import pandas as pd

from .._engine.built import Built

_ROWS, _COLUMNS = 20, 100


def sample_rows(built: Built, at: int) -> list[list[Any]]:
    """A header and some rows, with the KPI and the rule's columns first. Numbers stay numbers."""
    rows, definition = built.head(at, _ROWS), built.definition
    in_rule = map(built.feature, definition.segments[at].rule.features)
    leading = {own.column for each in (*definition.kpi.defining, *in_rule) for own in each.sources}
    rows = rows.iloc[
        :, np.argsort([str(name) not in leading for name in rows], kind="stable")[:_COLUMNS]
    ]
    return [
        list(map(str, rows.columns)),
        *([_cell(x) for x in row] for row in rows.astype(object).to_numpy()),
    ]


def _cell(value: Any) -> str | float | None:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return None
    is_number = isinstance(value, int | float | np.number) and not isinstance(value, bool)
    if is_number and abs(value) < 2**53:
        return float(value)
    return str(value).removesuffix(" 00:00:00")
