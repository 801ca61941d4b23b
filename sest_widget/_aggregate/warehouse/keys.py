"""Each kind of key, as columns to group by and as what is read back from them."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._columns.bins import bins_of, natural_histogram
from ..._formula.translations.ibis import as_float
from ..._model.features import Column
from ..._model.sums import Histogram
from ..._utils.types import Array
from ..request import Bin, Code, GroupValues, Key, Near, ValueOf
from .rows import IbisRows, read_back

_MOST_LISTED = 64  # levels that a query spells out. A category with more is grouped by its text.


class KeyColumns(NamedTuple):
    """A key in a query."""

    columns: list[Any]
    read: Callable[..., Any]  # from those columns as they were fetched, to the key's answer
    size: int | None = None  # if it is one column of whole numbers under this


def is_text(key: Key) -> bool:
    """Whether it is grouped by as one column of text."""
    if isinstance(key, Bin):
        return key.histogram.edges is None and len(key.histogram.labels) > _MOST_LISTED
    return isinstance(key, ValueOf)


def key_columns(key: Code | Bin | ValueOf | Near, rows: IbisRows) -> KeyColumns:
    """Of any key but a unit's, which units.py has."""
    match key:
        case Code():
            return KeyColumns([key.of(rows)], _whole_numbers, key.size)
        case Bin(column, histogram) if is_text(key):
            return KeyColumns(
                [rows.printed(column, None)],
                lambda texts: bins_of(read_back(texts, column, None), histogram),
            )
        case Bin(column, histogram):
            return KeyColumns([rows.bin(column.feature, histogram)], _whole_numbers, histogram.bins)
        case ValueOf(column):
            bins = _intervals_of(column)
            return KeyColumns(
                [rows.printed(column, bins)],
                lambda texts: GroupValues(read_back(texts, column, bins), bins),
            )
        case Near():
            return KeyColumns(_bucket(key.of(rows), key.tolerance), lambda *_: key.tolerance)


def _whole_numbers(values: pd.Series) -> Array:
    return values.to_numpy(np.intp)


def _bucket(value: Any, tolerance: float) -> list[Any]:
    """Whether it is negative, and ⌊ln |value| / ln (1 + tolerance)⌋, which is null for zero.

    Those are the buckets of DDSketch (Masson, Rim and Lee, 2019).
    """
    size = value.abs().nullif(0).ln() / as_float(math.log1p(tolerance))
    return [(value < 0).ifelse(1, 0), size.floor()]


def _intervals_of(column: Column) -> Histogram | None:
    """The sample's bins, for a number that has too many values to group by."""
    if column.feature.kind != "number":
        return None
    histogram = natural_histogram(column)
    return None if histogram.discrete else histogram
