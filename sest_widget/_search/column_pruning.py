"""Column pruning: a full pass searches only where a sample leaves room for a split that matters.

Binning every number of every row is most of its cost. Once a tree explains much, a further split
matters only if it is large, and a sample can mostly rule that out.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from .._stats.sums import Sums, gain
from .._utils.types import Array
from .binning import Bins
from .cuts import Description, best_cuts
from .grower import Grower
from .judgements import FEWEST_SAMPLED_ROWS, PRUNING_MARGIN
from .sample import Sample


def columns_to_search(
    grower: Grower, bins: Bins, leaves: Iterable[Array], fences: tuple[float, float]
) -> list[int]:
    """The positions, among `bins`, of the columns that might split some leaf.

    Categories always might, since one of their values may be far too rare for the sample.

    Parameters
    ----------
    leaves : arrays
        The rows of the grower's target in each leaf that is still open.
    fences
        Within which the full pass keeps the KPI.
    """
    target = grower.target
    least, _ = target.least_sizes(grower.options)
    stands_for = float(target.evidence.factor.max())
    if target.keeps_slight_splits or least < FEWEST_SAMPLED_ROWS * stands_for:
        return list(range(len(bins.names)))
    weight = np.where(target.denominator, target.denominator, 1)
    clipped = np.clip(target.numerator / weight, *fences) * weight
    numerators = np.where(target.denominator, clipped, target.numerator)
    doubtful = set(bins.levels)
    for rows in leaves:
        sample = replace(target.centred(rows, numerators[rows]), bins=bins)
        if not sample.can_be_split:  # the rows that differ may all lie outside the sample
            return list(range(len(bins.names)))
        doubtful.update(_might_split(sample, grower, least, stands_for))
    return sorted(doubtful)


def _might_split(sample: Sample, grower: Grower, least: int, stands_for: float) -> list[int]:
    """The columns with a cut whose gain and size, at their upper limits, would do.

    The root of a gain has the standard error √noise, and a size of n has √(n × `stands_for`).
    """
    noise, weight = grower.target.evidence.noise(sample), sample.total_weight
    variance = sample.sum_of_squares / weight

    def might_matter(groups: Sums, description: Description) -> Array:
        smaller = np.minimum(groups.size, sample.total_size - groups.size).clip(0)
        might_fit = smaller + PRUNING_MARGIN * np.sqrt(smaller * stands_for) >= least
        most = (
            np.sqrt(gain(groups, weight)) + PRUNING_MARGIN * np.sqrt(noise[description.column])
        ) ** 2
        balance = groups.weight * (weight - groups.weight) / weight  # gain = balance × difference²
        difference = np.sqrt(most / np.where(balance > 0, balance, np.inf))
        return np.where(might_fit & grower.matters(most, difference, variance), 1.0, 0.0)

    cuts = best_cuts(sample.bins, sample.by_bin, might_matter, len(sample.bins.names))
    return [int(found.cut.column) for found in cuts]
