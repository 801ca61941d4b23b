"""Planning the sums from a prepared table."""

import math
from itertools import pairwise

import numpy as np
import pandas as pd

from .._errors import some
from .._format import exact
from .._model.features import Column, Feature
from .._model.options import Options
from .._model.stats import Layout, Tally
from .._prepare.table import Table
from .._types import Array

_MOST_LEVELS = 60
_SEEN_ROWS = 20_000


def plan(table: Table, options: Options, sides: int) -> Layout:
    """Centres and bins for the KPI and for every column."""
    numbers, tallies, pooled = {}, {}, []
    for name, column in table.columns.items():
        dimension = name in options.dimensions
        if not column.is_category:
            numbers[name] = _centre(_glimpse(column.values))
            if dimension:
                tallies[name] = _intervals(column.values, column.feature, options.ordinal_cutoff, 8)
        elif dimension or len(column.levels) <= _MOST_LEVELS:
            tallies[name] = Tally(column.levels)
        else:
            tallies[name] = _commonest(column, table.measured.denominator * table.measured.count)
            pooled.append(name)
    if pooled:
        table.notes.append(
            f"Category shares cover the {_MOST_LEVELS} commonest values of {some(pooled, 100)}."
        )
    ratios, kpi = table.measured.ratios, table.measured.kpi
    unit = Feature("", "", "number", kpi.value.storage, unit="" if kpi.per else kpi.value.unit)
    histogram = _intervals(ratios, unit, 16, 16)
    return Layout(sides, _centre(_glimpse(ratios)), histogram, numbers, tallies)


def _glimpse(values: Array) -> Array:
    some = values[:: len(values) // _SEEN_ROWS + 1]
    return np.asarray(values[~np.isnan(values)] if np.isnan(some).all() else some[~np.isnan(some)])


def _centre(values: Array) -> float:
    """Zero, which keeps sums of zeros and of whole numbers exact, unless that loses digits."""
    if not len(values):
        return 0.0
    middle = float(np.sort(values)[len(values) // 2])
    return middle if abs(middle) > 100 * np.mean(np.abs(values - middle)) else 0.0


def _commonest(column: Column, weights: Array) -> Tally:
    totals = np.bincount(column.values.astype(np.intp) + 1, weights)[1:]
    codes = np.sort(np.argsort(-totals, kind="stable")[:_MOST_LEVELS])
    return Tally(tuple(column.levels[code] for code in codes))


def _intervals(values: Array, feature: Feature, cutoff: int, count: int) -> Tally:
    """One bin for each value if there are fewer than `cutoff`, or about `count` round ones."""
    seen = _glimpse(values)
    if len(np.unique(seen)) < max(cutoff, 2):
        seen = np.sort(pd.unique(values[~np.isnan(values)]))
        if len(seen) < max(cutoff, 2):
            labels = tuple(exact(value, feature) for value in seen.tolist()) or ("any",)
            return Tally(labels, tuple(seen[:-1].tolist()))
    if feature.kind == "date":
        return _periods(seen)
    low, high = np.quantile(seen, [0.02, 0.98])
    if low == high:
        low, high = seen.min(), seen.max()
    exponent = math.floor(math.log10((high - low) / count))
    multiple = next(m for m in (1, 2, 5, 10) if m * 10.0**exponent >= (high - low) / count / 1.3)
    step = multiple * 10.0**exponent
    steps = range(math.ceil(low / step), max(math.floor(high / step), math.ceil(low / step)) + 1)
    edges = tuple(sorted({float(f"{at * multiple}e{exponent}") for at in steps}))
    texts = [exact(edge, feature) for edge in edges]
    for zeros, suffix in ((",000,000", "M"), (",000", "k")):
        texts = [
            text.removesuffix(zeros) + suffix if text.endswith(zeros) and step >= 1000 else text
            for text in texts
        ]
    inner = (f"{a} to {b}" for a, b in pairwise(texts))
    return Tally((f"≤ {texts[0]}", *inner, f"> {texts[-1]}"), edges, discrete=False)


def _periods(days: Array) -> Tally:
    unit = "Y" if np.ptp(days) > 2 * 366 else "M"
    first, last = (
        np.datetime64(int(day), "D").astype(f"M8[{unit}]") for day in (days.min(), days.max())
    )
    periods = np.arange(first, last + 1)
    edges = periods[1:].astype("M8[D]").astype(float) - 1
    return Tally(tuple(map(str, periods)), tuple(edges.tolist()), discrete=False)
