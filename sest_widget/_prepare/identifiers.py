"""Columns that tell rows apart and say nothing about groups."""

import re

import numpy as np
import pandas as pd

from .._model.features import Column, Columns
from .._types import Array
from . import names

_MOST_CODES = 10_000
# An e-mail address, a phone number or a UUID, under whatever heading.
_CONTACT = re.compile(r"\S+@\S+\.\w+|[+(]?(?:\d[ ().-]{0,2}){9,}|[\da-fA-F-]{32,}")
_FEW = 20  # with fewer distinct values, a column's shape says nothing


def why_unusable(column: Column) -> str | None:
    """Why the column cannot define segments, as the end of a sentence."""
    present = column.values[~column.missing] if column.feature.gaps else column.values
    if not len(present):
        return "empty"
    if present.min() == present.max() and not column.feature.gaps:
        return "all on one day" if column.feature.kind == "date" else "the same in every row"
    return None


def is_unique(column: Column) -> bool:
    """Whether whole numbers hardly ever repeat."""
    values = column.values[~column.missing]
    low, high = column.feature.span or (0, np.inf)
    needed = max(_FEW, 0.98 * len(values))
    return high - low + 1 >= needed and len(np.unique(values)) >= needed


def why_identifier(column: Column, kpi: Array) -> str | None:
    """What kind of identifier the column looks like, if any."""
    feature, present = column.feature, ~column.missing
    if feature.part or feature.kind == "date":
        return None
    if (
        names.names_a_person(feature.name)
        and len(pd.unique(column.values)) >= _FEW
        and (column.is_category or feature.whole)
    ):
        return "an identifier or a name"
    if column.is_category:
        return _text_identifier(feature.name, column.levels, int(present.sum()))
    if not feature.whole or not is_unique(column):
        return None
    if names.names_an_identifier(feature.name) or names.names_a_serial(feature.name):
        return "an identifier"
    order = np.argsort(column.values[present])
    values = column.values[present][order]
    # Measurements bunch or trail off, while serials fill their range evenly. So may an amount, but
    # if it bears on the KPI it stays.
    even = np.ptp(np.quantile(values, [0.25, 0.75])) > 0.4 * np.ptp(values)
    if np.ptp(values) < 1.05 * len(values) or np.median(np.diff(values)) == 1:
        return "a row number"
    if not (even and values[0] >= 1e5):
        return None
    step = len(values) // 5000 + 1
    ranks = pd.DataFrame({"x": values[::step], "y": kpi[present][order[::step]]}).rank()
    idle = not abs(ranks.corr().to_numpy()[0, 1]) > 3.5 / len(ranks) ** 0.5
    return "an identifier" if idle else None


def _text_identifier(name: str, levels: tuple[str, ...], rows: int) -> str | None:
    if len(levels) < _FEW:
        return None
    if np.mean([bool(_CONTACT.fullmatch(level)) for level in levels[:500]]) > 0.5:
        return "an identifier or a name"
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


def code_twins(columns: Columns) -> dict[str, str]:
    """For each column of codes that another column spells out, that other column."""
    counts = {}
    for name, column in columns.items():
        span = column.feature.span
        if column.is_category:
            counts[name] = len(column.levels)
        elif span and span[0] in (0, 1) and span[1] <= _MOST_CODES:  # numbered from the first
            counts[name] = int(span[1] - span[0]) + 1
    codes = [
        name
        for name in counts
        if names.names_a_code(name) or not any(map(str.isalpha, "".join(columns[name].levels[:50])))
    ]
    twins = {}
    for code in codes:
        for name in sorted(counts.keys() - codes):
            if counts[code] == counts[name] and _one_to_one(columns[code], columns[name]):
                twins[code] = name
    return twins


def _one_to_one(code: Column, named: Column) -> bool:
    """Whether each name has one code, given that there are as many codes as names."""
    by_name = np.zeros(len(named.levels) + 1)
    by_name[named.values] = code.values
    distinct = len(np.unique(by_name[:-1])) == len(named.levels)
    return distinct and np.array_equal(by_name[named.values], code.values, equal_nan=True)
