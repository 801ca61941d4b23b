"""The KPI's sums by the values of a column, for some segments."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from .._columns.bins import bins_of, natural_histogram, period_histogram
from .._model.features import Column
from .._model.nodes import Node
from .._model.sums import Breakdown, Histogram
from .._model.views import Period
from .._stats.moments import ROWS
from .._stats.sums import sum_by
from .._utils.threads import each
from .._utils.types import Array
from .by_unit import bin_variances
from .cells import Cells
from .measures import KPI, power_sums_in
from .plan import Placement, SumPlan
from .request import Groups, Request, UnitOf, ValueOf

_MOST_KEPT = 60  # of a category's values, where not all are asked for
_RARE = 5  # rows: of a category with more values than that, one with fewer is not worth its name


class Tabulated(NamedTuple):
    """All rows, grouped by the key "by", which is a column's value, and by any second, "then"."""

    plan: SumPlan
    cells: Cells
    groups: Groups
    crossed: Groups | None  # the same rows, grouped by a second kind of unit

    def histogram(self, key: str = "by", period: Period | None = None) -> Histogram:
        """The bins of a column. A date's are the periods that are asked for, if any are."""
        column, settled = self.groups.keys[key]
        if period and column.feature.kind == "date":
            return period_histogram(column, period)
        return settled or natural_histogram(column)

    def pooled(self, histogram: Histogram) -> Histogram:
        """Of a category with many values, the same with the rare ones as one."""
        if histogram.edges is not None or len(histogram.labels) <= _MOST_KEPT:
            return histogram
        bins, rows = bins_in(self.groups, histogram), power_sums_in(self.groups)[ROWS]
        sizes = np.bincount(bins, rows, histogram.bins)[histogram.labelled]
        largest = np.sort(np.argsort(-sizes, kind="stable")[:_MOST_KEPT])
        return Histogram(
            tuple(histogram.labels[bin] for bin in largest.tolist() if sizes[bin] >= _RARE)
        )

    def breakdown(
        self,
        wanted: Sequence[Node],
        histogram: Histogram,
        bins: Callable[[Groups], Array] | None = None,
    ) -> Breakdown:
        """For the `wanted` segments. `bins` is any other way to put groups in the histogram's."""
        groups, needs, sides = self.groups, self.plan.needs, self.plan.layout.sides

        def placed(own: Groups) -> Placement:
            bin = bins(own) if bins else bins_in(own, histogram)
            return Placement.of(own, self.cells, wanted, bin, histogram.bins)

        placement, clustered = placed(groups), None
        if "unit" in groups.keys:
            crossed = (self.crossed, placed(self.crossed)) if self.crossed else None
            clustered = bin_variances((groups, placement), crossed, self.plan)
        return Breakdown(
            histogram,
            _sums(groups, KPI, placement, sides),
            clustered,
            needs.holistic.figures(groups, placement) if needs.holistic else None,
            {name: _sums(groups, name, placement, sides) for name in needs.outcomes},
        )


def tabulate(
    plan: SumPlan,
    cells: Cells,
    columns: Sequence[Column],
    units: float | None = None,
    then: Column | None = None,
) -> list[Tabulated]:
    """By each of some columns in turn, and `then` by one more. Given their number, by unit too."""

    def by_each(units: UnitOf | None) -> list[Groups]:
        keys = plan.fine_keys(cells, units) | ({"then": ValueOf(then)} if then else {})
        return plan.aggregator(
            [Request({**keys, "by": ValueOf(column)}, plan.power_sums) for column in columns]
        )

    unit = None if units is None else plan.unit
    found = by_each(UnitOf(unit, units) if unit else None)
    crossed: Sequence[Groups | None] = [None] * len(columns)
    if unit and unit.crossed:
        crossed = by_each(UnitOf(unit.crossed, math.inf))
    return [Tabulated(plan, cells, *pair) for pair in zip(found, crossed, strict=True)]


def accounts(plan: SumPlan, cells: Cells, names: Iterable[str]) -> dict[str, Breakdown]:
    """All rows, and then each selection of the `cells`, by each of some columns."""
    columns = {name: plan.table.columns[name] for name in names}
    tabulated = tabulate(plan, cells, list(columns.values())) if columns else []
    wanted = [cells.nodes[0], *cells.selections]
    found = each(lambda own: own.breakdown(wanted, own.histogram()), tabulated, len(plan.table))
    return dict(zip(columns, found, strict=True))


def bins_in(groups: Groups, histogram: Histogram, key: str = "by") -> Array:
    """Each group's bin."""
    return bins_of(groups.keys[key].column, histogram)


def _sums(groups: Groups, outcome: str, placement: Placement, sides: int) -> Array:
    """Of shape (segments, sides, bins, sums)."""
    cell, holds, bin, bins = placement
    # Cells that lie in the same segments form a block, and are added up as one.
    holds_block, block_of_cell = np.unique(holds, axis=1, return_inverse=True)
    blocks = holds_block.shape[1]
    codes = (block_of_cell.ravel()[cell] * sides + groups.keys["side"]) * bins + bin
    by_block = sum_by(codes, power_sums_in(groups, outcome), blocks * sides * bins)
    return np.asarray(holds_block @ by_block.reshape(blocks, -1)).reshape(
        len(holds), sides, bins, -1
    )
