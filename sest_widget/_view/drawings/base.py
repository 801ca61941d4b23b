"""The part of the view that differs from one family of questions to another."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from ..._explain.breakdown import ByValue
from ..._explain.explanation import Explanation
from ..._types import Array
from ..chart_rows import Rows, finished


class Drawing(ABC):
    """The rows of one tree's charts. `at` is a node's position."""

    #: The title of a page, with `{kpis}` for their names.
    page_title: ClassVar[str]
    #: What the bars of the KPI's distribution are set against.
    distribution_versus: ClassVar[str]

    def __init__(self, explanation: Explanation) -> None:
        self.explanation, self.terms = explanation, explanation.terms

    @property
    @abstractmethod
    def value_heading(self) -> str:
        """What stands over the segments' values."""

    @property
    @abstractmethod
    def reference(self) -> float:
        """The value that they are set against."""

    @abstractmethod
    def facts(self, at: int) -> dict[str, str]:
        """A node's statistics, by the terms that js/terms.ts defines."""

    @abstractmethod
    def histograms(self, at: int) -> tuple[Array, Array]:
        """The shares in each slot of the KPI: for a node's bars, and for its ticks."""

    @abstractmethod
    def waterfall(self, at: int) -> Rows:
        """How a node's parts add up to it."""

    @abstractmethod
    def _chart_by(self, by: Any, in_all_rows: Any) -> dict[str, Any]:
        """The kind, rows and caption of `breakdown`, for the family's own kind of `ByValue`."""

    @property
    def better(self) -> str | None:
        """Which way gets the colour of good news, if either does."""
        return self.explanation.definition.options.better

    def spans(self) -> Array:
        """Of shape (segments, 2): the ends of the line through each one's value."""
        return self.explanation.figures.interval

    def sides_text(self, at: int) -> str | None:
        """A node's KPI on each side, if it has sides."""
        return None

    def breakdown(self, by: ByValue, in_all_rows: ByValue | None) -> dict[str, Any]:
        """What js/types.ts calls a `Breakdown`. `in_all_rows` is None for the root itself."""
        chart, columns = self._chart_by(by, in_all_rows), by.columns()
        lines = [list(line) for line in zip(by.labels, *columns.values(), strict=True)]
        return chart | {
            "caption": f"{chart['caption']} {by.hidden_text}".strip(),
            "hidden": by.hidden,
            "direction": by.direction(),
            "table": [[by.feature.name, *columns], *finished(lines, drawn=False)],
        }

    def axis(self) -> dict[str, Any]:
        """The parameters of a chart of the KPI."""
        values = np.nan_to_num(self.explanation.figures.value)
        spelling = "~s" if np.abs(values).max() >= 10_000 else ",~g"
        if self.terms.value_scale.unit == "%":
            spelling = ".3~%"
        return {"overall": float(np.nan_to_num(self.reference)), "numberFormat": spelling}

    def colour(self, difference: float) -> str:
        """What a colour says: above or below or, if it is known which is better, good or bad."""
        if not difference:
            return "plain"
        if self.better:
            return "good" if (difference > 0) == (self.better == "higher") else "bad"
        return "raises" if difference > 0 else "lowers"
