"""Columns cut into bins once, so that every search is a sum over small integers."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from .._model.conditions import Condition
from .._model.features import Column, Columns
from .._model.splits import Term
from .._types import Array
from .thresholds import between, roundest

_TAIL = np.array([0.0025, 0.005, 0.01, 0.02])
_QUANTILES = np.concatenate([_TAIL, np.linspace(0, 1, 34)[1:-1], 1 - _TAIL[::-1]])
_MOST_LEVELS = 254


class Bins:
    """Bin numbers for some rows of the usable columns.

    The last bin of every column holds missing values. A category's bins are its commonest levels,
    then one for all others, which is also where unseen levels go.
    """

    def __init__(self, columns: Columns, names: Sequence[str], size: int) -> None:
        self.columns, self.names = columns, list(names)
        self.edges: dict[int, Array] = {}
        self.levels: dict[int, list[str]] = {}
        self.codes = np.empty((len(names), size), np.uint8)
        for at, name in enumerate(names):
            self.codes[at] = self._cut(at, columns[name])
        self.ordered = np.array([at in self.edges for at in range(len(names))], bool)
        cuts: dict[int, Array | list[str]] = {**self.edges, **self.levels}
        self.sizes = np.array([len(cuts[at]) + 1 for at in range(len(names))], int)
        self.width = int(self.sizes.max(initial=1)) + 1
        self.gaps = np.array([columns[name].feature.gaps for name in names], bool)
        for at in np.flatnonzero(self.gaps).tolist():
            self.codes[at, columns[names[at]].missing] = self.width - 1

    @cached_property
    def _by_row(self) -> Array:
        return np.ascontiguousarray(self.codes.T)

    def take(self, rows: Array) -> Array:
        """The codes of these rows, one line for each column."""
        return np.ascontiguousarray(self._by_row[rows].T)

    def _cut(self, at: int, column: Column) -> Array:
        if not column.is_category:
            self.edges[at] = _edges(column)
            return np.searchsorted(self.edges[at], column.values)
        counts = np.bincount(column.values[column.values >= 0], minlength=len(column.levels))
        common = np.sort(np.argsort(-counts, kind="stable")[:_MOST_LEVELS])
        self.levels[at] = [column.levels[code] for code in common]
        codes = np.full(len(column.levels) + 1, len(common))
        codes[common] = np.arange(len(common))
        return codes[column.values]

    def centres(self, at: int, weights: Array) -> Array:
        """A number's bins as their distance from its mean, with far tails pulled in."""
        edges, size = self.edges[at], self.sizes[at]
        centres = np.zeros(self.width)
        if (present := weights[:size]).any() and len(edges):
            ends = np.concatenate([edges[:1], edges, edges[-1:]]) - edges[0]
            middles = (ends[:-1] + ends[1:]) / 2
            low, high = np.searchsorted(present.cumsum(), present.sum() * np.array([0.01, 0.99]))
            middles = np.clip(middles, middles[low], middles[high])
            centres[:size] = middles - np.average(middles, weights=present)
        return centres

    def condition(self, at: int, chosen: Array) -> Condition:
        """The condition that a mask over one column's bins stands for."""
        name, missing, chosen = self.names[at], bool(chosen[-1]), chosen[: self.sizes[at]]
        if at in self.levels:
            negate = bool(chosen[-1])
            listed = tuple(self.levels[at][code] for code in np.flatnonzero(chosen != negate))
            return Condition(name, levels=listed, negate=negate, missing=missing)
        if chosen.all() or not chosen.any():
            return Condition(name, negate=not chosen.any(), missing=missing)
        negate = bool(chosen[0] and chosen[-1])
        first, last = np.flatnonzero(chosen != negate)[[0, -1]]
        low = float(self.edges[at][first - 1]) if first else None
        high = float(self.edges[at][last]) if last < len(chosen) - 1 else None
        return Condition(name, low, high, negate=negate, missing=missing)

    def term(self, at: int, points: Array) -> Term:
        """The term that gives each of one column's bins these points."""
        name, missing, points = self.names[at], int(points[-1]), points[: self.sizes[at]]
        if at in self.levels:
            special = np.flatnonzero(points != points[-1])
            levels = tuple(self.levels[at][code] for code in special)
            return Term(name, (*points[special].tolist(), int(points[-1])), missing, levels=levels)
        steps = np.flatnonzero(np.diff(points))
        edges = tuple(self.edges[at][steps].tolist())
        return Term(name, (*points[steps].tolist(), int(points[-1])), missing, edges)


def _edges(column: Column) -> Array:
    values, feature = np.sort(column.values[~column.missing]), column.feature
    distinct = values[np.flatnonzero(np.diff(values, prepend=-np.inf))]
    if len(distinct) <= len(_QUANTILES) + 1:
        return np.array([between(*pair, feature) for pair in pairwise(distinct.tolist())])
    # Each edge is the roundest number near its quantile.
    reach = np.gradient(_QUANTILES) / 3
    lows, highs = (
        values[((_QUANTILES + d) * (len(values) - 1)).astype(int)] for d in (-reach, reach)
    )
    edges = set()
    for low, high in zip(lows.tolist(), highs.tolist(), strict=True):
        if low < high:
            edges.add(roundest(low, high, feature)[0])
            continue
        at = int(np.searchsorted(distinct, low))  # a common value, which gets a bin of its own
        around = distinct[max(at - 1, 0) : at + 2].tolist()
        edges.update(between(*pair, feature) for pair in pairwise(around))
    return np.array(sorted(edges))
