"""Reading one pandas column, of any dtype, as numbers, dates or categories."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from msgspec.structs import replace

from .._model.features import SECONDS, SPACES, YES_NO, Column, Feature, Kind, Storage, level_name
from .._read.files import SPELLINGS
from .._read.numbers import TEXT, has_digits, is_blank, looks_like_codes, matches
from .._utils.errors import SestError
from .._utils.formatting import counted, some
from .._utils.types import Array
from .judgements import FEWEST_CLOCK_TIMES
from .numbers_in_text import duration_unit, text_amounts
from .orders import natural_order
from .survey_answers import ticks, with_write_ins
from .times import date_part, date_parts, text_dates, wall_clock

_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal")


class UnusableError(SestError):
    """A column whose cells are not plain values."""


def read_column(
    series: pd.Series, notes: list[str], kind: Kind | None = None, like: Feature | None = None
) -> Column:
    """The column as `kind`, or as it was read for `like`, or as what it looks like."""
    if like and like.storage.ticked:
        return ticks(read_column(series, notes, "category"), *like.storage.ticked, like.name)
    held = _read(series, notes, like.kind if like and not like.part else kind, like)
    if isinstance(held, Column):
        return held
    return date_part(*held, like.part if like else None, like.name if like else None)


def read_times(series: pd.Series) -> tuple[Feature, pd.Series]:
    """A column of dates, to the instant, as the clock shows them."""
    held = _read(series, [], "date", None)
    assert not isinstance(held, Column)
    return held


def read_plain_or_times(
    series: pd.Series, notes: list[str], like: Feature | None
) -> Column | tuple[Feature, pd.Series]:
    """A column or, if it holds dates, its feature and its times as the clock shows them."""
    return _read(series, notes, like.kind if like else None, like)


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
    written = series.attrs.get(SPELLINGS, {}).get(name) or (like and like.storage.written)
    storage = Storage(held, not isinstance(series.name, str), written=written)  # type: ignore[arg-type]
    is_single = getattr(values.dtype, "numpy_dtype", values.dtype) == np.float32
    storage = replace(storage, periods=isinstance(series.dtype, pd.PeriodDtype), single=is_single)
    feature = Feature(name, name, kind or "number", storage, unit=like.unit if like else "")
    if held == "datetime" and kind in (None, "date"):
        return wall_clock(feature, values, notes, like)
    if held == "duration" and kind in (None, "number"):
        seconds = values.dt.total_seconds()
        unit = feature.unit or duration_unit(seconds.to_numpy())
        return as_numbers(replace(feature, unit=unit), seconds / SECONDS.get(unit, 1), notes)
    if kind in (None, "number") and held in ("number", "cast"):
        return as_numbers(feature, values, notes)
    if held == "bool" and kind == "number":
        return as_numbers(feature, values.astype("boolean"), notes)
    return _read_texts(feature, values, series.dtype, notes, kind, like)


def _read_texts(
    feature: Feature,
    values: pd.Series,
    dtype: object,
    notes: list[str],
    kind: Kind | None,
    like: Feature | None,
) -> Column | tuple[Feature, pd.Series]:
    """As `_read`, for values that are known by their text: amounts, dates or else categories."""
    name, held = feature.name, feature.storage.type
    codes, raw = _distinct(values, held)
    padded = bool(matches(raw, f"(?s:[{SPACES}].*|.*[{SPACES}])?").any())
    texts = raw.str.strip(SPACES) if padded else raw
    feature = feature.stored(padded=padded)
    if kind is None and not has_digits(texts):
        kind = "category"
    if kind in (None, "number"):
        amounts = text_amounts(feature, codes, texts, notes, like, wanted=kind is not None)
        if amounts:
            feature, by_text = amounts
            return as_numbers(feature, np.append(by_text, np.nan)[codes], notes)
    if kind in (None, "date") and (dates := text_dates(feature, codes, texts, notes, like)):
        return dates
    if kind in ("number", "date"):
        strays = texts[~is_blank(texts)]
        if len(strays):
            raise SestError(f"{name!r} should hold {kind}s, but has {some(strays, 3)}. Convert it.")
        if kind == "date":
            return feature, pd.Series(pd.NaT, index=values.index, dtype="datetime64[s]")
        return as_numbers(feature, np.full(len(values), np.nan), notes)
    if held == "mixed":
        notes.append(f"{name!r} holds mixed or unusual types, which were read as text.")
    column = _categories(feature, codes, texts)
    if like and like.storage.answers:
        return with_write_ins(column, like.storage.answers)
    return column.described(order=natural_order(column.levels, dtype))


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
    if isinstance(dtype, pd.PeriodDtype):
        return series.dt.to_timestamp(), "datetime"
    if dtype.kind == "M":
        if isinstance(dtype, pd.ArrowDtype):
            series = series.array.__arrow_array__().to_pandas(date_as_object=False)
        return series, "datetime"
    if dtype.kind == "m":
        return series.astype("timedelta64[ns]"), "duration"
    if dtype.kind in "iuf":
        plain = dtype.kind != "f" or dtype == np.float64  # others are narrow, or tell NaN from null
        return series, "number" if plain else "cast"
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
        raise UnusableError(f"{values.name!r} holds lists or other unreadable values") from None
    names = distinct if held == "text" else [level_name(value) for value in distinct]
    return codes, pd.Series(names).astype(TEXT)


def as_numbers(feature: Feature, source: pd.Series | Array, notes: list[str]) -> Column:
    """A column of these numbers, whose feature says what they are like."""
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
    feature = replace(feature, kind="number", whole=whole, gaps=gaps, span=span)
    return Column(replace(feature, is_clock=_are_clock_times(values, span)), values)


def _are_clock_times(values: Array, span: tuple[float, float] | None) -> bool:
    """Whether whole numbers are HHMM: over many hours and minutes, none has 60 minutes or more."""
    if span is None or span[0] < 0 or not 1200 < span[1] <= 2400:
        return False
    hours, minutes = np.divmod(pd.unique(values[~np.isnan(values)]), 100)
    is_varied = (
        len(minutes) >= FEWEST_CLOCK_TIMES and len(set(hours)) >= 6 and len(set(minutes)) >= 4
    )
    return bool(is_varied and minutes.max() < 60)


def _categories(feature: Feature, codes: Array, texts: pd.Series) -> Column:
    # Sorted, so that neither the order of the rows nor the dtype changes the codes.
    ranks, levels = pd.factorize(
        texts.mask(texts == "") if feature.storage.padded else texts, sort=True
    )
    values = np.append(ranks, -1).astype(np.int16 if len(levels) < 2**15 else np.int32)[codes]
    feature = feature.stored(zeros=looks_like_codes(texts.iloc[:10_000]))
    feature = replace(feature, kind="category", gaps=bool(np.any(values == -1)))
    return Column(feature, values, tuple(levels.tolist()))
