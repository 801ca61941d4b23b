"""Typing the columns of a file, each with the help of the others."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .._model.spellings import ISO
from .._utils.formatting import some
from .._utils.notes import Note
from .._utils.types import Array
from .dates import (
    Dates,
    date_notes,
    offset_seconds,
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
class _DistinctTexts:
    """A column as its distinct texts, which are all that has to be parsed."""

    codes: Array
    texts: pd.Series

    @classmethod
    def of(cls, column: pd.Series) -> "_DistinctTexts":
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
    #: The seconds by which times were written ahead of UTC, or None if that varies.
    offsets: dict[str, float | None] = field(default_factory=dict)


def type_columns(
    table: pd.DataFrame,
    notes: list[str],
    decimal: str | None,
    separator: str | None,
    dayfirst: bool | None,
) -> tuple[pd.DataFrame, Decisions]:
    """Numbers, dates and booleans from texts."""
    columns = [_DistinctTexts.of(column) for _, column in table.items()]
    usual = "," if separator == ";" else "."
    readings = [
        _parse(name, cells.texts, decimal, usual, dayfirst)
        for name, cells in zip(table.columns, columns, strict=True)
    ]
    agreed_mark, agreed_dayfirst = _settled(columns, readings)
    typed, decided = [], Decisions()
    for name, cells, reading in zip(table.columns, columns, readings, strict=True):
        if isinstance(reading, Dates):
            if reading.ambiguous and dayfirst is None:
                if agreed_dayfirst is None:
                    decided.doubts[name] = _doubt_on_order(name, reading)
                else:
                    reading = parse_dates(cells.texts, agreed_dayfirst) or reading
            decided.spellings[name] = reading.format
            notes += date_notes(name, cells.texts, reading)
            if reading.format == ISO:
                offsets = offset_seconds(cells.texts[reading.values.notna()]).unique()
                if not np.isnan(offsets).all():
                    decided.offsets[name] = None if len(offsets) > 1 else float(offsets[0])
        elif isinstance(reading, Numbers):
            if agreed_mark and agreed_mark != usual and decimal is None:
                reading = parse_numbers(cells.texts, agreed_mark)
            # Commas between cells go with decimal points.
            is_plain = separator == "," and not cells.texts.str.contains(",").any()
            if reading.ambiguous and agreed_mark is None and not is_plain:
                decided.doubts[name] = _doubt_on_mark(name, reading)
            if reading.percent:
                decided.percents.append(name)
            decided.spellings[name] = reading.decimal
        if reading is not None and len(words := _read_as_missing(cells.texts, reading)):
            notes.append(f"In {name!r}, {some(words)} was read as missing.")
        typed.append(cells.typed(reading))
    return pd.concat(typed, axis=1).set_axis(table.columns, axis=1), decided


def _doubt_on_order(name: str, dates: Dates) -> str:
    return Note(
        f"{name!r} was read with the {'day' if dates.dayfirst else 'month'} first, "
        "but could be either.",
        "Pass dayfirst= to sest.read_table to settle it.",
    )


def _doubt_on_mark(name: str, numbers: Numbers) -> str:
    return Note(
        f"{name!r} was read with {numbers.decimal!r} as the decimal mark, but it could "
        "go either way.",
        "Pass decimal= to sest.read_table to settle it.",
    )


def _read_as_missing(texts: pd.Series, reading: Numbers | Dates) -> pd.Series:
    """Those such as "N/A". A dash is not among them where it was read as zero."""
    is_word = is_blank(texts) & (texts != "").to_numpy(bool)
    return pd.Series(texts[is_word & np.asarray(pd.isna(reading.values))])


def retyped(column: pd.Series, spelling: str | None) -> pd.Series | None:
    """Texts as text, or in a spelling that is already known. None if that does not read all."""
    cells = _DistinctTexts.of(column)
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
    """The reading that fits all of a column's distinct texts, if one does."""
    if not has_digits(texts):
        return None
    texts = narrowed(texts)
    if len(texts) > 1 and (compact := parse_compact_dates(texts)):
        return compact
    if re.search(_DATE_NAME, name) and (serials := parse_serial_dates(texts, dayfirst)):
        return serials
    if could_be_numbers(texts) and not looks_like_codes(texts):
        numbers = parse_numbers(texts, decimal or usual, only=decimal is not None)
        if (~np.isnan(numbers.values) | is_blank(texts)).all():
            return numbers
    if dates := parse_dates(texts, dayfirst):
        return dates
    return parse_serial_dates(texts, dayfirst) if could_be_numbers(texts) else None


def _settled(
    columns: list[_DistinctTexts], readings: list[Numbers | Dates | None]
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
