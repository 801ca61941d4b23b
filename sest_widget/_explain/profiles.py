"""How a dimension is distributed in a segment."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from .._model.record import Definition
from .._model.sums import Histogram, NumberSum
from .._stats.moments import ratio
from .._utils.types import Array
from .contrasts import Contrasts, bin_labels
from .makeup import Makeup


@dataclass(frozen=True)
class Profile:
    """How a dimension is distributed in a segment.

    A categorical dimension has the fields from ``mode`` to ``coverage``, a continuous one those
    from ``mean`` on, and an ordinal one all of them. The others are None.

    Attributes
    ----------
    kind : {"categorical", "continuous", "ordinal"}
    shares : dict
        The share of the segment in each category or interval, and in ``"(missing)"``.
    mode : str
        The commonest category.
    leading, trailing : tuple of str
        Up to three of the commonest categories, and of the rarest that occur.
    coverage : float
        The share of the table's categories that occur.
    mean : float
    mean_percent, sum_percent : float
        The mean and the sum as percentages of the table's. NaN where the table's is zero.
    """

    kind: Literal["categorical", "continuous", "ordinal"]
    shares: dict[str, float]
    mode: str | None = None
    leading: tuple[str, ...] | None = None
    trailing: tuple[str, ...] | None = None
    coverage: float | None = None
    mean: float | None = None
    mean_percent: float | None = None
    sum_percent: float | None = None


def shares(makeup: Makeup, at: int, name: str) -> Array:
    """The share of a node in each bin of a histogram."""
    return np.minimum(ratio(makeup.histograms[name][at], makeup.weight[at]), 1)


def profile(
    definition: Definition,
    makeup: Makeup,
    contrasts: Contrasts,
    histogram: Histogram,
    at: int,
    name: str,
) -> Profile:
    """Of the dimension `name`, whose bins are `histogram`, in the node at `at`."""
    weights, in_table = makeup.histograms[name][at], makeup.histograms[name][0]
    bins = zip(bin_labels(histogram), shares(makeup, at, name).tolist(), in_table, strict=True)
    found = Profile("categorical", {label: share for label, share, weight in bins if weight != 0})
    is_number = definition.features[name].kind == "number"
    if histogram.discrete or not is_number:
        commonest_first = np.argsort(-weights[histogram.labelled], kind="stable")
        occurring = [histogram.labels[bin] for bin in commonest_first if weights[bin] > 0]
        # A hidden value, which is NaN, counts as one that occurs.
        here, overall = (np.count_nonzero(sums[histogram.labelled]) for sums in (weights, in_table))
        found = replace(
            found,
            mode=occurring[0] if occurring else None,
            leading=tuple(occurring[:3]),
            trailing=tuple(reversed(occurring[-3:])),
            coverage=float(ratio(float(here), float(overall))),
        )
    if not is_number:
        return found
    mean, overall_mean = contrasts.mean(at, name), contrasts.mean(0, name)
    if abs(overall_mean) <= 1e-12 * contrasts.deviation(0, name):  # what rounding left of a zero
        overall_mean = 0.0
    if definition.kpi.per:  # which weighs the means, and has no place in a sum
        total, overall_total = (
            makeup.totals[name][[at, 0]] if name in makeup.totals else [np.nan] * 2
        )
    else:
        present = makeup.numbers[name][[at, 0], NumberSum.WEIGHT]
        total, overall_total = np.nan_to_num([mean, overall_mean]) * present
    return replace(
        found,
        kind="ordinal" if histogram.discrete else "continuous",
        mean=mean,
        mean_percent=float(100 * ratio(mean, overall_mean)),
        sum_percent=float(100 * ratio(total, overall_total)),
    )
