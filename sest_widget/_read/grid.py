"""From a grid of cells, as in a spreadsheet, to a table with a header and typed columns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._errors import SestError, counted, some
from .._types import Array
from .dates import Dates, parse_dates
from .numbers import TEXT, Numbers, could_be_numbers, is_blank, looks_like_codes, parse_numbers

_TOTAL = r"(?i)(?:grand |overall )?(?:totals?|sum|summe|gesamt|totaal|totale|合計|合计):?"


def find_table(grid: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """The cells under the header, trimmed, without titles, footers or empty rows and columns."""
    texts = grid.astype(TEXT).fillna("").apply(lambda column: column.str.strip())
    filled = (texts != "").to_numpy(bool)
    rows = np.flatnonzero(filled.any(axis=1))
    if len(rows) < 2:
        raise SestError("The file has no rows under its header.")
    top = _header_row(filled[rows])
    header, body = rows[top], rows[top + 1 :]
    if top:
        notes.append(f"Skipped {counted(top, 'line')} above the header.")
    end = _footer_start(texts, filled, body)
    if end < len(body):
        first = " ".join(texts.iloc[body[end]]).strip()
        notes.append(f"Skipped {counted(len(body) - end, 'line')} under the table: {first[:60]!r}.")
    body = body[:end]
    repeats = np.ones(len(body), bool)
    for _, column in texts.items():
        repeats &= (column.iloc[body] == column.iloc[header]).to_numpy(bool)
    if repeats.any():
        notes.append(f"Skipped {counted(int(repeats.sum()), 'repeated header line')}.")
    body = body[~repeats]
    beyond = filled[body, np.flatnonzero(filled[header])[-1] + 1 :].any(axis=1)
    if 0 < beyond.sum() < len(body):
        raise SestError(
            f"Row {body[beyond][0] + 1} has more values than the header has names. "
            "Name every column, and quote values that hold the separator."
        )
    used = np.flatnonzero(filled[header] | filled[body].any(axis=0))
    table: pd.DataFrame = texts.iloc[body, used].reset_index(drop=True)
    table.columns = pd.Index([texts.iat[header, at] or f"Unnamed: {at}" for at in used])
    return table


def _header_row(filled: Array) -> int:
    """The first row that names the columns in use, bar a leading index."""
    head = filled[:200]
    usual = np.flatnonzero(head.mean(axis=0) >= 0.5)
    named = head[:, usual[1:] if len(usual) > 2 else usual].mean(axis=1) if len(usual) else [1]
    return int(np.argmax(np.asarray(named[:30]) > 0.7))


def _footer_start(texts: pd.DataFrame, filled: Array, body: Array) -> int:
    """Where totals and footnotes begin among the rows of the body."""
    end = len(body)
    wide = np.median(filled[body].sum(axis=1)) > 1 if end else False
    lone = end
    while wide and lone > 1 and filled[body[lone - 1]].sum() == 1:
        lone -= 1
        remark = len("".join(texts.iloc[body[lone]]).split()) > 2
        if remark or body[lone] > body[lone - 1] + 1:
            end = lone
    if end > 2:
        column = texts.iloc[body[:end], int(np.argmax(filled[body[end - 1]]))]
        totals = column.str.fullmatch(_TOTAL).to_numpy(bool)
        if totals[-1] and totals.sum() == 1:
            end -= 1
    return end


@dataclass
class _Cells:
    """A column as its distinct texts, which are all that has to be parsed."""

    codes: Array
    texts: pd.Series


def type_columns(
    table: pd.DataFrame, notes: list[str], decimal: str | None, usual: str, dayfirst: bool | None
) -> tuple[pd.DataFrame, list[str], list[str]]:
    """Numbers, dates and booleans from texts; the columns that are percentages; any doubts."""
    columns = []
    for _, column in table.items():
        codes, texts = pd.factorize(column)
        columns.append(_Cells(codes, pd.Series(texts, dtype=TEXT)))
    readings = [_parse(cells.texts, decimal, usual, dayfirst) for cells in columns]
    mark, order = _settled(columns, readings)
    typed, percents, doubts = [], [], []
    for name, cells, reading in zip(table.columns, columns, readings, strict=True):
        if isinstance(reading, Dates) and reading.ambiguous and dayfirst is None:
            reading = reading if order is None else parse_dates(cells.texts, order) or reading
            if order is None:
                doubts.append(
                    f"{name!r} was read with the {'day' if reading.dayfirst else 'month'} first, "
                    f"but could be either. Pass dayfirst= to sest.read_table to settle it."
                )
        if isinstance(reading, Numbers):
            if mark and mark != usual and decimal is None:
                reading = parse_numbers(cells.texts, mark)
            if reading.ambiguous and mark is None:
                doubts.append(
                    f"{name!r} was read with {reading.decimal!r} as the decimal mark, but it could "
                    "go either way. Pass decimal= to sest.read_table to settle it."
                )
            percents += [name] * reading.percent
        blanks = cells.texts[is_blank(cells.texts) & (cells.texts != "").to_numpy(bool)]
        if reading is not None and len(blanks):
            notes.append(f"In {name!r}, {some(blanks)} was read as missing.")
        typed.append(_values(cells.texts, reading).take(cells.codes).reset_index(drop=True))
    return pd.concat(typed, axis=1).set_axis(table.columns, axis=1), percents, doubts


def _parse(
    texts: pd.Series, decimal: str | None, usual: str, dayfirst: bool | None
) -> Numbers | Dates | None:
    if could_be_numbers(texts) and not looks_like_codes(texts):
        numbers = parse_numbers(texts, decimal or usual, only=decimal is not None)
        if (~np.isnan(numbers.values) | is_blank(texts)).all():
            return numbers
    return parse_dates(texts, dayfirst)


def _settled(
    columns: list[_Cells], readings: list[Numbers | Dates | None]
) -> tuple[str | None, bool | None]:
    """The decimal mark and the order of day and month that the clear columns agree on."""
    marks, orders = set(), set()
    for cells, reading in zip(columns, readings, strict=True):
        if isinstance(reading, Numbers) and not reading.ambiguous:
            if cells.texts.str.contains(r"\d[.,]\d").any():
                marks.add(reading.decimal)
        elif isinstance(reading, Dates) and not reading.ambiguous and reading.dayfirst is not None:
            orders.add(reading.dayfirst)
    return marks.pop() if len(marks) == 1 else None, orders.pop() if len(orders) == 1 else None


def _values(texts: pd.Series, reading: Numbers | Dates | None) -> pd.Series:
    if isinstance(reading, Dates):
        return reading.values
    if isinstance(reading, Numbers):
        values = reading.values
        whole = (np.abs(values) < 2**53).all() and (values % 1 == 0).all()
        return pd.Series(values.astype(np.int64) if whole else values)
    lower = texts.str.lower()
    if lower.isin(["true", "false", ""]).all() and (texts != "").any():
        truth = (lower == "true").astype("boolean").mask(texts == "")
        return truth if truth.hasnans else truth.astype(bool)
    return pd.Series([text or None for text in texts.tolist()])
