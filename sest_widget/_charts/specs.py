"""The charts, written in Altair. Each reads rows with the fields that `FIELDS` lists.

This module stands alone, so that the build can run it and the explorer never waits for Altair.
"""

from collections.abc import Callable
from typing import Any

import altair as alt

FIELDS = {
    "values": ("name", "value", "low", "high", "reference", "kind", "text"),
    "trend": ("name", "value", "low", "high", "reference", "kind", "fill", "text"),
    "bars": ("name", "value", "kind", "text"),
    "lines": ("name", "series", "column", "line", "value", "written", "text"),
    "heat": ("name", "series", "column", "line", "value", "written", "text"),
    "tree": (
        *("name", "heading", "left", "right", "top", "fromX", "fromY"),  # all places are in pixels
        *("start", "end", "low", "high", "kind", "isOpen", "aside", "text"),
    ),
    "waterfall": ("name", "start", "end", "kind", "text"),
    "effects": ("name", "z", "text"),
    "shares": ("name", "share", "reference", "text"),
    "distribution": ("name", "share", "reference", "text"),
}
# Mid-tones that keep their contrast on light and dark, and stay apart for colour-blind readers.
PLAIN, REFERENCE = "#8b9bb0", "#5f6b7a"
_COLOURS = {"raises": "#e07b1a", "lowers": "#3b82d6", "good": "#1b9e8a", "bad": "#e0524d"}
_COLOURS |= {"amount": "#3b82d6", "total": PLAIN, "plain": PLAIN}
_KIND = alt.Color(
    "kind:N", scale=alt.Scale(domain=[*_COLOURS], range=[*_COLOURS.values()]), legend=None
)
_SERIES = ["#3b82d6", "#e07b1a", "#1b9e8a", "#b05fc9", "#e0524d", PLAIN]
_ALONG = {"labelAngle": 0, "labelOverlap": "parity", "labelSeparation": 10}
_ROW = alt.Step(21)
# Parameters, such as labelRoom, overall and numberFormat, are given where a chart is drawn.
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


def _base() -> alt.Chart:
    rows: alt.Chart = alt.Chart().transform_calculate(tip="datum.name + ' · ' + datum.text")
    return rows.encode(tooltip="tip:N")


def _targets(rows: alt.Chart, **across: Any) -> alt.Chart:
    """An unseen band for each row, so that a click or a tooltip needs no aim."""
    bands: alt.Chart = rows.mark_rect(color=PLAIN, opacity=0)
    return bands.encode(**across)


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
    return alt.LayerChart(layer=[*layers, _targets(rows)], height=_ROW)


def _bars() -> alt.LayerChart:
    rows = _base().encode(y=_names())
    bars = rows.mark_bar(size=13).encode(
        x=_amount("value", axis=None, scale={"nice": False}), color=_KIND
    )
    zero = (
        alt.Chart()
        .mark_rule(color=PLAIN)
        .transform_aggregate(rows="count()")
        .encode(x=alt.datum(0))
    )
    return alt.LayerChart(layer=[bars, zero, _beside(rows), _targets(rows)], height=_ROW)


def _ordered(field: str, by: str, title: str, **axis: Any) -> Any:
    """The names in a field, in the order of the numbers in another."""
    channel = _names(title={"signal": title}, **axis)
    return channel | {"field": field, "sort": {"field": by, "op": "min"}}


def _lines() -> alt.LayerChart:
    series = alt.Color(
        "series:N",
        sort={"field": "line", "op": "min"},
        scale=alt.Scale(range=_SERIES),
        legend={"orient": "top", "title": {"signal": "down"}, "titleOrient": "left", "columns": 3},
    )
    rows = _base().encode(
        x=_ordered("name", "column", "across", **_ALONG),
        y=_amount("value", axis=_KPI_AXIS, scale={"zero": False}),
        color=series,
    )
    return alt.LayerChart(
        layer=[rows.mark_line(strokeWidth=2), rows.mark_circle(size=45, opacity=1)], height=220
    )


def _heat() -> alt.LayerChart:
    """The colours say above and below, and their strength how far."""
    slant = {
        "labelAngle": {"expr": "isSlanted ? 320 : 0"},
        # Given an angle as an expression, Vega-Lite would not centre upright labels.
        "labelAlign": {"expr": "isSlanted ? 'right' : 'center'"},
    }
    rows = (
        _base()
        .transform_calculate(
            gap="abs(datum.value - overall)", kind="datum.value < overall ? below : above"
        )
        .encode(
            x=_ordered("name", "column", "across", labelOverlap="parity", labelLimit=90, **slant),
            y=_ordered("series", "line", "down"),
        )
    )
    strength = _amount("gap", scale={"range": [0.06, 0.9]}, legend=None)
    cells = rows.mark_rect().encode(color=_KIND, opacity=strength)
    return alt.LayerChart(
        layer=[cells, rows.mark_text(fontSize=10).encode(text="written:N")], height=_ROW
    )


def _tree() -> alt.LayerChart:
    def at(field: str) -> Any:
        return {"field": field, "type": "quantitative", "scale": None, "axis": None}

    rows = _base().transform_calculate(
        y="datum.top + 22",
        parentY="datum.fromY + 22",
        bend="(datum.left + datum.fromX) / 2",
        upper="datum.top + 16",
        lower="datum.top + 28",
    )
    links = rows.transform_filter("isValid(datum.fromX)")
    is_open = {"condition": {"test": "datum.isOpen", "value": 2.5}, "value": 0.6}
    link = links.mark_rule(color=REFERENCE, strokeCap="round").encode(strokeWidth=is_open)
    box = {"y": at("upper"), "y2": "lower:Q"}

    def text(field: str, x: str, dy: int, **style: Any) -> Any:
        return rows.mark_text(dy=dy, **style).encode(x=at(x), y=at("top"), text=f"{field}:N")

    return alt.LayerChart(
        layer=[
            link.encode(x=at("fromX"), x2="bend:Q", y=at("parentY")),
            link.encode(x=at("bend"), y=at("parentY"), y2="y:Q"),
            link.encode(x=at("bend"), x2="left:Q", y=at("y")),
            rows.mark_rect(color=PLAIN, opacity=0.15).encode(x=at("left"), x2="right:Q", **box),
            rows.mark_rect().encode(x=at("start"), x2="end:Q", color=_KIND, **box),
            rows.mark_rule(color=REFERENCE).encode(x=at("start"), **box),
            rows.transform_filter("isValid(datum.low)")
            .mark_rule(color=REFERENCE, strokeWidth=1.5)
            .encode(x=at("low"), x2="high:Q", y=at("y")),
            text("name", "left", 7, align="left", fontSize=13, limit=285),
            text("text", "right", 38, align="right", fontSize=13, fontWeight="bold"),
            text("aside", "left", 38, align="left", fontSize=11, color=REFERENCE),
            text("heading", "left", -14, align="left", fontSize=13, fontWeight="bold"),
        ]
    )


def _trend() -> alt.LayerChart:
    rows = _base().encode(x=_names(**_ALONG))
    height = 210
    foot = 34  # the sizes have a strip of their own, under the line
    value = _amount("value", axis=_KPI_AXIS, scale={"zero": False, "range": [height - foot, 0]})
    line = rows.mark_line(color=PLAIN, strokeWidth=2).encode(y=value)
    band = rows.mark_area(color=PLAIN, opacity=0.22).encode(y=_amount("low"), y2="high:Q")
    others = rows.mark_line(color=REFERENCE, strokeWidth=1.2).encode(y=_amount("reference"))
    dots = rows.mark_circle(size=36, opacity=1).encode(y=_amount("value"), color=_KIND)
    sizes = rows.mark_bar(color=PLAIN, opacity=0.3).encode(
        y=_amount("fill", axis=None, scale={"range": [height, height - foot + 10]})
    )
    levels = alt.LayerChart(layer=[line, band, _overall("y"), others, dots])
    chart: alt.LayerChart = alt.LayerChart(
        layer=[sizes, levels, _targets(rows)], height=height
    ).resolve_scale(y="independent")
    return chart


def _effects() -> alt.LayerChart:
    rows = _base().encode(y=_names())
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
    ends = rows.mark_tick(color=PLAIN, thickness=1, size=21, opacity=1).encode(x=_amount("end"))
    return alt.LayerChart(layer=[bars, ends, _beside(rows), _targets(rows)], height=_ROW)


CHARTS: dict[str, Callable[[], alt.LayerChart]] = {
    "values": _values,
    "trend": _trend,
    "bars": _bars,
    "lines": _lines,
    "heat": _heat,
    "tree": _tree,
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
