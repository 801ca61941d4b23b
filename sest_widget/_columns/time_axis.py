"""The date that a table's time runs by, and the dates that only follow it."""

import numpy as np
import pandas as pd

from .._model.features import Column, Columns, Formula
from .._read.frames import Frame
from .._utils.formatting import sql_name
from .._utils.types import Array
from . import names
from .computed import ComputedColumn
from .judgements import CLEAR_Z, MOST


def time_axis(dates: Columns) -> str | None:
    """The earliest of the dates that move with the latest, among those that most rows have."""
    filled = {name: np.count_nonzero(~dates[name].missing) for name in sorted(dates)}
    days = {
        name: dates[name].values
        for name, rows in filled.items()
        if rows >= MOST * max(filled.values()) and not names.names_a_birth(name)
    }
    if len(days) < 2:
        return next(iter(days), None)
    # Things happen after people join, and an end in the far future goes with its start.
    latest = max(days, key=lambda name: np.nanmedian(days[name]))
    together = [name for name in days if name == latest or _move_together(days[name], days[latest])]

    def earliness(name: str) -> tuple[float, int]:
        """Of two that are usually on one day, the planned one is the coarser."""
        return np.nanmedian(days[name] - days[latest]), len(pd.unique(days[name]))

    return min(together, key=earliness)


def _move_together(first: Array, second: Array) -> bool:
    return follows(first, second) and follows(second, first)


def follows(days: Array, axis: Array) -> bool:
    """Whether a date is mostly the axis and a lag: its least-squares slope on it is over a half."""
    known = ~(np.isnan(days) | np.isnan(axis))
    if np.count_nonzero(known) <= CLEAR_Z**2:
        return False
    # A mistyped year must not decide it.
    y, x = (own.clip(*np.quantile(own, [0.01, 0.99])) for own in (days[known], axis[known]))
    (of_x, covariance), (_, of_y) = np.cov(x, y)
    return bool(covariance > of_x / 2 and covariance**2 * len(x) > CLEAR_Z**2 * of_x * of_y)


def beside_the_axis(columns: Columns, axis: str | None) -> set[str]:
    """The dates that only follow it, as a due date does, and the parts of all other dates."""
    if axis is None or axis not in columns:
        return set()
    dates = {name for name, own in columns.items() if own.feature.kind == "date" and name != axis}
    parts = {
        name for name, own in columns.items() if own.feature.part and own.feature.column in dates
    }
    return parts | {name for name in dates if follows(columns[name].values, columns[axis].values)}


def lag(frame: Frame, date: str, axis: str, kept: Array) -> Column:
    """The days from the axis to another date, on the rows that are `kept`."""
    end, start = (f"CAST({sql_name(name)} AS DATE)" for name in (date, axis))
    formula = Formula(f"{end} - {start}", lag=(axis, date))
    column = ComputedColumn(frame, f"time from {axis} to {date}", formula, []).column
    return column.described(is_measure=True).take(kept)
