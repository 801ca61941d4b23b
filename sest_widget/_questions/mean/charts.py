"""A mean's charts: dots or a trend by any column, and children's parts of a mean."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from ..._charts.by_value import ByValueChart
from ..._charts.chart_rows import Bar, ChartRows, finished, steps
from ..._charts.drawing import Chart, Drawing
from ..._charts.measures import AMOUNTS, Palette, ShownFigure
from ..._explain.figures import STANCES
from ..._explain.terms import total_scale, total_title
from ..._model.selections import Selection
from ..._model.views import View
from ..._stats.moments import ratio
from ..._utils.formatting import Scale, percent
from ..._utils.types import Array
from .breakdown import MeanByValue

_MOSTLY = 0.5  # of the rows, which must be in values that are common enough to rank
_NO_DIRECTION = "no clear direction"


class MeanDrawing(Drawing):
    """Everything is set against the KPI of all rows."""

    distribution_versus = "against its parent"
    #: The figure of a segment, or of a value, that is the KPI as it was asked for.
    _field: ClassVar[str] = "mean"

    def _measures(self) -> list[ShownFigure]:
        own = self._kpi_value(self._mean_name)
        if self.terms.adds_up:
            return [own, self._total(), self._rows()]
        return [own, self._rows()]

    @property
    def _mean_name(self) -> str:
        kpi = self.explanation.definition.kpi
        if kpi.rate or kpi.trials:
            return "Rate"
        return "Ratio" if kpi.per else "Mean"

    def _kpi_value(self, name: str) -> ShownFigure:
        figures = self.explanation.figures
        better = self.explanation.definition.options.better
        plain = ("Above overall", "Below overall")
        judged = ("Better than overall", "Worse than overall")
        palette = Palette.of(better, self.terms.is_signed, plain, judged)
        return ShownFigure(
            "value",
            name,
            self.terms.title,
            self.terms.scale,
            palette,
            figures.value,
            self._tones(),
            reference=float(figures.value[0]),
            adds_up=False,
            intervals=figures.interval,
        )

    def _plain_mean(self) -> ShownFigure:
        """Beside a KPI that is no mean. Nothing was tested of it, so it has no colours."""
        means = self.explanation.figures.mean
        name = self._mean_name
        heading = f"{name} per row" if name == "Mean" else name
        tones = np.zeros(len(means), int)
        return ShownFigure(
            "mean",
            name,
            heading,
            self.terms.scale,
            AMOUNTS,
            means,
            tones,
            float(means[0]),
            adds_up=False,
        )

    def _total(self) -> ShownFigure:
        totals = self.explanation.figures.total
        definition = self.explanation.definition
        kpi = definition.kpi
        palette = AMOUNTS
        if self.terms.is_signed:
            signs = "Above zero", "Below zero"
            palette = replace(
                Palette.of(definition.options.better, True, signs, signs), meanings=signs
            )
        scale = total_scale(np.abs(np.nan_to_num(totals)).max(), kpi.value.unit)
        tones = np.sign(np.nan_to_num(totals))
        return ShownFigure(
            "total", "Total", total_title(kpi, self.terms), scale, palette, totals, tones
        )

    def _rows(self) -> ShownFigure:
        sizes = self.explanation.figures.size
        return ShownFigure(
            "size", "Rows", "Rows", Scale(decimals=0), AMOUNTS, sizes, np.sign(sizes)
        )

    def aside(self, at: int) -> str:
        figures = self.explanation.figures
        return f"{percent(figures.size[at] / figures.size[0])} of rows"

    def facts(self, at: int) -> dict[str, str]:
        figures, scale = self.explanation.figures, self.terms.scale
        ends = ("no limit" if np.isinf(end) else scale(end) for end in figures.interval[at])
        facts = {"interval": " to ".join(ends)}
        if at:
            unit = "" if scale.unit == "%" else scale.unit
            facts["impact"] = Scale(unit, digits=3).signed(figures.impact[at])
            parent = scale(figures.value[self.explanation.shape.parent[at]])
            facts["stance"] = f"{STANCES[figures.stance[at]]}, against its parent’s {parent}"
        return facts

    def distributions(self, at: int) -> tuple[Array, Array]:
        makeup = self.explanation.makeup
        pair = [at, self.explanation.shape.parent[at]]
        bars, ticks = ratio(
            makeup.distribution[pair].sum(axis=1), self.explanation.figures.weight[pair, None]
        )
        return bars, ticks

    def waterfall(self, at: int) -> ChartRows:
        """Each child's share × its mean, coloured against all rows."""
        figures, labels, scale = self.explanation.figures, self.explanation.labels, self.terms.scale
        children = self.explanation.shape.children[at]
        palette = self.measures[0].palette
        parts = [(labels[child], figures.weight[child], figures.total[child]) for child in children]
        if figures.discarded[at]:
            weight = figures.weight[at] - figures.weight[children].sum()
            total = figures.total[at] - figures.total[children].sum()
            parts.append(("Discarded rows", weight, total))
        bars = []
        for label, weight, total in parts:
            share = float(ratio(weight, figures.weight[at]))
            mean = float(ratio(total, weight))
            amount = float(ratio(total, figures.weight[at]))
            text = f"{percent(share)} × {scale(mean)} = {scale(amount)}"
            bars.append(Bar(label, amount, palette.colour(mean - figures.mean[0]), text))
        mean = figures.mean[at]
        return finished([*steps(bars, start=0.0), [labels[at], 0.0, mean, "total", scale(mean)]])

    def case_view(self, at: int) -> View | None:
        """All rows by its column or, if it has two, the rows of the first by the second."""
        insight = self.explanation.segments[at]
        if not isinstance(insight, Selection) or not insight.is_insight or insight.roster:
            return None
        has_case = len(insight.rule.features) == 1 or self.explanation.case(at) is not None
        return View(insight.rule.features[-1], is_case=True) if has_case else None

    def _case(self, at: int, chart: ByValueChart) -> Chart:
        """With the values that an insight takes in colour."""
        conditions = self.explanation.segments[at].rule.all_of
        marked = np.ones(len(chart.values), bool)
        for condition in (own for own in conditions if own.feature == chart.by.feature.name):
            marked &= chart.by.axis.taken_by(condition)
        is_exact = chart.sizes[marked].sum() <= self.explanation.figures.size[at]
        meaning = "this segment" if is_exact else "the values that hold this segment"
        return replace(chart, marked=marked).drawn(f"In colour: {meaning}.")

    def _field_of(self, measure: ShownFigure) -> str:
        return self._field if measure.key == "value" else measure.key

    def _of_values(self, by: MeanByValue, measure: ShownFigure) -> Array:
        return np.asarray(getattr(by, self._field_of(measure)), float)

    def _chart_by(
        self,
        at: int,
        by: MeanByValue,
        in_all_rows: MeanByValue | None,
        view: View,
        measure: ShownFigure,
    ) -> Chart:
        chart = replace(self._by_value_chart(by, measure), is_long=view.is_long)
        if in_all_rows is None:
            return chart.drawn(self._direction(chart))
        whole = replace(self._by_value_chart(in_all_rows, measure), is_long=view.is_long)
        if view.is_case:
            return self._case(at, whole)
        ticks = {} if measure.adds_up else dict(zip(in_all_rows.labels, whole.values, strict=True))
        return replace(chart, ticks=ticks).drawn(self._direction(chart))

    def _by_value_chart(self, by: MeanByValue, measure: ShownFigure) -> ByValueChart:
        values = self._of_values(by, measure)
        intervals = None if measure.intervals is None else by.interval
        return ByValueChart(by, measure, self._field_of(measure), values, intervals, by.size, {})

    def _direction(self, chart: ByValueChart) -> str:
        by, measure = chart.by, chart.measure
        assert isinstance(by, MeanByValue)
        is_in_no_order = not by.is_ordered or (chart.values <= 0).all()  # losses "rise" unclearly
        if measure.adds_up and is_in_no_order:
            losses = _largest_losses(chart)
            if losses:
                return losses
        if measure.intervals is not None and by.share[by.usual()].sum() < _MOSTLY:
            return "Most values have too few rows to compare."
        intervals = None if chart.intervals is None else by.true_interval
        direction = by.direction_among(chart.shown, chart.values, intervals)
        if direction == _NO_DIRECTION:
            return "No clear direction."
        if direction.startswith("highest"):
            return f"It is {direction}."
        return f"It {direction}."


def _largest_losses(chart: ByValueChart) -> str:
    """With the largest gain, if there is one. It is empty if no value is below zero."""
    by = chart.by
    named = chart.shown
    values = chart.values[named]
    if len(named) < 2 or values.min() >= 0:
        return ""
    parts = [f"{by.labels[named[values.argmax()]]} adds most"] if values.max() > 0 else []
    parts.append(f"{by.labels[named[values.argmin()]]} takes away most")
    is_whole = not by.hidden and by.histogram.other_bin not in by.bins
    return ", and ".join(parts) + ("." if is_whole else ", of those shown.")
