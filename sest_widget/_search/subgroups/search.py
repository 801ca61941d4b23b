"""Choosing insights one by one, by orthogonal matching pursuit (Pati and others, 1993).

Each round fits the KPI on the rules so far, and searches what that leaves for the next.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..._model.options import Options
from ..._stats.sums import gain
from ..._utils.types import Array
from ..criterion import LeastSizes
from ..cuts import Description
from ..grower import least_sizes
from ..sample import Sample
from .beam import Beam, Merit, Rule
from .redundancy import Said
from .search_space import Menu, Option, fixed_options, lists
from .tests import Claims

_PLAINNESS = 0.4
_TOGETHER = 1.38  # which makes up for the cost of a second condition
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
    """The search among some `columns`.

    The `stages` have more and more of the rows, and the last has them all. Each is searched until
    it shows no more.
    """

    def __init__(self, stages: Sequence[Claims], columns: Sequence[int], options: Options) -> None:
        self._stages, self._whole, self._columns = stages, stages[-1], columns
        self._bins, self._least = self._whole.target.bins, least_sizes(self._whole.target, options)
        self._menu = Menu.of(self._bins, fixed_options(self._bins, columns))
        self._sides = self._whole.rarer, _WORSE[options.better]
        self._said, self._found = Said(stages[0].plain), list[Found]()

    def run(self, most: int) -> list[Found]:
        """At most so many rules, in the order in which they were found."""
        for claims in self._stages:
            while len(self._found) < most and (best := self._best(claims)):
                self._found.append(best)
                self._said.add(best.options)
        return self._found

    def _best(self, claims: Claims) -> Found | None:
        """The rule that adds most, of those that hold."""
        earlier = [claims.inside(found.options) for found in self._found]
        if (beam := self._beam(claims, earlier)) is None:
            return None
        least = _SCRAP * self._found[0].score if self._found else 0
        for rule in _in_order(beam, claims):
            score = rule.score / beam.sample.total_weight
            if score >= least and (sign := _sign_if_it_holds(rule, beam, claims, earlier)):
                found = Found([beam.menu.options[at] for at in rule.options], sign, score)
                if claims is self._whole or self._holds_on_all(found, beam.described(rule.options)):
                    return found
        return None

    def _beam(self, claims: Claims, earlier: list[Array]) -> Beam | None:
        """The search of what the `earlier` insights leave, if that is anything."""
        residuals, bins = claims.residuals(earlier), self._bins
        if not residuals.can_be_split:
            return None
        noise = claims.noise(residuals)
        menu = self._menu + Menu.of(bins, list(lists(bins, self._columns, residuals.by_bin, noise)))
        news = menu[self._said.allowed(menu)]
        menu = news + Menu.of(bins, self._said.only_in_part)
        if not len(menu.options):
            return None
        share = residuals.total_size / self._whole.plain.total_size
        merit = Merit(residuals, noise, LeastSizes(*(share * n for n in self._least)), *self._sides)
        return Beam(menu, np.arange(len(menu.options)) < len(news.options), merit)

    def _holds_on_all(self, found: Found, described: Description) -> bool:
        whole, inside = self._whole, self._whole.inside(found.options)
        least = self._least.one_level if described.one_level else self._least.segment
        if whole.plain.size @ inside < least or found.sign * whole.plain.difference(inside) <= 0:
            return False
        columns = [option.column for option in found.options]
        return whole.differs(inside, columns, float(described.log_tries))


def _in_order(beam: Beam, claims: Claims) -> Iterator[Rule]:
    """A beam's best rules, by score × (gain on the KPI / gain on the residuals) ** _PLAINNESS.

    A rule will be told against the whole table, where it should be plain to see.
    """

    def as_told(rule: Rule) -> float:
        inside, samples = beam.inside(rule.options), (claims.plain, beam.sample)
        plain, added = (gain(each.by_row.over(inside), each.total_weight) for each in samples)
        return float(f"{rule.score * (plain / added) ** _PLAINNESS:.7g}")  # rounding breaks no tie

    rules = beam.rules()[:_TRIED]
    for start in range(0, len(rules), _AT_ONCE):
        credited = [_credited(rule, beam) for rule in rules[start : start + _AT_ONCE]]
        yield from sorted(credited, key=lambda rule: -as_told(rule))


def _sign_if_it_holds(rule: Rule, beam: Beam, claims: Claims, earlier: list[Array]) -> int:
    """0 unless it differs from the table, and from what was told, and needs each condition."""
    inside, parts = beam.inside(rule.options), rule.options if len(rule.options) > 1 else ()
    sign = int(np.sign(claims.plain.difference(inside)))
    if sign != np.sign(beam.sample.difference(inside)):
        return 0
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
        and (not earlier or claims.adds(inside, columns, log_tries, earlier))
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
