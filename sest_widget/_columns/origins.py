"""Telling one source from another. Two are the same if nothing but dates tells them apart."""

import calendar
import hashlib
import re
from pathlib import Path
from typing import Any

import pandas as pd

from .._model.features import MONTHS, WEEKDAYS, level_name
from .._model.origins import Origin
from .._read.frames import Frame
from .names import names_a_period

_YEAR, _MONTH, _DAY = r"(?:19[89]|20[0-4])\d", r"(?:0[1-9]|1[0-2])", r"(?:[0-2]\d|3[01])"
_NAMED = "|".join([*calendar.month_name[1:], *MONTHS])
_NTH, _GAP = rf"(?:{_DAY}|\d)(?:st|nd|rd|th)?", r"[-_.,\ ]*"
_TIME = r"(?:[-_t\ ]\d\d[-_:.]\d\d(?:[-_:.+]\d+)*z? | t\d{4,6}z? | [-_]\d{6})?"
#: A number that is not plainly part of a date may be a store's, so it is left to tell them apart.
_DATE = re.compile(
    rf"""(?ix)
    (?<!\d) (?:
        {_YEAR} ([-_./\ ]?) {_MONTH} \1 {_DAY} {_TIME}
      | {_YEAR} (?: [-_./]? {_MONTH} | {_GAP} [qw]\d\d? | {_GAP} (?:{_NAMED}) (?![a-z]) )?
      | (?:{_DAY}|\d) ([-_./]) (?:{_DAY}|\d) \2 {_YEAR} {_TIME}
      | {_DAY} {_DAY} {_YEAR}
      | {_NTH} {_GAP} (?:{_NAMED}) {_GAP} {_YEAR}
    ) (?!\d)
    | (?<![a-z]) (?:
        (?:{_NAMED}) {_GAP} {_NTH} | q[1-4] | (?:week|fy) {_GAP} (?:{_YEAR}|\d\d?)
    ) (?![a-z\d])
    | (?<![a-z]) (?:{_NAMED}|{"|".join([*calendar.day_name, *WEEKDAYS])}) (?![a-z])
    """
)
#: A browser's "(2)", and the format.
_ENDING = re.compile(r"(?i)(\s*\(\d+\))?(\.\w+(\.(gz|bz2|xz|zip))?)?$")


def origin_of(frame: Frame, where: str | None) -> Origin:
    """Of a whole table, or of a database's sample."""
    fixed = (
        f"{digest(name)}={digest(value)}"
        for name, value in _constants(frame).items()
        if not (names_a_period(name) or _is_date(value))  # which later rows would not share
    )
    return Origin(
        names=" ".join(digest(_undated(name)) for name in _names(frame)),
        columns=" ".join(map(digest, frame.names)),
        fixed=" ".join(fixed),
        where=same_spelling(where),
        sides=digest(*frame.sides),
    )


def told_apart(before: Frame, after: Frame) -> list[str]:
    """`Frame.sides`: each table's name, and the values throughout it that the other lacks."""
    first, second = (_constants(frame).items() for frame in (before, after))
    terms = [*_names(before)[-1:], *map(str, sorted(first - second))]
    return [*terms, "→", *_names(after)[-1:], *map(str, sorted(second - first))]


def filters_of(table: Any, with_dates: bool) -> str:
    """`Origin.filters`, of an Ibis table. Its SQL would have names that differ in each run."""
    import ibis.expr.operations as ops  # Ibis is optional

    terms = []
    for relation in table.op().find(ops.Relation):
        if isinstance(relation, ops.DatabaseTable) and not relation.name.startswith("ibis_"):
            terms.append(relation.name if with_dates else _undated(relation.name))
        terms += getattr(relation, "query", "").split()
        for predicate in getattr(relation, "predicates", ()):
            for node in predicate.find(ops.Value, filter=ops.Value):
                if isinstance(node, ops.Literal):
                    terms.append(str(node.value))
                else:
                    terms.append(node.name if isinstance(node, ops.Field) else type(node).__name__)
    return digest(*(term for term in terms if with_dates or not _is_date(term)))


def same_spelling(condition: str | None) -> str | None:
    """One text for a condition, however it is spaced, and its names quoted or capitalised."""
    if condition is None:
        return None
    from sqlglot.optimizer.normalize_identifiers import normalize_identifiers

    from .._formula.syntax import parsed  # sqlglot is slow to import

    whole = normalize_identifiers(parsed(condition).unnest(), dialect="duckdb")
    return str(whole.sql("duckdb", identify=True, comments=False))


def digest(*texts: str) -> str:
    """A few characters that stand for some texts, or none for none."""
    joined = "\0".join(texts).encode(errors="replace")
    return hashlib.blake2b(joined, digest_size=3).hexdigest() if texts else ""


def _names(frame: Frame) -> list[str]:
    """A file also goes by its path from the working folder, so that a project can be moved."""
    if frame.path is None:
        return [frame.name] if frame.name else []
    paths = [frame.path]
    if frame.path.is_relative_to(Path.cwd()):
        paths.append(frame.path.relative_to(Path.cwd()))
    names = [path.as_posix() for path in paths]
    return names if frame.path.is_dir() else [_ENDING.sub("", name, count=1) for name in names]


def _undated(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", _DATE.sub(" ", name))).lower()


def _is_date(text: str) -> bool:
    """Digits alone may be a code, whatever year they look like."""
    return not text.isdigit() and bool(_DATE.search(text)) and not _undated(text)


def _constants(frame: Frame) -> dict[str, str]:
    """The value of each column that has only one."""
    values = {name: _only_value(frame.table.iloc[:, at]) for at, name in enumerate(frame.names)}
    return {name: value for name, value in values.items() if value}


def _only_value(values: pd.Series) -> str | None:
    first = values.iloc[0] if len(values) else None
    if not pd.api.types.is_scalar(first) or pd.isna(first):
        return None
    ends = values.iloc[[len(values) // 2, -1]]  # which mostly settle it
    is_only = ends.isin([first]).all() and values.isin([first]).all()
    return level_name(first) if is_only else None
