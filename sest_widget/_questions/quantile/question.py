"""The question of a quantile."""

from ..._aggregate.plan import Needs
from ..._columns.table import Table
from ..mean.question import MeanQuestion
from .charts import QuantileDrawing
from .statistic import QuantileStatistic
from .target import QuantileEstimator
from .text import QuantileExplanation


class QuantileQuestion(MeanQuestion):
    """Which segments have a high or a low median, or percentile."""

    name = family = "quantile"
    aggregate = "quantile"
    estimator = QuantileEstimator()
    explanation = QuantileExplanation
    drawing = QuantileDrawing
    frame_columns = ("value",)

    def needs(self, table: Table, centre: float) -> Needs:
        fraction = table.measured.kpi.fraction
        assert fraction is not None
        return Needs(holistic=QuantileStatistic(fraction, centre), has_value_intervals=True)
