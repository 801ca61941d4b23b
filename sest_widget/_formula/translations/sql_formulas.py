"""A formula as SQL, for the rule of a filter."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Protocol

from msgspec.structs import replace
from sqlglot import exp

from ..._model.features import Feature, Formula
from ..._utils.errors import SestError
from ..compiling import compiled
from ..functions import saturated
from ..terms import Term, check_written_size, evaluated


class ColumnReader(Protocol):
    """What a formula needs of one dialect: its `name`, and how it reads a column."""

    name: str

    def value(self, feature: Feature) -> Any: ...

    def part(self, feature: Feature, part: str) -> Any: ...

    def among(self, feature: Feature, levels: Sequence[str]) -> Any: ...

    def as_levels(self, feature: Feature) -> Any: ...


def _between(kind: type, left: Any, right: Any) -> Any:
    return exp.paren(kind(this=left.copy(), expression=right.copy()), copy=False)


def _call(name: str, *arguments: Any) -> Any:
    return exp.func(name, *arguments, dialect="duckdb")


def _case(*arguments: Any) -> Any:
    *pairs, otherwise = (argument.copy() for argument in arguments)
    branches = zip(pairs[::2], pairs[1::2], strict=True)
    ifs = [exp.If(this=test, true=result) for test, result in branches]
    return exp.Case(ifs=ifs, default=otherwise)


_SIGNS = {"add": exp.Add, "subtract": exp.Sub, "multiply": exp.Mul, "divide": exp.Div}
_SIGNS |= {"equal": exp.EQ, "less": exp.LT, "and": exp.And, "or": exp.Or}
_FUNCTIONS = "abs floor sqrt ln exp power coalesce nullif least greatest lower upper"
_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: partial(_between, kind) for name, kind in _SIGNS.items()},
    **{name: partial(_call, name) for name in _FUNCTIONS.split()},
    # sqlglot would write LOG(10, x), which PostgreSQL lacks for floats.
    "log10": lambda x: exp.Anonymous(this="LOG10", expressions=[x.copy()]),
    "one_of": lambda value, *options: exp.paren(value.isin(*options), copy=False),
    "not": lambda test: exp.paren(exp.not_(test)),
    "is_null": lambda value: _between(exp.Is, value, exp.null()),
    "count": lambda test: exp.cast(test, "int"),
    "case": _case,
    "contains": lambda text, part: _between(exp.GT, _call("strpos", text, part), exp.convert(0)),
    "starts_with": lambda text, part: _between(
        exp.EQ, _call("substring", text, exp.convert(1), _call("length", part)), part
    ),
}


def _extreme(name: str, *values: Any) -> Any:
    """Of those that are not null. In SQLite, one null would make it null."""
    return _call(name, *(_call("coalesce", value, *values) for value in values))


def _floor_in_spark(x: Any) -> Any:
    """Its own gives an integer, which a large float overflows."""
    is_small = _between(exp.LT, _call("abs", x), exp.convert(2**52))
    return _case(is_small, exp.cast(_call("floor", x), "double"), x)


#: Where an engine differs from DuckDB. Each writes its arguments several times.
_BY_DIALECT: dict[str, dict[str, Callable[..., Any]]] = {
    "sqlite": {name: partial(_extreme, name) for name in ("least", "greatest")},
    "spark": {"floor": _floor_in_spark},
}


def formula_sql(sql: ColumnReader, formula: Formula) -> Any:
    """Its value as a number."""
    features = {feature.name: feature for feature in formula.terms}

    def leaf(term: Term) -> Any:
        if term.value == math.inf:  # which has no literal
            return exp.cast(exp.convert("Infinity"), "double")
        value = exp.convert(term.value) if term.operation == "constant" else column(term)
        return value if term.type in ("text", "truth") else exp.cast(value, "double")

    def column(term: Term) -> Any:
        feature = features[term.value]
        if term.aspect == "among":
            return exp.paren(sql.among(feature, term.levels), copy=False)
        if term.aspect == "seconds":
            return sql.value(replace(feature, unit="seconds"))
        if term.aspect in ("year", "month"):
            return sql.part(feature, term.aspect)
        if feature.kind == "date":
            return _seconds(sql, feature, is_by_day=term.aspect == "day")
        return sql.as_levels(feature) if term.type == "text" else sql.value(feature)

    whole, own = compiled(formula).term, _BY_DIALECT.get(sql.name, {})
    if sql.name == "postgres":
        whole = saturated(whole)
    check_written_size(whole, lambda term: len(term.arguments) + 2 if term.operation in own else 1)
    return evaluated(whole, _OPERATIONS | own, leaf)


def _seconds(sql: ColumnReader, feature: Feature, is_by_day: bool) -> Any:
    storage = feature.storage
    if storage.type != "datetime" or storage.zone or sql.name not in ("duckdb", "postgres"):
        raise SestError(
            f"A formula on {feature.column!r} can be written only for plain dates and times, in "
            "duckdb or postgres. Use rule.mask(table)."
        )
    # Without the cast, DuckDB 2.0 compares the epoch of a TIMESTAMP_NS wrongly.
    time = sql.value(feature) if is_by_day else exp.column(feature.column, quoted=True)
    time = exp.cast(time, "timestamp")
    return exp.Extract(this=exp.var("EPOCH"), expression=time)
