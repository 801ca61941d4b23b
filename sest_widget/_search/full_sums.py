"""The sums by which all rows test a tree that was grown on a sample of them."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._aggregate.cells import Cells
from .._aggregate.measures import cell_and_side
from .._aggregate.request import Aggregator, Bin, Groups, Measure, Request, Rows, Value
from .._columns.table import Table
from .._model.nodes import Node
from .._stats.sums import ProductSums, Sums
from .._utils.types import Array
from .binning import Bins

# What `ProductSums` holds, as powers of a row's target and of its weight.
_PRODUCTS = ((0, 0), (0, 1), (1, 0), (2, 0), (1, 1), (0, 2))
_SIZE, _WEIGHT, _TARGET = _PRODUCTS[:3]


class FullSums(NamedTuple):
    """A node's are over the rows whose deepest node it is."""

    moments: ProductSums  # of shape (nodes, sides)
    histograms: Sums  # of shape (nodes, sides, bins), and empty for the columns not asked for


@dataclass(frozen=True)
class AllRows:
    """A table, wherever it is, and the `outcome` that is searched: a numerator."""

    aggregator: Aggregator
    table: Table
    outcome: Value

    def sums(
        self,
        nodes: Sequence[Node],
        bins: Bins,
        columns: Sequence[int],
        centre: float,
        fences: tuple[float, float],
    ) -> FullSums:
        """With histograms of some `columns` of the `bins`, in one pass.

        A row's target is its weight × (its KPI within the `fences` − the `centre`).
        """
        table, (target, weight) = self.table, self._target(centre, fences)
        shape = len(nodes), int(table.side.max()) + 1
        keys = cell_and_side(Cells(nodes, table.route(nodes)), shape[1])
        products: dict[Hashable, Measure] = {(a, b): target * a + weight * b for a, b in _PRODUCTS}
        in_bin: dict[Hashable, Measure] = {n: products[n] for n in (_TARGET, _WEIGHT, _SIZE)}
        by_bin = [Bin(table.columns[bins.names[at]], bins.histogram(at)) for at in columns]
        whole, *by_column = self.aggregator(
            [Request(keys, products), *(Request({**keys, "bin": own}, in_bin) for own in by_bin)]
        )

        def lines(groups: Groups) -> Array:
            """With no selections, a cell is a node."""
            return np.asarray(groups.keys["cell"] * shape[1] + groups.keys["side"])

        moments = ProductSums.of(*whole.sums.values()).binned(lines(whole), math.prod(shape))
        histograms = np.zeros((len(in_bin), math.prod(shape), bins.total))
        for at, groups in zip(columns, by_column, strict=True):
            codes = np.minimum(bins.starts[at] + groups.keys["bin"], bins.missing_bin(at))
            for histogram, sums in zip(histograms, groups.sums.values(), strict=True):
                np.add.at(histogram, (lines(groups), codes), sums)
        return FullSums(
            ProductSums(moments.stacked.reshape(-1, *shape)),
            Sums(histograms.reshape(-1, *shape, bins.total)),
        )

    def _target(self, centre: float, fences: tuple[float, float]) -> tuple[Measure, Measure]:
        """A row's target and its weight, each as a factor of a measure."""
        kpi, (low, high) = self.table.measured.kpi, fences
        may_refund = kpi.per is not None and kpi.per.formula is not None

        def weight(rows: Rows) -> Any:
            w = rows.denominator
            return rows.where(w < 0, rows.constant(0), w) if may_refund else w

        def target(rows: Rows) -> Any:
            y, w = self.outcome(rows), weight(rows)
            if may_refund:  # as `Measured.without_refunds` has them
                y = y - rows.constant(centre) * (rows.denominator - w)
            if math.isfinite(low):
                least, most = rows.constant(low) * w, rows.constant(high) * w
                within = rows.where(y < least, least, rows.where(y > most, most, y))
                y = rows.where(w == 0, y, within) if kpi.is_weighted else within
            return y - rows.constant(centre) * w

        return (target,), (weight,) if kpi.is_weighted else ()
