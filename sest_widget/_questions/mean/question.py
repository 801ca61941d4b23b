"""The question of a mean."""

from ..._aggregate.plan import Needs
from ..._columns.table import Table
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
