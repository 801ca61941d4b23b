"""Telling a source by its name, its columns and any label that all of its rows have."""

import calendar
import hashlib
import re

import pandas as pd

from .._model.features import MONTHS, WEEKDAYS
from .._model.origins import Origin
from .._read.frames import Frame

_PERIODS = "|".join([*calendar.month_name[1:], *calendar.day_name, *MONTHS, *WEEKDAYS])
#: What differs between one export of a source and the next: its date, or a browser's "(2)".
_STAMP = re.compile(rf"(?i)\d{{4}}[-_. \dqw]*|\(\d+\)|(?<![a-z])(?:{_PERIODS})(?![a-z])")


def origin_of(frame: Frame, where: str | None) -> Origin:
    """Of a whole table, or of a database's sample."""
    name = (
        frame.name and re.sub(r"[\W_]+", "", _STAMP.sub("", frame.name.partition(".")[0])).lower()
    )
    labels = {name: _only_label(frame.table.iloc[:, at]) for at, name in enumerate(frame.names)}
    fixed = (f"{_digest(name)}={_digest(label)}" for name, label in labels.items() if label)
    return Origin(
        name or None, " ".join(map(_digest, labels)), " ".join(fixed), same_spelling(where)
    )


def same_spelling(condition: str | None) -> str | None:
    """One text for a condition, however it is spaced, and its names quoted or capitalised."""
    if condition is None:
        return None
    from sqlglot.optimizer.normalize_identifiers import normalize_identifiers

    from .._formula.syntax import parsed  # sqlglot is slow to import

    whole = normalize_identifiers(parsed(condition).unnest(), dialect="duckdb")
    return str(whole.sql("duckdb", identify=True, comments=False))


def _only_label(values: pd.Series) -> str | None:
    """The one text in a column, unless it may name a period, which later rows would not share."""
    first = values.iloc[0] if len(values) else None
    if not isinstance(first, str) or re.search(r"\d", first) or _STAMP.search(first):
        return None
    ends = values.iloc[[len(values) // 2, -1]]  # which mostly settle it
    return first if ends.isin([first]).all() and values.isin([first]).all() else None


def _digest(text: str) -> str:
    return hashlib.blake2b(text.encode(errors="replace"), digest_size=3).hexdigest()
