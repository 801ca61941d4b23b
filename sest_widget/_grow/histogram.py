"""The rows that one search sees, and the best condition on them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from .._model.splits import Split
from .._types import Array
from .binning import Bins

# From sums of the target, of the weights and of rows inside a candidate, to its merit.
Merit: TypeAlias = Callable[[Array, Array, Array], Array]
_CELLS = 16_000


class Cut(NamedTuple):
    """A condition, as a mask over one column's bins."""

    column: int
    chosen: Array


@dataclass(frozen=True)
class Sample:
    """Binned rows with a target.

    From `of`, `target` is weight × deviation from the mean, scaled so that a gain of 1 is what
    pure noise gives for one degree of freedom, and `weight` averages 1.
    """

    bins: Bins
    rows: Array
    codes: Array
    target: Array
    weight: Array

    @classmethod
    def of(cls, bins: Bins, rows: Array, target: Array, weight: Array) -> "Sample":
        """Centre and scale a weighted target."""
        if weight.any():
            weight = weight / weight.mean()
            target = target - weight * target.mean()
        return cls(bins, rows, bins.take(rows), target / (target.std() or 1), weight)

    @classmethod
    def contrast(cls, bins: Bins, inside: Array, outside: Array, most: int = 1_000) -> "Sample":
        """Some members and others, weighted to stand for all. The target counts the members."""
        members, others = np.flatnonzero(inside), np.flatnonzero(outside)
        sizes = min(len(members), most), min(len(others), 2 * most)
        weight = np.repeat(np.array([len(members), len(others)]) / np.maximum(sizes, 1), sizes)
        rows = np.concatenate([members[:most], others[: 2 * most]])
        return cls(bins, rows, bins.take(rows), weight * inside[rows], weight)

    def __len__(self) -> int:
        return len(self.rows)

    def select(self, chosen: Array) -> "Sample":
        """Some of the rows, with their target as it is."""
        codes = self.codes.compress(chosen, axis=1)
        return Sample(self.bins, self.rows[chosen], codes, self.target[chosen], self.weight[chosen])

    def part(self, chosen: Array) -> "Sample":
        """Some of the rows, centred and scaled anew."""
        return Sample.of(self.bins, self.rows[chosen], self.target[chosen], self.weight[chosen])

    @cached_property
    def weighted(self) -> bool:
        return bool((self.weight != 1).any())

    @cached_property
    def sums(self) -> Array:
        """The histogram of all rows and columns."""
        return self.histogram(slice(None), np.arange(len(self.codes)))

    @cached_property
    def ceilings(self) -> Array:
        """The most that each column can gain alone, less what noise would give it."""
        totals, weights, rows = self.sums
        return np.asarray((totals**2 / np.maximum(weights, 1e-9) - (rows > 0)).sum(-1))

    def histogram(self, rows: Array | slice, columns: Array) -> Array:
        """Sums of the target, the weights and the rows, by column and bin."""
        width, target, weight = self.bins.width, self.target[rows], self.weight[rows]
        sums = np.empty((3, len(columns), width))
        # Few rows go in one call for all columns, and many in one call each, to stay in cache.
        step = max(_CELLS // max(len(target), 1), 1)
        for start in range(0, len(columns), step):
            block = sums[:, start : start + step]
            count, size = block.shape[1], block[0].size
            codes = self.codes[columns[start : start + step]][:, rows]
            codes = (codes + width * np.arange(count)[:, None]).ravel()
            for at, values in ((0, target), (1, weight), (2, None))[:: 1 if self.weighted else 2]:
                repeated = None if values is None else np.concatenate([values] * count)
                block[at] = np.bincount(codes, repeated, size).reshape(count, width)
        if not self.weighted:
            sums[1] = sums[2]
        return sums

    def explained(self, split: Split) -> float:
        """The share of the target's variance that a split explains."""
        return gain_between(split.branch(self.bins.columns, self.rows), self.target, self.weight)

    def inside(self, cuts: list[Cut]) -> Array:
        """Which rows meet all the cuts."""
        mask = np.ones(len(self), bool)
        for column, chosen in cuts:
            mask &= chosen.take(self.codes[column])
        return mask


def gain_between(branches: Array, deviations: Array, weight: Array) -> float:
    """The squared error that the branches' means save, for each row."""
    totals, weights = np.bincount(branches, deviations), np.bincount(branches, weight)
    return float((totals**2 / np.where(weights, weights, np.inf)).sum() / len(branches))


def level_order(sums: Array) -> Array:
    """One column's bins, sorted by their mean."""
    return np.argsort(_shrunken(sums, sums.sum(-1)), kind="stable")


def _shrunken(sums: Array, totals: Array) -> Array:
    """Each bin's distance from the mean, shrunken so that a rare level does not lead by luck."""
    return np.asarray(
        (sums[0] - sums[1] * totals[0] / np.maximum(totals[1], 1e-12)) / (sums[1] + 5)
    )


def handicap(bins: Bins, columns: Array, sums: Array) -> Array:
    """The gain that luck alone gives each column: more levels, more ways to fit noise."""
    used = (sums[2] > 0).sum(-1)
    costs: Array = np.where(bins.ordered[columns], np.log(np.maximum(used, 1)), 0.7 * (used - 1))
    return costs


def best_cut(
    bins: Bins, columns: Array, sums: Array, merit: Merit, cost: Array | None = None
) -> tuple[Cut, float]:
    """The one-sided threshold or set of levels with the most merit, less its column's cost."""
    ordered = bins.ordered[columns]
    lines, cells = np.nonzero(sums[2])  # only filled bins, which are few beside a wide category
    if not len(lines):
        return Cut(int(columns[0]), np.zeros(bins.width, bool)), 0.0
    filled, totals = sums[:, lines, cells], sums[:, lines[0]].sum(-1, keepdims=True)
    order = np.lexsort((np.where(ordered[lines], cells, _shrunken(filled, totals)), lines))
    cells, filled = cells[order], filled[:, order]
    heads = filled.cumsum(-1) - totals * lines  # every column sums to the same totals
    options = [heads]
    if (gaps := sums[:, :, -1] * ordered).any():
        options.append(heads + gaps[:, lines] * (cells < bins.width - 1))
    options += [totals - option for option in options]
    merits = merit(*np.stack(options, axis=1)) - (cost[lines] if cost is not None else 0)
    option, last = divmod(int(merits.argmax()), len(lines))
    line, (tail, with_gaps) = lines[last], divmod(option, len(options) // 2)
    chosen = np.zeros(bins.width, bool)
    chosen[
        slice(cells[last] + 1) if ordered[line] else cells[np.searchsorted(lines, line) : last + 1]
    ] = True
    chosen[-1] |= bool(with_gaps and ordered[line])
    chosen ^= bool(tail)
    place_unseen(chosen, bool(ordered[line]), sums[2, line])
    return Cut(int(columns[line]), chosen), float(merits[option, last])


def place_unseen(branches: Array, ordered: bool, counts: Array) -> None:
    """Give a branch, in place, to the bins that have no rows here and no place in an order.

    A missing number follows the most rows. An unseen level follows the most levels, which also
    keeps rules short: "is a" and "is not a".
    """
    empty = counts == 0
    if ordered:
        empty[:-1] = False
    votes = counts if ordered else (counts > 0) + counts / (counts.sum() + 1)
    branches[empty] = np.bincount(branches, votes).argmax()
