"""Columns that tell rows apart and say nothing about groups."""

import numpy as np
import pandas as pd

from . import names
from .features import Column

_FEW = 20  # with fewer distinct values, a column's shape says nothing


def why_unusable(column: Column) -> str | None:
    """Why the column cannot define segments, as the end of a sentence."""
    present = column.values[~column.missing] if column.feature.gaps else column.values
    if not len(present):
        return "empty"
    if present.min() == present.max() and not column.feature.gaps:
        return "the same in every row"
    return None


def why_identifier(column: Column) -> str | None:
    """What kind of identifier the column looks like, if any."""
    feature = column.feature
    if feature.part or feature.kind == "date" or not (column.is_category or feature.whole):
        return None
    present = column.values[~column.missing] if feature.gaps else column.values
    if column.is_category:
        return _text_identifier(feature.name, column.levels, len(present))
    head = present[:50_000]
    distinct = len(pd.unique(head))
    if distinct < _FEW or distinct < 0.98 * len(head):
        return None
    if names.names_an_identifier(feature.name) or names.names_a_serial(feature.name):
        return "an identifier"
    steps = np.diff(head)
    dense = np.ptp(present) < 1.05 * len(present)
    if dense or ((steps > 0).all() and np.median(steps) == 1):
        return "a row number"
    low, high = head.min(), head.max()
    # Measurements spread over magnitudes or bunch around one; long serials fill a range evenly.
    even = np.ptp(np.quantile(head, [0.25, 0.75])) > 0.4 * (high - low)
    return "an identifier" if low >= 1e7 and low / 10 < high - low < 9 * low and even else None


def _text_identifier(name: str, levels: tuple[str, ...], rows: int) -> str | None:
    if len(levels) < _FEW:
        return None
    each = rows / len(levels)
    if each < 20 and np.mean([len(level.split()) for level in levels[:500]]) > 5:
        return "free text"
    named = (
        names.names_an_identifier(name)
        or names.names_a_serial(name)
        or names.names_an_individual(name)
    )
    if each < 2 or (named and len(levels) > 50 and each < 50):
        return "an identifier or a name"
    return None
