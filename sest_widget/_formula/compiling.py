"""From the SQL for one row's value, to a `Term`. Whatever is not listed here is refused."""

import datetime
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from sqlglot import exp

from .._errors import SestError
from .._model.features import SECONDS, Feature, Formula
from .functions import OF_NUMBERS, rounded
from .syntax import TOO_DEEP, column_name, mistake, parsed, sql_of
from .terms import (
    DAY,
    FALSE,
    ZERO,
    Aspect,
    Term,
    Type,
    as_number,
    case,
    constant,
    divided,
    joined,
    number,
    truth,
)

# Of operations, once each function is written out in plain ones. Parsers allow little more.
_MOST_DEPTH, _MOST_SIZE = 80, 5_000
_MOST_DECIMALS = 15  # which is all that a float has

_ALLOWED = (
    "A formula may have + - * / %, comparisons, AND, OR, NOT, IN, BETWEEN, IS NULL, CASE, "
    "coalesce, nullif, least, greatest, abs, sign, round, floor, ceil, sqrt, ln, log10, exp, "
    "power, lower, upper, contains, starts_with, year, month and date_diff."
)
_TYPE_NAMES = {"number": "a number", "text": "text", "truth": "a condition", "time": "a date"}
_EPOCH = datetime.datetime(1970, 1, 1)
#: Each comparison as an operation, whether its sides change places, and whether it is negated.
_COMPARISONS = {
    "eq": ("equal", False, False),
    "neq": ("equal", False, True),
    "lt": ("less", False, False),
    "gt": ("less", True, False),
    "gte": ("less", False, True),
    "lte": ("less", True, True),
}
_ON_TEXT: dict[str, tuple[str, Type]] = {
    "lower": ("lower", "text"),
    "upper": ("upper", "text"),
    "contains": ("contains", "truth"),
    "startswith": ("starts_with", "truth"),
}


def columns_in(text: str, names: Sequence[str]) -> list[str]:
    """Those of a table's `names` that a formula reads. Unlisted syntax is an error."""
    whole = parsed(text, is_rewritten=True)
    check_listed(whole, text)
    columns = whole.find_all(exp.Column, bfs=False)
    return list(dict.fromkeys(column_name(part, names, text) for part in columns))


def check_listed(whole: Any, text: str) -> None:
    """Refuse the outermost part that is not listed, before anything is read."""
    for part in whole.walk():
        if part.key not in _READERS and not isinstance(
            part, exp.Identifier | exp.Var | exp.DataType
        ):
            raise mistake(f"{sql_of(part)[:200]!r} cannot be used here. {_ALLOWED}", text, part)


@lru_cache(maxsize=64)
def compiled(formula: Formula) -> Term:
    """A formula whose columns have been read, as a number."""
    whole, compiler = parsed(formula.text, is_rewritten=True), _Compiler(formula)
    try:
        check_listed(whole, formula.text)
        term = compiler.term(whole)
        if term.size > _MOST_SIZE or term.depth > _MOST_DEPTH:
            raise SestError("The formula has too many steps. Work some of it out as a column.")
    except RecursionError:
        raise SestError(TOO_DEEP) from None
    if formula.is_condition:
        return as_number(compiler.converted(term, "truth", whole))
    return compiler.converted(term, "number", whole)


class _Compiler:
    """Each method takes a part of the parsed formula."""

    def __init__(self, formula: Formula) -> None:
        self._text, self._features = formula.text, {each.name: each for each in formula.terms}

    def term(self, part: Any) -> Term:
        if part.key not in _READERS:
            raise self._refusal(part)
        return _READERS[part.key](self, part)

    def _refusal(self, part: Any, advice: str = _ALLOWED) -> SestError:
        return mistake(f"{sql_of(part)[:200]!r} cannot be used here. {advice}", self._text, part)

    # Types.

    def converted(self, term: Term, wanted: Type, part: Any) -> Term:
        """As SQL converts by itself: between truths and numbers, and from text as it is typed."""
        if term.type == wanted:
            return term
        if term.type == "null":
            return constant(None, wanted)
        if (term.type, wanted) == ("truth", "number"):
            return as_number(term)
        if (term.type, wanted) == ("number", "truth"):
            return truth("not", truth("equal", term, ZERO))
        if term.type == "text" and term.operation == "constant" and wanted != "truth":
            return self._typed_in(term.value, wanted, part)
        advice = {
            "text": "Compare it with a value in 'single quotes'.",
            "time": "Subtract another date from it, or compare it with one, as in '2024-03-31'.",
        }
        raise mistake(
            f"{sql_of(part)[:200]} is {_TYPE_NAMES[term.type]}, where {_TYPE_NAMES[wanted]} is "
            f"needed. {advice.get(term.type, '')}".strip(),
            self._text,
            part,
        )

    def _typed_in(self, text: str, wanted: Type, part: Any) -> Term:
        try:
            if wanted == "time":
                seconds = (datetime.datetime.fromisoformat(text) - _EPOCH).total_seconds()
                has_no_time = len(text) <= len("2024-03-31")
                return Term("constant", "time", value=seconds, unit="days" if has_no_time else "")
            if math.isfinite(float(text)):
                return constant(float(text))
        except (ValueError, TypeError):
            pass
        example = "a date such as '2024-03-31'" if wanted == "time" else "a number"
        raise mistake(f"{text[:200]!r} is not {example}.", self._text, part)

    def _as(self, wanted: Type, part: Any) -> Term:
        return self.converted(self.term(part), wanted, part)

    def _alike(self, parts: Sequence[Any]) -> list[Term]:
        """Terms of one type. Text that is typed in gives way to any other."""
        terms = list(map(self.term, parts))
        types = {term.type for term in terms if term.operation != "constant" or term.type != "text"}
        order: list[Type] = ["time", "text", "number", "truth"]
        has_text = any(term.type == "text" for term in terms)
        wanted = next((each for each in order if each in types), None)
        wanted = wanted or ("text" if has_text else "number")
        return [self.converted(term, wanted, part) for term, part in zip(terms, parts, strict=True)]

    # Values.

    def column(self, part: Any) -> Term:
        feature = self._features[column_name(part, list(self._features), self._text)]
        return Term("column", _type_of(feature), value=feature.name)

    def literal(self, part: Any) -> Term:
        if isinstance(part, exp.Null):
            return constant(None, "null")
        if isinstance(part, exp.Boolean):
            return constant(bool(part.this), "truth")
        if part.is_string:
            return constant(str(part.this), "text")
        return self._typed_in(str(part.this), "number", part)

    def interval(self, part: Any) -> Term:
        """As a number of days."""
        length = self._as("number", part.this)
        return divided(number("multiply", length, constant(self._seconds_in(part))), constant(DAY))

    def _seconds_in(self, part: Any) -> float:
        unit = part.text("unit").lower().removesuffix("s") + "s"
        if unit not in SECONDS:
            raise self._refusal(part, "The units of time are day, hour, minute and second.")
        return float(SECONDS[unit])

    def cast(self, part: Any) -> Term:
        if part.to.is_type("date"):
            return replace(_day_of(self._as("time", part.this)), unit="days")
        if part.to.is_type("timestamp", "timestampntz"):
            return replace(self._as("time", part.this), unit="")
        term = self.term(part.this)
        is_count = term.type == "truth" and part.to.is_type(*exp.DataType.INTEGER_TYPES)
        if is_count or part.to.is_type("double", "float"):
            return self.converted(term, "number", part.this)
        raise self._refusal(part, "Cast to DOUBLE or DATE, or a condition to INT.")

    # Numbers and dates.

    def of_numbers(self, part: Any) -> Term:
        arguments = list(part.iter_expressions())
        if isinstance(part, exp.Log) and sql_of(part.this) == "10" and part.expression:
            arguments = [part.expression]
        if len(arguments) != (2 if isinstance(part, exp.Binary) else 1):
            raise self._refusal(part)
        if isinstance(part, exp.Binary):
            arguments = [part.left, part.right]
        return OF_NUMBERS[part.key](*(self._as("number", each) for each in arguments))

    def round(self, part: Any) -> Term:
        decimals = self._as("number", part.args["decimals"]) if part.args.get("decimals") else ZERO
        if decimals.value not in range(-_MOST_DECIMALS, _MOST_DECIMALS + 1):
            raise self._refusal(part, "Give the decimals as a whole number, as in round(x, 2).")
        return rounded(self._as("number", part.this), int(decimals.value))

    def add_or_subtract(self, part: Any) -> Term:
        """A date less another is a number of days, and days may be added to a date."""
        left, right, operation = self.term(part.left), self.term(part.right), OF_NUMBERS[part.key]
        if isinstance(part, exp.Add) and right.type == "time":
            left, right = right, left
        if "time" not in (left.type, right.type):
            left = self.converted(left, "number", part.left)
            return operation(left, self.converted(right, "number", part.right))
        if isinstance(part, exp.Sub) and right.type in ("time", "text"):
            left = self.converted(left, "time", part.left)
            ends = self._as_instants(left, self.converted(right, "time", part.right))
            return replace(divided(operation(*ends), constant(DAY)), unit="days")
        seconds = number("multiply", self.converted(right, "number", part.right), constant(DAY))
        return replace(operation(left, seconds), type="time")

    def _as_instants(self, *times: Term) -> tuple[Term, ...]:
        """Between columns that have zones, the time that passed, whatever the clocks did."""
        if all(t.operation == "column" and self._features[t.value].storage.zone for t in times):
            return tuple(replace(time, aspect="instant") for time in times)
        return times

    def date_diff(self, part: Any) -> Term:
        """As in DuckDB, the number of boundaries between units that are crossed."""
        length, unit = constant(self._seconds_in(part)), part.text("unit").lower()
        times = self._as("time", part.this), self._as("time", part.expression)
        if length.value < DAY:
            times = self._as_instants(*times)  # type: ignore[assignment]
        counts = (number("floor", divided(time, length)) for time in times)
        return replace(number("subtract", *counts), unit=unit.removesuffix("s") + "s")

    def date_part(self, part: Any) -> Term:
        is_extract = isinstance(part, exp.Extract)
        time = self._as("time", part.expression if is_extract else part.this)
        aspects: dict[str, Aspect] = {"year": "year", "month": "month"}
        aspect = aspects.get(part.name.lower() if is_extract else part.key)
        if aspect is None or time.operation != "column":
            raise self._refusal(part, "Take the year or the month of a column.")
        return replace(time, type="number", aspect=aspect)

    # Conditions.

    def comparison(self, part: Any) -> Term:
        return self._compared(part.key, part.left, part.right)

    def _compared(self, how: str, *parts: Any) -> Term:
        operation, is_mirrored, is_negated = _COMPARISONS[how]
        sides = self._alike(parts)
        if any(
            side.type == "time" and side.operation == "constant" and side.unit for side in sides
        ):
            sides = list(map(_day_of, sides))  # against a day, dates count by the day
        if any(map(self._is_single, parts)):
            sides = [_as_single(side, part) for side, part in zip(sides, parts, strict=True)]
        for side, part in zip(sides, parts, strict=True):
            if (
                operation == "less"
                and side.operation == "column"
                and self._features[side.value].order
            ):
                raise self._refusal(part.parent, "Its values have an order: list them with IN.")
        test = truth(operation, *(reversed(sides) if is_mirrored else sides))
        return truth("not", test) if is_negated else test

    def _is_single(self, part: Any) -> bool:
        is_column = isinstance(part.unnest(), exp.Column)
        return is_column and self._features[self.term(part).value].storage.single

    def one_of(self, part: Any) -> Term:
        if not part.expressions:
            raise self._refusal(part, "List the values in brackets.")
        return joined("or", [self._compared("eq", part.this, each) for each in part.expressions])

    def between(self, part: Any) -> Term:
        if part.args.get("symmetric"):
            raise self._refusal(part)
        low = self._compared("gte", part.this, part.args["low"])
        return truth("and", low, self._compared("lte", part.this, part.args["high"]))

    def is_test(self, part: Any) -> Term:
        """IS NULL, IS TRUE and IS FALSE, none of which is ever null."""
        if isinstance(part.expression, exp.Null):
            test = truth("is_null", *self._alike([part.this]))
        elif isinstance(part.expression, exp.Boolean):
            equal = truth("equal", self._as("truth", part.this), self.term(part.expression))
            test = truth("coalesce", equal, FALSE)
        else:
            raise self._refusal(part)
        return truth("not", test) if part.args.get("negate") else test

    def connected(self, part: Any) -> Term:
        tests = [self._as("truth", side) for side in part.flatten(unnest=False)]
        return joined(part.key, tests)

    def negation(self, part: Any) -> Term:
        return truth("not", self._as("truth", part.this))

    # Choices, and text.

    def case(self, part: Any) -> Term:
        is_if = isinstance(part, exp.If)
        branches = [part] if is_if else part.args["ifs"]
        otherwise = part.args.get("false" if is_if else "default") or exp.Null()
        *results, last = self._alike([*(branch.args["true"] for branch in branches), otherwise])
        if is_if or part.this is None:
            tests = [self._as("truth", branch.this) for branch in branches]
        else:
            tests = [self._compared("eq", part.this, branch.this) for branch in branches]
        return case(*(term for pair in zip(tests, results, strict=True) for term in pair), last)

    def choice(self, part: Any) -> Term:
        """coalesce, nullif, least and greatest."""
        others = [part.expression] if isinstance(part, exp.Nullif) else part.expressions
        terms = self._alike([part.this, *others])
        if part.key in ("least", "greatest") and terms[0].type in ("text", "truth"):
            raise self._refusal(part, "It takes numbers or dates.")
        return Term(part.key, terms[0].type, tuple(terms)) if others else terms[0]

    def of_text(self, part: Any) -> Term:
        operation, type = _ON_TEXT[part.key]
        text, *sought = (self._as("text", each) for each in part.iter_expressions())
        if any(term.operation != "constant" or term.value is None for term in sought):
            raise self._refusal(part, "Give the text to look for in 'single quotes'.")
        return Term(operation, type, (text, *sought))


def _type_of(feature: Feature) -> Type:
    if feature.kind == "category":
        return "truth" if feature.storage.type == "bool" else "text"
    return "time" if feature.kind == "date" else "number"


def _as_single(term: Term, part: Any) -> Term:
    """A number that is typed in, as 32 bits hold it. So DuckDB and pandas compare it with those."""
    number = part.unnest()
    if not number.is_number or abs(float(number.to_py())) > float(np.finfo(np.float32).max):
        return term
    return constant(float(np.float32(float(number.to_py()))))


def _day_of(time: Term) -> Term:
    """The midnight before."""
    if time.operation == "constant" and time.value is not None:
        return replace(time, value=time.value // DAY * DAY)
    days = number("floor", divided(time, constant(DAY)))
    return Term("multiply", "time", (days, constant(DAY)))


#: By sqlglot's name for each kind of part.
_READERS: dict[str, Callable[[_Compiler, Any], Term]] = {
    "paren": lambda compiler, part: compiler.term(part.this),
    "column": _Compiler.column,
    **dict.fromkeys(("literal", "boolean", "null"), _Compiler.literal),
    "interval": _Compiler.interval,
    "cast": _Compiler.cast,
    **dict.fromkeys(OF_NUMBERS, _Compiler.of_numbers),
    **dict.fromkeys(("add", "sub"), _Compiler.add_or_subtract),
    "round": _Compiler.round,
    "datediff": _Compiler.date_diff,
    **dict.fromkeys(("year", "month", "extract"), _Compiler.date_part),
    **dict.fromkeys(_COMPARISONS, _Compiler.comparison),
    "in": _Compiler.one_of,
    "between": _Compiler.between,
    "is": _Compiler.is_test,
    **dict.fromkeys(("and", "or"), _Compiler.connected),
    "not": _Compiler.negation,
    **dict.fromkeys(("case", "if"), _Compiler.case),
    **dict.fromkeys(("coalesce", "nullif", "least", "greatest"), _Compiler.choice),
    **dict.fromkeys(_ON_TEXT, _Compiler.of_text),
}
