"""The part of the view that differs from one kind of question to another."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from .._explain.breakdown import ByValue, Crossed, Viewed
from .._explain.explanation import Explanation
from .._explain.phrases import phrase
from .._formula.translations.bin_filters import bin_filter, rule_filter
from .._model.conditions import Filter
from .._model.views import Shown, View
from .._utils.formatting import quoted, some
from .._utils.types import Array
from .chart_rows import ChartRows, finished
from .crossed import crossed_chart
from .measures import ShownFigure


class Chart(NamedTuple):
    """A segment by a column. Each row has a value's position in `drawn`, or None."""

    kind: str
    rows: ChartRows
    drawn: list[int | None]
    sentence: str
    caption: str
    more: tuple[tuple[str, ChartRows], ...] = ()  # other fields of a `Breakdown`
    has_more: bool = False  # values than it draws


class Display(Struct, frozen=True, rename="camel"):
    """What the browser offers and draws of a tree. js/state/types.ts says what each field means."""

    profile: Literal["against all rows", "before and after"] = "against all rows"
    distribution_legend: str | None = None
    offers_parts: bool = False
    offers_periods: bool = True
    scales_to_whole: bool = True
    reports_root_chart: bool = False
    asks_for_whole_opening: bool = False


class Drawing(ABC):
    """The rows of one tree's charts. `at` is a segment's position."""

    #: The title of a page, with `{kpis}` for their names.
    page_title: str = "What drives {kpis}"
    #: What the bars of the KPI's distribution are set against.
    distribution_versus: str
    display: ClassVar[Display] = Display()

    def __init__(self, explanation: Explanation) -> None:
        self.explanation = explanation
        self.terms = explanation.terms

    @abstractmethod
    def _measures(self) -> list[ShownFigure]:
        """The first is the KPI as it was asked for."""

    @abstractmethod
    def facts(self, at: int) -> dict[str, str]:
        """A segment's statistics, by the terms that js/elements/terms.ts defines."""

    @abstractmethod
    def distributions(self, at: int) -> tuple[Array, Array]:
        """The shares in each bin of the KPI: for a segment's bars, and for its ticks."""

    @abstractmethod
    def waterfall(self, at: int) -> ChartRows:
        """How a segment's parts add up to it."""

    @abstractmethod
    def aside(self, at: int) -> str:
        """What stands under a segment's bar, such as its share of rows."""

    @abstractmethod
    def _of_values(self, by: Any, measure: ShownFigure) -> Array:
        """A measure for each value, of the question's own kind of `ByValue`."""

    @abstractmethod
    def _chart_by(
        self, at: int, by: Any, in_all_rows: Any, view: View, measure: ShownFigure
    ) -> Chart:
        """Its rows are those of `by` or, for the case of an insight, of `in_all_rows`."""

    def variants(self, view: View, every_measure: bool) -> list[View]:
        """The charts that are made from the same sums, with the one to open on first."""
        measures = self.measures if every_measure else self.measures[:1]
        return [replace(view, measure=measure.key) for measure in measures]

    def case_view(self, at: int) -> View | None:
        """The chart that makes an insight's case, if there is one."""
        return None

    @cached_property
    def measures(self) -> list[ShownFigure]:
        return self._measures()

    def measure(self, key: Shown) -> ShownFigure:
        return next((each for each in self.measures if each.key == key), self.measures[0])

    def _tones(self) -> Array:
        return np.array([self.explanation.tone(at) for at in range(len(self.explanation.segments))])

    def _is_few(self, by: ByValue) -> Array:
        """Which of the values that the analyst sees would be hidden from others."""
        return self.explanation.readers_gate(self.explanation.definition).hides(by.sides)

    def _rows_of_case(self, at: int, has_two_conditions: bool) -> dict[str, Any]:
        """The title and the path of the rows that an insight's case is drawn from."""
        explanation = self.explanation
        if not has_two_conditions:
            return {"title": explanation.chart_title(0), "path": []}
        segment, features = explanation.segments[at], explanation.definition.features
        first, words = Filter(segment.rule.all_of[:1]), segment.traits.all_of[0]
        title = " · ".join([phrase(words, features[words.feature]), *explanation.scope])
        return {"title": title, "path": [rule_filter(first, features)]}

    def chart(self, at: int, view: View, viewed: Viewed | Crossed) -> dict[str, Any]:
        """What js/state/types.ts calls a `Breakdown`."""
        measure = self.measure(view.measure)
        if isinstance(viewed, Crossed):
            values = self._of_values(viewed.by, measure)
            points = "some of its points" if self._is_few(viewed.by).any() else ""
            return crossed_chart(viewed, values, measure, view.is_long) | {"withheld": points}
        case = self.explanation.case(at) if view.is_case else None
        if case is not None and case.feature.name == view.by:
            viewed = Viewed(viewed.here, case)
        chart = self._chart_by(at, viewed.here, viewed.in_all_rows, view, measure)
        by = viewed.in_all_rows if view.is_case and viewed.in_all_rows else viewed.here
        is_few = self._is_few(by)
        few = [by.labels[value] for value in chart.drawn if value is not None and is_few[value]]
        return {
            "kind": chart.kind,
            "hasMore": chart.has_more,
            "withheld": some(few),
            "heading": f"{measure.heading} by {quoted(by.feature.name)}",
            "rows": finished(chart.rows),
            "filters": [[] if value is None else _filters(by, value) for value in chart.drawn],
            "sentence": chart.sentence,
            "caption": f"{chart.caption} {by.hidden_text}".strip(),
            "isPartial": bool(by.hidden or by.histogram.other_bin in by.bins),
            "dates": [view.by] if by.feature.kind == "date" else [],
            "parameters": measure.parameters(self._of_values(by, measure)),
            "table": _table(by),
            **({"of": self._rows_of_case(at, by is case)} if view.is_case else {}),
            **{name: finished(rows) for name, rows in chart.more},
        }


def _filters(by: ByValue, at: int) -> list[str]:
    condition = bin_filter(by.feature, by.histogram, int(by.bins[at]))
    return [condition] if condition else []


def _table(by: ByValue) -> ChartRows:
    """A header, and a row for each value but those that are hidden, or pooled to cover them."""
    columns = by.columns()
    every = zip(by.labels, *columns.values(), strict=True)
    lines = [list(line) for line, is_cover in zip(every, by.is_cover, strict=True) if not is_cover]
    for label, (side, moments) in by.large_sides.items():
        # With two sides, the columns start with both sizes and then both values.
        sizes, values = np.full((2, 2), np.nan)
        sizes[side], values[side] = moments.rows, by.side_value(moments)
        figures = [*sizes, *values]
        lines.append([label, *figures, *[np.nan] * (len(columns) - len(figures))])
    return [[by.feature.name, *columns], *finished(lines, drawn=False)]
