"""What is said of a total's insight beyond its own figures."""

import numpy as np

from ..._utils.formatting import Scale, listed, plural, quoted
from ..._utils.types import Array
from .estimates import TotalByValue
from .record import ChangePoint

_OTHERS = 2  # values that are named beside an insight's own
_ROUNDING = 1e-9


def on_rank(by: TotalByValue, total: float, scale: Scale) -> str:
    """Where a value with this total stands among its column's, if it is at one end."""
    sign = np.sign(total)
    signed, own = sign * by.totals, abs(total)
    if len(signed) < 3 or not total or (signed >= own * (1 - _ROUNDING)).sum() > 1:
        return ""
    things, alike = plural(quoted(by.feature.name)), signed[signed > 0]
    if len(alike) == 1:
        side = "below" if total < 0 else "above"
        return f"It is the only one of {len(signed):,} {things} that is {side} zero."
    text = f"It is the largest of {len(signed):,} {things}"
    if total < 0 and len(alike) < len(signed):
        text = f"It is the lowest of {len(alike):,} {things} below zero"
        text += f", which total {scale(-alike.sum())}"
    # A hidden value among the next ones would make "next" untrue.
    shown = np.flatnonzero(by.is_labelled & (sign * by.value > 0))
    following = shown[np.argsort(-sign * by.value[shown], kind="stable")][1 : 1 + _OTHERS]
    if not len(following) or (signed > sign * by.value[following[-1]]).sum() > len(following):
        return f"{text}."
    names = [f"{by.labels[at]} ({scale(by.value[at])})" for at in following]
    return f"{text}; next {'come' if len(names) > 1 else 'comes'} {listed(names)}."


def on_rise(rise: ChangePoint, own: Array, others: Array | None, scale: Scale) -> str:
    """From the totals before and since: of a segment and of all `others`, if there are any."""
    before, since = (
        _rate(total / length, scale) for total, length in zip(own, rise.lengths, strict=True)
    )
    start = f"the {rise.since}" if rise.period == "week" else rise.since
    subject = "The total" if others is None else "It"
    text = f"{subject} has run at {since} a {rise.period} since {start}, against {before} before"
    if others is None or (others <= 0).any():
        return f"{text}."
    early, late = others / rise.lengths
    growth = round(100 * (late / early - 1))
    if not growth:
        return f"{text}, while all else held steady."
    return f"{text}, while all else {'rose' if growth > 0 else 'fell'} {abs(growth):,}%."


def _rate(value: float, scale: Scale) -> str:
    return Scale(scale.unit, digits=3, decimals=0 if 100 <= abs(value) < 1e7 else None)(value)
