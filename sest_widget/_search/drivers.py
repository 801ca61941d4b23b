"""The columns that matter inside some rows, by their Shapley values in the surrogate."""

import math
from collections import defaultdict

import numpy as np

from .._columns.judgements import RELATED_CORRELATION
from .._utils.types import Array
from .judgements import DRIVER_RIDGE, MOST_DRIVERS
from .sample import Sample
from .surrogate import Surrogate, fit_surrogate
from .target import Target

_ROWS = 20_000


def drivers(target: Target, rows: Array) -> dict[str, float]:
    """For each column that shows more than chance, how far it moves the KPI of a typical row."""
    if len(rows) < 2 or not target.bins.names:
        return {}
    found: dict[str, float] = defaultdict(float)
    for response in target.responses(rows[:_ROWS]):
        if response.is_fallback or not response.sample.can_be_split:
            continue
        noise = target.evidence.noise(response.sample, response.rate)
        model = fit_for_drivers(response.sample, noise)
        importances = response.importances(model, target.evidence)
        for column, importance in zip(model.columns, importances, strict=True):
            found[target.bins.names[column]] += float(importance)
    ranked = sorted(found, key=lambda name: -found[name])
    return {name: found[name] for name in ranked if found[name]}


def turned_terms(target: Target, rows: Array) -> dict[str, int]:
    """The drivers that do not push as their own means suggest, given the other columns.

    A driver's term is its own means, times a scale. That is fitted here with no ridge, beside all
    terms but those which say nearly the same. The result is −1 where the scale is negative by over
    two standard errors, and 0 where it is within them of zero.
    """
    if len(rows) < 2 or not target.bins.names:
        return {}
    response = target.responses(rows[:_ROWS])[0]
    if not (sample := response.sample).can_be_split:
        return {}
    noise = target.evidence.noise(sample, response.rate)
    model = fit_for_drivers(sample, noise)
    gram, moments = model.terms * sample.weight @ model.terms.T, model.terms @ sample.target
    correlations = gram / np.sqrt(np.outer(gram.diagonal(), gram.diagonal()))
    turned = {}
    for at, column in enumerate(model.columns):
        beside = [at, *np.flatnonzero(np.abs(correlations[at]) < RELATED_CORRELATION).tolist()]
        inverse = np.linalg.pinv(gram[np.ix_(beside, beside)], hermitian=True)
        scales = inverse @ moments[beside]
        unexplained = max(1 - scales @ moments[beside] / sample.sum_of_squares, 0)
        error = math.sqrt(max(noise[column] * unexplained * inverse[0, 0], 0))
        if scales[0] <= 2 * error:
            turned[target.bins.names[column]] = -1 if scales[0] < -2 * error else 0
    return turned


def fit_for_drivers(sample: Sample, noise: Array | float) -> Surrogate:
    """The surrogate, with more columns than a search needs."""
    return fit_surrogate(sample, noise, MOST_DRIVERS, DRIVER_RIDGE)
