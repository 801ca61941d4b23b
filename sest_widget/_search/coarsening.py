"""Saying a list of values by a coarser column: "department: Sales" for the 14 people in it."""

import numpy as np

from .._stats.sums import gain
from .._utils.ties import tied_if_close
from .binning import Cut
from .judgements import COARSER_GAIN_SHARE
from .sample import Sample


def coarser(sample: Sample, cut: Cut) -> Cut | None:
    """For a list of a category's values, a shorter one that does nearly as well, if there is one.

    It is of a category that holds each of the first's values within one of its own. It takes those
    of its values that have most of their rows in the list.
    """
    bins, fine = sample.bins, cut.column
    if fine not in bins.levels or bins.ordered[fine] or (named := _named(sample, cut)) < 2:
        return None
    inside, found = sample.inside(cut), []
    least = COARSER_GAIN_SHARE * gain(sample.by_row.over(inside), sample.total_weight)
    for at in bins.levels:
        if bins.ordered[at] or bins.widths[at] >= bins.widths[fine] or not bins.settles(fine, at):
            continue
        by_value = sample.by_bin[bins.span(at)]
        listed = np.bincount(sample.codes[at][inside], sample.size[inside], bins.total)
        other = Cut(at, 2 * listed[bins.span(at)] > by_value.size)
        gained = gain(by_value.over(other.chosen), sample.total_weight)
        if gained >= least and _named(sample, other) < named:
            found.append((_named(sample, other), -tied_if_close(gained), at, other))
    return min(found)[-1] if found else None


def _named(sample: Sample, cut: Cut) -> int:
    """The length of the shorter list: of the values that it takes, or of those that it leaves."""
    has_rows = sample.by_bin.size[sample.bins.span(cut.column)] > 0
    return int(min(np.count_nonzero(has_rows & side) for side in (cut.chosen, ~cut.chosen)))
