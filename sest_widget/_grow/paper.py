"""The paper's method: one subspace for the KPI, then mixtures and Ward linkage at every node."""

from collections import deque

import numpy as np

from .._model.features import Column
from .._model.nodes import AT_DEPTH_LIMIT, NO_COLUMNS, TOO_SMALL, Node
from .._model.options import Options
from .._model.splits import DISCARDED, Axis, WardSplit, nearest
from .._prepare.table import Table
from .._progress import Progress
from .._types import Array
from .silhouette import silhouettes

EXACT_ROWS = 10_000
_ALIKE = "Its rows are too few or too alike to be clustered."
_ALL_DISCARDED = "Every cluster was smaller than min_size, so its rows are discarded."


def grow_paper(table: Table, options: Options, progress: Progress) -> tuple[list[Node], Array]:
    """Algorithm 2, breadth first. Returns the nodes, and the deepest node of each row."""
    axes = tuple(_axis(table.columns[name]) for name in select_subspace(table, options))
    encoded = _encode(table, axes)
    smallest, home = options.smallest(len(table)), np.zeros(len(table), np.int32)
    nodes: list[Node] = []
    waiting = deque([(Node(()), np.arange(len(table)))])
    while waiting:
        node, rows = waiting.popleft()
        home[rows] = len(nodes)
        nodes.append(node)
        progress.step()
        if not axes:
            node.stop_reason = NO_COLUMNS
        elif len(node.path) >= options.max_depth:
            node.stop_reason = AT_DEPTH_LIMIT
        elif len(rows) < smallest:
            node.stop_reason = TOO_SMALL
        elif (found := _partition(encoded[rows], options, progress)) is None:
            node.stop_reason = _ALIKE
        else:
            labels, centres, node.score = found
            large = np.bincount(labels, minlength=len(centres)) >= smallest
            branches = np.where(large, large.cumsum() - 1, DISCARDED)
            node.split = WardSplit(
                axes, tuple(map(tuple, centres.tolist())), tuple(branches.tolist())
            )
            node.subspace = node.split.features
            node.stop_reason = None if large.any() else _ALL_DISCARDED
            for branch, label in enumerate(np.flatnonzero(large)):
                waiting.append((Node((*node.path, branch)), rows[labels == label]))
    if len(table) > EXACT_ROWS:
        table.notes.append(
            f"In segments of over {EXACT_ROWS:,} rows, the mixtures, silhouettes and Ward linkage "
            f"used a sample of {EXACT_ROWS:,}, and the other rows joined the nearest cluster."
        )
    if any(table.columns[axis.feature].feature.gaps for axis in axes):
        table.notes.append("Missing values were imputed for clustering, and for nothing shown.")
    table.notes.append(
        "assign and refresh place rows at the nearest cluster centre, which can differ from Ward "
        "linkage near a boundary."
    )
    return nodes, home


def select_subspace(table: Table, options: Options) -> list[str]:
    """Algorithm 1: the columns with at least the mean Shapley value, and the dimensions."""
    import shap
    from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

    axes = [_axis(table.columns[name]) for name in table.usable]
    encoded = _encode(table, tuple(axes))
    numeric = np.flatnonzero([axis.levels is None for axis in axes])
    redundant = numeric[_later_of_pairs(encoded[:, numeric], options.max_correlation)]
    kept = np.setdiff1d(np.arange(len(axes)), redundant)
    selected = set()
    if len(kept):
        kpi, weight = table.measured.ratios, table.measured.denominator
        rows = np.flatnonzero(weight > 0)
        regression = len(np.unique(kpi[rows])) > options.classification_cutoff
        rows = np.random.RandomState(options.seed).permutation(rows)[: options.attribution_sample]
        x, y = encoded[np.ix_(rows, kept)], kpi[rows]
        if regression:
            model = DecisionTreeRegressor(random_state=options.seed)
            y = (y - np.nanmin(kpi)) / (np.nanmax(kpi) - np.nanmin(kpi))
        else:
            model = DecisionTreeClassifier(random_state=options.seed)
            y = np.unique(y, return_inverse=True)[1]
        model.fit(x, y, sample_weight=weight[rows] / weight[rows].mean())
        values = shap.TreeExplainer(model).shap_values(x, check_additivity=False)
        importance = np.abs(values).reshape(len(x), len(kept), -1).mean(axis=(0, 2))
        cutoff = importance.mean() * (1 - 1e-12)  # equal attributions all reach their mean
        selected = {axes[at].feature for at in kept[importance >= cutoff]}
    return [
        name
        for name, column in table.columns.items()
        if name in selected or (name in options.dimensions and not column.missing.all())
    ]


def _axis(column: Column) -> Axis:
    name, present = column.feature.name, column.values[~column.missing]
    if column.is_category:
        return Axis(name, float(np.bincount(present).argmax()), levels=column.levels)
    return Axis(name, float(present.mean()), float(present.min()), float(np.ptp(present)) or 1.0)


def _encode(table: Table, axes: tuple[Axis, ...]) -> Array:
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


def _partition(
    points: Array, options: Options, progress: Progress
) -> tuple[Array, Array, float] | None:
    """Each row's cluster, the clusters' centres and the silhouette."""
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
    return labels, centres, silhouettes(sample, [ward], cdist)[0]


def _best_order(points: Array, options: Options, progress: Progress) -> int | None:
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
