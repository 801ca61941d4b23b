"""Parsing a caller's SQL within limits, and showing where a mistake is."""

import re
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import sqlglot
from sqlglot import TokenType, exp

from .._model.features import date_part_in
from .._read.wide_tables import reshaping_advice
from .._utils.errors import SestError, did_you_mean

_MOST_CHARACTERS = 5_000
_MOST_BRACKETS = 20  # one inside another
_COMPARISONS = exp.LT, exp.LTE, exp.GT, exp.GTE, exp.EQ, exp.NEQ
_SHOWN = 40  # characters on each side of a mistake

QUOTING = "Put text in 'single quotes', and a column whose name has spaces in \"double quotes\"."
_NAMING = "Leave out AS. A dict names a KPI, as in {'Revenue': 'sum(a)'}."
TOO_DEEP = f"The formula is nested too deeply. The limit is {_MOST_BRACKETS} brackets."


def parsed(text: str, is_rewritten: bool = False) -> Any:
    """One expression. If it `is_rewritten` from a caller's, it may be twice as long and as deep."""
    room = 2 if is_rewritten else 1
    if len(text) > room * _MOST_CHARACTERS:
        raise SestError(f"A formula or condition may have up to {_MOST_CHARACTERS:,} characters.")
    try:
        text.encode()
        _check_tokens([token.token_type for token in sqlglot.tokenize(text, "duckdb")], room)
        whole = sqlglot.parse_one(text, dialect="duckdb", into=exp.Condition)
        _check_chains(whole, text)
        return whole
    except RecursionError:  # as a long run of NOTs gives
        raise SestError(TOO_DEEP) from None
    except SestError:
        raise
    except Exception as error:  # sqlglot has its own errors, and trips over some arguments
        advice = _NAMING if re.search(r"(?i)\)\s+as\s+\S+$", text) else QUOTING
        message = f"This is not a formula or a condition in SQL. {advice}"
        raise _placed(message, text, *_span_of_error(error, text)) from None


def _check_tokens(kinds: list[TokenType], room: int) -> None:
    if TokenType.SEMICOLON in kinds:
        raise SestError("A formula or condition has no semicolon. It is one expression.")
    steps = {TokenType.L_PAREN: 1, TokenType.R_PAREN: -1}
    if max(accumulate(steps.get(kind, 0) for kind in kinds), default=0) > room * _MOST_BRACKETS:
        raise SestError(TOO_DEEP)


def _check_chains(whole: Any, text: str) -> None:
    """1 < x < 9 would compare a truth with 9, and take every row."""
    for part in whole.find_all(*_COMPARISONS):
        if isinstance(part.left, _COMPARISONS) or isinstance(part.right, _COMPARISONS):
            advice = "Comparisons cannot be chained. Join them with AND, or use BETWEEN."
            raise mistake(advice, text, part)


def _span_of_error(error: Exception, text: str) -> tuple[int, int]:
    for detail in getattr(error, "errors", ()):
        near = "".join(detail.get(part) or "" for part in ("start_context", "highlight"))
        if detail.get("highlight") and near in text:
            end = text.index(near) + len(near)
            return end - len(detail["highlight"]), end
    return 0, len(text)


def mistake(message: str, text: str, part: Any) -> SestError:
    """An error that shows the `text`, with one part of it marked."""
    places = [node.meta for node in part.walk() if "start" in node.meta]
    start = min((place["start"] for place in places), default=0)
    return _placed(message, text, start, max((p["end"] + 1 for p in places), default=len(text)))


def _placed(message: str, text: str, start: int, end: int) -> SestError:
    end, first = min(end, start + 2 * _SHOWN), max(start - _SHOWN, 0)
    line = "".join(mark if mark.isprintable() else " " for mark in text[first : end + _SHOWN])
    return SestError(f"{message}\n    {line}\n    {' ' * (start - first)}{'^' * (end - start)}")


def column_name(part: Any, names: Sequence[str], text: str) -> str:
    """The one of a table's `names` that is meant, or a part of one. Letter case need not match."""
    if part.table or not isinstance(part.this, exp.Identifier):
        raise mistake('Put a name that has a dot in "double quotes".', text, part)
    alike = {name for name in names if name.casefold() == part.name.casefold()}
    if part.name in alike:
        return str(part.name)
    if len(alike) == 1:
        return alike.pop()
    if (of_date := date_part_in(part.name)) and of_date[0] in names:
        return str(part.name)
    advice = did_you_mean(part.name, names)
    if isinstance(part.parent, exp.EQ | exp.NEQ | exp.In) and part.arg_key != "this":
        advice += " If it is text, put it in 'single quotes'."
    error = mistake(f"The table has no column {part.name!r}. {advice}", text, part)
    if part.find_ancestor(exp.AggFunc) and (reshaping := reshaping_advice(names, part.name)):
        raise SestError(f"{error}\n{reshaping.lstrip()}")
    raise error


def check_quotes(whole: Any, names: Sequence[str], text: str) -> None:
    """Refuse a column's name that is written as a value, in a test or aggregate with no column."""
    folded = {name.casefold() for name in names}
    for part in whole.find_all(exp.Literal):
        around = part.find_ancestor(exp.Predicate, exp.AggFunc)
        if around and not around.find(exp.Column) and part.name.casefold() in folded - {"1"}:
            advice = f'That is a value. For the column, write "{part.name}", in double quotes.'
            raise mistake(advice, text, part)


def sql_of(part: Any) -> str:
    """A part as text again."""
    return str(part.sql("duckdb", comments=False, normalize_functions="lower"))
