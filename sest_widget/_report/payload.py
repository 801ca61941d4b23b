"""What the browser gets: aggregates and finished text. js/state/types.ts declares its shape."""

import json
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from typing import Any

import msgspec
import numpy as np

from .._charts import chart_rows
from .._charts.drawing import Drawing
from .._charts.measures import ShownFigure
from .._charts.picture import in_order, open_path, picture, short_label, split_heading
from .._explain.explanation import Explanation
from .._explain.labels import scorecard, typical_text
from .._formula.translations.pandas import to_pandas
from .._model.selections import MOST_INSIGHTS
from .._model.splits import ClusterSplit
from .._model.state import Place, State
from .._utils.errors import SestError
from .._utils.formatting import listed, number, percent
from .._utils.types import Path
from .assets import asset
from .gated_tree import GatedTree
from .ready import ready_answers

_BARS = 5  # in each chart of a profile, so that several charts fit a pane
_LEAST_PROFILE_Z = 0.1  # of a mean that is said to set a segment apart: half a "small" effect
_LEAST_DETAIL_Z = 0.05  # of an effect size that is worth a bar among the details
_FAR = 1e300  # for the open end of an interval, as JSON has no infinity

#: What was already sent of one tree's segments, by path.
Known = dict[Path, dict[str, Any]]


def widget_payload(trees: Mapping[str, GatedTree], known: Mapping[str, Known]) -> str:
    """All trees and chart specs, as JSON. What is `known` is not worked out again, and grows."""
    return _as_json([_tree(name, tree, known[name], None) for name, tree in trees.items()])


def page_payload(trees: Mapping[str, GatedTree], state: State) -> str:
    """The same, with all that a kernel would otherwise be asked."""
    return _as_json([_tree(name, tree, {}, state) for name, tree in trees.items()])


def _as_json(trees: list[dict[str, Any]]) -> str:
    content = {"trees": trees, "charts": _specs()}
    return json.dumps(content, allow_nan=False, ensure_ascii=False, separators=(",", ":"))


@cache
def _specs() -> Any:
    return json.loads(asset("charts.json"))


def _tree(name: str, tree: GatedTree, known: Known, page: State | None) -> dict[str, Any]:
    """What js/state/types.ts calls a `Tree`. `page` is a page's state, or None for a widget."""
    explanation, definition = tree.explanation, tree.explanation.definition
    drawing = tree.drawing
    _add_segments(known, name, tree, drawing, page)
    segments = [known[segment.path] for segment in explanation.segments]
    has_panel = tree.has_table and not page  # of columns, which says what some notes do
    elsewhere = {*definition.warnings, *(definition.column_notes if has_panel else ())}
    notes = [note for note in definition.notes if note not in elsewhere]
    remedies = definition.remedies if tree.has_table and not page else {}
    place = page.places[name] if page else Place()
    return {
        "kpi": name,
        "headline": explanation.headline(),
        "source": definition.source,
        "weighting": explanation.weighting,
        "profileWeighting": explanation.profile_weighting,
        "account": explanation.account,
        "warnings": [
            {
                "text": definition.plain_notes.get(text, text) if text in remedies else text,
                "remedy": msgspec.to_builtins(remedies.get(text)),
            }
            for text in definition.warnings
        ],
        "notes": notes,
        "display": msgspec.to_builtins(drawing.display),
        "isPaper": definition.options.method == "paper",
        "measures": [_measure(measure) for measure in drawing.measures],
        "noInsights": explanation.why_no_findings(),
        "advice": explanation.advice() if len(definition.nodes) == 1 else None,
        "insights": [explanation.segments[at].path for at in explanation.insights[:MOST_INSIGHTS]],
        "shares": list(explanation.shares()),
        "columns": [] if page else tree.columns,
        "roles": _roles(explanation) if has_panel else None,
        "hasTable": tree.has_table and not page,
        "canSplit": tree.can_split and not page,
        "opensAt": open_path(explanation, drawing.measures[0]),
        "picture": picture(drawing, place.history[place.index]),
        "levels": _levels(explanation),
        "nodes": segments[: len(definition.nodes)],
        "selections": segments[len(definition.nodes) :],
    }


def _add_segments(
    known: Known, name: str, tree: GatedTree, drawing: Drawing, page: State | None
) -> None:
    """Add to `known` the segments that it lacks."""
    explanation = tree.explanation
    new = [at for at, segment in enumerate(explanation.segments) if segment.path not in known]
    pinned = {pin.path: pin.views for pin in page.pins if pin.kpi == name} if page else None
    for at, answers in ready_answers(tree, drawing, new, pinned).items():
        rule = {"rule": _rule(explanation, at, with_sql=page is not None)}
        known[explanation.segments[at].path] = _segment(drawing, at) | answers | rule


def _roles(explanation: Explanation) -> dict[str, Any]:
    """What js/state/types.ts calls `Roles`."""
    definition = explanation.definition
    options, unit, value = definition.options, definition.unit, definition.kpi.value
    asked_about = options.arm, None if value.formula else value.name
    columns = [
        {
            "name": column.name,
            "role": column.role,
            "isUsed": column.used,
            "remark": f"{column.reason} {column.reading}".strip(),
            "isOptional": column.name not in asked_about and column.role != "empty",
            "holdsNumbers": column.holds_numbers and column.role != "kpi",
        }
        for column in definition.roles
    ]
    groupings = [listed(own.names) for own in unit.groupings] if unit and not unit.paired else []
    return {
        "columns": columns,
        "unit": options.unit,
        "guessedUnit": ", or ".join(groupings) if options.unit is None else "",
        "timeAxis": definition.time_axis,
    }


def _measure(measure: ShownFigure) -> dict[str, Any]:
    return {
        "key": measure.key,
        "name": measure.name,
        "heading": measure.heading,
        "reference": float(np.nan_to_num(measure.reference)),
        "addsUp": measure.adds_up,
        "fitsIntervals": measure.fits_intervals,
        "legend": measure.legend(),
        "explained": measure.explained(),
    }


def bar(drawing: Drawing, at: int) -> dict[str, Any]:
    """What js/state/types.ts calls a `Bar`."""
    explanation = drawing.explanation
    found = {"orders": [in_order(explanation, at, measure) for measure in drawing.measures]}
    if explanation.figures.size[at] > 0:
        return found | {"figures": _figures(drawing, at), "aside": drawing.aside(at)}
    aside = explanation.hidden_aside(at) if explanation.hidden[at] else ""
    return found | {"figures": [], "aside": aside}


def opening(drawing: Drawing) -> dict[str, Any]:
    """What js/state/types.ts calls an `Opening`: the first screen, with no figure hidden."""
    explanation = drawing.explanation
    insights = explanation.insights[:MOST_INSIGHTS]
    return {
        "account": explanation.account,
        "insights": [{**bar(drawing, at), **_beside_bar(explanation, at)} for at in insights],
    }


def _beside_bar(explanation: Explanation, at: int) -> dict[str, Any]:
    """Of an insight in the list."""
    shares = [
        texts[at] if explanation.figures.size[at] else "" for texts in explanation.shares().values()
    ]
    return {"shares": shares, "brief": explanation.brief(at)}


def _figures(drawing: Drawing, at: int) -> list[Any]:
    """For each measure, what js/state/types.ts calls a `Figure`."""
    rows = []
    for measure in drawing.measures:
        value = measure.values[at]
        colour = measure.palette.colour(measure.tones[at])
        low, high = np.clip(measure.interval(at), -_FAR, _FAR)
        rows.append([measure.text(value), colour, value, low, high])
    return chart_rows.finished(rows, drawn=False)


def _levels(explanation: Explanation) -> list[dict[str, Any]]:
    """The paper's stance at each depth."""
    coverage = explanation.coverage()
    return [
        {
            "coverage": percent(coverage[depth]),
            "lift": explanation.leading(depth, 1),
            "drag": explanation.leading(depth, -1),
        }
        for depth in range(1, explanation.shape.height + 1)
    ]


def _segment(drawing: Drawing, at: int) -> dict[str, Any]:
    explanation, figures = drawing.explanation, drawing.explanation.figures
    node = explanation.segments[at]
    has_rows = figures.size[at] > 0
    return {
        "path": node.path,
        "children": explanation.shape.children[at],
        **bar(drawing, at),
        "splitBy": split_heading(explanation, at),
        "short": short_label(explanation, at),
        "label": explanation.labels[at],
        "title": explanation.marked_title(at),
        "chartTitle": explanation.chart_title(at),
        "isCluster": node.leaning,
        "isHandMade": explanation.is_hand_made(at),
        "size": None if explanation.hidden[at] else int(figures.size[at]),
        "told": explanation.told(at),
        **(
            _beside_bar(explanation, at)
            if at in explanation.insights
            else {"shares": [], "brief": ""}
        ),
        "whatIf": explanation.what_if(at) if has_rows else "",
        "typical": typical_text(explanation.definition, node) if node.traits.all_of else "",
        "stop": explanation.stop_reason(at),
        "discarded": int(figures.discarded[at]),
        "points": _points(explanation, at),
        "profile": _profile(drawing, at) if has_rows else None,
    }


def _rule(explanation: Explanation, at: int, with_sql: bool) -> dict[str, str | None] | None:
    if not explanation.offers_rule(at):
        return None
    found = {
        "text": explanation.rule_text(at),
        "fit": explanation.fit_text(at),
        "pandas": None,
        "sql": rule_sql(explanation, at) if with_sql else None,
    }
    with suppress(SestError):
        found["pandas"] = to_pandas(
            explanation.segments[at].rule, explanation.definition.all_features
        )
    return found


def rule_sql(explanation: Explanation, at: int) -> str | None:
    """A widget asks for it when it is wanted, so that the first cell does not wait for sqlglot."""
    from .._formula.translations.sql import to_sql

    with suppress(SestError):
        return to_sql(explanation.segments[at].rule, explanation.definition.all_features, "duckdb")
    return None


def _points(explanation: Explanation, at: int) -> dict[str, Any] | None:
    """What defines a cluster, or the rest beside one."""
    definition = explanation.definition
    split = explanation.segments[explanation.shape.parent[at]].split
    if not at or not explanation.shape.is_node[at] or not isinstance(split, ClusterSplit):
        return None
    side = "at most" if definition.nodes[at].branch else "more than"
    text = f"Defined by points: a row is in it with {side} {number(split.threshold)}"
    return {"text": text, "columns": scorecard(definition, split)}


def _profile(drawing: Drawing, at: int) -> dict[str, Any]:
    """What sets a node apart, and the figures for a student."""
    explanation = drawing.explanation
    means, categories, effects = [], [], []
    if at:  # all rows have nothing to be set against
        means = chart_rows.effects(explanation, at, 0, _BARS, _LEAST_PROFILE_Z, plain=True)
        categories = chart_rows.categories(explanation, at, 0, _BARS)
        parent = int(explanation.shape.parent[at])
        references = [0, parent] if parent else [0]
        effects = [
            chart_rows.effects(explanation, at, reference, _BARS, _LEAST_DETAIL_Z)
            for reference in references
        ]
    return {
        "facts": drawing.facts(at) | _shared_facts(explanation, at),
        "means": means,
        "categories": categories,
        "effects": effects,
        "dimensions": [
            {
                "name": name,
                "text": chart_rows.dimension_text(explanation, at, name, plain=True),
                "rows": chart_rows.dimension(explanation, at, name),
            }
            for name in explanation.dimensions
        ],
        "distribution": chart_rows.distribution(explanation, *drawing.distributions(at)),
    }


def _shared_facts(explanation: Explanation, at: int) -> dict[str, str]:
    """Those that every kind of question has, by the terms that js/elements/terms.ts defines."""
    facts = {}
    if (score := explanation.segments[at].score) is not None:
        facts["silhouette"] = f"{score:.2f}".replace("-", "−")
    if names := explanation.dimensions:
        texts = (f"{name}: {chart_rows.dimension_text(explanation, at, name)}" for name in names)
        facts["dimensions"] = "; ".join(texts)
    return facts
