"""The centres and bins about which a table is added up."""

import math
import re
from itertools import pairwise

import numpy as np
import pandas as pd

from .._columns.table import Table
from .._model.features import Column, Feature, Storage
from .._model.kpi import RowsHold
from .._model.options import Options
from .._model.sums import Histogram, Layout
from .._model.value_text import exact
from .._utils.formatting import some
from .._utils.types import Array

_MOST_LEVELS = 60
_KPI_BINS, _DIMENSION_BINS = 16, 8
_SEEN_ROWS = 20_000


def layout_of(table: Table, options: Options, sides: int, rows_hold: RowsHold) -> Layout:
    """Centres and bins for the KPI and for every column."""
    numbers, histograms, measured = {}, {}, table.measured
    # A ratio's denominator says nothing of who is in a segment, unless a row stands for so many.
    by_rows = measured.kpi.per is not None and rows_hold == "one"
    for name, column in table.columns.items():
        is_dimension = name in options.dimensions
        if not column.is_category:
            numbers[name] = _centre(_glimpse(column.values))
            if is_dimension:
                cutoff = options.ordinal_cutoff
                histograms[name] = _intervals(
                    column.values, column.feature, cutoff, _DIMENSION_BINS
                )
        elif is_dimension or len(column.levels) <= _MOST_LEVELS:
            histograms[name] = Histogram(column.levels)
        else:
            histograms[name] = _commonest(
                column, measured.count if by_rows else measured.denominator * measured.count
            )
    ratios, kpi = table.measured.ratios, table.measured.kpi
    written_as = Feature(
        "",
        "",
        "number",
        Storage("number") if kpi.is_weighted else kpi.value.storage,
        unit="" if kpi.per else kpi.value.unit,
    )
    distribution = _intervals(ratios, written_as, _KPI_BINS, _KPI_BINS)
    return Layout(sides, _centre(_glimpse(ratios)), distribution, numbers, histograms, by_rows)


def layout_notes(table: Table, layout: Layout) -> list[str]:
    """A note on the categories whose rare values the layout pools, if there are any."""
    pooled = [
        name
        for name, column in table.columns.items()
        if column.is_category and len(layout.histograms[name].labels) < len(column.levels)
    ]
    if not pooled:
        return []
    return [f"Category shares cover the {_MOST_LEVELS} commonest values of {some(pooled, 100)}."]


def _glimpse(values: Array) -> Array:
    """Some of the values that are not missing, from all through the table."""
    seen = values[:: len(values) // _SEEN_ROWS + 1]
    if np.isnan(seen).all():
        seen = values
    return np.asarray(seen[~np.isnan(seen)])


def _centre(values: Array) -> float:
    """Zero, which keeps sums of zeros and of whole numbers exact, unless that loses digits."""
    if not len(values):
        return 0.0
    median = float(np.sort(values)[len(values) // 2])
    is_far_from_zero = abs(median) > 100 * np.mean(np.abs(values - median))
    return median if is_far_from_zero else 0.0


def _commonest(column: Column, weights: Array) -> Histogram:
    present = ~column.missing
    totals = np.bincount(column.values[present], weights[present])
    codes = np.sort(np.argsort(-totals, kind="stable")[:_MOST_LEVELS])
    return Histogram(tuple(column.levels[code] for code in codes))


def _intervals(values: Array, feature: Feature, cutoff: int, count: int) -> Histogram:
    """One bin for each value if there are fewer than `cutoff`, or about `count` round ones."""
    seen, cutoff = _glimpse(values), max(cutoff, 2)
    if len(np.unique(seen)) < cutoff:  # which all rows must then bear out
        seen = np.sort(pd.unique(values[~np.isnan(values)]))
        if len(seen) < cutoff:
            labels = tuple(exact(value, feature) for value in seen.tolist()) or ("any",)
            return Histogram(labels, tuple(seen[:-1].tolist()))
    if feature.kind == "date":
        return _periods(seen)
    edges, step = _round_edges(seen, count)
    edges = tuple(dict.fromkeys(map(feature.held, edges)))
    texts = [exact(edge, feature) for edge in edges]
    if step >= 1000:
        texts = [re.sub(",000$", "k", re.sub(",000,000$", "M", text)) for text in texts]
    inner = (f"{low} to {high}" for low, high in pairwise(texts))
    return Histogram((f"≤ {texts[0]}", *inner, f"> {texts[-1]}"), edges, discrete=False)


def _round_edges(values: Array, count: int) -> tuple[tuple[float, ...], float]:
    """About `count` multiples of a step of 1, 2 or 5, across all but the tails, and that step."""
    low, high = np.quantile(values, [0.02, 0.98])
    if low == high:
        low, high = values.min(), values.max()
    ideal = (high - low) / count
    exponent = math.floor(math.log10(ideal))
    # A step may be a little under the ideal, which gives a few more bins and not half as many.
    digit = next(digit for digit in (1, 2, 5, 10) if digit * 10.0**exponent >= ideal / 1.3)
    step = digit * 10.0**exponent
    first = math.ceil(low / step)
    multiples = range(first, max(math.floor(high / step), first) + 1)
    return tuple(sorted({float(f"{n * digit}e{exponent}") for n in multiples})), step


def _periods(days: Array) -> Histogram:
    """Months or, over more than two years, years."""
    period = "datetime64[Y]" if np.ptp(days) > 2 * 366 else "datetime64[M]"
    first, last = (np.datetime64(int(day), "D").astype(period) for day in (days.min(), days.max()))
    periods = np.arange(first, last + 1)
    eves = periods[1:].astype("datetime64[D]").astype(float) - 1
    return Histogram(tuple(map(str, periods)), tuple(eves.tolist()), discrete=False)
