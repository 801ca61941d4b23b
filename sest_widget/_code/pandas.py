"""Filters as pandas code. Every name and value in it is a `repr`."""

from dataclasses import dataclass
from typing import Any

from .._format import day
from .._model.conditions import Filter
from .._model.features import SECONDS, SPACES, Feature, Features
from .._read.dates import ISO, ISO_LENGTH, fallbacks
from .language import Language, plain


@dataclass(frozen=True)
class _Code:
    """Source text, with the operator at its top, which says when it needs brackets."""

    text: str
    top: str = ""

    def _join(self, sign: str, other: "_Code") -> "_Code":
        parts = (c.text if c.top in ("", sign) else f"({c.text})" for c in (self, other))
        return _Code(f" {sign} ".join(parts), sign)

    def __le__(self, other: "_Code") -> "_Code":
        return self._join("<=", other)

    def __gt__(self, other: "_Code") -> "_Code":
        return self._join(">", other)

    def __and__(self, other: "_Code") -> "_Code":
        return self._join("&", other)

    def __or__(self, other: "_Code") -> "_Code":
        return self._join("|", other)

    def __invert__(self) -> "_Code":
        return _Code(f"~{self.text}")


class _Pandas(Language):
    def value(self, feature: Feature) -> _Code:
        storage = feature.storage
        text = f"df{'.set_axis(list(map(str, df)), axis=1)' * storage.renamed}[{feature.column!r}]"
        textual = storage.type in ("text", "mixed")
        if storage.type == "mixed" or (textual and (storage.padded or feature.kind != "category")):
            text += ".astype('string')"
        if storage.padded:
            text += f".str.strip({SPACES!r}).replace('', pd.NA)"
        if feature.kind == "date" or feature.part:
            return _Code(_date(text, feature))
        if storage.type == "duration" and feature.kind == "number":
            return _Code(f"{text}.dt.total_seconds().div({SECONDS.get(feature.unit, 1)})")
        if feature.kind == "category":
            return _Code(text)
        text += "".join(f".str.replace({old!r}, {new!r})" for old, new in storage.swaps)
        if storage.specials:
            specials = {old: new or "nan" for old, new in storage.specials}
            text += f".replace({specials!r})"
        if storage.type != "number" or storage.infinite:
            text += ".astype(float)"
        return _Code(text + ".where(lambda x: x.abs() < float('inf'))" * storage.infinite)

    def bound(self, feature: Feature, number: float) -> _Code:
        return _Code(repr(day(number) if feature.kind == "date" else plain(number)))

    def is_null(self, value: _Code) -> _Code:
        return _Code(f"{value.text}.isna()")

    def one_of(self, value: _Code, options: list[Any]) -> _Code:
        return _Code(f"{value.text}.isin({options!r})")

    def none_of(self, value: _Code, options: list[Any]) -> _Code:
        return ~self.one_of(value, options) & _Code(f"{value.text}.notna()")

    def constant(self, truth: bool) -> _Code:
        return _Code(f"pd.Series({truth}, df.index)")

    def condition(self, condition: Any) -> Any:
        if condition.levels and condition.negate and condition.missing:  # as `~isin` has it
            return ~super().condition(~condition)
        return super().condition(condition)


def _date(text: str, feature: Feature) -> str:
    storage = feature.storage
    if storage.date_format:
        text += f".str[:{ISO_LENGTH}]" * (storage.date_format == ISO)
        first, *others = (
            f"pd.to_datetime({text}, format={spelling!r}, errors='coerce')"
            for spelling in fallbacks(storage.date_format)
        )
        text = first + "".join(f".fillna({other})" for other in others)
    elif storage.zone:
        text = (
            f"pd.to_datetime({text}, utc=True).dt.tz_convert({storage.zone!r}).dt.tz_localize(None)"
        )
    else:
        text = f"pd.to_datetime({text})"
    part = {None: "normalize()", "weekday": "day_of_week"}.get(feature.part, feature.part)
    return f"{text}.dt.{part}"


def to_pandas(only: Filter, features: Features) -> str:
    """An expression for the rows of `df` that pass."""
    return f"df[{_Pandas(features).filter(only).text}]" if only.features else "df"
