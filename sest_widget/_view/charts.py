"""A segment's charts, as Altair objects."""

import textwrap

import altair as alt

from .._errors import SestError, did_you_mean
from .._explain.breakdown import Crossed, Viewed
from .._model.views import View
from . import chart_rows
from .chart_rows import Rows
from .drawings import Drawing
from .picture import picture
from .specs import CHARTS, FIELDS

_LINE = 100  # characters of a subtitle, beyond which it would make a chart wider


def _filled(
    kind: str, rows: Rows, title: str, subtitle: str, **parameters: object
) -> alt.LayerChart:
    values = [dict(zip(FIELDS[kind], row, strict=True)) for row in rows]
    lines = subtitle if len(subtitle) <= _LINE else textwrap.wrap(subtitle, _LINE)
    heading = alt.Title(title, subtitle=lines, anchor="start")
    chart: alt.LayerChart = CHARTS[kind]().properties(
        data=alt.InlineData(values), width=480 if kind == "trend" else 320, title=heading
    )
    given = {"labelRoom": 240} | parameters
    return chart.add_params(*(alt.param(name, value=value) for name, value in given.items()))


def tree_chart(drawing: Drawing) -> alt.TopLevelMixin:
    """See `SegmentTree.chart`."""
    drawn = picture(drawing, ())
    chart = _filled("tree", drawn["rows"], drawn["title"], drawn["caption"])
    sized: alt.LayerChart = chart.properties(
        width=drawn["width"], height=drawn["height"], view={"stroke": None}
    )
    return sized


def by_chart(drawing: Drawing, at: int, view: View, viewed: Viewed | Crossed) -> alt.TopLevelMixin:
    """See `Segment.chart`."""
    chart, title = drawing.chart(at, view, viewed), drawing.explanation.marked_title(at)
    subtitle = f"{chart['heading']}. {chart['caption']}"
    return _filled(chart["kind"], chart["rows"], title, subtitle, **chart["parameters"])


def segment_chart(drawing: Drawing, at: int, kind: str, against: str) -> alt.TopLevelMixin:
    """See `Segment.chart`."""
    kinds = ("effects", "categories", "dimensions", "kpi", "breakdown")
    if kind not in kinds:
        raise SestError(f"There is no chart {kind!r}. {did_you_mean(str(kind), kinds)}")
    if against not in ("population", "parent"):
        raise SestError(f"against={against!r} is not allowed. Use 'population' or 'parent'.")
    explanation, title = drawing.explanation, drawing.explanation.marked_title(at)
    reference = explanation.shape.parent[at] if against == "parent" else 0
    versus = f"against {'its parent' if reference else 'all rows'}"
    if kind == "effects":
        return _filled(
            kind, chart_rows.effects(explanation, at, reference, 20), title, f"Means {versus}"
        )
    if kind == "categories":
        rows = chart_rows.categories(explanation, at, reference, 20)
        return _filled("shares", rows, title, f"Shares {versus} (ticks)")
    if kind == "kpi":
        rows = chart_rows.distribution(explanation, *drawing.histograms(at))
        subtitle = f"{drawing.terms.subject}: {drawing.distribution_versus} (ticks)"
        return _filled("distribution", rows, title, subtitle)
    if kind == "breakdown":
        return _filled("waterfall", drawing.waterfall(at), title, drawing.terms.title)
    if not (names := explanation.dimensions):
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
