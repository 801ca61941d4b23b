"""Columns that tell rows apart and say nothing about groups."""

import re

import numpy as np
import pandas as pd

from .._model.features import Column, Columns
from .._utils.types import Array
from . import names

_MOST_CODES = 10_000
# An e-mail address, a phone number or a UUID, under whatever heading.
_CONTACT = re.compile(r"\S+@\S+\.\w+|[+(]?(?:\d[ ().-]{0,2}){9,}|[\da-fA-F-]{32,}")
_FEW = 20  # with fewer distinct values, a column's shape says nothing
_UNIQUE = 0.98  # of the rows: a real table repeats a few of its identifiers
_DENSE = 1.05  # numbers in a range for each that is used, up to which they only count the rows
_EVEN = 0.4  # of its range, that the middle half of a serial covers. Evenly spread, it is 0.5.
_LONG_NUMBER = 1e5  # from which an even spread is likelier of serials than of measurements
_IDLE_Z = 3.5  # of a rank correlation with the KPI, under which a number does not bear on it
_SEEN_ROWS, _SEEN_LEVELS = 5000, 500
_SENTENCE = 5  # words, on average
_MANY_NAMES = 100  # values, over which a column that is named like an identifier is one
# Rows to a value, under which text is an identifier, is free text, or is as it is named.
_RARE, _RARE_SENTENCE, _RARE_NAME = 2, 20, 30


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
    needed = max(_FEW, _UNIQUE * len(values))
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
    return _serial_by_shape(column.values[present], kpi[present])


def _serial_by_shape(values: Array, kpi: Array) -> str | None:
    """Of unique whole numbers."""
    if np.ptp(values) < _DENSE * len(values) or np.median(np.diff(np.sort(values))) == 1:
        return "a row number"
    is_long = values.min() >= _LONG_NUMBER
    return "an identifier" if is_long and is_spread_like_serials(values, kpi) else None


def is_spread_like_serials(values: Array, kpi: Array) -> bool:
    """Of unique whole numbers. Measurements bunch or trail off, while serials fill their range."""
    if np.ptp(np.quantile(values, [0.25, 0.75])) <= _EVEN * np.ptp(values):
        return False
    # An amount may be even too, but it may bear on the KPI, as a serial does not.
    seen = np.argsort(values)[:: len(values) // _SEEN_ROWS + 1]
    ranks = pd.DataFrame({"x": values[seen], "y": kpi[seen]}).rank()
    bears_on_kpi = abs(ranks.corr().to_numpy()[0, 1]) > _IDLE_Z / len(ranks) ** 0.5
    return not bears_on_kpi


def _text_identifier(name: str, levels: tuple[str, ...], rows: int) -> str | None:
    if len(levels) < _FEW:
        return None
    seen, rows_each = levels[:_SEEN_LEVELS], rows / len(levels)
    if np.mean([bool(_CONTACT.fullmatch(level)) for level in seen]) > 0.5:
        return "an identifier or a name"
    if rows_each < _RARE_SENTENCE and np.mean([len(level.split()) for level in seen]) > _SENTENCE:
        return "free text"
    is_named_so = (
        names.names_an_identifier(name)
        or names.names_a_serial(name)
        or names.names_an_individual(name)
    )
    if rows_each < _RARE or (is_named_so and len(levels) > _MANY_NAMES and rows_each < _RARE_NAME):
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
