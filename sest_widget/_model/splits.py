"""The three kinds of split. Each is data, and sends any row to a branch."""

from typing import TypeAlias

import numpy as np
from msgspec import Struct

from .._utils.types import Array
from .conditions import Filter
from .features import Columns, places_among

DISCARDED = -1


class RuleSplit(Struct, frozen=True, tag="rule"):
    """One exact filter for each branch. Every row passes exactly one."""

    filters: tuple[Filter, ...]

    @property
    def features(self) -> tuple[str, ...]:
        return self.filters[0].features

    @property
    def width(self) -> int:
        return len(self.filters)

    def branch(self, columns: Columns, rows: Array) -> Array:
        branches = np.full(len(rows), self.width - 1, np.int8)
        for at, only in enumerate(self.filters[:-1]):
            branches[only.mask(columns, len(rows), rows)] = at
        return branches


class ScorecardTerm(Struct, frozen=True, omit_defaults=True):
    """The points that one column gives a row.

    `points` has one entry for each of `levels` and a last one for any other level, or one for
    each interval `(edge, next edge]`.
    """

    feature: str
    points: tuple[int, ...]
    missing: int
    edges: tuple[float, ...] = ()
    levels: tuple[str, ...] | None = None

    def of(self, columns: Columns, rows: Array) -> Array:
        column = columns[self.feature].take(rows)
        if self.levels is not None:
            by_level = dict(zip(self.levels, self.points, strict=False))
            return column.look_up(by_level, self.points[-1], self.missing)
        points = np.take(self.points, places_among(self.edges, column.values))
        return np.where(column.missing, self.missing, points) if column.feature.gaps else points


class ClusterSplit(Struct, frozen=True, tag="cluster"):
    """Rows whose points exceed the threshold go to the first branch, the rest to the second.

    Points are whole numbers, so every engine adds them up alike.
    """

    terms: tuple[ScorecardTerm, ...]
    threshold: int

    @property
    def features(self) -> tuple[str, ...]:
        return tuple(term.feature for term in self.terms)

    @property
    def width(self) -> int:
        return 2

    def branch(self, columns: Columns, rows: Array) -> Array:
        total = sum(term.of(columns, rows) for term in self.terms)
        return np.asarray(total <= self.threshold, np.int8)


class Encoding(Struct, frozen=True, omit_defaults=True):
    """The paper's encoding of one column: imputed, then min-max scaled or ordinal."""

    feature: str
    fill: float
    low: float = 0.0
    span: float = 1.0
    levels: tuple[str, ...] | None = None

    def of(self, columns: Columns, rows: Array | slice) -> Array:
        column = columns[self.feature].take(rows)
        if self.levels is not None:
            codes = {level: float(code) for code, level in enumerate(self.levels)}
            return column.look_up(codes, self.fill, self.fill)
        return (np.where(column.missing, self.fill, column.values) - self.low) / self.span


class WardSplit(Struct, frozen=True, tag="ward"):
    """The paper's clusters. Ward linkage cannot place new rows, so the nearest centre does."""

    axes: tuple[Encoding, ...]
    centres: tuple[tuple[float, ...], ...]
    branches: tuple[int, ...]  # for each centre, its branch or DISCARDED

    @property
    def features(self) -> tuple[str, ...]:
        return tuple(axis.feature for axis in self.axes)

    @property
    def width(self) -> int:
        return max(self.branches) + 1

    def branch(self, columns: Columns, rows: Array) -> Array:
        points = np.column_stack([axis.of(columns, rows) for axis in self.axes])
        return np.array(self.branches)[nearest(points, np.array(self.centres))]


Split: TypeAlias = RuleSplit | ClusterSplit | WardSplit


def nearest(points: Array, centres: Array) -> Array:
    """The position of each point's nearest centre."""
    distances = (centres**2).sum(axis=1) - 2 * points @ centres.T
    return np.asarray(distances.argmin(axis=1))
