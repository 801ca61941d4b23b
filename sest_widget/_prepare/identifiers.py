"""Columns that tell rows apart and say nothing about groups."""

import numpy as np
import pandas as pd

from .._model.features import Column
from .._types import Array
from . import names

_FEW = 20  # with fewer distinct values, a column's shape says nothing


def why_unusable(column: Column) -> str | None:
    """Why the column cannot define segments, as the end of a sentence."""
    present = column.values[~column.missing] if column.feature.gaps else column.values
    if not len(present):
        return "empty"
    if present.min() == present.max() and not column.feature.gaps:
        return "the same in every row"
    return None


def is_unique(column: Column) -> bool:
    """Whether whole numbers hardly ever repeat."""
    head = column.values[:50_000]
    head = head[~np.isnan(head)]
    return len(pd.unique(head)) >= max(_FEW, 0.98 * len(head))


def why_identifier(column: Column, kpi: Array) -> str | None:
    """What kind of identifier the column looks like, if any."""
    feature, present = column.feature, ~column.missing
    if feature.part or feature.kind == "date":
        return None
    if column.is_category:
        return _text_identifier(feature.name, column.levels, int(present.sum()))
    if not feature.whole or not is_unique(column):
        return None
    if names.names_an_identifier(feature.name) or names.names_a_serial(feature.name):
        return "an identifier"
    values = column.values[present]
    steps = np.diff(values[:50_000])
    if np.ptp(values) < 1.05 * len(values) or ((steps > 0).all() and np.median(steps) == 1):
        return "a row number"
    # Measurements bunch or trail off, while serials fill their range evenly. So may an amount, but
    # if it bears on the KPI it stays.
    even = np.ptp(np.quantile(values, [0.25, 0.75])) > 0.4 * np.ptp(values)
    serial = even and (values.min() >= 1e5 or (steps > 0).all())
    if not serial:
        return None
    ranks = pd.DataFrame({"x": values[:5000], "y": kpi[present][:5000]}).rank()
    idle = not abs(ranks.corr().to_numpy()[0, 1]) > 3.5 / len(ranks) ** 0.5
    return "an identifier" if idle else None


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
    if each < 2 or (named and len(levels) > 100 and each < 30):
        return "an identifier or a name"
    return None
