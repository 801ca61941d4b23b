"""The question of a total."""

from ..._aggregate.breakdown import tabulate
from ..._aggregate.cells import Cells
from ..._aggregate.plan import SumPlan
from ..._columns.table import Table
from ..._model.record import Definition
from ..._model.selections import segment_id
from ..._model.sums import Breakdown, Histogram
from ..question import Question
from .charts import TotalDrawing
from .group_totals import AmountRows
from .insights import even_columns
from .record import ChangePoint, TotalDetails, change_point_of
from .screen import TotalScreen
from .target import TotalEstimator
from .text import TotalExplanation


class TotalQuestion(Question):
    """Which segments make up a total or a count."""

    name = family = "total"
    aggregate = "total"
    screen = TotalScreen()
    estimator = TotalEstimator()
    explanation = TotalExplanation
    drawing = TotalDrawing
    details_type = TotalDetails
    insight_details_type = ChangePoint
    call = "build({tables}, {kpi}, measure='total'"
    frame_columns = ("value",)

    def details(self, table: Table, definition: Definition) -> TotalDetails:
        if not definition.insights or definition.refreshed:
            return TotalDetails()
        rows = AmountRows.of(table, definition.options)
        return TotalDetails(even_columns(rows, definition.insights))

    def insight_sums(
        self, plan: SumPlan, cells: Cells, definition: Definition
    ) -> dict[str, Breakdown]:
        """For each insight that has a `ChangePoint`: its sums, and all rows', before and since."""
        found = {}
        for insight in definition.insights:
            if rise := change_point_of(insight):
                [by_day] = tabulate(
                    plan, cells.with_only([insight]), [plan.table.columns[rise.feature]]
                )
                edges = (rise.eve,) if rise.last is None else (rise.eve, rise.last)
                periods = Histogram(
                    ("before", "since", "after")[: len(edges) + 1], edges, discrete=False
                )
                found[segment_id(insight.path)] = by_day.breakdown(
                    [insight, cells.nodes[0]], periods
                )
        return found
