"""A total's charts: bars that add up."""

from dataclasses import replace

from ..._charts.chart_rows import Bar, ChartRows, finished, steps
from ..._charts.measures import ShownFigure
from ..._model.selections import Selection
from ..._model.views import View
from ..mean.charts import MeanDrawing
from .record import change_point_of


class TotalDrawing(MeanDrawing):
    """Everything is set against zero."""

    page_title = "What makes up {kpis}"
    _field = "total"

    def _measures(self) -> list[ShownFigure]:
        total = replace(
            self._total(),
            key="value",
            heading=self.terms.title,
            values=self.explanation.figures.value,
        )
        if self.explanation.definition.kpi.counts_rows:
            return [total]
        return [total, self._plain_mean(), self._rows()]

    def facts(self, at: int) -> dict[str, str]:
        return {}

    def case_view(self, at: int) -> View | None:
        """A value that has risen is shown over time."""
        insight = self.explanation.segments[at]
        if isinstance(insight, Selection) and insight.among and (rise := change_point_of(insight)):
            return View(rise.feature)
        return super().case_view(at)

    def waterfall(self, at: int) -> ChartRows:
        """Each child's total, and then their sum."""
        total = self.measures[0]
        labels = self.explanation.labels
        parts = (
            (labels[child], total.values[child]) for child in self.explanation.shape.children[at]
        )
        bars = [
            Bar(label, value, total.palette.colour(value), total.text(value))
            for label, value in parts
        ]
        whole = [labels[at], 0.0, total.values[at], "total", total.text(total.values[at])]
        return finished([*steps(bars, start=0.0), whole])
