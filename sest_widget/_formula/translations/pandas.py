"""Filters as pandas code. Every name and value in it is a `repr`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..._model.conditions import Filter
from ..._model.features import SECONDS, SPACES, WRITE_IN, Feature, Features, Storage
from ..._model.spellings import (
    DURATION,
    FIRST_YEAR,
    ISO,
    NUMBER,
    date_pattern,
    day_formats,
    first_year,
    has_day,
    misgrouped,
    number_swaps,
)
from ..._utils.errors import SestError
from ..._utils.formatting import day
from .language import Language, plain


@dataclass(frozen=True)
class _PandasCode:
    """Source text, with the operator at its top, which says when it needs brackets."""

    text: str
    top: str = ""

    def _join(self, sign: str, other: "_PandasCode") -> "_PandasCode":
        parts = (c.text if c.top in ("", sign) else f"({c.text})" for c in (self, other))
        return _PandasCode(f" {sign} ".join(parts), sign)

    def __le__(self, other: "_PandasCode") -> "_PandasCode":
        return self._join("<=", other)

    def __gt__(self, other: "_PandasCode") -> "_PandasCode":
        return self._join(">", other)

    def __lt__(self, other: "_PandasCode") -> "_PandasCode":
        return self._join("<", other)

    def __ge__(self, other: "_PandasCode") -> "_PandasCode":
        return self._join(">=", other)

    def __and__(self, other: "_PandasCode") -> "_PandasCode":
        return self._join("&", other)

    def __or__(self, other: "_PandasCode") -> "_PandasCode":
        return self._join("|", other)

    def __invert__(self) -> "_PandasCode":
        return _PandasCode(f"~{self.text}")


class _Pandas(Language):
    def value(self, feature: Feature) -> _PandasCode:
        if feature.formula and feature.formula.lag:
            dates = {term.name: self.value(term).text for term in feature.formula.terms}
            start, end = map(dates.get, feature.formula.lag)
            return _PandasCode(f"({end} - {start}).dt.days")
        if feature.formula:
            raise SestError("A filter with a formula has no pandas code. Use rule.mask(table).")
        storage = feature.storage
        table = "df.set_axis(list(map(str, df)), axis=1)" if storage.renamed else "df"
        text = f"{table}[{feature.column!r}]"
        if storage.type in ("text", "mixed"):
            return _PandasCode(_of_text(text, feature))
        if feature.kind == "date" or feature.part:
            return _PandasCode(_part(_times(text, storage), feature))
        if storage.type == "duration" and feature.kind == "number":
            seconds = f"{text}.astype('timedelta64[ns]').dt.total_seconds()"
            return _PandasCode(f"{seconds}.div({SECONDS.get(feature.unit, 1)})")
        if storage.type == "cast" or (storage.type == "bool" and feature.kind == "number"):
            text = f"pd.to_numeric({text}.astype(object)).astype(float)"
        if storage.infinite:
            text += ".astype(float).where(lambda x: x.abs() < float('inf'))"
        return _PandasCode(text)

    def bound(self, feature: Feature, number: float) -> _PandasCode:
        return _PandasCode(repr(day(number) if feature.kind == "date" else plain(number)))

    def is_null(self, value: _PandasCode) -> _PandasCode:
        return _PandasCode(f"{value.text}.isna()")

    def one_of(self, value: _PandasCode, options: list[Any]) -> _PandasCode:
        return _PandasCode(f"{value.text}.isin({options!r})")

    def none_of(self, value: _PandasCode, options: list[Any]) -> _PandasCode:
        return ~self.one_of(value, options) & _PandasCode(f"{value.text}.notna()")

    def constant(self, truth: bool) -> _PandasCode:
        return _PandasCode(f"pd.Series({truth}, df.index)")

    def condition(self, condition: Any) -> Any:
        if condition.levels and condition.negate and condition.missing:  # as `~isin` has it
            return ~super().condition(~condition)
        return super().condition(condition)


def _of_text(text: str, feature: Feature) -> str:
    storage = feature.storage
    is_label = feature.kind == "category" and not (feature.part or storage.answers)
    if storage.type == "mixed":  # where 1.0 is "1"
        whole = "int(x) if isinstance(x, float) and x.is_integer() else x"
        text += f".map(lambda x: str({whole}), na_action='ignore')"
    if storage.padded or storage.type == "mixed" or not is_label:
        text += f".astype('string').str.strip({SPACES!r}).replace('', pd.NA)"
    if storage.ticked:
        mark, option = storage.ticked
        listed = f"{mark + option + mark!r}, regex=False"
        return f"({mark!r} + {text} + {mark!r}).str.contains({listed}).astype(float)"
    if storage.answers:
        return f"{text}.where(lambda x: x.isin({list(storage.answers)!r}) | x.isna(), {WRITE_IN!r})"
    if storage.date_format and not is_label:
        return _of_dates(text, feature, storage.date_format)
    if storage.clock:
        parts = f"{text}.str.extract({f'^{DURATION}$'!r}).astype(float)"
        return f"{parts}.pipe(lambda x: (x[0] * 3600 + x[1] * 60 + x[2]) / {SECONDS[feature.unit]})"
    return text if is_label else _of_numbers(text, storage)


def _of_numbers(text: str, storage: Storage) -> str:
    """As _columns/numbers_in_text.py reads them."""
    removals, group, replacements = number_swaps(storage)
    if storage.prefix:
        text += f".str.removeprefix({storage.prefix!r})"
    if storage.suffix:
        text += f".str.removesuffix({storage.suffix!r})"
    removing = _replacing(removals)
    ungrouping = _replacing([(group, ""), *replacements])
    sound = (
        f"~x.str.contains({misgrouped(group)!r}, na=True) & y.str.fullmatch({NUMBER!r}, na=False)"
    )
    value = f"y.where({sound}).astype(float)"
    if specials := {old: new or "nan" for old, new in storage.specials}:
        value += f".mask(y.isin({list(specials)!r}), y.map({specials!r}).astype(float))"
    return f"{text}{removing}.pipe(lambda x: x{ungrouping}.pipe(lambda y: {value}))"


def _replacing(swaps: Sequence[tuple[str, str]]) -> str:
    return "".join(f".str.replace({old!r}, {new!r})" for old, new in swaps)


def _of_dates(text: str, feature: Feature, spelling: str) -> str:
    """The code that its helpers write has the text, in lower case, as `x`."""
    days = _first_filled([_day(day_format, spelling) for day_format in day_formats(spelling)])
    if feature.part == "hour":
        value = _hour(spelling)
        if has_day(spelling):  # a date that has no time is at midnight
            value += f".fillna(0).where({days}.notna())"
    else:
        value = _part(days, feature)
    return f"{text}.str.lower().pipe(lambda x: {value})"


def _day(day_format: str, spelling: str) -> str:
    """The dates that are in one of a spelling's formats."""
    pandas_format = "%Y-%m-%d" if day_format == ISO else day_format
    text = _extracted(day_format, "D")
    dates = f"pd.to_datetime({text}, format={pandas_format!r}, errors='coerce')"
    if "%y" not in day_format or first_year(spelling) == FIRST_YEAR:
        return dates
    last_year = first_year(spelling) + 99
    return f"{dates}.pipe(lambda d: d.mask(d.dt.year > {last_year}, d - pd.DateOffset(years=100)))"


def _hour(spelling: str) -> str:
    formats = day_formats(spelling)
    hours = _first_filled([_extracted(day_format, "H") for day_format in formats])
    am_or_pm = _first_filled([_extracted(day_format, "p") for day_format in formats])
    offset = f"{am_or_pm}.map({{'am': 0, 'pm': 12}}).astype(float)"
    return f"{hours}.astype(float).pipe(lambda h: (h % 12 + {offset}).fillna(h))"


def _extracted(day_format: str, field: str) -> str:
    return f"x.str.extract({date_pattern(day_format, field)!r})[0]"


def _first_filled(series: list[str]) -> str:
    first, *others = series
    return first + "".join(f".fillna({other})" for other in others)


def _times(text: str, storage: Storage) -> str:
    if storage.periods:
        return f"{text}.dt.to_timestamp()"
    if storage.zone:
        return (
            f"pd.to_datetime({text}, utc=True).dt.tz_convert({storage.zone!r}).dt.tz_localize(None)"
        )
    return f"pd.to_datetime({text})"


def _part(times: str, feature: Feature) -> str:
    part = {None: "normalize()", "weekday": "day_of_week"}.get(feature.part, feature.part)
    return f"{times}.dt.{part}"


def to_pandas(only: Filter, features: Features) -> str:
    """An expression for the rows of `df` that pass."""
    return f"df[{_Pandas(features).filter(only).text}]" if only.features else "df"
