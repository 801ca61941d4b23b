"""The sentences of a quantile."""

import math
from dataclasses import replace

from ..._explain.figures import Figures
from ..._explain.gate import Gate
from ..._explain.terms import Terms, fixed_decimals
from ..._model.nodes import NO_COLUMNS, PRUNED, TOO_SMALL
from ..._model.record import Definition, Record
from ..._utils.formatting import number, percent
from ..mean.breakdown import MeanByValue
from ..mean.text import MeanExplanation
from .disclosure import fewest_rows, shown_intervals
from .estimates import QuantileByValue, QuantileFigures

_FAR = 0.2  # of the overall mean


class QuantileTerms(Terms):
    """Such as "median salary", or "95th percentile of ms"."""

    def __init__(self, definition: Definition, figures: Figures) -> None:
        super().__init__(definition, figures)
        fraction = definition.kpi.fraction or 0.5
        self.adds_up, self.kind = False, "Medians" if fraction == 0.5 else "Percentiles"
        name = "median" if fraction == 0.5 else f"{_ordinal(100 * fraction)} percentile of"
        self.name_it(
            definition.kpi, f"{name.capitalize()} {self.subject}", f"{name} {self.subject}"
        )
        if decimals := fixed_decimals(abs(figures.value[0])):  # a long tail must not coarsen it
            decimals = max(decimals, self.scale.decimals or 0)
            self.scale = self.value_scale = replace(self.scale, decimals=decimals)


def _ordinal(rank: float) -> str:
    text = number(rank, digits=6)
    is_plain = "." in text or text in ("11", "12", "13")
    return text + ("th" if is_plain else {"1": "st", "2": "nd", "3": "rd"}.get(text[-1], "th"))


class QuantileExplanation(MeanExplanation):
    """Which segments have a high or a low quantile."""

    figures: QuantileFigures
    terms: QuantileTerms
    _figures = QuantileFigures
    _terms = QuantileTerms
    _by = QuantileByValue

    def __init__(self, record: Record, gate: Gate) -> None:
        super().__init__(record, gate)
        assert record.sums.holistic is not None
        self.figures.interval = shown_intervals(gate, self.figures.interval, record.sums.holistic)

    @classmethod
    def fewest_shown(cls, definition: Definition) -> int:
        return fewest_rows(definition.kpi.fraction or 0.5)

    @property
    def account(self) -> str:
        return f"{self.terms.kind} do not add up: the whole does not follow from its parts."

    def opening(self) -> list[str]:
        return [self.account, *super().opening()]

    def bears_out(self, at: int) -> bool:
        """Its rows were tested for being beyond the quantile, which ties may leave where it is."""
        sign = 1 if self.segments[at].rank == "high" else -1
        is_large_enough = self.figures.size[at] >= (self.definition.options.min_size or 1)
        return bool(sign * self.figures.pull[at] > 0 and is_large_enough)

    def _remarks(self, at: int) -> list[str]:
        """With the mean, if that would not have shown it."""
        figures, scale = self.figures, self.terms.scale
        # A mean that is far off, though not beyond chance, does show it to a reader.
        is_far = abs(figures.mean[at] - figures.mean[0]) > _FAR * abs(figures.mean[0])
        goes_along = figures.impact[at] * figures.pull[at] > 0
        if (goes_along and (figures.mean_differs[at] or is_far)) or not self.tone(at):
            return super()._remarks(at)
        means = f"{scale(figures.mean[at])} against {scale(figures.mean[0])}"
        return [*super()._remarks(at), f"Their mean does not show it: {means}."]

    def _on_second_condition(self, at: int, case: MeanByValue) -> str:
        return ""  # the other rows' does not follow from sums

    def _fit(self, leaves: int) -> str:
        fraction = self.definition.kpi.fraction or 0.5
        return f"That is the value which {percent(fraction)} of rows do not exceed."

    def advice(self) -> str:
        """Where many rows tie at the quantile, its interval says nothing of what could be seen."""
        was_searched = self.definition.nodes[0].stop_reason not in (TOO_SMALL, NO_COLUMNS, PRUNED)
        is_tied = self.figures.value[0] in self.figures.interval[0]
        if was_searched and is_tied and self.definition.options.max_depth != 0:
            return "Many rows have just that value, so it moves in steps. A mean may show more."
        return super().advice()

    def _detectable_text(self, gap: float) -> str:
        if math.isinf(gap):
            return "The table has too few rows beyond it."
        return super()._detectable_text(gap)
