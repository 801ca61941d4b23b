"""The units that some columns make of the rows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._model.features import Column
from .._stats.units import NO_UNIT, Units, combined
from .._utils.types import Array


def unit_codes(columns: Sequence[Column]) -> Array:
    """A code for each combination of the columns' values.

    If one column names the units, a row that lacks it gets NO_UNIT. Among several columns, which
    are then traits, missing is a value like any other.
    """
    first, *others = columns
    codes = value_codes(first)
    for column in others:
        codes = combined(codes, value_codes(column))
    if not others and first.feature.gaps:
        return np.where(first.missing, NO_UNIT, codes)
    return codes


def unit_dates(columns: Sequence[Column]) -> Array | None:
    """Each row's date, if that is its unit."""
    first, *others = columns
    return first.values if first.feature.kind == "date" and not others else None


def value_codes(column: Column) -> Array:
    """A code for each value, in the values' order from 1, and 0 for missing."""
    if column.is_category:
        return column.values.astype(np.intp) + 1
    return np.asarray(pd.factorize(column.values, sort=True)[0] + 1)


def units_of(columns: Sequence[Column], count: Array) -> Units:
    """Of the rows that agree in these columns, and hold `count` observations each."""
    return Units.from_codes(unit_codes(columns), count, unit_dates(columns))
