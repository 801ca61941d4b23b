"""The mean silhouette of several partitions, from one pass over the distances.

scikit-learn's `silhouette_score` gives the same values, but measures every distance again for each
partition, which is most of the cost of the paper's method.
"""

from collections.abc import Callable, Sequence

import numpy as np

from .._types import Array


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
    members = [np.eye(own.max() + 1)[own] for own in labels]
    stacked = np.hstack(members)
    sums = np.vstack(
        [
            distances(points[start : start + 256], points) @ stacked
            for start in range(0, len(points), 256)
        ]
    )
    blocks = np.split(sums, np.cumsum([block.shape[1] for block in members])[:-1], axis=1)
    return [_mean_silhouette(*pair) for pair in zip(blocks, labels, strict=True)]


def _mean_silhouette(sums: Array, labels: Array) -> float:
    sizes, rows = np.bincount(labels), np.arange(len(labels))
    if not 1 < len(sizes) < len(labels):
        return np.nan
    own = sums[rows, labels] / np.maximum(sizes[labels] - 1, 1)
    means = sums / sizes
    means[rows, labels] = np.inf
    other = means.min(axis=1)
    widest = np.maximum(own, other)
    return float(np.mean((other - own) / np.where(widest, widest, 1) * (sizes[labels] > 1)))
