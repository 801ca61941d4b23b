"""A total's charts: bars that add up."""

from typing import Any

import numpy as np

from ..._errors import counted
from ..._explain.total.figures import TotalByValue
from ..._format import plural
from ..._types import Array
from ..chart_rows import Bar, Rows, finished, steps
from .level import MOST_LINES, LevelDrawing


class TotalDrawing(LevelDrawing):
    """Everything is set against zero."""

    page_title = "What makes up {kpis}"

    @property
    def reference(self) -> float:
        return 0.0

    def spans(self) -> Array:
        """A bar from zero."""
        values = self.explanation.figures.value
        return np.column_stack([np.minimum(values, 0), np.maximum(values, 0)])

    def facts(self, at: int) -> dict[str, str]:
        if self.explanation.definition.kpi.counts_rows:
            return {}
        return {"mean": self.terms.scale(self.explanation.figures.mean[at])}

    @property
    def better(self) -> str:
        """Unless it is said otherwise, a gain is green and a loss is red."""
        return super().better or "higher"

    def waterfall(self, at: int) -> Rows:
        """Each child's total, and then their sum."""
        explanation, scale = self.explanation, self.terms.value_scale
        values, labels = explanation.figures.value, explanation.labels
        bars = [
            Bar(labels[child], values[child], self.colour(values[child]), scale(values[child]))
            for child in explanation.shape.children[at]
        ]
        whole = [labels[at], 0.0, values[at], "total", scale(values[at])]
        return finished([*steps(bars, start=0.0), whole])

    def _chart_by(self, by: TotalByValue, in_all_rows: TotalByValue | None) -> dict[str, Any]:  # type: ignore[override]
        """A line for a long run of ordered values, and otherwise a bar for each value."""
        if by.is_ordered and len(by.slots) > MOST_LINES:
            rows = [self._point(by, at) for at in np.flatnonzero(by.is_labelled).tolist()]
            return {"kind": "trend", "rows": finished(rows), "caption": "Line: totals. Bars: rows."}
        room = MOST_LINES if len(by) <= MOST_LINES else MOST_LINES - 1  # one is for the rest
        drawn = np.argsort(-np.abs(by.value), kind="stable")[:room]
        # The bars must add up, so the others' bar takes in more values until it may be shown.
        while (rest := by.rest_value(drawn)) is None and len(drawn):
            drawn = drawn[:-1]
        drawn = (
            np.sort(drawn) if by.is_ordered else drawn[np.argsort(-by.value[drawn], kind="stable")]
        )
        rows = [self._bar(by.labels[at], by.value[at], by.size[at]) for at in drawn.tolist()]
        if rest and (others := len(by) - len(drawn)):
            name = plural(by.feature.name) if others > 1 else by.feature.name
            place = len(rows) if by.is_ordered else np.count_nonzero(by.value[drawn] >= 0)
            rows.insert(place, self._bar(f"{others:,} other {name}", *rest, is_pooled=True))
        return {
            "kind": "waterfall",
            "rows": finished(rows),
            "caption": "The bars add up to the total.",
        }

    def _text(self, total: float, rows: int) -> str:
        text = self.terms.value_scale(total)
        return (
            text
            if self.explanation.definition.kpi.counts_rows
            else f"{text} · {counted(rows, 'row')}"
        )

    def _bar(self, name: str, total: float, rows: int, is_pooled: bool = False) -> list[Any]:
        return [
            name,
            0.0,
            total,
            "plain" if is_pooled else self.colour(total),
            self._text(total, rows),
        ]

    def _point(self, by: TotalByValue, at: int) -> list[Any]:
        name, total = by.labels[at], by.value[at]
        colour = "plain" if "(partial)" in name else self.colour(total)
        fill, text = by.size[at] / by.size.max(), self._text(total, by.size[at])
        return [name, total, np.nan, np.nan, np.nan, colour, fill, text]
