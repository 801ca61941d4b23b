"""Growing a whole tree, by any method."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from .._aggregate.request import Aggregator
from .._columns.table import Table
from .._model.features import Column
from .._model.kpi import Unit
from .._model.nodes import (
    ONLY_ACCOUNTING,
    Node,
    at_or_below,
    breadth_first,
    is_at_or_below,
    split_features,
)
from .._model.options import Options
from .._model.selections import Selection
from .._utils.progress import Progress
from .._utils.types import Array, Path
from .candidates.given import given_split
from .estimator import Estimator, Growth, Observed, Pool, draw_pool, unit_of
from .paper import grow_paper, paper_notes
from .rules.describing import PlacedRows, described


class Grown(NamedTuple):
    """A tree's definition."""

    nodes: list[Node]
    deepest: Array  # the position of each row's deepest node
    unit: Unit | None
    notes: tuple[str, ...] = ()
    selections: Sequence[Selection] = ()


def grow(
    table: Table, options: Options, estimator: Estimator, aggregator: Aggregator, progress: Progress
) -> Grown:
    """Grow on the table, or on a sample of it. `aggregator` asks all rows, wherever they are."""
    if options.method == "paper":
        nodes, deepest = grow_paper(table, options, progress)
        nodes = described(nodes, _placed(table, nodes, deepest, draw_pool(table)))
        unit = unit_of(table, [options.unit]) if isinstance(options.unit, str) else None
        return Grown(nodes, deepest, unit, paper_notes(table, nodes))
    nodes = [Node(())]
    for name in options.first:
        for leaf in [node for node in nodes if node.split is None]:
            split = split_by_hand(table, nodes, leaf.path, table.columns[name], None, options)
            nodes = split or nodes
    observed = estimator.observe(table.as_searched, options)
    grown = search_below(table, nodes, (), observed, estimator, options, aggregator, progress)
    if not (options.max_depth and table.usable):
        return grown
    return grown._replace(selections=estimator.insights(table, observed, options))


def split_by_hand(
    table: Table,
    nodes: list[Node],
    path: Path,
    column: Column,
    at: Sequence[str | tuple[str, ...]] | None,
    options: Options,
) -> list[Node] | None:
    """The nodes, with a leaf split by a column. None if its rows would all go one way."""
    rows = np.flatnonzero(at_or_below(nodes, path)[table.route(nodes)])
    split = given_split(column.take(rows), table.measured.count[rows], at, options.max_branches)
    if split is None:
        return None
    changes = {"split": split, "subspace": split.features, "stop_reason": None, "by_hand": True}
    nodes = [replace(node, **changes) if node.path == path else node for node in nodes]
    return breadth_first([*nodes, *(Node((*path, branch)) for branch in range(split.width))])


def with_accounting(
    table: Table, grown: Grown, name: str, values: Sequence[str], options: Options
) -> Grown | None:
    """A tree of one node, split with no test: by some `values` of a category, or into bands."""
    column = table.columns[name]
    at = values if column.is_category else None
    nodes = split_by_hand(table, grown.nodes, (), column, at, options)
    if nodes is None:
        return None
    root, *branches = nodes
    nodes = [replace(root, by_hand=False, is_accounting=True)]
    nodes += [replace(branch, stop_reason=ONLY_ACCOUNTING) for branch in branches]
    if at is not None and len(branches) > len(at):
        nodes[-1] = replace(nodes[-1], rank="other")
    deepest = table.route(nodes)
    if np.bincount(deepest, table.measured.count)[1:].min() < (options.min_size or 0):
        return None
    nodes = described(nodes, _placed(table, nodes, deepest, draw_pool(table)))
    return grown._replace(nodes=nodes, deepest=deepest)


def search_below(
    table: Table,
    nodes: list[Node],
    path: Path,
    observed: Observed,
    estimator: Estimator,
    options: Options,
    aggregator: Aggregator,
    progress: Progress,
) -> Grown:
    """Go on from every leaf at or below a path."""
    tips = {node.path for node in nodes if not node.split and is_at_or_below(node.path, path)}
    nodes, notes = estimator.extended(
        Growth(table, nodes, tips, observed, options), aggregator, progress
    )
    deepest = table.route(nodes)
    nodes = described(nodes, _placed(table, nodes, deepest, observed.pool), path)
    return Grown(nodes, deepest, observed.unit, (*observed.notes, *notes))


def _placed(table: Table, nodes: list[Node], deepest: Array, pool: Pool) -> PlacedRows:
    columns = {name: table.columns[name].take(pool.rows) for name in split_features(nodes)}
    return PlacedRows(columns, deepest[pool.rows], is_complete=not pool.is_sample)
