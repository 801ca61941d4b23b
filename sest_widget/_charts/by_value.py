"""A mean, a total or an effect by the values of a column: as dots, as bars, or along a line."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._explain.breakdown import ByValue
from .._utils.errors import SestError
from .._utils.formatting import counted
from .._utils.types import Array
from .chart_rows import LONG, MOST_POINTS, TOO_MANY_POINTS, ChartRows
from .drawing import Chart
from .measures import ShownFigure

_MOST_LINES = 13  # that fit a pane; a longer run is drawn as a trend
_SUMS = {"mean": "mean", "total": "total", "size": "rows"}  # what `Moments` calls each


@dataclass(frozen=True)
class ByValueChart:
    """One measure of some values.

    Attributes
    ----------
    field
        The attribute of `by` that has the measure.
    ticks
        By label, a second figure to mark beside each value's own.
    marked
        For the case of an insight, a mask of the values that it has. The others are grey.
    """

    by: ByValue
    measure: ShownFigure
    field: str
    values: Array
    intervals: Array | None
    sizes: Array
    ticks: dict[str, float]
    marked: Array | None = None
    is_long: bool = False

    def drawn(self, sentence: str) -> Chart:
        """As a trend if the values have an order and are many, or else with a line for each."""
        return self._trend(sentence) if self._is_trend else self._listed(sentence)

    @property
    def _is_trend(self) -> bool:
        is_over_time = self.by.feature.kind == "date" and not self.measure.adds_up
        return self.by.is_ordered and len(self.by.bins) > (2 if is_over_time else _MOST_LINES)

    @property
    def shown(self) -> Array:
        """The positions of the values that are drawn with a figure. A sentence names no others."""
        # A line has no place for missing values.
        drawn = np.flatnonzero(self.by.is_labelled) if self._is_trend else self._chosen
        return np.asarray(drawn[~np.isnan(self.values[drawn])])

    def _listed(self, sentence: str) -> Chart:
        by, chosen = self.by, self._chosen
        if self.measure.adds_up:
            kind = "bars"
            rows = self._bars(chosen)
            caption = "The bars add up."
        else:
            kind = "values"
            rows = self._dots(chosen)
            caption = self._legend("Lines", "Ticks")
        shown: list[int | None] = [*chosen.tolist()]
        if len(chosen) < len(by):
            rest = self._rest()
            if rest is not None:
                place = self._place_of_rest()
                rows.insert(place, rest)
                shown.insert(place, None)
            elif len(chosen) < len(by.bins):
                caption += f" Not drawn: {by.others(chosen).replace('Other', 'other', 1)}."
        unseen = np.delete(self.values, chosen)
        losses = np.count_nonzero(unseen < 0)
        if losses and self.measure.adds_up and self.values.max(initial=0) > 0:
            verb = "are" if losses > 1 else "is"
            caption += f" Among the others, {losses:,} more {verb} below zero."
        return Chart(kind, rows, shown, sentence, caption, has_more=len(unseen) > 0)

    def _place_of_rest(self) -> int:
        """The others' line comes last or, among bars that go by size, before the losses."""
        if self.measure.adds_up and not self.by.is_ordered:
            return int(np.count_nonzero(self.values[self._chosen] >= 0))
        return len(self._chosen)

    def _legend(self, intervals: str, ticks: str) -> str:
        parts = []
        if self.intervals is not None:
            is_open = np.isinf(self.intervals[self.shown]).any()
            ending = ", with an end left open where few rows lie beyond it" if is_open else ""
            parts.append(f"{intervals}: 95% intervals{ending}.")
        if not self.measure.adds_up:
            parts.append("Dashes: no effect." if self.measure.is_change else "Dashes: overall.")
        if self.ticks:
            parts.append(f"{ticks}: each value in the whole table.")
        return " ".join(parts)

    @cached_property
    def _chosen(self) -> Array:
        """The positions of the values that get a line, in order."""
        by = self.by
        values = np.nan_to_num(self.values)
        named = np.flatnonzero(by.bins != by.histogram.other_bin)
        if self.measure.adds_up:  # so the others' bar must take in enough values to be shown
            named = named[~by.is_cover[named]]
            weight = np.abs(values)
        else:
            weight = by.share * np.abs(values - values @ by.share)
        room = LONG if self.is_long else _MOST_LINES
        is_needed = self._needed(values, named, room)
        ranked = named[np.lexsort((-weight[named], ~is_needed[named]))]
        chosen = ranked[: room if len(by) <= room else room - 1]
        if by.is_ordered:
            return np.sort(chosen)
        return chosen[np.argsort(-values[chosen], kind="stable")]

    def _needed(self, values: Array, named: Array, room: int) -> Array:
        """A mask of the values that come first for a line: the marked, the extremes and losses."""
        is_needed = np.zeros(len(values), bool) if self.marked is None else self.marked.copy()
        if self.intervals is not None:
            comparable = self.by.usual()
        else:
            comparable = np.flatnonzero(self.by.is_labelled & ~np.isnan(self.values))
        if len(comparable):
            is_needed[comparable[values[comparable].argmax()]] = True
            is_needed[comparable[values[comparable].argmin()]] = True
        if self.measure.adds_up:  # a loss is news, even beside larger gains
            lowest = named[np.argsort(values[named], kind="stable")[: room // 2]]
            is_needed[lowest[values[lowest] < 0]] = True
        return is_needed

    def _rest(self) -> list[object] | None:
        """One line for all values that have none, unless it is hidden or cannot be worked out."""
        rest = self.by.rest(self._chosen)
        name = self.by.others(self._chosen)
        if rest is None or self.field not in _SUMS:
            return None
        value = float(getattr(rest.added(), _SUMS[self.field]))
        text = self._text(value, int(rest.added().rows))
        if self.measure.adds_up:
            return [name, value, "plain", text]
        return [name, value, np.nan, np.nan, np.nan, "plain", text]

    def _text(self, value: float, rows: int) -> str:
        counts_rows = self.measure.adds_up and np.array_equal(self.values, self.sizes)
        text = "no value" if np.isnan(value) else self.measure.text(value)
        return text if counts_rows else f"{text} · {counted(rows, 'row')}"

    def _colour(self, at: int) -> str:
        reference = self.measure.reference
        is_clear = "(partial)" not in self.by.labels[at]
        if self.marked is not None:
            is_clear = self.marked[at]
        elif not self.measure.adds_up:
            low, high = (np.nan, np.nan) if self.intervals is None else self.by.true_interval[at]
            is_clear &= bool(low > reference or high < reference)
        return self.measure.palette.colour(self.values[at] - reference) if is_clear else "plain"

    def _bars(self, drawn: Array) -> ChartRows:
        labels, values = self.by.labels, self.values
        return [
            [labels[at], values[at], self._colour(at), self._text(values[at], self.sizes[at])]
            for at in drawn
        ]

    def _dots(self, drawn: Array) -> ChartRows:
        labels, values, overall = self.by.labels, self.values, self.measure.reference
        ticks = {at: self.ticks.get(labels[at], np.nan) for at in drawn.tolist()}
        ends = np.full((len(values), 2), np.nan)
        if self.intervals is not None:
            # An interval that a few rows blow up would squeeze all the others into a point.
            marks = [overall, *values[drawn], *ticks.values()]
            least, most = np.nanmin(marks), np.nanmax(marks)
            reach = (most - least) or np.inf
            ends = np.clip(self.intervals, least - reach, most + reach)
        return [
            [
                labels[at],
                values[at],
                *ends[at],
                tick,
                self._colour(at),
                self._text(values[at], self.sizes[at]),
            ]
            for at, tick in ticks.items()
        ]

    def _trend(self, sentence: str) -> Chart:
        drawn = np.flatnonzero(self.by.is_labelled)
        if len(drawn) > MOST_POINTS:
            raise SestError(TOO_MANY_POINTS)
        fills = self.sizes[drawn] / self.sizes.max()
        rows = [
            [*dot, fill, text] for (*dot, text), fill in zip(self._dots(drawn), fills, strict=True)
        ]
        caption = f"{self._legend('Band', 'Thin line')} Bars: rows.".strip()
        missing = self.sizes.sum() - self.sizes[drawn].sum()
        if missing:
            caption += f" Not drawn: {counted(missing, 'row')} with no value."
        return Chart("trend", rows, [*drawn.tolist()], sentence, caption)
