"""Choosing insights one by one, by orthogonal matching pursuit (Pati and others, 1993).

Each round fits the KPI on the rules so far, and searches what that leaves for the next.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ..._model.options import Options
from ..._stats.sums import gain
from ..._utils.ties import tied_if_close
from ..._utils.types import Array
from ..criterion import LeastSizes
from ..cuts import Description
from ..greedy import choose
from ..grower import least_sizes
from ..sample import Sample
from .beam import Beam, Conjunction, QualityFunction
from .redundancy import RedundancyFilter
from .search_space import SearchSpace, Selector, fixed_selectors, lists
from .tests import SubgroupTests

_PLAINNESS = 0.4  # the power in `_as_told`: at 0 only what a rule adds would count
_TOGETHER = 1.38  # which makes up for the cost of a second condition
_ELSEWHERE = 0.2  # of a condition's effect, under which it has as good as none without the others
_TRIED, _AT_ONCE = 24, 12  # rules in a round, after which it is given up, and those ranked closely
_SCRAP = 0.003  # of the first one's score, below which a rule is no story
_WORSE = {"higher": -1, "lower": 1, None: 0}


@dataclass(frozen=True)
class Subgroup:
    """A `beam`'s rule, on the rows of some `tests`, beside the masks of the `earlier` insights."""

    rule: Conjunction
    beam: Beam
    tests: SubgroupTests
    earlier: list[Array]

    @property
    def selectors(self) -> list[Selector]:
        return [self.beam.space.selectors[at] for at in self.rule.selectors]

    @property
    def columns(self) -> list[int]:
        return [selector.column for selector in self.selectors]

    @property
    def described(self) -> Description:
        return self.beam.described(self.rule.selectors)

    @property
    def score(self) -> float:
        """For each unit of the searched rows' weight."""
        return self.rule.score / self.beam.sample.total_weight

    @cached_property
    def inside(self) -> Array:
        return self.beam.inside(self.rule.selectors)

    @cached_property
    def sign(self) -> int:
        """Of its difference from all other rows."""
        return int(np.sign(self.tests.plain.difference(self.inside)))


class SubgroupSearch:
    """The search among some `columns`.

    The `stages` have more and more of the rows, and the last has them all. Each is searched until
    it shows no more.
    """

    def __init__(
        self, stages: Sequence[SubgroupTests], columns: Sequence[int], options: Options
    ) -> None:
        self._stages, self._whole, self._columns = stages, stages[-1], columns
        self._bins, self._least = self._whole.target.bins, least_sizes(self._whole.target, options)
        self._space = SearchSpace.of(self._bins, fixed_selectors(self._bins, columns))
        self._sides = self._whole.rarer, _WORSE[options.better]
        self._redundancy = RedundancyFilter(stages[0].plain)

    def run(self, most: int) -> list[Subgroup]:
        """At most so many rules, in the order in which they were found."""
        found: list[Subgroup] = []
        for tests in self._stages:
            found = choose(
                partial(self._candidates, tests),
                most=most,
                quality=_as_told,
                holds=self._holds,
                is_redundant=_adds_nothing,
                chosen=found,
            )
        return found

    def _candidates(
        self, tests: SubgroupTests, found: Sequence[Subgroup]
    ) -> Iterator[list[Subgroup]]:
        """The rules that add most to those `found` so far, a few at a time."""
        for each in found[self._redundancy.rules :]:
            self._redundancy.add(each.selectors)
        earlier = [tests.inside(each.selectors) for each in found]
        if (beam := self._beam(tests, earlier)) is None:
            return
        least = _SCRAP * found[0].score if found else 0
        rules = beam.rules()[:_TRIED]
        for start in range(0, len(rules), _AT_ONCE):
            credited = (_credited(rule, beam) for rule in rules[start : start + _AT_ONCE])
            tier = (Subgroup(rule, beam, tests, earlier) for rule in credited)
            yield [each for each in tier if each.score >= least]

    def _beam(self, tests: SubgroupTests, earlier: list[Array]) -> Beam | None:
        """The search of what the `earlier` insights leave, if that is anything."""
        residuals, bins = tests.residuals(earlier), self._bins
        if not residuals.can_be_split:
            return None
        noise = tests.noise(residuals)
        space = self._space + SearchSpace.of(
            bins, list(lists(bins, self._columns, residuals.by_bin, noise))
        )
        news = space[self._redundancy.allowed(space)]
        space = news + SearchSpace.of(bins, self._redundancy.only_in_part)
        if not len(space.selectors):
            return None
        share = residuals.total_size / self._whole.plain.total_size
        quality = QualityFunction(
            residuals, noise, LeastSizes(*(share * n for n in self._least)), *self._sides
        )
        return Beam(space, np.arange(len(space.selectors)) < len(news.selectors), quality)

    def _holds(self, found: Subgroup) -> bool:
        """On the rows that it was found on, and then on all."""
        if not _holds_on_its_rows(found):
            return False
        if found.tests is self._whole:
            return True
        whole, inside, described = self._whole, self._whole.inside(found.selectors), found.described
        least = self._least.one_level if described.one_level else self._least.segment
        if whole.plain.size @ inside < least or found.sign * whole.plain.difference(inside) <= 0:
            return False
        return whole.differs(inside, found.columns, float(described.log_multiplicity))


def _as_told(found: Subgroup) -> float:
    """Its score × (gain on the KPI / gain on the residuals) ** _PLAINNESS.

    A rule will be told against the whole table, where it should be plain to see.
    """
    samples = found.tests.plain, found.beam.sample
    plain, added = (gain(each.by_row.over(found.inside), each.total_weight) for each in samples)
    score = found.rule.score * (plain / added) ** _PLAINNESS
    return tied_if_close(score, 7)


def _holds_on_its_rows(found: Subgroup) -> bool:
    """Whether it differs from the table, in the way that it adds, and needs each condition."""
    rule, beam, tests, inside = found.rule, found.beam, found.tests, found.inside
    parts = rule.selectors if len(rule.selectors) > 1 else ()
    if not found.sign or found.sign != np.sign(beam.sample.difference(inside)):
        return False
    if any(beam.score(rule.without(at)) >= rule.score for at in parts):
        return False

    def earns_its_place(at: int) -> bool:
        """Whether a condition parts the rows that the others take, and in the rule's way."""
        among, column = beam.inside(rule.without(at)), int(beam.space.columns[at])
        goes_its_way = found.sign * _gap(tests.plain, inside, among) > 0
        return goes_its_way and tests.differs(
            inside, [column], beam.space.log_multiplicity[at], among
        )

    differs = tests.differs(inside, found.columns, float(found.described.log_multiplicity))
    return differs and all(map(earns_its_place, parts))


def _adds_nothing(found: Subgroup, chosen: Sequence[Subgroup]) -> bool:
    """Whether its difference is gone, once the insights so far are allowed for."""
    log_multiplicity = float(found.described.log_multiplicity)
    return bool(chosen) and not found.tests.adds(
        found.inside, found.columns, log_multiplicity, found.earlier
    )


def _credited(rule: Conjunction, beam: Beam) -> Conjunction:
    """With a higher score if it is two plain conditions that matter only together.

    It then goes before its parts, which may still follow it.
    """
    is_plain_pair = len(rule.selectors) == beam.described(rule.selectors).values_named == 2
    if is_plain_pair and any(_needs_the_others(at, rule, beam) for at in rule.selectors):
        return rule._replace(score=_TOGETHER * rule.score)
    return rule


def _needs_the_others(at: int, rule: Conjunction, beam: Beam) -> bool:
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
