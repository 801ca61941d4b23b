"""The sentences of a mean."""

import math
from typing import ClassVar

import numpy as np

from ..._explain.breakdown import ByValue
from ..._explain.distinctions import traits
from ..._explain.explanation import Explanation
from ..._explain.figures import Figures
from ..._explain.gate import FEWEST_SHOWN, Gate
from ..._explain.phrases import phrase
from ..._explain.support import on_support
from ..._explain.terms import Terms, total_name, total_scale
from ..._model.features import Feature
from ..._model.record import Record
from ..._model.selections import Selection, segment_id
from ..._model.sums import Breakdown
from ..._stats.moments import Moments
from ..._utils.formatting import Scale, counted, percent
from ..._utils.types import Array
from .breakdown import MeanByValue
from .estimates import MeanFigures, mean_findings
from .remarks import on_other_values, on_proxies, on_roster

_TIMES = 1.5  # the overall rate, from which a rate is told as a multiple of it


class MeanExplanation(Explanation):
    """Which segments have a high or a low KPI."""

    figures: MeanFigures
    stance_meaning = "above or below its parent"
    no_findings = "Nothing reliable was found."
    _ranks_are_of_kpi = True
    _figures: ClassVar[type[MeanFigures]] = MeanFigures
    _terms: ClassVar[type[Terms]] = Terms
    _by: ClassVar[type[MeanByValue]] = MeanByValue

    def __init__(self, record: Record, gate: Gate) -> None:
        super().__init__(record, gate)
        self._columns = {
            name: self._by_value(self.definition.features[name], breakdown)[0]
            for name, breakdown in record.sums.accounts.items()
        }
        self._cases = {
            at: self._by_value(self.definition.features[insight.rule.all_of[-1].feature], sums)[0]
            for at, insight in enumerate(self.segments)
            if (sums := record.sums.by_insight.get(segment_id(insight.path)))
        }

    def case(self, at: int) -> MeanByValue | None:
        return self._cases.get(at)

    def _work_out(self, record: Record, sides: Moments) -> tuple[Figures, Terms, list[int]]:
        figures = self._figures(record, self.shape, sides)
        findings = mean_findings(figures, record.definition, self.shape)
        return figures, self._terms(record.definition, figures), findings

    def by_value(self, feature: Feature, breakdown: Breakdown) -> list[ByValue]:
        return [*self._by_value(feature, breakdown)]

    def _by_value(self, feature: Feature, breakdown: Breakdown) -> list[MeanByValue]:
        kpi, centre, lines = self.definition.kpi, self.layout.centre, range(len(breakdown.sums))
        return [self._by(feature, breakdown, line, centre, self._gate, kpi) for line in lines]

    def stance_rank(self) -> Array:
        is_paper = self.definition.options.method == "paper"
        return self.figures.delta if is_paper else self.figures.pull

    def tone(self, at: int) -> int:
        """Whether it is reliably above or below all rows."""
        if not self.is_reliable(at):
            return 0
        was_tested = at in self.insights and not self.definition.refreshed
        is_clear = self.figures.differs_from_all[at] or at in self.findings or was_tested
        return int(np.sign(np.nan_to_num(self.figures.pull[at]))) if is_clear else 0

    def bears_out(self, at: int) -> bool:
        insight, figures = self.segments[at], self.figures
        assert isinstance(insight, Selection)
        goes_its_way = figures.pull[at] * (1 if insight.rank == "high" else -1) > 0
        unit = self.definition.unit
        names_units = insight.roster or (unit and insight.among in unit.names)
        was_tested_on_rows = bool(names_units or insight.support)
        is_large_enough = figures.size[at] >= (self.definition.options.min_size or 1)
        return bool(
            goes_its_way
            and is_large_enough
            and (figures.differs_from_all[at] or was_tested_on_rows)
        )

    def opening(self) -> list[str]:
        return [] if self.shape.children[0] else [self.summary(0)]

    def _value_text(self, at: int) -> str:
        return self.terms.scale(self.figures.value[at])

    def _headline(self) -> str:
        return f"{self.terms.title} {self._value_text(0)}"

    def _detectable_text(self, gap: float) -> str:
        if self.definition.kpi.rate and gap >= 1:
            return "The table has too few independent rows to show any."
        size = self.terms.scale.roughly().gap(gap)
        return f"The table could have shown a difference of about {size} between two halves of it."

    def _sentence(self, at: int) -> str:
        return " ".join([self._against_all(at), *self._remarks(at)])

    def what_if(self, at: int) -> str:
        figures, terms, kpi = self.figures, self.terms, self.definition.kpi
        size, weight, total = (x[0] - x[at] for x in (figures.size, figures.weight, figures.total))
        if not (terms.adds_up and self.tone(at) and size >= FEWEST_SHOWN and weight > 0):
            return ""
        now, then = figures.total[0], total / weight * figures.weight[0]
        scale = total_scale(max(abs(now), abs(then)))
        if kpi.rate:
            scale = Scale(decimals=0)
        name = total_name(kpi, terms)
        return (
            f"If they were like the other rows, at {terms.scale(total / weight)}, the {name} would "
            f"be {scale(then)} and not {scale(now)}. That is arithmetic, not a forecast."
        )

    def _brief(self, at: int) -> str:
        return " ".join(self._remarks(at))

    def _remarks(self, at: int) -> list[str]:
        if not isinstance(selection := self.segments[at], Selection):
            return []
        sentences = [on_support(selection)]
        if selection.proxies:
            remark = on_proxies(selection.proxies, self.definition.kpi)
            sentences.append(self._advised(remark.text, remark.advice))
        elif selection.roster:
            sentences.append(on_roster(selection.roster))
        elif case := self.case(at):
            sentences.append(self._on_second_condition(at, case))
        elif selection.among and len(conditions := selection.rule.conditions) == 1:
            sign, by = 1 if self.figures.pull[at] > 0 else -1, self._columns[selection.among]
            sentences.append(
                on_other_values(by, conditions[0], self.figures.value[at], sign, self._written)
            )
        return list(filter(None, sentences))

    def _on_second_condition(self, at: int, case: MeanByValue) -> str:
        """The KPI of the other rows that meet an insight's first condition, if it may be shown."""
        figures, whole = self.figures, case.rest(np.zeros(0, np.intp))
        if whole is None or whole.added().rows - figures.size[at] < FEWEST_SHOWN:
            return ""
        weight, total = (
            whole.added().weight - figures.weight[at],
            whole.added().total - figures.total[at],
        )
        first = self.segments[at].traits.all_of[0]
        others = f"Other rows with {phrase(first, self.definition.features[first.feature])}"
        return f"{others} have {self._written(total / weight)}." if weight > 0 else ""

    def _written(self, value: float) -> str:
        return (
            self.terms.scale.rounded(value) if self.definition.kpi.rate else self.terms.scale(value)
        )

    def _against_all(self, at: int) -> str:
        kpi, terms = self.definition.kpi, self.terms
        mean, overall = self.figures.value[at], self.figures.value[0]
        own = f"{terms.mean_name} {self._written(mean)} in {counted(self.figures.size[at], 'row')}"
        whole, judged = f"{terms.scale(overall)} overall", terms.judgement(mean - overall)
        if self._is_within_chance(at):
            return f"{own}, within chance of the {whole}."
        if (kpi.rate or kpi.trials) and overall > 0 and mean >= _TIMES * overall:
            times = f"{mean / overall:,.{1 if mean < 10 * overall else 0}f} times the {whole}"
            return f"{own}, {times}, which is {judged}." if judged else f"{own}, {times}."
        return f"{own}, {judged} than the {whole}." if judged else f"{own}, against {whole}."

    def _is_within_chance(self, at: int) -> bool:
        """Of a filter, or of an insight on new rows, which no test has chosen."""
        low, high = self.figures.interval[at]
        is_untested = self.is_reliable(at) and not (self.shape.is_node[at] or self.tone(at))
        return bool(is_untested and low <= self.figures.value[0] <= high)

    def shares(self) -> dict[str, list[str]]:
        """Its rows and, of an amount, its part of the total or else its own total."""
        figures, terms = self.figures, self.terms
        if not terms.adds_up:
            return super().shares()
        if terms.is_signed:
            scale = total_scale(np.abs(np.nan_to_num(figures.total)).max())
            return super().shares() | {"Total": list(map(scale, figures.total))}
        heading = "Of all cases" if self.definition.kpi.rate else "Of total"
        return super().shares() | {heading: list(map(percent, figures.total / figures.total[0]))}

    def _summary(self, at: int) -> str:
        opening = f"{self.terms.opening} is {self._value_text(at)}"
        size = self.figures.size[at]
        if not at:
            return f"{opening} across all {counted(size, 'row')}. {self._overview()}"
        rows = f"{'these' if size > 1 else 'this'} {counted(size, 'row')}"
        whole = f"all {self.terms.base}" if self.definition.kpi.is_weighted else "all"
        share = f"{percent(self.figures.share[at])} of {whole}"
        return (
            f"{opening} in {rows} ({share}){self._against_parent(at)}. {traits(self, at)}".strip()
        )

    def _overview(self) -> str:
        leaves = self.shape.leaves()
        if self.is_pruned_to_root:
            return self.advice()
        if len(leaves) == 1:
            if self.insights and self.definition.options.max_depth:
                return "The tree has no split."
            opening = (
                "The tree has no split" if self.insights else "No reliable segments were found"
            )
            return f"{opening}. {self.advice()}"
        return self._fit(len(leaves))

    def _fit(self, leaves: int) -> str:
        if not self.figures.sum_of_squares:
            return "It is the same in every row."
        explained = percent(self.figures.share_explained)
        return f"Its {leaves} finest segments explain {explained} of how rows differ."

    def _against_parent(self, at: int) -> str:
        """A clause, which is empty if either mean is undefined."""
        figures, scale, parent = self.figures, self.terms.scale, self.shape.parent[at]
        delta, parent_mean = figures.delta[at], figures.value[parent]
        reference = f"the {scale(parent_mean)} of {'the parent segment' if parent else 'all rows'}"
        if math.isnan(delta):
            return ""
        if delta == 0:
            return f", the same as {reference}"
        gap = f", {scale.gap(delta)} {'above' if delta > 0 else 'below'} {reference}"
        if figures.stance[at]:
            judged = self.terms.judgement(delta)
            return f"{gap}, which is {judged}" if judged else gap
        is_slight = abs(delta) <= self.definition.options.stance_threshold * abs(parent_mean)
        return f"{gap}, which is {'too slight to matter' if is_slight else 'within chance'}"
