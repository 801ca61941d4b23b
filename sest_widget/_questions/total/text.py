"""The sentences of a total."""

import numpy as np

from ..._explain.breakdown import ByValue
from ..._explain.distinctions import traits
from ..._explain.explanation import Explanation
from ..._explain.figures import Figures
from ..._explain.gate import Gate
from ..._explain.support import on_giant_rows
from ..._explain.terms import Terms, total_name, total_scale, total_title
from ..._model.features import Feature
from ..._model.nodes import NO_COLUMNS
from ..._model.record import Definition, Record
from ..._model.selections import Selection, segment_id
from ..._model.sums import Breakdown
from ..._stats.moments import Moments
from ..._utils.formatting import counted, listed, percent, quoted
from ..._utils.types import Array
from ..mean.remarks import on_roster
from .estimates import TotalByValue, TotalFigures, total_findings
from .judgements import LOPSIDED_FACTOR
from .record import TotalDetails, change_point_of
from .remarks import on_change, on_other_values

_NAMED = 4  # columns


class TotalTerms(Terms):
    """`value_name` is the total, inside a sentence."""

    def __init__(self, definition: Definition, figures: Figures) -> None:
        super().__init__(definition, figures)
        kpi = definition.kpi
        self.title, self.value_name = total_title(kpi, self), total_name(kpi, self)
        if kpi.weight:
            self.title += f" (weighted by {kpi.weight.name})"
        self.value_scale = total_scale(np.abs(figures.value).max(), kpi.value.unit)


class TotalExplanation(Explanation):
    """Which segments make up a total."""

    figures: TotalFigures
    terms: TotalTerms
    no_findings = "No column parts the total."
    _ranks_are_of_kpi = True

    def __init__(self, record: Record, gate: Gate) -> None:
        super().__init__(record, gate)
        self._columns = {
            name: self._by_value(self.definition.features[name], breakdown)[0]
            for name, breakdown in record.sums.accounts.items()
        }
        self._courses: dict[
            str, Array
        ] = {}  # by id, of shape (it and all rows, otherwise and then)
        for id, breakdown in record.sums.by_insight.items():
            by_bin = breakdown.sums.swapaxes(1, 2)[:, breakdown.histogram.labelled]
            sums = np.stack([by_bin[:, ::2].sum(axis=1), by_bin[:, 1]], axis=1)
            periods = Moments(sums, self.layout.centre)
            if not (gate.hides(periods).any() or gate.hides(periods[1] - periods[0]).any()):
                self._courses[id] = periods.added(axis=2).total

    def _work_out(self, record: Record, sides: Moments) -> tuple[Figures, Terms, list[int]]:
        figures = TotalFigures(record, self.shape, sides)
        findings = total_findings(figures, record.definition, self.shape)
        return figures, TotalTerms(record.definition, figures), findings

    def by_value(self, feature: Feature, breakdown: Breakdown) -> list[ByValue]:
        return [*self._by_value(feature, breakdown)]

    def _by_value(self, feature: Feature, breakdown: Breakdown) -> list[TotalByValue]:
        kpi, centre, lines = self.definition.kpi, self.layout.centre, range(len(breakdown.sums))
        return [TotalByValue(feature, breakdown, line, centre, self._gate, kpi) for line in lines]

    def stance_rank(self) -> Array:
        is_pooled = [segment.rank == "other" for segment in self.segments]
        return np.where(is_pooled, 0, self.figures.value)

    def tone(self, at: int) -> int:
        """Whether it adds to the total or takes from it."""
        return int(self.figures.stance[at])

    def opening(self) -> list[str]:
        if not self.shape.children[0]:
            return [f"The tree has no split. {self.advice()}"]
        return [self.account] if self.account else []

    def advice(self) -> str:
        reason = self.definition.nodes[0].stop_reason
        if reason == NO_COLUMNS or not self.definition.options.max_depth:
            return super().advice()
        return reason or ""

    def _detectable_text(self, gap: float) -> str:
        return ""  # nothing is tested

    def _value_text(self, at: int) -> str:
        return self.terms.value_scale(self.figures.value[at])

    def _headline(self) -> str:
        return f"{self.terms.title} {self._value_text(0)}"

    def headline(self) -> list[str]:
        """A plain count of rows is not said twice."""
        figure, rows, *others = super().headline()
        if not self._is_plain_count or self.hidden[0]:
            return [figure, rows, *others]
        if not self.definition.kpi.label:
            return [rows, *others]
        return [figure, rows, *others] if self.definition.unit else [figure, *others]

    @property
    def _is_plain_count(self) -> bool:
        return self.definition.kpi.counts_rows and not self.definition.kpi.weight

    def _part(self, at: int, of: int = 0) -> str | None:
        """Its share of another's total, if it has the same sign and is no larger."""
        value, whole = self.figures.value[[at, of]]
        return percent(value / whole) if whole and 0 <= value / whole <= 1 + 1e-12 else None

    def _size_and_value(self, at: int) -> str:
        text = counted(self.figures.size[at], "row")
        if not self._is_plain_count:
            text += f" · {self._value_text(at)}"
        return f"{text} ({part})" if at and (part := self._part(at)) else text

    def _marks_meaning(self) -> str:
        return "Branches add up to their parent. Shares are of the whole total."

    def _sentence(self, at: int) -> str:
        return f"{self._against_all(at)} {self._brief(at)}".strip()

    def _brief(self, at: int) -> str:
        if not isinstance(insight := self.segments[at], Selection):
            return ""
        remark = self._remark(insight, self.figures.value[at])
        if insight.giant_rows and not self.definition.refreshed:
            return f"{on_giant_rows(insight.giant_rows, self._gate)} {remark}".strip()
        return remark

    def _remark(self, insight: Selection, value: float) -> str:
        """On its course in time, on its members or on its column's other values."""
        scale = self.terms.value_scale
        point = change_point_of(insight)
        if point and (totals := self._courses.get(segment_id(insight.path))) is not None:
            own, whole = totals
            if insight.among:
                return on_change(point, own, whole - own, scale)
            return on_change(point, whole, None, scale)  # it is all rows of that time
        if insight.roster:
            return on_roster(insight.roster)
        if insight.among and not (by := self._columns[insight.among]).feature.is_measure:
            return on_other_values(by, insight.rule.all_of[0], value, scale)
        return (
            f"Without them, the total is {scale(self.figures.value[0] - value)}."
            if insight.among
            else ""
        )

    def shares(self) -> dict[str, list[str]]:
        parts = [self._part(at) or "" for at in range(len(self.segments))]
        return (
            {"Of total": parts} if self._is_plain_count else {"Of total": parts} | super().shares()
        )

    @property
    def account(self) -> str | None:
        details = self.definition.details
        if not (isinstance(details, TotalDetails) and details.even):
            return None
        names = list(map(quoted, details.even[:_NAMED]))
        more = [f"{len(details.even) - _NAMED} more"] if details.even[_NAMED:] else []
        how = (
            "the shares are about equal"
            if self._is_plain_count
            else "each share of the total is about that of the rows"
        )
        return f"It is evenly spread by {listed([*names, *more])}: {how}."

    def _against_all(self, at: int) -> str:
        figures, value, part = self.figures, self._value_text(at), self._part(at)
        if self._is_plain_count:
            return f"{value}{'' if self.definition.kpi.label else ' rows'}, which is {part} of all."
        rows = counted(figures.size[at], "row")
        if part is None:
            return f"{value}, from {rows}."
        only = "only " if figures.part[at] >= LOPSIDED_FACTOR * figures.share[at] else ""
        whole = "all" if self.terms.base == "rows" else self.terms.base
        share = f"{only}{percent(figures.share[at])} of {whole}"
        return f"{value}, which is {part} of the total, from {rows} ({share})."

    def _summary(self, at: int) -> str:
        figures, parent = self.figures, self.shape.parent[at]
        opening, rows = (
            f"{self.terms.opening} is {self._value_text(at)}",
            counted(figures.size[at], "row"),
        )
        if not self._is_plain_count:
            opening += f" in {rows}" if at else f" across all {rows}"
        if not at:
            return " ".join([f"{opening}.", *self.opening()])
        whole = (
            f"the {self._value_text(parent)} of {'the parent segment' if parent else 'all rows'}"
        )
        part = self._part(at, parent)
        against = f"which is {part} of" if part else "against"
        return f"{opening}, {against} {whole}. {traits(self, at)}".strip()
