"""The rows that each chart draws for a node. Users' text is only ever a value in them."""

import math
from collections import Counter
from typing import Any, TypeAlias

import numpy as np

from .._explain.change import ChangeFigures
from .._explain.contrasts import MISSING, OTHER
from .._explain.explanation import Explanation
from .._explain.figures import Figures
from .._explain.moments import Moments, ratio
from .._format import Scale, number, percent
from .._types import Array

Rows: TypeAlias = list[list[Any]]


def finished(rows: Rows, drawn: bool = True) -> Rows:
    """With no NaN, which JSON lacks. Rows to be `drawn` need distinct names, and fewer digits."""
    digits = 7 if drawn else 12
    seen: Counter[str] = Counter()
    for row in rows:
        seen[row[0]] += 1
        row[0] += "\u200b" * (seen[row[0]] - 1) * drawn
        row[1:] = [
            x if isinstance(x, str) else float(f"{x:.{digits}g}") if math.isfinite(x) else None
            for x in row[1:]
        ]
    return rows


def effects(
    explanation: Explanation,
    at: int,
    reference: int,
    most: int,
    least: float = 0,
    plain: bool = False,
) -> Rows:
    """The largest effect sizes: the first, and others that reach `least`. `plain` omits the z."""
    contrasts, rows = explanation.contrasts, Rows()
    for name, _, value, base, z in contrasts.effects(at, reference)[:most]:
        if rows and abs(z) < least:
            break
        scale = contrasts.scales[name]
        rows.append(
            [
                name,
                round(z, 3),
                f"{scale(value)} vs {scale(base)}"
                + f" · z {Scale(decimals=1).signed(z)}" * (not plain),
            ]
        )
    return finished(rows)


def categories(explanation: Explanation, at: int, reference: int, most: int) -> Rows:
    """The most over- and under-represented categories, without one that mirrors another."""
    rows, shown, gaps = [], Counter[str](), set()
    for name, category, share, base, z in explanation.contrasts.categories(at, reference, 8 * most):
        gap = (name, round(abs(share - base), 9))
        if (
            abs(z) >= 0.02
            and shown[name] < 3
            and gap not in gaps
            and category != OTHER
            and not _is_few(explanation, at, share)
        ):
            shown[name] += 3 if share > 1 - 1e-9 else 1  # all of one says none of the others
            gaps.add(gap)
            rows.append(_shares(f"{name}: {category}", share, base))
    return finished(rows[:most])


def _is_few(explanation: Explanation, at: int, share: float) -> bool:
    """Whether this share of a node is so few rows that it could describe a person."""
    figures = explanation.figures
    return bool(
        share > 0 and not figures.is_summary(Moments(figures.moments.sums[at] * share * 1.000001))
    )


def _shares(name: str, share: float, reference: float) -> list[Any]:
    text = " vs ".join(percent(own) if own == own else "a few rows" for own in (share, reference))
    return [name, round(float(share), 4), round(float(reference), 4), text]


def dimension(explanation: Explanation, at: int, name: str) -> Rows:
    """A dimension's shares against all rows: in its own order, or its largest categories."""
    contrasts = explanation.contrasts
    own, overall, labels = (
        contrasts.shares(at, name),
        contrasts.shares(0, name),
        contrasts.labels(name),
    )
    slots = np.flatnonzero((overall > 0) & [not _is_few(explanation, at, share) for share in own])
    if explanation.record.features[name].kind != "category":
        return finished([_shares(labels[slot], own[slot], overall[slot]) for slot in slots])
    slots = slots[np.argsort(-np.fmax(own, overall)[slots], kind="stable")]
    rows = [_shares(labels[slot], own[slot], overall[slot]) for slot in slots[:10]]
    if len(rest := slots[10:]):
        rows.append(_shares(f"({len(rest):,} more)", own[rest].sum(), overall[rest].sum()))
    return finished(rows)


def distribution(explanation: Explanation, at: int) -> Rows:
    """The KPI's histogram against the parent's or, in a comparison, after against before."""
    figures, record = explanation.figures, explanation.record
    counts = figures.stats.histogram
    pair = counts[at, ::-1] if record.measure else counts[[at, figures.parent[at]], 0]
    own, base = ratio(pair, pair.sum(axis=1, keepdims=True))
    labels = (*record.layout.histogram.labels, OTHER, MISSING)
    if record.kpi.rate and len(labels) == 4:
        labels = ("no", "yes")
    return finished(
        [
            _shares(
                name, *(np.nan if _is_few(explanation, at, share) else share for share in shares)
            )
            for name, *shares in zip(labels[: counts.shape[-1] - 2], own, base, strict=False)
        ]
    )


def waterfall(explanation: Explanation, at: int) -> Rows:
    """How a node's children add up to it."""
    figures = explanation.figures
    if isinstance(figures, ChangeFigures):
        return finished(_change_steps(explanation, figures, at))
    scale, moments, centre = figures.scale, figures.moments, explanation.record.layout.centre
    parts = [(explanation.labels[child], moments[child]) for child in figures.children[at]]
    if figures.discarded[at]:
        parts.append(("Discarded rows", Moments(explanation.record.stats.kpi[at, 0])))
    bars = []
    for label, part in parts:
        amount = float(ratio(part.around(-centre, 1), moments.weight[at]))
        share, mean = float(ratio(part.weight, moments.weight[at])), float(part.mean) + centre
        bars.append((label, amount, f"{percent(share)} × {scale(mean)} = {scale(amount)}"))
    total = figures.mean[at]
    rows = steps(figures, bars, 0.0)
    for row, (_, part) in zip(rows, parts, strict=True):  # against all rows, as every colour is
        row[3] = way(figures, part.mean - moments.mean[0])
    return finished([*rows, [explanation.labels[at], 0.0, total, "total", scale(total)]])


def way(figures: Figures, difference: float | Array) -> str:
    """What a colour says: above or below or, if it is known which is better, good or bad."""
    if not difference:
        return "plain"
    if better := figures.record.options.better:
        return "good" if (difference > 0) == (better == "higher") else "bad"
    return "raises" if difference > 0 else "lowers"


def steps(figures: Figures, bars: list[tuple[str, float, str]], start: float) -> Rows:
    """A waterfall's bars, each from where the last one ended."""
    ends: Array = start + np.cumsum([0, *(amount for _, amount, _ in bars)])
    return [
        [label, ends[at], ends[at + 1], way(figures, amount), text]
        for at, (label, amount, text) in enumerate(bars)
    ]


def _change_steps(explanation: Explanation, figures: ChangeFigures, at: int) -> Rows:
    scale, parts = figures.value_scale, figures.parts(at)
    kinds = {"Mix": figures.mix, "Rate": figures.rate}
    if figures.is_total:
        kinds = {"Volume": figures.volume} | kinds
    name = explanation.labels.__getitem__ if at else explanation.marked_title
    bars = [
        (f"{kind} · {name(part)}", float(values[part]), scale.signed(values[part]))
        for kind, values in kinds.items()
        for part in parts
    ]
    if at:
        total = figures.impact[at]
        return [
            *steps(figures, bars, 0.0),
            ["Contribution", 0.0, total, "total", scale.signed(total)],
        ]
    first, last = (
        [side[:1].upper() + side[1:], value, value, "total", scale(value)]
        for side, value in zip(explanation.record.sides, figures.values[0], strict=True)
    )
    return [first, *steps(figures, bars, figures.values[0, 0]), last]


def dimension_text(explanation: Explanation, at: int, name: str, plain: bool = False) -> str:
    """A dimension's profile in a line."""
    profile, parts = explanation.contrasts.profile(at, name), []
    if profile.mode is not None and profile.coverage is not None:
        parts += [
            f"mostly {profile.mode}"
            if profile.shares[profile.mode] > 0.5
            else f"commonest {profile.mode}"
        ]
        parts += [f"{percent(profile.coverage)} of its values occur"] * (not plain)
    if profile.mean is not None:
        parts.append(f"mean {explanation.contrasts.scales[name](profile.mean)}")
        for what, share in (("mean", profile.mean_percent), ("sum", profile.sum_percent)):
            if at and not plain and share is not None and math.isfinite(share):
                parts.append(f"{number(share, digits=3)}% of the overall {what}")
    return " · ".join(parts)
