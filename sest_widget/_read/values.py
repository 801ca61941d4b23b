"""Typing the columns of a file, each with the help of the others."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .._errors import some
from .._types import Array
from .dates import (
    Dates,
    date_notes,
    parse_compact_dates,
    parse_dates,
    parse_serial_dates,
    read_dates,
)
from .numbers import (
    TEXT,
    Numbers,
    could_be_numbers,
    has_digits,
    is_blank,
    looks_like_codes,
    narrowed,
    parse_numbers,
)

_DATE_NAME = r"(?:^|[\W_])(?i:date|datum|fecha)(?:$|[\W_])|[a-z]Date$"  # over five-digit numbers


@dataclass
class _Cells:
    """A column as its distinct texts, which are all that has to be parsed."""

    codes: Array
    texts: pd.Series

    @classmethod
    def of(cls, column: pd.Series) -> "_Cells":
        codes, texts = pd.factorize(column)
        return cls(codes, pd.Series(texts, dtype=TEXT))

    def typed(self, reading: Numbers | Dates | None) -> pd.Series:
        return _values(self.texts, reading).take(self.codes).reset_index(drop=True)


@dataclass
class Decisions:
    """What typing settled, by column."""

    spellings: dict[str, str] = field(default_factory=dict)  # a decimal mark or a date format
    percents: list[str] = field(default_factory=list)
    doubts: dict[str, str] = field(default_factory=dict)


def type_columns(
    table: pd.DataFrame,
    notes: list[str],
    decimal: str | None,
    separator: str | None,
    dayfirst: bool | None,
) -> tuple[pd.DataFrame, Decisions]:
    """Numbers, dates and booleans from texts."""
    columns, usual = [_Cells.of(own) for _, own in table.items()], "," if separator == ";" else "."
    readings = [
        _parse(name, narrowed(cells.texts), decimal, usual, dayfirst)
        if has_digits(cells.texts)
        else None
        for name, cells in zip(table.columns, columns, strict=True)
    ]
    mark, order = _settled(columns, readings)
    typed, decided = [], Decisions()
    for name, cells, reading in zip(table.columns, columns, readings, strict=True):
        if isinstance(reading, Dates) and reading.ambiguous and dayfirst is None:
            reading = reading if order is None else parse_dates(cells.texts, order) or reading
            if order is None:
                decided.doubts[name] = (
                    f"{name!r} was read with the {'day' if reading.dayfirst else 'month'} first, "
                    f"but could be either. Pass dayfirst= to sest.read_table to settle it."
                )
        if isinstance(reading, Numbers):
            if mark and mark != usual and decimal is None:
                reading = parse_numbers(cells.texts, mark)
            # Commas between cells go with decimal points.
            plain = separator == "," and not cells.texts.str.contains(",").any()
            if reading.ambiguous and mark is None and not plain:
                decided.doubts[name] = (
                    f"{name!r} was read with {reading.decimal!r} as the decimal mark, but it could "
                    "go either way. Pass decimal= to sest.read_table to settle it."
                )
            decided.percents += [name] * reading.percent
            decided.spellings[name] = reading.decimal
        blanks = cells.texts[is_blank(cells.texts) & (cells.texts != "").to_numpy(bool)]
        if isinstance(reading, Dates):
            notes += date_notes(name, cells.texts, reading)
            decided.spellings[name] = reading.format
        elif isinstance(reading, Numbers):
            blanks = blanks[np.isnan(reading.values[blanks.index])]
        if reading is not None and len(blanks):
            notes.append(f"In {name!r}, {some(blanks)} was read as missing.")
        typed.append(cells.typed(reading))
    return pd.concat(typed, axis=1).set_axis(table.columns, axis=1), decided


def retyped(column: pd.Series, spelling: str | None) -> pd.Series | None:
    """Texts as text, or in a spelling that is already known. None if that does not read all."""
    cells = _Cells.of(column)
    if spelling is None:
        return pd.Series([text or None for text in column.tolist()])
    reading: Numbers | Dates = (
        parse_numbers(cells.texts, spelling, only=True)
        if spelling in ".,"
        else Dates(read_dates(narrowed(cells.texts), spelling), spelling)
    )
    read = ~np.asarray(pd.isna(reading.values)) | is_blank(cells.texts)
    return cells.typed(reading) if read.all() else None


def _parse(
    name: str, texts: pd.Series, decimal: str | None, usual: str, dayfirst: bool | None
) -> Numbers | Dates | None:
    if len(texts) > 1 and (compact := parse_compact_dates(texts)):
        return compact
    if re.search(_DATE_NAME, name) and (serials := parse_serial_dates(texts, dayfirst)):
        return serials
    if could_be_numbers(texts) and not looks_like_codes(texts):
        numbers = parse_numbers(texts, decimal or usual, only=decimal is not None)
        if (~np.isnan(numbers.values) | is_blank(texts)).all():
            return numbers
    if (dates := parse_dates(texts, dayfirst)) or not could_be_numbers(texts):
        return dates
    return parse_serial_dates(texts, dayfirst)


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
