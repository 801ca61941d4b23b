"""Columns cut into bins once, so that every search is a sum over small integers."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from .._model.conditions import Condition
from .._model.features import Column, Columns, places_among
from .._model.splits import Term
from .._threads import each
from .._types import Array
from .thresholds import roundest, roundest_days

_MOST_BINS = 128  # places a threshold to within 1% of the rows
_FEW_VALUES = 32  # up to this many, each value of a number is as good a threshold as any other


class Cut(NamedTuple):
    """A condition, as a mask over one column's bins."""

    column: int
    chosen: Array


class Bins:
    """The bin of each row in each column. All columns' bins are numbered in one run.

    A column's last bin holds its missing values. Columns are in the order of their names, so that
    the table's own order breaks no tie.
    """

    def __init__(self, columns: Columns, count: Array, most: int = _MOST_BINS) -> None:
        """`count` is the number of observations in each row."""
        self.columns, self.names = columns, sorted(columns)
        self.edges: dict[int, Array] = {}
        self.levels: dict[int, Sequence[str]] = {}
        numbers = [name for name in self.names if not columns[name].is_category]
        found = each(lambda name: _edges(columns[name], count, most), numbers, len(count))
        thresholds, extra_digits = dict(zip(numbers, found, strict=True)), []
        for at, name in enumerate(self.names):
            column = columns[name]
            if column.is_category:
                self.levels[at] = column.feature.order or column.levels
                extra_digits.append(np.zeros(len(self.levels[at]) + 1))
            else:
                self.edges[at], digits = thresholds[name]
                extra_digits.append(np.append(digits, [0, 0]))
        self.starts = np.cumsum([0, *map(len, extra_digits)])
        self.column_of = np.repeat(np.arange(len(columns)), np.diff(self.starts))
        #: How much longer than its column's usual ones the threshold after each bin is to say.
        self.extra_digits = np.concatenate([[], *extra_digits])
        self.ordered = np.array(
            [at in self.edges or bool(columns[n].feature.order) for at, n in enumerate(self.names)],
            bool,
        )
        self.few = np.diff(self.starts) <= _FEW_VALUES + 1
        self.codes = np.empty((len(columns), len(count)), np.min_scalar_type(self.starts[-1]))

        def fill(at: int) -> None:
            self.codes[at] = self.encode(at, columns[self.names[at]])

        each(fill, range(len(columns)), len(count))

    def span(self, at: int) -> slice:
        """Where one column's bins lie among all."""
        return slice(self.starts[at], self.starts[at + 1])

    def encode(self, at: int, column: Column) -> Array:
        """The bin of each of these values of a column."""
        first, missing = self.starts[at], self.starts[at + 1] - 1
        if at in self.levels:
            places = {level: first + place for place, level in enumerate(self.levels[at])}
            return column.look_up(places, missing, missing)
        codes = places_among(self.edges[at], column.values) + np.intp(first)
        return (
            np.where(column.missing, missing, codes) if column.feature.gaps else np.asarray(codes)
        )

    def middles(self, at: int) -> Array:
        """Where each bin of an ordered column lies along it. Missing values are in the middle."""
        size = self.starts[at + 1] - self.starts[at] - 1
        if size < 4 or at in self.levels:
            return np.array([*range(size), (size - 1) / 2])
        edges = self.edges[at] - self.edges[at][size // 2]
        return np.array([edges[0], *(edges[:-1] + edges[1:]) / 2, edges[-1], 0])

    def condition(self, cut: Cut, negate: bool | None = None) -> Condition:
        """The condition that a cut stands for. By default the shorter list of levels is named."""
        at, name = cut.column, self.names[cut.column]
        chosen, missing = cut.chosen[:-1], bool(cut.chosen[-1])
        if at in self.levels:
            negate = bool(2 * chosen.sum() > len(chosen)) if negate is None else negate
            listed = tuple(compress(self.levels[at], chosen != negate))
            listed += self._unplaced(at) * (missing != negate)
            return Condition(name, levels=listed, negate=negate, missing=missing)
        if chosen.all() or not chosen.any():
            return Condition(name, negate=not chosen.any(), missing=missing)
        first, last = np.flatnonzero(chosen)[[0, -1]]
        low = float(self.edges[at][first - 1]) if first else None
        high = float(self.edges[at][last]) if last < len(chosen) - 1 else None
        return Condition(name, low, high, missing=missing)

    def term(self, at: int, points: Array) -> Term:
        """The term that gives each of one column's bins these points. A new level gets none."""
        name, missing, points = self.names[at], int(points[-1]), points[:-1]
        if at in self.levels:
            scoring = np.flatnonzero(points)
            levels = (*(self.levels[at][code] for code in scoring.tolist()), *self._unplaced(at))
            given = (*points[scoring].tolist(), *[missing] * len(self._unplaced(at)), 0)
            return Term(name, given, missing, levels=levels)
        steps = np.flatnonzero(np.diff(points))
        edges = tuple(self.edges[at][steps].tolist())
        return Term(name, (*points[steps].tolist(), int(points[-1])), missing, edges)

    def _unplaced(self, at: int) -> tuple[str, ...]:
        """The levels outside a column's order, such as "unknown". They go with missing values."""
        levels = self.columns[self.names[at]].levels if self.ordered[at] else ()
        return tuple(level for level in levels if level not in self.levels[at])


def _edges(column: Column, count: Array, most: int) -> tuple[Array, Array]:
    """A number's thresholds, and how many more digits than its roundest ones each takes."""
    values = np.sort(column.values[~column.missing])
    marks = values[np.flatnonzero(np.diff(values, prepend=-np.inf))]
    if len(marks) < 2:
        return np.empty(0), np.empty(0)
    few = len(marks) <= _FEW_VALUES
    if len(marks) > max(most, _FEW_VALUES):
        # Finer towards the ends, where a skewed column has most of its range.
        quantiles = (1 - np.cos(np.linspace(0, np.pi, most))) / 2
        order = np.argsort(column.values)[: len(values)] if np.ptp(count) else slice(len(values))
        ranks = count[order].cumsum()
        places = np.searchsorted(ranks, quantiles * (ranks[-1] - 1), "right").clip(
            0, len(values) - 1
        )
        # A value that fills a quantile, such as zero, gets a bin of its own.
        common = np.searchsorted(marks, values[places[1:]][np.diff(values[places]) == 0])
        beside = marks[np.clip([common - 1, common + 1], 0, len(marks) - 1)]
        marks = np.union1d(values[places], beside)
    lows, highs = marks[:-1], marks[1:]
    edges, digits = (roundest_days if column.feature.kind == "date" else roundest)(lows, highs)
    if few and column.feature.kind == "number":  # "up to 20%", if that is a value, and not 25%
        short = np.array([float(f"{low:.3g}") == low for low in lows.tolist()])
        return np.where(short | column.feature.whole, lows, edges), 0 * digits
    return edges, np.maximum(digits - np.quantile(digits, 0.25), 0)
