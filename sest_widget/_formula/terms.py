"""A formula as a tree of a few operations, which Arrow, Ibis and SQL each supply."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias

#: A time is held as seconds from 1970. Only NULL itself has the type "null".
Type: TypeAlias = Literal["number", "text", "truth", "time", "null"]
#: What is read of a column. A time's "value" is as the clock shows it, and its "instant" in UTC.
Aspect: TypeAlias = Literal["value", "instant", "year", "month"]
DAY = 86_400.0


@dataclass(frozen=True, eq=False)
class Term:
    """An operation on some terms, a "constant" or a "column".

    Every operation is null if an argument is, except as SQL has it for "and", "or", "is_null",
    "nullif", "coalesce", "least", "greatest" and "case". The arguments of "case" are pairs of a
    test and a result, and then the result for all other rows. No operation is ever given a value
    on which an engine would fail, such as a divisor of zero.
    """

    operation: str
    type: Type
    arguments: tuple["Term", ...] = ()
    value: Any = None  # of a constant, or a column's name
    aspect: Aspect = "value"
    unit: str = ""  # as `Feature` has it

    @cached_property
    def size(self) -> int:
        """How many operations it takes, written out."""
        return 1 + sum(argument.size for argument in self.arguments)

    @cached_property
    def depth(self) -> int:
        return 1 + max((argument.depth for argument in self.arguments), default=0)

    def walk(self) -> Iterator["Term"]:
        yield self
        for argument in self.arguments:
            yield from argument.walk()


def constant(value: Any, type: Type = "number") -> Term:
    """A value, or a null of some type."""
    return Term("constant", type, value=value)


def number(operation: str, *arguments: Term) -> Term:
    """An operation that gives a number."""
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
    """In one engine, which has these `operations`, and gives each constant or column by `leaf`."""
    known: dict[Term, Any] = {}

    def value_of(part: Term) -> Any:
        if part not in known and part.arguments:
            known[part] = operations[part.operation](*map(value_of, part.arguments))
        elif part not in known:
            known[part] = leaf(part)
        return known[part]

    return value_of(term)
