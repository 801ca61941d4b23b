"""A column as a formula reads it: with its times of day, its offsets and its exact decimals."""

import decimal
from collections.abc import Collection

import numpy as np
import pandas as pd
from msgspec.structs import replace

from .._model.features import Column, Feature, Part, date_part_in
from .._read.dates import offset_seconds
from .._read.frames import DECIMALS, Frame
from .._utils.errors import SestError
from .._utils.types import Array
from .judgements import GLIMPSE_ROWS
from .reading import read_column, read_plain_or_times
from .times import date_part, seconds_of

_MOST_DECIMALS = 9  # of a column. More leave a float too little room for exact arithmetic.
_LONGEST = 2**53  # from which a whole number loses digits as a float


def read_term(
    frame: Frame,
    name: str,
    notes: list[str],
    like: Feature | None,
    is_label: bool,
    is_code: bool,
    words: Collection[str],
) -> Column:
    """Dates keep their time of day, as seconds from 1970.

    Parameters
    ----------
    is_label
        Whether the formula only matches its values.
    is_code
        Whether it was asked for as a category.
    words
        The formula's texts. One may be a phrase that numbers or dates would lose.
    """
    if like is None and name not in frame.names and (of_date := date_part_in(name)):
        source, part = of_date
        return _part(frame.column(source, "in a formula"), part, notes)
    series = frame.column(like.column if like else name, "in a formula")
    if like and (like.part or like.storage.ticked or like.kind == "category"):
        column = read_column(series, notes, like=like)
        has_its_order = like.part or {*like.order} <= {*column.feature.order}
        return column if has_its_order else column.described(order=like.order)
    is_quoted = bool(is_label and words and not like and series.isin(words).any())
    if is_quoted or (is_label and _would_merge_as_numbers(series, is_code)):
        return read_column(series, notes, "category")
    held = read_plain_or_times(series, notes, like)
    if isinstance(held, Column):
        return Column(
            held.feature.stored(decimals=_decimals(series, held)), held.values, held.levels
        )
    feature, times = held
    has_offsets = not feature.storage.zone and _has_offsets(frame, feature)
    feature = replace(
        feature.stored(offsets=has_offsets), kind="date", gaps=bool(times.isna().any())
    )
    return Column(feature, seconds_of(times))


def _part(series: pd.Series, part: Part, notes: list[str]) -> Column:
    held = read_plain_or_times(series, notes, None)
    if isinstance(held, Column):
        raise SestError(f"{series.name!r} holds no dates, so it has no {part}.")
    return date_part(*held, part)


def _would_merge_as_numbers(series: pd.Series, is_code: bool) -> bool:
    """Whether two of its values may be one number, as 1.1 and 1.10 are, or two long codes."""
    if series.dtype.kind in "iu":
        return bool((series.abs() >= _LONGEST).any())
    return is_code and pd.api.types.infer_dtype(series) in ("string", "categorical")


def _decimals(series: pd.Series, column: Column) -> int | None:
    """How many its values have, if they are DECIMALs or whole numbers."""
    declared = series.attrs.get(DECIMALS)  # by a database, whose other rows may use them all
    if column.feature.kind != "number" or column.feature.storage.type not in ("number", "cast"):
        return None
    if declared is None and column.feature.whole:
        return 0
    if declared is None:
        first = series.dropna().head(1).tolist()
        is_exact = bool(first) and isinstance(first[0], decimal.Decimal)
    else:
        is_exact = series.name in declared
    if not is_exact:
        return None
    least = (declared or {}).get(series.name) or 0
    values = pd.unique(column.values[~column.missing])
    tried = range(least if least <= _MOST_DECIMALS else 0, _MOST_DECIMALS + 1)
    return next((at for at in tried if np.array_equal(values.round(at), values)), None)


def _has_offsets(frame: Frame, feature: Feature) -> bool:
    written = frame.as_written(feature.column)
    if written is None:
        return feature.column in frame.offsets
    return bool(offset_seconds(written.dropna().head(GLIMPSE_ROWS)).notna().any())


def instants(frame: Frame, column: Column) -> Array:
    """The times of a column that has a zone or offsets, as seconds from 1970 in UTC."""
    name = column.feature.column
    if column.feature.storage.zone:
        return seconds_of(pd.to_datetime(frame.column(name), utc=True).dt.tz_localize(None))
    if (written := frame.as_written(name)) is not None:
        offsets = offset_seconds(written).to_numpy(float)
        if not (np.isnan(offsets) & ~column.missing).any():
            return np.asarray(column.values - offsets)
        raise SestError(
            f"Only some times in {name!r} have an offset from UTC, so how far they are from "
            "others is unclear. Convert the column."
        )
    if (offset := frame.offsets[name]) is None:
        raise SestError(
            f"{name!r} had several offsets from UTC, which read_table left off. To set it against "
            "other times, pass the file's path in place of the table."
        )
    return column.values - offset
