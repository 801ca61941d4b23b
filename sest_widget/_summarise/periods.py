"""Selecting one side of a comparison from a table that holds both."""

import datetime
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from .._errors import SestError, some
from .._model.conditions import Condition
from .._model.features import Column, Feature, Kind, level_name
from .._prepare.columns import read_column, read_times
from .._types import Array


def side_mask(series: pd.Series, selector: Any, categorical: bool) -> Array:
    """The rows of one side. In memory, its bounds may be times of day."""
    if categorical or not any(map(_has_time, _bounds(selector))):
        column, condition = side_condition(series, selector, categorical)
        return condition.mask({column.feature.name: column})
    feature, times = read_times(series)
    with _explained(selector, feature.name, "date"):
        first, last = (None if x is None else _period(x, feature) for x in _bounds(selector))
    inside = times.notna() if first is None else times >= first.start_time
    return (inside if last is None else inside & (times <= last.end_time)).to_numpy()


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
        low = None if first is None else _span(first, feature)[0]
        return column, Condition(
            feature.name, low, None if last is None else _span(last, feature)[1]
        )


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
    return (
        isinstance(bound, str)
        and bool(re.search(r"\d[ T]+\d\d?(:\d\d|$| ?[ap]m)", bound, re.I))
        and len(bound) > 10
    )


def _span(bound: Any, feature: Feature) -> tuple[float, float]:
    """The `(low, high]` that holds one number, or the days of one period."""
    if feature.kind == "number":
        return math.nextafter(float(bound), -math.inf), float(bound)
    start, end = (_period(bound, feature).asfreq("D", how).ordinal for how in ("start", "end"))
    return start - 1.0, float(end)


def _period(bound: Any, feature: Feature) -> pd.Period:
    """As long as the bound is precise. Day and month are read as the column has them, if known."""
    if isinstance(bound, pd.Period):
        return bound
    if not isinstance(bound, str | int | np.integer):
        time = pd.Timestamp(bound)
        time = time.tz_convert(feature.storage.zone) if time.tz and feature.storage.zone else time
        return pd.Period(str(time.tz_localize(None)), "us" if _has_time(bound) else "D")
    text = str(bound).strip()
    if parts := re.match(r"(\d\d?)([/.-])(\d\d?)\2(\d{4}|\d\d)\b(.*)", text):
        first, second = int(parts[1]), int(parts[3])
        spelling = feature.storage.date_format or feature.storage.written or ""
        if not spelling.startswith(("%d", "%m")) and first != second and max(first, second) <= 12:
            raise ValueError
        dayfirst = first > 12 or (spelling.startswith("%d") and second <= 12)
        month, day = (second, first) if dayfirst else (first, second)
        text = f"{month}/{day}/{parts[4]}{parts[5]}"
    return pd.Period(text)


def _levels(series: pd.Series, first: Any, last: Any) -> tuple[str, ...]:
    if first == last:
        return (level_name(first).strip(),)
    if not getattr(series.dtype, "ordered", False):
        raise TypeError
    order = list(series.cat.categories)
    start, end = (
        at if bound is None else order.index(bound)
        for bound, at in ((first, 0), (last, len(order)))
    )
    return tuple(level_name(level).strip() for level in order[start : end + 1])


def no_rows_error(series: pd.Series, selector: Any) -> SestError:
    """The error for a side that selects nothing."""
    seen = series.dropna().astype(str).unique()
    return SestError(f"No row has {series.name!r} in {selector!r}. It holds {some(seen)}.")


def overlap_error(before: Any, after: Any) -> SestError:
    """The error for sides that share rows."""
    return SestError(f"{before!r} and {after!r} overlap. Each row can be on one side only.")
