"""Clusters: a group that leans one way on several columns at once, as a scorecard of points.

Two groups with their own mean are fitted by least squares, with membership a logistic function of
the columns. Its log odds are then rounded to whole points, and the best threshold is found.
"""

from collections.abc import Iterator

import numpy as np

from ..._model.splits import ClusterSplit
from ..._stats.sums import Sums
from ..._utils.types import Array
from ..cuts import Description, Scorer
from ..judgements import (
    CLUSTER_SHARPNESS,
    MOST_CLUSTER_COLUMNS,
    POINTS_PER_DEVIATION,
    POINTS_READING_COST,
    SLIGHT_CLUSTER_COLUMN,
)
from ..sample import Sample
from ..surrogate import Surrogate
from . import Candidate

_FIT_ROWS = 6_000  # more would hardly move a dozen weights
_STEPS = 6
_DAMPING = 0.01  # Levenberg's, as a share of the mean curvature


def propose(sample: Sample, surrogate: Surrogate, scorer: Scorer) -> Iterator[Candidate]:
    """A cluster on the surrogate's terms that move together, and then one on all strong ones."""
    if len(surrogate.columns) < 2:
        return
    terms = surrogate.terms[:, :_FIT_ROWS]
    spreads = surrogate.scales * terms.std(axis=1)  # of each term's part in the fitted values
    strong = spreads > SLIGHT_CLUSTER_COLUMN * spreads.max()
    together = _moving_together(terms, spreads, strong)
    choices = [strong] if np.array_equal(together, strong) else [together, strong]
    for chosen in choices:
        places = np.flatnonzero(chosen)[:MOST_CLUSTER_COLUMNS]
        if len(places) > 1 and (candidate := _candidate(sample, surrogate, places, scorer)):
            yield candidate


def _moving_together(terms: Array, spreads: Array, strong: Array) -> Array:
    """A mask of the best-connected strong term, and of the strong ones that rise and fall with it.

    The columns of one hidden group do so, whatever other groups there are.
    """
    with np.errstate(invalid="ignore", divide="ignore"):
        correlations = np.nan_to_num(np.corrcoef(terms)).clip(0)
    correlations[:, ~strong] = 0
    with_others = correlations - np.diag(correlations.diagonal())
    connectedness = np.where(strong, (with_others @ spreads) * spreads, 0)
    with_hub = correlations[connectedness.argmax()]
    three_errors = 3 / np.sqrt(terms.shape[1])
    closest = np.sort(with_hub)[-2]  # the last is its correlation with itself
    return np.asarray(with_hub > max(three_errors, SLIGHT_CLUSTER_COLUMN * closest))


def _candidate(
    sample: Sample, surrogate: Surrogate, places: Array, scorer: Scorer
) -> Candidate | None:
    """The cluster on the surrogate's terms at these `places`."""
    bins = sample.bins
    points = _rounded(sample, _log_odds(sample, surrogate, places))
    # On categories, or on one number, a few exact splits say the same.
    numbers = [column for column in points if len(bins.edges.get(column, ())) > 1]
    if len(numbers) < 2:
        return None
    # Each column was chosen among all. Each distinct mean in its shape was fitted, and adds 1.
    fitted_means = sum(len(np.unique(surrogate.shapes[at])) for at in places)
    log_multiplicity = fitted_means + len(places) * np.log(len(bins.names))
    description = Description(
        POINTS_READING_COST * len(points), log_multiplicity, surrogate.columns[places[0]]
    )

    by_column = [sample.look_up(column, by_bin) for column, by_bin in points.items()]
    totals = np.sum(by_column, axis=0)
    up_to = sample.by_row.binned(totals - totals.min()).cumulative()  # for each threshold
    best = int(scorer(up_to, description).argmax())
    threshold = best + int(totals.min())
    if 2 * up_to.size[best] < sample.total_size:  # negated, so that the smaller group is above
        points = {column: -by_bin for column, by_bin in points.items()}
        totals, threshold = -totals, -threshold - 1
    terms = tuple(bins.term(column, by_bin) for column, by_bin in points.items())
    split = ClusterSplit(terms, threshold)
    return Candidate(split, totals > threshold, description, slopes=by_column)


def _log_odds(sample: Sample, surrogate: Surrogate, places: Array) -> dict[int, Array]:
    """For each column, what each of its bins adds to the log odds of being in the cluster."""
    bins, columns = sample.bins, [surrogate.columns[at] for at in places]
    basis = [(surrogate.columns[at], surrogate.shapes[at]) for at in places]
    # A column's means are a blurred view of a slanted boundary, so it may also enter as a line.
    basis += [(column, bins.middles(column)) for column in columns if bins.ordered[column]]
    predictors = np.array([sample.look_up(column, shape)[:_FIT_ROWS] for column, shape in basis])
    centres, spreads = predictors.mean(axis=1), predictors.std(axis=1) + 1e-300
    predictors = (predictors - centres[:, None]) / spreads[:, None]
    start = np.zeros(len(basis))  # the surrogate itself, with no part for the lines
    start[: len(places)] = surrogate.scales[places] * spreads[: len(places)]
    coefficients = _fit_membership(predictors, start, sample.by_row[:_FIT_ROWS])
    log_odds = {column: np.zeros(bins.widths[column]) for column in columns}
    for at, (column, shape) in enumerate(basis):
        log_odds[column] += coefficients[at] * (shape - centres[at]) / spreads[at]
    return log_odds


def _rounded(sample: Sample, log_odds: dict[int, Array]) -> dict[int, Array]:
    """Whole points by bin, for the columns that are not slight."""
    spreads = {column: sample.look_up(column, by_bin).std() for column, by_bin in log_odds.items()}
    strongest = max(spreads.values())
    return {
        column: np.rint(by_bin * POINTS_PER_DEVIATION / strongest).astype(int)
        for column, by_bin in log_odds.items()
        if spreads[column] > SLIGHT_CLUSTER_COLUMN * strongest
    }


def _fit_membership(predictors: Array, start: Array, rows: Sums) -> Array:
    """The coefficients β of value ≈ a + lift·logistic(β·x + offset), by weighted least squares.

    Each step solves for the lift, and then makes a damped Gauss-Newton step (Levenberg, 1944).

    Parameters
    ----------
    predictors : array of shape (terms, rows)
        x, standardised.
    start : array of shape (terms,)
        The direction of β to start from.
    rows : Sums of shape (rows,)
    """
    weight, total_weight = rows.weight, rows.weight.sum() or 1
    target = rows.target - weight * rows.target.sum() / total_weight
    coefficients = start * CLUSTER_SHARPNESS / ((start @ predictors).std() or 1)
    offset = -_best_threshold(coefficients @ predictors, target, weight)
    constant = np.ones(len(target))
    predictors, coefficients = np.vstack([predictors, constant]), np.append(coefficients, offset)
    in_logistic = slice(len(coefficients))  # among the parameters, which end with the lift and a
    for _ in range(_STEPS):
        membership = 0.5 + 0.5 * np.tanh(coefficients @ predictors / 2)  # never overflows
        centred = membership - membership @ weight / total_weight
        lift = centred @ target / (centred**2 @ weight or 1)
        slope = lift * membership * (1 - membership)
        jacobian = np.vstack([predictors * slope, centred, constant])
        normal = jacobian * weight @ jacobian.T
        curvature = normal.diagonal()[in_logistic].mean() or 1
        normal += _DAMPING * curvature * np.eye(len(normal))
        residuals = target - lift * centred * weight
        coefficients = coefficients + np.linalg.solve(normal, jacobian @ residuals)[in_logistic]
    return coefficients[:-1]  # without the offset


def _best_threshold(scores: Array, target: Array, weight: Array) -> float:
    """The score at which a cut gains most: T² / (w·(W − w) + W), which is finite at the ends."""
    order = np.argsort(scores)
    target_below, weight_below = target[order].cumsum(), weight[order].cumsum()
    total_weight = weight_below[-1] or 1
    gains = target_below**2 / (weight_below * (total_weight - weight_below) + total_weight)
    return float(scores[order[gains.argmax()]])
