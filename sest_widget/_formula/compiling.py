"""From the SQL for one row's value, to a `Term`. Whatever is not listed here is refused."""

import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

from sqlglot import exp

from .._model.features import SECONDS, Feature, Formula
from .._model.spellings import ISO, has_day
from .._utils.errors import SestError
from .functions import OF_NUMBERS, exactly, rounded
from .syntax import TOO_DEEP, column_name, mistake, parsed, sql_of
from .terms import (
    DAY,
    FALSE,
    MOST_STEPS,
    TOO_MANY_STEPS,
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
from .types import Types

_MOST_DEPTH = 80  # of operations. Parsers allow little more.
_MOST_DECIMALS = 15  # which is all that a float has
_MOST_EXACT = 12  # decimals, beyond which a float has no room left for a whole part
_MICROSECONDS = 6  # decimals of a second
_ALLOWED = (
    "A formula may have + - * / %, comparisons, AND, OR, NOT, IN, BETWEEN, IS NULL, CASE, "
    "coalesce, nullif, least, greatest, abs, sign, round, floor, ceil, sqrt, ln, log10, exp, "
    "power, lower, upper, contains, starts_with, year, month and date_diff."
)
#: Each comparison as an operation, whether its sides change places, and whether it is negated.
_COMPARISONS = {
    "eq": ("equal", False, False),
    "neq": ("equal", False, True),
    "lt": ("less", False, False),
    "gt": ("less", True, False),
    "gte": ("less", False, True),
    "lte": ("less", True, True),
}
_ORDERS = {"lt": operator.lt, "lte": operator.le, "gt": operator.gt, "gte": operator.ge}
#: Arithmetic whose result is exact if its arguments are, and how many decimals that has.
_DECIMALS: dict[str, Callable[[list[int]], int]] = {"add": max, "sub": max, "neg": max, "mul": sum}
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


def labels_in(text: str, names: Sequence[str]) -> set[str]:
    """Those of its columns that it only matches or searches, as it would a code or a name."""
    matching = exp.EQ, exp.NEQ, exp.In, exp.Is, exp.Case
    uses: dict[str, bool] = {}
    for part in parsed(text, is_rewritten=True).find_all(exp.Column):
        name, use = column_name(part, names, text), _user_of(part)
        is_matched = isinstance(use, matching) and not (
            isinstance(use, exp.Case) and part.arg_key != "this"
        )
        uses[name] = (
            uses.get(name, True) and use is not None and (is_matched or use.key in _ON_TEXT)
        )
    return {name for name, is_label in uses.items() if is_label}


def words_in(text: str) -> set[str]:
    """Its constants that have a letter, and so are no numbers."""
    constants = parsed(text, is_rewritten=True).find_all(exp.Literal)
    return {own.name for own in constants if own.is_string and any(map(str.isalpha, own.name))}


def _user_of(part: Any) -> Any:
    """The part that it is an argument of, whatever brackets lie between."""
    return _user_of(part.parent) if isinstance(part.parent, exp.Paren) else part.parent


def check_listed(whole: Any, text: str) -> None:
    """Refuse the outermost part that is not listed, before anything is read."""
    for part in whole.walk():
        if part.key not in _READERS and not isinstance(
            part, exp.Identifier | exp.Var | exp.DataType
        ):
            raise mistake(f"{sql_of(part)[:200]!r} cannot be used here. {_ALLOWED}", text, part)


class Compiled(NamedTuple):
    """A formula as a number, and the unit that a plain number counts beside each duration."""

    term: Term
    counted_in: dict[str, str]


@lru_cache(maxsize=64)
def compiled(formula: Formula) -> Compiled:
    """A formula whose columns have been read."""
    whole, compiler = parsed(formula.text, is_rewritten=True), _Compiler(formula)
    try:
        check_listed(whole, formula.text)
        term = compiler.term(whole)
    except RecursionError:
        raise SestError(TOO_DEEP) from None
    if formula.is_condition:
        term = as_number(compiler.converted(term, "truth", whole))
    elif term.type == "duration":
        counted = compiler.counted(term, formula.unit or term.unit)
        term = replace(counted, is_rescaled=term.is_rescaled)
    else:
        term = compiler.converted(term, "number", whole)
    return Compiled(term, compiler.counted_in)


class _Compiler(Types):
    """Each method takes a part of the parsed formula, and is called once for it."""

    def __init__(self, formula: Formula) -> None:
        super().__init__(formula)
        self._has_decimals = self._is_typed and any(own.storage.decimals for own in formula.terms)
        self._columns: dict[str, Term] = {}

    def term(self, part: Any) -> Term:
        if part.key not in _READERS:
            raise self.refusal(part, _ALLOWED)
        term, user = _READERS[part.key](self, part), _user_of(part)
        # DECIMALs are worked out as floats, and put right at the end of each run of arithmetic.
        if term.decimals and part.key in _DECIMALS and not (user and user.key in _DECIMALS):
            term = replace(exactly(term, term.decimals), decimals=term.decimals)
        if term.size > MOST_STEPS or term.depth > _MOST_DEPTH:
            raise SestError(TOO_MANY_STEPS)
        return term

    def _as(self, wanted: Type, part: Any) -> Term:
        return self.converted(self.term(part), wanted, part)

    def _alike(self, parts: Sequence[Any]) -> list[Term]:
        return self.alike(list(map(self.term, parts)), parts)

    # Values.

    def column(self, part: Any) -> Term:
        name = column_name(part, list(self._features), self._text)
        if name not in self._columns:
            feature = self._features[name]
            decimals = feature.storage.decimals if self._has_decimals else None
            term = Term("column", _type_of(feature), value=name, decimals=decimals)
            if _holds_durations(feature) and self._is_typed:
                term = self.duration(replace(term, aspect="seconds"), feature.unit)
            self._columns[name] = term
        return self._columns[name]

    def literal(self, part: Any) -> Term:
        if isinstance(part, exp.Null):
            return constant(None, "null")
        if isinstance(part, exp.Boolean):
            return constant(bool(part.this), "truth")
        if part.is_string:
            return constant(str(part.this), "text")
        term = self.typed_in(str(part.this), "number", part)
        if self._has_decimals and "e" not in term.typed.lower():
            return replace(term, decimals=len(term.typed.partition(".")[2]))
        return term

    def interval(self, part: Any) -> Term:
        length = constant(float(SECONDS[self._unit_in(part)]))
        return self.duration(number("multiply", self._as("number", part.this), length), "days")

    def _unit_in(self, part: Any) -> str:
        unit = str(part.text("unit")).lower().removesuffix("s") + "s"
        if unit not in SECONDS:
            raise self.refusal(part, "The units of time are day, hour, minute and second.")
        return unit

    def cast(self, part: Any) -> Term:
        if part.to.is_type("date"):
            return replace(self.day_of(self._as("time", part.this)), unit="days")
        if part.to.is_type("timestamp", "timestampntz"):
            return replace(self._as("time", part.this), unit="")
        term = self.term(part.this)
        is_count = term.type == "truth" and part.to.is_type(*exp.DataType.INTEGER_TYPES)
        if is_count or part.to.is_type("double", "float"):
            return replace(self.converted(term, "number", part.this), decimals=None)
        raise self.refusal(part, "Cast to DOUBLE or DATE, or a condition to INT.")

    # Numbers, durations and dates.

    def of_numbers(self, part: Any) -> Term:
        arguments = list(part.iter_expressions())
        if isinstance(part, exp.Log) and sql_of(part.this) == "10" and part.expression:
            arguments = [part.expression]
        if len(arguments) != (2 if isinstance(part, exp.Binary) else 1):
            raise self.refusal(part, _ALLOWED)
        if isinstance(part, exp.Binary):
            arguments = [part.left, part.right]
        terms = list(map(self.term, arguments))
        types = {term.type for term in terms}
        if "time" in types and part.key in ("add", "sub"):
            return self._of_times(part, *terms)
        if "duration" in types and (term := self._of_durations(part.key, terms, arguments)):
            return term
        terms = [
            self.converted(each, "number", own) for each, own in zip(terms, arguments, strict=True)
        ]
        combined = _DECIMALS.get(part.key, max if part.key in ("abs", "mod") else None)
        return replace(OF_NUMBERS[part.key](*terms), decimals=_decimals(terms, combined))

    def _of_durations(self, key: str, terms: list[Term], parts: list[Any]) -> Term | None:
        """None for a function that takes a duration as the number that it is shown as."""
        operation, (first, *others) = OF_NUMBERS[key], terms
        is_rescaled = any(term.is_rescaled for term in terms)
        if key in ("add", "sub", "mod", "neg", "abs"):
            terms = self.as_durations(terms, parts)
            return self.duration(operation(*terms), terms[0].unit, is_rescaled)
        if key in ("floor", "ceil"):
            return self._in_its_unit(first, operation)
        if key == "div" and all(term.unit for term in terms):
            return operation(*self.as_durations(terms, parts))
        if key == "mul" and first.type != "duration":
            (first, *others), parts = terms[::-1], parts[::-1]
        if key in ("mul", "div") and first.type == "duration" and others[0].type != "duration":
            factor = self.converted(others[0], "number", parts[1])
            return self.duration(operation(first, factor), first.unit, not first.is_known)
        return None

    def _in_its_unit(self, duration: Term, rounding: Callable[[Term], Term]) -> Term:
        whole, length = rounding(self.counted(duration, duration.unit)), SECONDS[duration.unit]
        seconds = number("multiply", whole, constant(float(length)))
        return self.duration(seconds, duration.unit, duration.is_rescaled)

    def round(self, part: Any) -> Term:
        decimals = self._as("number", part.args["decimals"]) if part.args.get("decimals") else ZERO
        if decimals.value not in range(-_MOST_DECIMALS, _MOST_DECIMALS + 1):
            raise self.refusal(part, "Give the decimals as a whole number, as in round(x, 2).")
        term, places = self.term(part.this), int(decimals.value)
        if term.type == "duration":
            return self._in_its_unit(term, lambda count: rounded(count, places))
        term = self.converted(term, "number", part.this)
        return replace(rounded(term, places), decimals=term.decimals and max(places, 0))

    def _of_times(self, part: Any, left: Term, right: Term) -> Term:
        """A time less another is a duration. One of those, or days, may be added to a time."""
        operation, parts = OF_NUMBERS[part.key], [part.left, part.right]
        if isinstance(part, exp.Add) and right.type == "time":
            left, right, parts = right, left, parts[::-1]
        left = self.converted(left, "time", parts[0])
        if isinstance(part, exp.Sub) and right.type in ("time", "text"):
            seconds = operation(*self.as_instants(left, self.converted(right, "time", parts[1])))
            # So many seconds from 1970 leave a float only just enough room for microseconds.
            return self.duration(
                exactly(seconds, _MICROSECONDS) if self._is_typed else seconds, "days"
            )
        if right.type != "duration":
            right = self.converted(right, "number", parts[1])
            length = SECONDS[right.unit] if right.unit and self._is_typed else DAY
            right = number("multiply", right, constant(float(length)))
        return replace(operation(left, right), type="time")

    def date_diff(self, part: Any) -> Term:
        """As in DuckDB, the number of boundaries between units that are crossed."""
        unit = self._unit_in(part)
        times: Sequence[Term] = self._as("time", part.this), self._as("time", part.expression)
        if SECONDS[unit] < DAY:
            times = self.as_instants(*times)
        counts = (number("floor", divided(time, constant(float(SECONDS[unit])))) for time in times)
        return replace(number("subtract", *counts), unit=unit)

    def date_part(self, part: Any) -> Term:
        is_extract = isinstance(part, exp.Extract)
        time = self._as("time", part.expression if is_extract else part.this)
        aspects: dict[str, Aspect] = {"year": "year", "month": "month"}
        aspect = aspects.get(part.name.lower() if is_extract else part.key)
        if aspect is None or time.operation != "column":
            raise self.refusal(part, "Take the year or the month of a column.")
        return replace(time, type="number", aspect=aspect, unit="")

    # Conditions.

    def comparison(self, part: Any) -> Term:
        parts = [part.left, part.right]
        if any(isinstance(side, exp.Null) for side in parts):
            raise self.refusal(part, "Nothing equals NULL, or differs from it. Use IS NULL.")
        return self._compared(part.key, list(map(self.term, parts)), parts)

    def _compared(self, how: str, terms: list[Term], parts: list[Any]) -> Term:
        operation, is_mirrored, is_negated = _COMPARISONS[how]
        if operation == "equal":
            if terms[0].is_known:
                terms, parts = terms[::-1], parts[::-1]
            test = self._one_of(terms, parts)
        elif ordered := self._in_order(how, terms, parts):
            return ordered
        else:
            sides = self._comparable(terms, parts)
            test = truth("less", *(reversed(sides) if is_mirrored else sides))
        return truth("not", test) if is_negated else test

    def _comparable(self, terms: list[Term], parts: list[Any]) -> list[Term]:
        """Two terms, as they are compared."""
        types = {term.type for term in terms}
        if "duration" in types and not all(term.type == "duration" for term in terms):
            unit = self.unit_among(terms, parts)  # in which the plain number stays as it was typed
            terms = [self.counted(own, unit) if own.type == "duration" else own for own in terms]
        if {"time", "number"} == types:
            terms = list(map(self._hour_of_clock, terms))
        sides = self.alike(terms, parts)
        if any(
            side.type == "time" and side.operation == "constant" and side.unit for side in sides
        ):
            return list(map(self.day_of, sides))  # against a day, times count by the day
        if sides[0].type == "time" and self._is_typed:
            return list(self.as_instants(*sides))
        # DuckDB and pandas compare a column of 32-bit floats at its own precision.
        for side, part in zip(sides, parts, strict=True):
            if isinstance(part.unnest(), exp.Column) and (feature := self.feature_of(side)):
                sides = [
                    constant(feature.held(own.value))
                    if own.is_known and own.type == "number"
                    else own
                    for own in sides
                ]
        return sides

    def _hour_of_clock(self, term: Term) -> Term:
        """A column of times of day is known by its hour, and so compared with a number."""
        feature = self.feature_of(term)
        if feature is None or has_day(feature.storage.date_format or ISO):
            return term
        return number("floor", divided(term, constant(float(SECONDS["hours"]))))

    def _in_order(self, how: str, terms: list[Term], parts: list[Any]) -> Term | None:
        """`<` and its kin on a category that has an order, or a choice with one. Else None."""
        for at, term in enumerate(terms):
            features = map(self.feature_of, _sources(term))
            if (feature := next((own for own in features if own and own.order), None)) is None:
                continue
            other, order = terms[1 - at], feature.order
            advice = f"{feature.name!r} has an order in which it has no place. Use IN."
            if not all(self._keeps_to(order, own) for own in _sources(term)):
                raise self.refusal(parts[at], advice)
            level = self.level(feature, other, parts[1 - at]) if other.is_known else None
            if level not in order:
                raise self.refusal(parts[1 - at], advice)
            passes, place = _ORDERS[how], order.index(level)
            levels = [
                each
                for rank, each in enumerate(order)
                if (passes(place, rank) if at else passes(rank, place))
            ]
            if term.operation == "column":
                return _among(feature, levels)
            if not levels:  # false, but still null where the term is
                return truth("not", truth("equal", term, term))
            return truth("one_of", term, *(constant(each, "text") for each in levels))
        return None

    def _keeps_to(self, order: tuple[str, ...], source: Term) -> bool:
        """Whether one of a term's `_sources` gives values that have a place in this order."""
        if source.operation == "constant":
            return source.value is None or source.value in order
        if feature := self.feature_of(source):
            return feature.order == order
        return source.operation not in ("lower", "upper")

    def one_of(self, part: Any) -> Term:
        if not part.expressions:
            raise self.refusal(part, "List the values in brackets.")
        parts = [part.this, *part.expressions]
        return self._one_of(list(map(self.term, parts)), parts)

    def _one_of(self, terms: list[Term], parts: list[Any]) -> Term:
        """Whether the first term equals any other. Its constants are looked up all at once."""
        (value, *options), (own, *places) = terms, parts
        feature = self.feature_of(value)
        levels, tests = list[str](), list[Term]()
        listed: dict[tuple[Any, ...], list[Term]] = {}  # by the form in which the value is compared
        for option, place in zip(options, places, strict=True):
            if feature and feature.kind == "category" and option.is_known:
                levels.append(self.level(feature, option, place))
                continue
            left, right = self._comparable([value, option], [own, place])
            if right.is_known:
                listed.setdefault((option.type, right.type, right.unit), [left]).append(right)
            else:
                tests.append(truth("equal", left, right))
        tests += [truth("one_of" if each[2:] else "equal", *each) for each in listed.values()]
        return joined("or", [_among(feature, levels), *tests] if feature and levels else tests)

    def between(self, part: Any) -> Term:
        if part.args.get("symmetric"):
            raise self.refusal(part, _ALLOWED)
        value, ends = self.term(part.this), {"gte": part.args["low"], "lte": part.args["high"]}
        tests = [
            self._compared(how, [value, self.term(end)], [part.this, end])
            for how, end in ends.items()
        ]
        return truth("and", *tests)

    def is_test(self, part: Any) -> Term:
        """IS NULL, IS TRUE and IS FALSE, none of which is ever null."""
        if isinstance(part.expression, exp.Null):
            test = truth("is_null", *self._alike([part.this]))
        elif isinstance(part.expression, exp.Boolean):
            equal = truth("equal", self._as("truth", part.this), self.term(part.expression))
            test = truth("coalesce", equal, FALSE)
        else:
            raise self.refusal(part, _ALLOWED)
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
            value = self.term(part.this)
            tests = [
                self._one_of([value, self.term(branch.this)], [part.this, branch.this])
                for branch in branches
            ]
        pairs = (term for pair in zip(tests, results, strict=True) for term in pair)
        return _as_one_of(case(*pairs, last), [*results, last])

    def choice(self, part: Any) -> Term:
        """coalesce, nullif, least and greatest."""
        others = [part.expression] if isinstance(part, exp.Nullif) else part.expressions
        terms = self._alike([part.this, *others])
        if part.key in ("least", "greatest") and terms[0].type in ("text", "truth"):
            raise self.refusal(part, "It takes numbers or dates.")
        return (
            _as_one_of(Term(part.key, terms[0].type, tuple(terms)), terms) if others else terms[0]
        )

    def of_text(self, part: Any) -> Term:
        operation, type = _ON_TEXT[part.key]
        text, *sought = (self._as("text", each) for each in part.iter_expressions())
        if not all(term.is_known for term in sought):
            raise self.refusal(part, "Give the text to look for in 'single quotes'.")
        return Term(operation, type, (text, *sought))


def _type_of(feature: Feature) -> Type:
    if feature.kind == "category":
        return "truth" if feature.storage.type == "bool" else "text"
    return "time" if feature.kind == "date" else "number"


def _holds_durations(feature: Feature) -> bool:
    return feature.unit in SECONDS and (feature.storage.type == "duration" or feature.storage.clock)


def _sources(term: Term) -> Iterator[Term]:
    """Itself and, of text, each term that its value may come from. Tests give no value."""
    yield term
    if term.type == "text":
        for argument in term.arguments[:1] if term.operation == "nullif" else term.arguments:
            if argument.type == "text":
                yield from _sources(argument)


def _among(feature: Feature, levels: Sequence[str]) -> Term:
    distinct = tuple(dict.fromkeys(levels))
    return Term("column", "truth", value=feature.name, aspect="among", levels=distinct)


def _decimals(terms: Sequence[Term], combined: Callable[[list[int]], int] | None) -> int | None:
    """Of a result that is exact if its terms are."""
    each = [term.decimals for term in terms if term.decimals is not None]
    if combined is None or not terms or len(each) < len(terms):
        return None
    return combined(each) if combined(each) <= _MOST_EXACT else None


def _as_one_of(choice: Term, results: Sequence[Term]) -> Term:
    """A choice among some results, with the unit and the decimals that those have."""
    possible = [own for own in results if own.is_known or own.operation != "constant"]
    units = {own.unit for own in possible if own.type != "time" and (own.unit or not own.is_known)}
    if choice.type == "duration":
        units = {results[0].unit}
    return replace(
        choice,
        unit=units.pop() if len(units) == 1 else "",
        is_rescaled=any(own.is_rescaled for own in results),
        decimals=_decimals(possible, max),
    )


#: By sqlglot's name for each kind of part.
_READERS: dict[str, Callable[[_Compiler, Any], Term]] = {
    "paren": lambda compiler, part: compiler.term(part.this),
    "column": _Compiler.column,
    **dict.fromkeys(("literal", "boolean", "null"), _Compiler.literal),
    "interval": _Compiler.interval,
    "cast": _Compiler.cast,
    **dict.fromkeys(OF_NUMBERS, _Compiler.of_numbers),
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
