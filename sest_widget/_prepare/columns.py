"""Reading one pandas column, of any dtype, as numbers, dates or categories."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
from msgspec.structs import replace

from .._errors import SestError, counted, some
from .._model.features import (
    SECONDS,
    SPACES,
    STRAY_SHARE,
    YES_NO,
    Column,
    Feature,
    Kind,
    Storage,
    level_name,
)
from .._read.numbers import TEXT, could_be_numbers, is_blank, looks_like_codes, parse_numbers
from .._types import Array
from .orders import natural_order
from .times import date_part, date_parts, text_dates, wall_clock

_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal")


class UnusableError(SestError):
    """A column whose cells are not plain values."""


def read_column(
    series: pd.Series, notes: list[str], kind: Kind | None = None, like: Feature | None = None
) -> Column:
    """The column as `kind`, or as it was read for `like`, or as what it looks like."""
    held = _read(series, notes, like.kind if like and not like.part else kind, like)
    if isinstance(held, Column):
        return held
    return date_part(*held, like.part if like else None, like.name if like else None)


def read_times(series: pd.Series) -> tuple[Feature, pd.Series]:
    """A column of dates, to the instant, as the clock shows them."""
    held = _read(series, [], "date", None)
    assert not isinstance(held, Column)
    return held


def read_features(series: pd.Series, notes: list[str], kind: Kind | None) -> Iterator[Column]:
    """The column itself or, for a date, its period and each cycle that the table covers."""
    held = _read(series, notes, kind, None)
    if isinstance(held, Column):
        yield held
        return
    yield from date_parts(*held)


def _read(
    series: pd.Series, notes: list[str], kind: Kind | None, like: Feature | None
) -> Column | tuple[Feature, pd.Series]:
    """A finished column, or a date column's wall-clock times."""
    name = str(series.name)
    kind = "date" if like and like.part else kind
    values, held = _plain(series)
    if like and kind == "category":
        values, held = _as_before(values, held, like)
    storage = Storage(held, renamed=not isinstance(series.name, str))  # type: ignore[arg-type]
    feature = Feature(name, name, kind or "number", storage, unit=like.unit if like else "")
    if held == "datetime" and kind in (None, "date"):
        return wall_clock(feature, values, notes, like)
    if held == "duration" and kind in (None, "number"):
        seconds = values.dt.total_seconds()
        typical = seconds.abs().median()
        unit = feature.unit or next((u for u, s in SECONDS.items() if typical >= 2 * s), "seconds")
        return _numbers(replace(feature, unit=unit), seconds / SECONDS.get(unit, 1), notes)
    if kind != "category" and kind != "date" and held in ("number", "cast"):
        return _numbers(feature, values, notes)
    if held == "bool" and kind == "number":
        return _numbers(feature, values.astype("boolean"), notes)

    codes, raw = _distinct(values, held)
    texts = raw.str.strip(SPACES)
    padded = bool((texts != raw).any() or (texts == "").any())
    feature = feature.stored(padded=padded)
    if kind in (None, "number") and (
        found := _text_numbers(feature, codes, texts, notes, like, kind is not None)
    ):
        return found
    if kind in (None, "date") and (dates := text_dates(feature, codes, texts, notes, like)):
        return dates
    if kind in ("number", "date"):
        strays = texts[~is_blank(texts)]
        if len(strays):
            raise SestError(f"{name!r} should hold {kind}s, but has {some(strays, 3)}. Convert it.")
        empty = pd.Series(pd.NaT, index=series.index, dtype="datetime64[s]")
        nothing = np.full(len(series), np.nan)
        return (feature, empty) if kind == "date" else _numbers(feature, nothing, notes)
    if held == "mixed":
        notes.append(f"{name!r} holds mixed or unusual types, which were read as text.")
    column = _categories(feature, codes, texts)
    return column.described(order=natural_order(column.levels, series.dtype))


def _as_before(values: pd.Series, held: str, like: Feature) -> tuple[pd.Series, str]:
    """Categories that now arrive as another type, in the form that the splits know them by."""
    if like.storage.zeros and held in ("number", "cast"):
        raise SestError(
            f"{like.column!r} held codes with leading zeros, and now holds numbers, which have "
            "lost them. Read it as text."
        )
    if like.storage.type != "bool" or held == "bool":
        return values, held
    truths = (
        {"1": True, "0": False}
        | dict.fromkeys(YES_NO, True)
        | dict.fromkeys(YES_NO.values(), False)
    )
    words = values.astype(object).map(lambda x: level_name(x).strip().lower(), na_action="ignore")
    if strays := set(words.dropna()) - {"", *truths}:
        raise SestError(
            f"{like.column!r} held True and False, and now has {some(sorted(strays), 3)}."
        )
    return words.map(truths).astype("boolean"), "bool"


def _plain(series: pd.Series) -> tuple[pd.Series, str]:
    """The values without their wrapping dtype, and the `Storage.type` that they are."""
    dtype = series.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        if pd.api.types.infer_dtype(dtype.categories) == "string":
            return series, "text"
        values, held = _plain(series.astype(object))
        return values, "cast" if held == "number" else held
    if dtype.kind == "M" or isinstance(dtype, pd.PeriodDtype):
        if isinstance(dtype, pd.PeriodDtype):
            return series.dt.to_timestamp(), "datetime"
        if isinstance(dtype, pd.ArrowDtype):
            series = series.array.__arrow_array__().to_pandas(date_as_object=False)
        return series, "datetime"
    if dtype.kind == "m":
        return series.astype("timedelta64[ns]"), "duration"
    if dtype.kind in "iuf":
        return series, "cast" if dtype.kind == "f" and getattr(
            dtype, "itemsize", 8
        ) < 8 else "number"
    if dtype.kind == "b":
        return series, "bool"
    if isinstance(dtype, pd.StringDtype) or dtype.kind == "U":
        return series, "text"
    cells = series.astype(object)
    cells = cells.where(cells.notna(), None)
    inferred = pd.api.types.infer_dtype(cells, skipna=True)
    if inferred in _NUMBERS:
        return cells.astype(float), "cast"
    if inferred in ("date", "datetime", "datetime64"):
        zoned = getattr(cells.dropna().iloc[0], "tzinfo", None) is not None
        return pd.to_datetime(cells, utc=zoned, errors="coerce"), "datetime"
    if inferred in ("timedelta", "timedelta64"):
        return pd.to_timedelta(cells), "duration"
    return cells, {"string": "text", "empty": "text", "boolean": "bool"}.get(inferred, "mixed")


def _distinct(values: pd.Series, held: str) -> tuple[Array, pd.Series]:
    """Each row's position among the distinct values, or -1, and those values as text."""
    try:
        codes, distinct = pd.factorize(values)
    except (TypeError, NotImplementedError):
        raise UnusableError(f"{values.name!r} holds lists or other nested values") from None
    names = distinct if held == "text" else [level_name(value) for value in distinct]
    return codes, pd.Series(names).astype(TEXT)


def _numbers(feature: Feature, source: pd.Series | Array, notes: list[str]) -> Column:
    values = source.to_numpy(float, na_value=np.nan) if isinstance(source, pd.Series) else source
    finite = np.isfinite(values)
    gaps = not finite.all()
    if gaps and (infinite := int(np.isinf(values).sum())):
        notes.append(
            f"{feature.name!r} has {counted(infinite, 'infinite value')}, read as missing."
        )
        values, feature = np.where(finite, values, np.nan), feature.stored(infinite=True)
    whole = all(
        np.array_equal(np.rint(part), part, equal_nan=gaps) for part in (values[:100], values)
    )
    span = (float(np.nanmin(values)), float(np.nanmax(values))) if whole and finite.any() else None
    return Column(replace(feature, kind="number", whole=whole, gaps=gaps, span=span), values)


def _text_numbers(
    feature: Feature,
    codes: Array,
    texts: pd.Series,
    notes: list[str],
    like: Feature | None,
    wanted: bool,
) -> Column | None:
    if not could_be_numbers(texts) or (not wanted and looks_like_codes(texts)):
        return None
    numbers = parse_numbers(texts, like.storage.decimal if like else ".")
    unread = np.isnan(numbers.values)
    strays = unread & ~is_blank(texts)
    rows = np.bincount(codes[codes >= 0], minlength=len(texts))
    # A few values and "5+" are categories; many values and an "unknown" are numbers.
    few = not wanted and (~unread).sum() <= 20
    if unread.all() or rows[strays].sum() > (0 if few else STRAY_SHARE * rows.sum()):
        return None
    note = f"{feature.name!r} holds numbers as text, which were converted"
    if unread.any():
        note += f"; {counted(int(rows[unread].sum()), 'value')} ({some(texts[unread], 3)})"
        note += " became missing"
    if numbers.ambiguous:
        note += f". {numbers.decimal!r} was taken as the decimal mark; convert it yourself if not"
    notes.append(note + ".")
    swaps, specials = _recipe(texts, numbers.values, numbers.decimal)
    feature = feature.stored(decimal=numbers.decimal, swaps=swaps, specials=specials)
    feature = replace(feature, unit="%" if numbers.percent else feature.unit)
    return _numbers(feature, np.append(numbers.values, np.nan)[codes], notes)


def _recipe(
    texts: pd.Series, values: Array, decimal: str
) -> tuple[tuple[tuple[str, str], ...], tuple[tuple[str, str | None], ...]]:
    """Plain replacements that pandas or SQL can make to reach the same numbers."""
    marks = set(re.sub(r"[-+\d]|(?<=\d)[eE](?=[-+\d])", "", "".join(texts[np.isfinite(values)])))
    becomes = {"(": "-", "−": "-", "–": "-", "%": "e-2", decimal: "."}
    swaps = [(mark, becomes.get(mark, "")) for mark in sorted(marks)]
    swaps = sorted((swap for swap in swaps if swap[0] != swap[1]), key=lambda swap: bool(swap[1]))
    swapped = texts
    for old, new in swaps:
        swapped = swapped.str.replace(old, new, regex=False)
    reached = pd.to_numeric(swapped.astype(object), errors="coerce").to_numpy(float)
    wrong = ~np.isclose(reached, values, rtol=1e-12, atol=0) | np.isinf(values)
    specials = {
        text: repr(float(value)) if np.isfinite(value) else None
        for text, value in zip(swapped[wrong], values[wrong], strict=True)
    }
    return tuple(swaps), tuple(specials.items())


def _categories(feature: Feature, codes: Array, texts: pd.Series) -> Column:
    # Sorted, so that neither the order of the rows nor the dtype changes the codes.
    ranks, levels = pd.factorize(texts.mask(texts == ""), sort=True)
    values = np.append(ranks, -1).astype(np.int16 if len(levels) < 2**15 else np.int32)[codes]
    feature = feature.stored(zeros=looks_like_codes(texts.iloc[:10_000]))
    feature = replace(feature, kind="category", gaps=bool(np.any(values == -1)))
    return Column(feature, values, tuple(levels.tolist()))
