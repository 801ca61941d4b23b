"""The weeks and years in which a weekday or a month must recur, to be named."""

import numpy as np

from .._model.features import MONTHS, Column, Columns
from .._utils.types import Array
from .twins import are_twins


def cycle_of(column: Column, columns: Columns) -> tuple[Column, Column] | None:
    """The part of a date that a column is or spells out, and that date, if it is a cycle's."""
    feature = column.feature
    values = len(column.levels) or np.ptp(feature.span or (0, np.inf)) + 1
    if values > len(MONTHS) or feature.is_flag:
        return None
    for part in columns.values():
        is_cycle = part.feature.part in ("weekday", "month") and part.feature.column in columns
        if is_cycle and (part is column or (not feature.part and are_twins(column, part))):
            return part, columns[part.feature.column]
    return None


def turns(part: Column, days: Array) -> Array:
    """For each of some days, a number for the week or the year in which it lies. NaN stays."""
    if part.feature.part == "weekday":
        return np.asarray(np.floor((days + 3) / 7))  # 1970 began on a Thursday
    years = np.nan_to_num(days).astype("datetime64[D]").astype("datetime64[Y]").astype(float)
    return np.where(np.isnan(days), np.nan, years)
