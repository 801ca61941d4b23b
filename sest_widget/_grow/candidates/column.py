"""Exact splits: one column cut into several branches, or a short conjunction and the rest."""

import numpy as np

from ..._model.conditions import Filter
from ..._model.splits import RuleSplit
from ..._types import Array
from ..histogram import Cut, Merit, Sample, best_cut, handicap, level_order, place_unseen
from ..surrogate import Surrogate
from .box import BoxSearch, conditions

_CONDITION_COST = 0.1
NOISE_GAIN = 10.0  # what the best of many useless cuts gains
_MOST_COLUMNS = 3
_LARGEST_BOX = 0.6
_LONG_LIST = 12  # levels; a column with more reads worse, and must gain more


def gain_of(sample: Sample, smallest: float, sign: int = 0) -> Merit:
    """The squared error saved by parting some rows from the rest, above or below it if signed."""
    size = len(sample)

    def gain(target: Array, weight: Array, rows: Array) -> Array:
        allowed = (rows >= smallest) & (rows <= size - smallest)
        allowed &= (weight > 1e-9) & (weight < size - 1e-9)
        if sign:
            allowed &= sign * target > 0
        return np.where(allowed, target**2 * size / np.maximum(weight * (size - weight), 1e-9), 0)

    return gain


def branch_cost(sample: Sample, surrogate: Surrogate) -> float:
    """The share of the gain that each branch after the second must add.

    It is small where one column is the whole story. Elsewhere the rows are better spent on others.
    """
    alone = sample.ceilings[surrogate.subspace].max()
    return 0.04 if alone >= 0.85 * surrogate.fitted @ sample.target else 0.3


def column_split(
    sample: Sample, surrogate: Surrogate, smallest: float, most: int
) -> RuleSplit | None:
    """The best cut of one column, into as many branches as pay for themselves."""
    columns, each = np.array(surrogate.subspace), branch_cost(sample, surrogate)
    sums, bins = sample.sums[:, columns], sample.bins
    costs = handicap(bins, columns, sums)
    ceiling = (sums[0] ** 2 / np.maximum(sums[1], 1e-9)).sum(-1)
    long = ~bins.ordered[columns] & ((sums[2] > 0).sum(-1) > _LONG_LIST)
    ceiling = (ceiling - costs) * np.where(long, 0.85, 1)
    best, groups, column = 0.0, None, 0
    for line in np.argsort(-ceiling, kind="stable")[:6]:
        if ceiling[line] <= best:
            break
        for order in _orders(sums[:, line], bins.ordered[columns[line]]):
            gain, found = _segment(sums[:, line], order, smallest, most, costs[line], each)
            if (gain := gain * (0.85 if long[line] else 1)) > best:
                best, groups, column = gain, found, int(columns[line])
    if groups is None:
        return None
    counts = sample.sums[2, column]
    if bins.ordered[column]:  # an empty bin joins the one above it
        filled = np.flatnonzero(counts[:-1])
        above = np.minimum(np.searchsorted(filled, np.arange(bins.width - 1)), len(filled) - 1)
        groups[:-1] = groups[filled[above]]
    place_unseen(groups, bins.ordered[column], counts)
    branches = sorted(set(groups), key=lambda group: np.argmax((groups == group) & (counts > 0)))
    return RuleSplit(tuple(Filter((bins.condition(column, groups == g),)) for g in branches))


def _orders(sums: Array, ordered: bool) -> list[Array]:
    """The orders of the filled bins in which branches are runs. Missing may go at either end."""
    order = np.arange(sums.shape[1]) if ordered else level_order(sums)
    order = order[sums[2, order] > 0]
    return [order, np.roll(order, 1)] if ordered and sums[2, -1] else [order]


def _segment(
    sums: Array, order: Array, smallest: float, most: int, cost: float, each: float
) -> tuple[float, Array]:
    """The best runs, by dynamic programming: their gain for their number, and each bin's run."""
    heads = np.zeros((3, len(order) + 1))
    heads[:, 1:] = sums[:, order].cumsum(-1)
    target, weight, rows = heads[:, None, :] - heads[:, :, None]
    runs = np.where(
        (rows >= smallest) & (weight > 1e-9), target**2 / np.maximum(weight, 1e-9), -np.inf
    )
    reach, links, best, count = runs[0], [], 0.0, 1
    for branches in range(2, min(most, len(order)) + 1):
        totals = reach[:, None] + runs
        links.append(totals.argmax(0))
        reach = totals.max(0)
        extra = branches - 2
        gain = (reach[-1] - cost - extra * NOISE_GAIN) / (1 + each * extra)
        if gain > best:
            best, count = gain, branches
        elif branches > count + 2:
            break
    groups, end = np.zeros(sums.shape[1], int), len(order)
    for group in range(count - 1, 0, -1):
        start = links[group - 1][end]
        groups[order[start:end]], end = group, start
    return best, groups


def box_split(
    sample: Sample, surrogate: Surrogate, allowed: Array, smallest: float
) -> RuleSplit | None:
    """The best conjunction on two or three columns, against all other rows."""
    columns = np.array(surrogate.subspace)
    sums = sample.sums[:, columns]
    costs = handicap(sample.bins, columns, sums)
    # A column may matter only inside the box, where the surrogate does not look.
    further = allowed if len(allowed) <= 24 else columns

    def worth(gain: float) -> float:
        return gain * (1 + _CONDITION_COST) + NOISE_GAIN / 2

    starts = []
    for sign in (1, -1):
        merit = gain_of(sample, smallest, sign)
        cut, gain = best_cut(sample.bins, columns, sums, merit, costs)
        if gain > 0:
            starts.append((cut, merit))
    if surrogate.pair:
        starts.append((surrogate.pair[0], gain_of(sample, smallest)))
    found = []
    for cut, merit in starts:
        search = BoxSearch(sample, further, merit, worth, noise=1.0)
        cuts = search.grow([cut], _MOST_COLUMNS)
        # Around a large box, the finding would be the rest: unlike groups joined by "or".
        if len({cut.column for cut in cuts}) > 1 and sample.inside(cuts).mean() <= _LARGEST_BOX:
            found.append((search.value(cuts) / (1 + _CONDITION_COST) ** len(cuts), cuts))
    gain, cuts = max(found, key=lambda pair: pair[0], default=(0, []))
    if gain <= 0:
        return None
    box = conditions(sample, _trimmed(sample, cuts))
    return RuleSplit((Filter(box), Filter(none_of=(box,))))


def _trimmed(sample: Sample, cuts: list[Cut]) -> list[Cut]:
    """The cuts without any that the others imply."""
    size = sample.inside(cuts).sum()
    for at in range(len(cuts)):
        others = cuts[:at] + cuts[at + 1 :]
        if len({cut.column for cut in others}) > 1 and sample.inside(others).sum() == size:
            return _trimmed(sample, others)
    return cuts
