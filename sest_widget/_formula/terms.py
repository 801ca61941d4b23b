"""A formula as a tree of a few operations, which Arrow, Ibis and SQL each supply."""

import math
import operator
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, Literal, TypeAlias

from .._utils.errors import SestError

#: A time is held as seconds from 1970, and a duration as seconds. Only NULL has the type "null".
Type: TypeAlias = Literal["number", "text", "truth", "time", "duration", "null"]
#: What is read of a column. A time's "value" is as the clock shows it, its "instant" in UTC, and
#: its "day" the midnight before. A duration's "value" is in its feature's unit. "among" is whether
#: a category has one of some `levels`.
Aspect: TypeAlias = Literal["value", "instant", "day", "year", "month", "seconds", "among"]
DAY = 86_400.0
MOST_STEPS = 5_000  # operations, once each function is written out in plain ones
TOO_MANY_STEPS = "The formula has too many steps. Work some of it out as a column."
_ROOM_FOR_COPIES = 4  # times that, which a database still plans in seconds
_FOLDED = {"add": operator.add, "subtract": operator.sub, "multiply": operator.mul}
_FOLDED["divide"] = operator.truediv


@dataclass(frozen=True, eq=False)
class Term:
    """An operation on some terms, a "constant" or a "column".

    Every operation is null if an argument is, except as SQL has it for "and", "or", "is_null",
    "nullif", "coalesce", "least", "greatest" and "case". The arguments of "case" are pairs of a
    test and a result, and then the result for all other rows. Those of "one_of" are a value, and
    then constants that are not null. No operation is ever given a value on which an engine would
    fail, such as a divisor of zero.
    """

    operation: str
    type: Type
    arguments: tuple["Term", ...] = ()
    value: Any = None  # of a constant, or a column's name
    aspect: Aspect = "value"
    levels: tuple[str, ...] = ()
    typed: str = ""  # of a number that was typed in: its digits, which a float may lose
    #: A key of SECONDS. Of a duration, what a plain number beside it counts, and of a number, what
    #: it counts. A constant time has "days" if it is a whole day.
    unit: str = ""
    is_rescaled: bool = False  # a duration that was multiplied, perhaps to change its unit
    decimals: int | None = None  # of a number that is exact with so many

    @property
    def is_known(self) -> bool:
        """Whether it is a constant that is not null."""
        return self.operation == "constant" and self.value is not None

    @cached_property
    def size(self) -> int:
        """How many operations it takes, written out."""
        # DuckDB and Spark expand NULLIF, which guards each divisor, to a CASE with its value twice.
        repeated = self.arguments[:1] if self.operation == "nullif" else ()
        return 1 + sum(argument.size for argument in (*self.arguments, *repeated))

    @cached_property
    def depth(self) -> int:
        return 1 + max((argument.depth for argument in self.arguments), default=0)

    def walk(self) -> Iterator["Term"]:
        """Itself and each term inside it, once."""
        seen, waiting = set[Term](), [self]
        while waiting:
            if (term := waiting.pop()) not in seen:
                seen.add(term)
                waiting += reversed(term.arguments)
                yield term


def constant(value: Any, type: Type = "number") -> Term:
    """A value, or a null of some type."""
    return Term("constant", type, value=value)


def number(operation: str, *arguments: Term) -> Term:
    """An operation that gives a number. Arithmetic on constants is done at once."""
    if operation in _FOLDED and all(argument.is_known for argument in arguments):
        value = _FOLDED[operation](*(argument.value for argument in arguments))
        if math.isfinite(value):
            return constant(value)
    return Term(operation, "number", arguments)


def truth(operation: str, *arguments: Term) -> Term:
    """An operation that gives true or false."""
    return Term(operation, "truth", arguments)


def case(*arguments: Term) -> Term:
    """See `Term`."""
    return Term("case", arguments[-1].type, arguments)


ZERO, ONE, NULL, FALSE = constant(0.0), constant(1.0), constant(None), constant(False, "truth")


def joined(operation: Literal["and", "or"], tests: Sequence[Term]) -> Term:
    """As a balanced tree, since a long chain would nest too deeply."""
    if len(tests) == 1:
        return tests[0]
    half = len(tests) // 2
    return truth(operation, joined(operation, tests[:half]), joined(operation, tests[half:]))


def as_number(term: Term) -> Term:
    """True is 1, and false is 0."""
    if term.type == "truth":
        return number("count", term)
    return NULL if term.type == "null" else term


def divided(above: Term, below: Term) -> Term:
    """Null where the divisor is zero."""
    if below.operation == "constant" and below.value:
        return number("divide", above, below)
    return number("divide", above, number("nullif", below, ZERO))


def zero_divisions(term: Term) -> Term | None:
    """Whether a row divides by zero, outside any branch that it does not take. None if none can."""
    inside = [zero_divisions(argument) for argument in term.arguments]
    if term.operation == "case" and any(inside):
        # Each test is reached, and each result taken, only if the tests before it have failed.
        *pairs, found = (each or FALSE for each in inside)
        for at in reversed(range(0, len(pairs), 2)):
            found = truth("or", pairs[at], case(term.arguments[at], pairs[at + 1], found))
        return found
    tests = [each for each in inside if each]
    if term.operation == "divide" and term.arguments[1].operation == "nullif":
        tests.append(truth("equal", term.arguments[1].arguments[0], ZERO))
    return joined("or", tests) if tests else None


def evaluated(
    term: Term, operations: Mapping[str, Callable[..., Any]], leaf: Callable[[Term], Any]
) -> Any:
    """In one engine, which has these `operations`, and gives each constant or column by `leaf`.

    A value is kept only until its last use, since it may be as long as the table.
    """
    uses = Counter(argument for part in term.walk() for argument in part.arguments)
    kept: dict[Term, Any] = {}

    def value_of(part: Term) -> Any:
        if part not in kept and part.arguments:
            kept[part] = operations[part.operation](*map(value_of, part.arguments))
        elif part not in kept:
            kept[part] = leaf(part)
        uses[part] -= 1
        return kept[part] if uses[part] > 0 else kept.pop(part)

    return value_of(term)


def check_written_size(term: Term, copies: Callable[[Term], int]) -> None:
    """Refuse a term that is too long in an engine which writes so many `copies` of an argument."""

    @cache
    def size(part: Term) -> int:
        return 1 + copies(part) * sum(map(size, part.arguments))

    if size(term) > _ROOM_FOR_COPIES * MOST_STEPS:
        raise SestError(TOO_MANY_STEPS)
