"""Every condition that an insight may have, as runs of one column's bins."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..._model.conditions import Condition
from ..._model.features import WEEKDAYS
from ..._stats.sums import Sums
from ..._utils.types import Array
from ..binning import Bins, Cut
from ..cuts import DISTINCT_THRESHOLDS, Description
from ..thresholds import roundest_days

_MOST_LISTED = 4  # values, as many as a label names
_LISTED_Z = 1.5  # that each must reach alone, or it is only along for the ride
_THRESHOLDS, _BAND_ENDS = 64, 10  # of a number with many values: its roundest, and fewer for bands

# What a condition asks of a reader, in values, where that is not the number that it names. A band
# of a measurement counts double, as it is seldom more than the slope that it lies on.
_ONE_OF_A_RUN, _RUN, _BAND = 1.3, 2, 4
_ODD_DATE = 0.7  # more for each step from a new year down to any day


class Selector(NamedTuple):
    """One condition. Each of its `runs` is a range of the column's bins, less its end."""

    column: int
    runs: tuple[tuple[int, int], ...]
    values: float
    log_multiplicity: float  # among the conditions on its column
    is_list: bool = False  # of a category's values, in no order

    def cut(self, bins: Bins) -> Cut:
        chosen = np.zeros(bins.widths[self.column], bool)
        for start, end in self.runs:
            chosen[start:end] = True
        return Cut(self.column, chosen)

    def condition(self, bins: Bins) -> Condition:
        """In the table's own terms. It takes no value that it does not name."""
        cut = self.cut(bins)
        if self.column in bins.levels:
            return bins.condition(cut, negate=bool(cut.chosen[:-1].all()))
        if len(self.runs) == 1:
            return bins.condition(cut)
        return ~bins.condition(Cut(self.column, ~cut.chosen))  # a run that goes round the end


@dataclass(frozen=True)
class SearchSpace:
    """Some selectors as arrays, so that the sums of all follow from one histogram.

    Attributes
    ----------
    starts, ends : arrays of shape (runs, selectors)
        Among all columns' bins. An selector with fewer runs has empty ones.
    log_multiplicity
        With the choice of a column counted too.
    """

    selectors: Array  # of objects
    starts: Array
    ends: Array
    columns: Array
    values: Array
    log_multiplicity: Array
    are_lists: Array

    @classmethod
    def of(cls, bins: Bins, selectors: Sequence[Selector]) -> "SearchSpace":
        runs = np.zeros((len(selectors), _MOST_LISTED, 2), np.intp)
        for at, selector in enumerate(selectors):
            runs[at, : len(selector.runs)] = selector.runs
        columns = np.array([selector.column for selector in selectors], np.intp)
        starts, ends = runs.T + bins.starts[columns]
        return cls(
            np.fromiter(selectors, object, len(selectors)),
            starts,
            ends,
            columns,
            np.array([selector.values for selector in selectors]),
            np.array([selector.log_multiplicity for selector in selectors])
            + math.log(len(bins.names)),
            np.array([selector.is_list for selector in selectors], bool),
        )

    def __add__(self, other: "SearchSpace") -> "SearchSpace":
        pairs = zip(self._arrays, other._arrays, strict=True)
        return SearchSpace(*(np.concatenate(pair, axis=-1) for pair in pairs))

    def __getitem__(self, chosen: Array) -> "SearchSpace":
        return SearchSpace(*(array[..., chosen] for array in self._arrays))

    @property
    def _arrays(self) -> list[Array]:
        return [getattr(self, field.name) for field in fields(self)]

    @cached_property
    def described(self) -> Description:
        """With an entry for each selector."""
        is_one_level = self.are_lists & (self.values == 1)
        return Description(self.values, self.log_multiplicity, self.columns, is_one_level)

    @property
    def are_bands(self) -> Array:
        return np.asarray((self.values == _BAND) & ~self.are_lists)

    @cached_property
    def _with_more_runs(self) -> Array:
        return np.flatnonzero(self.ends[1] > self.starts[1])

    def totals(self, by_bin: Array) -> Array:
        """From an entry for each bin, to their sum for each selector."""
        running, more = np.append(0, by_bin.cumsum()), self._with_more_runs
        totals = running[self.ends[0]] - running[self.starts[0]]
        totals[more] += (running[self.ends[1:, more]] - running[self.starts[1:, more]]).sum(axis=0)
        return np.asarray(totals)

    def sums(self, histogram: Sums) -> Sums:
        return Sums.of(*map(self.totals, histogram.stacked))


def fixed_selectors(bins: Bins, columns: Sequence[int]) -> list[Selector]:
    """Those that do not depend on the KPI: all but lists of several values."""
    selectors: list[Selector] = []
    for at in columns:
        count = int(bins.widths[at]) - 1  # of its bins, but for the missing values'
        if bins.ordered[at]:
            selectors += _thresholds(bins, at, count)
            selectors += _runs(bins, at, count) if bins.few[at] else _bands(bins, at, count)
        else:
            log_multiplicity = math.log(count)
            selectors += [
                Selector(at, ((n, n + 1),), 1, log_multiplicity, True) for n in range(count)
            ]
        if bins.columns[bins.names[at]].feature.gaps:
            selectors += [
                Selector(at, (run,), 1, math.log(2)) for run in [(0, count), (count, count + 1)]
            ]
    return selectors


def lists(bins: Bins, columns: Sequence[int], histogram: Sums, noise: Array) -> Iterator[Selector]:
    """Of each category, the few values that stand out most, upwards and downwards.

    A list of k among n values is one of C(n, k), and its length counts k² times, as in cuts.py.
    """
    for at in columns:
        if at not in bins.levels or (bins.ordered[at] and not _is_cycle(bins, at)):
            continue
        sums = histogram[bins.span(at)][:-1]
        filled = np.flatnonzero(sums.weight > 0)
        z = sums.target[filled] / np.sqrt(sums.weight[filled] * noise[at] + 1e-300)
        for way in (z, -z):
            order = filled[np.argsort(-way, kind="stable")][: np.count_nonzero(way >= _LISTED_Z)]
            for length in range(2, min(_MOST_LISTED, len(order)) + 1):
                runs = tuple((level, level + 1) for level in sorted(order[:length].tolist()))
                log_multiplicity = math.log(math.comb(len(filled), length) * length**2)
                yield Selector(at, runs, length, log_multiplicity, is_list=True)


def _thresholds(bins: Bins, at: int, count: int) -> Iterator[Selector]:
    log_multiplicity = math.log(2 * min(max(count - 1, 1), DISTINCT_THRESHOLDS))
    is_date = bins.columns[bins.names[at]].feature.kind == "date"
    extra_digits = _extra_digits(bins, at)
    if count <= 1:
        return
    # The first and the last are always there, as they may part a usual value from all others.
    for end in sorted({1, *_roundest(bins, at, _THRESHOLDS), count - 1}):
        extra = float(extra_digits[end - 1])
        # "from 10 March" suggests an event on that day.
        values = 1 + extra * _ODD_DATE if is_date else 1
        yield Selector(at, ((0, end),), values, log_multiplicity + extra)
        yield Selector(at, ((end, count),), values, log_multiplicity + extra)


def _extra_digits(bins: Bins, at: int) -> Array:
    """For each threshold. A date has 0 at a new year, 1 at a quarter, 2 at a month, or else 3."""
    if bins.columns[bins.names[at]].feature.kind == "date":
        return roundest_days(bins.edges[at], bins.edges[at] + 1)[1]
    return bins.extra_digits[bins.span(at)][:-2]


def _roundest(bins: Bins, at: int, most: int) -> list[int]:
    """The bins that follow the roundest threshold in each of so many stretches of a column."""
    extra_digits = _extra_digits(bins, at)
    stretches = np.arange(len(extra_digits)) * most // len(extra_digits)
    order = np.lexsort((extra_digits, stretches))
    return [int(n) + 1 for n in order[np.unique(stretches, return_index=True)[1]]]


def _runs(bins: Bins, at: int, count: int) -> Iterator[Selector]:
    """Of a column with few values, each run that leaves some on both sides."""
    is_cycle = _is_cycle(bins, at)
    for start, end in combinations(range(1, count), 2):
        if end - start == 1:
            yield Selector(at, ((start, end),), _ONE_OF_A_RUN, math.log(2 * count))
        else:
            yield Selector(at, ((start, end),), _RUN, 2 * math.log(count))
        if is_cycle:
            yield Selector(at, ((0, start), (end, count)), _RUN, 2 * math.log(count))


def _bands(bins: Bins, at: int, count: int) -> Iterator[Selector]:
    """Of a column with many values, the bands between the roundest thresholds of each stretch."""
    for run in combinations(_roundest(bins, at, _BAND_ENDS), 2):
        yield Selector(at, (run,), _BAND, 2 * math.log(_BAND_ENDS))


def _is_cycle(bins: Bins, at: int) -> bool:
    """Whether an ordered column's runs may go round its end. A long scale of names is months."""
    if at in bins.levels:
        return len(bins.levels[at]) >= len(WEEKDAYS)
    return bins.columns[bins.names[at]].feature.is_cycle
