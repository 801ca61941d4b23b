"""Filters and splits as SQL. sqlglot quotes every name and value."""

from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

from sqlglot import Dialect, exp

from ..._model.conditions import Filter
from ..._model.features import SECONDS, SPACES, Feature, Features, Part
from ..._model.spellings import ISO, ISO_LENGTH
from ..._utils.errors import SestError
from ..._utils.formatting import day, listed
from .language import plain
from .sql_formulas import formula_sql
from .text_parsing import TextReader

_TESTED = ("duckdb", "postgres", "spark", "sqlite")
_DATES_HAVE_TIMES = ("oracle",)  # so that a cast to DATE leaves the time of day on
_LETTER_BY_LETTER = {"duckdb": "C", "sqlite": "BINARY"}  # collations
_LARGEST = "1.79e308"  # just under the largest finite double
_LONGEST_DECIMAL = 16  # characters of a literal that converts to a double exactly


class Sql(TextReader):
    """One dialect of SQL."""

    def __init__(self, features: Features, dialect: str, *, wary: bool = False) -> None:
        """`wary` cleans every column, and not only those seen to need it, at a cost in length."""
        super().__init__(features)
        try:
            self.dialect = Dialect.get_or_raise(dialect)
        except ValueError as error:
            raise SestError(f"dialect={dialect!r} is not known to sqlglot. {error}") from None
        self.name = type(self.dialect).__name__.lower()
        self.wary = wary
        self.is_sqlite = self.name == "sqlite"  # which has no dates, and no regular expressions

    def text(self, expression: Any) -> str:
        return str(exp.convert(expression).sql(self.dialect))

    def value(self, feature: Feature) -> Any:
        self._check_readable(feature)
        if feature.formula:
            return formula_sql(self, feature.formula)
        storage = feature.storage
        value: Any = exp.column(feature.column, quoted=True)
        if storage.type in ("text", "mixed"):
            return self._of_text(value, feature)
        if feature.kind == "date" or feature.part:
            if self.is_sqlite:
                return _sqlite_part(value, feature.part)
            if storage.zone:
                value = self._in_zone(value, storage.zone)
            return _part(value, feature.part)
        if storage.type == "duration" and feature.kind == "number":
            seconds = exp.Extract(this=exp.var("EPOCH"), expression=value)
            return exp.cast(seconds, "double") / SECONDS.get(feature.unit, 1)
        if storage.type == "bool":
            return self.cast(value, "int") if feature.kind == "number" else value
        if storage.type == "cast":
            value = exp.cast(value, "double")
        if not (self.wary or feature.gaps or storage.infinite):
            return value
        # Not NaN either, which databases sort above every number.
        return self.case([(exp.Abs(this=value) <= exp.Literal.number(_LARGEST), value)], None)

    def part(self, feature: Feature, part: str) -> Any:
        """The year or the month of a date."""
        if self.is_sqlite:
            return _call("STRFTIME", {"year": "%Y", "month": "%m"}[part], self.value(feature))
        return exp.Extract(this=exp.var(part.upper()), expression=self.value(feature))

    def _check_readable(self, feature: Feature) -> None:
        need = _need(feature)
        if need is None and feature.is_calendar and self.name in _DATES_HAVE_TIMES:
            need = _Need("is read by the day")
        if need and self.name not in need.dialects:
            raise SestError(
                f"{feature.column!r} {need.reason}, which cannot be vouched for in {self.name}. "
                "Convert the column before building the tree, "
                f"or use {listed(need.dialects, 'or')}."
            )

    def _of_text(self, text: Any, feature: Feature) -> Any:
        storage = feature.storage
        is_label = feature.kind == "category" and not feature.part
        if storage.type == "mixed" or self.name == "postgres":  # where it may be an enum
            text = exp.cast(text, "text")
        if storage.collated and self.name in _LETTER_BY_LETTER:
            text = exp.paren(
                exp.Collate(this=text, expression=exp.var(_LETTER_BY_LETTER[self.name]))
            )
        if storage.padded or self.wary or not is_label:
            spaces = exp.Literal.string(SPACES) if self.name in _TESTED else None
            text = exp.Nullif(
                this=exp.Trim(this=text, expression=spaces), expression=exp.convert("")
            )
        if storage.ticked or storage.answers:
            return self.answer(text, storage)
        if is_label:
            return text
        if not storage.date_format:
            return self.amount(text, feature)
        if self.is_sqlite:
            return _sqlite_part(text, feature.part)
        if feature.part == "hour":
            return self.hour(text, storage.date_format)
        return _part(self.day(text, storage.date_format), feature.part)

    def _in_zone(self, instant: Any, zone: str) -> Any:
        if self.name == "spark":  # whose AT TIME ZONE would take the session to be in UTC
            return exp.Anonymous(this="CONVERT_TIMEZONE", expressions=[exp.convert(zone), instant])
        if zone[0] not in "+-":
            return exp.paren(exp.AtTimeZone(this=instant, zone=exp.convert(zone)))
        # Engines disagree on the sign of an offset that is given as a zone.
        shift = exp.Interval(this=exp.convert(str(_offset_minutes(zone))), unit=exp.var("MINUTE"))
        return exp.paren(self._in_zone(instant, "UTC") + shift)

    def replaced(self, text: Any, old: str, new: str) -> Any:
        return _call("REPLACE", text, old, new)

    def lower(self, text: Any) -> Any:
        return _call("LOWER", text)

    def joined(self, *texts: Any) -> Any:
        parts = (exp.convert(text, copy=True) for text in texts)
        return exp.paren(reduce(lambda a, b: exp.DPipe(this=a, expression=b), parts))

    def has(self, text: Any, part: str) -> Any:
        return _call("STRPOS" if self.name == "postgres" else "INSTR", text, part) > 0

    def finds(self, text: Any, pattern: str) -> Any:
        return exp.RegexpLike(this=text.copy(), expression=exp.convert(pattern))

    def group(self, text: Any, pattern: str) -> Any:
        if self.name == "postgres":
            return _call("SUBSTRING", text, pattern)
        return _call("NULLIF", _call("REGEXP_EXTRACT", text, pattern, 1), "")

    def cast(self, value: Any, to: str) -> Any:
        kind = exp.TryCast if to == "date" else exp.Cast  # PostgreSQL raises on 31 February
        return kind(this=value.copy(), to=exp.DataType.build(to))

    def first(self, values: list[Any]) -> Any:
        return _call("COALESCE", *values) if len(values) > 1 else values[0]

    def is_number(self, text: Any) -> Any:
        # SQLite casts any text to a number, but finds them equal only if it was one.
        return self.cast(text, "double").eq(text) if self.is_sqlite else super().is_number(text)

    def is_misgrouped(self, text: Any, group: str) -> Any:
        if not self.is_sqlite:
            return super().is_misgrouped(text, group)
        digits = _call("RTRIM", text, "%")
        return _call("INSTR", _call("SUBSTR", digits, -3), group) > 0

    def bound(self, feature: Feature, number: float) -> Any:
        if feature.kind == "date":
            text = exp.convert(day(number))
            return text if self.is_sqlite else exp.cast(text, "date")
        # Without an exponent a literal is a decimal, and long ones convert inexactly.
        is_long = len(repr(number)) > _LONGEST_DECIMAL and not number.is_integer()
        return exp.Literal.number(f"{number:.17e}" if is_long else plain(number))

    # Not & and |, which in some versions of sqlglot lose the brackets around an OR.
    def every(self, tests: list[Any]) -> Any:
        return exp.and_(*tests, copy=False)

    def either(self, tests: list[Any]) -> Any:
        return exp.or_(*tests, copy=False)

    def is_null(self, value: Any) -> Any:
        return value.is_(exp.null())

    def one_of(self, value: Any, options: list[Any]) -> Any:
        return value.eq(options[0]) if len(options) == 1 else value.isin(*options)

    def none_of(self, value: Any, options: list[Any]) -> Any:
        return value.neq(options[0]) if len(options) == 1 else ~value.isin(*options)

    def constant(self, truth: bool) -> Any:
        return exp.convert(truth)

    def case(self, choices: Sequence[tuple[Any, Any]], otherwise: Any) -> Any:
        ifs = [exp.If(this=test, true=exp.convert(result, copy=True)) for test, result in choices]
        return exp.Case(ifs=ifs, default=None if otherwise is None else exp.convert(otherwise))


def _offset_minutes(offset: str) -> int:
    """Of an offset such as "+05:30"."""
    hours, minutes = offset[1:].split(":")
    length = int(hours) * 60 + int(minutes)
    return -length if offset.startswith("-") else length


def _part(time: Any, part: Part | None) -> Any:
    if part == "weekday":  # engines number weekdays differently, but count days alike
        monday = exp.cast(exp.convert("1600-01-03"), "date")
        days = exp.DateDiff(this=_part(time, None), expression=monday, unit=exp.var("DAY"))
        return exp.paren(days) % 7
    if part is None:
        return exp.cast(time, "date")
    return exp.Extract(this=exp.var(part.upper()), expression=time)


def _sqlite_part(text: Any, part: Part | None) -> Any:
    text = _call("SUBSTR", text, 1, ISO_LENGTH)
    if part is None:
        return _call("DATE", text)
    code = {"month": "%m", "weekday": "%w", "hour": "%H"}[part]
    number = exp.cast(_call("STRFTIME", code, text), "int")
    if part == "weekday":  # which SQLite counts from Sunday
        return exp.paren(number + 6) % 7
    return number


def _call(name: str, *arguments: Any) -> Any:
    expressions = [exp.convert(argument, copy=True) for argument in arguments]
    return exp.Anonymous(this=name, expressions=expressions)


class _Need(NamedTuple):
    """What reading a feature takes beyond plain SQL, and the dialects in which that is tested."""

    reason: str
    dialects: tuple[str, ...] = _TESTED


def _need(feature: Feature) -> _Need | None:
    storage = feature.storage
    if feature.formula:  # engines differ on nulls, on division and on most functions
        return _Need("is worked out by a formula")
    if storage.type == "duration":  # other engines hold them as counts of an unrecorded unit
        return _Need("holds durations", ("duckdb", "postgres"))
    if storage.clock or storage.date_format not in (None, ISO):
        return _Need("holds dates or times as text", ("duckdb", "postgres", "spark"))
    if storage.type in ("text", "mixed") and (feature.kind != "category" or feature.part):
        return _Need("is read from text")
    if storage.zone:
        return _Need("is read in a time zone")
    if feature.part == "weekday":
        return _Need("is read by weekday")
    if storage.padded or storage.type == "mixed":
        return _Need("has blanks to trim")
    return None


def to_sql(only: Filter, features: Features, dialect: str) -> str:
    """The condition of a WHERE clause for the rows that pass."""
    sql = Sql(features, dialect)
    return sql.text(sql.filter(only))
