"""Filters and splits as Ibis expressions on one table."""

import datetime
from collections.abc import Sequence
from typing import Any

import ibis

from .._errors import SestError
from .._format import day
from .._model.features import SECONDS, SPACES, Feature, Features
from .._model.spellings import ISO
from .reading import TextReader


class Ibis(TextReader):
    """The columns are cleaned whatever a sample showed, as other rows may need it."""

    def __init__(self, features: Features, table: Any) -> None:
        super().__init__(features)
        self.table = table
        self._values: dict[Feature, Any] = {}

    def value(self, feature: Feature) -> Any:
        if feature not in self._values:
            self._values[feature] = self._read(feature)
        return self._values[feature]

    def _read(self, feature: Feature) -> Any:
        value, storage = self.table[feature.column], feature.storage
        held = value.type()
        if held.is_string():
            value = (
                value.re_replace(f"^[{SPACES}]+|[{SPACES}]+$", "")
                if storage.padded
                else value.strip()
            )
            value = value.nullif("")
        if storage.ticked or storage.answers:
            return self.answer(value, storage)
        if feature.kind == "date" or feature.part:
            return self._date(value, feature)
        if feature.kind == "category":
            simple = held.is_string() or held.is_boolean() or held.is_numeric()
            return (
                finite(value) if held.is_floating() else value if simple else value.cast("string")
            )
        if held.is_interval():
            return seconds(value) / SECONDS.get(feature.unit, 1)
        if held.is_string():
            return self.amount(value, feature)
        return finite(value.cast("float64")) if held.is_floating() else value.cast("float64")

    def _date(self, value: Any, feature: Feature) -> Any:
        storage = feature.storage
        if storage.zone not in (None, "UTC"):
            raise SestError(
                f"The tree reads {feature.column!r} in the time zone {storage.zone}, and a "
                "database table is read in UTC. Build the tree on the database table, or in UTC."
            )
        if value.type().is_string():
            if feature.part == "hour":
                return self.hour(value, storage.date_format or ISO)
            value = self.day(value, storage.date_format or ISO)
        if storage.zone:  # from the instant, as the parts of a zoned time follow the session's zone
            micros = value.delta(ibis.timestamp("1970-01-01", timezone="UTC"), unit="microsecond")
            hours = (micros / 3.6e9).floor()
            if feature.part == "hour":
                return (hours % 24 + 24) % 24
            value = ibis.date("1970-01-01") + (hours / 24).floor().cast("int32").as_interval("D")
        if feature.part == "weekday":
            return value.day_of_week.index()
        if feature.part:
            return value.month() if feature.part == "month" else value.cast("timestamp").hour()
        return value.cast("date")

    def number(self, feature: Feature) -> Any:
        """A numeric feature as a float, and a date as days from 1970."""
        value = self.value(feature)
        if feature.kind == "date":
            value = value.delta(ibis.date("1970-01-01"), unit="day")
        return value.cast("float64")

    def replaced(self, text: Any, old: str, new: str) -> Any:
        return text.replace(old, new)

    def lower(self, text: Any) -> Any:
        return text.lower()

    def joined(self, *texts: Any) -> Any:
        first, *others = (ibis.literal(own) if isinstance(own, str) else own for own in texts)
        return first.concat(*others)

    def has(self, text: Any, part: str) -> Any:
        return text.contains(part)

    def finds(self, text: Any, pattern: str) -> Any:
        return text.re_search(pattern)

    def group(self, text: Any, pattern: str) -> Any:
        return text.re_extract(pattern, 1).nullif("")

    def cast(self, value: Any, to: str) -> Any:
        kinds = {"double": "float64", "int": "int32", "text": "string"}
        return value.try_cast(to) if to == "date" else value.cast(kinds[to])

    def first(self, values: list[Any]) -> Any:
        return ibis.coalesce(*values)

    def bound(self, feature: Feature, number: float) -> Any:
        return datetime.date.fromisoformat(day(number)) if feature.kind == "date" else number

    def is_null(self, value: Any) -> Any:
        return value.isnull()

    def one_of(self, value: Any, options: list[Any]) -> Any:
        return value == options[0] if len(options) == 1 else value.isin(options)

    def constant(self, truth: bool) -> Any:
        return ibis.literal(truth)

    def case(self, choices: Sequence[tuple[Any, Any]], otherwise: Any) -> Any:
        def wide(result: Any) -> Any:  # or sums of small integers would overflow
            return ibis.literal(result, "int32") if isinstance(result, int) else result

        if not choices:
            return ibis.literal(otherwise, "int32") if isinstance(otherwise, int) else otherwise
        return ibis.cases(
            *((test, wide(result)) for test, result in choices), else_=wide(otherwise)
        )


def seconds(interval: Any) -> Any:
    """The length of an interval."""
    start = ibis.timestamp("1970-01-01")
    return (start + interval).delta(start, unit="microsecond") / 1e6


def finite(value: Any) -> Any:
    """Null in place of NaN and the infinities. Databases sort NaN above every number."""
    return (value.abs() <= 1.79e308).ifelse(value, ibis.null())
