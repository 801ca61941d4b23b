"""What has been said already, so that no insight says it again in other words."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._columns.target_proxies import RELATED
from ..._stats.sums import Sums, gain
from ..._utils.types import Array
from ..sample import Sample
from ..thresholds import FEW_VALUES
from .search_space import SearchSpace, Selector

_WIDEST = 0.75  # of the rows: a condition that takes more is only "except the others"
_ALIKE = 0.7  # the correlation from which two conditions are one
_SAME_END = 0.3  # and from which two on related columns are the same end of one slope
_TELLS = 0.15  # of a condition's rows, from which an insight has told of that whole condition
_MAIN = 0.75  # of a rule's gain, from which one of its conditions is a story by itself
_FEW_LEVELS = 7  # to name one of so few is to have told of the others
_SMOOTH = 0.8  # of a column's effect, which a parabola must explain for it to be one slope
_POOLED_BINS = 12
_GLIMPSE = 5_000  # rows, which give a correlation to within 0.01


class _EarlierSelector(NamedTuple):
    """One condition of an insight."""

    column: int
    relatives: list[int]  # the ordered columns that go with its own, if that has an order
    sizes: Array  # its rows in each bin of each column


class RedundancyFilter:
    """The conditions of the insights so far, on the rows of one sample of the KPI.

    Attributes
    ----------
    only_in_part
        Those that are stories by themselves, and have been told only together with others.
    rules
        How many have been added.
    """

    def __init__(self, sample: Sample) -> None:
        self._sample, self._bins = sample, sample.bins
        self._spent = np.zeros(sample.bins.total, bool)  # the bins that no condition may take again
        self._told: list[_EarlierSelector] = []
        self.only_in_part: list[Selector] = []
        self.rules = 0

    def add(self, selectors: Sequence[Selector]) -> None:
        sample, bins = self._sample, self._bins
        self.rules += 1
        columns = {selector.column for selector in selectors}
        self.only_in_part = [each for each in self.only_in_part if each.column not in columns]
        cuts = [selector.cut(bins) for selector in selectors]
        told = sample.by_row.over(sample.inside(*cuts))
        for selector, cut in zip(selectors, cuts, strict=True):
            inside, relatives = sample.inside(cut), self._relatives(cut.column)
            sizes = sample.histogram(np.flatnonzero(inside)).size
            self._told.append(_EarlierSelector(cut.column, relatives, sizes))
            self._spent[bins.span(cut.column)] |= cut.chosen
            alone = sample.by_row.over(inside)
            its_gain, rules_gain = (gain(sums, sample.total_weight) for sums in (alone, told))
            if len(selectors) > 1 and its_gain >= _MAIN * rules_gain:
                self.only_in_part.append(selector)
            if told.size >= _TELLS * alone.size:
                self._spend_the_rest(selector, relatives, is_alone=len(selectors) == 1)

    def allowed(self, space: SearchSpace) -> Array:
        """A mask of the selectors that would be news."""
        total = self._sample.total_size
        shares = space.totals(self._sample.by_bin.size) / total
        allowed = (shares <= _WIDEST) & (space.totals(self._spent.astype(int)) == 0)
        for column, relatives, sizes in self._told:
            share, both = sizes[self._bins.span(column)].sum() / total, space.totals(sizes) / total
            variances = share * (1 - share) * shares * (1 - shares)
            # Pearson's φ: the correlation of two yes/no variables.
            phi = (both - share * shares) / np.sqrt(np.where(variances > 0, variances, np.inf))
            allowed &= np.abs(phi) < _ALIKE
            allowed &= ~(np.isin(space.columns, relatives) & (phi >= _SAME_END))
            # A band beside an earlier threshold would end there only to keep out of its way.
            allowed &= ~(space.are_bands & (space.columns == column))
        return np.asarray(allowed)

    def _spend_the_rest(self, selector: Selector, relatives: list[int], is_alone: bool) -> None:
        """Also spend what follows from a condition: its opposite, or the rest of its slope."""
        bins, span = self._bins, self._bins.span(selector.column)

        def is_one_slope(column: int) -> bool:
            return _is_one_slope(self._sample.by_bin[bins.span(column)][:-1])

        if not bins.ordered[selector.column] or selector.is_list:
            if is_alone or bins.widths[selector.column] - 1 <= _FEW_LEVELS:
                self._spent[span] = True
        elif is_one_slope(selector.column):
            self._spent |= np.isin(bins.column_of, list(filter(is_one_slope, relatives)))
        else:  # a second peak is news, but not the shoulders of the first
            for start, end in selector.runs:
                self._spent[span][max(start - 1, 0) : end + 1] = True

    def _relatives(self, column: int) -> list[int]:
        """The ordered columns that put the rows in much the same order as one, itself included."""
        ordered = np.flatnonzero(self._bins.ordered)
        if column not in ordered:
            return []
        correlations = self._ranks @ self._ranks[np.searchsorted(ordered, column)]
        return [column, *ordered[np.abs(correlations) >= RELATED].tolist()]

    @cached_property
    def _ranks(self) -> Array:
        """Of shape (ordered columns, some rows), each centred and of length 1."""
        sample, ordered = self._sample, np.flatnonzero(self._bins.ordered).tolist()
        ranks = np.array([sample.look_up(at, self._midranks(at))[:_GLIMPSE] for at in ordered])
        return np.asarray(ranks / (np.linalg.norm(ranks, axis=1, keepdims=True) + 1e-300))

    def _midranks(self, column: int) -> Array:
        """By bin, about their mean, which is where missing values go."""
        sizes = self._sample.by_bin.size[self._bins.span(column)][:-1]
        return np.append(sizes.cumsum() - sizes / 2 - sizes.sum() / 2, 0)


def _is_one_slope(by_bin: Sums) -> bool:
    """Whether a parabola in rank explains most of how the means of a column's bins differ.

    So does any order in which they only rise, or only fall.
    """
    rank = (by_bin.weight.cumsum() - by_bin.weight / 2) / (by_bin.weight.sum() or 1)
    if len(rank) > FEW_VALUES:  # or the noise of so many bins would pass for shape
        by_bin = by_bin.binned((rank * _POOLED_BINS).astype(np.intp))
    by_bin = by_bin[by_bin.weight > 0]
    if len(by_bin.weight) <= 3:
        return True
    shares, means = by_bin.weight / by_bin.weight.sum(), by_bin.target / by_bin.weight
    rank, means = shares.cumsum() - shares / 2, means - shares @ means
    design = np.vander(rank, 3) * np.sqrt(shares)[:, None]
    fitted = design @ np.linalg.lstsq(design, means * np.sqrt(shares))[0]
    is_monotone = (np.diff(means) >= 0).all() or (np.diff(means) <= 0).all()
    return bool(is_monotone or fitted @ fitted >= _SMOOTH * (shares @ means**2))
