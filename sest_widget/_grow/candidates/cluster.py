"""Multivariate splits: a group that leans one way on several columns at once.

Each column of the subspace stands as its contribution to the KPI. In that space a mixture of two
groups is fitted, each with its own mean KPI and with membership a logistic function of the
columns alone. Columns that do not help to tell the groups apart are dropped.
"""

import numpy as np

from ..._model.splits import ClusterSplit
from ..._types import Array
from ..histogram import Sample
from ..surrogate import Surrogate
from .column import gain_of

_FIT_ROWS = 6_000
_TRIAL_ROWS = 2_000
_STRAIGHT_ROWS = 2_000
_DAMPING = 0.03
_PRIOR = 20.0  # how firmly weights keep to the surrogate's, which matters when rows are few
_SHARPNESS = 3.0  # the spread of the log odds, held fixed so that the groups stay distinct
# Rounds of pruning: the most columns, and the least weight as a share of the greatest.
_PRUNING = ((12, 0.1), (8, 0.15), (8, 0.15))
_LEAST_LEAN = 0.55  # how much the groups must differ on a column, for its weight
_OPPOSED = 0.5  # how negatively two sets of columns must correlate among members to be two groups
_AS_WELL = 0.95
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
    trial = _Gate(space[:, :_TRIAL_ROWS], sample, spreads)
    trials = [trial.fit(start, share, 2) for start, share in _starts(trial.space, spreads)]
    weights, offset, _ = max(trials, key=lambda fitted: fitted[2])
    kept = np.arange(len(columns))
    for most, floor in _PRUNING:
        telling = _telling(space[kept], weights, offset, floor)
        telling = telling[_one_group(space[kept[telling]], weights[telling], offset, sample)][:most]
        if len(telling) < 2:
            return None
        kept, weights = kept[telling], weights[telling]
        weights, offset, _ = _Gate(space[kept], sample, spreads[kept]).improve(weights, offset, 2)
    chosen = [columns[at] for at in kept]
    scores = shapes[kept] * (weights / spreads[kept])[:, None]
    scores = _straightened(sample, chosen, scores, offset)
    spread = np.take_along_axis(scores, sample.codes[chosen, :_FIT_ROWS], 1).std(1).max()
    points = np.rint(scores * _POINTS / max(spread, 1e-12)).astype(int)
    return _at_best_threshold(sample, chosen, points, smallest)


def _telling(space: Array, weights: Array, offset: float, floor: float) -> Array:
    """The columns that weigh enough and on which the groups really differ, strongest first."""
    member = np.tanh((weights @ space + offset) / 2)
    leans = space @ (member - member.mean())
    pulls, leans = weights / (np.abs(weights).max() or 1), leans / (np.abs(leans).max() or 1)
    order: Array = np.argsort(-pulls * leans, kind="stable")
    aside = (pulls >= floor) & (leans < _LEAST_LEAN * pulls)
    own = (pulls >= floor) & ~aside
    if aside.sum() > 1 and own.any():
        # Columns that move with each other, and not with these, belong to some other group.
        links = space[aside] @ space.T / space.shape[1]
        among = (links[:, aside].sum() - np.trace(links[:, aside])) / (
            aside.sum() * (aside.sum() - 1)
        )
        if among > max(2 * abs(links[:, own].mean()), 0.04):
            return order.compress(own[order])
    return order.compress((own | aside)[order])


def _one_group(space: Array, weights: Array, offset: float, sample: Sample) -> Array:
    """A mask of the columns, which keeps the stronger set if the members are really two groups.

    Two groups that move the KPI alike get in by different sets of columns. Then "high on one set
    or on the other" explains the KPI as well as "high on their sum" does.
    """
    every = np.ones(len(weights), bool)
    scores = space * weights[:, None]
    member = scores.sum(0) + offset > 0
    if member.mean() > 0.5:
        scores, member = -scores, ~member
    if len(weights) < 2 or member.sum() < 30:
        return every
    among = np.cov(scores[:, member])
    for first in (np.linalg.eigh(among)[1][:, -1] > 0, among.diagonal() == among.diagonal().max()):
        sets = np.array([first, ~first], float)
        (a, b), links = sets @ scores, sets @ among @ sets.T
        opposed = links[0, 1] < -_OPPOSED * np.sqrt(abs(links.diagonal().prod()))
        if opposed and _gain_of_either(a, b, sample) >= _AS_WELL * _gain_of_either(
            a + b, 0 * a, sample
        ):
            return np.asarray(first if a.var() > b.var() else ~first)
    return every


def _gain_of_either(a: Array, b: Array, sample: Sample) -> float:
    """The best gain of parting the rows that pass a threshold on `a` or one on `b`."""
    steps = 48
    a, b = (((x - x.min()) * (steps - 1) / (np.ptp(x) or 1)).astype(int) for x in (a, b))
    total, weight = (
        np.bincount(a * steps + b, values[: len(a)], steps**2)
        .reshape(steps, -1)
        .cumsum(0)
        .cumsum(1)
        for values in (sample.target, sample.weight)
    )
    total, mass = total - weight * total[-1, -1] / weight[-1, -1], weight[-1, -1]
    return float((total**2 * mass / ((weight + 1) * (mass - weight + 1))).max())


def _straightened(sample: Sample, columns: list[int], scores: Array, offset: float) -> Array:
    """The scores, bent towards straight lines and fitted to a sharper edge, if that gains.

    A column's average effect is a blurred view of a boundary that it crosses at a slant.
    """
    bins = sample.bins
    ordered = [at for at, column in enumerate(columns) if bins.ordered[column]]
    if len(sample) < _STRAIGHT_ROWS or not ordered:
        return scores
    lines = np.array([bins.centres(columns[at], sample.sums[1, columns[at]]) for at in ordered])
    basis, owners = np.vstack([scores, lines]), np.array([*range(len(columns)), *ordered])
    terms = np.take_along_axis(basis, sample.codes[np.array(columns)[owners]], 1)
    spreads = np.maximum(terms.std(1), 1e-12)
    gate = _Gate(terms / spreads[:, None], sample)
    weights, offset, gain = gate.improve(spreads * (np.arange(len(basis)) < len(scores)), offset, 4)
    gate.sharpness *= 3
    sharper, _, sharper_gain = gate.improve(weights, offset, 4)
    bent = np.zeros_like(scores)
    np.add.at(
        bent, owners, basis * ((sharper if sharper_gain > gain else weights) / spreads)[:, None]
    )
    return bent


def _starts(space: Array, spreads: Array) -> list[tuple[Array, float]]:
    """First guesses of the weights, each with the share of rows below the boundary."""
    # The columns of one hidden group rise and fall together, whatever other groups there are.
    together = np.maximum(space @ space[0] / space.shape[1], 0)
    together[0] = together[1:].max()
    side = 0.85 if np.mean((together @ space) ** 3) > 0 else 0.15
    return [(spreads, 0.2), (spreads, 0.8), *[(together, side)] * bool(together.any())]


class _Gate:
    """Least squares for `target ≈ a + b · logistic(weights · space + offset)`."""

    def __init__(self, space: Array, sample: Sample, prior: Array | None = None) -> None:
        """With a `prior`, the weights are drawn towards it."""
        self.prior = prior
        self.space, self.sharpness = space, _SHARPNESS
        self.target = sample.target[: space.shape[1]]
        self.weight = sample.weight[: space.shape[1]]
        self.covariance = np.cov(space, bias=True)

    def _sharpened(self, weights: Array) -> float:
        """The factor that gives these weights' log odds the set spread."""
        return float(self.sharpness / (np.sqrt(abs(weights @ self.covariance @ weights)) or 1))

    def fit(self, weights: Array, share: float, steps: int) -> tuple[Array, float, float]:
        score, scale = weights @ self.space, self._sharpened(weights)
        at = int(share * len(score))
        return self.improve(weights * scale, -np.partition(score, at)[at] * scale, steps)

    def improve(self, weights: Array, offset: float, steps: int) -> tuple[Array, float, float]:
        """Gauss-Newton steps. Returns the weights, the offset and the gain."""
        size = len(weights)
        slopes = np.ones((size + 3, len(self.target)))
        total, mass = self.target.sum(), self.weight.sum() or 1
        for step in range(steps + 1):
            scale = self._sharpened(weights)
            weights, offset = weights * scale, offset * scale
            member = 0.5 + 0.5 * np.tanh(weights / 2 @ self.space + offset / 2)
            centred = member - member @ self.weight / mass
            covariance = centred @ self.target
            lift = float(covariance) / max(float((centred * self.weight) @ centred), 1e-9)
            if step == steps:
                break
            slopes[size] = lift * member * (1 - member)
            np.multiply(self.space, slopes[size], out=slopes[:size])
            slopes[size + 1] = centred
            normal = (slopes * self.weight) @ slopes.T
            along = (
                self.covariance @ weights
            )  # changing the weights this way only changes the spread
            damping = np.trace(normal[:size, :size]) / size
            normal[:size, :size] += 1e3 * damping * np.outer(along, along) / (along @ along or 1)
            diagonal = np.einsum("ii->i", normal)  # a view
            diagonal += _DAMPING * damping + 1e-9
            rest = self.target - self.weight * (total / mass + lift * centred)
            pull = slopes @ rest
            if self.prior is not None:
                prior = self.prior * self._sharpened(self.prior)
                diagonal[:size] += _PRIOR
                pull[:size] += _PRIOR * (prior - weights)
            change = np.linalg.solve(normal, pull)
            weights, offset = weights + change[:size], offset + float(np.clip(change[size], -3, 3))
        return weights, offset, lift * float(covariance)


def _at_best_threshold(
    sample: Sample, columns: list[int], points: Array, smallest: float
) -> ClusterSplit | None:
    from scipy.ndimage import gaussian_filter1d

    totals = np.take_along_axis(points, sample.codes[columns], 1).sum(0)
    least = totals.min()
    below = [np.bincount(totals - least, w).cumsum() for w in (sample.target, sample.weight, None)]
    # Smoothed, so that a lucky run of rows does not place the boundary.
    blur = max(1.5 * totals.std() * len(sample) ** (-1 / 3), 0.01)
    soft = gaussian_filter1d(np.array(below, float), blur, mode="nearest")
    gains = gain_of(sample, 1)(*soft) * (gain_of(sample, smallest)(*below) > 0)
    if gains.max() <= 0:
        return None
    threshold = int(least + gains.argmax())
    if below[2][gains.argmax()] * 2 < len(sample):  # the smaller group comes first
        points, threshold = -points, -threshold - 1
    terms = tuple(sample.bins.term(*pair) for pair in zip(columns, points, strict=True))
    return ClusterSplit(terms, threshold)
