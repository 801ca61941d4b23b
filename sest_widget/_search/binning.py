"""Columns cut into bins once, so that every search is a sum over small integers."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from .._columns.judgements import LISTABLE_VALUES
from .._model.conditions import Condition
from .._model.features import Column, Columns, places_among
from .._model.splits import ScorecardTerm
from .._model.sums import Histogram
from .._utils.threads import each
from .._utils.types import Array
from .judgements import MOST_BINS
from .thresholds import thresholds

_GLIMPSE = 500  # rows


class Cut(NamedTuple):
    """A condition, as a mask over one column's bins. The last entry is for missing values."""

    column: int
    chosen: Array


class Bins:
    """The bin of each row in each column. All columns' bins are numbered in one run.

    A column's last bin holds its missing values. Columns are known by their position in the order
    of their names, so that the table's own order breaks no tie.

    Parameters
    ----------
    columns
    count : array of shape (rows,)
        The number of observations in each row.
    most
        The most bins that a number may get.

    Attributes
    ----------
    edges, levels : dict by column
        A number's thresholds, or a category's values. Bin i is (edges[i − 1], edges[i]].
    starts : array of shape (columns + 1,)
        Each column's first bin, and lastly `total`, the number of all bins.
    widths : array of shape (columns,)
        Each column's number of bins.
    ordered, few : arrays of shape (columns,)
        Whether its bins have an order, and whether it has few enough to try each alone.
    column_of, extra_digits : arrays of shape (bins,)
        Each bin's column, and how many digits more than that column's roundest thresholds it
        takes to write the one after the bin.
    codes : array of shape (columns, rows)
    """

    def __init__(self, columns: Columns, count: Array, most: int = MOST_BINS) -> None:
        self.columns, self.names = columns, sorted(columns)
        numbers = [name for name in self.names if not columns[name].is_category]
        found = each(lambda name: thresholds(columns[name], count, most), numbers, len(count))
        thresholds_of = dict(zip(numbers, found, strict=True))
        self.edges: dict[int, Array] = {}
        self.levels: dict[int, Sequence[str]] = {}
        extra_digits, ordered = [], []
        for at, name in enumerate(self.names):
            column = columns[name]
            ordered.append(not column.is_category or bool(column.feature.order))
            if column.is_category:
                self.levels[at] = column.feature.order or column.levels
                extra_digits.append(np.zeros(len(self.levels[at]) + 1))
            else:
                self.edges[at], digits = thresholds_of[name]
                # No threshold follows the top bin, or that of the missing values.
                extra_digits.append(np.append(digits, [0, 0]))
        self.widths = np.array([len(digits) for digits in extra_digits], int)
        self.starts = np.cumsum([0, *self.widths])
        self.total = int(self.starts[-1])
        self.column_of = np.repeat(np.arange(len(columns)), self.widths)
        self.extra_digits = np.concatenate([[], *extra_digits])
        self.ordered = np.array(ordered, bool)
        self.few = self.widths <= LISTABLE_VALUES + 1
        self.codes = np.empty((len(columns), len(count)), np.min_scalar_type(self.total))

        def fill(at: int) -> None:
            self.codes[at] = self.encode(at, columns[self.names[at]])

        each(fill, range(len(columns)), len(count))

    def span(self, at: int) -> slice:
        """Where one column's bins lie among all."""
        return slice(self.starts[at], self.starts[at + 1])

    def missing_bin(self, at: int | Array) -> Array:
        """The bin of a column's missing values."""
        return np.asarray(self.starts[at + 1] - 1)

    def settles(self, fine: int, coarse: int) -> bool:
        """Whether rows that share a bin of one column always share a bin of another."""
        for rows in (slice(_GLIMPSE), slice(None)):  # a few rows mostly show that they do not
            by_fine = np.zeros(self.total, self.codes.dtype)
            by_fine[self.codes[fine, rows]] = self.codes[coarse, rows]
            if not np.array_equal(by_fine[self.codes[fine, rows]], self.codes[coarse, rows]):
                return False
        return True

    def encode(self, at: int, column: Column) -> Array:
        """The bin of each of these values of a column. An unknown level goes with the missing."""
        first, missing = self.starts[at], int(self.missing_bin(at))
        if at in self.levels:
            places = {level: first + place for place, level in enumerate(self.levels[at])}
            return column.look_up(places, missing, missing)
        codes: Array = places_among(self.edges[at], column.values) + np.intp(first)
        return np.where(column.missing, missing, codes) if column.feature.gaps else codes

    def histogram(self, at: int) -> Histogram:
        """A column's bins, but for the missing values', as the first bins of a histogram."""
        if at in self.levels:
            return Histogram(tuple(self.levels[at]))
        return Histogram.unlabelled(self.edges[at].tolist())

    def middles(self, at: int) -> Array:
        """Where each bin of an ordered column lies along it. Missing values are in the middle."""
        with_values = self.widths[at] - 1
        if with_values < 4 or at in self.levels:  # too few edges to measure by, so by rank
            return np.array([*range(with_values), (with_values - 1) / 2])
        edges = self.edges[at] - self.edges[at][with_values // 2]
        return np.array([edges[0], *(edges[:-1] + edges[1:]) / 2, edges[-1], 0])

    def condition(self, cut: Cut, negate: bool | None = None) -> Condition:
        """The condition that a cut stands for. Of a number, the chosen bins must be one run.

        With `negate`, it names the levels that are not chosen, and so takes any new one. By
        default it names whichever list is shorter.
        """
        at, name = cut.column, self.names[cut.column]
        chosen, takes_missing = cut.chosen[:-1], bool(cut.chosen[-1])
        if at in self.levels:
            if negate is None:
                negate = bool(2 * np.count_nonzero(chosen) > len(chosen))
            listed = tuple(compress(self.levels[at], ~chosen if negate else chosen))
            if takes_missing != negate:
                listed += self._unplaced(at)
            return Condition(name, levels=listed, negate=negate, missing=takes_missing)
        if chosen.all() or not chosen.any():
            return Condition(name, negate=not chosen.any(), missing=takes_missing)
        first, last = np.flatnonzero(chosen)[[0, -1]]
        low = float(self.edges[at][first - 1]) if first > 0 else None
        high = float(self.edges[at][last]) if last < len(chosen) - 1 else None
        return Condition(name, low, high, missing=takes_missing)

    def term(self, at: int, by_bin: Array) -> ScorecardTerm:
        """The term that gives each of one column's bins these points. A new level gets none."""
        name, points, if_missing = self.names[at], by_bin[:-1].tolist(), int(by_bin[-1])
        if at in self.levels:
            scoring = {level: n for level, n in zip(self.levels[at], points, strict=True) if n}
            scoring |= dict.fromkeys(self._unplaced(at), if_missing)
            return ScorecardTerm(name, (*scoring.values(), 0), if_missing, levels=tuple(scoring))
        steps = np.flatnonzero(np.diff(points)).tolist()
        edges = tuple(self.edges[at][steps].tolist())
        return ScorecardTerm(
            name, (*(points[step] for step in steps), points[-1]), if_missing, edges
        )

    def _unplaced(self, at: int) -> tuple[str, ...]:
        """The levels outside a column's order, such as "unknown". They go with missing values."""
        if not self.ordered[at]:
            return ()
        levels = self.columns[self.names[at]].levels
        return tuple(level for level in levels if level not in self.levels[at])
