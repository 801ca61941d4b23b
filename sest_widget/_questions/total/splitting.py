"""A total's tree: the segments with most to tell are split first, until the picture is full."""

from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from ..._columns.bins import bins_of
from ..._model.nodes import AT_DEPTH_LIMIT, NO_COLUMNS, Node, breadth_first
from ..._model.options import Options
from ..._model.splits import RuleSplit
from ..._search.candidates.given import given_split
from ..._utils.progress import Progress
from ..._utils.types import Array, Path
from .group_totals import AmountRows, GroupTotals
from .judgements import (
    FEW_ROWS,
    FINER_WEIGHT,
    INNER_BRANCHES,
    LOSS_WEIGHT,
    MOST_SPLITS,
    OWN_VALUES_FACTOR,
    SLIGHT_SEGMENT_SHARE,
    TELLING_SCORE,
)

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

    large = SLIGHT_SEGMENT_SHARE * np.abs(rows.amounts).sum()

    def consider(node: Node, own: AmountRows, is_asked: bool) -> None:
        progress.step()
        total, reason = own.amounts.sum(), _LEFT
        if not own.columns:
            reason = NO_COLUMNS
        elif len(node.path) >= options.max_depth:
            reason = AT_DEPTH_LIMIT
        elif is_asked or (node.rank != "other" and abs(total) >= SLIGHT_SEGMENT_SHARE * whole):
            best = _best_split(own, rows, options, large, is_asked)
            if is_asked and best is None:  # its rows may be sums already, one for each value
                best, reason = _best_split(own, rows, options, 0, is_asked), _ONE_VALUE
            if best is not None:
                size = -LOSS_WEIGHT * total if total < 0 else total
                waiting.append(_LeafSplit(node, own, *best, size * best[0].score))
        grown[node.path] = replace(node, stop_reason=reason)

    for path, own in rows_by_tip.items():
        consider(grown[path], own, is_asked=len(tips) == 1)
    for _ in range(MOST_SPLITS):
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
    rows: AmountRows, whole: AmountRows, options: Options, large: float, is_asked: bool
) -> tuple[GroupTotals, RuleSplit] | None:
    """Unless it `is_asked` for, only one that shows something. See `AmountRows.group_totals`."""
    room = options.max_branches if is_asked else min(options.max_branches, INNER_BRANCHES)

    def sort_key(grouped: GroupTotals) -> tuple[float, int]:
        score, plainness = grouped.sort_key
        return FINER_WEIGHT * score if _is_finer(grouped, whole) else score, plainness

    least_size = options.min_size or 0
    for grouped in sorted(rows.group_totals(room, least_size, large), key=sort_key, reverse=True):
        if not is_asked and not (
            grouped.score >= TELLING_SCORE and _shows_something(grouped, whole)
        ):
            continue
        if len(grouped.named) and (split := _split_of(grouped, rows)):
            branch_of_row = split.branch(rows.columns, np.arange(len(rows.sizes)))
            sizes, totals = (np.bincount(branch_of_row, own) for own in (rows.sizes, rows.amounts))
            is_fit = (sizes >= FEW_ROWS) | (np.abs(totals) >= large)
            if sizes.min() >= least_size and (is_asked or is_fit.all()):
                return grouped, split
    return None


def _split_of(grouped: GroupTotals, rows: AmountRows) -> RuleSplit | None:
    """Named values go from the largest gain to the largest loss, or in their own order."""
    column, named, histogram, at = grouped.column, grouped.named, grouped.histogram, None
    if column.is_category:
        order = named if column.feature.order else -grouped.totals[named].round(9)
        at = [histogram.labels[bin] for bin in named[np.argsort(order, kind="stable")]]
    elif column.feature.is_measure and len(histogram.labels) == 2:
        at = list(map(repr, histogram.edges or ()))
    return given_split(column, rows.sizes, at, grouped.room)


def _shows_something(grouped: GroupTotals, whole: AmountRows) -> bool:
    """Whether its shares differ from those of its rows, or from the same values' in the whole."""
    if grouped.contrast >= TELLING_SCORE:
        return True
    bins = bins_of(whole.columns[grouped.column.feature.name], grouped.histogram)
    usual = np.abs(np.bincount(bins, whole.amounts, grouped.histogram.bins))
    shifts = grouped.shares - usual / (usual.sum() or 1)
    return bool(shifts[grouped.named].clip(0).sum() >= 2 * TELLING_SCORE)


def _is_finer(grouped: GroupTotals, whole: AmountRows) -> bool:
    """Whether a segment's values are mostly its own, as a state's towns are. Others tell more."""
    column = grouped.column
    if not column.is_category or len(column.values) > len(whole.sizes) / 2:
        return False
    everywhere = whole.columns[column.feature.name].values
    occurs_here = np.bincount(column.values + 1, minlength=len(column.levels) + 1) > 0
    return bool(
        np.count_nonzero(occurs_here[everywhere + 1]) < OWN_VALUES_FACTOR * len(column.values)
    )
