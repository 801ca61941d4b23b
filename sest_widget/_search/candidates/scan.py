"""Cells of a cube: every combination of two or three values, against all other rows.

A greedy search misses a small cell whose own values each look ordinary.
"""

import math
from collections.abc import Iterator
from itertools import combinations, compress
from typing import NamedTuple

import numpy as np

from ..._stats.sums import Sums
from ..._utils.types import Array
from ..binning import Cut
from ..cuts import Description, Scorer
from ..judgements import MOST_SCAN_AXES, MOST_SCANNED_COLUMNS, MOST_SCANNED_VALUES, SCAN_EXTREMES
from ..sample import Sample
from . import Candidate
from .box import against_the_rest, conditions

_MOST_CELLS = 200_000  # in one combination of columns


class _CubeColumn(NamedTuple):
    """One column of the cube."""

    column: int
    filled: Array  # its bins that have rows
    places: Array  # for each row, the position of its bin among those

    def cut(self, sample: Sample, place: int) -> Cut:
        return Cut(self.column, np.arange(sample.bins.widths[self.column]) == self.filled[place])


class Cell(NamedTuple):
    """The rows that meet all of some cuts."""

    cuts: list[Cut]
    description: Description
    score: float


def propose(sample: Sample, scorer: Scorer, mean_move: float) -> Iterator[Candidate]:
    """The best combination of two values, and the best of three.

    `mean_move` is the way that all rows moved. Cells that merely stayed behind count half.
    """

    def discounted(groups: Sums, description: Description) -> Array:
        scores = scorer(groups, description)
        return np.where(groups.target * mean_move < 0, scores / 2, scores)

    for cuts, description, _ in best_cells(sample, discounted):
        split = against_the_rest(conditions(sample.bins, cuts, negate=False))
        yield Candidate(split, sample.inside(*cuts), description)


def best_cells(sample: Sample, scorer: Scorer) -> Iterator[Cell]:
    """The combination of two values that scores most, and that of three, if they score at all."""
    axes = _axes(sample)[:MOST_SCANNED_COLUMNS]
    for depth in (2, 3):
        cubes = [
            cube
            for cube in combinations(axes, depth)
            if math.prod(len(axis.filled) for axis in cube) <= _MOST_CELLS
        ]
        if (cell := _best_cell(sample, cubes, scorer)).cuts:
            yield cell


def around_extremes(sample: Sample, scorer: Scorer) -> Iterator[Cell]:
    """For each of the most extreme rows, the best combination of any number of its own values.

    A combination of many values has so few rows that it shows only if they are extreme. For k
    columns, each row matches the extreme one in one of 2ᵏ ways. A combination takes every way that
    includes it, and those sums follow in k steps (Yates, 1937).
    """
    axes = _axes(sample)[:MOST_SCAN_AXES]
    if len(axes) <= MOST_SCANNED_VALUES:
        return
    combination = np.arange(2 ** len(axes))
    has_axis = (combination[:, None] >> np.arange(len(axes))) % 2 == 1
    depths = has_axis.sum(axis=1)
    log_cells = np.minimum(has_axis @ np.log([len(a.filled) for a in axes]), math.log(len(sample)))
    log_multiplicity = log_cells + math.log(np.count_nonzero(depths > MOST_SCANNED_VALUES))
    distances = np.abs(sample.target) / np.sqrt(sample.weight + 1e-300)
    for row in np.argsort(-distances, kind="stable")[:SCAN_EXTREMES]:
        ways = np.zeros(len(sample), np.intp)
        for at, axis in enumerate(axes):
            ways[axis.places == axis.places[row]] += 2**at
        sums = sample.by_row.binned(ways, len(combination))
        for at in range(len(axes)):
            sums.stacked[:, ~has_axis[:, at]] += sums.stacked[:, has_axis[:, at]]
        scores = scorer(sums, Description(depths.clip(1), log_multiplicity, axes[-1].column, True))
        best = int(np.where(depths > MOST_SCANNED_VALUES, scores, 0).argmax())
        if best:
            cuts = [a.cut(sample, a.places[row]) for a in compress(axes, has_axis[best])]
            yield Cell(
                cuts,
                Description(len(cuts), log_multiplicity[best], cuts[-1].column, True),
                scores[best],
            )


def _axes(sample: Sample) -> list[_CubeColumn]:
    """The columns whose values can be named one by one, those with the fewest here first."""
    bins = sample.bins
    has_rows = {
        at: sample.by_bin.size[bins.span(at)] > 0
        for at in range(len(bins.names))
        if at in bins.levels or bins.few[at]
    }
    values = {at: np.count_nonzero(mask) for at, mask in has_rows.items()}
    columns = sorted((at for at in values if values[at] > 1), key=values.__getitem__)
    return [
        _CubeColumn(at, np.flatnonzero(has_rows[at]), sample.look_up(at, has_rows[at].cumsum() - 1))
        for at in columns
    ]


def _best_cell(sample: Sample, cubes: list[tuple[_CubeColumn, ...]], scorer: Scorer) -> Cell:
    """The cell that scores most, in any of these combinations of columns."""
    best = Cell([], Description(), 0.0)
    for cube in cubes:
        shape = [len(axis.filled) for axis in cube]
        cells = sample.by_row.binned(np.ravel_multi_index([axis.places for axis in cube], shape))
        log_multiplicity = math.log(len(cubes) * np.count_nonzero(cells.size))
        description = Description(len(cube), log_multiplicity, cube[-1].column, one_level=True)
        scores = scorer(cells, description)
        if scores.max() > best.score * (1 + 1e-9):  # of equals, the first
            places = np.unravel_index(scores.argmax(), shape)
            cuts = [axis.cut(sample, int(place)) for axis, place in zip(cube, places, strict=True)]
            best = Cell(cuts, description, scores.max())
    return best
