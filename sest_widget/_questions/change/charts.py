"""A comparison's charts: waterfalls from one side to the other."""

import math

import numpy as np
from msgspec.structs import replace

from ..._charts.chart_rows import LONG, Bar, ChartRows, finished, steps
from ..._charts.drawing import Chart, Display, Drawing
from ..._charts.measures import Palette, ShownFigure
from ..._explain.findings import MOST_VALUES
from ..._model.views import View
from ..._stats.moments import ratio
from ..._utils.formatting import percent
from ..._utils.types import Array
from . import remarks as accounts
from .breakdown import ChangeByValue
from .terms import ChangeTerms
from .text import ChangeExplanation

_MOST_BARS = 9  # of values, which fit a pane with the end bars and the others' bar
_FAR = 3  # times the steps' range, from which zero is too far off to draw
_EFFECTS = {
    "Volume": "Volume: there are more or fewer rows.",
    "Mix": "Mix: rows shifted between higher and lower groups.",
    "Rate": "Rate: a typical row of the same group changed.",
}
_EFFECTS_OF_GROUPS = _EFFECTS | {
    "Mix": "Mix: one side has more of its rows in higher values.",
    "Rate": "Rate: a typical row of the same value differs.",
}
_MAIN_SEGMENTS = 6  # by which the whole change is told


class ChangeDrawing(Drawing):
    """Everything is a contribution to the change."""

    explanation: ChangeExplanation
    terms: ChangeTerms
    page_title = "Why {kpis} changed"
    distribution_versus = "after, against before"
    display = Display(
        profile="before and after",
        offers_parts=True,
        offers_periods=False,
        scales_to_whole=False,
        reports_root_chart=True,
        asks_for_whole_opening=True,
    )

    def __init__(self, explanation: ChangeExplanation) -> None:
        super().__init__(explanation)
        if self.terms.of_groups:
            first, second = self.terms.sides.names
            self.page_title = "Why {kpis} differs"
            self.distribution_versus = f"{second}, against that {first}"

    def _measures(self) -> list[ShownFigure]:
        figures = self.explanation.figures
        better = self.explanation.definition.better
        sides = self.terms.sides
        palette = Palette.of(better, self.terms.is_signed, sides.stances, ("Helped", "Hurt"))
        is_drawn = figures.is_tested & (np.ptp(figures.interval, axis=1) > 0)
        return [
            ShownFigure(
                "value",
                sides.noun.capitalize(),
                f"{sides.noun.capitalize()} in {self.terms.as_object}",
                self.terms.value_scale,
                palette,
                figures.value,
                self._tones(),
                intervals=np.where(is_drawn[:, None], figures.interval, np.nan),
                is_change=True,
            )
        ]

    def variants(self, view: View, every_measure: bool) -> list[View]:
        """A paradox opens on mix and rate, as bars by value would blame values that improved."""
        if view.then is not None:
            return super().variants(view, every_measure)
        order = (True, False) if self.explanation.is_paradox else (False, True)
        return [replace(view, by_parts=by_parts) for by_parts in order]

    def _of_values(self, by: ChangeByValue, measure: ShownFigure) -> Array:
        return by.parts.contribution

    def facts(self, at: int) -> dict[str, str]:
        figures = self.explanation.figures
        low, high = map(self.terms.value_scale.signed, figures.interval[at])
        before, after = figures.sizes[at]
        return {"interval": f"{low} to {high}", "sides": f"{before:,} → {after:,}"}

    def aside(self, at: int) -> str:
        values = self.explanation.figures.values[at]
        scale = self.terms.value_scale
        return " → ".join("none" if math.isnan(value) else scale(value) for value in values)

    def distributions(self, at: int) -> tuple[Array, Array]:
        weights = self.explanation.figures.weights[at]
        before, after = ratio(self.explanation.makeup.distribution[at], weights[:, None])
        return after, before

    def waterfall(self, at: int) -> ChartRows:
        """Each effect of each child or, for all rows, of each of the main segments."""
        explanation = self.explanation
        children = explanation.shape.children[at]
        if at:
            names = {part: explanation.labels[part] for part in children or [at]}
        else:
            main = explanation.cut(max(_MAIN_SEGMENTS, len(children)))
            names = {part: explanation.marked_title(part) for part in main}
        amounts = [
            (f"{effect.capitalize()} · {name}", explanation.effects(part)[effect])
            for effect in reversed(explanation.effects(at))
            for part, name in names.items()
        ]
        rows = self._to_a_sum(amounts, "Contribution") if at else self._between_sides(amounts)
        return finished(rows)

    def _chart_by(
        self,
        at: int,
        by: ChangeByValue,
        in_all_rows: ChangeByValue | None,
        view: View,
        measure: ShownFigure,
    ) -> Chart:
        drawn: list[int | None]
        if view.by_parts:
            amounts = [
                (name.capitalize(), amount) for name, amount in reversed(by.effects().items())
            ]
            drawn = [None] * len(amounts)
            meanings = _EFFECTS_OF_GROUPS if self.terms.of_groups else _EFFECTS
            caption = " ".join(meanings[name] for name, _ in amounts)
        else:
            amounts, drawn = _contributions(by, self.terms, LONG if view.is_long else _MOST_BARS)
            caption = f"Bars: what each adds to the {self.terms.sides.noun}."
        has_more = not view.by_parts and None in drawn
        if at:
            rows = self._to_a_sum(amounts, "Together")
            drawn = [*drawn, None]
        else:
            rows = self._between_sides(amounts)
            drawn = [None, *drawn, None]
            _, foot, *_ = rows[0]
            if foot:
                caption += " The end bars are cut short."
        values = [value for value in drawn if value is not None]
        sentence = "" if view.by_parts else self._on_hidden(by, values)
        profile = ("profile", _shares_of_sides(by))
        return Chart("waterfall", rows, drawn, sentence, caption, (profile,), has_more)

    def _on_hidden(self, by: ChangeByValue, drawn: list[int]) -> str:
        """Without it, the largest bar that is drawn would pass for the cause."""
        terms = self.explanation.terms
        if not by.hidden:
            return ""
        if by.is_led_by_hidden:
            return accounts.contributors(by, terms)
        sides = (
            f"Not drawn: {name}, with {accounts.large_side(by, name, terms)}."
            for name in by.weighty_large_sides()[:MOST_VALUES]
        )
        return " ".join([accounts.drawn_movers(by, terms, drawn), *sides]).strip()

    def _bars(self, amounts: list[tuple[str, float]]) -> list[Bar]:
        signed = self.terms.value_scale.signed
        return [
            Bar(name, amount, self.measures[0].palette.colour(amount), signed(amount))
            for name, amount in amounts
        ]

    def _to_a_sum(self, amounts: list[tuple[str, float]], name: str) -> ChartRows:
        """A waterfall from zero, whose last bar is the sum of the others."""
        total = math.fsum(amount for _, amount in amounts)
        last = [name, 0.0, total, "total", self.terms.value_scale.signed(total)]
        return [*steps(self._bars(amounts), start=0.0), last]

    def _between_sides(self, amounts: list[tuple[str, float]]) -> ChartRows:
        """A waterfall from the KPI before to the KPI after."""
        values = self.explanation.figures.values[0]
        sides = self.explanation.definition.sides
        middle = steps(self._bars(amounts), start=values[0])
        foot = _foot([*values, *(end for _, _, end, *_ in middle)])
        first, last = (
            [side[:1].upper() + side[1:], foot, value, "total", self.terms.value_scale(value)]
            for side, value in zip(sides, values, strict=True)
        )
        return [first, *middle, last]


def _foot(levels: list[float]) -> float:
    """Where the end bars start: at zero, unless that would leave the steps too thin to read."""
    nearest = min(levels, key=abs)
    margin = max(levels) - min(levels)
    if min(levels) * max(levels) <= 0 or not 0 < _FAR * margin < abs(nearest):
        return 0.0
    return nearest - math.copysign(margin, nearest)


def _contributions(
    by: ChangeByValue, terms: ChangeTerms, most: int
) -> tuple[list[tuple[str, float]], list[int | None]]:
    """The largest contributions by name, and that of all others. With each one's position."""
    contributions = by.parts.contribution
    room = len(by) if len(by) <= most + 1 else most  # no bar for just one other
    largest = np.argsort(-np.abs(contributions), kind="stable")
    can_be_drawn = (by.bins != by.histogram.other_bin) & ~by.is_cover
    largest = largest[can_be_drawn[largest]][:room]
    rest = by.rest_contribution(largest)
    if by.is_ordered:
        largest = np.sort(largest)
    else:
        largest = largest[np.argsort(-contributions[largest], kind="stable")]
    amounts = [(terms.named(by, at), float(contributions[at])) for at in largest.tolist()]
    if len(largest) < len(by) and rest is not None:
        return [*amounts, (by.others(largest), rest)], [*largest.tolist(), None]
    return amounts, [*largest.tolist()]


def _shares_of_sides(by: ChangeByValue) -> ChartRows:
    """For the largest values, their shares of the node after and before."""
    rows = []
    for at in np.sort(np.argsort(-by.size, kind="stable")[:_MOST_BARS]):
        before, after = by.side_shares[at]
        rows.append(
            [
                by.labels[at],
                after,
                before,
                " → ".join("none" if math.isnan(x) else percent(x) for x in (before, after)),
            ]
        )
    return rows
