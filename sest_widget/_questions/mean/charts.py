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
        heading = f"{self.terms.subject} rate" if name == "Rate" else f"Mean {self.terms.subject}"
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
        """All rows by the last column of its rule."""
        insight = self.explanation.segments[at]
        if not isinstance(insight, Selection) or not insight.is_insight or insight.roster:
            return None
        return View(insight.among or insight.rule.features[-1], is_case=True)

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
        ticks = {} if measure.adds_up else dict(zip(in_all_rows.labels, whole.values, strict=True))
        if view.is_case:
            return _case(chart, whole, ticks)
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


def _case(insight: ByValueChart, whole: ByValueChart, ticks: dict[str, float]) -> Chart:
    """All rows by a column, with an insight's own figures in colour where it has rows."""
    marked = np.isin(whole.by.bins, insight.by.bins)
    shared = np.isin(insight.by.bins, whole.by.bins)
    if whole.measure.adds_up:  # whose bars must still add up
        return replace(whole, marked=marked).drawn("All rows. In colour: where this segment lies.")
    values, sizes = whole.values.copy(), whole.sizes.copy()
    values[marked] = insight.values[shared]
    sizes[marked] = insight.sizes[shared]
    intervals = whole.intervals
    if intervals is not None and insight.intervals is not None:
        intervals = intervals.copy()
        intervals[marked] = insight.intervals[shared]
    is_part = sizes != whole.sizes
    ticks = {
        label: ticks[label] for label, part in zip(whole.by.labels, is_part, strict=True) if part
    }
    chart = replace(
        whole, values=values, intervals=intervals, sizes=sizes, ticks=ticks, marked=marked
    )
    return chart.drawn("In colour: this segment. In grey: the other values, in all rows.")
