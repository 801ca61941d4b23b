"""Choosing insights one by one, by orthogonal matching pursuit (Pati and others, 1993).

Each round fits the KPI on the rules so far, and searches what that leaves for the next.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._model.options import Options
from ..._types import Array
from ..criterion import LeastSizes
from ..cuts import Description
from ..grower import least_sizes
from ..sample import Sample
from ..sums import gain
from .beam import Beam, Merit, Rule
from .claims import Claims
from .menu import Menu, Option, fixed_options, lists
from .repeats import Said

_PLAINNESS = 0.4
_TOGETHER = 1.25  # which makes up for the cost of a second condition
_ELSEWHERE = 0.2  # of a condition's effect, under which it has as good as none without the others
_TRIED, _AT_ONCE = 24, 12  # rules in a round, after which it is given up, and those ranked closely
_SCRAP = 0.003  # of the first one's score, below which a rule is no story
_WORSE = {"higher": -1, "lower": 1, None: 0}


class Found(NamedTuple):
    """A rule that has passed its tests."""

    options: list[Option]
    sign: int  # of its difference from all other rows
    score: float  # for each unit of the searched rows' weight


class Pursuit:
    """The search among some `columns`, on the rows of `searched`. Those of `whole` must agree."""

    def __init__(
        self, searched: Claims, whole: Claims, columns: Sequence[int], options: Options
    ) -> None:
        target, share = whole.target, searched.plain.total_size / whole.plain.total_size
        self._claims, self._whole, self._bins, self._columns = searched, whole, target.bins, columns
        self._said, self._masks = Said(searched.plain), list[Array]()
        self._menu = Menu.of(target.bins, fixed_options(target.bins, columns))
        self._least = least_sizes(target, options)
        self._least_searched = LeastSizes(*(size * share for size in self._least))
        self._sides = whole.rarer, _WORSE[options.better]
        self._first_score = 0.0

    def take(self, found: Found) -> None:
        """Count a rule as told."""
        self._masks.append(self._claims.inside(found.options))
        self._said.add(found.options)
        self._first_score = self._first_score or found.score

    def best(self) -> Found | None:
        """The rule that adds most, of those that hold."""
        if (beam := self._beam()) is None:
            return None
        rules, weight = beam.rules()[:_TRIED], beam.sample.total_weight
        for start in range(0, len(rules), _AT_ONCE):
            credited = [_credited(rule, beam) for rule in rules[start : start + _AT_ONCE]]
            for rule in sorted(credited, key=lambda rule: -self._as_told(rule, beam)):
                score = rule.score / weight
                if score >= _SCRAP * self._first_score and (
                    sign := self._sign_if_it_holds(rule, beam)
                ):
                    found = Found([beam.menu.options[at] for at in rule.options], sign, score)
                    if self._holds_on_all(found, beam.described(rule.options)):
                        return found
        return None

    def _beam(self) -> Beam | None:
        """The search of what the insights so far leave, if that is anything."""
        residuals, bins = self._claims.residuals(self._masks), self._bins
        if not residuals.can_be_split:
            return None
        noise = self._claims.noise(residuals)
        menu = self._menu + Menu.of(bins, list(lists(bins, self._columns, residuals.by_bin, noise)))
        news, again = menu[self._said.allowed(menu)], Menu.of(bins, self._said.only_in_part)
        menu = news + again
        if not len(menu.options):
            return None
        is_news = np.arange(len(menu.options)) < len(news.options)
        return Beam(menu, is_news, Merit(residuals, noise, self._least_searched, *self._sides))

    def _as_told(self, rule: Rule, beam: Beam) -> float:
        """Its score, × (its gain on the KPI / its gain on the residuals) ** _PLAINNESS.

        It will be told against the whole table, where it should be plain to see.
        """
        inside, samples = beam.inside(rule.options), (self._claims.plain, beam.sample)
        plain, added = (gain(each.by_row.over(inside), each.total_weight) for each in samples)
        return float(f"{rule.score * (plain / added) ** _PLAINNESS:.7g}")  # rounding breaks no tie

    def _holds_on_all(self, found: Found, described: Description) -> bool:
        if self._whole is self._claims:
            return True
        whole, inside = self._whole, self._whole.inside(found.options)
        least = self._least.one_level if described.one_level else self._least.segment
        if whole.plain.size @ inside < least or found.sign * whole.plain.difference(inside) <= 0:
            return False
        columns = [option.column for option in found.options]
        return whole.differs(inside, columns, float(described.log_tries))

    def _sign_if_it_holds(self, rule: Rule, beam: Beam) -> int:
        """0 unless it differs from the table, and from what was told, and needs each condition."""
        claims, inside = self._claims, beam.inside(rule.options)
        sign = int(np.sign(claims.plain.difference(inside)))
        if sign != np.sign(beam.sample.difference(inside)):
            return 0
        parts = rule.options if len(rule.options) > 1 else ()
        if any(beam.score(rule.without(at)) >= rule.score for at in parts):
            return 0
        columns = beam.menu.columns[list(rule.options)].tolist()
        log_tries = float(beam.described(rule.options).log_tries)

        def earns_its_place(at: int) -> bool:
            """Whether a condition parts the rows that the others take, and in the rule's way."""
            among, column = beam.inside(rule.without(at)), int(beam.menu.columns[at])
            goes_its_way = sign * _gap(claims.plain, inside, among) > 0
            return goes_its_way and claims.differs(inside, [column], beam.menu.log_tries[at], among)

        holds = (
            claims.differs(inside, columns, log_tries)
            and all(map(earns_its_place, parts))
            and (not self._masks or claims.adds(inside, columns, log_tries, self._masks))
        )
        return sign if holds else 0


def _credited(rule: Rule, beam: Beam) -> Rule:
    """With a higher score if it is two plain conditions that matter only together.

    It then goes before its parts, which may still follow it.
    """
    is_plain_pair = len(rule.options) == beam.described(rule.options).values_named == 2
    if is_plain_pair and any(_needs_the_others(at, rule, beam) for at in rule.options):
        return rule._replace(score=_TOGETHER * rule.score)
    return rule


def _needs_the_others(at: int, rule: Rule, beam: Beam) -> bool:
    """Whether one of a rule's conditions matters only where its other conditions hold."""
    meets, others = beam.inside([at]), beam.inside(rule.without(at))
    there, elsewhere = (_gap(beam.sample, meets, among) for among in (others, ~others))
    return abs(elsewhere) < _ELSEWHERE * abs(there)


def _gap(sample: Sample, inside: Array, among: Array) -> float:
    """`among` some rows, the mean of those `inside` less that of the others. 0 if either lacks."""
    first, second = (sample.by_row.over(among & side) for side in (inside, ~inside))
    if first.weight <= 0 or second.weight <= 0:
        return 0.0
    return float(first.target / first.weight - second.target / second.weight)
