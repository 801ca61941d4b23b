"""Formulas as Ibis expressions. arrow.py has the same operations in memory."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import ibis
from msgspec.structs import replace

from ..._model.features import Feature, Formula
from ..._model.spellings import ISO, date_pattern, day_formats, has_day, offset_pattern
from ..compiling import compiled
from ..functions import saturated
from ..terms import DAY, Aspect, Term, check_written_size, evaluated
from .engine_functions import float_floor
from .ibis import Ibis, as_float, finite, seconds_of_minute, seconds_since_1970

_TYPES = {"text": "string", "truth": "boolean"}  # all others are floats
_WHOLE = 2.0**52  # from which a float has no fraction


def _case(*arguments: Any) -> Any:
    *pairs, otherwise = arguments
    return ibis.cases(*zip(pairs[::2], pairs[1::2], strict=True), else_=otherwise)


def _extreme(function: Callable[..., Any], *values: Any) -> Any:
    """Of those that are not null. In SQLite, one null would make it null."""
    return function(*(ibis.coalesce(value, *values) for value in values))


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": operator.pow,
    "equal": operator.eq,
    "less": operator.lt,
    "and": operator.and_,
    "or": operator.or_,
    "not": operator.invert,
    **{name: operator.methodcaller(name) for name in ("abs", "sqrt", "ln", "log10", "exp")},
    # A floor may be an integer, which a large float overflows.
    "floor": lambda x: (x.abs() < _WHOLE).ifelse(as_float(x.floor()), x),
    "is_null": operator.methodcaller("isnull"),
    "count": lambda test: as_float(test.cast("int32")),
    "case": _case,
    "one_of": lambda value, *options: value.isin(options),
    "coalesce": ibis.coalesce,
    "nullif": lambda value, other: value.nullif(other),
    "least": ibis.least,
    "greatest": ibis.greatest,
    "lower": operator.methodcaller("lower"),
    "upper": operator.methodcaller("upper"),
    "contains": lambda text, part: text.contains(part),
    # Ibis has LIKE for `startswith` on some engines, in which % and _ would be wildcards.
    "starts_with": lambda text, part: text.substr(0, part.length()) == part,
}
_BY_ENGINE: dict[str, dict[str, Callable[..., Any]]] = {
    "duckdb": {"floor": float_floor},
    "postgres": {"floor": float_floor},
    "sqlite": {
        "floor": float_floor,
        **{name: partial(_extreme, _OPERATIONS[name]) for name in ("least", "greatest")},
    },
}


class IbisFormulas(Ibis):
    """It also reads the features that are formulas."""

    def _read(self, feature: Feature) -> Any:
        if feature.formula is None:
            return super()._read(feature)
        return finite(self.computed(compiled(feature.formula).term, feature.formula))

    def computed(self, term: Term, formula: Formula) -> Any:
        """Any term on a formula's columns."""
        features = {feature.name: feature for feature in formula.terms}
        operations = _OPERATIONS | _BY_ENGINE.get(self.engine, {})
        if self.engine == "postgres":
            term = saturated(term)
        check_written_size(term, self._copies)
        found = evaluated(term, operations, partial(self._leaf, features))
        if isinstance(found, ibis.Scalar):  # which cannot be counted, or grouped by
            return self.table[self.table.columns[0]].isnull().ifelse(found, found)
        return found

    def _copies(self, term: Term) -> int:
        """How often an operation's arguments are written."""
        if term.operation in ("least", "greatest") and self.engine == "sqlite":
            return len(term.arguments) + 1
        return 3 if term.operation == "floor" and self.engine not in _BY_ENGINE else 1

    def _leaf(self, features: dict[str, Feature], term: Term) -> Any:
        if term.operation == "constant":
            if isinstance(term.value, float):
                return as_float(term.value)
            kind = _TYPES.get(term.type, "float64")
            return ibis.null().cast(kind) if term.value is None else ibis.literal(term.value, kind)
        feature = features[term.value]
        if term.aspect == "among":
            return self.among(feature, term.levels)
        if term.aspect == "seconds":
            return self.value(replace(feature, unit="seconds"))
        if term.aspect in ("year", "month"):
            return as_float(getattr(self.value(feature), term.aspect)())
        if feature.kind == "date":
            return self._time(feature, term.aspect)
        return self.as_levels(feature) if term.type == "text" else self.value(feature)

    def _time(self, feature: Feature, aspect: Aspect) -> Any:
        if aspect == "day" and has_day(feature.storage.date_format or ISO):
            return self.number(feature) * DAY
        seconds = (
            as_float(0.0) * self._seconds(feature) if aspect == "day" else self._seconds(feature)
        )
        if aspect != "instant" or feature.storage.zone:
            return seconds
        text = self.lower(self.trimmed(feature))
        whole, sign, hours, minutes = (self.group(text, offset_pattern(own)) for own in "zshm")
        length = as_float(hours).fill_null(0) * 3600 + as_float(minutes).fill_null(0) * 60
        ahead = self.case([(sign == "-", -length), (whole.notnull(), length)], None)
        return seconds - ahead

    def _seconds(self, feature: Feature) -> Any:
        """From 1970. A zoned time is read in UTC, so its clock and its instant are one."""
        cells = self.cells(feature.column)
        spelling = feature.storage.date_format or ISO
        midnight = self.number(feature) * DAY if has_day(spelling) else as_float(0.0)
        if cells.type().is_date():
            return midnight
        if feature.storage.zone:
            return seconds_since_1970(cells)
        if not cells.type().is_string():
            minutes = as_float(cells.hour()) * 60 + as_float(cells.minute())
            return midnight + minutes * 60 + seconds_of_minute(cells)
        text = self.trimmed(feature)

        def field(letter: str) -> Any:
            patterns = (date_pattern(day, letter) for day in day_formats(spelling))
            found = self.first([self.group(self.lower(text), pattern) for pattern in patterns])
            return as_float(found).fill_null(0)

        return midnight + as_float(self.hour(text, spelling)) * 3600 + field("M") * 60 + field("S")
