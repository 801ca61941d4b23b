"""A segment's charts, as Altair objects."""

import altair as alt

from .._errors import SestError, did_you_mean
from .._explain.breakdown import ByValue
from .._explain.explanation import Explanation
from . import chart_rows
from .by_rows import axis, by_view
from .chart_rows import Rows
from .specs import CHARTS, FIELDS


def _filled(
    kind: str, rows: Rows, title: str, subtitle: str, **parameters: object
) -> alt.LayerChart:
    values = [dict(zip(FIELDS[kind], row, strict=True)) for row in rows]
    heading = alt.Title(title, subtitle=subtitle, anchor="start")
    chart: alt.LayerChart = CHARTS[kind]().properties(
        data=alt.InlineData(values), width=480 if kind == "trend" else 320, title=heading
    )
    given = {"labelRoom": 240} | parameters
    return chart.add_params(*(alt.param(name, value=value) for name, value in given.items()))


def by_chart(
    explanation: Explanation, at: int, own: ByValue, everyone: ByValue
) -> alt.TopLevelMixin:
    """See `Segment.chart`."""
    view = by_view(own, everyone if at else None, shared=False)
    subtitle = [f"{explanation.figures.title} by {own.feature.name}", view["caption"]]
    title, parameters = explanation.marked_title(at), axis(explanation.figures)
    return _filled(view["kind"], view["rows"], title, ". ".join(subtitle), **parameters)


def segment_chart(explanation: Explanation, at: int, kind: str, against: str) -> alt.TopLevelMixin:
    """See `Segment.chart`."""
    kinds = ("effects", "categories", "dimensions", "kpi", "breakdown")
    if kind not in kinds:
        raise SestError(f"There is no chart {kind!r}. {did_you_mean(str(kind), kinds)}")
    if against not in ("population", "parent"):
        raise SestError(f"against={against!r} is not allowed. Use 'population' or 'parent'.")
    title, figures = explanation.marked_title(at), explanation.figures
    reference = figures.parent[at] if against == "parent" else 0
    versus = f"against {'its parent' if reference else 'all rows'}"
    if kind == "effects":
        return _filled(
            kind, chart_rows.effects(explanation, at, reference, 20), title, f"Means {versus}"
        )
    if kind == "categories":
        rows = chart_rows.categories(explanation, at, reference, 20)
        return _filled("shares", rows, title, f"Shares {versus} (ticks)")
    if kind == "kpi":
        what = "after, against before" if explanation.record.measure else "against its parent"
        rows = chart_rows.distribution(explanation, at)
        return _filled(
            "distribution", rows, title, f"{explanation.record.kpi.name}: {what} (ticks)"
        )
    if kind == "breakdown":
        return _filled("waterfall", chart_rows.waterfall(explanation, at), title, figures.title)
    if not (names := explanation.contrasts.dimensions):
        raise SestError("The tree has no dimensions. Build it with dimensions=[...].")
    charts = [
        _filled(
            "shares",
            chart_rows.dimension(explanation, at, name),
            name,
            chart_rows.dimension_text(explanation, at, name),
        )
        for name in names
    ]
    return alt.vconcat(*charts, title=title)
