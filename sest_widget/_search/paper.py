"""The paper's method: one subspace for the KPI, then mixtures and Ward linkage at every node."""

import importlib
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._columns.table import Table
from .._model.features import Column
from .._model.nodes import (
    ALL_DISCARDED,
    AT_DEPTH_LIMIT,
    NO_COLUMNS,
    TOO_SMALL,
    Node,
    split_features,
)
from .._model.options import Options
from .._model.splits import DISCARDED, Encoding, WardSplit, nearest
from .._stats.silhouette import silhouettes
from .._utils.progress import Progress
from .._utils.threads import one_thread_in_new_libraries
from .._utils.types import Array, Path

EXACT_ROWS = 10_000
_ALIKE = "Its rows are too few or too alike to be clustered."


class _Partition(NamedTuple):
    """Ward clusters of one node's rows."""

    labels: Array  # each row's cluster
    centres: Array
    silhouette: float


def grow_paper(table: Table, options: Options, progress: Progress) -> tuple[list[Node], Array]:
    """Algorithm 2, breadth first. Returns the nodes, and the deepest node of each row."""
    for library in ("sklearn.cluster", "shap"):  # so that their threads are found
        importlib.import_module(library)
    with one_thread_in_new_libraries():
        axes = tuple(_axis(table.columns[name]) for name in select_subspace(table, options))
        return _grow(_encode(table, axes), axes, options, progress)


def _grow(
    points: Array, axes: tuple[Encoding, ...], options: Options, progress: Progress
) -> tuple[list[Node], Array]:
    smallest, deepest = options.smallest(len(points)), np.zeros(len(points), np.int32)
    nodes: list[Node] = []
    waiting: deque[tuple[Path, Array]] = deque([((), np.arange(len(points)))])
    while waiting:
        path, rows = waiting.popleft()
        deepest[rows] = len(nodes)
        progress.step()
        if not axes:
            nodes.append(Node(path, stop_reason=NO_COLUMNS))
        elif len(path) >= options.max_depth:
            nodes.append(Node(path, stop_reason=AT_DEPTH_LIMIT))
        elif len(rows) < smallest:
            nodes.append(Node(path, stop_reason=TOO_SMALL))
        elif (found := _partition(points[rows], options, progress)) is None:
            nodes.append(Node(path, stop_reason=_ALIKE))
        else:
            sizes = np.bincount(found.labels, minlength=len(found.centres))
            kept = np.flatnonzero(sizes >= smallest)
            nodes.append(_split_node(path, axes, found, kept))
            for branch, label in enumerate(kept):
                waiting.append(((*path, branch), rows[found.labels == label]))
    return nodes, deepest


def _split_node(path: Path, axes: tuple[Encoding, ...], found: _Partition, kept: Array) -> Node:
    """The node whose branches are the `kept` clusters. The rows of the others are discarded."""
    branches = np.full(len(found.centres), DISCARDED)
    branches[kept] = np.arange(len(kept))
    split = WardSplit(axes, tuple(map(tuple, found.centres.tolist())), tuple(branches.tolist()))
    reason = None if len(kept) else ALL_DISCARDED
    return Node(path, split, split.features, score=found.silhouette, stop_reason=reason)


def paper_notes(table: Table, nodes: Sequence[Node]) -> tuple[str, ...]:
    """What the method approximates."""
    notes = []
    if len(table) > EXACT_ROWS:
        notes.append(
            f"In segments of over {EXACT_ROWS:,} rows, the mixtures, silhouettes and Ward linkage "
            f"used a sample of {EXACT_ROWS:,}, and the other rows joined the nearest cluster."
        )
    if any(table.columns[name].feature.gaps for name in split_features(nodes)):
        notes.append("Missing values were imputed for clustering, and for nothing shown.")
    notes.append(
        "assign and refresh place rows at the nearest cluster centre, which can differ from Ward "
        "linkage near a boundary."
    )
    return tuple(notes)


def select_subspace(table: Table, options: Options) -> list[str]:
    """Algorithm 1: the columns with at least the mean Shapley value, and the dimensions."""
    axes = tuple(_axis(table.columns[name]) for name in table.usable)
    encoded = _encode(table, axes)
    numeric = np.flatnonzero([axis.levels is None for axis in axes])
    redundant = numeric[_later_of_pairs(encoded[:, numeric], options.max_correlation)]
    kept = np.setdiff1d(np.arange(len(axes)), redundant)
    selected = set()
    if len(kept):
        importance = _shapley_importance(encoded, kept, table, options)
        cutoff = importance.mean() * (1 - 1e-12)  # equal attributions all reach their mean
        selected = {axes[at].feature for at in kept[importance >= cutoff]}
    return [
        name
        for name, column in table.columns.items()
        if name in selected or (name in options.dimensions and not column.missing.all())
    ]


def _shapley_importance(encoded: Array, columns: Array, table: Table, options: Options) -> Array:
    """For some columns, the mean absolute TreeSHAP value in a decision tree of the KPI."""
    import shap
    from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

    kpi, weight = table.measured.ratios, table.measured.denominator
    rows = np.flatnonzero(weight > 0)
    is_continuous = len(np.unique(kpi[rows])) > options.classification_cutoff
    rows = np.random.RandomState(options.seed).permutation(rows)[: options.attribution_sample]
    x, y = encoded[np.ix_(rows, columns)], kpi[rows]
    if is_continuous:
        model = DecisionTreeRegressor(random_state=options.seed)
        y = (y - np.nanmin(kpi)) / (np.nanmax(kpi) - np.nanmin(kpi))
    else:
        model = DecisionTreeClassifier(random_state=options.seed)
        y = np.unique(y, return_inverse=True)[1]
    model.fit(x, y, sample_weight=weight[rows] / weight[rows].mean())
    values = shap.TreeExplainer(model).shap_values(x, check_additivity=False)
    by_row_column_and_class = np.abs(values).reshape(len(x), len(columns), -1)
    return np.asarray(by_row_column_and_class.mean(axis=(0, 2)))


def _axis(column: Column) -> Encoding:
    name, present = column.feature.name, column.values[~column.missing]
    if column.is_category:
        return Encoding(name, float(np.bincount(present).argmax()), levels=column.levels)
    return Encoding(
        name, float(present.mean()), float(present.min()), float(np.ptp(present)) or 1.0
    )


def _encode(table: Table, axes: tuple[Encoding, ...]) -> Array:
    encoded = np.empty((len(table), len(axes)))
    for at, axis in enumerate(axes):
        encoded[:, at] = axis.of(table.columns, slice(None))
    return encoded


def _later_of_pairs(numbers: Array, bound: float) -> Array:
    """Which columns correlate strongly with an earlier one."""
    centred = numbers - numbers.mean(axis=0)
    norms = np.linalg.norm(centred, axis=0)
    centred /= np.where(norms, norms, 1)
    return np.asarray(np.triu(np.abs(centred.T @ centred) >= bound - 1e-12, 1).any(axis=0))


def _partition(points: Array, options: Options, progress: Progress) -> _Partition | None:
    """Ward linkage, at the number of clusters that mixtures choose. None if they choose none."""
    from scipy.spatial.distance import cdist
    from sklearn.cluster import AgglomerativeClustering

    chosen = np.arange(len(points))
    if len(points) > EXACT_ROWS:
        rng = np.random.default_rng(options.seed)
        chosen = np.sort(rng.choice(chosen, EXACT_ROWS, replace=False))
    sample = points[chosen]
    if (order := _best_order(sample, options, progress)) is None:
        return None
    ward = AgglomerativeClustering(order, linkage="ward").fit_predict(sample)
    centres = np.array([sample[ward == label].mean(axis=0) for label in range(order)])
    labels = nearest(points, centres)
    labels[chosen] = ward
    return _Partition(labels, centres, silhouettes(sample, [ward], cdist)[0])


def _best_order(points: Array, options: Options, progress: Progress) -> int | None:
    """The number of components whose Gaussian mixture has the highest silhouette."""
    from scipy.spatial.distance import cdist
    from sklearn.mixture import GaussianMixture

    distinct = len(np.unique(points, axis=0))
    orders = range(2, min(options.max_branches, len(points) - 1, distinct) + 1)
    partitions = []
    for order in orders:
        progress.check()
        partitions.append(GaussianMixture(order, random_state=options.seed).fit_predict(points))
    scores = np.array(silhouettes(points, partitions, cdist) if partitions else [])
    return None if np.isnan(scores).all() else orders[int(np.nanargmax(scores))]
