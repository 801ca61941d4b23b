"""The sentences of a comparison."""

import math
from typing import ClassVar

import numpy as np

from ..._format import percent
from ..._model.features import Feature
from ..._model.record import Record
from ..._model.stats import Breakdown
from ..breakdown import ByValue
from ..explanation import Explanation
from ..figures import Figures
from ..gate import Gate
from ..moments import Moments
from ..terms import Terms
from . import accounts
from .breakdown import ChangeByValue
from .decomposition import ChangeOfMean, ChangeOfTotal
from .figures import ChangeFigures, change_findings
from .terms import ChangeTerms, TotalChangeTerms


class ChangeExplanation(Explanation):
    """Which segments moved a mean."""

    figures: ChangeFigures
    terms: ChangeTerms
    lead: ChangeByValue | None
    stance_meaning = "pushed the KPI up or down"
    no_findings = "No one segment stands out."
    _decomposition: ClassVar[type[ChangeOfMean]] = ChangeOfMean
    _terms: ClassVar[type[ChangeTerms]] = ChangeTerms

    def __init__(self, record: Record, gate: Gate) -> None:
        super().__init__(record, gate)
        self.accounts = by_column = [
            self._by_value(self.definition.features[name], breakdown)[0]
            for name, breakdown in record.sums.accounts.items()
        ]
        telling = [by for by in by_column if len(by) > 1 and not self.hidden[0]]
        self.lead = max(telling, key=ChangeByValue.how_telling, default=None)

    def _work_out(self, record: Record, sides: Moments) -> tuple[Figures, Terms, list[int]]:
        self._change = self._decomposition(sides[0])
        figures = ChangeFigures(record, self.shape, sides, self._change)
        findings = change_findings(figures, record.definition, self.shape)
        return figures, self._terms(record.definition, figures), findings

    def by_value(self, feature: Feature, breakdown: Breakdown) -> list[ByValue]:
        return [*self._by_value(feature, breakdown)]

    def _by_value(self, feature: Feature, breakdown: Breakdown) -> list[ChangeByValue]:
        by_slot = (Moments(sums.swapaxes(0, 1), self.layout.centre) for sums in breakdown.sums)
        return [
            ChangeByValue(feature, breakdown.tally, x, self._gate, self._change) for x in by_slot
        ]

    def effects(self, at: int) -> dict[str, float]:
        """A node's contribution, by each kind of effect."""
        return {name: float(getattr(self.figures, name)[at]) for name in self._change.effects}

    @property
    def account(self) -> str:
        return self.summary(0)

    def tone(self, at: int) -> int:
        """Which way it reliably pushed the KPI."""
        if at:
            return int(self.figures.stance[at])
        low, high = self.figures.interval[0]
        return int(np.sign(self.figures.impact[0])) if low > 0 or high < 0 else 0

    def opening(self) -> list[str]:
        if self.shape.children[0]:
            return [self.account]
        if self.is_pruned_to_root:
            return [self.account, self.advice()]
        return [
            self.account,
            f"No segment moved reliably differently from the rest. {self.advice()}",
        ]

    def _value_text(self, at: int) -> str:
        return self.terms.value_scale.signed(self.figures.impact[at])

    def _headline(self) -> str:
        before, after = map(self.terms.value_scale, self.figures.values[0])
        return f"{self.terms.title} {before} → {after} ({self._value_text(0)})"

    def _detectable_text(self, gap: float) -> str:
        size = self.terms.value_scale.roughly().gap(gap)
        return f"Rows vary so much that it would take a gap of about {size} to tell parts apart."

    def _sentence(self, at: int) -> str:
        figures, terms, scale = self.figures, self.terms, self.terms.value_scale
        before, after = figures.values[at]
        if math.isnan(before):
            move = f"new, at {scale(after)}"
        elif math.isnan(after):
            move = f"lost, from {scale(before)}"
        else:
            move = f"{terms.value_name} went from {scale(before)} to {scale(after)}"
        share_before, share_after = map(percent, figures.shares[at])
        if abs(figures.mix[at]) > abs(figures.rate[at]) and share_before != share_after:
            move += f", and its share of {terms.base} from {share_before} to {share_after}"
        part = f"{self._value_text(at)} of the change of {self._value_text(0)}"
        return f"{move}. That is {part}{terms.verdict(figures.impact[at])}."

    def _summary(self, at: int) -> str:
        if at:
            effects = self.terms.by_effect(self.effects(at))
            contribution = f"It contributes {self._value_text(at)} to the change: {effects}."
            return f"{self._movement(at)} {contribution}"
        figures, terms, definition = self.figures, self.terms, self.definition
        sentences = [
            accounts.movement(figures, terms),
            accounts.unequal_periods(figures, terms, definition),
        ]
        if self.lead is not None:
            sentences += [accounts.bridge(self.lead, terms), self._paradox(self.lead)]
            sentences.append(accounts.movers(self.lead, terms))
        sentences.append(accounts.within_chance(figures, definition))
        return " ".join(filter(None, sentences))

    def _paradox(self, by: ChangeByValue) -> str:
        return accounts.paradox(by, self.figures)

    def _movement(self, at: int) -> str:
        """How a node's own KPI and share moved."""
        title, scale, whole = self.terms.title, self.terms.value_scale, f"all {self.terms.base}"
        (before, after), (rows_before, rows_after) = self.figures.values[at], self.figures.sizes[at]
        share_before, share_after = map(percent, self.figures.shares[at])
        if math.isnan(before) and math.isnan(after):
            return f"{title} is undefined on both sides."
        if not rows_before:
            return f"This segment is new: {title} is {scale(after)} in {share_after} of {whole}."
        if not rows_after:
            return (
                f"This segment is gone: {title} was {scale(before)} in {share_before} of {whole}."
            )
        shares = f"the segment went from {share_before} to {share_after} of {whole}"
        return f"{self.terms.movement(before, after)} here, and {shares}."


class TotalChangeExplanation(ChangeExplanation):
    """Which segments moved a total."""

    _decomposition = ChangeOfTotal
    _terms = TotalChangeTerms

    def _paradox(self, by: ChangeByValue) -> str:
        return ""  # a total has none: it is the sum of its parts

    def _detectable_text(self, gap: float) -> str:
        """A half of a total has half of its variance, and not twice as much."""
        return super()._detectable_text(gap / 2)
