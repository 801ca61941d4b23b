"""An experiment's charts: forest plots of effects, about a line at zero."""

import math

import numpy as np

from ..._charts.by_value import ByValueChart
from ..._charts.chart_rows import ChartRows
from ..._charts.drawing import Chart, Display, Drawing
from ..._charts.measures import Palette, ShownFigure
from ..._model.selections import Selection
from ..._model.views import View
from ..._stats.moments import ratio
from ..._utils.errors import SestError
from ..._utils.types import Array
from .breakdown import EffectByValue
from .text import EffectExplanation


class EffectDrawing(Drawing):
    """Every figure is an effect: the treated arm, less the control."""

    explanation: EffectExplanation
    page_title = "The effect on {kpis}"
    distribution_versus = "treated, against control"
    display = Display(
        distribution_legend="treated (bars) vs control (ticks)",
        offers_periods=False,
        reports_root_chart=True,
        asks_for_whole_opening=True,
    )

    def _measures(self) -> list[ShownFigure]:
        figures, terms = self.explanation.figures, self.explanation.terms
        better = self.explanation.definition.options.better
        palette = Palette.of(better, False, ("Raised", "Lowered"), ("Helped", "Harmed"))
        return [
            ShownFigure(
                "value",
                "Effect",
                f"Effect on {terms.as_object}",
                terms.value_scale,
                palette,
                figures.value,
                self._tones(),
                adds_up=False,
                intervals=figures.interval,
                is_change=True,
            )
        ]

    def _of_values(self, by: EffectByValue, measure: ShownFigure) -> Array:
        return np.asarray(by.difference)

    def facts(self, at: int) -> dict[str, str]:
        figures, terms = self.explanation.figures, self.explanation.terms
        control, treated = figures.sizes[at]
        return {
            "interval": terms.between(figures.interval[at]),
            "arms": f"{control:,} in {terms.control}, and {treated:,} in {terms.treated}",
        }

    def aside(self, at: int) -> str:
        means = self.explanation.figures.means[at]
        return " → ".join("none" if math.isnan(mean) else self.terms.scale(mean) for mean in means)

    def distributions(self, at: int) -> tuple[Array, Array]:
        by_arm = self.explanation.makeup.distribution[at]
        control, treated = ratio(by_arm, self.explanation.figures.weights[at][:, None])
        return treated, control

    def waterfall(self, at: int) -> ChartRows:
        raise SestError("Effects do not add up. Use chart(by=column).")

    def case_view(self, at: int) -> View | None:
        """All rows by the last column of its rule, if that is all of its rule."""
        insight = self.explanation.segments[at]
        if (
            isinstance(insight, Selection)
            and insight.is_insight
            and len(insight.rule.features) == 1
        ):
            return View(insight.rule.features[0], is_case=True)
        return None

    def _chart_by(
        self,
        at: int,
        by: EffectByValue,
        in_all_rows: EffectByValue | None,
        view: View,
        measure: ShownFigure,
    ) -> Chart:
        marked = None
        if view.is_case and in_all_rows is not None:
            marked = np.isin(in_all_rows.bins, by.bins)
            by = in_all_rows
        chart = ByValueChart(
            by, measure, "difference", by.difference, by.interval, by.size, {}, marked, view.is_long
        )
        if marked is not None:
            return chart.drawn("All rows. In colour: where this segment lies.")
        direction = by.direction(chart.shown)
        is_clear = direction.startswith("higher")
        return chart.drawn(f"It is {direction}." if is_clear else "It does not clearly differ.")
