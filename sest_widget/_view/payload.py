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
from .._code.script import to_script
from .._code.sql import to_sql
from .._engine import Built
from .._errors import SestError
from .._explain.change import ChangeFigures
from .._explain.explanation import FINDINGS, Explanation
from .._explain.figures import STANCES
from .._explain.labels import scorecard, typical_text
from .._explain.moments import Z95
from .._explain.summaries import advice
from .._format import Scale, number, percent
from .._model.splits import ClusterSplit
from .._model.stats import Clustered
from . import chart_rows
from .assets import asset
from .by_rows import axis, by_view

_BARS = 5
_LEADING = 3  # columns of each segment, whose breakdowns need no kernel
_ANSWERED = 150  # segments that have them


def payload(trees: Mapping[str, Built], python: bool = True) -> str:
    """All trees and chart specs, as JSON. Without `python`, it gives no advice on code."""
    shown = [_tree(name, tree, str if python else for_anyone) for name, tree in trees.items()]
    content = {"trees": shown, "charts": _specs()}
    return json.dumps(content, allow_nan=False, ensure_ascii=False, separators=(",", ":"))


@cache
def _specs() -> Any:
    return json.loads(asset("charts.json"))


def for_anyone(text: str) -> str:
    """A note without its sentences on what to type in Python."""
    sentences = re.split(r"(?<=\.) (?=[A-Z])", re.sub(r" \((max_depth|min_size)\)", "", text))
    code = r"(?<![\w'])[a-z_]+=|\bsest\.|\bpd\.|\w\(\)|max_depth|min_size"
    return " ".join(own for own in sentences if not re.search(code, own))


def _tree(name: str, built: Built, said: Callable[[str], str]) -> dict[str, Any]:
    explanation, record = built.explanation, built.record
    figures, marks = explanation.figures, _marks(explanation)
    answers = _answers(built)
    return {
        "kpi": name,
        "measure": "Adds to the change" if record.measure else figures.title,
        "headline": explanation.headline(),
        "account": explanation.summary(0) if record.measure else None,
        "warnings": list(filter(None, map(said, record.warnings))),
        "notes": [
            text for note in record.notes if note not in record.warnings and (text := said(note))
        ],
        "isChange": bool(record.measure),
        "isPaper": record.options.method == "paper",
        "better": record.options.better,
        "advice": None if record.nodes[1:] else said(advice(figures)),
        "findings": explanation.findings[:FINDINGS],
        "columns": built.columns,
        "canSplit": built.has_table and record.options.method != "paper",
        "code": to_script(record) if said is str else None,
        "axis": axis(figures),
        "middle": marks[-1][0],
        "levels": _levels(explanation),
        "nodes": [
            _node(explanation, at, said) | answers[at] | {"marks": marks[at], "tone": tone}
            for at, tone in enumerate(_tones(explanation))
        ],
    }


def _marks(explanation: Explanation) -> list[Any]:
    """Each value and its interval along one axis from 0 to 1, and lastly the upright line."""
    figures = explanation.figures
    values, middle = (
        (figures.impact, 0.0) if figures.record.measure else (figures.mean, figures.mean[0])
    )
    values = np.where(figures.can_be_shown, values, np.nan)
    # A few tiny, extreme segments would squeeze all the others onto one point of the axis.
    sizeable = values[figures.share >= min(0.02, figures.share[figures.depth <= 1].min())]
    low, high = np.nanmin([*sizeable, middle]), np.nanmax([*sizeable, middle])
    margin = (high - low) * 0.08 or np.nan_to_num(np.ptp(figures.interval[0])) or 1.0
    lines = np.vstack([np.column_stack([values, figures.interval]), [middle] * 3])
    places = (lines - low + margin) / (high - low + 2 * margin)
    return [
        None
        if math.isnan(own[0])
        else np.clip(np.nan_to_num(own, nan=own[0]), 0, 1).round(3).tolist()
        for own in places
    ]


def _tones(explanation: Explanation) -> list[int]:
    """1 or -1 for a node that is reliably above or below all rows, or moved the KPI that way."""
    figures = explanation.figures
    if figures.record.measure:
        whole = np.sign(figures.impact[0]) * (figures.interval[0].prod() > 0)
        return [int(own) for own in np.append(whole, figures.stance[1:]) * figures.can_be_shown]
    clear = np.abs(figures.errors.z(0, Clustered.VERSUS_ALL)) > Z95
    clear[explanation.findings] = True
    return [int(sign) for sign in np.sign(figures.impact) * (clear & figures.can_be_shown)]


def _answers(built: Built) -> list[dict[str, Any]]:
    """For each node, its leading columns, and its breakdowns by them and by the dimensions."""
    explanation, record = built.explanation, built.record
    found: list[dict[str, Any]] = [{"drivers": [], "breakdowns": []} for _ in record.nodes]
    lead = [explanation.lead.feature.name] if explanation.lead else []
    if not (built.has_table or record.answers):
        if explanation.lead:
            found[0]["breakdowns"] = [(lead[0], by_view(explanation.lead, None, shared=True))]
        return found
    wanted = np.flatnonzero(explanation.figures.can_be_shown[:_ANSWERED]).tolist() or [0]
    spare = [*lead, *record.accounts, *built.drivers(0), *(record.usable or record.features)]
    chosen = {}
    for at in wanted:
        ranked = found[at]["drivers"] = list(built.drivers(at))
        said = record.nodes[at].rule.features  # within a segment, its own columns say least
        leading = [*lead * (not at), *ranked, *(name for name in spare if name not in said), *spare]
        dimensions = [name for name in record.options.dimensions if name in record.features]
        chosen[at] = list(dict.fromkeys([*list(dict.fromkeys(leading))[:_LEADING], *dimensions]))
    names = list(dict.fromkeys(name for own in chosen.values() for name in own))
    by_value = built.by(names, wanted, pooled=True)
    for line, at in enumerate(wanted):
        found[at]["breakdowns"] = [
            (name, by_view(by_value[name][line], by_value[name][0] if at else None, shared=True))
            for name in chosen[at]
        ]
    return found


def _levels(explanation: Explanation) -> list[dict[str, Any]]:
    """The paper's stance at each depth."""
    figures, covered = explanation.figures, explanation.figures.coverage()
    levels = []
    for depth in range(1, figures.depth.max() + 1):
        drag, lift = figures.extremes(
            np.flatnonzero((figures.depth == depth) & figures.can_be_shown).tolist()
        )
        levels.append({"coverage": percent(covered[depth]), "lift": lift, "drag": drag})
    return levels


def _node(explanation: Explanation, at: int, said: Callable[[str], str]) -> dict[str, Any]:
    figures, node = explanation.figures, explanation.record.nodes[at]
    shown = bool(figures.can_be_shown[at])
    sides = None
    if isinstance(figures, ChangeFigures) and shown:
        sides = " → ".join(figures.value_scale(x) if x == x else "none" for x in figures.values[at])
    return {
        "path": node.path,
        "children": figures.children[at],
        "label": explanation.labels[at],
        "title": explanation.marked_title(at),
        "isCluster": node.leaning,
        "isHandMade": explanation.is_hand_made(at),
        "size": int(figures.size[at]) if shown or not figures.size[at] else None,
        "value": explanation.value_text(at) if shown else "–",
        "number": _plain(figures.impact[at] if figures.record.measure else figures.mean[at], shown),
        "sides": sides,
        "told": said(explanation.told(at)),
        "typical": typical_text(explanation.record, node) if node.traits.all_of and shown else "",
        "stop": node.stop_reason and (said(node.stop_reason) or "Its rows were discarded."),
        "discarded": int(figures.discarded[at]),
        "rule": _rule(explanation, at),
        "points": _points(explanation, at),
        "profile": _profile(explanation, at) if shown else None,
    }


def _plain(value: float, shown: bool) -> float | None:
    return float(value) if shown and math.isfinite(value) else None


def _rule(explanation: Explanation, at: int) -> dict[str, str | None] | None:
    if not explanation.offers_rule(at):
        return None
    rule, features = explanation.record.nodes[at].rule, explanation.record.features
    found = {
        "text": explanation.rule_text(at),
        "fit": explanation.fit_text(at),
        "pandas": None,
        "sql": None,
    }
    with suppress(SestError):
        found["pandas"] = to_pandas(rule, features)
    with suppress(SestError):
        found["sql"] = to_sql(rule, features, "duckdb")
    return found


def _points(explanation: Explanation, at: int) -> dict[str, Any] | None:
    """What defines a cluster, or the rest beside one."""
    record = explanation.record
    split = record.nodes[explanation.figures.parent[at]].split
    if not at or not isinstance(split, ClusterSplit):
        return None
    side = "at most" if record.nodes[at].path[-1] else "more than"
    text = f"Defined by points: a row is in it with {side} {number(split.threshold)}"
    return {"text": text, "columns": scorecard(record, split)}


def _profile(explanation: Explanation, at: int) -> dict[str, Any]:
    """What sets a node apart, and the figures for a student."""
    figures = explanation.figures
    references = [0, int(figures.parent[at])][: min(figures.depth[at], 2)]
    return {
        "facts": _facts(explanation, at),
        "means": chart_rows.effects(explanation, at, 0, _BARS, 0.1, plain=True) if at else [],
        "categories": chart_rows.categories(explanation, at, 0, _BARS) if at else [],
        "effects": [chart_rows.effects(explanation, at, own, _BARS, 0.05) for own in references],
        "dimensions": [
            {
                "name": name,
                "text": chart_rows.dimension_text(explanation, at, name, plain=True),
                "rows": chart_rows.dimension(explanation, at, name),
            }
            for name in explanation.contrasts.dimensions
        ],
        "distribution": chart_rows.distribution(explanation, at),
    }


def _facts(explanation: Explanation, at: int) -> dict[str, str]:
    """By the terms that js/terms.ts defines."""
    figures, record = explanation.figures, explanation.record
    if isinstance(figures, ChangeFigures):
        low, high = map(figures.value_scale.signed, figures.interval[at])
        before, after = figures.sides.rows[at]
        facts = {"interval": f"{low} to {high}", "sides": f"{before:,.0f} → {after:,.0f}"}
    else:
        facts = {"interval": " to ".join(map(figures.scale, figures.interval[at]))}
        if at:
            unit = "" if figures.scale.unit == "%" else figures.scale.unit
            facts["impact"] = Scale(unit, digits=3).signed(figures.impact[at])
            parent = figures.scale(figures.mean[figures.parent[at]])
            facts["stance"] = f"{STANCES[figures.stance[at]]}, against its parent’s {parent}"
    if (score := record.nodes[at].score) is not None:
        facts["silhouette"] = f"{score:.2f}".replace("-", "−")
    for name in explanation.contrasts.dimensions:
        text = f"{name}: {chart_rows.dimension_text(explanation, at, name)}"
        facts["dimensions"] = "; ".join(filter(None, (facts.get("dimensions"), text)))
    return facts
