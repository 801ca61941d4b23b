"""Choosing insights one by one, by orthogonal matching pursuit (Pati and others, 1993).

Each round fits the KPI on the rules so far, and searches what that leaves for the next.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ..._model.options import Options
from ..._stats.sums import gain
from ..._utils.types import Array
from ..criterion import LeastSizes
from ..cuts import Description
from ..greedy import choose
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


@dataclass(frozen=True)
class Found:
    """A `beam`'s rule, on the rows of some `claims`, beside the masks of the `earlier` insights."""

    rule: Rule
    beam: Beam
    claims: Claims
    earlier: list[Array]

    @property
    def options(self) -> list[Option]:
        return [self.beam.menu.options[at] for at in self.rule.options]

    @property
    def columns(self) -> list[int]:
        return [option.column for option in self.options]

    @property
    def described(self) -> Description:
        return self.beam.described(self.rule.options)

    @property
    def score(self) -> float:
        """For each unit of the searched rows' weight."""
        return self.rule.score / self.beam.sample.total_weight

    @cached_property
    def inside(self) -> Array:
        return self.beam.inside(self.rule.options)

    @cached_property
    def sign(self) -> int:
        """Of its difference from all other rows."""
        return int(np.sign(self.claims.plain.difference(self.inside)))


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
        self._said = Said(stages[0].plain)

    def run(self, most: int) -> list[Found]:
        """At most so many rules, in the order in which they were found."""
        found: list[Found] = []
        for claims in self._stages:
            found = choose(
                partial(self._candidates, claims),
                most=most,
                quality=_as_told,
                holds=self._holds,
                is_redundant=_adds_nothing,
                chosen=found,
            )
        return found

    def _candidates(self, claims: Claims, found: Sequence[Found]) -> Iterator[list[Found]]:
        """The rules that add most to those `found` so far, a few at a time."""
        for each in found[self._said.rules :]:
            self._said.add(each.options)
        earlier = [claims.inside(each.options) for each in found]
        if (beam := self._beam(claims, earlier)) is None:
            return
        least, rules = _SCRAP * found[0].score if found else 0, beam.rules()[:_TRIED]
        for start in range(0, len(rules), _AT_ONCE):
            credited = (_credited(rule, beam) for rule in rules[start : start + _AT_ONCE])
            tier = (Found(rule, beam, claims, earlier) for rule in credited)
            yield [each for each in tier if each.score >= least]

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

    def _holds(self, found: Found) -> bool:
        """On the rows that it was found on, and then on all."""
        if not _holds_on_its_rows(found):
            return False
        if found.claims is self._whole:
            return True
        whole, inside, described = self._whole, self._whole.inside(found.options), found.described
        least = self._least.one_level if described.one_level else self._least.segment
        if whole.plain.size @ inside < least or found.sign * whole.plain.difference(inside) <= 0:
            return False
        return whole.differs(inside, found.columns, float(described.log_multiplicity))


def _as_told(found: Found) -> float:
    """Its score × (gain on the KPI / gain on the residuals) ** _PLAINNESS.

    A rule will be told against the whole table, where it should be plain to see.
    """
    samples = found.claims.plain, found.beam.sample
    plain, added = (gain(each.by_row.over(found.inside), each.total_weight) for each in samples)
    return float(
        f"{found.rule.score * (plain / added) ** _PLAINNESS:.7g}"
    )  # rounding breaks no tie


def _holds_on_its_rows(found: Found) -> bool:
    """Whether it differs from the table, in the way that it adds, and needs each condition."""
    rule, beam, claims, inside = found.rule, found.beam, found.claims, found.inside
    parts = rule.options if len(rule.options) > 1 else ()
    if not found.sign or found.sign != np.sign(beam.sample.difference(inside)):
        return False
    if any(beam.score(rule.without(at)) >= rule.score for at in parts):
        return False

    def earns_its_place(at: int) -> bool:
        """Whether a condition parts the rows that the others take, and in the rule's way."""
        among, column = beam.inside(rule.without(at)), int(beam.menu.columns[at])
        goes_its_way = found.sign * _gap(claims.plain, inside, among) > 0
        return goes_its_way and claims.differs(
            inside, [column], beam.menu.log_multiplicity[at], among
        )

    differs = claims.differs(inside, found.columns, float(found.described.log_multiplicity))
    return differs and all(map(earns_its_place, parts))


def _adds_nothing(found: Found, chosen: Sequence[Found]) -> bool:
    """Whether its difference is gone, once the insights so far are allowed for."""
    log_multiplicity = float(found.described.log_multiplicity)
    return bool(chosen) and not found.claims.adds(
        found.inside, found.columns, log_multiplicity, found.earlier
    )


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
