"""Selecting one side of a comparison from a table that holds both."""

import datetime
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._columns.reading import read_column, read_times
from .._model.conditions import Condition, just_under
from .._model.features import Column, Feature, Kind, level_name
from .._utils.errors import SestError
from .._utils.formatting import some
from .._utils.types import Array

_TIME_AFTER_DATE = re.compile(r"\d[ T]+\d\d?(:\d\d|$| ?[ap]m)", re.IGNORECASE)
_YEAR_LAST = re.compile(r"(?P<first>\d\d?)([/.-])(?P<second>\d\d?)\2(?P<rest>(\d{4}|\d\d)\b.*)")


class _Span(NamedTuple):
    """The range (low, high]."""

    low: float
    high: float


def side_mask(series: pd.Series, selector: Any, categorical: bool) -> Array:
    """The rows of one side. In memory, its bounds may be times of day."""
    if categorical or not any(map(_has_time, _bounds(selector))):
        column, condition = side_condition(series, selector, categorical)
        return condition.mask({column.feature.name: column})
    feature, times = read_times(series)
    with _explained(selector, feature.name, "date"):
        (first, last), inside = _bounds(selector), times.notna()
        if first is not None:
            inside &= times >= _period(first, feature).start_time
        if last is not None:
            inside &= times <= _period(last, feature).end_time
    return inside.to_numpy()


def side_condition(series: pd.Series, selector: Any, categorical: bool) -> tuple[Column, Condition]:
    """The column, and its test for one value, one period or an inclusive (first, last) range."""
    (first, last), column = _bounds(selector), read_column(series, [])
    as_text = column.feature.kind == "number" and column.feature.storage.type == "text"
    if categorical or (as_text and first == last and isinstance(first, str)):
        column = read_column(series, [], "category")  # or "1.1" would also take "1.10"
    feature = column.feature
    if feature.kind == "date" and (_has_time(first) or _has_time(last)):
        raise SestError(
            f"{selector!r} has a time of day, and a database table is divided by whole days. "
            "Filter each side yourself, and pass the two tables."
        )
    with _explained(selector, feature.name, feature.kind):
        if feature.kind == "category":
            return column, Condition(feature.name, levels=_levels(series, first, last))
        low = None if first is None else _span(first, feature).low
        high = None if last is None else _span(last, feature).high
        return column, Condition(feature.name, low, high)


def _bounds(selector: Any) -> tuple[Any, Any]:
    if not isinstance(selector, tuple | list):
        return selector, selector
    if len(selector) != 2:
        raise SestError(f"{selector!r} is not a range. Give one value, or (first, last).")
    return selector[0], selector[1]


@contextmanager
def _explained(selector: Any, name: str, kind: Kind) -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError):
        advice = {
            "category": "A range needs dates, numbers or an ordered Categorical",
            "date": "Write a date or a period with the year first, as in '2024-03-31' or '2024-03'",
            "number": "The column holds numbers",
        }
        raise SestError(f"{selector!r} does not fit {name!r}. {advice[kind]}.") from None


def _has_time(bound: Any) -> bool:
    if isinstance(bound, datetime.datetime | np.datetime64):
        return pd.Timestamp(bound) != pd.Timestamp(bound).normalize()
    if isinstance(bound, pd.Period):
        return bound.end_time - bound.start_time < pd.Timedelta(hours=23)
    is_longer_than_a_date = isinstance(bound, str) and len(bound) > len("2024-03-31")
    return is_longer_than_a_date and bool(_TIME_AFTER_DATE.search(bound))


def _span(bound: Any, feature: Feature) -> _Span:
    """The range that holds one number, or the days of one period."""
    if feature.kind == "number":
        number = feature.held(float(bound))
        return _Span(just_under(number), number)
    first, last = (_period(bound, feature).asfreq("D", end).ordinal for end in ("start", "end"))
    return _Span(first - 1.0, float(last))


def _period(bound: Any, feature: Feature) -> pd.Period:
    """As long as the bound is precise. Day and month are read as the column has them, if known."""
    if isinstance(bound, pd.Period):
        return bound
    if not isinstance(bound, str | int | np.integer):
        time = pd.Timestamp(bound)
        time = time.tz_convert(feature.storage.zone) if time.tz and feature.storage.zone else time
        return pd.Period(str(time.tz_localize(None)), "us" if _has_time(bound) else "D")
    text = str(bound).strip()
    if parts := _YEAR_LAST.match(text):
        first, second = int(parts["first"]), int(parts["second"])
        spelling = feature.storage.date_format or feature.storage.written or ""
        if not spelling.startswith(("%d", "%m")) and first != second and max(first, second) <= 12:
            raise ValueError  # it could be either
        dayfirst = first > 12 or (spelling.startswith("%d") and second <= 12)
        month, day = (second, first) if dayfirst else (first, second)
        text = f"{month}/{day}/{parts['rest']}"
    return pd.Period(text)


def _levels(series: pd.Series, first: Any, last: Any) -> tuple[str, ...]:
    if first == last:
        return (level_name(first).strip(),)
    if not getattr(series.dtype, "ordered", False):
        raise TypeError
    order = list(series.cat.categories)
    start = 0 if first is None else order.index(first)
    end = len(order) if last is None else order.index(last)
    return tuple(level_name(level).strip() for level in order[start : end + 1])


def no_rows_error(series: pd.Series, selector: Any) -> SestError:
    """The error for a side that selects nothing."""
    seen = series.dropna().astype(str).unique()
    return SestError(f"No row has {series.name!r} in {selector!r}. It holds {some(seen)}.")


def overlap_error(before: Any, after: Any) -> SestError:
    """The error for sides that share rows."""
    return SestError(f"{before!r} and {after!r} overlap. Each row can be on one side only.")


def side_name(selector: object) -> str:
    """What a side is called."""
    bounds = selector if isinstance(selector, tuple | list) else [selector]
    return " to ".join(str(bound).removesuffix(" 00:00:00") for bound in bounds)
