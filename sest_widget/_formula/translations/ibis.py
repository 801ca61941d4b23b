"""Filters and splits as Ibis expressions on one table."""

import datetime
import json
import math
import re
from collections.abc import Collection, Sequence
from typing import Any

import ibis
import ibis.expr.operations as ops

from ..._model.features import SECONDS, SPACES, Feature, Features
from ..._model.spellings import ISO
from ..._utils.errors import SestError
from ..._utils.formatting import day
from .engine_functions import (
    duckdb_bytes,
    duckdb_is_finite,
    duckdb_place,
    duckdb_text,
    postgres_date_part,
    postgres_group,
    sest_day,
    sest_swapped,
    spark_date_part,
)
from .text_parsing import TextReader

_LARGEST = 1.79e308  # of finite floats


class Ibis(TextReader):
    """The columns are cleaned whatever a sample showed, as other rows may need it.

    Those named as `clean` are known to have no cell that `needs_cleaning`, and are spared that.
    """

    def __init__(self, features: Features, table: Any, clean: Collection[str] = ()) -> None:
        super().__init__(features)
        self.table, self.engine, self.clean = table, _engine(table), clean
        self._values: dict[Feature, Any] = {}

    def value(self, feature: Feature) -> Any:
        if feature not in self._values:
            self._values[feature] = self._read(feature)
        return self._values[feature]

    def cells(self, name: str) -> Any:
        """A column, as `plain` gives it."""
        column = self.table[name]
        is_plain = name in self.clean and is_mistyped(column) is None
        return column if is_plain else plain(column)

    def _read(self, feature: Feature) -> Any:
        value, storage = self.cells(feature.column), feature.storage
        held = value.type()
        if held.is_string():
            value = self.trimmed(feature)
        if held.is_floating() and feature.column not in self.clean:
            value = finite(value)
        if storage.ticked or storage.answers:
            return self.answer(value, storage)
        if feature.kind == "date" or feature.part:
            return self._date(value, feature)
        if feature.kind == "category":
            is_plain = held.is_string() or held.is_boolean() or held.is_numeric()
            return value if is_plain else as_text(value)
        if held.is_interval():
            return as_float(seconds(value)) / SECONDS.get(feature.unit, 1)
        if held.is_string():
            return self.amount(value, feature)
        if held.is_boolean():
            return as_float(self.case([(value, 1), (~value, 0)], None))
        # A decimal, in PostgreSQL, may be NaN too.
        return finite(as_float(value)) if held.is_decimal() else as_float(value)

    def trimmed(self, feature: Feature) -> Any:
        """A column as text, without the spaces around it, and null if nothing is left."""
        text = as_text(self.cells(feature.column))
        if feature.storage.padded:
            return text.re_replace(f"^[{SPACES}]+|[{SPACES}]+$", "").nullif("")
        return text if feature.column in self.clean else text.strip().nullif("")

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
            hours = (seconds_since_1970(value) / 3600).floor().cast("int64")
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
        return as_float(value)

    def options(self, feature: Feature, levels: Sequence[str]) -> list[Any]:
        return [
            as_float(level) if isinstance(level, float) and len(repr(level)) > 16 else level
            for level in super().options(feature, levels)
        ]

    def replaced(self, text: Any, old: str, new: str) -> Any:
        if self.engine == "polars":  # where Ibis replaces only the first
            return text.re_replace(re.escape(old), new)
        return text.replace(old, new)

    def swapped(self, text: Any, swaps: Sequence[tuple[str, str]]) -> Any:
        if self.engine == "sqlite":
            return sest_swapped(text, json.dumps(swaps))
        return super().swapped(text, swaps)

    def lower(self, text: Any) -> Any:
        return text.lower()

    def joined(self, *texts: Any) -> Any:
        first, *others = (ibis.literal(text) if isinstance(text, str) else text for text in texts)
        return first.concat(*others)

    def has(self, text: Any, part: str) -> Any:
        return text.contains(part)

    def finds(self, text: Any, pattern: str) -> Any:
        return text.re_search(pattern)

    def group(self, text: Any, pattern: str) -> Any:
        if self.engine == "postgres":
            return postgres_group(text, pattern).nullif("")
        return text.re_extract(pattern, 1).nullif("")

    def cast(self, value: Any, to: str) -> Any:
        if to != "date":
            return value.cast({"double": "float64", "int": "int32", "text": "string"}[to])
        if self.engine == "sqlite":
            return sest_day(value).nullif("").cast("date")
        return value.try_cast("date")

    def first(self, values: list[Any]) -> Any:
        return ibis.coalesce(*values) if len(values) > 1 else values[0]

    def bound(self, feature: Feature, number: float) -> Any:
        if feature.kind == "date":
            return datetime.date.fromisoformat(day(number))
        return as_float(number)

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

    def steps(self, value: Any, bounds: Sequence[Any], results: Sequence[Any], if_null: Any) -> Any:
        """In two stages, so that a row meets about √n of the n bounds, and not half of them."""
        within = [(value <= bound, results[at]) for at, bound in enumerate(bounds)]
        run, choices = math.isqrt(len(bounds)) + 1, [(value.isnull(), if_null)]
        while len(within) >= run:
            (*lower, (is_in_run, highest)), within = within[:run], within[run:]
            choices.append((is_in_run, self.case(lower, highest)))
        return self.case(choices, self.case(within, results[-1]))

    def place(self, value: Any, options: list[Any], otherwise: int, if_null: int) -> Any:
        """The position of a value among some options."""
        choices = [(value.isnull(), if_null)]
        if self.engine == "duckdb" and value.type().is_string() and options:  # which is far quicker
            return ibis.coalesce(duckdb_place(options, value) - 1, self.case(choices, otherwise))
        choices += [(value == option, at) for at, option in enumerate(options)]
        return self.case(choices, otherwise)


def as_float(value: Any) -> Any:
    """A number or an expression, as a double whatever the engine would have made of it.

    Engines read a literal such as 0.25 as a decimal, whose products overflow, and some of their
    functions give decimals too. Ibis takes these for doubles, and would leave out a plain cast.
    """
    if isinstance(value, float):
        value = ibis.literal(repr(float(value)))
    return ops.Cast(value, "float64").to_expr()


def as_text(value: Any) -> Any:
    """As text, with a cast that is never left out: Ibis takes PostgreSQL's enums for text."""
    return ops.Cast(value, "string").to_expr()


def is_foreign(held: Any) -> bool:
    """Whether a column's type is one that is read as the text that the engine prints for it."""
    is_usual = held.is_numeric() or held.is_string() or held.is_boolean() or held.is_null()
    is_time = held.is_date() or held.is_timestamp() or held.is_interval()
    return not (is_usual or is_time or held.is_nested() or held.is_binary())


def plain(column: Any) -> Any:
    """A column without what only its engine understands, so that it reads as in memory."""
    held, engine = column.type(), _engine(column)
    if is_foreign(held):
        return as_text(column)
    if held.is_string():
        return _uncollated(column)
    if (is_endless := _is_endless(column)) is not None:
        return is_endless.ifelse(ibis.null(), column)
    if held.is_decimal() and engine == "postgres":  # Ibis takes money for one, which is no number
        return ops.Cast(column, "decimal").to_expr()
    mistyped = is_mistyped(column)  # which SQLite would add up as 0
    return column if mistyped is None else mistyped.ifelse(ibis.null(), column)


def _uncollated(text: Any) -> Any:
    """Text that is compared letter by letter, though its column may ignore case or accents."""
    if _engine(text) == "duckdb":
        return duckdb_text(duckdb_bytes(as_text(text)))
    return text.concat("") if _engine(text) == "sqlite" else text


def is_collated(column: Any) -> Any | None:
    """Whether a cell of text equals some other text. None if none can."""
    if not column.type().is_string() or _engine(column) not in ("duckdb", "sqlite"):
        return None
    if _engine(column) == "sqlite":
        others = column.upper(), column.lower(), column.concat(" ")
        return ibis.or_(*((column == own) & (own != _uncollated(column)) for own in others))
    letter = column.isnull().ifelse(as_text(column), "a")  # which has the column's collation
    return (letter == "A") | (letter == "á")


def _is_endless(column: Any) -> Any | None:
    """Whether a date is infinite, or too far off to fetch, as some engines allow. Else None."""
    if not (column.type().is_date() or column.type().is_timestamp()):
        return None
    if _engine(column) == "postgres":
        return ~postgres_date_part("year", column).between(datetime.MINYEAR, datetime.MAXYEAR)
    return ~duckdb_is_finite(column) if _engine(column) == "duckdb" else None


def is_mistyped(column: Any) -> Any | None:
    """Whether a cell of a column of numbers holds text, which only SQLite allows. Else None."""
    if _engine(column) != "sqlite" or not column.type().is_numeric():
        return None
    return column.typeof().isin(["text", "blob"])


def _engine(expression: Any) -> str:
    return str(expression.get_backend().name)


def seconds_since_1970(instant: Any) -> Any:
    """Of a zoned time."""
    if _engine(instant) == "postgres":
        return postgres_date_part("epoch", instant)
    start = ibis.timestamp("1970-01-01", timezone="UTC")
    return as_float(instant.delta(start, unit="microsecond")) / 1_000_000


def seconds_of_minute(time: Any) -> Any:
    """To the microsecond, which Ibis lacks or has wrong in some engines."""
    if _engine(time) == "sqlite":  # where a time is its text
        return as_float(as_text(time).substr(len("2024-03-31 12:00:")))
    if _engine(time) == "pyspark":
        return as_float(spark_date_part("second", time))
    return as_float(time.second()) + as_float(time.microsecond()) / 1_000_000


def seconds(interval: Any) -> Any:
    """The length of an interval."""
    if _engine(interval) == "postgres":
        return postgres_date_part("epoch", interval)
    start = ibis.timestamp("1970-01-01")
    return as_float((start + interval).delta(start, unit="microsecond")) / 1_000_000


def needs_cleaning(cells: Any) -> Any | None:
    """Whether a cell is not finite, or is text that is empty, padded or collated. Else None."""
    if cells.type().is_floating():
        return ~(cells.abs() <= _LARGEST)
    if cells.type().is_string():
        text = as_text(cells)  # by length, as a collation may overlook spaces
        is_padded = text.strip().length() < ibis.greatest(text.length(), 1)
        collated = is_collated(cells)
        return is_padded if collated is None else is_padded | collated
    return _is_endless(cells)


def finite(value: Any) -> Any:
    """Null in place of NaN and the infinities. Databases sort NaN above every number."""
    return (value.abs() <= _LARGEST).ifelse(value, ibis.null())
