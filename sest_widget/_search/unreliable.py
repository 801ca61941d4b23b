"""Large differences that hold on rows, and fail only through a unit that was guessed.

A wrong guess must not leave the screen empty. So they are told, with what they rest on.
"""

from dataclasses import replace

import numpy as np

from .._model.options import Options
from .._model.selections import Support
from .._stats.sums import gain
from .._utils.types import Array
from .estimator import Observed
from .sample import Sample

_LARGE = 0.02  # of the variance: Cohen's (1988) least effect that is worth a name


def by_rows(observed: Observed, options: Options) -> Observed | None:
    """As if rows were independent, if it is only a guess that they are not."""
    target = observed.target
    if options.unit is not None or not target.evidence.clusterings:
        return None
    evidence = replace(target.evidence, clusterings=())
    return observed._replace(target=replace(target, evidence=evidence), unit=None)


def is_large(sample: Sample, inside: Array) -> bool:
    """Whether setting some rows against the rest explains a fair share of how rows differ."""
    explained = gain(sample.by_row.over(inside), sample.total_weight)
    return bool(explained >= _LARGE * sample.sum_of_squares)


def support(observed: Observed, inside: Array) -> Support:
    """Of some of the observed rows, in the grouping that has the fewest units there."""
    assert observed.unit is not None
    evidence, found = observed.target.evidence, []
    for unit, clustering in zip(observed.unit.groupings, evidence.clusterings, strict=False):
        units = clustering.units.take(inside)
        sizes = np.sort(units.totals(evidence.count[inside]))[::-1].cumsum()
        leading = int(np.searchsorted(sizes, sizes[-1] / 2, "right")) + 1
        found.append(Support(unit.members, round(units.number), leading))
    return min(found, key=lambda own: own.leading)
