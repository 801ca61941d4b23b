"""Every condition that an insight may have, as runs of one column's bins."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..._model.conditions import Condition
from ..._model.features import WEEKDAYS
from ..._types import Array
from ..binning import Bins, Cut
from ..cuts import DISTINCT_THRESHOLDS, Description
from ..sums import Sums

_MOST_LISTED = 4  # values, as many as a label names
_LISTED_Z = 1.5  # that each must reach alone, or it is only along for the ride
_BAND_ENDS = 12  # of a measurement: only its roundest thresholds may end a band

# What a condition asks of a reader, in values, where that is not the number that it names. A band
# of a measurement counts double, as it is seldom more than the slope that it lies on.
_ONE_OF_A_RUN, _RUN, _BAND = 1.3, 2, 4


class Option(NamedTuple):
    """One condition. Each of its `runs` is a range of the column's bins, less its end."""

    column: int
    runs: tuple[tuple[int, int], ...]
    values: float
    log_tries: float  # among the conditions on its column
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


class Menu:
    """Some options, whose sums all follow from one histogram.

    Attributes
    ----------
    columns, are_bands : array of shape (options,)
    described : Description
        With an entry for each option, whose tries count the choice of its column too.
    """

    def __init__(self, bins: Bins, options: Sequence[Option]) -> None:
        self.options = options
        columns, runs, values, log_tries, are_lists = zip(*options, strict=True)
        lengths, column = np.array(list(map(len, runs))), np.array(columns)
        ends = np.array([run for own in runs for run in own])
        self._starts, self._ends = ends.T + np.repeat(bins.starts[column], lengths)
        self.columns, self._first_runs = column, lengths.cumsum() - lengths
        self.are_bands = (np.array(values) == _BAND) & ~np.array(are_lists)
        tries = np.array(log_tries) + math.log(len(bins.names))
        self.described = Description(np.array(values), tries, column, (lengths == 1) & are_lists)

    def totals(self, by_bin: Array) -> Array:
        """Along the last axis, from an entry for each bin to their sum for each option."""
        running = np.insert(by_bin.cumsum(axis=-1), 0, 0, axis=-1)
        by_run = running.take(self._ends, axis=-1) - running.take(self._starts, axis=-1)
        return np.add.reduceat(by_run, self._first_runs, axis=-1)

    def sums(self, histogram: Sums) -> Sums:
        return Sums(self.totals(histogram.stacked))


def fixed_options(bins: Bins, columns: Sequence[int]) -> list[Option]:
    """Those that do not depend on the KPI: all but lists of several values."""
    options: list[Option] = []
    for at in columns:
        count = int(bins.widths[at]) - 1  # of its bins, but for the missing values'
        if bins.ordered[at]:
            options += _thresholds(bins, at, count)
            options += _runs(bins, at, count) if bins.few[at] else _bands(bins, at, count)
        else:
            log_tries = math.log(count)
            options += [Option(at, ((n, n + 1),), 1, log_tries, True) for n in range(count)]
        if bins.columns[bins.names[at]].feature.gaps:
            options += [
                Option(at, (run,), 1, math.log(2)) for run in [(0, count), (count, count + 1)]
            ]
    return options


def lists(bins: Bins, columns: Sequence[int], histogram: Sums, noise: Array) -> Iterator[Option]:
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
                log_tries = math.log(math.comb(len(filled), length) * length**2)
                yield Option(at, runs, length, log_tries, is_list=True)


def _thresholds(bins: Bins, at: int, count: int) -> Iterator[Option]:
    log_tries = math.log(2 * min(max(count - 1, 1), DISTINCT_THRESHOLDS))
    for end, extra_digits in enumerate(bins.extra_digits[bins.span(at)][: count - 1].tolist(), 1):
        yield Option(at, ((0, end),), 1, log_tries + extra_digits)
        yield Option(at, ((end, count),), 1, log_tries + extra_digits)


def _runs(bins: Bins, at: int, count: int) -> Iterator[Option]:
    """Of a column with few values, each run that leaves some on both sides."""
    is_cycle = _is_cycle(bins, at)
    for start, end in combinations(range(1, count), 2):
        if end - start == 1:
            yield Option(at, ((start, end),), _ONE_OF_A_RUN, math.log(2 * count))
        else:
            yield Option(at, ((start, end),), _RUN, 2 * math.log(count))
        if is_cycle:
            yield Option(at, ((0, start), (end, count)), _RUN, 2 * math.log(count))


def _bands(bins: Bins, at: int, count: int) -> Iterator[Option]:
    """Of a column with many values, the bands between the roundest thresholds of each stretch."""
    extra_digits = bins.extra_digits[bins.span(at)]
    stretches = np.array_split(np.arange(count - 1), _BAND_ENDS)
    ends = [int(stretch[extra_digits[stretch].argmin()]) + 1 for stretch in stretches]
    for run in combinations(ends, 2):
        yield Option(at, (run,), _BAND, 2 * math.log(_BAND_ENDS))


def _is_cycle(bins: Bins, at: int) -> bool:
    """Whether an ordered column's runs may go round its end. A long scale of names is months."""
    if at in bins.levels:
        return len(bins.levels[at]) >= len(WEEKDAYS)
    return bins.columns[bins.names[at]].feature.is_cycle
