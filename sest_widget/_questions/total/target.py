"""A total, whose rows are observed as a mean's are, and are then only added up."""

from ..._aggregate.request import Aggregator
from ..._columns.table import Table
from ..._model.features import Column
from ..._model.nodes import Node
from ..._model.options import Options
from ..._model.selections import Selection
from ..._search.estimator import Growth, Observed, unit_of
from ..._search.target import Target
from ..._utils.progress import Progress
from ..._utils.types import Array
from ..mean.target import MeanEstimator
from .group_totals import AmountRows
from .insights import total_insights
from .splitting import split_totals


class TotalEstimator(MeanEstimator):
    """It goes by every row that is at hand, since a few may be much of a total."""

    def observe(self, table: Table, options: Options) -> Observed:
        """No unit is looked for, as nothing here depends on one."""
        unit = unit_of(table, [options.unit]) if isinstance(options.unit, str) else None
        return self._independent(table, options)._replace(unit=unit)

    def extended(
        self, growth: Growth, aggregator: Aggregator, progress: Progress
    ) -> tuple[list[Node], list[str]]:
        table, nodes, tips, _, options = growth
        nodes = split_totals(
            AmountRows.of(table, options), nodes, table.route(nodes), tips, options, progress
        )
        if not table.is_sample:
            return nodes, []
        return nodes, [
            f"Columns and values were chosen on a sample of {len(table):,} rows. The figures shown "
            "are exact over all rows."
        ]

    def insights(self, table: Table, observed: Observed, options: Options) -> list[Selection]:
        identifiers = {
            name: own
            for name, own in table.others.items()
            if not (name in table.columns or options.leaves_out(name))
        }
        kpi = table.measured.kpi
        is_column = not (kpi.value.formula or kpi.factors or kpi.rate or table.is_sample)
        value = Column(kpi.value, table.measured.numerator) if is_column else None
        return total_insights(
            AmountRows.of(table, options), identifiers, value, table.time_axis, options
        )

    def drivers(self, target: Target, rows: Array) -> dict[str, float]:
        """Each column's score as a split."""
        copies = target.copies(target.all_rows)
        own = AmountRows(
            target.bins.columns, target.numerator * copies, copies, frozenset(target.bins.names)
        ).take(rows)
        group_totals = own.group_totals(Options().max_branches) if len(rows) else ()
        ranked = sorted(group_totals, key=lambda grouped: grouped.sort_key, reverse=True)
        return {grouped.column.feature.name: grouped.score for grouped in ranked}
