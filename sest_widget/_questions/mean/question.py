"""The question of a mean."""

from ..._aggregate.plan import Needs
from ..._columns.table import Table
from ..question import Question
from .charts import LevelDrawing
from .target import LevelObserver
from .text import LevelExplanation


class MeanQuestion(Question):
    """Which segments have a high or a low mean, rate or ratio."""

    name = "mean"
    family = "level"  # as files of notes have always called it
    observer = LevelObserver()
    explanation = LevelExplanation
    drawing = LevelDrawing
    has_directions = True

    def needs(self, table: Table, centre: float) -> Needs:
        return Needs(has_value_intervals=True)
