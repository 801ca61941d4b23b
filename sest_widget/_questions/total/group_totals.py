"""A total by the values of a column, and how much that column tells of it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._columns.bins import bins_of, natural_histogram, range_labels
from ..._columns.identifiers import are_codes
from ..._columns.judgements import SECOND_BEST_WEIGHT
from ..._columns.table import Table
from ..._model.features import Column, Columns
from ..._model.options import Options
from ..._model.sums import Histogram
from ..._utils.ties import tied_if_close
from ..._utils.types import Array
from .judgements import EVEN_CONCENTRATION, FEW_ROWS, NOTABLE
from .losses import parting


class AmountRows(NamedTuple):
    """Some rows: their columns, what each adds to the total, and the observations it stands for."""

    columns: Columns
    amounts: Array
    sizes: Array
    banded: frozenset[str] = frozenset()  # the measures that were asked for, and may go in bands

    @classmethod
    def of(cls, table: Table, options: Options) -> "AmountRows":
        count = table.measured.count
        sizes = count if table.factor is None else count * table.factor
        columns = {name: table.columns[name] for name in sorted(table.usable)}
        banded = frozenset(filter(options.insists_on, columns))
        return cls(columns, table.measured.numerator * sizes, sizes, banded)

    def take(self, rows: Array) -> "AmountRows":
        columns = {name: column.take(rows) for name, column in self.columns.items()}
        return AmountRows(columns, self.amounts[rows], self.sizes[rows], self.banded)

    def group_totals(
        self, room: int, least_size: float = 0, large: float = 0
    ) -> Iterator["GroupTotals"]:
        """For each column that parts the rows, to be drawn in at most `room` branches.

        A value of a few rows gets one only if its total is `large`.
        """
        for column in self.columns.values():
            if (histogram := self._histogram(column, room)) is None:
                continue
            bins = bins_of(column, histogram)
            totals, sizes = (
                np.bincount(bins, own, histogram.bins) for own in (self.amounts, self.sizes)
            )
            if np.count_nonzero(sizes) > 1 and totals[histogram.labelled].any():
                is_fit = (sizes >= max(least_size, 1e-9)) & (
                    (sizes >= FEW_ROWS) | (np.abs(totals) >= large)
                )
                yield GroupTotals(column, histogram, bins, totals, sizes, room, is_fit)

    def _histogram(self, column: Column, room: int) -> Histogram | None:
        """A measure has two bins, if it parts gains from losses."""
        feature = column.feature
        if feature.is_measure and (found := parting(column, self.amounts)):
            return Histogram(range_labels((found.edge,), feature), (found.edge,), discrete=False)
        if feature.is_measure and feature.name not in self.banded:
            return None
        return natural_histogram(column, room if feature.kind == "date" else None)


@dataclass(frozen=True)
class GroupTotals:
    """`bins` has an entry for each row, and `totals` and `sizes` one for each bin."""

    column: Column
    histogram: Histogram
    bins: Array
    totals: Array
    sizes: Array
    room: int
    is_fit: Array  # for each bin, whether it may have a branch

    @cached_property
    def shares(self) -> Array:
        """Of each bin, in all that the bins add and take away."""
        return np.asarray(np.abs(self.totals) / np.abs(self.totals).sum())

    @cached_property
    def ranked(self) -> Array:
        """The bins of the values that have rows, the largest gain or loss first."""
        labelled = self.histogram.labelled
        order = np.argsort(-self.shares[labelled].round(12), kind="stable")
        return np.asarray(order[self.is_fit[order]])

    @cached_property
    def named(self) -> Array:
        """Those of them that get a branch. The others share one, unless just one would."""
        filled, ranked = np.count_nonzero(self.sizes), self.ranked
        large = ranked[: max(np.count_nonzero(self.shares[ranked] >= NOTABLE), self.room // 2)]
        if filled <= min(self.room, len(large) + 1):
            return ranked
        return large[: self.room - 1]

    @cached_property
    def concentration(self) -> float:
        """The Hoover index of the named values: Σ max(share − 1/k, 0), for k values in all."""
        even = 1 / np.count_nonzero(self.sizes)
        return float(np.maximum(self.shares[self.named] - even, 0).sum())

    @cached_property
    def contrast(self) -> float:
        """Parting + tilt: how far the total differs from a plain count of the rows.

        Parting is twice the lesser of the named gains' and losses' shares, and tilt is
        Σ max(share − share of rows, 0).
        """
        named = self.named
        shares, sizes, is_gain = self.shares[named], self.sizes[named], self.totals[named] > 0
        parting = 2 * min(shares[is_gain].sum(), shares[~is_gain].sum())
        tilts = np.maximum(shares - sizes / self.sizes.sum(), 0)
        return float(parting + tilts @ np.minimum(sizes / FEW_ROWS, 1))

    @cached_property
    def score(self) -> float:
        """(concentration + contrast) × √(1 − largest share) × √(share that is named).

        The roots hold back a column whose one value is nearly everything, and one that pools most
        of the total.
        """
        feature, readable = self.column.feature, np.minimum(self.sizes[self.named] / FEW_ROWS, 1)
        concentration = 0 if feature.is_measure else self.concentration
        score = max(concentration, EVEN_CONCENTRATION) + self.contrast
        score *= math.sqrt(
            max(1 - self.shares.max(), EVEN_CONCENTRATION) * (self.shares[self.named] @ readable)
        )
        if (
            feature.order
            or feature.part
            or feature.kind == "number"
            or are_codes(self.column.levels)
        ):
            score *= SECOND_BEST_WEIGHT
        return tied_if_close(score)

    @property
    def sort_key(self) -> tuple[float, int]:
        """Of two columns that score the same, the one with fewer values."""
        return self.score, -int(np.count_nonzero(self.sizes))
