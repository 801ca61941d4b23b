"""A total's tree: the segments with most to tell are split first, until the picture is full."""

from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from ..._model.nodes import AT_DEPTH_LIMIT, NO_COLUMNS, Node, breadth_first
from ..._model.options import Options
from ..._model.splits import RuleSplit
from ..._search.candidates.given import given_split
from ..._utils.progress import Progress
from ..._utils.types import Array, Path
from .group_totals import AmountRows, GroupTotals

_MOST_SPLITS = 6  # in one search, which keeps the outline to about a screen
_INNER_BRANCHES = 6  # of any split but its first
_TELLING = 0.15  # the score from which a segment is worth splitting unasked
_LOSS = 2  # times a gain of its size: that much more does a loss need explaining
_FINER = 0.4  # of its score, for a column that only parts the split above it more finely
_OWN = 1.5  # times a segment's rows: values that have fewer in the whole table are its own
_SLIGHT = 0.03  # of the whole, below which a segment is not split unasked

_ONE_VALUE = "Its rows agree in every column."
_LEFT = "Its total is small, pooled or evenly spread."


class _LeafSplit(NamedTuple):
    """A leaf's best split."""

    node: Node
    rows: AmountRows  # of its rows
    grouped: GroupTotals
    split: RuleSplit
    urgency: float


def split_totals(
    rows: AmountRows,
    nodes: list[Node],
    deepest: Array,
    tips: set[Path],
    options: Options,
    progress: Progress,
) -> list[Node]:
    """The nodes, gone on from the leaves `tips`. A lone one is always split, if it can be."""
    grown, waiting = {node.path: node for node in nodes}, list[_LeafSplit]()
    rows_by_tip = {
        node.path: rows.take(np.flatnonzero(deepest == at))
        for at, node in enumerate(nodes)
        if node.path in tips
    }
    whole = sum(abs(own.amounts.sum()) for own in rows_by_tip.values())

    def consider(node: Node, own: AmountRows, is_asked: bool) -> None:
        progress.step()
        total, reason = own.amounts.sum(), _LEFT
        if not own.columns:
            reason = NO_COLUMNS
        elif len(node.path) >= options.max_depth:
            reason = AT_DEPTH_LIMIT
        elif is_asked or (node.rank != "other" and abs(total) >= _SLIGHT * whole):
            room = options.max_branches if is_asked else min(options.max_branches, _INNER_BRANCHES)
            if (best := _best_split(own, rows, room, options.min_size or 0)) is None:
                reason = _ONE_VALUE
            elif is_asked or best[0].score >= _TELLING:
                size = -_LOSS * total if total < 0 else total
                waiting.append(_LeafSplit(node, own, *best, size * best[0].score))
        grown[node.path] = replace(node, stop_reason=reason)

    for path, own in rows_by_tip.items():
        consider(grown[path], own, is_asked=len(tips) == 1)
    for _ in range(_MOST_SPLITS):
        if not waiting:
            break
        node, own, grouped, split, _ = waiting.pop(
            int(np.argmax([each.urgency for each in waiting]))
        )
        grown[node.path] = replace(node, split=split, subspace=split.features, stop_reason=None)
        branch_of_row = split.branch(own.columns, np.arange(len(own.amounts)))
        whole = max(whole, np.abs(grouped.totals).sum())
        for at in range(split.width):
            is_pooled = grouped.column.is_category and at == len(grouped.named)
            child = Node((*node.path, at), rank="other" if is_pooled else None)
            consider(child, own.take(np.flatnonzero(branch_of_row == at)), is_asked=False)
    return breadth_first(grown.values())


def _best_split(
    rows: AmountRows, whole: AmountRows, room: int, least_size: float
) -> tuple[GroupTotals, RuleSplit] | None:
    """Named values go from the largest gain to the largest loss, or in their own order."""

    def sort_key(grouped: GroupTotals) -> tuple[float, int]:
        score, plainness = grouped.sort_key
        return _FINER * score if _is_finer(grouped, whole) else score, plainness

    for grouped in sorted(rows.group_totals(room, least_size), key=sort_key, reverse=True):
        column, named, values = grouped.column, grouped.named, None
        if column.is_category:
            order = named if column.feature.order else -grouped.totals[named].round(9)
            values = [
                grouped.histogram.labels[bin] for bin in named[np.argsort(order, kind="stable")]
            ]
        if len(named) and (split := given_split(column, rows.sizes, values, room)):
            branch_of_row = split.branch(rows.columns, np.arange(len(rows.sizes)))
            if np.bincount(branch_of_row, rows.sizes).min() >= least_size:
                return grouped, split
    return None


def _is_finer(grouped: GroupTotals, whole: AmountRows) -> bool:
    """Whether a segment's values are mostly its own, as a state's towns are. Others tell more."""
    column = grouped.column
    if not column.is_category or len(column.values) > len(whole.sizes) / 2:
        return False
    everywhere = whole.columns[column.feature.name].values
    occurs_here = np.bincount(column.values + 1, minlength=len(column.levels) + 1) > 0
    return bool(np.count_nonzero(occurs_here[everywhere + 1]) < _OWN * len(column.values))
