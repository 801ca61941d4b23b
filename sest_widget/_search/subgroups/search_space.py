"""The conditions that a line may have on one column: a value, a run or a short list."""

import math
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._columns.identifiers import is_catch_all
from ..._columns.judgements import MOST, SECOND_BEST_WEIGHT
from ..._model.conditions import Condition
from ..._model.features import WEEKDAYS
from ..._stats.sums import Sums
from ..._utils.types import Array
from ..binning import Bins, Cut
from ..judgements import (
    BAND_READING_COST,
    DISTINCT_THRESHOLDS,
    FAR_OUT_FACTOR,
    LISTED_VALUE_Z,
    MOST_LISTED_VALUES,
    WORTH_ADDING,
)
from ..thresholds import roundest_days


class Selectors(NamedTuple):
    """Some conditions on one column. Each array has an entry for each.

    Attributes
    ----------
    values
        How many it asks a reader to hold in mind.
    log_multiplicity
        Among the conditions on its column.
    chosen
        From a condition's position, to the mask of the bins that it takes.
    legibility
        What its score counts for.
    """

    sums: Sums
    values: Array
    log_multiplicity: Array
    chosen: Callable[[int], Array]
    legibility: Array | float = 1.0


class Selector(NamedTuple):
    """One condition."""

    cut: Cut
    values: float
    log_multiplicity: float  # with the choice of its column

    def condition(self, bins: Bins) -> Condition:
        """In the table's own terms. It takes no value that it does not name."""
        column, chosen = self.cut
        if column in bins.levels:
            return bins.condition(self.cut, negate=bool(chosen[:-1].all()))
        if chosen[0] and chosen[-2] and not chosen[:-1].all():  # a run that goes round the end
            return ~bins.condition(Cut(column, ~chosen))
        return bins.condition(self.cut)


_Runs: TypeAlias = tuple[Array, Array, Array, Array]  # starts, ends, values, log multiplicities


class SearchSpace:
    """The conditions on each of some binned columns."""

    def __init__(self, bins: Bins) -> None:
        self._bins, self._runs_of = bins, cache(self._runs)

    def selectors(
        self, at: int, by_bin: Sums, way: int, noise: float, least: float
    ) -> Iterator[Selectors]:
        """Those whose members all go one `way`, from a column's histogram and its `noise`.

        A value is listed only if it has the `least` size.
        """
        bins, feature = self._bins, self._bins.columns[self._bins.names[at]].feature
        if bins.ordered[at] and bins.widths[at] > 2:
            runs = self._along(at, by_bin, way, has_members=not feature.is_measure and bins.few[at])
            # A threshold that takes nearly every value only says that there is one.
            takes_all = runs.sums.size > MOST * by_bin.size[:-1].sum()
            yield runs._replace(legibility=np.where(takes_all, 0, 1))
        if at in bins.levels and (not bins.ordered[at] or _is_cycle(bins, at)):
            is_vague = np.array([is_catch_all(level) for level in bins.levels[at]])
            yield _lists(by_bin, way, noise, least, is_vague)
        if feature.gaps:
            is_missing = np.arange(bins.widths[at]) == bins.widths[at] - 1
            # Any column that has a value for the same rows says it better.
            yield _of_masks(by_bin, [is_missing, ~is_missing], [2, 2], [math.log(2)] * 2)

    def _along(self, at: int, by_bin: Sums, way: int, has_members: bool) -> Selectors:
        starts, ends, values, log_multiplicity = self._runs_of(at)
        count = len(by_bin.size) - 1

        def totals(of_bins: Array) -> Array:
            running = np.append(0, of_bins[:count].cumsum())
            return np.asarray(
                running[ends] - running[starts] + np.where(ends < starts, running[-1], 0)
            )

        if has_members:
            is_kept = totals((way * by_bin.target <= 0) & (by_bin.size > 0)) == 0
            starts, ends = starts[is_kept], ends[is_kept]
            values, log_multiplicity = values[is_kept], log_multiplicity[is_kept]

        def chosen(run: int) -> Array:
            start, end, bins = starts[run], ends[run], np.arange(count)
            is_after, is_before = bins >= start, bins < end
            return np.append(is_after & is_before if start < end else is_after | is_before, False)

        return Selectors(Sums.of(*map(totals, by_bin.stacked)), values, log_multiplicity, chosen)

    def _runs(self, at: int) -> _Runs:
        """Of an ordered column's bins, less their ends. One that ends before it starts goes round.

        A threshold is one of up to 32, and a run that has two ends one of their square.
        """
        bins, count = self._bins, int(self._bins.widths[at]) - 1
        is_date = bins.columns[bins.names[at]].feature.kind == "date"
        digits = bins.extra_digits[bins.span(at)][:-2]
        if is_date:  # 0 at a new year, 1 at a quarter, 2 at a month, or else 3
            digits = roundest_days(bins.edges[at], bins.edges[at] + 1)[1]
        digits = np.pad(digits, 1)
        starts, ends = np.triu_indices(count + 1, 1)
        is_inner, odd = (starts > 0) & (ends < count), digits[starts] + digits[ends]
        values = np.where(is_inner & (ends - starts > 1), 2.0, 1.0)
        is_kept = ends - starts < count
        if is_date:  # "from 10 March" suggests an event on that day
            values = np.where(is_inner, 2, 1) + odd
        elif not bins.few[at]:
            values, is_kept = (
                np.where(is_inner, BAND_READING_COST, 1.0),
                is_kept & ~(is_inner & (odd > 0)),
            )
        tries = math.log(min(max(count - 1, 1), DISTINCT_THRESHOLDS))
        log_multiplicity = np.where(is_inner, 2 * tries, tries + math.log(2)) + odd
        runs = np.array([starts, ends, values, log_multiplicity])[:, is_kept]
        if _is_cycle(bins, at):
            around = np.array([ends, starts, np.full(len(ends), 2), log_multiplicity])[:, is_inner]
            runs = np.hstack([runs, around])
        return runs[0].astype(np.intp), runs[1].astype(np.intp), runs[2], runs[3]


def _lists(by_bin: Sums, way: int, noise: float, least: float, is_vague: Array) -> Selectors:
    """The values that stand out most, each alone, and together with those that are as far out.

    A list of k among n values is one of C(n, k), and its length counts k² times, as in cuts.py.
    Nobody can act on a vague value, such as "Other", so one alone loses a close contest.
    """
    sums, bins = by_bin[:-1], np.arange(len(by_bin.size))
    values, fit = (
        np.count_nonzero(sums.weight),
        np.flatnonzero((sums.weight > 0) & (sums.size >= least)),
    )
    weights = sums.weight[fit]
    gaps = way * sums.target[fit] / weights
    z = gaps * np.sqrt(weights / (noise + 1e-300))
    order = np.argsort(-z.round(9), kind="stable")
    lists = [fit[[at]] for at in order[:MOST_LISTED_VALUES]]
    by_chance = math.sqrt(2 * math.log(values or 1))  # about the largest z of so many
    is_member = z >= max(LISTED_VALUE_Z, by_chance)
    is_member &= weights >= WORTH_ADDING * weights[is_member].max(initial=0)
    members: list[int] = []
    for at in order[is_member[order]].tolist():
        own = gaps[[*members, at]]
        if len(members) < MOST_LISTED_VALUES and own.max() < FAR_OUT_FACTOR * own.min():
            members.append(at)
    lists += [fit[members[:length]] for length in range(2, len(members) + 1)]
    lengths = list(map(len, lists))
    tries = [math.log(math.comb(values, length) * length**2) for length in lengths]
    found = _of_masks(by_bin, [np.isin(bins, listed) for listed in lists], lengths, tries)
    is_alone_and_vague = [is_vague[listed].all() for listed in lists]
    return found._replace(legibility=np.where(is_alone_and_vague, SECOND_BEST_WEIGHT, 1))


def _of_masks(
    by_bin: Sums, masks: list[Array], values: list[int], log_multiplicity: list[float]
) -> Selectors:
    sums = by_bin.over(np.reshape(masks, (len(masks), len(by_bin.size))).T)
    return Selectors(sums, np.array(values), np.array(log_multiplicity), masks.__getitem__)


def _is_cycle(bins: Bins, at: int) -> bool:
    """Whether an ordered column's runs may go round its end. A long scale of names is months."""
    if at in bins.levels:
        return len(bins.levels[at]) >= len(WEEKDAYS)
    feature = bins.columns[bins.names[at]].feature
    return feature.is_cycle and not feature.is_measure
