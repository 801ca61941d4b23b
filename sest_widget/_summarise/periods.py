"""Selecting one side of a comparison from a table that holds both."""

import math
from typing import Any

import numpy as np
import pandas as pd

from .._errors import SestError, some
from .._model.conditions import Condition
from .._model.features import Column, level_name
from .._prepare.columns import read_column


def side_condition(series: pd.Series, selector: Any) -> tuple[Column, Condition]:
    """The column, and its test for one value, one period or an inclusive (first, last) range."""
    is_range = isinstance(selector, tuple | list)
    if is_range and len(selector) != 2:
        raise SestError(f"{selector!r} is not a range. Give one value, or (first, last).")
    first, last = selector if is_range else (selector, selector)
    column = read_column(series, [])
    name, kind = column.feature.name, column.feature.kind
    try:
        if kind == "category":
            return column, Condition(name, levels=_levels(series, first, last))
        low = None if first is None else _span(first, kind)[0]
        return column, Condition(name, low, None if last is None else _span(last, kind)[1])
    except (ValueError, TypeError):
        advice = {
            "category": "A range needs dates, numbers or an ordered Categorical",
            "date": "Write a date or a period as in '2024-03-31' or '2024-03'",
            "number": "The column holds numbers",
        }
        raise SestError(f"{selector!r} does not fit {name!r}. {advice[kind]}.") from None


def _span(bound: Any, kind: str) -> tuple[float, float]:
    """The `(low, high]` that holds one number, or the days of one period."""
    if kind == "number":
        return math.nextafter(float(bound), -math.inf), float(bound)
    spelt = isinstance(bound, str | int | np.integer | pd.Period)
    period = pd.Period(str(bound)) if spelt else pd.Period(pd.Timestamp(bound).date(), "D")
    period = bound if isinstance(bound, pd.Period) else period
    start, end = (period.asfreq("D", how).ordinal for how in ("start", "end"))
    return start - 1.0, float(end)


def _levels(series: pd.Series, first: Any, last: Any) -> tuple[str, ...]:
    if first == last:
        return (level_name(first).strip(),)
    if not getattr(series.dtype, "ordered", False):
        raise TypeError
    order = list(series.cat.categories)
    start, end = (
        at if bound is None else order.index(bound)
        for bound, at in ((first, 0), (last, len(order)))
    )
    return tuple(level_name(level).strip() for level in order[start : end + 1])


def no_rows_error(series: pd.Series, selector: Any) -> SestError:
    """The error for a side that selects nothing."""
    seen = series.dropna().astype(str).unique()
    return SestError(f"No row has {series.name!r} in {selector!r}. It holds {some(seen)}.")


def overlap_error(before: Any, after: Any) -> SestError:
    """The error for sides that share rows."""
    return SestError(f"{before!r} and {after!r} overlap. Each row can be on one side only.")
