"""A segment's charts, as Altair objects."""

import textwrap

import altair as alt

from .._explain.breakdown import Crossed, Viewed
from .._model.views import View
from .._utils.errors import SestError, did_you_mean
from . import chart_rows
from .chart_rows import ChartRows
from .drawing import Drawing
from .picture import picture
from .specs import CHARTS, FIELDS

_LINE = 100  # characters of a subtitle, beyond which it would make a chart wider
_MOST_BARS = 20  # of effects or categories: more than the explorer's pane has room for
_WIDTH, _TREND_WIDTH, _LABEL_ROOM = 320, 480, 240  # in pixels


def _filled(
    kind: str, rows: ChartRows, title: str, subtitle: str, **parameters: object
) -> alt.LayerChart:
    values = [dict(zip(FIELDS[kind], row, strict=True)) for row in rows]
    lines = subtitle if len(subtitle) <= _LINE else textwrap.wrap(subtitle, _LINE)
    heading = alt.Title(title, subtitle=lines, anchor="start")
    chart: alt.LayerChart = CHARTS[kind]().properties(
        data=alt.InlineData(values),
        width=_TREND_WIDTH if kind == "trend" else _WIDTH,
        title=heading,
    )
    given = {"labelRoom": _LABEL_ROOM} | parameters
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
    chart = drawing.chart(at, view, viewed)
    title = drawing.explanation.chart_title(at)
    subtitle = f"{chart['heading']}. {chart['caption']}"
    return _filled(chart["kind"], chart["rows"], title, subtitle, **chart["parameters"])


def segment_chart(drawing: Drawing, at: int, kind: str, against: str) -> alt.TopLevelMixin:
    """See `Segment.chart`."""
    kinds = ("effects", "categories", "dimensions", "kpi", "breakdown")
    if kind not in kinds:
        raise SestError(f"There is no chart {kind!r}. {did_you_mean(str(kind), kinds)}")
    if against not in ("population", "parent"):
        raise SestError(f"against={against!r} is not allowed. Use 'population' or 'parent'.")
    explanation = drawing.explanation
    title = explanation.chart_title(at)
    reference = explanation.shape.parent[at] if against == "parent" else 0
    versus = f"against {'its parent' if reference else 'all rows'}"
    weighted, of_kpi = (
        text and f", {text}" for text in (explanation.profile_weighting, explanation.weighting)
    )
    if kind == "effects":
        rows = chart_rows.effects(explanation, at, reference, _MOST_BARS)
        return _filled(kind, rows, title, f"Means {versus}{weighted}")
    if kind == "categories":
        rows = chart_rows.categories(explanation, at, reference, _MOST_BARS)
        return _filled("shares", rows, title, f"Shares {versus} (ticks){weighted}")
    if kind == "kpi":
        rows = chart_rows.distribution(explanation, *drawing.distributions(at))
        subtitle = f"{drawing.terms.subject}: {drawing.distribution_versus} (ticks){of_kpi}"
        return _filled("distribution", rows, title, subtitle)
    if kind == "breakdown":
        return _filled("waterfall", drawing.waterfall(at), title, drawing.terms.title)
    if not explanation.dimensions:
        raise SestError("The tree has no dimensions. Build it with dimensions=[...].")
    charts = [
        _filled(
            "shares",
            chart_rows.dimension(explanation, at, name),
            name,
            chart_rows.dimension_text(explanation, at, name) + weighted,
        )
        for name in explanation.dimensions
    ]
    return alt.vconcat(*charts, title=title)
