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
from ..._stats.moments import Moments, ratio
from ..._utils.formatting import counted, listed, percent, quoted
from . import remarks as accounts
from .breakdown import ChangeByValue
from .decomposition import ChangeOfMean, ChangeOfSums, ChangeOfTotal, change_in
from .estimates import ChangeFigures, change_findings
from .lead import Account, Cause, choose_lead
from .record import side_details
from .terms import ChangeTerms, TotalChangeTerms

_BEHIND = 2  # times its contribution: with such an excess, a segment is news for what it did not do
_MANYFOLD = 3  # times: no segment is expected to keep up with a rest that grew or shrank so


class ChangeExplanation(Explanation):
    """Which segments moved a mean."""

    figures: ChangeFigures
    terms: ChangeTerms
    lead: ChangeByValue | None
    _terms: ClassVar[type[ChangeTerms]] = ChangeTerms

    def __init__(self, record: Record, gate: Gate) -> None:
        super().__init__(record, gate)
        sides = self.terms.sides
        self.stance_meaning, self.no_findings = sides.stance_meaning, sides.no_findings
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

    @property
    def side_names(self) -> tuple[str, str]:
        return self.terms.sides.names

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
        return self.terms.sides.only_accounting

    def _value_text(self, at: int) -> str:
        return self.terms.value_scale.signed(self.figures.impact[at])

    def _headline(self) -> str:
        terms, values = self.terms, self.figures.values[0]
        pair = terms.sides.pair(*map(terms.value_scale, values))
        return f"{terms.title} {pair} ({terms.amount(values)})"

    def _detectable_text(self, gap: float) -> str:
        size = self.terms.value_scale.roughly().gap(gap)
        if self.terms.of_groups:
            return f"For that to show, it would have to differ by about {size} between two halves."
        return f"For that to show, two halves of the rows would have to move about {size} apart."

    def _sentence(self, at: int) -> str:
        return f"{self._move_and_part(at)} {on_support(self.segments[at])}".strip()

    def _move_and_part(self, at: int) -> str:
        figures, terms, scale = self.figures, self.terms, self.terms.value_scale
        if self._is_few_rows(at):
            return accounts.few_rows(at, figures, terms)
        values, shares, part = figures.values[at], figures.shares[at], self._part(at)
        if np.isnan(values).any():
            side = int(np.isnan(values[0]))
            size = f"{scale(values[side])} in {percent(shares[side])} of {terms.base}"
            return f"{terms.sides.only(side)}, with {terms.value_name} {size}. {part}."
        move = f"{terms.value_name} {terms.went(values, scale)}"
        if self._is_only_a_shift(at):
            shift = f"its share of {terms.base} {terms.shifted(shares)}"
            return f"{shift}, while its own {move}. {part}. {self._of_which(at)}"
        before, after = map(percent, shares)
        if before != after and abs(figures.mix[at]) > abs(figures.rate[at]):
            move += f", and its share of {terms.base} {terms.sides.again(before, after)}"
        is_judged = figures.stance[at] and not terms.of_groups
        verdict = terms.verdict(figures.impact[at]) if is_judged else ""
        return f"{move}. {self._part(at, verdict)}. {self._if_like_the_rest(at)}".strip()

    def _part(self, at: int, verdict: str = "") -> str:
        """Its contribution, which is a part of the whole only if it lies within it."""
        own, whole = self.figures.impact[[at, 0]]
        if 0 <= own * whole <= whole**2:
            noun = self.terms.sides.noun
            return f"That is {self._value_text(at)} of the {noun} of {self._value_text(0)}{verdict}"
        others = self.terms.value_scale.signed(whole - own)
        return f"It contributes {self._value_text(at)}{verdict}, and all other rows {others}"

    def _of_which(self, at: int) -> str:
        effects = self.terms.by_effect(self.effects(at))
        return f"Its part is {effects}." if effects else ""

    def _if_like_the_rest(self, at: int) -> str:
        """Of a segment that is news for what it did not do, if it could have done that."""
        figures, terms = self.figures, self.terms
        if abs(figures.excess[at]) <= _BEHIND * abs(figures.impact[at]):
            return ""
        rest, own = figures.totals[0] - figures.totals[at], figures.values[at, 0]
        is_mean = "volume" not in self._change.effects
        if is_mean:
            rest = ratio(rest, figures.weights[0] - figures.weights[at])
        if not 1 / _MANYFOLD < ratio(rest[1], rest[0]) < _MANYFOLD:
            return ""
        least = -math.inf if terms.is_signed else 0
        most = 1 if terms.scale.unit == "%" else math.inf
        if is_mean and not least <= own + change_in(rest) <= most:
            return ""
        expected = terms.value_scale.signed(figures.impact[at] - figures.excess[at])
        return f"{terms.sides.like_the_rest}, it would contribute {expected}."

    def _is_only_a_shift(self, at: int) -> bool:
        """Whether it pushed a mean one way while its own went the other, so it is not to blame."""
        is_mean = "volume" not in self._change.effects
        return is_mean and bool(self.figures.rate[at] * self.figures.impact[at] < 0)

    def _brief(self, at: int) -> str:
        if self._is_few_rows(at):  # of which the summary has just told
            return f"{counted(self.figures.size[at], 'row')}, far from all others."
        return super()._brief(at)

    def _summary(self, at: int) -> str:
        if not at:
            return "\n".join(filter(None, [*self._whole_change(), *self._reasons()]))
        said = f"It contributes {self._value_text(at)} to the {self.terms.sides.noun}"
        effects = self.terms.by_effect(self.effects(at))
        return f"{self._movement(at)} {': '.join(filter(None, [said, effects]))}."

    def _whole_change(self) -> list[str]:
        """What happened, before any column is named."""
        figures, terms, definition = self.figures, self.terms, self.definition
        said = accounts.movement(figures, terms, definition)
        return [f"{said} {accounts.total_meanwhile(figures, terms, definition.kpi)}".strip()]

    def _reasons(self) -> list[str]:
        """At most two lines. The leading column is named only if it shows something."""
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
        if lead.reason == "paradox":
            return [accounts.paradox(by, figures, terms), accounts.mix(by, terms)]
        if lead.reason == "calendar":
            return [accounts.mix(by, terms), accounts.calendar(by, terms)]
        mix = accounts.telling_mix(by, figures, terms)
        if lead.reason == "cause":
            return [self._first_cause(by), mix]
        if mix and by.is_mostly_mix():
            return [mix]
        is_accounting = isinstance(self._change, ChangeOfSums)
        if is_accounting or by.has_odd_value(terms.is_signed, figures.widening):
            return [accounts.contributors(by, terms), mix]
        return []

    def _first_cause(self, by: ChangeByValue) -> str:
        first, impact = self._causes[0], self.figures.impact
        if self._is_one_value(first):
            return accounts.contributors(by, self.terms)
        amount = "" if self.hidden[first] else f" ({self._value_text(first)})"
        is_largest = 2 * impact[first] * impact[0] >= impact[0] ** 2
        opening = "The largest contributor is" if is_largest else "What stands out most is"
        return f"{opening} {self.marked_title(first)}{amount}."

    def _few_rows_lines(self, at: int) -> list[str]:
        lead, figures, terms = self._lead, self.figures, self.terms
        if lead is None or lead.account.few is None or lead.reason != "few rows":
            return [accounts.few_rows(at, figures, terms)]
        few, column = lead.account.few, quoted(lead.account.few.feature.name)
        named = "" if few.hidden else f"({column}: {listed(few.labels)})"
        contributors = accounts.contributors(lead.account.whole, terms)
        return [accounts.few_rows(at, figures, terms, named), contributors]

    def _is_one_value(self, at: int) -> bool:
        """Whether a segment is one value of a category, which the accounting names anyway."""
        first, *others = self.segments[at].rule.conditions
        return not (others or first.negate) and len(first.levels or ()) == 1

    def _movement(self, at: int) -> str:
        """How a node's own KPI and share moved."""
        terms, values, shares = self.terms, self.figures.values[at], self.figures.shares[at]
        whole = f"of all {terms.base}"
        if np.isnan(values).all():
            return f"{terms.opening} has no value on either side."
        if not self.figures.sizes[at].all():
            side = int(self.figures.sizes[at].argmax())
            size = f"{terms.value_scale(values[side])} in {percent(shares[side])} {whole}"
            return f"This segment is {terms.sides.only(side)}, with {terms.value_name} {size}."
        return f"{terms.movement(values)}. The segment {terms.shifted(shares, whole)}."


class TotalChangeExplanation(ChangeExplanation):
    """Which segments moved a total."""

    _terms = TotalChangeTerms
    _has_no_paradox = True  # a total is the sum of its parts

    def _decomposition(self, definition: Definition) -> type[ChangeOfMean]:
        return ChangeOfSums if side_details(definition).rows_differ else ChangeOfTotal

    def side_text(self, side: Moments) -> str:
        return self.terms.value_scale(float(side.total))

    def _whole_change(self) -> list[str]:
        """The number of rows comes first, if that is most of it."""
        figures, terms, definition = self.figures, self.terms, self.definition
        daily = accounts.unequal_periods(figures, terms, definition)
        moved = f"{accounts.movement(figures, terms, definition)} {daily}".strip()
        if definition.kpi.counts_rows or side_details(definition).rows_differ:
            return [moved]
        rows = accounts.volume(figures, terms, definition.kpi)
        factors = accounts.volume_and_average(figures, terms, definition.kpi)
        if accounts.is_mostly_volume(figures):
            return [f"{rows} {moved}", factors]
        return [moved, f"{rows} {factors}".strip()]

    def _detectable_text(self, gap: float) -> str:
        """A half of a total has half of its variance, and not twice as much."""
        return super()._detectable_text(gap / 2)
