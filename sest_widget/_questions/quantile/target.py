"""The target of a quantile: where rows are more or less often beyond it."""

from dataclasses import dataclass

import numpy as np

from ..._columns.table import Table
from ..._model.options import Options
from ..._search.estimator import Pool
from ..._search.evidence import Evidence
from ..._search.target import Response, Target
from ..._utils.types import Array
from ..mean.target import MeanEstimator, held_back


@dataclass(frozen=True)
class QuantileTarget(Target):
    """The response is 1 above the node's own quantile, as in a quantile forest.

    Athey, Tibshirani and Wager (2019). The numerator is the same for the quantile of all rows,
    against which insights are told.
    """

    values: Array
    fraction: float

    compound_splits = frozenset({"box", "cluster"})
    is_additive = False

    def responses(self, rows: Array) -> list[Response]:
        weight, copies = self.denominator[rows], self.copies(rows)
        numerator = weight * is_beyond(self.values[rows], weight * copies, self.fraction)
        rate = float(numerator @ copies / (weight @ copies))
        return [Response(self.centred(rows, numerator), rate=rate)]


def is_beyond(values: Array, weights: Array, fraction: float) -> Array:
    """Which values are above the quantile. Those at it go to the side that has too few."""
    quantile = np.quantile(values, fraction, weights=weights, method="inverted_cdf")
    masks: list[Array] = [values > quantile, values >= quantile]
    parting = [mask for mask in masks if mask.any() and not mask.all()] or masks
    return min(parting, key=lambda mask: abs(np.average(mask, weights=weights) - (1 - fraction)))


class QuantileEstimator(MeanEstimator):
    """Makes a table ready for a search of one of its quantiles."""

    def target(self, table: Table, options: Options, pool: Pool) -> Target:
        measured, fraction = table.measured, table.measured.kpi.fraction
        assert fraction is not None
        count, weight = measured.count[pool.rows], measured.denominator[pool.rows]
        values, size = measured.ratios[pool.rows], count * pool.factor
        return QuantileTarget(
            bins=pool.bins(table),
            numerator=weight * is_beyond(values, weight * size, fraction),
            denominator=weight,
            size=size,
            is_rate=True,
            evidence=Evidence(count, pool.factor, False),
            values=values,
            held_back=held_back(table),
            fraction=fraction,
        )
