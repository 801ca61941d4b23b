"""The Altair charts. The browser gets each once, and swaps its rows."""

from collections.abc import Callable
from functools import cache
from typing import Any

import altair as alt

from .._errors import SestError, did_you_mean
from .._explain.explanation import Explanation
from . import chart_rows
from .chart_rows import FIELDS, Rows

# Mid-tones that keep their contrast on light and dark, and stay apart for colour-blind readers.
RAISES, LOWERS, PLAIN, REFERENCE = "#e07b1a", "#3b82d6", "#8b9bb0", "#5f6b7a"
_COLOURS = {"raises": RAISES, "lowers": LOWERS, "good": "#1b9e8a", "bad": "#e0524d", "total": PLAIN}
_ROW = alt.Step(21)


def _names(**axis: Any) -> Any:
    style = {
        "ticks": False,
        "domain": False,
        "labelPadding": 8,
        "labelLimit": {"expr": "labelRoom"},
    } | axis
    return {"field": "name", "type": "nominal", "sort": None, "title": None, "axis": style}


def _amount(field: str, **channel: Any) -> Any:
    return {"field": field, "type": "quantitative", "title": None} | channel


def _base(*tooltip: Any) -> alt.Chart:
    tips = [alt.Tooltip("name:N"), alt.Tooltip("text:N", title="value"), *tooltip]
    return alt.Chart().encode(tooltip=tips)


def _beside(rows: alt.Chart) -> alt.Chart:
    """Each row's figures, in a column to the right of the plot."""
    texts: alt.Chart = rows.mark_text(align="left", dx=10)
    return texts.encode(x=alt.value("width"), text="text:N")


def _effects() -> alt.LayerChart:
    rows = _base(alt.Tooltip("z:Q", format="+.2f")).encode(y=_names())
    axis = {"tickCount": 4, "labelFlush": False}
    scale = {"domain": {"unionWith": [-0.5, 0.5]}}
    bars = rows.mark_bar(color=PLAIN, size=12).encode(x=_amount("z", axis=axis, scale=scale))
    zero = alt.Chart().mark_rule(color=REFERENCE).encode(x=alt.datum(0))
    return alt.LayerChart(layer=[bars, zero, _beside(rows)], height=_ROW)


def _shares() -> alt.LayerChart:
    rows = _base().encode(y=_names())
    axis = {"tickCount": 3, "format": "%", "labelFlush": False}
    bars = rows.mark_bar(color=PLAIN, size=12).encode(x=_amount("share", axis=axis))
    marks = rows.mark_tick(color=REFERENCE, thickness=2, size=17, opacity=1)
    return alt.LayerChart(
        layer=[bars, marks.encode(x=_amount("reference")), _beside(rows)], height=_ROW
    )


def _distribution() -> alt.LayerChart:
    rows = _base().encode(x=_names(labelAngle=0, labelOverlap="greedy", labelSeparation=10))
    bars = rows.mark_bar(color=PLAIN).encode(
        y=_amount("share", axis={"tickCount": 4, "format": "%"})
    )
    marks = rows.mark_tick(color=REFERENCE, thickness=2, opacity=1, orient="horizontal")
    return alt.LayerChart(layer=[bars, marks.encode(y=_amount("reference"))], height=170)


def _waterfall() -> alt.LayerChart:
    rows = _base().encode(y=_names())
    colours = alt.Scale(domain=list(_COLOURS), range=list(_COLOURS.values()))
    start = _amount("start", axis=None, scale={"zero": False, "nice": False})
    bars = rows.mark_bar(size=13).encode(
        x=start, x2="end:Q", color=alt.Color("kind:N", scale=colours, legend=None)
    )
    ends = rows.mark_tick(color=REFERENCE, thickness=1.5, size=21, opacity=1).encode(
        x=_amount("end")
    )
    return alt.LayerChart(layer=[bars, ends, _beside(rows)], height=_ROW)


_CHARTS: dict[str, Callable[[], alt.LayerChart]] = {
    "effects": _effects,
    "shares": _shares,
    "distribution": _distribution,
    "waterfall": _waterfall,
}


@cache
def specs() -> dict[str, Any]:
    """For each kind of chart, the fields of its rows and a spec that reads the dataset "rows"."""
    return {
        kind: {
            "fields": FIELDS[kind],
            "spec": draw().properties(data=alt.NamedData("rows")).to_dict(validate=False),
        }
        for kind, draw in _CHARTS.items()
    }


def _filled(kind: str, rows: Rows, title: str, subtitle: str) -> alt.LayerChart:
    values = [dict(zip(FIELDS[kind], row, strict=True)) for row in rows]
    heading = alt.Title(title, subtitle=subtitle, anchor="start")
    chart: alt.LayerChart = _CHARTS[kind]().properties(
        data=alt.InlineData(values), width=320, title=heading
    )
    return chart.add_params(alt.param("labelRoom", value=240))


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
