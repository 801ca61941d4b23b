"""Growing a whole tree, by any method."""

import importlib
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace
from threadpoolctl import ThreadpoolController

from .._model.features import Column
from .._model.kpi import Unit
from .._model.nodes import Node, breadth_first, within
from .._model.options import Options
from .._prepare.table import Table
from .._progress import Progress
from .._types import Array, Measure, Path
from .candidates.given import given_split
from .census import Counter, decide
from .choice import Limits
from .describe import describe
from .grower import Grower
from .observations import Observed, Pool, draw_pool, observe, unit_of
from .paper import grow_paper
from .target import Level, Paired


class Grown(NamedTuple):
    """A tree's definition."""

    nodes: list[Node]
    deepest: Array  # the deepest node of each row
    unit: Unit | None


def grow(
    table: Table, options: Options, measure: Measure, census: Counter, progress: Progress
) -> Grown:
    """Grow on the table, or on a sample of it. `census` asks all rows, wherever they are."""
    if options.method == "paper":
        with warnings.catch_warnings(action="ignore"):  # shap warns of missing progress bars
            for library in ("sklearn.cluster", "shap"):  # so that their threads are found
                importlib.import_module(library)
        with ThreadpoolController().limit(limits=1):
            nodes, deepest = grow_paper(table, options, progress)
        _describe(table, nodes, deepest, draw_pool(table), ())
        unit = unit_of(table, [options.unit]) if isinstance(options.unit, str) else None
        return Grown(nodes, deepest, unit)
    nodes = [Node(())]
    for name in options.first:
        for leaf in [node for node in nodes if node.split is None]:
            nodes = (
                split_by_hand(table, nodes, leaf.path, table.columns[name], None, options) or nodes
            )
    observed = observe(table, options, measure)
    return search_below(table, nodes, (), observed, options, census, progress)


def split_by_hand(
    table: Table,
    nodes: list[Node],
    path: Path,
    column: Column,
    at: Sequence[str | tuple[str, ...]] | None,
    options: Options,
) -> list[Node] | None:
    """The nodes, with a leaf split by a column. None if its rows would all go one way."""
    rows = np.flatnonzero(within(nodes, path)[table.route(nodes)])
    split = given_split(column.take(rows), table.measured.count[rows], at, options.max_branches)
    if split is None:
        return None
    changes = {"split": split, "subspace": split.features, "stop_reason": None, "by_hand": True}
    nodes = [replace(node, **changes) if node.path == path else node for node in nodes]
    return breadth_first([*nodes, *(Node((*path, branch)) for branch in range(split.width))])


def search_below(
    table: Table,
    nodes: list[Node],
    path: Path,
    observed: Observed,
    options: Options,
    census: Counter,
    progress: Progress,
) -> Grown:
    """Go on from every leaf at or below a path. The nodes given are not changed."""
    nodes, target, pool = [replace(node) for node in nodes], observed.target, observed.pool
    tips = {node.path for node in nodes if not node.split and node.path[: len(path)] == path}
    settled = {node.path for node in nodes} - tips
    grower = Grower(target, _limits(target, options), options)
    nodes = grower.grow(nodes, table.route(nodes)[observed.rows], tips, progress)
    if target.evidence.factor.max() > 1 and target.bins.names:
        nodes = decide(nodes, settled, grower, census)
        table.notes.append(
            f"Splits were proposed on a sample of {len(pool.rows):,} rows, and tested on all. "
            "The figures shown are exact over all rows."
        )
    _describe(table, nodes, table.route(nodes), pool, path)
    return Grown(nodes, table.route(nodes), observed.unit)


def _describe(table: Table, nodes: list[Node], deepest: Array, pool: Pool, below: Path) -> None:
    used = {name for node in nodes if node.split for name in node.split.features}
    columns = {name: table.columns[name].take(pool.rows) for name in used}
    describe(nodes, columns, deepest[pool.rows], bool((pool.factor == 1).all()), below)


def _limits(target: Level, options: Options) -> Limits:
    """The least sizes, with a margin for how far a sample may overstate them."""
    if isinstance(target, Paired):
        return Limits(options.min_size or 1, options.min_size or 1)
    population, spare = round(target.size.sum()), float(target.evidence.factor.max()) - 1

    def with_margin(size: int) -> float:
        return size + 3 * math.sqrt(size * spare)

    return Limits(
        with_margin(options.smallest(population)), with_margin(options.smallest_value(population))
    )


@contextmanager
def steady() -> Iterator[None]:
    """Settings of the whole process, which concurrent builds must not each change.

    The matrices are small, so threads in BLAS only add time and make sums depend on the machine.
    Mixtures on a handful of rows often fail to converge, and their silhouette judges them anyway.
    """
    with _threads().limit(limits=1, user_api="blas"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="sklearn|shap")
        yield


@cache
def _threads() -> ThreadpoolController:
    return ThreadpoolController()
