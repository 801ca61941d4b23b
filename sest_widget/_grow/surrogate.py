"""The surrogate model of one node: a sum of one term for each column that shows more than noise.

A term is the column's own shrunken means, scaled by ridge regression beside the others, so columns
that say the same thing share the credit. An additive model's Shapley values are its centred terms.
"""

from dataclasses import dataclass

import numpy as np

from .._types import Array
from .histogram import Sample

_MOST_COLUMNS = 16
_GROUPS = 12  # of a number's bins: enough for a daily cycle, and few enough to estimate
_RIDGE = 0.01  # of each term's variance: evens out near-copies, and hardly moves the others


@dataclass(frozen=True)
class Surrogate:
    """Terms, the most important first."""

    columns: list[int]
    shapes: list[Array]  # each column's means, by bin
    terms: Array  # column, row: the same for each row
    scales: Array
    importance: Array  # the mean absolute Shapley value

    @property
    def fitted(self) -> Array:
        return np.asarray(self.scales @ self.terms)


def fit_surrogate(
    sample: Sample, noise: Array | float, most: int = _MOST_COLUMNS, ridge: float = _RIDGE
) -> Surrogate:
    """Fit the columns whose means differ by more than their `noise`, and rank them."""
    bins, (_, mass, size) = sample.bins, sample.totals
    owner, rows = bins.column_of, sample.sums[2]
    quantile = ((rows.cumsum() - rows / 2) / size - owner).clip(0, 0.999)
    own_group = ~bins.ordered[owner] | (np.diff(owner, append=-1) != 0)
    coarse = np.where(own_group, -1 - np.arange(len(owner)), (owner + quantile) * _GROUPS)
    _, firsts, group = np.unique(coarse.astype(int), True, True)
    target, weight = (np.bincount(group, sums) for sums in sample.sums[:2])
    freedom = np.bincount(owner[firsts], weight > 0) - 1
    excess = (
        np.bincount(owner[firsts], target**2 / np.where(weight, weight, 1)) / (noise + 1e-300)
        - freedom
    )
    clear = np.flatnonzero(excess > 2 * np.sqrt(2 * freedom.clip(1)))  # two standard deviations
    columns = clear[np.argsort(-excess[clear], kind="stable")][:most]
    prior = mass / excess.clip(1)  # empirical Bayes: the weight at which a mean is half trusted
    means = (target / (weight + prior[owner[firsts]]))[group]
    terms = means.take(sample.codes[columns])
    terms -= (terms @ sample.weight / mass)[:, None]
    gram = terms * sample.weight @ terms.T
    scales = np.linalg.solve(gram + ridge * np.diag(gram.diagonal()), terms @ sample.target)
    importance = np.abs(scales) * (np.abs(terms) @ sample.weight) / mass
    order = np.argsort(-importance, kind="stable")
    ranked = columns[order].tolist()
    return Surrogate(
        ranked,
        [means[bins.span(at)] for at in ranked],
        terms[order],
        scales[order],
        importance[order],
    )
