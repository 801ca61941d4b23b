"""The question of a mean."""

from msgspec.structs import replace

from ..._aggregate.breakdown import tabulate
from ..._aggregate.cells import Cells
from ..._aggregate.plan import Needs, SumPlan
from ..._columns.table import Table
from ..._model.conditions import Filter
from ..._model.record import Definition
from ..._model.selections import segment_id
from ..._model.sums import Breakdown
from ..question import Question
from .charts import MeanDrawing
from .target import MeanEstimator
from .text import MeanExplanation


class MeanQuestion(Question):
    """Which segments have a high or a low mean, rate or ratio."""

    name = "mean"
    family = "level"  # as files of notes have always called it
    estimator = MeanEstimator()
    explanation = MeanExplanation
    drawing = MeanDrawing
    has_directions = True

    def needs(self, table: Table, centre: float) -> Needs:
        return Needs(has_value_intervals=True)

    def insight_sums(
        self, plan: SumPlan, cells: Cells, definition: Definition
    ) -> dict[str, Breakdown]:
        """For each insight of two conditions: the rows of its first, by its second's column."""
        found = {}
        for insight in definition.insights:
            if len(insight.rule.all_of) == 2 and plan.table.columns.keys() >= {
                *insight.rule.features
            }:
                first, second = insight.rule.all_of
                within = replace(insight, rule=Filter((first,)), only=Filter((first,)))
                [by_value] = tabulate(
                    plan, cells.of_root([within]), [plan.table.columns[second.feature]]
                )
                found[segment_id(insight.path)] = by_value.breakdown([within], by_value.histogram())
        return found
