"""The best rules of up to three conditions for one target, by a beam search."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._types import Array
from ..criterion import LeastSizes
from ..cuts import Description
from ..sample import Sample
from ..sums import Sums, gain
from .menu import Menu

_STARTS, _SECONDS, _PAIRS = (
    8,
    2,
    4,
)  # first conditions, seconds for each, and pairs to add a third to

# A score is divided by the values named, to this power, and by this much for its conditions.
_READING_COST = 0.15
_BY_CONDITIONS = {1: 1.0, 2: 1.1, 3: 1.4}
# What the side that nobody would act on counts for: where a rare outcome is absent, or all is well.
_WITHOUT_OUTCOME, _GOOD_NEWS = 0.4, 0.75
_AGAIN = 0.5  # and a condition that was told before, together with others

# The most of the table in an insight. Past a half, the story is the rest. Several conditions must
# single out less than that, while the side to act on may be a little more.
_LARGEST, LARGEST_COMPOUND, _LARGEST_AT_RISK = 0.5, 0.36, 0.6


@dataclass(frozen=True)
class Merit:
    """Scores groups of a sample's rows, each against all the others."""

    sample: Sample
    noise: Array  # by column, what one degree of freedom gains by chance
    least: LeastSizes
    rarer: int  # the way in which a rare outcome moves the KPI, or 0
    worse: int  # the way that is known to be bad, or 0

    def __call__(self, groups: Sums, described: Description, conditions: int) -> Array:
        """(gain − luck) × √(1 − share) / values ** _READING_COST, or −∞ if it is too small.

        Luck is half of what the best of so many tries gains from noise: the test comes later.
        """
        weight = self.sample.total_weight
        beyond_luck = gain(groups, weight) - described.log_tries * self.noise[described.column]
        score = beyond_luck * np.sqrt(np.maximum(1 - groups.weight / weight, 0))
        score /= described.values_named**_READING_COST * _BY_CONDITIONS[conditions]
        score = np.where(groups.target * self.rarer < 0, _WITHOUT_OUTCOME * score, score)
        score = np.where(groups.target * self.worse < 0, _GOOD_NEWS * score, score)
        least = np.where(described.one_level, self.least.one_level, self.least.segment)
        return np.where(groups.size >= least, score, -np.inf)

    def fits(self, groups: Sums, conditions: int) -> Array:
        """Whether a group is a small enough part of the table to stand out from it."""
        share = groups.weight / self.sample.total_weight
        if conditions > 1:
            return np.asarray(share <= LARGEST_COMPOUND)
        return share <= np.where(
            groups.target * (self.rarer or self.worse) > 0, _LARGEST_AT_RISK, _LARGEST
        )


class Rule(NamedTuple):
    """Some options, by their positions in a menu."""

    options: tuple[int, ...]
    score: float
    fits: bool


class Beam:
    """A search among the options of a menu that the mask `allowed` picks."""

    def __init__(self, menu: Menu, allowed: Array, merit: Merit) -> None:
        self.menu, self.allowed, self.merit, self.sample = menu, allowed, merit, merit.sample
        self._masks: dict[int, Array] = {}

    def rules(self, told_in_part: Iterable[int]) -> list[Rule]:
        """Those that are worth telling, the best first.

        An option that was `told_in_part` may return alone, at a discount: "smoker and obese" does
        not say that all smokers cost more.
        """
        singles, fitting = self._singles()
        pairs = _best(
            pair for start in singles[:_STARTS] for pair in self._extended(start.options, _SECONDS)
        )
        pairs = _best([*pairs, *(self._retuned(pair) for pair in pairs[:_PAIRS])])
        triples = [rule for pair in pairs[:_PAIRS] for rule in self._extended(pair.options, 1)]
        alone = (self.scored((at,)) for at in told_in_part)
        fitting += [rule._replace(score=_AGAIN * rule.score) for rule in alone]
        found = _best([*fitting, *pairs, *triples])
        return [rule for rule in found if rule.fits and rule.score > 0]

    def inside(self, options: Iterable[int]) -> Array:
        """Which rows meet all of some options."""
        inside = np.ones(len(self.sample), bool)
        for at in options:
            if at not in self._masks:
                self._masks[at] = self.sample.inside(self.menu.options[at].cut(self.sample.bins))
            inside &= self._masks[at]
        return inside

    def described(self, options: Iterable[int]) -> Description:
        described = Description()
        for at in options:
            described = Description(*(np.take(f, at) for f in self.menu.described)).after(described)
        return described

    def scored(self, options: tuple[int, ...]) -> Rule:
        sums = self.sample.by_row.over(self.inside(options))
        score = self.merit(sums, self.described(options), len(options))
        return Rule(options, float(score), bool(self.merit.fits(sums, len(options))))

    def _singles(self) -> tuple[list[Rule], list[Rule]]:
        """Of each column, the best option each way: of any size, and of one that fits."""
        sums = self.menu.sums(self.sample.by_bin)
        scores = np.where(self.allowed, self.merit(sums, self.menu.described, 1), -np.inf)
        fits = self.merit.fits(sums, 1)
        ways = np.where(sums.target > 0, self.menu.columns, ~self.menu.columns)
        of_any_size, fitting = (
            [Rule((at,), scores[at], fits[at]) for at in _leaders(among, ways)]
            for among in (scores, np.where(fits, scores, -np.inf))
        )
        return of_any_size, fitting

    def _extended(self, options: tuple[int, ...], most: int) -> list[Rule]:
        """The best ways to add a condition, each on another column."""
        columns, described = self.menu.columns, self.described(options)
        sums = self.menu.sums(self.sample.histogram(np.flatnonzero(self.inside(options))))
        conditions = len(options) + 1
        scores = self.merit(sums, self.menu.described.after(described), conditions)
        is_open = self.allowed & ~np.isin(columns, np.take(columns, options))
        scores, fits = np.where(is_open, scores, -np.inf), self.merit.fits(sums, conditions)
        scores = np.where(fits, scores, -np.inf) if conditions > 2 else scores
        return [
            Rule((*options, at), scores[at], fits[at]) for at in _leaders(scores, columns, most)
        ]

    def _retuned(self, pair: Rule) -> Rule:
        """With its first condition chosen again, given the second."""
        return max([pair, *self._extended(pair.options[1:], 1)], key=lambda rule: rule.score)


def _leaders(scores: Array, groups: Array, most: int | None = None) -> list[int]:
    """The position of the best score in each of the `most` best groups, in that order."""
    scores, leaders = scores.copy(), list[int]()
    while len(leaders) != most and (best := scores.max()) > -np.inf:
        leaders.append(int(np.argmax(scores >= best - 1e-9 * abs(best))))  # rounding breaks no tie
        scores[groups == groups[leaders[-1]]] = -np.inf
    return leaders


def _best(rules: Iterable[Rule]) -> list[Rule]:
    """The distinct rules, from the highest score down."""
    distinct = {frozenset(rule.options): rule for rule in rules}
    return sorted(distinct.values(), key=lambda rule: -float(f"{rule.score:.7g}"))
