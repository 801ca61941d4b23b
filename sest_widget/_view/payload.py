"""What the browser gets: aggregates and finished text. js/types.ts declares the same shape."""

import json
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from .._code.pandas import to_pandas
from .._code.sql import to_sql
from .._errors import SestError
from .._explain.change import ChangeFigures
from .._explain.contrasts import Contrast
from .._explain.explanation import Explanation
from .._explain.figures import STANCES, Figures
from .._explain.labels import scorecard
from .._explain.summaries import advice
from .._format import Scale, number, percent
from .._model.splits import ClusterSplit
from . import chart_rows
from .charts import specs

_BARS = 5


def payload(trees: Mapping[str, Explanation]) -> str:
    """All trees and chart specs, as JSON."""
    content = {"trees": [_tree(name, tree) for name, tree in trees.items()], "charts": specs()}
    return json.dumps(content, allow_nan=False, ensure_ascii=False, separators=(",", ":"))


def _tree(name: str, explanation: Explanation) -> dict[str, Any]:
    figures, record = explanation.figures, explanation.record
    change = isinstance(figures, ChangeFigures)
    values, middle = (figures.impact, 0.0) if change else (figures.mean, figures.mean[0])
    # A few tiny, extreme segments would squeeze all the others onto one point of the axis.
    sizeable = values[figures.share >= min(0.02, figures.share[figures.depth <= 1].min())]
    low, high = np.nanmin([*sizeable, middle]), np.nanmax([*sizeable, middle])
    margin = (high - low) * 0.08 or np.nan_to_num(np.ptp(figures.interval[0])) or 1.0
    marks = (np.column_stack([values, figures.interval]) - low + margin) / (high - low + 2 * margin)
    distances = np.nan_to_num(values - middle)
    tones = np.clip(distances / (max(high - middle, middle - low) or 1), -1, 1)
    tones = np.sign(tones) * np.abs(tones) ** 0.7
    headline = explanation.headline()
    if not change and len(record.nodes) > 1 and figures.moments.spread[0]:
        headline.append(f"segments explain {percent(figures.explained(figures.leaves()))}")
    return {
        "kpi": name,
        "headline": headline,
        "notes": record.notes,
        "isChange": change,
        "better": record.options.better,
        "method": record.options.method,
        "advice": None
        if len(record.nodes) > 1
        else f"{record.nodes[0].stop_reason} {advice(figures)}",
        "middle": (middle - low + margin) / (high - low + 2 * margin),
        "main": chart_rows.main_segments(explanation),
        "levels": _levels(explanation),
        "nodes": [
            _node(explanation, at) | {"marks": _marks(marks[at]), "tone": round(tones[at], 2)}
            for at in range(len(record.nodes))
        ],
    }


def _marks(positions: Any) -> list[float] | None:
    """The value and its interval along the shared axis, from 0 to 1, which are off it."""
    if math.isnan(positions[0]):
        return None
    return list(np.clip(np.nan_to_num(positions, nan=positions[0]), 0, 1).round(3))


def _levels(explanation: Explanation) -> list[dict[str, Any]]:
    """The extremes at any depth, then at each. A remainder is a poor headline."""
    figures, covered = explanation.figures, explanation.figures.coverage()
    named = [at for at, node in enumerate(explanation.record.nodes) if node.traits.all_of]
    groups = [(None, named, 1.0)] + [
        (depth, np.flatnonzero(figures.depth == depth).tolist(), covered[depth])
        for depth in range(1, figures.depth.max() + 1)
    ]
    levels = []
    for depth, among, coverage in groups:
        if depth is None and explanation.record.options.method != "paper":
            among = [at for at in among if figures.stance[at] * figures.impact[at] > 0]
        drag, lift = figures.extremes(among)
        text = "" if depth is None else f"{percent(coverage)} of rows"
        levels.append({"depth": depth, "coverage": text, "lift": lift, "drag": drag})
    return levels


def _node(explanation: Explanation, at: int) -> dict[str, Any]:
    node, features = explanation.record.nodes[at], explanation.record.features
    figures, contrasts = explanation.figures, explanation.contrasts
    references = [0, int(figures.parent[at])][: min(len(node.path), 2)]
    return {
        "path": node.path,
        "children": figures.children[at],
        "label": explanation.labels[at],
        "trail": explanation.marked_title(at),
        "isCluster": node.leaning,
        "size": int(figures.size[at]),
        "share": round(float(figures.share[at]), 6),
        "value": explanation.value_text(at),
        "sides": " → ".join(map(figures.value_scale, figures.values[at]))
        if isinstance(figures, ChangeFigures)
        else None,
        "stance": STANCES[figures.stance[at]],
        "summary": explanation.summary(at),
        "facts": _facts(figures, at),
        "stop": node.stop_reason,
        "discarded": int(figures.discarded[at]),
        "rule": {
            "text": explanation.rule_text(at),
            "fit": explanation.fit_text(at),
            "pandas": _code(lambda: to_pandas(node.rule, features)),
            "sql": _code(lambda: to_sql(node.rule, features, "duckdb")),
        }
        if explanation.offers_rule(at)
        else None,
        "points": _points(explanation, at),
        "effects": [
            chart_rows.effects(explanation, at, other, _BARS, 0.05) for other in references
        ],
        "categories": [
            chart_rows.categories(explanation, at, other, _BARS) for other in references
        ],
        "categoriesFirst": _strength(contrasts.categories(at, 0, 1))
        > _strength(contrasts.effects(at, 0)),
        "dimensions": [
            {
                "name": name,
                "text": chart_rows.dimension_text(explanation, at, name),
                "rows": chart_rows.dimension(explanation, at, name),
            }
            for name in explanation.contrasts.dimensions
        ],
        "distribution": chart_rows.distribution(explanation, at),
        "waterfall": chart_rows.waterfall(explanation, at),
    }


def _points(explanation: Explanation, at: int) -> dict[str, Any] | None:
    """What defines a cluster, or the rest beside one."""
    record = explanation.record
    split = record.nodes[explanation.figures.parent[at]].split
    if not at or not isinstance(split, ClusterSplit):
        return None
    side = "at most" if record.nodes[at].path[-1] else "more than"
    text = f"Defined by points: a row is in it with {side} {number(split.threshold)}"
    return {"text": text, "columns": scorecard(record, split)}


def _code(write: Callable[[], str]) -> str | None:
    with suppress(SestError):
        return write()
    return None


def _strength(ranked: list[Contrast]) -> float:
    return abs(ranked[0].z) if ranked else 0.0


def _facts(figures: Figures, at: int) -> dict[str, str]:
    """A few figures, by the terms that js/terms.ts explains."""
    if isinstance(figures, ChangeFigures):
        low, high = map(figures.value_scale.signed, figures.interval[at])
        before, after = figures.sides.rows[at]
        facts = {"interval": f"{low} to {high}", "sides": f"{before:,.0f} → {after:,.0f}"}
    else:
        facts = {"interval": " to ".join(map(figures.scale, figures.interval[at]))}
        if at:
            unit = "" if figures.scale.unit == "%" else figures.scale.unit
            facts["impact"] = (
                f"{Scale(unit, digits=3).signed(figures.impact[at])} {figures.record.kpi.name}"
            )
    if (score := figures.record.nodes[at].score) is not None:
        facts["silhouette"] = f"{score:.2f}".replace("-", "−")
    return facts
