"""The default method: a subspace, a split and a test at every node."""

from collections import deque

import numpy as np

from .._model.nodes import AT_DEPTH_LIMIT, NO_COLUMNS, TOO_SMALL, Node
from .._model.options import Options
from .._model.splits import ClusterSplit, Split
from .._prepare.table import Table
from .._progress import Progress
from .._types import Array, Measure, Path
from .binning import Bins
from .choice import COSTS, STEEP_COSTS, Finding, Limits
from .silhouette import silhouettes
from .target import Change, Level

NODE_ROWS = 20_000
_SILHOUETTE_ROWS = 300
_LEAST_REFINEMENT = 0.04  # of a cluster's gain, for a split below it on the same columns
_NOTHING_HELD = "No split held up on rows that did not choose it."
_SHADES = "A further split would only shade the edge of a cluster above."
_NEGLIGIBLE = "Splitting it further would explain next to nothing."


def grow_guided(
    table: Table,
    pool: Array,
    bins: Bins,
    population: int,
    options: Options,
    measure: Measure,
    progress: Progress,
) -> list[Node]:
    """Grow on the `pool` rows of the table, which stand for `population` rows."""
    values = (bins, table.measured.numerator[pool], table.measured.denominator[pool])
    goal = Change(*values, table.side[pool], measure == "total") if measure else Level(*values)
    nodes, explained = [], 0.0
    clusters: dict[Path, tuple[set[str], float]] = {}
    waiting = deque([(Node(()), np.arange(len(pool)))])
    while waiting:
        node, rows = waiting.popleft()
        nodes.append(node)
        progress.step()
        seen = rows[: NODE_ROWS * (2 if measure else 1)]
        share = len(seen) / len(rows) * len(pool) / population
        limits = _limits(bins, options, options.smallest(population), share, len(node.path))
        if not bins.names:
            node.stop_reason = NO_COLUMNS
        elif len(node.path) >= options.max_depth:
            node.stop_reason = AT_DEPTH_LIMIT
        elif len(seen) < max(2 * limits.smallest, 6):
            node.stop_reason = TOO_SMALL
        elif (found := goal.find(seen, limits)) is None:
            node.stop_reason = _NOTHING_HELD
        elif (gain := found[1] * len(rows)) < _least_gain(found[0]) * explained and not measure:
            node.stop_reason = _NEGLIGIBLE
        elif _only_refines(node.path, found[0].split, gain, clusters):
            node.stop_reason = _SHADES
        else:
            finding, explained = found[0], explained + gain
            branches = finding.split.branch(bins.columns, rows)
            _record(node, finding, branches)
            if isinstance(finding.split, ClusterSplit):
                clusters[node.path] = set(finding.split.features), gain
            for branch in range(finding.split.width):
                waiting.append((Node((*node.path, branch)), rows[branches == branch]))
    return nodes


def _least_gain(finding: Finding) -> float:
    """What a split must add to what the tree explains, as a share: less if it is sharp."""
    return 0.0003 if finding.sample.explained(finding.split) > 0.35 else 0.003


def _only_refines(
    path: Path, split: Split, gain: float, clusters: dict[Path, tuple[set[str], float]]
) -> bool:
    """Whether a split just shades the blurred edge of clusters above it."""
    above = [clusters[path[:depth]] for depth in range(len(path)) if path[:depth] in clusters]
    known = set().union(*(own for own, more in above if gain < _LEAST_REFINEMENT * more))
    return len(known.intersection(split.features)) > 0.6 * len(split.features)


def _limits(bins: Bins, options: Options, min_size: int, share: float, depth: int) -> Limits:
    smallest = min_size * share
    if share < 1:  # a margin, so that the branch is large enough among all rows too
        smallest = max(smallest + 4 * np.sqrt(smallest * (1 - share)), min(min_size, 20))
    # Every segment inherits the root's split, so there a harder one to read has the most to prove.
    costs = dict(COSTS if depth else STEEP_COSTS)
    if options.method == "rules":
        del costs["cluster"]
    return Limits(np.arange(len(bins.names)), smallest, options.max_branches, costs)


def _record(node: Node, finding: Finding, branches: Array) -> None:
    sample, split = finding.sample, finding.split
    names = sample.bins.names
    selected = [names[column] for column in finding.surrogate.subspace]
    node.split, node.p_value = split, finding.p_value
    node.subspace = tuple(dict.fromkeys([*selected, *split.features]))
    # Some rows of every branch, with each column as its contribution to the KPI.
    firsts = [np.flatnonzero(branches[: len(sample)] == b)[:2] for b in range(split.width)]
    rows = np.union1d(np.arange(min(len(sample), _SILHOUETTE_ROWS)), np.concatenate(firsts))
    points = []
    for column in map(names.index, node.subspace):
        sums = sample.sums[:, column]
        shape = finding.surrogate.shapes.get(column, sums[0] / (sums[1] + 5))
        points.append(shape[sample.codes[column, rows]])
    node.score = float(np.nan_to_num(silhouettes(np.column_stack(points), [branches[rows]])[0]))
