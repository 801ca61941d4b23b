"""The target of a mean: where the KPI is high or low."""

import math
from dataclasses import dataclass, replace

from ..._columns.table import Table
from ..._model.options import Options
from ..._model.selections import Selection
from ..._search.estimator import Estimator, Observed, Pool
from ..._search.evidence import Evidence
from ..._search.target import Response, Target
from ..._stats.winsorising import winsorised
from ..._utils.types import Array
from .insights import find_insights

_HIDDEN_VARIANCE = 4  # times the variance of the usual rows, from which the tails are searched too


@dataclass(frozen=True)
class MeanTarget(Target):
    """The response is the KPI itself, with its long tails pulled in."""

    compound_splits = frozenset({"box", "cluster"})

    def responses(self, rows: Array) -> list[Response]:
        """Of the usual rows and then, if they hold most of the variance, of the long tails."""
        if self.is_rate:
            return [Response(self.centred(rows, self.numerator[rows]), rate=self.mean(rows))]
        pulled = winsorised(self.numerator[rows], self.denominator[rows], self.evidence.count[rows])
        usual = self.centred(rows, pulled.without_tails)
        tailed = self.centred(rows, pulled.without_outliers)
        if tailed.sum_of_squares <= _HIDDEN_VARIANCE * usual.sum_of_squares:
            return [Response(usual)]
        # On the scale of the first, so that the gains of both add up to what the tree explains.
        scale = math.sqrt(usual.sum_of_squares / tailed.sum_of_squares) or 1
        rescaled = replace(tailed, target=tailed.target * scale)
        return [Response(usual), Response(rescaled, is_fallback=True)]


def held_back(table: Table) -> tuple[str, ...]:
    """The columns that the KPI follows and, if it does so closely, all measures.

    In a table that has only measures, they are the story.
    """
    measures = [name for name in table.usable if table.columns[name].feature.is_measure]
    if table.proxies is None or len(measures) == len(table.usable):
        return ()
    return (*table.proxies.columns, *(measures if table.proxies.how == "close" else ()))


class MeanEstimator(Estimator):
    """Makes a table ready for a search of its mean."""

    def insights(self, table: Table, observed: Observed, options: Options) -> list[Selection]:
        return find_insights(table, observed, options)

    def target(self, table: Table, options: Options, pool: Pool) -> Target:
        measured, kpi = table.measured, table.measured.kpi
        count, denominator = measured.count[pool.rows], measured.denominator[pool.rows]
        size = count * pool.factor
        if kpi.trials and not options.min_size:  # trials count as rows
            size = size * denominator
        return MeanTarget(
            bins=pool.bins(table),
            numerator=measured.numerator[pool.rows],
            denominator=denominator,
            size=size,
            is_rate=kpi.rate or kpi.trials,
            evidence=Evidence(count, pool.factor, kpi.trials),
            held_back=held_back(table),
        )
