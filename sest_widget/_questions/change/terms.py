"""The words for a change of a mean, and for one of a total."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..._explain.terms import Terms, total_name, total_scale, total_title
from ..._model.record import Definition
from ..._utils.formatting import Scale, listed, percent
from ..._utils.types import Array
from .breakdown import ChangeByValue
from .estimates import ChangeFigures
from .sides import Groups, sides_of


class ChangeTerms(Terms):
    """`value_name` is what changed, inside a sentence, and `sides` sets one against the other."""

    def __init__(self, definition: Definition, figures: ChangeFigures) -> None:
        super().__init__(definition, figures)
        self.sides = sides_of(definition)
        self.of_groups = isinstance(self.sides, Groups)
        largest = np.abs([figures.rate, figures.mix]).max()
        if self.scale.decimals is not None and largest:
            # Effects are smaller than means, so they may take up to two more decimals.
            needed = min(2 - math.floor(math.log10(largest)), self.scale.decimals + 2)
            self.value_scale = replace(self.scale, decimals=max(self.scale.decimals, needed))

    def amount(self, values: Array) -> str:
        """The difference between the sides' values: "+20, +10%", or "+2.0 points"."""
        before, after = values
        amount = self.value_scale.signed(after - before)
        if self.value_scale.unit == "%" or not is_something(amount):
            return amount
        return ", ".join(filter(None, [amount, relative(before, after)]))

    def movement(self, values: Array) -> str:
        """Such as "Mean profit rose from 1 to 2 (+1, +100%)"."""
        before, after = map(self.value_scale, values)
        if before == after:
            return f"{self.opening} is {after} on both sides"
        moved = self.sides.moved(before, after, bool(values[1] > values[0]))
        return f"{self.opening} {moved} ({self.amount(values)})"

    def went(self, values: Array, scale: Scale) -> str:
        """What follows any figure's name, such as "went from 1 to 2 (+100%)"."""
        before, after = map(scale, values)
        if before == after:
            return f"is {after} on both sides"
        size = scale.signed(values[1] - values[0]) if scale.unit == "%" else relative(*values)
        return self.sides.went(before, after) + (f" ({size})" if size else "")

    def shifted(self, shares: Array, of: str = "") -> str:
        """The same for two shares."""
        before, after = map(percent, shares)
        if before == after:
            return f"is {f'{after} {of}'.strip()} on both sides"
        return self.sides.went(before, after, of)

    def by_effect(self, effects: Mapping[str, float]) -> str:
        """Such as "+3 by mix and −1 by rate", the largest first, or "all by rate"."""
        ranked = sorted(effects, key=lambda name: -abs(effects[name]))
        amounts = {name: self.value_scale.signed(effects[name]) for name in ranked}
        said = [f"{amount} by {name}" for name, amount in amounts.items() if is_something(amount)]
        if len(said) == 1:
            return f"all by {ranked[0]}"
        return listed(said) if said else ""

    def judged(self, difference: float) -> str:
        """A clause, or nothing. One group is worse than another, and a change is bad."""
        if self.of_groups and (judgement := self.judgement(difference)):
            return f", which is {judgement}"
        return self.verdict(difference)

    def named(self, by: ChangeByValue, at: int) -> str:
        """A value's label, which says if only one side has it."""
        side = by.only_side(at)
        return by.labels[at] if side is None else f"{by.labels[at]} ({self.sides.only(side)})"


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
        """A count is all volume, which goes without saying."""
        return "" if self._counts_rows else super().by_effect(effects)


def is_something(amount: str) -> bool:
    """Whether a signed amount does not round to zero."""
    return amount.startswith(("+", "−"))


def relative(before: float, after: float) -> str:
    """A change in percent. There is none from zero, or across a change of sign."""
    if not (before and before * after >= 0):
        return ""
    share = (after - before) / abs(before)
    size = f"{abs(share):,.0%}" if abs(share) >= 1 else percent(abs(share))
    if size.startswith(("<", ">")):  # which could take no sign
        size = f"{abs(share):.2%}"
    return ("+" if share > 0 else "−") + size if size.strip("0.%") else ""
