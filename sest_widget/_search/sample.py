"""The binned rows of one node, and their histograms."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._stats.sums import Sums
from .._utils.types import Array
from .binning import Bins, Cut

_CACHED = 30_000  # cells that stay in the processor's cache


@dataclass(frozen=True)
class Sample:
    """Some of the rows that `bins` holds, each with a target.

    Attributes
    ----------
    rows : array of shape (rows,)
        Their positions in `bins`, in rising order.
    target : array of shape (rows,)
        Each one's weight × (its value − their mean).
    weight : array of shape (rows,)
    size : array of shape (rows,)
        How many rows of the whole table each stands for.
    """

    bins: Bins
    rows: Array
    target: Array
    weight: Array
    size: Array

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def codes(self) -> Array:
        """Each row's bin in each column, of shape (columns, rows)."""
        codes = self.bins.codes
        return codes if len(self) == codes.shape[1] else codes.take(self.rows, axis=1)

    @cached_property
    def by_row(self) -> Sums:
        return Sums.of(self.target, self.weight, self.size)

    @cached_property
    def by_bin(self) -> Sums:
        """The histogram of all rows."""
        return self.histogram(np.arange(len(self)))

    @cached_property
    def total_weight(self) -> float:
        return float(self.weight.sum())

    @cached_property
    def total_size(self) -> float:
        return float(self.size.sum())

    @cached_property
    def sum_of_squares(self) -> float:
        """Σ weight × (value − mean)², which is the most that any splits could gain."""
        return float(self.target**2 @ (1 / np.where(self.weight, self.weight, np.inf)))

    @property
    def can_be_split(self) -> bool:
        """Whether its rows have a mean, and differ from it."""
        return self.total_weight > 0 and bool(self.target.any())

    def difference(self, inside: Array) -> float:
        """The mean of the rows `inside`, less that of the rest. It is 0 if either has none."""
        group = self.by_row.over(inside)
        balance = group.weight * (self.total_weight - group.weight)
        if balance <= 1e-12 * self.total_weight**2:
            return 0.0
        # The rest's target is the group's, negated: T/w + T/(W − w).
        return float(group.target * self.total_weight / balance)

    def histogram(self, rows: Array) -> Sums:
        """The sums of some of its rows, for every bin of every column."""
        codes = self.codes if len(rows) == len(self) else self.codes.take(rows, axis=1)
        # Adding up is most of a search's time, so what can be derived is not added up.
        terms = {"target": self.target[rows]}
        if self._is_weighted:
            terms["weight"] = self.weight[rows]
        if not self._has_equal_sizes:
            terms["size"] = self.size[rows]
        sums = {name: np.zeros(self.bins.total) for name in (*terms, "size")}
        columns_at_once = _CACHED // max(len(rows), 1) + 1
        for start in range(0, len(codes), columns_at_once):
            block = codes[start : start + columns_at_once]
            flat = block.astype(np.intp).ravel()
            for name, values in terms.items():
                repeated = np.tile(values, len(block)) if len(block) > 1 else values
                sums[name] += np.bincount(flat, repeated, self.bins.total)
            if self._has_equal_sizes:
                sums["size"] += np.bincount(flat, minlength=self.bins.total) * self.size[0]
        return Sums.of(sums["target"], sums.get("weight", sums["size"]), sums["size"])

    @cached_property
    def _has_equal_sizes(self) -> bool:
        return not np.ptp(self.size)

    @cached_property
    def _is_weighted(self) -> bool:
        return not np.array_equal(self.weight, self.size)

    def inside(self, *cuts: Cut) -> Array:
        """Which rows meet all the cuts."""
        mask = np.ones(len(self), bool)
        for cut in cuts:
            mask &= self.look_up(cut.column, cut.chosen)
        return mask

    def look_up(self, column: int, by_bin: Array) -> Array:
        """For each row, the entry of `by_bin` for its bin of a column."""
        among_all = np.zeros(self.bins.total, by_bin.dtype)
        among_all[self.bins.span(column)] = by_bin
        return np.asarray(among_all.take(self.codes[column], mode="clip"))  # which checks no bounds
