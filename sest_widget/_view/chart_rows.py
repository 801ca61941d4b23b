"""The rows that each chart draws for a node. Users' text is only ever a value in them."""

import math
from collections import Counter
from typing import Any, TypeAlias

import numpy as np

from .._explain.change import ChangeFigures
from .._explain.contrasts import MISSING, OTHER
from .._explain.explanation import Explanation
from .._explain.moments import Moments, ratio
from .._format import Scale, number, percent
from .._types import Array

Rows: TypeAlias = list[list[Any]]
FIELDS = {
    "effects": ("name", "z", "text"),
    "shares": ("name", "share", "reference", "text"),
    "distribution": ("name", "share", "reference", "text"),
    "waterfall": ("name", "start", "end", "kind", "text"),
}


def _finished(rows: Rows) -> Rows:
    """With distinct names, since they are the keys of an axis, and no NaN, which JSON lacks."""
    seen: Counter[str] = Counter()
    for row in rows:
        seen[row[0]] += 1
        row[0] += "\u200b" * (seen[row[0]] - 1)
        row[1:] = [
            x if isinstance(x, str) else float(x) if math.isfinite(x) else None for x in row[1:]
        ]
    return rows


def effects(explanation: Explanation, at: int, reference: int, most: int, least: float = 0) -> Rows:
    """The largest effect sizes: the first, and others that reach `least`."""
    contrasts, rows = explanation.contrasts, Rows()
    for name, _, value, base, z in contrasts.effects(at, reference)[:most]:
        if rows and abs(z) < least:
            break
        scale = contrasts.scales[name]
        rows.append(
            [
                name,
                round(z, 3),
                f"{scale(value)} vs {scale(base)} · z {Scale(decimals=1).signed(z)}",
            ]
        )
    return _finished(rows)


def categories(explanation: Explanation, at: int, reference: int, most: int) -> Rows:
    """The most over- and under-represented categories, without one that mirrors another."""
    rows, shown, gaps = [], Counter[str](), set()
    for name, category, share, base, z in explanation.contrasts.categories(at, reference, 8 * most):
        gap = (name, round(abs(share - base), 9))
        if abs(z) >= 0.02 and shown[name] < 3 and gap not in gaps and category != OTHER:
            shown[name] += 3 if share > 1 - 1e-9 else 1  # all of one says none of the others
            gaps.add(gap)
            rows.append(_shares(f"{name}: {category}", share, base))
    return _finished(rows[:most])


def _shares(name: str, share: float, reference: float) -> list[Any]:
    text = f"{percent(share)} vs {percent(reference)}"
    return [name, round(float(share), 4), round(float(reference), 4), text]


def dimension(explanation: Explanation, at: int, name: str) -> Rows:
    """A dimension's shares against all rows: in its own order, or its largest categories."""
    contrasts = explanation.contrasts
    own, overall, labels = (
        contrasts.shares(at, name),
        contrasts.shares(0, name),
        contrasts.labels(name),
    )
    slots = np.flatnonzero(overall > 0)
    if explanation.record.features[name].kind != "category":
        return _finished([_shares(labels[slot], own[slot], overall[slot]) for slot in slots])
    slots = slots[np.argsort(-np.fmax(own, overall)[slots], kind="stable")]
    rows = [_shares(labels[slot], own[slot], overall[slot]) for slot in slots[:10]]
    if len(rest := slots[10:]):
        rows.append(_shares(f"({len(rest):,} more)", own[rest].sum(), overall[rest].sum()))
    return _finished(rows)


def distribution(explanation: Explanation, at: int) -> Rows:
    """The KPI's histogram against the parent's or, in a comparison, after against before."""
    figures, record = explanation.figures, explanation.record
    counts = figures.stats.histogram
    pair = counts[at, ::-1] if record.measure else counts[[at, figures.parent[at]], 0]
    own, base = ratio(pair, pair.sum(axis=1, keepdims=True))
    labels = (*record.layout.histogram.labels, OTHER, MISSING)
    if record.kpi.rate and len(labels) == 4:
        labels = ("no", "yes")
    return _finished(
        [_shares(*row) for row in zip(labels[: counts.shape[-1] - 2], own, base, strict=False)]
    )


def waterfall(explanation: Explanation, at: int) -> Rows:
    """How a node's children add up to it."""
    figures = explanation.figures
    if isinstance(figures, ChangeFigures):
        return _finished(_change_steps(explanation, figures, at))
    scale, moments, centre = figures.scale, figures.moments, explanation.record.layout.centre
    parts = [(explanation.labels[child], moments[child]) for child in figures.children[at]]
    if figures.discarded[at]:
        parts.append(("Discarded rows", Moments(explanation.record.stats.kpi[at, 0])))
    steps = []
    for label, part in parts:
        amount = float(ratio(part.around(-centre, 1), moments.weight[at]))
        share, mean = float(ratio(part.weight, moments.weight[at])), float(part.mean) + centre
        steps.append((label, amount, f"{percent(share)} × {scale(mean)} = {scale(amount)}"))
    total = figures.mean[at]
    rows = _steps(explanation, steps, 0.0)
    for row, (_, part) in zip(rows, parts, strict=True):  # coloured by what it does to the mean
        row[3] = _way(explanation, part.mean - moments.mean[at])
    return _finished([*rows, [explanation.labels[at], 0.0, total, "total", scale(total)]])


def main_segments(explanation: Explanation) -> Rows:
    """The few segments that explain the most, by impact."""
    figures, rows = explanation.figures, []
    chosen = figures.cut(max(8, len(figures.children[0])))
    for at in sorted(chosen, key=lambda at: -figures.impact[at]) if len(chosen) > 1 else ():
        text = f"{explanation.value_text(at)} in {percent(figures.share[at])}"
        name = explanation.marked_title(at)
        rows += _steps(explanation, [(name, figures.impact[at], text)], 0.0)
    return _finished(rows)


def _way(explanation: Explanation, difference: float | Array) -> str:
    """What a bar's colour says."""
    if better := explanation.record.options.better:
        return "good" if (difference > 0) == (better == "higher") else "bad"
    return "raises" if difference > 0 else "lowers"


def _steps(explanation: Explanation, steps: list[tuple[str, float, str]], start: float) -> Rows:
    ends: Array = start + np.cumsum([0, *(amount for _, amount, _ in steps)])
    return [
        [label, ends[at], ends[at + 1], _way(explanation, amount), text]
        for at, (label, amount, text) in enumerate(steps)
    ]


def _change_steps(explanation: Explanation, figures: ChangeFigures, at: int) -> Rows:
    scale, parts = figures.value_scale, figures.parts(at)
    kinds = {"Mix": figures.mix, "Rate": figures.rate}
    if figures.is_total:
        kinds = {"Volume": figures.volume} | kinds
    name = explanation.labels.__getitem__ if at else explanation.marked_title
    steps = [
        (f"{kind} · {name(part)}", float(values[part]), scale.signed(values[part]))
        for kind, values in kinds.items()
        for part in parts
    ]
    if at:
        total = figures.impact[at]
        return [
            *_steps(explanation, steps, 0.0),
            ["Contribution", 0.0, total, "total", scale.signed(total)],
        ]
    first, last = (
        [side[:1].upper() + side[1:], value, value, "total", scale(value)]
        for side, value in zip(explanation.record.sides, figures.values[0], strict=True)
    )
    return [first, *_steps(explanation, steps, figures.values[0, 0]), last]


def dimension_text(explanation: Explanation, at: int, name: str) -> str:
    """A dimension's profile in a line."""
    profile, parts = explanation.contrasts.profile(at, name), []
    if profile.mode is not None and profile.coverage is not None:
        parts += [
            f"mostly {profile.mode}"
            if profile.shares[profile.mode] > 0.5
            else f"commonest {profile.mode}"
        ]
        parts += [f"{percent(profile.coverage)} of its values occur"]
    if profile.mean is not None:
        parts.append(f"mean {explanation.contrasts.scales[name](profile.mean)}")
        for what, share in (("mean", profile.mean_percent), ("sum", profile.sum_percent)):
            if at and share is not None and math.isfinite(share):
                parts.append(f"{number(share, digits=3)}% of the overall {what}")
    return " · ".join(parts)
