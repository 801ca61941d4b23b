"""The rows of a breakdown: a column's values, or round bins of it, or its periods."""

import math
from itertools import pairwise

import numpy as np
import pandas as pd

from .._format import exact
from .._model.features import Column, Feature, places_among
from .._model.stats import Tally
from .._types import Array

FEW_VALUES = 32  # a number with no more keeps its values: hours do, and days of the month
_BINS, _PERIODS = 10, 64
_LOPSIDED = 0.4  # of the rows in one even bin, from which bins grow by factors instead
_PARTIAL = 0.9  # of a period's days: a table that covers fewer has only a part of it
_SEEN_ROWS = 50_000


def natural_tally(column: Column, most: int | None = None) -> Tally:
    """Slots in the column's own order. Of numbers and dates, there are at most `most`."""
    feature = column.feature
    if column.is_category:
        present = set(column.levels)
        ordered = [level for level in feature.order if level in present]
        numbered = feature.storage.type in ("number", "cast") and not feature.part
        others = sorted(present.difference(ordered), key=float if numbered else None)
        return Tally((*ordered, *others))
    values = column.values[~column.missing] if feature.gaps else column.values
    if feature.kind == "date" and len(values):
        return _periods(np.sort(pd.unique(values)), most or _PERIODS)
    seen = values[:: len(values) // _SEEN_ROWS + 1]
    if len(pd.unique(seen)) <= (few := most or FEW_VALUES):
        distinct = np.sort(pd.unique(values)).tolist()
        if len(distinct) <= few:
            labels = [exact(value, feature, digits=6) for value in distinct]
            if feature.is_flag and {*distinct} <= {0, 1}:  # all rows may have more than a sample
                labels = [feature.flag_names[int(value)] for value in distinct]
            return Tally(tuple(labels), tuple(distinct[:-1]), values=tuple(distinct))
    edges = _round_edges(seen if np.ptp(seen) else values, min(most or _BINS, _BINS))
    return Tally(range_labels(edges, feature), edges, discrete=False)


def slots_of(column: Column, tally: Tally) -> Array:
    """Each row's slot."""
    other, missing = tally.other_slot, tally.missing_slot
    if tally.edges is None:
        return column.look_up({x: at for at, x in enumerate(tally.labels)}, other, missing)
    places = places_among(tally.edges, column.values).astype(np.intp)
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
    if not edges or np.bincount(np.searchsorted(edges, values)).max() > _LOPSIDED * len(values):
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


def _periods(days: Array, most: int) -> Tally:
    """The finest calendar periods that are few enough, and no finer than the dates are."""
    step = float(np.median(np.diff(days))) if len(days) > 1 else 1.0
    first, last = (pd.Period(ordinal=int(day), freq="D") for day in days[[0, -1]])
    for frequency, length in (("D", 1), ("W", 7), ("M", 31), ("Q", 92), ("Y", 366)):
        count = (last.asfreq(frequency) - first.asfreq(frequency)).n + 1
        if count <= (min(most, 27) if frequency == "W" else most) and step <= length:
            break
    periods = list(pd.period_range(first, last, freq=frequency))
    starts, ends = ([p.asfreq("D", how).ordinal for p in periods] for how in ("start", "end"))
    labels = [f"week of {p.asfreq('D', 'start')}" if frequency == "W" else str(p) for p in periods]
    if len(periods) > most:  # so many years that they go in runs
        size = math.ceil(len(periods) / most)
        runs = [slice(at, at + size) for at in range(0, len(periods), size)]
        labels = [" to ".join(dict.fromkeys([labels[run][0], labels[run][-1]])) for run in runs]
        starts, ends = [starts[run][0] for run in runs], [ends[run][-1] for run in runs]
    for at in {0, len(labels) - 1}:
        # A date stands for the step that it begins or ends: 1 March for all of March.
        covered = min(ends[at], days[-1]) - max(starts[at], days[0]) + step
        if covered < _PARTIAL * (ends[at] - starts[at] + 1):
            labels[at] += " (partial)"
    return Tally(tuple(labels), tuple(map(float, ends[:-1])), discrete=False)
