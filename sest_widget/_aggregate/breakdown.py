"""The KPI's sums by the values of a column, for some segments."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from .._columns.bins import natural_tally, period_tally, slots_of
from .._model.nodes import Node
from .._model.record import Record
from .._model.stats import Breakdown, Tally
from .._model.views import Period
from .._stats.moments import ROWS
from .._stats.quantiles import Ranked
from .._stats.sums import sum_by
from .._stats.unit_sums import UnitSums
from .._utils.types import Array
from .cells import Cells, occupied
from .groups import Groups, Tabulated
from .unit_variances import clustered_by_slot, in_two_groupings

_MOST_KEPT = 60  # of a category's values, where not all are asked for
_RARE = 5  # rows: of a category with more values than that, one with fewer is not worth its name


def break_down(
    tabulated: Tabulated, cells: Cells, wanted: Sequence[Node], record: Record, pooled: bool = False
) -> Breakdown:
    """For the `wanted` segments. If `pooled`, a category's rare values are one."""
    column, tally = tabulated.column, tally_of(tabulated)
    if pooled and tally.edges is None:
        tally = _commonest(tally, slots_of(column, tally), tabulated.groups.sums[ROWS])
    return by_slots(
        tabulated, lambda own: slots_of(own.column, tally), tally, cells, wanted, record
    )


def tally_of(tabulated: Tabulated, period: Period | None = None) -> Tally:
    """The slots of its column. A date's are the periods that are asked for, if any are."""
    if period and tabulated.column.feature.kind == "date":
        return period_tally(tabulated.column, period)
    return tabulated.tally or natural_tally(tabulated.column)


def by_slots(
    tabulated: Tabulated,
    slots_in: Callable[[Tabulated], Array],
    tally: Tally,
    cells: Cells,
    wanted: Sequence[Node],
    record: Record,
) -> Breakdown:
    """The same, for any way to put groups in the slots of a tally."""
    layout, level, slots = record.sums.layout, record.definition.kpi.level, slots_in(tabulated)

    def placed(groups: Groups) -> tuple[Groups, Array]:
        """With cells from 0, and which of those each wanted segment holds."""
        distinct, places = occupied(groups.cell)
        holds = np.array([cells.inside(segment, distinct) for segment in wanted])
        return groups._replace(cell=places), holds

    def clustered_by(groups: Groups, slots: Array) -> Array:
        groups, holds = placed(groups)
        by_unit = UnitSums.of(groups, slots)
        return np.array(
            [clustered_by_slot(by_unit, mask, tally.slots, layout.sides) for mask in holds]
        )

    groups, holds = placed(tabulated.groups)
    clustered = quantiles = None
    if groups.unit is not None:
        clustered = clustered_by(tabulated.groups, slots)
        if crossed := tabulated.crossed:
            by_its_slots = partial(clustered_by, slots=slots_in(crossed))
            clustered = in_two_groupings(clustered, crossed.groups, by_its_slots)
    if level is not None:
        ranked = Ranked(groups, layout.centre, slots)
        quantiles = np.array([ranked.quantiles(level, mask, tally.slots) for mask in holds])
    sums = _sums(groups, slots, holds, layout.sides, tally.slots)
    return Breakdown(tally, sums, clustered, quantiles)


def _commonest(tally: Tally, slots: Array, rows: Array) -> Tally:
    if len(tally.labels) <= _MOST_KEPT:
        return tally
    sizes = np.bincount(slots, rows, tally.slots)[tally.labelled]
    largest = np.sort(np.argsort(-sizes, kind="stable")[:_MOST_KEPT])
    return Tally(tuple(tally.labels[slot] for slot in largest.tolist() if sizes[slot] >= _RARE))


def _sums(groups: Groups, slots: Array, holds: Array, sides: int, slot_count: int) -> Array:
    """Of shape (wanted, sides, slots, sums). `holds` says which cells lie in each wanted one."""
    # Cells that lie in the same wanted ones form a block, and are added up as one.
    holds_block, block_of_cell = np.unique(holds, axis=1, return_inverse=True)
    blocks = holds_block.shape[1]
    codes = (block_of_cell.ravel()[groups.cell] * sides + groups.side) * slot_count + slots
    by_block = sum_by(codes, groups.sums, blocks * sides * slot_count).reshape(blocks, -1)
    return np.asarray(holds_block @ by_block).reshape(len(holds), sides, slot_count, -1)
