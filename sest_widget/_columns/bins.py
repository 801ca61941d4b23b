"""The rows of a breakdown: a column's values, or round bins of it, or its periods."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._model.features import Column, Feature, places_among
from .._model.sums import Histogram
from .._model.value_text import exact
from .._model.views import Period
from .._utils.types import Array
from .judgements import (
    LISTABLE_VALUES,
    LOPSIDED_BIN_SHARE,
    MOST,
    MOST_PERIODS,
    MOST_ROUND_BINS,
    MOST_WEEKS,
)

_SEEN_ROWS = 50_000

_PERIOD_CODES: dict[Period, str] = {
    "day": "D",
    "week": "W",
    "month": "M",
    "quarter": "Q",
    "year": "Y",
}
PERIODS = tuple(_PERIOD_CODES)
_LONGEST = {"day": 1, "week": 7, "month": 31, "quarter": 92, "year": 366}  # days


def natural_histogram(column: Column, most: int | None = None) -> Histogram:
    """Bins in the column's own order. Of numbers and dates, there are at most `most`."""
    feature = column.feature
    if column.is_category:
        present = set(column.levels)
        ordered = [level for level in feature.order if level in present]
        numbered = feature.storage.type in ("number", "cast") and not feature.part
        others = sorted(present.difference(ordered), key=float if numbered else None)
        return Histogram((*ordered, *others))
    values = column.values[~column.missing] if feature.gaps else column.values
    if feature.kind == "date" and len(values):
        return _periods(days_of(column), most or MOST_PERIODS)
    seen = values[:: len(values) // _SEEN_ROWS + 1]
    if len(pd.unique(seen)) <= (few := most or LISTABLE_VALUES):
        distinct = np.sort(pd.unique(values)).tolist()
        if len(distinct) <= few:
            labels = [exact(value, feature, digits=6) for value in distinct]
            if feature.is_flag and {*distinct} <= {0, 1}:  # all rows may have more than a sample
                labels = [feature.flag_names[int(value)] for value in distinct]
            return Histogram(tuple(labels), tuple(distinct[:-1]), values=tuple(distinct))
    edges = _round_edges(
        seen if np.ptp(seen) else values, min(most or MOST_ROUND_BINS, MOST_ROUND_BINS)
    )
    edges = tuple(dict.fromkeys(map(feature.held, edges)))
    return Histogram(range_labels(edges, feature), edges, discrete=False)


def bins_of(column: Column, histogram: Histogram) -> Array:
    """Each row's bin."""
    other, missing = histogram.other_bin, histogram.missing_bin
    if histogram.edges is None:
        return column.look_up({x: at for at, x in enumerate(histogram.labels)}, other, missing)
    places = places_among(histogram.edges, column.values).astype(np.intp)
    return np.where(column.missing, missing, places) if column.feature.gaps else places


def range_labels(edges: tuple[float, ...], feature: Feature) -> tuple[str, ...]:
    """Names for the intervals `(edge, next edge]`, which say which ends they have."""
    ends = [exact(edge, feature) for edge in edges]
    starts = [
        exact(math.floor(e) + 1, feature) if feature.whole else f">{x}"
        for e, x in zip(edges, ends, strict=True)
    ]
    inner = (
        a if a == b else f"{a} to {b}"
        for (a, _), (_, b) in pairwise(zip(starts, ends, strict=True))
    )
    return (f"≤{ends[0]}", *inner, f">{ends[-1]}")


def _round_edges(values: Array, most: int) -> tuple[float, ...]:
    """Even steps of 1, 2 or 5 or, for a long tail, 1, 2, 5, 10, 20 and so on."""
    low, high = np.quantile(values, [0.01, 0.99], method="nearest").tolist()
    low, high = (low, high) if low < high else (float(values.min()), float(values.max()))
    exponent = math.floor(math.log10((high - low) / most))
    edges: list[float] = []
    for multiple in (1, 2, 5, 10, 20):
        step = multiple * 10.0**exponent
        counts = range(math.ceil(low / step), math.ceil(high / step))
        edges = [float(f"{count * multiple}e{exponent}") for count in counts]
        if len(edges) < most:
            break
    if not edges or np.bincount(np.searchsorted(edges, values)).max() > LOPSIDED_BIN_SHARE * len(
        values
    ):
        marks = np.quantile(values, np.linspace(0, 1, most + 1)[1:-1], method="nearest")
        tail = values[values > marks.min()]
        marks = np.quantile(tail, [0.1, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99]) if len(tail) else marks
        graded = sorted({0.0 if low <= 0 < high else _graded(low), *map(_graded, marks.tolist())})
        graded = [edge for edge in graded if low <= edge < high][: most - 1]
        edges = graded if len(graded) > 2 or not edges else edges
    return tuple(edges or [low])


def _graded(value: float) -> float:
    """The nearest of 1, 2, 5, 10, 20 and so on."""
    if not value:
        return 0.0
    exponent = math.floor(math.log10(abs(value)))
    options = [math.copysign(float(f"{lead}e{exponent}"), value) for lead in (1, 2, 5, 10)]
    return min(options, key=lambda option: abs(math.log(option / value)))


class Periods(NamedTuple):
    """Calendar periods in order. Days are counted from 1970."""

    labels: list[str]
    starts: list[int]
    ends: list[int]

    def covered(self, days: Array) -> Array:
        """The share of each that a table covers, from its sorted, distinct days.

        A date stands for the step that it begins or ends: 1 March for all of March.
        """
        starts, ends = np.array(self.starts), np.array(self.ends)
        inside = np.minimum(ends, days[-1]) - np.maximum(starts, days[0]) + _step(days)
        shares = inside / (ends - starts + 1)
        return np.where(shares < MOST, shares, 1.0)

    def histogram(self, days: Array) -> Histogram:
        shares = zip(self.labels, self.covered(days), strict=True)
        labels = tuple(label if share == 1 else f"{label} (partial)" for label, share in shares)
        return Histogram(labels, tuple(map(float, self.ends[:-1])), discrete=False)


def days_of(column: Column) -> Array:
    """Those that a column of dates has, in order."""
    return np.sort(pd.unique(column.values[~column.missing]))


def period_histogram(column: Column, period: Period) -> Histogram:
    """A bin for each period in which a column of dates has rows."""
    if not len(days := days_of(column)):
        return natural_histogram(column)
    each_day = pd.PeriodIndex.from_ordinals(days.astype(int), freq="D")
    return _named(list(each_day.asfreq(_PERIOD_CODES[period]).unique()), period).histogram(days)


def fitting_periods(days: Array, most: int) -> tuple[Period, Periods]:
    """The finest calendar periods that are few enough, and no finer than the dates are."""
    first, last = (pd.Period(ordinal=int(day), freq="D") for day in days[[0, -1]])
    for period, code in _PERIOD_CODES.items():
        count = (last.asfreq(code) - first.asfreq(code)).n + 1
        room = min(most, MOST_WEEKS) if period == "week" else most
        if count <= room and _step(days) <= _LONGEST[period]:
            break
    return period, _named(list(pd.period_range(first, last, freq=code)), period)


def each_day(days: Array) -> Periods:
    """From the first of some days to the last."""
    every = np.arange(days[0], days[-1] + 1).astype(int)
    return Periods(
        every.astype("datetime64[D]").astype(str).tolist(), every.tolist(), every.tolist()
    )


def _step(days: Array) -> float:
    return float(np.median(np.diff(days))) if len(days) > 1 else 1.0


def _named(periods: list[pd.Period], period: Period) -> Periods:
    starts, ends = ([p.asfreq("D", how).ordinal for p in periods] for how in ("start", "end"))
    labels = [f"week of {p.asfreq('D', 'start')}" if period == "week" else str(p) for p in periods]
    return Periods(labels, starts, ends)


def _periods(days: Array, most: int) -> Histogram:
    _, (labels, starts, ends) = fitting_periods(days, most)
    if len(labels) > most:  # so many years that they go in runs
        size = math.ceil(len(labels) / most)
        runs = [slice(at, at + size) for at in range(0, len(labels), size)]
        labels = [" to ".join(dict.fromkeys([labels[run][0], labels[run][-1]])) for run in runs]
        starts, ends = [starts[run][0] for run in runs], [ends[run][-1] for run in runs]
    return Periods(labels, starts, ends).histogram(days)


def selector(label: str) -> str | tuple[str, str]:
    """A period as `compare` takes it, from its label."""
    label = label.removesuffix(" (partial)")
    if label.startswith("week of "):
        monday = pd.Period(label.removeprefix("week of "), "D")
        return str(monday), str(monday + 6)
    first, _, last = label.partition(" to ")
    return (first, last) if last else first
