"""A comparison's charts: waterfalls from one side to the other."""

import math
from typing import Any

import numpy as np

from ..._explain.change.breakdown import ChangeByValue
from ..._explain.change.explanation import ChangeExplanation
from ..._explain.moments import ratio
from ..._format import percent, plural
from ..._types import Array
from ..chart_rows import Bar, Rows, finished, steps
from .base import Drawing

_MOST_BARS = 9
_MAIN_SEGMENTS = 6  # by which the whole change is told


class ChangeDrawing(Drawing):
    """Everything is a contribution to the change."""

    explanation: ChangeExplanation
    page_title = "Why {kpis} changed"
    distribution_versus = "after, against before"

    @property
    def value_heading(self) -> str:
        return "Adds to the change"

    @property
    def reference(self) -> float:
        return 0.0

    def facts(self, at: int) -> dict[str, str]:
        figures = self.explanation.figures
        low, high = map(self.terms.value_scale.signed, figures.interval[at])
        before, after = figures.sizes[at]
        return {"interval": f"{low} to {high}", "sides": f"{before:,} → {after:,}"}

    def sides_text(self, at: int) -> str:
        values, scale = self.explanation.figures.values[at], self.terms.value_scale
        return " → ".join("none" if math.isnan(value) else scale(value) for value in values)

    def histograms(self, at: int) -> tuple[Array, Array]:
        weights = self.explanation.figures.weights[at]
        before, after = ratio(self.explanation.makeup.histogram[at], weights[:, None])
        return after, before

    def waterfall(self, at: int) -> Rows:
        """Each effect of each child or, for all rows, of each of the main segments."""
        explanation, children = self.explanation, self.explanation.shape.children[at]
        if at:
            names = {part: explanation.labels[part] for part in children or [at]}
        else:
            main = explanation.cut(max(_MAIN_SEGMENTS, len(children)))
            names = {part: explanation.marked_title(part) for part in main}
        amounts = [
            (f"{effect.capitalize()} · {name}", explanation.effects(part)[effect])
            for effect in reversed(explanation.effects(at))
            for part, name in names.items()
        ]
        return self._to_a_sum(amounts, "Contribution") if at else self._between_sides(amounts)

    def _chart_by(self, by: ChangeByValue, in_all_rows: ChangeByValue | None) -> dict[str, Any]:
        def waterfall(amounts: list[tuple[str, float]]) -> Rows:
            if in_all_rows is None:  # these are all rows
                return self._between_sides(amounts)
            return self._to_a_sum(amounts, "Together")

        effects = [(name.capitalize(), amount) for name, amount in reversed(by.effects().items())]
        return {
            "kind": "waterfall",
            "rows": waterfall(_contributions(by)),
            "parts": waterfall(effects),
            "profile": _shares_of_sides(by),
            "caption": "Bars: what each adds to the change.",
        }

    def _bars(self, amounts: list[tuple[str, float]]) -> list[Bar]:
        signed = self.terms.value_scale.signed
        return [Bar(name, amount, self.colour(amount), signed(amount)) for name, amount in amounts]

    def _to_a_sum(self, amounts: list[tuple[str, float]], name: str) -> Rows:
        """A waterfall from zero, whose last bar is the sum of the others."""
        total = math.fsum(amount for _, amount in amounts)
        last = [name, 0.0, total, "total", self.terms.value_scale.signed(total)]
        return finished([*steps(self._bars(amounts), start=0.0), last])

    def _between_sides(self, amounts: list[tuple[str, float]]) -> Rows:
        """A waterfall from the KPI before to the KPI after."""
        values = self.explanation.figures.values[0]
        first, last = (
            [side[:1].upper() + side[1:], value, value, "total", self.terms.value_scale(value)]
            for side, value in zip(self.explanation.definition.sides, values, strict=True)
        )
        return finished([first, *steps(self._bars(amounts), start=values[0]), last])


def _contributions(by: ChangeByValue) -> list[tuple[str, float]]:
    """The largest contributions by name, and that of all other values together."""
    contributions = by.parts.contribution
    room = len(by) if len(by) <= _MOST_BARS + 1 else _MOST_BARS  # no bar for just one other
    largest = np.argsort(-np.abs(contributions), kind="stable")[:room]
    # The bars must add up, so the others' bar takes in more values until it may be shown.
    while (rest := by.rest_contribution(largest)) is None and len(largest):
        largest = largest[:-1]
    if by.is_ordered:
        largest = np.sort(largest)
    else:
        largest = largest[np.argsort(-contributions[largest], kind="stable")]
    amounts = [(by.named(at), float(contributions[at])) for at in largest.tolist()]
    others = len(by) - len(largest)
    if others and rest is not None:
        name = plural(by.feature.name) if others > 1 else by.feature.name
        amounts.append((f"{others:,} other {name}", rest))
    return amounts


def _shares_of_sides(by: ChangeByValue) -> Rows:
    """For the largest values, their shares of the node after and before."""
    rows = []
    for at in np.sort(np.argsort(-by.size, kind="stable")[:_MOST_BARS]):
        before, after = by.side_shares[at]
        rows.append([by.labels[at], after, before, f"{percent(before)} → {percent(after)}"])
    return finished(rows)
