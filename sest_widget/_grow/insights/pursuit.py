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
_TRIED = 25  # rules in a round, after which it is given up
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
        self._options = fixed_options(target.bins, columns)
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
        residuals = self._claims.residuals(self._masks)
        if not (self._options and residuals.can_be_split):
            return None
        noise = self._claims.noise(residuals)
        listed = lists(self._bins, self._columns, residuals.by_bin, noise)
        menu = Menu(self._bins, [*self._options, *listed])
        merit = Merit(residuals, noise, self._least_searched, *self._sides)
        beam = Beam(menu, self._said.allowed(menu), merit)
        in_part = [at for at, each in enumerate(menu.options) if each in self._said.only_in_part]
        rules = beam.rules(in_part)[:_TRIED]
        for rule in sorted(rules, key=lambda rule: -self._as_told(rule, beam)):
            score = rule.score / residuals.total_weight
            if score >= _SCRAP * self._first_score and (sign := self._sign_if_it_holds(rule, beam)):
                found = Found([menu.options[at] for at in rule.options], sign, score)
                if self._holds_on_all(found, beam.described(rule.options)):
                    return found
        return None

    def _as_told(self, rule: Rule, beam: Beam) -> float:
        """Its score, × (its gain on the KPI / its gain on the residuals) ** _PLAINNESS.

        It will be told against the whole table, where it should be plain to see.
        """
        inside, weight = beam.inside(rule.options), beam.sample.total_weight
        plain, added = (
            gain(s.by_row.over(inside), weight) for s in (self._claims.plain, beam.sample)
        )
        score = _credited(rule, beam) * (plain / added) ** _PLAINNESS
        return float(f"{score:.7g}")  # rounding breaks no tie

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
        shorter = {at: tuple(n for n in rule.options if n != at) for at in rule.options}
        if len(shorter) == 1:
            shorter = {}
        score = _credited(rule, beam)
        if any(beam.scored(others).score >= score for others in shorter.values()):
            return 0
        columns = [beam.menu.options[at].column for at in rule.options]
        log_tries = float(beam.described(rule.options).log_tries)

        def earns_its_place(at: int) -> bool:
            """Whether a condition parts the rows that the others take, and in the rule's way."""
            among, tries = beam.inside(shorter[at]), float(beam.described([at]).log_tries)
            gap, column = _gap(claims.plain, inside, among), beam.menu.options[at].column
            return sign * gap > 0 and claims.differs(inside, [column], tries, among)

        holds = (
            claims.differs(inside, columns, log_tries)
            and all(map(earns_its_place, shorter))
            and (not self._masks or claims.adds(inside, columns, log_tries, self._masks))
        )
        return sign if holds else 0


def _credited(rule: Rule, beam: Beam) -> float:
    """Its score. If its conditions matter only together, it goes before its parts."""
    is_interaction = len(rule.options) > 1 and any(
        _needs_the_others(at, rule, beam) for at in rule.options
    )
    return rule.score * _TOGETHER if is_interaction else rule.score


def _needs_the_others(at: int, rule: Rule, beam: Beam) -> bool:
    """Whether one of a rule's conditions matters only where its other conditions hold."""
    meets, others = beam.inside([at]), beam.inside(n for n in rule.options if n != at)
    there, elsewhere = (_gap(beam.sample, meets, among) for among in (others, ~others))
    return abs(elsewhere) < _ELSEWHERE * abs(there)


def _gap(sample: Sample, inside: Array, among: Array) -> float:
    """`among` some rows, the mean of those `inside` less that of the others. 0 if either lacks."""
    first, second = (sample.by_row.over(among & side) for side in (inside, ~inside))
    if first.weight <= 0 or second.weight <= 0:
        return 0.0
    return float(first.target / first.weight - second.target / second.weight)
