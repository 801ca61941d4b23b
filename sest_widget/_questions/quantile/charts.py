"""A quantile's charts, which are a mean's but for the one that adds up."""

from ..._charts.chart_rows import ChartRows
from ..._charts.measures import ShownFigure
from ..._utils.errors import SestError
from ..mean.charts import MeanDrawing


class QuantileDrawing(MeanDrawing):
    """Everything is set against the quantile of all rows."""

    _field = "value"

    def _measures(self) -> list[ShownFigure]:
        name = "Median" if self.explanation.definition.kpi.fraction == 0.5 else "Percentile"
        return [self._kpi_value(name), self._plain_mean(), self._total(), self._rows()]

    def facts(self, at: int) -> dict[str, str]:
        return {name: text for name, text in super().facts(at).items() if name != "impact"}

    def waterfall(self, at: int) -> ChartRows:
        raise SestError("Medians and percentiles do not add up. Use chart(by=column).")
