"""Splits on one column: at a threshold, around one value, or into two sets of levels."""

from collections.abc import Iterator

import numpy as np

from ..._model.conditions import Filter
from ..._model.splits import RuleSplit
from ..._types import Array
from ..binning import Bins, Cut
from ..histogram import Description, Sample, Scorer, best_cuts
from . import Candidate

_COLUMNS = 4  # the best may fail its test, or repeat the split above


def propose(sample: Sample, scorer: Scorer, smallest: float) -> Iterator[Candidate]:
    """The best cuts of the best columns, and the one value that stands out most from a run."""
    bins = sample.bins
    for found in best_cuts(bins, sample.sums, scorer, _COLUMNS):
        column, chosen = found.cut
        bands = [chosen, ~chosen] if chosen[0] else [~chosen, chosen]
        split = in_bands(bins, column, bands)
        yield Candidate(split, sample.inside(found.cut), found.description, bands)
    tries = np.log(len(bins.names) * np.diff(bins.starts))[bins.column_of]
    scores = (
        scorer(sample.sums, Description(1, tries, bins.column_of))
        * (bins.ordered & bins.few)[bins.column_of]
    )
    if scores[best := int(scores.argmax())] > 0:
        column = int(bins.column_of[best])
        places = np.arange(bins.starts[column], bins.starts[column + 1])
        yield from around(
            sample,
            column,
            places >= best,
            places <= best,
            Description(1, tries[best], column),
            smallest,
        )


def around(
    sample: Sample, column: int, one: Array, other: Array, said: Description, smallest: float
) -> Iterator[Candidate]:
    """The band in which two cuts of a column overlap, which reads best as the middle of three."""
    bands = sorted([~one, one & other, one & ~other], key=lambda band: int(band.argmax()))
    if min(sample.sums[2, sample.bins.span(column)] @ band for band in bands) >= max(smallest, 1):
        split = in_bands(sample.bins, column, bands)
        yield Candidate(split, sample.inside(Cut(column, one & other)), said, bands)


def in_bands(bins: Bins, column: int, bands: list[Array]) -> RuleSplit:
    """The split with a branch for each of these sets of bins. The widest takes any new level."""
    widest = int(np.argmax([band.sum() for band in bands]))
    conditions = [bins.condition(Cut(column, b), at == widest) for at, b in enumerate(bands)]
    return RuleSplit(tuple(Filter((condition,)) for condition in conditions))
