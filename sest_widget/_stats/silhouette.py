"""The mean silhouette of several partitions, from one pass over the distances.

scikit-learn's `silhouette_score` gives the same values, but measures every distance again for each
partition, which is most of the cost of the paper's method.
"""

from collections.abc import Callable, Sequence

import numpy as np

from .._utils.types import Array

_PIECE = 256  # points whose distances to all others are held at once


def _by_products(some: Array, points: Array) -> Array:
    """Distances to eight digits, which is enough for a score that is only shown."""
    squares = (some**2).sum(1)[:, None] + (points**2).sum(1) - 2 * some @ points.T
    return np.asarray(np.sqrt(squares.clip(0)))


def silhouettes(
    points: Array,
    partitions: Sequence[Array],
    distances: Callable[[Array, Array], Array] = _by_products,
) -> list[float]:
    """One score for each array of labels; NaN where there is one cluster, or one for each point."""
    labels = [np.unique(partition, return_inverse=True)[1] for partition in partitions]
    indicators = [np.eye(clusters.max() + 1)[clusters] for clusters in labels]  # point, cluster
    every_cluster = np.hstack(indicators)
    pieces = (points[start : start + _PIECE] for start in range(0, len(points), _PIECE))
    sums = np.vstack([distances(piece, points) @ every_cluster for piece in pieces])
    ends = np.cumsum([indicator.shape[1] for indicator in indicators])
    by_partition = np.split(sums, ends[:-1], axis=1)
    return [_mean_silhouette(*pair) for pair in zip(by_partition, labels, strict=True)]


def _mean_silhouette(sums: Array, labels: Array) -> float:
    """The mean of (b − a) / max(a, b) (Rousseeuw, 1987). A point that is alone scores 0.

    a is a point's mean distance to the rest of its cluster, and b to the nearest other cluster.
    `sums` has the total distance from each point to each cluster.
    """
    sizes, points = np.bincount(labels), np.arange(len(labels))
    if not 1 < len(sizes) < len(labels):
        return np.nan
    within = sums[points, labels] / np.maximum(sizes[labels] - 1, 1)
    means = sums / sizes
    means[points, labels] = np.inf
    nearest = means.min(axis=1)
    larger = np.maximum(within, nearest)
    scores = (nearest - within) / np.where(larger, larger, 1)
    return float(np.where(sizes[labels] > 1, scores, 0).mean())
