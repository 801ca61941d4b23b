"""What the browser gets: aggregates and finished text. js/types.ts declares the same shape."""

import json
import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from .._code.pandas import to_pandas
from .._engine.shared import Shared
from .._errors import SestError
from .._explain.explanation import Explanation
from .._explain.labels import scorecard, typical_text
from .._format import number, percent
from .._model.selections import MOST_INSIGHTS, Selection
from .._model.splits import ClusterSplit
from . import chart_rows
from .assets import asset
from .drawings import DRAWINGS, Drawing

_BARS = 5
_LEADING = 3  # columns of each segment, whose breakdowns need no kernel
_ANSWERED = 150  # segments that have them


def payload(trees: Mapping[str, Shared], python: bool = True) -> str:
    """All trees and chart specs, as JSON. Without `python`, it gives no advice on code."""
    content = {"trees": [_tree(*pair, python) for pair in trees.items()], "charts": _specs()}
    return json.dumps(content, allow_nan=False, ensure_ascii=False, separators=(",", ":"))


@cache
def _specs() -> Any:
    return json.loads(asset("charts.json"))


def for_anyone(text: str) -> str:
    """A note without its sentences on what to type in Python."""
    sentences = re.split(r"(?<=\.) (?=[A-Z])", re.sub(r" \((max_depth|min_size)\)", "", text))
    code = r"(?<![\w'])[a-z_]+=|\bsest\.|\bpd\.|\w\(\)|max_depth|min_size"
    return " ".join(sentence for sentence in sentences if not re.search(code, sentence))


def _tree(name: str, tree: Shared, python: bool) -> dict[str, Any]:
    explanation, definition = tree.explanation, tree.explanation.definition
    drawing, worded = DRAWINGS[tree.family](explanation), str if python else for_anyone
    answers, (marks, middle) = _answers(tree, drawing), _marks(drawing)
    notes = [note for note in definition.notes if note not in definition.warnings]
    segments = [
        _segment(drawing, at, worded)
        | answers[at]
        | {"marks": marks[at], "rule": _rule(explanation, at, with_sql=not python)}
        for at in range(len(explanation.segments))
    ]
    return {
        "kpi": name,
        "measure": drawing.value_heading,
        "headline": explanation.headline(),
        "account": explanation.account,
        "warnings": list(filter(None, map(worded, definition.warnings))),
        "notes": list(filter(None, map(worded, notes))),
        "family": tree.family,
        "isPaper": definition.options.method == "paper",
        "better": drawing.better,
        "noInsights": explanation.why_no_findings(),
        "advice": worded(explanation.advice()) if len(definition.nodes) == 1 else None,
        "insights": [explanation.segments[at].path for at in explanation.insights[:MOST_INSIGHTS]],
        "columns": tree.columns,
        "canSplit": tree.can_split,
        "code": tree.script() if python else None,
        "axis": drawing.axis(),
        "middle": middle,
        "levels": _levels(explanation),
        "nodes": segments[: len(definition.nodes)],
        "selections": segments[len(definition.nodes) :],
    }


def _marks(drawing: Drawing) -> tuple[list[list[float] | None], float]:
    """Each value and its interval along one axis from 0 to 1, and the upright line on it."""
    figures, shape = drawing.explanation.figures, drawing.explanation.shape
    reference = np.nan_to_num(drawing.reference)
    # A few tiny, extreme segments would squeeze all the others onto one point of the axis.
    least_share = np.nanmin([0.02, *figures.share[shape.is_node & (shape.depth <= 1)]])
    sizeable = [*figures.value[shape.is_node & (figures.share >= least_share)], reference]
    low, high = np.nanmin(sizeable), np.nanmax(sizeable)
    margin = (high - low) * 0.08 or np.nan_to_num(np.ptp(figures.interval[0]), posinf=0) or 1.0

    def placed(values: Any) -> Any:
        return np.clip((values - low + margin) / (high - low + 2 * margin), 0, 1).round(3).tolist()

    marks = [
        None
        if math.isnan(value)
        else placed(np.array([value, *np.where(np.isnan(span), value, span)]))
        for value, span in zip(figures.value, drawing.spans(), strict=True)
    ]
    return marks, placed(reference)


def _answers(tree: Shared, drawing: Drawing) -> list[dict[str, Any]]:
    """For each node, its drivers, and its breakdowns by its leading columns and the dimensions."""
    explanation, definition = tree.explanation, tree.explanation.definition
    found: list[dict[str, Any]] = [{"drivers": [], "breakdowns": []} for _ in definition.segments]
    accounts = {by.feature.name: by for by in explanation.accounts}
    lead = [explanation.lead.feature.name] if explanation.lead else []
    if not tree.can_break_down:
        found[0]["breakdowns"] = [(name, drawing.breakdown(accounts[name], None)) for name in lead]
        return found
    is_wanted = (np.arange(len(found)) < _ANSWERED) | ~explanation.shape.is_node
    wanted = np.flatnonzero(is_wanted & (explanation.figures.size > 0)).tolist()  # none is hidden
    usable = [n for n in definition.usable or definition.features if n in definition.features]
    spare, chosen = [*lead, *accounts, *tree.drivers(0), *usable], {}
    for at in wanted:
        segment, drivers = explanation.segments[at], tree.drivers(at)
        roster = segment.roster if isinstance(segment, Selection) else None
        # Only a kernel can break it down by its identifier, which is the first thing to ask.
        found[at]["drivers"] = [roster.feature, *drivers] if roster else drivers
        in_rule = segment.rule.features  # inside it, its own columns say least
        ranked = [*([] if at else lead), *drivers, *(n for n in spare if n not in in_rule), *spare]
        leading = list(dict.fromkeys(ranked))[:_LEADING]
        dimensions = [n for n in definition.options.dimensions if n in definition.features]
        chosen[at] = list(dict.fromkeys([*leading, *dimensions]))
    in_all_rows = {(name, 0) for names in chosen.values() for name in names}
    by_value = tree.by(in_all_rows | {(name, at) for at in chosen for name in chosen[at]})
    for at, names in chosen.items():
        found[at]["breakdowns"] = [
            (name, drawing.breakdown(by_value[name, at], by_value[name, 0] if at else None))
            for name in names
        ]
    return found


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


def _segment(drawing: Drawing, at: int, worded: Callable[[str], str]) -> dict[str, Any]:
    explanation, figures = drawing.explanation, drawing.explanation.figures
    node, has_rows = explanation.segments[at], figures.size[at] > 0
    return {
        "path": node.path,
        "children": explanation.shape.children[at],
        "label": explanation.labels[at],
        "title": explanation.marked_title(at),
        "isCluster": node.leaning,
        "isHandMade": explanation.is_hand_made(at),
        "size": None if explanation.hidden[at] else int(figures.size[at]),
        "value": explanation.value_text(at) if has_rows else "–",
        "number": float(figures.value[at]) if has_rows and np.isfinite(figures.value[at]) else None,
        "sides": drawing.sides_text(at) if has_rows else None,
        "tone": explanation.tone(at),
        "told": worded(explanation.told(at)),
        "typical": typical_text(explanation.definition, node) if node.traits.all_of else "",
        "stop": node.stop_reason and (worded(node.stop_reason) or "Its rows were discarded."),
        "discarded": int(figures.discarded[at]),
        "points": _points(explanation, at),
        "profile": _profile(drawing, at) if has_rows else None,
    }


def _rule(explanation: Explanation, at: int, with_sql: bool) -> dict[str, str | None] | None:
    if not explanation.offers_rule(at):
        return None
    rule, features = explanation.segments[at].rule, explanation.definition.all_features
    found = {
        "text": explanation.rule_text(at),
        "fit": explanation.fit_text(at),
        "pandas": None,
        "sql": rule_sql(explanation, at) if with_sql else None,
    }
    with suppress(SestError):
        found["pandas"] = to_pandas(rule, features)
    return found


def rule_sql(explanation: Explanation, at: int) -> str | None:
    """A widget asks for it when it is wanted, so that the first cell does not wait for sqlglot."""
    from .._code.sql import to_sql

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
    references = list(dict.fromkeys([0, int(explanation.shape.parent[at])])) if at else []
    return {
        "facts": drawing.facts(at) | _shared_facts(explanation, at),
        "means": chart_rows.effects(explanation, at, 0, _BARS, 0.1, plain=True) if at else [],
        "categories": chart_rows.categories(explanation, at, 0, _BARS) if at else [],
        "effects": [
            chart_rows.effects(explanation, at, other, _BARS, 0.05) for other in references
        ],
        "dimensions": [
            {
                "name": name,
                "text": chart_rows.dimension_text(explanation, at, name, plain=True),
                "rows": chart_rows.dimension(explanation, at, name),
            }
            for name in explanation.dimensions
        ],
        "distribution": chart_rows.distribution(explanation, *drawing.histograms(at)),
    }


def _shared_facts(explanation: Explanation, at: int) -> dict[str, str]:
    """Those that every kind of question has, by the terms that js/terms.ts defines."""
    facts = {}
    if (score := explanation.segments[at].score) is not None:
        facts["silhouette"] = f"{score:.2f}".replace("-", "−")
    if names := explanation.dimensions:
        texts = (f"{name}: {chart_rows.dimension_text(explanation, at, name)}" for name in names)
        facts["dimensions"] = "; ".join(texts)
    return facts
