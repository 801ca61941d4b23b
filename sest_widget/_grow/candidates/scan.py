"""Cells of a cube: every combination of two or three values, against all other rows.

A greedy search misses a small cell whose own values each look ordinary.
"""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ..._model.conditions import Filter
from ..._model.splits import RuleSplit
from ..binning import Cut
from ..histogram import Description, Sample, Scorer
from . import Candidate
from .box import conditions

_MOST_COLUMNS = 9  # which make 120 pairs and triples; those with the fewest values are taken
_MOST_CELLS = 200_000  # in one combination of columns


def propose(sample: Sample, scorer: Scorer, drift: float) -> Iterator[Candidate]:
    """The best combination of two values, and the best of three.

    `drift` is the way that all rows moved. Cells that merely stayed behind count half.
    """
    bins = sample.bins
    sizes = np.bincount(bins.column_of, sample.sums[2] > 0).astype(int)
    columns = sorted(
        (at for at, size in enumerate(sizes) if size > 1 and (at in bins.levels or bins.few[at])),
        key=lambda at: sizes[at],
    )
    filled = {at: np.flatnonzero(sample.sums[2, bins.span(at)]) for at in columns[:_MOST_COLUMNS]}
    codes = {
        at: sample.look_up(at, (sample.sums[2, bins.span(at)] > 0).cumsum() - 1) for at in filled
    }
    for depth in (2, 3):
        groups = [
            own for own in combinations(filled, depth) if sizes[list(own)].prod() <= _MOST_CELLS
        ]
        best, cuts, said = 0.0, list[Cut](), Description()
        for group in groups:
            shape = sizes[list(group)]
            cells = np.ravel_multi_index([codes[at] for at in group], shape)
            sums = np.array([np.bincount(cells, own) for own in sample.values])
            own = Description(
                depth, math.log(len(groups) * np.count_nonzero(sums[2])), group[-1], True
            )
            scores = scorer(sums, own) / np.where(sums[0] * drift < 0, 2, 1)
            if scores.max() > best * (1 + 1e-9):
                best, said, places = scores.max(), own, np.unravel_index(scores.argmax(), shape)
                cuts = [
                    Cut(at, np.arange(np.diff(bins.starts)[at]) == filled[at][place])
                    for at, place in zip(group, places, strict=True)
                ]
        if cuts:
            box = conditions(bins, cuts, negate=False)
            yield Candidate(
                RuleSplit((Filter(box), Filter(none_of=(box,)))), sample.inside(*cuts), said
            )
