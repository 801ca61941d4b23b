"""The words for a change of a mean, and for one of a total."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..._explain.terms import Terms, total_name, total_scale, total_title
from ..._model.record import Definition
from ..._utils.formatting import Scale, listed
from ..._utils.types import Array
from .decomposition import change_in
from .estimates import ChangeFigures


class ChangeTerms(Terms):
    """`value_name` is what changed, inside a sentence."""

    def __init__(self, definition: Definition, figures: ChangeFigures) -> None:
        super().__init__(definition, figures)
        self.value_name, self._before = self.mean_name, definition.kpi_before
        largest = np.abs([figures.rate, figures.mix]).max()
        if self.scale.decimals is not None and largest:
            # Effects are smaller than means, so they may take up to two more decimals.
            needed = min(2 - math.floor(math.log10(largest)), self.scale.decimals + 2)
            self.value_scale = replace(self.scale, decimals=max(self.scale.decimals, needed))

    def movement(self, before: float, after: float) -> str:
        """Such as "Mean profit rose from 1 to 2"."""
        verb = {1: "rose", -1: "fell"}.get(np.sign(after - before), "went")
        return f"{self.opening} {self.went(before, after, verb)}"

    def went(self, before: float, after: float, verb: str = "went") -> str:
        """Against another KPI, such as a budget, nothing rose or fell."""
        scale = self.value_scale
        if self._before is not None:
            return f"is {scale(after)}, against {scale(before)} for {self._before}"
        return f"{verb} from {scale(before)} to {scale(after)}"

    def by_effect(self, effects: Mapping[str, float]) -> str:
        """Such as "+3 by mix and −1 by rate", the largest first."""
        ranked = sorted(effects, key=lambda name: -abs(effects[name]))
        return listed([f"{self.value_scale.signed(effects[name])} by {name}" for name in ranked])

    def meanwhile(self, figures: ChangeFigures) -> str:
        """A sentence on the total, if it went against the mean."""
        if self.adds_up and change_in(figures.totals[0]) * figures.impact[0] < 0:
            return _meanwhile("the total", figures.totals[0], Scale())
        return ""


class TotalChangeTerms(ChangeTerms):
    """The same for a total."""

    def __init__(self, definition: Definition, figures: ChangeFigures) -> None:
        super().__init__(definition, figures)
        self.title, self.value_name = (
            total_title(definition.kpi, self),
            total_name(definition.kpi, self),
        )
        self.value_scale = total_scale(np.abs(figures.values[0]).max())
        self._counts_rows = definition.kpi.counts_rows

    def by_effect(self, effects: Mapping[str, float]) -> str:
        """A count has no rate, and so no mix."""
        return super().by_effect({"volume": effects["volume"]} if self._counts_rows else effects)

    def meanwhile(self, figures: ChangeFigures) -> str:
        """A sentence on the rows, which the volume is due to."""
        return (
            "" if self._counts_rows else _meanwhile(self.base, figures.weights[0], Scale(digits=6))
        )


def _meanwhile(name: str, by_side: Array, scale: Scale) -> str:
    """A sentence on how another figure moved, if it did."""
    before, after = map(scale, by_side)
    return "" if before == after else f"Meanwhile {name} went from {before} to {after}."
