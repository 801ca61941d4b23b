"""Splits on one column: at a threshold, around one value, or into two sets of levels."""

from collections.abc import Collection, Iterator

import numpy as np

from ..._model.conditions import Filter
from ..._model.splits import RuleSplit
from ..._utils.types import Array
from ..binning import Bins, Cut
from ..coarsening import coarser
from ..cuts import Description, Scorer, best_cuts
from ..judgements import CUT_COLUMNS
from ..sample import Sample
from . import Candidate


def propose(sample: Sample, scorer: Scorer, smallest: float) -> Iterator[Candidate]:
    """The best cuts of the best columns, and the one value that stands out most from a run."""
    for found in best_cuts(sample.bins, sample.by_bin, scorer, CUT_COLUMNS):
        bands = two_bands(found.cut)
        split = in_bands(sample.bins, found.cut.column, bands)
        yield Candidate(split, sample.inside(found.cut), found.description, bands)
    if candidate := _one_value(sample, scorer, smallest):
        yield candidate


def in_coarser_terms(
    sample: Sample, candidate: Candidate, smallest: float, barred: Collection[str]
) -> Candidate:
    """A split into two lists of values, by a coarser column if one does nearly as well."""
    if len(candidate.bands) != 2:
        return candidate
    cut = coarser(sample, Cut(int(candidate.description.column), candidate.bands[0]))
    if cut is None or sample.bins.names[cut.column] in barred:
        return candidate
    inside, bands = sample.inside(cut), two_bands(cut)
    if min(sample.size @ inside, sample.size @ ~inside) < smallest:
        return candidate
    return Candidate(in_bands(sample.bins, cut.column, bands), inside, candidate.description, bands)


def _one_value(sample: Sample, scorer: Scorer, smallest: float) -> Candidate | None:
    """The best single value of an ordered column that has few, such as October among months."""
    bins = sample.bins
    log_multiplicity = np.log(len(bins.names) * bins.widths)[bins.column_of]
    scores = scorer(sample.by_bin, Description(1, log_multiplicity, bins.column_of))
    scores = np.where((bins.ordered & bins.few)[bins.column_of], scores, 0)
    best = int(scores.argmax())
    if scores[best] <= 0:
        return None
    column = int(bins.column_of[best])
    places = np.arange(bins.total)[bins.span(column)]
    from_it, up_to_it = Cut(column, places >= best), Cut(column, places <= best)
    return between(
        sample, from_it, up_to_it, Description(1, log_multiplicity[best], column), smallest
    )


def between(
    sample: Sample, one: Cut, other: Cut, description: Description, smallest: float
) -> Candidate | None:
    """The band in which two cuts of a column overlap, which reads best as the middle of three.

    None if any of the three has fewer than `smallest` rows.
    """
    column, overlap = one.column, one.chosen & other.chosen
    bands = [~one.chosen, overlap, one.chosen & ~other.chosen]
    bands.sort(key=lambda band: int(band.argmax()))
    sizes = sample.by_bin.size[sample.bins.span(column)]
    if min(sizes @ band for band in bands) < max(smallest, 1):
        return None
    split = in_bands(sample.bins, column, bands)
    return Candidate(split, sample.inside(Cut(column, overlap)), description, bands)


def two_bands(cut: Cut) -> list[Array]:
    """A cut's bins and the others, with those that hold the column's first bin first."""
    return [cut.chosen, ~cut.chosen] if cut.chosen[0] else [~cut.chosen, cut.chosen]


def in_bands(bins: Bins, column: int, bands: list[Array]) -> RuleSplit:
    """The split with a branch for each of these masks of bins. The widest takes any new level."""
    widest = int(np.argmax([np.count_nonzero(band) for band in bands]))
    conditions = [
        bins.condition(Cut(column, band), negate=at == widest) for at, band in enumerate(bands)
    ]
    return RuleSplit(tuple(Filter((condition,)) for condition in conditions))
