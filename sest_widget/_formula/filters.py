"""A compiled condition as a filter, if it only compares columns with values.

A filter can be told in words, and written as pandas code.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from itertools import product
from typing import TypeAlias

from msgspec.structs import replace

from .._model.conditions import Condition, Filter, just_under
from .._model.features import SECONDS, WRITE_IN, Column, Features, level_name
from .terms import DAY, Term

_MOST_CLAUSES = 64  # once every AND is taken outside every OR
_MOST_NUMBERS = 64  # in a list, as each is a condition of its own

#: Conjunctive normal form: a row must meet some condition of every clause.
Clauses: TypeAlias = list[tuple[Condition, ...]]


def as_filter(
    test: Term, terms: Features, read: Callable[[str], Column], has_times: Callable[[str], bool]
) -> Filter | None:
    """The filter that takes the rows for which a test is true, or None if there is none.

    Parameters
    ----------
    terms
        How the test reads its columns.
    read
        How the tree does.
    has_times
        Whether a column of dates may have times other than midnight.
    """
    try:
        clauses = _FilterReader(terms, read, has_times).clauses(test, is_negated=False)
    except _NotPlainError:
        return None
    only = Filter()
    for clause in clauses:
        if len(clause) == 1:
            only &= Filter(clause)
        else:  # "a or b" is held as "not (not a and not b)"
            only &= Filter(none_of=(tuple(~condition for condition in clause),))
    return only


class _NotPlainError(Exception):
    """The test does more than compare columns with values."""


class _FilterReader:
    """Turns a term into clauses. NOT is passed down to each test, as a null stays null."""

    def __init__(
        self, terms: Features, read: Callable[[str], Column], has_times: Callable[[str], bool]
    ) -> None:
        self._terms, self._read, self._has_times = terms, read, has_times

    def clauses(self, test: Term, is_negated: bool) -> Clauses:
        if test.operation == "not":
            return self.clauses(test.arguments[0], not is_negated)
        if test.operation in ("and", "or"):
            sides = [self.clauses(side, is_negated) for side in test.arguments]
            needs_all = (test.operation == "and") != is_negated  # De Morgan
            return [clause for side in sides for clause in side] if needs_all else _either(sides)
        if test.operation == "is_null":
            is_null = _is_null(self._column(test.arguments[0]))
            return [(~is_null if is_negated else is_null,)]
        alternatives = self._alternatives(test)
        if is_negated:
            return [(replace(~condition, missing=False),) for condition in alternatives]
        return [alternatives]

    def _alternatives(self, test: Term) -> tuple[Condition, ...]:
        """The conditions of which a test needs one."""
        if test.operation == "column":
            return (self._among(test),)
        if test.operation not in ("less", "equal", "one_of"):
            raise _NotPlainError
        is_mirrored = test.arguments[0].is_known
        term, *values = test.arguments[::-1] if is_mirrored else test.arguments
        column, is_below = self._column(term), test.operation == "less" and not is_mirrored
        if term.type in ("text", "truth") or not all(value.is_known for value in values):
            raise _NotPlainError
        if column.is_category and test.operation != "less":
            return (_codes(column, [value.value for value in values]),)
        numbers = [self._number(term, column, value.value, is_below) for value in values]
        name = column.feature.name
        if is_below:
            return (Condition(name, high=_under(column, numbers[0])),)
        if test.operation == "less":
            return (Condition(name, low=numbers[0]),)
        if len(numbers) > _MOST_NUMBERS:
            raise _NotPlainError
        return tuple(Condition(name, _under(column, number), number) for number in numbers)

    def _column(self, term: Term) -> Column:
        """The tree's own reading of a term that is just a column, if that holds the same values."""
        if term.operation != "column" or term.aspect in ("instant", "year", "month"):
            raise _NotPlainError
        column, own = self._read(term.value), self._terms[term.value]
        is_code = column.is_category and own.kind == "number" and not own.unit
        if column.feature.name != own.name or (column.feature.kind != own.kind and not is_code):
            raise _NotPlainError
        return column

    def _among(self, term: Term) -> Condition:
        feature = self._column(term).feature
        levels = term.levels if term.aspect == "among" else ("True",)
        answers = feature.storage.answers
        if answers and not {*levels} <= {*answers, WRITE_IN}:
            raise _NotPlainError
        return Condition(feature.name, levels=levels)

    def _number(self, term: Term, column: Column, value: float, is_below: bool) -> float:
        """A constant, in the unit that the tree's column has."""
        if column.is_category:
            raise _NotPlainError
        if term.aspect == "seconds":
            return value / SECONDS[column.feature.unit]
        if term.type != "time":
            return value
        # A time is before a midnight just when its day is.
        is_by_day = term.aspect == "day" or is_below or not self._has_times(term.value)
        if value % DAY or not is_by_day:
            raise _NotPlainError
        return value / DAY


def _either(sides: list[Clauses]) -> Clauses:
    """OR, distributed over the clauses of its sides."""
    if math.prod(map(len, sides)) > _MOST_CLAUSES:
        raise _NotPlainError
    return [tuple(each for clause in picked for each in clause) for picked in product(*sides)]


def _is_null(column: Column) -> Condition:
    if column.is_category:
        return Condition(column.feature.name, levels=(), missing=True)
    return Condition(column.feature.name, negate=True, missing=True)


def _codes(column: Column, numbers: list[float]) -> Condition:
    """For numbers that the tree reads as categories, under each spelling that they have there."""
    spellings: dict[float, list[str]] = {}
    with suppress(ValueError):
        for level in column.levels:
            spellings.setdefault(float(level), []).append(level)
        levels = (own for number in numbers for own in spellings.get(number, [level_name(number)]))
        return Condition(column.feature.name, levels=tuple(dict.fromkeys(levels)))
    raise _NotPlainError


def _under(column: Column, number: float) -> float:
    """The greatest value that is less than this one."""
    return number - 1 if column.feature.kind == "date" else just_under(number)
