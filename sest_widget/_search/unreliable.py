"""Large differences that hold on rows, and fail only through a guessed unit or a few heavy rows.

Neither must leave the screen empty. So they are told, with what they rest on.
"""

from dataclasses import replace

import numpy as np

from .._model.options import Options
from .._model.selections import Support
from .._stats.sums import gain
from .._stats.units import Units
from .._utils.types import Array
from .estimator import Observed
from .judgements import (
    LARGE_MEAN_FACTOR,
    LARGE_TOTAL_SHARE,
    LARGE_VARIANCE_SHARE,
    UNEQUAL_ROWS_FACTOR,
)
from .sample import Sample
from .target import Target


def by_rows(target: Target, options: Options) -> Target | None:
    """As if rows were independent, if it is only a guess that they are not."""
    if options.unit is not None or not target.evidence.clusterings:
        return None
    return replace(target, evidence=replace(target.evidence, clusterings=()))


def unweighted(target: Target) -> Target | None:
    """With each row's own ratio, if a few rows hold most of the denominator."""
    weights, copies = target.denominator, target.copies(target.all_rows)
    if (
        target.is_rate
        or (weights**2 @ copies) * copies.sum() < UNEQUAL_ROWS_FACTOR * (weights @ copies) ** 2
    ):
        return None
    ratios = target.numerator / np.where(weights > 0, weights, np.inf)
    return replace(target, numerator=ratios, denominator=np.where(weights > 0, 1.0, 0))


def is_large(sample: Sample, inside: Array, mean: float = 0) -> bool:
    """Whether some rows explain a fair share of how rows differ, or are far from any `mean`."""
    own = sample.by_row.over(inside)
    if gain(own, sample.total_weight) >= LARGE_VARIANCE_SHARE * sample.sum_of_squares:
        return True
    if mean <= 0 or abs(own.target) < LARGE_TOTAL_SHARE * mean * sample.total_weight:
        return False
    return not 1 / LARGE_MEAN_FACTOR < 1 + own.target / own.weight / mean < LARGE_MEAN_FACTOR


def support(observed: Observed, inside: Array) -> Support:
    """Of some of the observed rows, in the grouping that has the fewest units there."""
    target, found = observed.target, []
    groupings = {"rows": Units.alone(target.evidence.count)}
    if observed.unit:
        pairs = zip(observed.unit.groupings, target.evidence.clusterings, strict=False)
        groupings = {unit.members: clustering.units for unit, clustering in pairs}
    for noun, every in groupings.items():
        units, weights = every.take(inside), (target.denominator * target.evidence.count)[inside]
        held = np.sort(units.totals(weights))[::-1].cumsum()
        leading = int(np.searchsorted(held, held[-1] / 2, "right")) + 1
        found.append(Support(noun, round(units.number), leading))
    return min(found, key=lambda own: own.leading)
