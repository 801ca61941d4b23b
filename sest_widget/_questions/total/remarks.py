"""What is said of a total's insight beyond its own figures."""

import numpy as np

from ..._model.conditions import Condition
from ..._utils.formatting import Scale, listed
from ..._utils.types import Array
from .estimates import TotalByValue
from .judgements import LEADING_VALUES, NOTABLE
from .record import ChangePoint

_OTHERS = 2  # values that are named beside an insight's own


def on_other_values(by: TotalByValue, condition: Condition, total: float, scale: Scale) -> str:
    """Of the column of a segment with this total: the next values, and the other end."""
    sign, is_taken = np.sign(total) or 1, by.axis.taken_by(condition)
    order = np.argsort(-sign * by.value, kind="stable")
    others = order[by.is_labelled[order] & ~is_taken[order]].tolist()
    if not others or not by.histogram.discrete:
        return ""

    def named(*values: int) -> str:
        return listed([f"{by.labels[at]} ({scale(by.value[at])})" for at in values])

    def is_first(values: list[int], way: float) -> bool:
        """Whether no hidden value lies beyond these."""
        beyond = way * by.totals >= way * by.value[values[-1]]
        return bool(
            beyond.sum() <= (way * by.value[by.is_labelled] >= way * by.value[values[-1]]).sum()
        )

    if len(by) - np.count_nonzero(is_taken) == 1:
        return f"Otherwise: {named(*others)}."
    parts, alike = [], [at for at in others if sign * by.value[at] > 0][:_OTHERS]
    if np.count_nonzero(is_taken) > 1:  # a run, which has a peak
        parts.append(f"Peak: {named(order[0])}")
    elif alike and is_first(alike, sign):
        is_largest = sign * total >= sign * by.value[alike[0]]
        parts.append(f"Next: {named(*alike)}" if is_largest else f"Largest: {named(alike[0])}")
    last = others[-1]
    is_opposite = sign * by.value[last] < -NOTABLE * abs(by.totals.sum())
    if (is_opposite or (len(by) <= LEADING_VALUES and last not in alike)) and is_first(
        [last], -sign
    ):
        word = "Largest gain" if sign < 0 else "Largest loss"
        parts.append(f"{word if is_opposite else 'Least'}: {named(last)}")
    return " ".join(f"{part}." for part in parts)


def on_change(point: ChangePoint, own: Array, others: Array | None, scale: Scale) -> str:
    """From the totals otherwise and then: of a segment and of all `others`, if there are any."""
    usual, then = (
        _rate(total / length, scale) for total, length in zip(own, point.lengths, strict=True)
    )
    if point.last is not None:
        return f"That is {then} a {point.period}, against {usual} otherwise."
    if others is None:
        return f"That is {then} a {point.period}, against {usual} before."
    start = f"the {point.since}" if point.period == "week" else point.since
    text = f"It has run at {then} a {point.period} since {start}, against {usual} before"
    if (others <= 0).any():
        return f"{text}."
    early, late = others / point.lengths
    growth = round(100 * (late / early - 1))
    if not growth:
        return f"{text}, while all else held steady."
    return f"{text}, while all else {'rose' if growth > 0 else 'fell'} {abs(growth):,}%."


def _rate(value: float, scale: Scale) -> str:
    return Scale(scale.unit, digits=3, decimals=0 if 100 <= abs(value) < 1e7 else None)(value)
