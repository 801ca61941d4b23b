"""The sentences of an experiment."""

import math
from dataclasses import replace

import numpy as np

from ..._explain.breakdown import ByValue
from ..._explain.explanation import Explanation
from ..._explain.figures import Figures
from ..._explain.findings import MOST_VALUES
from ..._explain.terms import Terms
from ..._model.features import Feature
from ..._model.record import Definition, Record
from ..._model.sums import Breakdown
from ..._stats.intervals import Z95
from ..._stats.moments import Moments
from ..._stats.significance import critical_z
from ..._utils.formatting import counted, listed, percent, quoted
from ..._utils.types import Array
from .breakdown import EffectByValue
from .estimates import EffectFigures, effect_findings
from .record import arm_details

_POWER_Z = 0.8416  # beyond the critical z, at which an effect shows four times in five
_NARROWER = 0.02  # of the interval, from which the adjustment is worth a sentence
_SHRUNK = 0.1  # standard errors, likewise for the search
_VERDICTS = {True: ", and for the better", False: ", and for the worse", None: ""}
_LARGER_BASE = 1.1  # times the other rows' KPI in the control arm


class EffectTerms(Terms):
    """Effects may need more decimals than means. `control` and `treated` name the arms."""

    def __init__(self, definition: Definition, figures: EffectFigures) -> None:
        super().__init__(definition, figures)
        self.control, self.treated = (
            str(definition.options.control),
            str(definition.options.treated),
        )
        scale, error = self.scale, figures.error[0]
        if error > 0 and scale.unit == "%":
            decimals = max(-math.floor(math.log10(error * 50)), 1)  # which show half of the error
            self.scale = self.value_scale = replace(scale, percent_decimals=decimals)
        elif error > 0 and scale.decimals is not None:
            decimals = min(max(-math.floor(math.log10(error)), 0) + 1, scale.decimals + 2)
            self.value_scale = replace(scale, decimals=decimals)

    def between(self, ends: Array) -> str:
        """An effect's interval, with its unit said once."""
        low, high = map(self.value_scale.signed, ends)
        return f"{low.removesuffix(' points')} to {high}"


class EffectExplanation(Explanation):
    """What the treated arm does to a mean, and for whom."""

    figures: EffectFigures
    terms: EffectTerms
    stance_meaning = "more or less effect than in the segment above"
    no_findings = "The effect does not differ reliably between segments."

    def _work_out(self, record: Record, sides: Moments) -> tuple[Figures, Terms, list[int]]:
        figures = EffectFigures(record, self.shape, sides)
        findings = effect_findings(figures, record.definition, self.shape)
        return figures, EffectTerms(record.definition, figures), findings

    def by_value(self, feature: Feature, breakdown: Breakdown) -> list[ByValue]:
        histogram, sums, clustered = breakdown.histogram, breakdown.sums, breakdown.clustered
        return [
            EffectByValue(
                feature,
                histogram,
                breakdown.moments(at, self.layout.centre),
                self._gate,
                None if clustered is None else clustered[at],
                self.definition,
            )
            for at in range(len(sums))
        ]

    @property
    def account(self) -> str:
        return self.summary(0)

    @property
    def opening_columns(self) -> list[str]:
        return list(self.segments[self.insights[0]].rule.features) if self.insights else []

    @property
    def side_names(self) -> tuple[str, str]:
        return f"in {self.terms.control}", f"in {self.terms.treated}"

    def tone(self, at: int) -> int:
        """Which way the arm clearly moves its KPI."""
        return _clear_sign(self.figures.interval[at])

    def bears_out(self, at: int) -> bool:
        gap = self.figures.seen[at] - self.figures.rest[at]
        return bool(gap > 0 if self.segments[at].rank == "high" else gap < 0)

    def stance_rank(self) -> Array:
        figures = self.figures
        return np.asarray(figures.share * (figures.value - figures.value[self.shape.parent]))

    def opening(self) -> list[str]:
        if self.is_pruned_to_root:
            return [self.account, self.advice()]
        if self.shape.children[0] or self.insights or not self.definition.usable:
            return [self.account]
        return [self.account, f"{self.no_findings} {self.advice()}"]

    def _value_text(self, at: int) -> str:
        return self.terms.value_scale.signed(self.figures.value[at])

    def _headline(self) -> str:
        return f"{self.terms.title}: {self._arms(0)} · effect {self._value_text(0)}"

    def _arms(self, at: int) -> str:
        terms = self.terms
        control, treated = map(terms.scale, self.figures.means[at])
        return f"{treated} in {terms.treated}, against {control} in {terms.control}"

    def _detectable_text(self, gap: float) -> str:
        size = self.terms.value_scale.roughly().gap(gap)
        return f"For that to show, it would have to differ by about {size} between two halves."

    def _has_lift(self, at: int) -> bool:
        """Whether a share of the control's KPI means anything."""
        return not self.terms.is_signed and bool(self.figures.means[at, 0] > 0)

    def _effect(self, at: int) -> str:
        """With its interval, and the same for its lift."""
        figures = self.figures
        if np.isnan(figures.interval[at]).any():
            return self._value_text(at)
        effect = f"{self._value_text(at)} (95% interval {self.terms.between(figures.interval[at])})"
        if not self._has_lift(at):
            return effect
        effect += f", a lift of {_signed_percent(figures.lift[at])}"
        if np.isnan(figures.lift_interval[at]).any():
            return effect
        return f"{effect} ({' to '.join(map(_signed_percent, figures.lift_interval[at]))})"

    def _summary(self, at: int) -> str:
        if at:
            return self._of_a_segment(at)
        terms, tests = self.terms, self.definition.options.tests
        effect = f"The effect of {terms.treated} on {terms.as_object} is {self._effect(0)}."
        proviso = f"{terms.treated} is the cause only if the arms were drawn at random."
        together = f"Intervals allow for {tests} results being read together." if tests > 1 else ""
        lines = (
            [effect],
            [self._verdict(), self._adjustment()],
            [self._checks()],
            [proviso, together],
        )
        return "\n".join(" ".join(filter(None, line)) for line in lines)

    def _checks(self) -> str:
        """The arms' sizes, and what was checked of them."""
        figures, terms, kpi = self.figures, self.terms, self.definition.kpi
        details = arm_details(self.definition)
        control, treated = figures.weights[0] if details.trials_drawn else figures.sizes[0]
        noun = kpi.per.name if kpi.per and details.trials_drawn else "rows"
        sizes = f"{terms.control} has {control:,.0f} {noun}, and {terms.treated} {treated:,.0f}."
        return f"{sizes} {details.checked}".strip()

    def _verdict(self) -> str:
        figures, terms = self.figures, self.terms
        if self.tone(0):
            return f"It is clear{_VERDICTS[terms.is_good(figures.value[0])]}."
        missed = (critical_z(self.definition.options.tests) + _POWER_Z) * figures.error[0]
        if not missed > 0:
            return "It is not clear: an arm has too few rows, or neither has any that differ."
        size = terms.value_scale.roughly().gap(missed)
        share = f" ({percent(missed / figures.means[0, 0])})" if self._has_lift(0) else ""
        return f"It is not clear, and the test could have missed an effect of up to {size}{share}."

    def _adjustment(self) -> str:
        control, treated = self.figures.means[0]
        plain, narrowing = (
            self.terms.value_scale.signed(treated - control),
            self.figures.narrowing[0],
        )
        if not (covariates := arm_details(self.definition).adjusted_for):
            return ""
        names = [quoted(name) for name in covariates]
        named = listed(names) if len(names) <= MOST_VALUES else f"{len(names)} other columns"
        told = f"Without adjusting for {named}, it is {plain}"
        if narrowing >= _NARROWER:
            told += f", with an interval {percent(1 / (1 - narrowing) - 1)} wider"
        elif plain == self._value_text(0):
            return ""
        # Hausman (1978): the gap between the two has the difference of their variances.
        error = self.figures.error[0] * math.sqrt(max((1 - narrowing) ** -2 - 1, 0))
        if 0 < Z95 * error < abs(treated - control - self.figures.value[0]):
            return f"{told}. That is a wide gap, so check that the arm cannot have moved them."
        return f"{told}."

    def _of_a_segment(self, at: int) -> str:
        if math.isnan(self.figures.value[at]):
            return self._lacks_an_arm(at)
        told = f"{self.terms.opening} here is {self._arms(at)}. The effect is {self._effect(at)}."
        return " ".join(filter(None, [told, *self._remarks(at)]))

    def _lacks_an_arm(self, at: int) -> str:
        arm = self.terms.treated if self.figures.sizes[at, 0] else self.terms.control
        return f"It has nothing to compare in {arm}, among {counted(self.figures.size[at], 'row')}."

    def _sentence(self, at: int) -> str:
        figures, terms = self.figures, self.terms
        if math.isnan(figures.value[at]):
            return self._lacks_an_arm(at)
        told = f"effect {self._value_text(at)}"
        if not np.isnan(figures.interval[at]).any():
            told += f" ({terms.between(figures.interval[at])})"
        if not math.isnan(figures.rest[at]):
            told += f", against {terms.value_scale.signed(figures.rest[at])} in all other rows"
        return " ".join(filter(None, [f"{told}.", *self._remarks(at)]))

    def _brief(self, at: int) -> str:
        if math.isnan(self.figures.value[at] + self.figures.rest[at]):
            return super()._brief(at)
        rest = f"Against {self.terms.value_scale.signed(self.figures.rest[at])} elsewhere."
        return " ".join(filter(None, [rest, self._harm(at), self._same_lift(at)]))

    def _remarks(self, at: int) -> list[str]:
        figures, remarks = self.figures, [self._harm(at), self._same_lift(at)]
        if abs(figures.seen[at] - figures.value[at]) > _SHRUNK * figures.error[at]:
            seen = self.terms.value_scale.signed(figures.seen[at])
            remarks.append(f"It is shrunk from {seen}, as a search overstates what it finds.")
        return remarks

    def _harm(self, at: int) -> str:
        better = self.definition.options.better
        harmful, proviso = 1 if better == "lower" else -1, "" if better else ", if higher is better"
        if self.tone(at) == harmful:
            return f"This segment is harmed{proviso}."
        if _clear_sign(self.figures.rest_interval[at]) == harmful:
            return f"The other rows are harmed{proviso}."
        return ""

    def _same_lift(self, at: int) -> str:
        """That an effect differs from the other rows' only as the control's KPI does."""
        figures = self.figures
        base, others = figures.means[at, 0], figures.rest_control[at]
        goes_with_base = (abs(figures.seen[at]) - abs(figures.rest[at])) * (base - others) > 0
        if not (self._has_lift(at) and figures.stance[at] and goes_with_base and others > 0):
            return ""
        if figures.has_own_lift[at] or max(base, others) < _LARGER_BASE * min(base, others):
            return ""
        own, rest = map(_signed_percent, (figures.lift[at], figures.rest_lift[at]))
        size = "larger" if base > others else "smaller"
        return f"That is about the same lift ({own}, against {rest}) on a {size} base."


def _clear_sign(interval: Array) -> int:
    """1 or −1 if it lies on one side of zero, and otherwise 0."""
    low, high = interval
    return int(np.sign(low)) if low > 0 or high < 0 else 0


def _signed_percent(share: float) -> str:
    return f"{share:+,.{1 if abs(share) < 0.0995 else 0}%}".replace("-", "−")
