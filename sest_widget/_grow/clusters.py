"""Multivariate splits: a group that leans one way on several columns at once.

Each column of the subspace stands as its contribution to the KPI. In that space a mixture of two
groups is fitted, each with its own mean KPI and with membership a logistic function of the
columns alone. Columns that do not help to tell the groups apart are dropped.
"""

import numpy as np

from .._types import Array
from .rules import gain_of
from .sample import Sample
from .splits import ClusterSplit
from .surrogate import Surrogate

_MOST_COLUMNS = 8
_FIT_ROWS = 8_000
_TRIAL_ROWS = 3_000
_SHARPNESS = 3.0  # the spread of the log odds, held fixed so that the groups stay distinct
_LEAST_PULL = 0.2  # a column's weight, as a share of the strongest one's
_POINTS = 12  # to one standard deviation of the strongest column


def cluster_split(sample: Sample, surrogate: Surrogate, smallest: float) -> ClusterSplit | None:
    """The best two-group boundary in the surrogate's subspace."""
    columns = list(surrogate.shapes)
    if len(columns) < 2:
        return None
    shapes = np.array(list(surrogate.shapes.values()))
    terms = np.take_along_axis(shapes, sample.codes[columns], 1)
    spreads = np.maximum(terms[:, :_FIT_ROWS].std(1), 1e-12)
    space = terms[:, :_FIT_ROWS] / spreads[:, None]
    trial = _Gate(space[:, :_TRIAL_ROWS], sample)
    trials = [trial.fit(start, share, 3) for start, share in _starts(trial.space, spreads)]
    weights, offset, _ = max(trials, key=lambda fitted: fitted[2])
    kept = np.arange(len(columns))
    for floor in (_LEAST_PULL / 2, _LEAST_PULL, _LEAST_PULL):
        strongest = np.argsort(-weights, kind="stable")[: _MOST_COLUMNS + 2 * (floor < _LEAST_PULL)]
        strongest = strongest[weights[strongest] >= floor * weights.max()]
        if len(strongest) < 2:
            return None
        kept, weights = kept[strongest], weights[strongest]
        weights, offset, _ = _Gate(space[kept], sample).improve(weights, offset, 2)
    scale = _POINTS * weights / np.abs(weights).max() / spreads[kept]
    points = np.rint(shapes[kept] * scale[:, None]).astype(int)
    return _at_best_threshold(sample, [columns[at] for at in kept], points, smallest)


def _starts(space: Array, spreads: Array) -> list[tuple[Array, float]]:
    """First guesses of the weights, each with the share of rows below the boundary."""
    # The columns of one hidden group rise and fall together, whatever other groups there are.
    together = np.maximum(space @ space[0] / space.shape[1], 0)
    together[0] = together[1:].max()
    side = 0.85 if np.mean((together @ space) ** 3) > 0 else 0.15
    return [(spreads, 0.2), (spreads, 0.8), *[(together, side)] * bool(together.any())]


class _Gate:
    """Least squares for `target ≈ a + b · logistic(weights · space + offset)`."""

    def __init__(self, space: Array, sample: Sample) -> None:
        self.space = space
        self.target = sample.target[: space.shape[1]]
        self.weight = sample.weight[: space.shape[1]]

    def fit(self, weights: Array, share: float, steps: int) -> tuple[Array, float, float]:
        score = weights @ self.space
        scale = _SHARPNESS / (score.std() or 1)
        at = int(share * len(score))
        return self.improve(weights * scale, -np.partition(score, at)[at] * scale, steps)

    def improve(self, weights: Array, offset: float, steps: int) -> tuple[Array, float, float]:
        """Gauss-Newton steps. Returns the weights, the offset and the gain."""
        size = len(weights)
        slopes = np.ones((size + 3, len(self.target)))
        total, mass = self.target.sum(), self.weight.sum() or 1
        for step in range(steps + 1):
            score = weights @ self.space
            scale = _SHARPNESS / (score.std() or 1)
            weights, offset, score = weights * scale, offset * scale, score * scale
            member = 0.5 + 0.5 * np.tanh((score + offset) / 2)
            centred = member - member @ self.weight / mass
            covariance = centred @ self.target
            lift = covariance / max((centred * self.weight) @ centred, 1e-9)
            if step == steps:
                break
            slopes[size] = lift * member * (1 - member)
            np.multiply(self.space, slopes[size], out=slopes[:size])
            slopes[size + 1] = centred
            normal = (slopes * self.weight) @ slopes.T
            along = self.space @ score  # changing the weights this way only changes the spread
            damping = np.trace(normal[:size, :size]) / size
            normal[:size, :size] += 1e3 * damping * np.outer(along, along) / (along @ along or 1)
            normal[np.diag_indices(size + 3)] += 0.03 * damping + 1e-9
            rest = self.target - self.weight * (total / mass + lift * centred)
            change = np.linalg.solve(normal, slopes @ rest)
            weights, offset = weights + change[:size], offset + float(np.clip(change[size], -3, 3))
        return weights, offset, lift * covariance


def _at_best_threshold(
    sample: Sample, columns: list[int], points: Array, smallest: float
) -> ClusterSplit | None:
    totals = np.take_along_axis(points, sample.codes[columns], 1).sum(0)
    least = totals.min()
    below = [np.bincount(totals - least, w).cumsum() for w in (sample.target, sample.weight, None)]
    gains = gain_of(sample, smallest)(*below)
    if gains.max() <= 0:
        return None
    threshold = int(least + gains.argmax())
    if below[2][gains.argmax()] * 2 < len(sample):  # the smaller group comes first
        points, threshold = -points, -threshold - 1
    terms = tuple(sample.bins.term(*pair) for pair in zip(columns, points, strict=True))
    return ClusterSplit(terms, threshold)
