"""Filters and splits as SQL. sqlglot quotes every name and value."""

from collections.abc import Sequence
from typing import Any

from sqlglot import Dialect, exp

from .._errors import SestError
from .._format import day
from .._model.conditions import Filter
from .._model.features import SECONDS, SPACES, Feature, Features, Part
from .._read.dates import ISO, ISO_LENGTH, fallbacks
from .language import Database, plain


class Sql(Database):
    """One dialect of SQL."""

    def __init__(self, features: Features, dialect: str, *, wary: bool = False) -> None:
        """`wary` cleans every column, and not only those seen to need it, at a cost in length."""
        super().__init__(features)
        self.wary = wary
        try:
            self.dialect = Dialect.get_or_raise(dialect)
        except ValueError as error:
            raise SestError(f"dialect={dialect!r} is not known to sqlglot. {error}") from None
        self.is_sqlite = dialect == "sqlite"  # which has no dates, only text

    def text(self, expression: Any) -> str:
        return str(exp.convert(expression).sql(self.dialect, copy=False))

    def value(self, feature: Feature) -> Any:
        storage = feature.storage
        value: Any = exp.column(feature.column, quoted=True)
        textual = storage.type in ("text", "mixed")
        if storage.type == "mixed":
            value = exp.cast(value, "text")
        if storage.padded or (self.wary and textual):
            spaces = exp.Literal.string(SPACES)
            value = exp.Nullif(
                this=exp.Trim(this=value, expression=spaces), expression=exp.convert("")
            )
        if feature.kind == "date" or feature.part:
            return self._date(value, feature)
        if feature.kind == "category":
            return value
        if storage.type == "duration":
            # pandas writes durations to SQLite as counts of a unit that it does not record.
            self._refuse_in_sqlite(feature, "durations", "numbers")
            seconds = exp.Extract(this=exp.var("EPOCH"), expression=value)
            return seconds / SECONDS.get(feature.unit, 1)
        if textual:
            value = self._as_plain_number(value, feature)
        if storage.type != "number":
            value = exp.cast(value, "double")
        if storage.infinite or self.wary:  # NaN too, which databases sort above every number
            value = self.case(
                [(exp.Abs(this=value) <= exp.Literal.number("1.79e308"), value)], None
            )
        return value

    def _as_plain_number(self, text: Any, feature: Feature) -> Any:
        for old, new in feature.storage.swaps:
            text = exp.func("REPLACE", text, exp.convert(old), exp.convert(new))
        specials = [(text.eq(old), new) for old, new in feature.storage.specials]
        return self.case(specials, text) if specials else text

    def _date(self, value: Any, feature: Feature) -> Any:
        storage = feature.storage
        if storage.date_format not in (None, ISO):
            self._refuse_in_sqlite(feature, f"dates as text like {storage.date_format}", "dates")
            first, *others = (
                exp.StrToTime(this=value.copy(), format=exp.convert(spelling), safe=True)
                for spelling in fallbacks(storage.date_format)
            )
            value = exp.Coalesce(this=first, expressions=others) if others else first
        elif self.is_sqlite or storage.date_format:
            value = exp.func("SUBSTR", value, 1, ISO_LENGTH)
            if not self.is_sqlite:
                value = exp.TryCast(this=value, to=exp.DataType.build("timestamp"))
        elif storage.zone:
            value = _in_zone(value, storage.zone)
        return _sqlite_part(value, feature.part) if self.is_sqlite else _part(value, feature.part)

    def _refuse_in_sqlite(self, feature: Feature, held: str, wanted: str) -> None:
        if self.is_sqlite:
            raise SestError(
                f"{feature.column!r} holds {held}, which SQLite cannot read. "
                f"Convert the column to {wanted} before building the tree."
            )

    def bound(self, feature: Feature, number: float) -> Any:
        if feature.kind == "date":
            text = exp.convert(day(number))
            return text if self.is_sqlite else exp.cast(text, "date")
        # Without an exponent a literal is a decimal, and long ones convert inexactly.
        long = len(repr(number)) > 16 and not number.is_integer()
        return exp.Literal.number(f"{number:.17e}" if long else plain(number))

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


def _part(time: Any, part: Part | None) -> Any:
    if part == "weekday":  # engines number weekdays differently, but count days alike
        monday = exp.cast(exp.convert("1600-01-03"), "date")
        return (
            exp.paren(exp.DateDiff(this=_part(time, None), expression=monday, unit=exp.var("DAY")))
            % 7
        )
    return (
        exp.Extract(this=exp.var(part.upper()), expression=time) if part else exp.cast(time, "date")
    )


def _sqlite_part(text: Any, part: Part | None) -> Any:
    if part is None:
        return exp.Anonymous(this="DATE", expressions=[text])
    code = exp.convert({"month": "%m", "weekday": "%w", "hour": "%H"}[part])
    number = exp.cast(exp.Anonymous(this="STRFTIME", expressions=[code, text]), "int")
    return exp.paren(number + 6) % 7 if part == "weekday" else number


def _in_zone(instant: Any, zone: str) -> Any:
    if zone[0] not in "+-":
        return exp.paren(exp.AtTimeZone(this=instant, zone=exp.convert(zone)))
    # Engines disagree on the sign of an offset that is given as a zone.
    minutes = int(zone[0] + "1") * (int(zone[1:3]) * 60 + int(zone[4:]))
    shift = exp.Interval(this=exp.convert(str(minutes)), unit=exp.var("MINUTE"))
    return exp.paren(_in_zone(instant, "UTC") + shift)


def to_sql(only: Filter, features: Features, dialect: str) -> str:
    """The condition of a WHERE clause for the rows that pass."""
    sql = Sql(features, dialect)
    return sql.text(sql.filter(only))
