"""Formulas as Ibis expressions. _prepare/formulas.py works out the same in memory."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import ibis

from .._formula.compiling import compiled
from .._formula.terms import DAY, Term, evaluated
from .._model.features import Feature, Formula
from .._model.spellings import ISO, date_pattern, day_formats, has_day
from .ibis import Ibis, as_float, finite, seconds_since_1970

_TYPES = {"number": "float64", "time": "float64", "text": "string", "truth": "boolean"}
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
    # Ibis casts a floor to an integer, which a large float overflows.
    "floor": lambda x: (x.abs() < _WHOLE).ifelse(as_float(x.floor()), x),
    "is_null": operator.methodcaller("isnull"),
    "count": lambda test: as_float(test.cast("int32")),
    "case": _case,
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
_ON_SQLITE = {name: partial(_extreme, _OPERATIONS[name]) for name in ("least", "greatest")}


class IbisFormulas(Ibis):
    """It also reads the features that are formulas."""

    def _read(self, feature: Feature) -> Any:
        if feature.formula is None:
            return super()._read(feature)
        return finite(self.worked(compiled(feature.formula), feature.formula))

    def worked(self, term: Term, formula: Formula) -> Any:
        """Any term on a formula's columns."""
        features = {feature.name: feature for feature in formula.terms}
        operations = _OPERATIONS | _ON_SQLITE if self.engine == "sqlite" else _OPERATIONS
        found = evaluated(term, operations, partial(self._leaf, features))
        if isinstance(found, ibis.Scalar):  # which cannot be counted, or grouped by
            return self.table[self.table.columns[0]].isnull().ifelse(found, found)
        return found

    def _leaf(self, features: dict[str, Feature], term: Term) -> Any:
        if term.operation == "constant":
            if isinstance(term.value, float):
                return as_float(term.value)
            literal = ibis.literal(term.value, _TYPES[term.type])
            return literal if term.value is not None else ibis.null().cast(_TYPES[term.type])
        feature = features[term.value]
        if term.aspect in ("year", "month"):
            return as_float(getattr(self.value(feature), term.aspect)())
        return self._seconds(feature) if term.type == "time" else self.value(feature)

    def _seconds(self, feature: Feature) -> Any:
        """From 1970. A zoned time is read in UTC, so its clock and its instant are one."""
        cells = self.table[feature.column]
        spelling = feature.storage.date_format or ISO
        midnight = self.number(feature) * DAY if has_day(spelling) else as_float(0.0)
        if cells.type().is_date():
            return midnight
        if feature.storage.zone:
            return seconds_since_1970(cells)
        if not cells.type().is_string():
            seconds = as_float(cells.second()) + as_float(cells.millisecond()) / 1000
            return (
                midnight + as_float(cells.hour()) * 3600 + as_float(cells.minute()) * 60 + seconds
            )
        text = self.trimmed(feature)

        def field(letter: str) -> Any:
            patterns = (date_pattern(day, letter) for day in day_formats(spelling))
            found = self.first([self.group(self.lower(text), pattern) for pattern in patterns])
            return as_float(found).fill_null(0)

        return midnight + as_float(self.hour(text, spelling)) * 3600 + field("M") * 60 + field("S")
