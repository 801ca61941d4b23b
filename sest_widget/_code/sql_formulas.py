"""A formula as SQL, for the rule of a filter."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from sqlglot import exp

from .._errors import SestError
from .._formula.compiling import compiled
from .._formula.terms import Term, evaluated
from .._model.features import Feature, Formula

if TYPE_CHECKING:
    from .sql import Sql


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
_FUNCTIONS = "abs floor sqrt ln log10 exp power coalesce nullif least greatest lower upper"
_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: partial(_between, kind) for name, kind in _SIGNS.items()},
    **{name: partial(_call, name) for name in _FUNCTIONS.split()},
    "not": lambda test: exp.paren(exp.not_(test)),
    "is_null": lambda value: _between(exp.Is, value, exp.null()),
    "count": lambda test: exp.cast(test, "int"),
    "case": _case,
    "contains": lambda text, part: _between(exp.GT, _call("strpos", text, part), exp.convert(0)),
    "starts_with": lambda text, part: _between(
        exp.EQ, _call("substring", text, exp.convert(1), _call("length", part)), part
    ),
}


def formula_sql(sql: "Sql", formula: Formula) -> Any:
    """Its value as a number."""
    features = {feature.name: feature for feature in formula.terms}

    def leaf(term: Term) -> Any:
        if term.operation == "constant":
            value = exp.convert(term.value)
        elif term.type == "time":
            value = _seconds(sql, features[term.value])
        elif term.aspect == "value":
            value = sql.value(features[term.value])
        else:
            value = exp.func(term.aspect, sql.value(features[term.value]))
        return exp.cast(value, "double") if term.type in ("number", "time") else value

    return evaluated(compiled(formula), _OPERATIONS, leaf)


def _seconds(sql: "Sql", feature: Feature) -> Any:
    storage = feature.storage
    if storage.type != "datetime" or storage.zone or sql.name not in ("duckdb", "postgres"):
        raise SestError(
            f"A formula on {feature.column!r} can be written only for plain dates and times, in "
            "duckdb or postgres. Use rule.mask(table)."
        )
    # Without the cast, DuckDB 2.0 compares the epoch of a TIMESTAMP_NS wrongly.
    time = exp.cast(exp.column(feature.column, quoted=True), "timestamp")
    return exp.Extract(this=exp.var("EPOCH"), expression=time)
