"""The sentences of a comparison."""

import math
from typing import ClassVar

import numpy as np

from ..._explain.breakdown import ByValue
from ..._explain.explanation import Explanation
from ..._explain.figures import Figures
from ..._explain.gate import Gate
from ..._explain.support import on_support
from ..._explain.terms import Terms
from ..._model.features import Feature
from ..._model.record import Definition, Record
from ..._model.selections import Selection
from ..._model.sums import Breakdown
from ..._stats.moments import Moments
from ..._utils.formatting import counted, listed, percent, quoted
from . import remarks as accounts
from .breakdown import ChangeByValue
from .decomposition import ChangeOfMean, ChangeOfSums, ChangeOfTotal
from .estimates import ChangeFigures, change_findings
from .lead import Account, Cause, choose_lead
from .record import side_details
from .terms import ChangeTerms, TotalChangeTerms

_BEHIND = 2  # times its contribution: with such an excess, a segment is news for what it did not do


class ChangeExplanation(Explanation):
    """Which segments moved a mean."""

    figures: ChangeFigures
    terms: ChangeTerms
    lead: ChangeByValue | None
    stance_meaning = "pushed the KPI up or down"
    no_findings = "No segment moved reliably unlike the rest."
    _terms: ClassVar[type[ChangeTerms]] = ChangeTerms

    def __init__(self, record: Record, gate: Gate) -> None:
        super().__init__(record, gate)
        accounts = [self._account(name, own) for name, own in record.sums.accounts.items()]
        self.accounts = [account.whole for account in accounts]
        self._few_rows = next(filter(self._is_few_rows, self.insights), None)
        self._causes = [at for at in self.insights if at != self._few_rows and self.is_reliable(at)]
        cause = Cause()
        if self._causes:
            first = self._causes[0]
            size = float(np.nan_to_num(abs(self.figures.excess[first])))
            cause = Cause(self.segments[first].rule.features, size)
        self._lead = None if self.hidden[0] else choose_lead(accounts, cause, self._has_no_paradox)
        self.lead = self._lead.account.whole if self._lead else None

    def _decomposition(self, definition: Definition) -> type[ChangeOfMean]:
        return ChangeOfMean

    @property
    def is_paradox(self) -> bool:
        """Whether the mean moved against that of every value of the leading column."""
        return self._lead is not None and self._lead.reason == "paradox"

    @property
    def _has_no_paradox(self) -> bool:
        return self.figures.is_within_chance

    def _work_out(self, record: Record, sides: Moments) -> tuple[Figures, Terms, list[int]]:
        self._change = self._decomposition(record.definition)(sides[0])
        figures = ChangeFigures(record, self.shape, sides, self._change)
        findings = change_findings(figures, record.definition, self.shape)
        return figures, self._terms(record.definition, figures), findings

    def _is_few_rows(self, at: int) -> bool:
        segment = self.segments[at]
        return isinstance(segment, Selection) and segment.is_few_rows

    def _account(self, name: str, breakdown: Breakdown) -> Account:
        feature, sums = self.definition.features[name], breakdown.sums
        whole, *few = self._by_value(feature, breakdown)
        if not few:
            return Account(whole, None, whole)
        [usual] = self._by_value(feature, Breakdown(breakdown.histogram, sums[:1] - sums[1:]))
        return Account(whole, few[0], usual)

    def by_value(self, feature: Feature, breakdown: Breakdown) -> list[ByValue]:
        return [*self._by_value(feature, breakdown)]

    def _by_value(self, feature: Feature, breakdown: Breakdown) -> list[ChangeByValue]:
        by_bin = (breakdown.moments(at, self.layout.centre) for at in range(len(breakdown.sums)))
        return [
            ChangeByValue(feature, breakdown.histogram, x, self._gate, self._change) for x in by_bin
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
        if self.is_pruned_to_root:
            return [self.account, self.advice()]
        if self.shape.children[0] or self.insights:
            return [self.account]
        return [self.account, f"{self.no_findings} {self.advice()}"]

    def _legend(self) -> str:
        if not self.segments[0].is_accounting or self.figures.stance.any(where=self.shape.is_node):
            return super()._legend()
        return "Accounting only: none of these moved reliably unlike the rest."

    def _value_text(self, at: int) -> str:
        return self.terms.value_scale.signed(self.figures.impact[at])

    def _headline(self) -> str:
        before, after = map(self.terms.value_scale, self.figures.values[0])
        return f"{self.terms.title} {before} → {after} ({self._value_text(0)})"

    def _detectable_text(self, gap: float) -> str:
        size = self.terms.value_scale.roughly().gap(gap)
        return f"For that to show, two halves of the rows would have to move about {size} apart."

    def _sentence(self, at: int) -> str:
        return f"{self._move_and_part(at)} {on_support(self.segments[at])}".strip()

    def _move_and_part(self, at: int) -> str:
        figures, terms, scale = self.figures, self.terms, self.terms.value_scale
        if self._is_few_rows(at):
            return accounts.few_rows(at, figures, terms)
        before, after = figures.values[at]
        if math.isnan(before):
            move = f"new, at {scale(after)}"
        elif math.isnan(after):
            move = f"lost, from {scale(before)}"
        else:
            move = f"{terms.value_name} {terms.went(before, after)}"
        share_before, share_after = map(percent, figures.shares[at])
        part = f"{self._value_text(at)} of the change of {self._value_text(0)}"
        shift = f"from {share_before} to {share_after}"
        if self._is_only_a_shift(at):
            effects = terms.by_effect(self.effects(at))
            shifted = f"its share of {terms.base} went {shift}, while its own {move}"
            return f"{shifted}. That is {part}: {effects}."
        if abs(figures.mix[at]) > abs(figures.rate[at]) and share_before != share_after:
            move += f", and its share of {terms.base} {shift}"
        told = f"{move}. That is {part}{terms.verdict(figures.impact[at])}."
        if abs(figures.excess[at]) <= _BEHIND * abs(figures.impact[at]):
            return told
        expected = scale.signed(figures.impact[at] - figures.excess[at])
        return f"{told} Had it moved like the rest, it would be {expected}."

    def _is_only_a_shift(self, at: int) -> bool:
        """Whether it pushed a mean one way while its own went the other, so it is not to blame."""
        is_mean = "volume" not in self._change.effects
        return is_mean and bool(self.figures.rate[at] * self.figures.impact[at] < 0)

    def _brief(self, at: int) -> str:
        if self._is_few_rows(at):  # of which the summary has just told
            return f"{counted(self.figures.size[at], 'row')}, far from all others."
        return super()._brief(at)

    def _summary(self, at: int) -> str:
        if at:
            effects = self.terms.by_effect(self.effects(at))
            contribution = f"It contributes {self._value_text(at)} to the change: {effects}."
            return f"{self._movement(at)} {contribution}"
        return "\n".join(filter(None, [self._whole_change(), *self._reasons()]))

    def _whole_change(self) -> str:
        return accounts.movement(self.figures, self.terms, self.definition)

    def _reasons(self) -> list[str]:
        """At most two lines: the accounting by the leading column, and what lies behind it."""
        lead, figures, terms = self._lead, self.figures, self.terms
        if side_details(self.definition).rows_differ and not isinstance(self._change, ChangeOfSums):
            return [
                "But a row of one side is the sum of many of the other's. Compare totals instead."
            ]
        if self._few_rows is not None:
            return self._few_rows_lines(self._few_rows)
        if lead is None:
            return []
        by = lead.account.whole
        bridge = self._bridge(by)
        if lead.reason == "paradox":
            return [bridge, accounts.paradox(by, figures)]
        if lead.reason == "calendar":
            return [bridge, accounts.calendar(by, terms)]
        if lead.reason == "cause" and not self._is_one_value(first := self._causes[0]):
            amount = "" if self.hidden[first] else f" ({self._value_text(first)})"
            is_main = 2 * figures.impact[first] * figures.impact[0] >= figures.impact[0] ** 2
            opening = "The main cause is" if is_main else "What stands out most is"
            return [f"{opening} {self.marked_title(first)}{amount}.", bridge]
        return [bridge, accounts.movers(by, terms)]

    def _few_rows_lines(self, at: int) -> list[str]:
        lead, figures, terms = self._lead, self.figures, self.terms
        if lead is None or lead.account.few is None or lead.reason != "few rows":
            return [accounts.few_rows(at, figures, terms), terms.meanwhile(figures)]
        few, column = lead.account.few, quoted(lead.account.few.feature.name)
        named = "" if few.hidden else f"({column}: {listed(few.labels)})"
        movers = accounts.movers(lead.account.whole, terms, column)
        return [accounts.few_rows(at, figures, terms, named), movers]

    def _is_one_value(self, at: int) -> bool:
        """Whether a segment is one value of a category, which the accounting names anyway."""
        first, *others = self.segments[at].rule.conditions
        return not (others or first.negate) and len(first.levels or ()) == 1

    def _bridge(self, by: ChangeByValue) -> str:
        return accounts.bridge(by, self.figures, self.terms)

    def _movement(self, at: int) -> str:
        """How a node's own KPI and share moved."""
        title, scale, whole = self.terms.title, self.terms.value_scale, f"all {self.terms.base}"
        (before, after), (rows_before, rows_after) = self.figures.values[at], self.figures.sizes[at]
        share_before, share_after = map(percent, self.figures.shares[at])
        if math.isnan(before) and math.isnan(after):
            return f"{title} has no value on either side."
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

    _terms = TotalChangeTerms
    _has_no_paradox = True  # a total is the sum of its parts

    def _decomposition(self, definition: Definition) -> type[ChangeOfMean]:
        return ChangeOfSums if side_details(definition).rows_differ else ChangeOfTotal

    def side_text(self, side: Moments) -> str:
        return self.terms.value_scale(float(side.total))

    def _whole_change(self) -> str:
        daily = accounts.unequal_periods(self.figures, self.terms, self.definition)
        return f"{super()._whole_change()} {daily}".strip()

    def _bridge(self, by: ChangeByValue) -> str:
        if side_details(self.definition).rows_differ:
            return f"With each side's rows added up, it differs most by {quoted(by.feature.name)}."
        return super()._bridge(by)

    def _detectable_text(self, gap: float) -> str:
        """A half of a total has half of its variance, and not twice as much."""
        return super()._detectable_text(gap / 2)
