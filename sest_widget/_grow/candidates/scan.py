"""Cells of a cube: every combination of two or three values, against all other rows.

A greedy search misses a small cell whose own values each look ordinary.
"""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..._types import Array
from ..binning import Cut
from ..cuts import Description, Scorer
from ..sample import Sample
from . import Candidate
from .box import against_the_rest, conditions

_MOST_COLUMNS = 9  # which make 120 pairs and triples; those with the fewest values are taken
_MOST_CELLS = 200_000  # in one combination of columns


class _Axis(NamedTuple):
    """One column of the cube."""

    column: int
    filled: Array  # its bins that have rows
    places: Array  # for each row, the position of its bin among those


def propose(sample: Sample, scorer: Scorer, mean_move: float) -> Iterator[Candidate]:
    """The best combination of two values, and the best of three.

    `mean_move` is the way that all rows moved. Cells that merely stayed behind count half.
    """
    axes = _axes(sample)
    for depth in (2, 3):
        cubes = [
            cube
            for cube in combinations(axes, depth)
            if math.prod(len(axis.filled) for axis in cube) <= _MOST_CELLS
        ]
        if candidate := _best_cell(sample, cubes, scorer, mean_move):
            yield candidate


def _axes(sample: Sample) -> list[_Axis]:
    """The columns whose values can be named one by one, and that have the fewest here."""
    bins = sample.bins
    has_rows = {
        at: sample.by_bin.size[bins.span(at)] > 0
        for at in range(len(bins.names))
        if at in bins.levels or bins.few[at]
    }
    values = {at: np.count_nonzero(mask) for at, mask in has_rows.items()}
    columns = sorted((at for at in values if values[at] > 1), key=values.__getitem__)
    return [
        _Axis(at, np.flatnonzero(has_rows[at]), sample.look_up(at, has_rows[at].cumsum() - 1))
        for at in columns[:_MOST_COLUMNS]
    ]


def _best_cell(
    sample: Sample, cubes: list[tuple[_Axis, ...]], scorer: Scorer, mean_move: float
) -> Candidate | None:
    """The cell that scores most, in any of these combinations of columns."""
    best_score, best_cuts, best_description = 0.0, list[Cut](), Description()
    for cube in cubes:
        shape = [len(axis.filled) for axis in cube]
        cells = sample.by_row.binned(np.ravel_multi_index([axis.places for axis in cube], shape))
        log_tries = math.log(len(cubes) * np.count_nonzero(cells.size))
        description = Description(len(cube), log_tries, cube[-1].column, one_level=True)
        scores = scorer(cells, description)
        scores = np.where(cells.target * mean_move < 0, scores / 2, scores)
        if scores.max() > best_score * (1 + 1e-9):  # of equals, the first
            best_score, best_description = scores.max(), description
            places = np.unravel_index(scores.argmax(), shape)
            best_cuts = [
                Cut(axis.column, np.arange(sample.bins.widths[axis.column]) == axis.filled[place])
                for axis, place in zip(cube, places, strict=True)
            ]
    if not best_cuts:
        return None
    split = against_the_rest(conditions(sample.bins, best_cuts, negate=False))
    return Candidate(split, sample.inside(*best_cuts), best_description)
