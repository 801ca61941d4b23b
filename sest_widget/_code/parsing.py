"""An SQL condition, as a filter. It is only read: nothing in it is ever run."""

import datetime
import math
import operator
import warnings
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any, TypeAlias

from msgspec.structs import replace
from sqlglot import exp

from .._errors import SestError, did_you_mean
from .._formula.syntax import column_name, parsed
from .._model.conditions import Condition, Filter, just_under
from .._model.features import Column, level_name

_MOST_CLAUSES = 64  # once every AND is taken outside every OR

_COMPARISONS: dict[type, Callable[[Any, Any], bool]] = {
    exp.GT: operator.gt,
    exp.GTE: operator.ge,
    exp.LT: operator.lt,
    exp.LTE: operator.le,
}
_MIRRORED: dict[type, type] = {exp.GT: exp.LT, exp.GTE: exp.LTE, exp.LT: exp.GT, exp.LTE: exp.GTE}
_EPOCH = datetime.date(1970, 1, 1)

#: Conjunctive normal form: a row must meet some condition of every clause.
Clauses: TypeAlias = list[tuple[Condition, ...]]
Value: TypeAlias = str | float | bool


def parse_filter(
    text: str, names: Sequence[str], read: Callable[[str], Column], is_sample: bool
) -> Filter | None:
    """The filter that takes the rows for which a condition is true, and not those where it is null.

    It is None for a condition that must be worked out as a formula.

    Parameters
    ----------
    names, read
        The table's columns, and the way to read one.
    is_sample
        Whether the table may have values that its columns do not list.
    """
    try:
        clauses = _Reader(text, names, read, is_sample).clauses(parsed(text), is_negated=False)
    except (_NotPlainError, RecursionError):
        return None
    only = Filter()
    for clause in clauses:
        if len(clause) == 1:
            only &= Filter(clause)
        else:  # "a or b" is held as "not (not a and not b)"
            only &= Filter(none_of=(tuple(~condition for condition in clause),))
    return only


class _NotPlainError(Exception):
    """The condition does more than compare columns with values."""


class _Reader:
    """Turns parsed SQL into clauses. NOT is passed down to each test, as a null stays null."""

    def __init__(
        self, text: str, names: Sequence[str], read: Callable[[str], Column], is_sample: bool
    ) -> None:
        self._text = text
        self._names = names
        self._read = read
        self._is_sample = is_sample

    def clauses(self, part: Any, is_negated: bool) -> Clauses:
        if isinstance(part, exp.Paren):
            return self.clauses(part.this, is_negated)
        if isinstance(part, exp.Not):
            return self.clauses(part.this, not is_negated)
        if isinstance(part, exp.Between) and not part.args.get("symmetric"):
            low = exp.GTE(this=part.this.copy(), expression=part.args["low"])
            high = exp.LTE(this=part.this.copy(), expression=part.args["high"])
            return self.clauses(exp.And(this=low, expression=high), is_negated)
        if isinstance(part, exp.And | exp.Or):
            sides = [self.clauses(side, is_negated) for side in part.flatten()]
            needs_all = isinstance(part, exp.And) != is_negated  # De Morgan
            return [clause for side in sides for clause in side] if needs_all else _either(sides)
        if isinstance(part, exp.Is) and isinstance(part.expression, exp.Null):
            column = self._column(part.this)
            is_filled = is_negated != bool(part.args.get("negate"))
            return [(~_is_null(column) if is_filled else _is_null(column),)]
        alternatives = self._alternatives(part)
        if is_negated != isinstance(part, exp.NEQ):
            return [(replace(~condition, missing=False),) for condition in alternatives]
        return [alternatives]

    def _alternatives(self, test: Any) -> tuple[Condition, ...]:
        """The conditions of which a test needs one. For <>, they are those of =."""
        if isinstance(test, exp.Column):
            return self._one_of(self._column(test), [True])
        if isinstance(test, exp.In) and test.expressions:
            return self._one_of(self._column(test.this), list(map(_value, test.expressions)))
        kind = type(test)
        if kind not in (exp.EQ, exp.NEQ, *_COMPARISONS):
            raise _NotPlainError
        left, right = test.this.unnest(), test.expression.unnest()
        if not left.find(exp.Column):
            left, right = right, left
            kind = _MIRRORED.get(kind, kind)
        column, value = self._column(left), _value(right)
        if kind in _COMPARISONS:
            return (self._compared(column, kind, value),)
        return self._one_of(column, [value])

    def _column(self, part: Any) -> Column:
        """One of 32-bit floats is plain only if it is cast, as a formula narrows its values."""
        is_widened = isinstance(part, exp.Cast) and part.to.is_type("double")
        name = part.this if is_widened else part
        if not isinstance(name, exp.Column):
            raise _NotPlainError
        column = self._read(column_name(name, self._names, self._text))
        if is_widened != (column.feature.storage.single and not column.is_category):
            raise _NotPlainError
        return column

    def _one_of(self, column: Column, values: list[Value]) -> tuple[Condition, ...]:
        name = column.feature.name
        if column.is_category:
            levels = tuple(dict.fromkeys(_level(column, value) for value in values))
            for level in levels:
                if level not in column.levels and not self._is_sample:
                    advice = did_you_mean(level, column.levels)
                    warnings.warn(f"No row has {level!r} in {name!r}. {advice}", stacklevel=2)
            return (Condition(name, levels=levels),)
        numbers = [_number(column, value) for value in values]
        return tuple(Condition(name, _under(column, number), number) for number in numbers)

    def _compared(self, column: Column, kind: type, value: Value) -> Condition:
        name, order = column.feature.name, column.feature.order
        if not column.is_category:
            number = _number(column, value)
            bound = number if kind in (exp.GT, exp.LTE) else _under(column, number)
            is_above = kind in (exp.GT, exp.GTE)
            return Condition(name, low=bound) if is_above else Condition(name, high=bound)
        if (level := _level(column, value)) not in order:
            raise SestError(
                f"{name!r} is read as categories, and {level!r} has no place in an order of them. "
                "List the values with IN."
            )
        passes = _COMPARISONS[kind]
        levels = tuple(other for at, other in enumerate(order) if passes(at, order.index(level)))
        return Condition(name, levels=levels)


def _either(sides: list[Clauses]) -> Clauses:
    """OR, distributed over the clauses of its sides."""
    if math.prod(map(len, sides)) > _MOST_CLAUSES:
        raise _NotPlainError
    return [tuple(each for clause in picked for each in clause) for picked in product(*sides)]


def _is_null(column: Column) -> Condition:
    if column.is_category:
        return Condition(column.feature.name, levels=(), missing=True)
    return Condition(column.feature.name, negate=True, missing=True)


def _value(part: Any) -> Value:
    if isinstance(part, exp.Cast) and part.to.is_type("date", "timestamp", "timestampntz"):
        part = part.this  # as in DATE '2024-03-01'
    if isinstance(part, exp.Boolean):
        return bool(part.this)
    if isinstance(part, exp.Literal) and part.is_string:
        return str(part.this)
    if part.is_number:
        number = part.to_py()
        return number if isinstance(number, int) else float(number)  # a long code keeps its digits
    if isinstance(part, exp.Null):
        raise SestError("Nothing equals NULL, or differs from it. Use IS NULL.")
    raise _NotPlainError


def _level(column: Column, value: Value) -> str:
    """A value as a category spells it."""
    feature = column.feature
    text = level_name(value)
    if feature.storage.type == "bool" and text.lower() in ("1", "true", "0", "false"):
        return str(text.lower() in ("1", "true"))
    if feature.part and text in column.levels:
        return text
    if feature.part or feature.storage.type == "bool":
        raise SestError(f"{feature.name!r} is never {value!r}. {did_you_mean(text, column.levels)}")
    if isinstance(value, bool) and text not in column.levels:
        raise SestError(f"{feature.name!r} does not hold TRUE and FALSE. Compare it with a value.")
    if feature.storage.type in ("number", "cast") and isinstance(value, str):
        return level_name(_number(column, value))
    return text


def _number(column: Column, value: Value) -> float:
    """A value as a column of numbers holds it, or one of dates: in days from 1970."""
    name = column.feature.name
    if isinstance(value, bool) and not column.feature.is_within_0_and_1:
        raise SestError(f"{name!r} does not hold TRUE and FALSE. Compare it with a value.")
    if column.feature.kind == "date" and ":" in str(value).removesuffix(" 00:00:00"):
        raise _NotPlainError  # it has a time of day
    try:
        if column.feature.kind == "date":
            day = datetime.date.fromisoformat(str(value).removesuffix(" 00:00:00"))
            return float((day - _EPOCH).days)
        number = float(value)
        if math.isfinite(number):
            return number
    except (ValueError, OverflowError):
        pass
    wanted = "a day, as in '2024-03-31'" if column.feature.kind == "date" else "a number"
    raise SestError(f"{name!r} must be compared with {wanted}, and not with {value!r}.")


def _under(column: Column, number: float) -> float:
    """The greatest value that is less than this one."""
    return number - 1 if column.feature.kind == "date" else just_under(number)
