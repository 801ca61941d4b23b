"""Clusters: a group that leans one way on several columns at once, as a scorecard of points.

Two groups with their own mean are fitted by least squares, with membership a logistic function of
the columns.
"""

from collections.abc import Iterator

import numpy as np

from ..._model.splits import ClusterSplit
from ..._types import Array
from ..histogram import Description, Sample, Scorer
from ..surrogate import Surrogate
from . import Candidate

_MOST_COLUMNS = 8
_FIT_ROWS = 6_000  # more would hardly move a dozen weights
_STEPS = 6
_DAMPING = 0.01  # Levenberg's, as a share of the mean curvature
_SHARPNESS = 3.0  # the spread of the log odds to start from: distinct groups, with rows between
_SLIGHT = 0.25  # of the strongest column's pull or correlation, below which a column is dropped
_VALUES = 2  # what a column of points asks of a reader, in thresholds
_POINTS = 5  # to a standard deviation of the strongest column: fine enough, and short to print


def propose(sample: Sample, surrogate: Surrogate, scorer: Scorer) -> Iterator[Candidate]:
    """A cluster on the columns that move together, and then one on any."""
    if len(surrogate.columns) < 2:
        return
    terms = surrogate.terms[:, :_FIT_ROWS]
    pulls = surrogate.scales * terms.std(1)
    strong = pulls > _SLIGHT * pulls.max()
    # The columns of one hidden group rise and fall together, whatever other groups there are.
    with np.errstate(invalid="ignore", divide="ignore"):
        links = np.nan_to_num(np.corrcoef(terms)).clip(0) * strong
    links = links[np.argmax(strong * ((links - np.diag(links.diagonal())) @ pulls) * pulls)]
    together = links > max(3 / np.sqrt(terms.shape[1]), _SLIGHT * np.sort(links)[-2])
    for chosen in (together, strong) if (together != strong).any() else (strong,):
        places = np.flatnonzero(chosen)[:_MOST_COLUMNS]
        if len(places) > 1 and (candidate := _fit(sample, surrogate, places, scorer)):
            yield candidate


def _fit(sample: Sample, surrogate: Surrogate, places: Array, scorer: Scorer) -> Candidate | None:
    bins, columns = sample.bins, [surrogate.columns[at] for at in places]
    # A column's means are a blurred view of a slanted boundary, so it may also enter as a line.
    basis = [(surrogate.columns[at], surrogate.shapes[at]) for at in places]
    basis += [(column, bins.middles(column)) for column in columns if bins.ordered[column]]
    space = np.array([sample.look_up(*part)[:_FIT_ROWS] for part in basis])
    centres, spreads = space.mean(1), space.std(1) + 1e-300
    space = (space - centres[:, None]) / spreads[:, None]
    start = np.zeros(len(basis))
    start[: len(places)] = surrogate.scales[places] * spreads[: len(places)]
    weights = _logistic_gate(space, start, sample.values[:, :_FIT_ROWS])
    scores = dict.fromkeys(columns, np.zeros(1))
    for (column, shape), weight, centre, spread in zip(
        basis, weights, centres, spreads, strict=True
    ):
        scores[column] = scores[column] + weight * (shape - centre) / spread
    pulls = {column: sample.look_up(column, own).std() for column, own in scores.items()}
    strongest = max(pulls.values())
    points = {
        column: np.rint(own * _POINTS / strongest).astype(int)
        for column, own in scores.items()
        if pulls[column] > _SLIGHT * strongest
    }
    # On categories, or on one number, a few exact splits say the same.
    if sum(len(bins.edges.get(column, ())) > 1 for column in points) < 2:
        return None
    # Every distinct mean in a column's shape was fitted, and counts as one try of e.
    fitted = sum(len(np.unique(shape)) for _, shape in basis[: len(places)])
    description = Description(
        _VALUES * len(points), fitted + len(places) * np.log(len(bins.names)), columns[0]
    )
    slopes = [sample.look_up(column, own) for column, own in points.items()]
    total = np.sum(slopes, axis=0)
    below = np.array([np.bincount(total - total.min(), own).cumsum() for own in sample.values])
    best = int(scorer(below, description).argmax())
    threshold = best + int(total.min())
    if 2 * below[2, best] < sample.totals[2]:  # the smaller group comes first
        points, total, threshold = {c: -own for c, own in points.items()}, -total, -threshold - 1
    split = ClusterSplit(tuple(bins.term(*pair) for pair in points.items()), threshold)
    return Candidate(split, total > threshold, description, slopes=slopes)


def _logistic_gate(space: Array, weights: Array, values: Array) -> Array:
    """Gauss-Newton for `target ≈ a + b · logistic(weights · space + offset)`. Gives the weights."""
    target, weight, _ = values
    target = target - weight * target.sum() / weight.sum()
    weights = weights * _SHARPNESS / ((weights @ space).std() or 1)
    score = weights @ space
    order = np.argsort(score)
    heads, masses = target[order].cumsum(), weight[order].cumsum()
    offset = -score[order[np.argmax(heads**2 / (masses * (masses[-1] - masses) + masses[-1]))]]
    space, weights = np.vstack([space, np.ones(len(score))]), np.append(weights, offset)
    for _ in range(_STEPS):
        member = 0.5 + 0.5 * np.tanh(weights @ space / 2)
        centred = member - member @ weight / weight.sum()
        lift = centred @ target / (centred**2 @ weight or 1)
        gradients = np.vstack([space * (lift * member * (1 - member)), centred, space[-1]])
        normal = gradients * weight @ gradients.T
        curvature = normal.diagonal()[:-2].mean() or 1
        normal += _DAMPING * curvature * np.eye(len(normal))
        weights = (
            weights + np.linalg.solve(normal, gradients @ (target - lift * centred * weight))[:-2]
        )
    return weights[:-1]
