"""The surrogate model of one node: a sum of one term for each column that shows more than noise.

A term is the column's own shrunken means, scaled by ridge regression beside the others, so columns
that say the same thing share the credit. An additive model's Shapley values are its centred terms.
"""

from dataclasses import dataclass

import numpy as np

from .._utils.types import Array
from .judgements import MOST_SURROGATE_COLUMNS, SURROGATE_GROUPS, SURROGATE_RIDGE
from .sample import Sample


@dataclass(frozen=True)
class Surrogate:
    """Terms, the most important first."""

    columns: list[int]
    shapes: list[Array]  # each column's shrunken means, by bin
    terms: Array  # of shape (columns, rows): the same for each row, and centred
    scales: Array  # each term's coefficient
    importance: Array  # each column's mean absolute Shapley value

    @property
    def fitted(self) -> Array:
        return np.asarray(self.scales @ self.terms)


def fit_surrogate(
    sample: Sample,
    noise: Array | float,
    most: int = MOST_SURROGATE_COLUMNS,
    ridge: float = SURROGATE_RIDGE,
) -> Surrogate:
    """Fit the `most` columns whose means differ by more than noise, and rank them.

    Parameters
    ----------
    noise : float, or array of shape (columns,)
        What one degree of freedom gains by chance.
    ridge
        λ in (X'WX + λ·diag(X'WX))·b = X'Wy, where X holds the terms.
    """
    weight, total_weight = sample.weight, sample.total_weight or 1
    means, columns = _shrunken_means(sample, noise)
    columns = columns[:most]
    terms = means.take(sample.codes[columns])
    centres = terms @ weight / total_weight
    terms -= centres[:, None]
    gram = terms * weight @ terms.T
    # Rows without weight, such as spend without a purchase, can make a column look telling though
    # its term is the same in every row that has some. It explains nothing, and cannot be fitted.
    varies = gram.diagonal() > 1e-20 * centres**2 * total_weight
    if not varies.all():
        columns, terms, gram = columns[varies], terms[varies], gram[np.ix_(varies, varies)]
    scales = np.linalg.solve(gram + ridge * np.diag(gram.diagonal()), terms @ sample.target)
    importance = np.abs(scales) * (np.abs(terms) @ weight) / total_weight
    order = np.argsort(-importance, kind="stable")
    ranked = columns[order].tolist()
    shapes = [means[sample.bins.span(column)] for column in ranked]
    return Surrogate(ranked, shapes, terms[order], scales[order], importance[order])


def _shrunken_means(sample: Sample, noise: Array | float) -> tuple[Array, Array]:
    """The mean of each bin's group, and the columns whose means differ clearly, the most first.

    A one-way analysis of variance of each column: by chance, Σ T²/w over its groups, divided by
    the noise, is χ² on k degrees of freedom, with the mean k and the variance 2k. Its excess over
    k estimates how far the true means are spread. Empirical Bayes then shrinks a group's mean to
    T / (w + W / excess), in a node of weight W.
    """
    first_bins, group_of_bin = _coarse_groups(sample)
    groups, column_of = sample.by_bin.binned(group_of_bin), sample.bins.column_of[first_bins]
    has_weight = groups.weight > 0
    degrees_of_freedom = np.bincount(column_of[has_weight], minlength=len(sample.bins.names)) - 1
    between = np.bincount(column_of, groups.target**2 / np.where(has_weight, groups.weight, 1))
    excess = between / (noise + 1e-300) - degrees_of_freedom
    two_deviations = 2 * np.sqrt(2 * degrees_of_freedom.clip(1))
    clear = np.flatnonzero(excess > two_deviations)
    prior_weight = (sample.total_weight or 1) / excess.clip(1)
    means = groups.target / (groups.weight + prior_weight[column_of])
    return means[group_of_bin], clear[np.argsort(-excess[clear], kind="stable")]


def _coarse_groups(sample: Sample) -> tuple[Array, Array]:
    """Each group's first bin, and each bin's group.

    An ordered column's bins are pooled into SURROGATE_GROUPS of about equal size. Each level of
    another category is a group, as are each column's missing values.
    """
    bins, sizes = sample.bins, sample.by_bin.size
    # Each column holds every row once, so the running share passes a whole number with each.
    quantile = ((sizes.cumsum() - sizes / 2) / sample.total_size - bins.column_of).clip(0, 0.999)
    pooled_key = ((bins.column_of + quantile) * SURROGATE_GROUPS).astype(int)
    every_bin = np.arange(bins.total)
    is_pooled = bins.ordered[bins.column_of] & (every_bin != bins.missing_bin(bins.column_of))
    keys = np.where(is_pooled, pooled_key, -1 - every_bin)  # negative, so that none is shared
    _, first_bins, group_of_bin = np.unique(keys, return_index=True, return_inverse=True)
    return first_bins, group_of_bin
