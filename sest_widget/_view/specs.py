"""The charts, written in Altair. Each reads rows with the fields that `FIELDS` lists.

This module stands alone, so that the build can run it and the explorer never waits for Altair.
"""

from collections.abc import Callable
from typing import Any

import altair as alt

FIELDS = {
    "values": ("name", "value", "low", "high", "reference", "kind", "text"),
    "trend": ("name", "value", "low", "high", "reference", "kind", "fill", "text"),
    "waterfall": ("name", "start", "end", "kind", "text"),
    "effects": ("name", "z", "text"),
    "shares": ("name", "share", "reference", "text"),
    "distribution": ("name", "share", "reference", "text"),
}
# Mid-tones that keep their contrast on light and dark, and stay apart for colour-blind readers.
PLAIN, REFERENCE = "#8b9bb0", "#5f6b7a"
_COLOURS = {"raises": "#e07b1a", "lowers": "#3b82d6", "good": "#1b9e8a", "bad": "#e0524d"}
_COLOURS |= {"total": PLAIN, "plain": PLAIN}
_KIND = alt.Color(
    "kind:N", scale=alt.Scale(domain=[*_COLOURS], range=[*_COLOURS.values()]), legend=None
)
_ROW = alt.Step(21)
# The parameters labelRoom, overall and numberFormat are given where a chart is drawn.
_KPI_AXIS = {"tickCount": 4, "labelExpr": "format(datum.value, numberFormat)", "labelOverlap": True}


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


def _overall(channel: str) -> alt.Chart:
    line: alt.Chart = alt.Chart().mark_rule(color=PLAIN, strokeDash=[3, 3])
    found: alt.Chart = line.transform_aggregate(rows="count()").transform_calculate(all="overall")
    return found.encode(**{channel: _amount("all")})


def _values() -> alt.LayerChart:
    rows = _base().encode(y=_names())
    value = _amount("value", axis=_KPI_AXIS, scale={"zero": False, "nice": False, "padding": 8})
    ranges = rows.mark_rule(strokeWidth=2, opacity=0.55).encode(
        x=_amount("low"), x2="high:Q", color=_KIND
    )
    marks = rows.mark_tick(color=REFERENCE, thickness=2, size=13, opacity=1)
    dots = rows.mark_circle(size=70, opacity=1).encode(x=value, color=_KIND)
    layers = [dots, _overall("x"), ranges, marks.encode(x=_amount("reference")), _beside(rows)]
    return alt.LayerChart(layer=layers, height=_ROW)


def _trend() -> alt.LayerChart:
    rows = _base().encode(x=_names(labelAngle=0, labelOverlap="parity", labelSeparation=10))
    height, foot = 210, 34  # the sizes have a strip of their own, under the line
    value = _amount("value", axis=_KPI_AXIS, scale={"zero": False, "range": [height - foot, 0]})
    line = rows.mark_line(color=PLAIN, strokeWidth=2).encode(y=value)
    band = rows.mark_area(color=PLAIN, opacity=0.22).encode(y=_amount("low"), y2="high:Q")
    others = rows.mark_line(color=REFERENCE, strokeWidth=1.2).encode(y=_amount("reference"))
    dots = rows.mark_circle(size=36, opacity=1).encode(y=_amount("value"), color=_KIND)
    sizes = rows.mark_bar(color=PLAIN, opacity=0.3).encode(
        y=_amount("fill", axis=None, scale={"range": [height, height - foot + 10]})
    )
    levels = alt.LayerChart(layer=[line, band, _overall("y"), others, dots])
    chart: alt.LayerChart = alt.LayerChart(layer=[sizes, levels], height=height).resolve_scale(
        y="independent"
    )
    return chart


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
    start = _amount("start", axis=None, scale={"zero": False, "nice": False})
    bars = rows.mark_bar(size=13).encode(x=start, x2="end:Q", color=_KIND)
    ends = rows.mark_tick(color=REFERENCE, thickness=1.5, size=21, opacity=1).encode(
        x=_amount("end")
    )
    return alt.LayerChart(layer=[bars, ends, _beside(rows)], height=_ROW)


CHARTS: dict[str, Callable[[], alt.LayerChart]] = {
    "values": _values,
    "trend": _trend,
    "waterfall": _waterfall,
    "effects": _effects,
    "shares": _shares,
    "distribution": _distribution,
}


def specs() -> dict[str, Any]:
    """For each kind of chart, the fields of its rows and a spec that reads the dataset "rows"."""
    return {
        kind: {
            "fields": list(FIELDS[kind]),
            "spec": draw().properties(data=alt.NamedData("rows")).to_dict(validate=False),
        }
        for kind, draw in CHARTS.items()
    }
