"""A level's charts: dots or a trend by any column, and children's parts of a mean."""

from typing import Any

import numpy as np

from ..._errors import counted
from ..._explain.figures import STANCES
from ..._explain.level.breakdown import LevelByValue
from ..._explain.moments import ratio
from ..._format import Scale, percent
from ..._types import Array
from ..chart_rows import Bar, Rows, finished, steps
from .base import Drawing

MOST_LINES = 13  # lines that fit a pane; a longer run is drawn as a trend


class LevelDrawing(Drawing):
    """Everything is set against the mean of all rows."""

    page_title = "What drives {kpis}"
    distribution_versus = "against its parent"

    @property
    def value_heading(self) -> str:
        return self.terms.title

    @property
    def reference(self) -> float:
        return float(self.explanation.figures.value[0])

    def facts(self, at: int) -> dict[str, str]:
        figures, scale = self.explanation.figures, self.terms.scale
        ends = ("no limit" if np.isinf(end) else scale(end) for end in figures.interval[at])
        facts = {"interval": " to ".join(ends)}
        if at:
            unit = "" if scale.unit == "%" else scale.unit
            facts["impact"] = Scale(unit, digits=3).signed(figures.impact[at])
            parent = scale(figures.value[self.explanation.shape.parent[at]])
            facts["stance"] = f"{STANCES[figures.stance[at]]}, against its parent’s {parent}"
        return facts

    def histograms(self, at: int) -> tuple[Array, Array]:
        makeup, pair = self.explanation.makeup, [at, self.explanation.shape.parent[at]]
        bars, ticks = ratio(makeup.histogram[pair].sum(axis=1), makeup.weight[pair, None])
        return bars, ticks

    def waterfall(self, at: int) -> Rows:
        """Each child's share × its mean, coloured against all rows."""
        figures, labels, scale = self.explanation.figures, self.explanation.labels, self.terms.scale
        children = self.explanation.shape.children[at]
        parts = [(labels[child], figures.weight[child], figures.total[child]) for child in children]
        if figures.discarded[at]:
            weight, total = (x[at] - x[children].sum() for x in (figures.weight, figures.total))
            parts.append(("Discarded rows", weight, total))
        bars = []
        for label, weight, total in parts:
            share, mean = float(ratio(weight, figures.weight[at])), float(ratio(total, weight))
            amount = float(ratio(total, figures.weight[at]))
            text = f"{percent(share)} × {scale(mean)} = {scale(amount)}"
            bars.append(Bar(label, amount, self.colour(mean - self.reference), text))
        mean = figures.mean[at]
        return finished([*steps(bars, start=0.0), [labels[at], 0.0, mean, "total", scale(mean)]])

    def _chart_by(self, by: LevelByValue, in_all_rows: LevelByValue | None) -> dict[str, Any]:
        """A trend for a long run of ordered values, and otherwise a dot for each value."""
        values = len(by.slots)
        is_trend = by.is_ordered and values > (2 if by.feature.kind == "date" else MOST_LINES)
        if is_trend:
            drawn = np.flatnonzero(by.is_labelled)  # a line has no place for missing values
            caption, reference_mark = "Band: 95% interval. Bars: rows.", "Thin line"
        else:
            drawn = np.arange(values) if by.is_ordered else _largest_impacts(by)
            caption, reference_mark = "Lines: 95% intervals.", "Ticks"
        caption += " Dashes: overall."
        references = {}
        if in_all_rows is not None:
            references = dict(zip(in_all_rows.labels, in_all_rows.value, strict=True))
            caption += f" {reference_mark}: each value in the whole table."
        rows = self._dots(by, drawn, references, with_sizes=is_trend)
        if not by.is_ordered:
            rows += self._rest(by, drawn)
        if not is_trend and (undrawn := values - len(rows)) > 0 and len(rows) == len(drawn):
            caption += f" Not drawn: {counted(undrawn, 'more value')}."
        return {
            "kind": "trend" if is_trend else "values",
            "rows": finished(rows),
            "caption": caption,
        }

    def _dots(
        self, by: LevelByValue, drawn: Array, references: dict[str, float], with_sizes: bool
    ) -> Rows:
        """For the values at the positions `drawn`. `references` are their means in all rows."""
        overall = self.reference
        # An interval that a few rows blow up would squeeze all the others into a point.
        marks = [
            overall,
            *by.value[drawn],
            *(references.get(by.labels[at], overall) for at in drawn),
        ]
        least, most = np.nanmin(marks), np.nanmax(marks)
        reach = (most - least) or np.inf
        ends = np.clip(by.interval, least - reach, most + reach)
        rows: Rows = []
        for at in drawn.tolist():
            name, mean, (low, high) = by.labels[at], by.value[at], by.interval[at]
            is_clear = (low > overall or high < overall) and "(partial)" not in name
            colour = self.colour(mean - overall) if is_clear else "plain"
            row = [name, mean, *ends[at], references.get(name, np.nan), colour]
            if with_sizes:
                row.append(by.size[at] / by.size.max())
            rows.append([*row, self._mean_and_rows(mean, by.size[at])])
        return rows

    def _rest(self, by: LevelByValue, drawn: Array) -> Rows:
        """One dot for all the values that have none, unless they are too few rows to show."""
        rest, count = by.rest_value(drawn), len(by) - len(drawn)
        if rest is None or not count:
            return []
        return [
            [
                f"{count:,} more",
                rest[0],
                np.nan,
                np.nan,
                np.nan,
                "plain",
                self._mean_and_rows(*rest),
            ]
        ]

    def _mean_and_rows(self, mean: float, rows: int) -> str:
        return f"{self.terms.scale(mean)} · {counted(rows, 'row')}"


def _largest_impacts(by: LevelByValue) -> Array:
    """The positions of the values that move the total most, from the highest mean down."""
    room = MOST_LINES if len(by) <= MOST_LINES else MOST_LINES - 1  # one line is for the rest
    largest = np.argsort(-np.abs(by.impact), kind="stable")[:room]
    return np.asarray(largest[np.argsort(-by.value[largest], kind="stable")])
