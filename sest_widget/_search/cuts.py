"""The best cut of each column that a histogram shows: a threshold, or a list of levels."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from .._stats.sums import Sums
from .._utils.types import Array
from .binning import Bins, Cut
from .judgements import DISTINCT_THRESHOLDS


class Description(NamedTuple):
    """What it takes to say which rows are meant. Of many groups at once, the fields are arrays."""

    values_named: Array | float = 0  # how many thresholds and levels
    log_multiplicity: Array | float = (
        0  # the log of how many others could have been said in its place
    )
    column: Array | int = -1  # the last one that it names
    one_level: Array | bool = False  # it names a single value of a category

    def after(self, earlier: "Description") -> "Description":
        """Both together, with this one as the last."""
        if not np.any(earlier.values_named):
            return self
        values, log_multiplicity = (
            self.values_named + earlier.values_named,
            self.log_multiplicity + earlier.log_multiplicity,
        )
        return Description(values, log_multiplicity, self.column)


#: From the sums inside some groups, and their descriptions, to their scores. Over 0 is of use.
Scorer: TypeAlias = Callable[[Sums, Description], Array]


class Scored(NamedTuple):
    """A cut, and its score together with any that came before it."""

    cut: Cut
    description: Description
    score: float


def best_cuts(bins: Bins, histogram: Sums, scorer: Scorer, most: int) -> list[Scored]:
    """The best cut found in each of the `most` best columns, in that order.

    Each column's filled bins are lined up, and every *head* of the line, from its start to some
    bin, is tried, as is what each head leaves. All columns are scored in one pass. A group may
    come out as all rows or none, which the scorer must refuse.

    Parameters
    ----------
    histogram : Sums of shape (bins,)
        By bin: the rows' total distance from the mean (`target`), their `weight` and their number
        (`size`). Every column that has rows in it must cover the same rows.
    """
    if not histogram.size.any():
        return []
    lineup = _Lineup(bins, histogram)
    descriptions, variants = lineup.descriptions(), lineup.variants()
    scores = scorer(Sums.side_by_side(variant.sums for variant in variants), descriptions)
    scores = np.where(lineup.leaves_some, scores, -np.inf)  # of shape (variants, heads)
    by_head = scores.max(axis=0)
    by_column = np.maximum.reduceat(by_head, lineup.starts)
    found = []
    for line in np.argsort(-by_column, kind="stable")[:most]:
        if by_column[line] <= 0:
            break
        start = lineup.starts[line]
        head = start + by_head[start : start + lineup.lengths[line]].argmax()
        cut = lineup.cut(head, variants[scores[:, head].argmax()])
        description = Description(*(np.take(field, head) for field in descriptions))
        found.append(Scored(cut, description, by_head[head]))
    return found


class _Variant(NamedTuple):
    """One way of making a group from each head."""

    sums: Sums
    with_missing: bool  # the column's missing values are added to the head
    is_rest: bool  # the group is what that leaves


class _Lineup:
    """The filled bins of a histogram, as one line for each column, laid end to end.

    An ordered column keeps its order, with missing values last. A category's levels go from the
    lowest z to the highest, so that short lists of clear levels are at the ends. Ordering by mean
    would find the greatest gain (Fisher, 1958), but by way of long lists of tiny levels.

    Attributes
    ----------
    starts, lengths : arrays of shape (lines,)
        Where each line begins, and its number of bins.
    leaves_some : array of shape (heads,)
        False for a head that is its whole line. There is one head for each filled bin.
    """

    def __init__(self, bins: Bins, histogram: Sums) -> None:
        self._bins, self._histogram = bins, histogram
        filled = np.flatnonzero(histogram.size)
        self._column = bins.column_of[filled]
        _, self.starts, self._line, self.lengths = np.unique(
            self._column, return_index=True, return_inverse=True, return_counts=True
        )
        self._is_ordered = bins.ordered[self._column]
        self._whole = histogram[filled[: self.lengths[0]]].total()  # any one line holds all rows
        # Of the thresholds between one filled bin and the next, the roundest will be taken.
        self._extra_digits = np.minimum.reduceat(bins.extra_digits, filled)
        sums = histogram[filled]
        excess = sums.target - sums.weight * self._whole.target / (self._whole.weight or 1)
        z = excess / np.sqrt(sums.weight + 1e-300)
        self._order = filled[np.lexsort((np.where(self._is_ordered, filled, z), self._column))]
        self._head_length = np.arange(len(filled)) - self.starts[self._line] + 1
        self._line_length = self.lengths[self._line]
        self.leaves_some = self._head_length < self._line_length

    def variants(self) -> list[_Variant]:
        """Each head, and its rest. Missing values of an ordered column may go with either."""
        whole = Sums(self._whole.stacked[:, None])
        # The running total has also taken in every earlier line, and each of those is the whole.
        heads = self._histogram[self._order].cumulative() - Sums(whole.stacked * self._line)
        found = [_Variant(heads, with_missing=False, is_rest=False)]
        missing = self._histogram[self._bins.missing_bin(self._column)]
        movable = np.where(self._is_ordered & self.leaves_some, missing.stacked, 0)
        if movable.any():
            found.append(_Variant(heads + Sums(movable), with_missing=True, is_rest=False))
        return found + [_Variant(whole - sums, added, is_rest=True) for sums, added, _ in found]

    def descriptions(self) -> Description:
        """What each head names, and how many cuts could have been chosen in its place.

        Any column could have been. Within an ordered one, so could any threshold, and the side
        for missing values is not counted. Each digit that a threshold has beyond its column's
        roundest ones adds 1 to the log, so that 20 beats a 21.3 that does a little better. Of a
        category's n levels, a list of k is one of C(n, k). Its length is a choice too, and counts
        k² times, which shares α out among all lengths as Σ 1/k² is at most 1.65.
        """
        n = self._line_length
        listed = np.minimum(self._head_length, n - self._head_length)  # the shorter list
        values = np.where(self._is_ordered, 1, listed.clip(1))
        log_factorial = np.log(np.arange(n.max() + 1).clip(1)).cumsum()
        log_lists = log_factorial[n] - (log_factorial[listed] + log_factorial[n - listed])
        of_levels = log_lists + 2 * np.log(values)
        of_thresholds = np.log(np.clip(n - 1, 1, DISTINCT_THRESHOLDS)) + self._extra_digits
        in_column = np.where(self._is_ordered, of_thresholds, of_levels)
        log_multiplicity = np.log(len(self._bins.names)) + in_column
        return Description(
            values, log_multiplicity, self._column, ~self._is_ordered & (listed == 1)
        )

    def cut(self, head: int, variant: _Variant) -> Cut:
        """A head's group, as a mask over all bins of its column, the empty ones too."""
        column = self._column[head]
        span = self._bins.span(column)
        head_bins = self._order[self.starts[self._line[head]] : head + 1] - span.start
        sizes = self._histogram.size[span]
        if self._bins.ordered[column]:
            following = self._order[head + 1] - span.start
            digits = self._bins.extra_digits[span]
            chosen = _up_to_threshold(sizes, digits, head_bins[-1], following, variant.with_missing)
        else:
            chosen = _listed_levels(sizes, head_bins)
        return Cut(column, ~chosen if variant.is_rest else chosen)


def _listed_levels(sizes: Array, listed: Array) -> Array:
    """A mask of some levels. Those without rows go with the longer list, which is not named."""
    is_longer = 2 * len(listed) > np.count_nonzero(sizes)
    chosen = np.where(sizes > 0, False, is_longer)
    chosen[listed] = True
    return chosen


def _up_to_threshold(
    sizes: Array, extra_digits: Array, last: int, following: int, with_missing: bool
) -> Array:
    """A mask of the bins up to the roundest threshold between two neighbouring filled ones."""
    places, missing = np.arange(len(sizes)), len(sizes) - 1
    if following == missing:  # any value, against none
        return places < missing
    chosen: Array = places <= last + extra_digits[last:following].argmin()
    if sizes[missing]:
        chosen[missing] = with_missing
    else:  # any that turn up later go with most rows
        chosen[missing] = 2 * sizes[chosen].sum() > sizes.sum()
    return chosen
