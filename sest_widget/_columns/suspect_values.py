"""Values and columns that stay in, though they may not mean what they seem to."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from .._model.features import Columns, level_name
from .._model.views import Change
from .._utils.formatting import counted, number, some, sql_name, sql_text
from .._utils.notes import Caution, Note
from .._utils.types import Array
from .judgements import CLOSE_CORRELATION, COPY_CORRELATION, MANY_VALUES, PLACEHOLDER_ROWS
from .kpi import Measured
from .outcomes import FunnelStep
from .remedies import with_remedy
from .target_proxies import agreement, ranks


def placeholders(columns: Columns, measured: Measured, rows: Array) -> Iterator[str]:
    """Notes on a repeated value far from all others, such as 999, which may stand for missing."""
    kpi = measured.kpi
    numbers = {
        name: column.values
        for name, column in columns.items()
        if column.feature.kind == "number" and not column.feature.part
    }
    kpi_values = measured.numerator / (1 if measured.weights is None else measured.weights)
    if not kpi.value.formula:  # the advice is on a column of the table
        numbers = {kpi.value.name: kpi_values} | numbers
    for name, values in numbers.items():
        for code in _codes(values[rows]):
            yield _placeholder_note(name, values, code, measured, is_kpi=values is kpi_values)


def _placeholder_note(
    name: str, values: Array, code: float, measured: Measured, is_kpi: bool
) -> Note:
    is_code = values == code
    rest = ~is_code & ~np.isnan(values)
    count = measured.count[rest]
    if is_kpi:
        mean = measured.numerator[rest] @ count / (measured.denominator[rest] @ count or np.nan)
    else:
        mean = np.average(values[rest], weights=count)
    spelt, spike = level_name(code), counted(int(np.count_nonzero(is_code)), "row")
    text = (
        f"{name!r} is exactly {spelt} in {spike}, which may stand for missing. Without "
        f"them, its mean is {number(mean)}."
    )
    advice = f"To leave them out, use table.replace({{{name!r}: {spelt}}}, value=None)."
    without = Change(where=f"{sql_name(name)} <> {spelt}")
    note = with_remedy(text, advice, "Leave them out", without) if is_kpi else Note(text, advice)
    note.figure_on = int(measured.count[is_code].sum())
    note.discreet = f"{name!r} repeats a far-off value in a few rows. It may stand for missing."
    return note


def _codes(values: Array) -> list[float]:
    """Of the two ends, those that are whole, repeat, and are unlike the other values."""
    values = np.sort(values[~np.isnan(values)])
    if not len(values):
        return []
    return [end for end in values[[0, -1]].tolist() if _is_code(end, values)]


def _is_code(end: float, values: Array) -> bool:
    rest = values[values != end]
    distinct = np.count_nonzero(np.diff(rest)) + 1
    if len(values) - len(rest) < PLACEHOLDER_ROWS or distinct < 3 or not end or end % 1:
        return False
    spread = np.ptp(np.quantile(rest, [0.05, 0.95]))
    is_far = np.abs(rest - end).min() >= max(spread, np.ptp(rest) / 2)
    if distinct >= MANY_VALUES:
        return bool(is_far or end < 0 <= rest[0])
    return bool(is_far and (end < 0 or re.fullmatch(r"9+[789]|9", level_name(end))))


def near_copies(columns: Columns, measured: Measured, rows: Array) -> list[str]:
    """The numbers and dates that put some rows in nearly the KPI's own order."""
    by_kpi, found = ranks(measured.ratios[rows]), []
    for name, column in columns.items():
        values, is_date = column.values[rows], column.feature.kind == "date"
        if (
            column.is_category
            or (is_date and not measured.kpi.rate)
            or len(pd.unique(values)) < MANY_VALUES
        ):
            continue
        if abs(agreement(ranks(values), by_kpi)) > (
            CLOSE_CORRELATION if is_date else COPY_CORRELATION
        ):
            found.append(name)
    return found


def near_copy_caution(names: Sequence[str], columns: Columns, is_rate: bool) -> Caution:
    """That those may follow from the KPI."""
    sources = list(dict.fromkeys(columns[name].feature.column for name in names))
    gives, it, them = ("give", "They", "them") if len(names) > 1 else ("gives", "It", "it")
    cause = "recorded after the outcome" if is_rate else "worked out from it"
    return with_remedy(
        f"{some(names)} all but {gives} the KPI away. {it} may be {cause}.",
        f"If so, pass ignore={sources!r}.",
        f"Leave {them} out",
        Change(ignore=tuple(sources)),
    )


def funnel_caution(steps: Sequence[FunnelStep], columns: Columns, kpi: str) -> Caution:
    """That the KPI needs some earlier steps, and how to look within the latest."""
    name, reached = steps[0]
    feature = columns[name].feature
    value, test = "filled in", "IS NOT NULL"
    if reached.levels:
        [value] = reached.levels
        test = "IS TRUE" if feature.storage.type == "bool" else f"= {sql_text(value)}"
    elif reached.low is not None:
        value, test = "1", "= 1"
    where = f"{sql_name(feature.column)} {test}"
    if feature.storage.ticked and reached.low is not None:
        where = f"contains({sql_name(feature.column)}, {sql_text(feature.storage.ticked[1])})"
    others = (
        f" The same goes for {some(step.name for step in steps[1:])}." if len(steps) > 1 else ""
    )
    return with_remedy(
        f"{kpi!r} happens only where {name!r} is {value}, which may be an earlier step of it, or a "
        "record of it."
        f"{others}",
        f"To look within such a step, pass where={where!r}.",
        "Look within that step",
        Change(where=where),
    )
