"""The best rules of up to three conditions for one target, by a beam search."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._stats.sums import Sums, gain
from ..._utils.ties import tied_if_close
from ..._utils.types import Array
from ..criterion import LeastSizes
from ..cuts import Description
from ..sample import Sample
from .search_space import SearchSpace

# The beam's widths: first conditions, second ones for each, and pairs that may get a third.
_STARTS, _SECONDS, _PAIRS = 6, 2, 2
_MANY_ROWS = 50_000  # in which a condition that shows nothing alone is not worth building on

# What a rule asks of a reader. Its score is divided by this much for its conditions, and each value
# beyond one to a condition adds this share for each condition: two lists at once are hard to say.
_BY_CONDITIONS = {1: 1.0, 2: 1.35, 3: 1.85}
_EXTRA_VALUE = 0.08
# What the side that nobody would act on counts for: where a rare outcome is absent, or all is well.
_WITHOUT_OUTCOME, _GOOD_NEWS = 0.4, 0.75

# The most of the table in an insight. Past a half, the story is the rest. Several conditions must
# single out less than that, while the side to act on may be a little more.
_LARGEST, LARGEST_COMPOUND, _LARGEST_AT_RISK = 0.5, 0.36, 0.6


@dataclass(frozen=True)
class QualityFunction:
    """Scores groups of a sample's rows, each against all the others."""

    sample: Sample
    noise: Array  # by column, what one degree of freedom gains by chance
    least: LeastSizes
    rarer: int  # the way in which a rare outcome moves the KPI, or 0
    worse: int  # the way that is known to be bad, or 0

    def __call__(self, groups: Sums, described: Description, conditions: int) -> Array:
        """(gain − penalty) × √(1 − share) / its cost to a reader, or −∞ if it is too small.

        The selection penalty is half of what the best try gains from noise: the test comes later.
        """
        weight = self.sample.total_weight
        penalised_gain = (
            gain(groups, weight) - described.log_multiplicity * self.noise[described.column]
        )
        score = penalised_gain * np.sqrt(np.maximum(1 - groups.weight / weight, 0))
        extra_values = described.values_named - conditions
        score /= (1 + _EXTRA_VALUE * conditions * extra_values) * _BY_CONDITIONS[conditions]
        for way, discount in ((self.rarer, _WITHOUT_OUTCOME), (self.worse, _GOOD_NEWS)):
            if way:
                score = np.where(groups.target * way < 0, discount * score, score)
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


class Conjunction(NamedTuple):
    """Some selectors, by their positions in a search space."""

    selectors: tuple[int, ...]
    score: float
    fits: bool

    def without(self, at: int) -> tuple[int, ...]:
        return tuple(other for other in self.selectors if other != at)


class Beam:
    """A search among the selectors of a search space that the mask `allowed` picks.

    Any other was told before, together with others. It may return alone: "smoker and obese"
    does not say that all smokers cost more.
    """

    def __init__(self, space: SearchSpace, allowed: Array, quality: QualityFunction) -> None:
        self.space, self.allowed, self.quality, self.sample = (
            space,
            allowed,
            quality,
            quality.sample,
        )
        self._masks: dict[int, Array] = {}
        self._extensions: dict[tuple[int, ...], list[Conjunction]] = {}

    def rules(self) -> list[Conjunction]:
        """Those that are worth telling, the best first."""
        starts, singles = self._singles()
        if len(self.sample) > _MANY_ROWS:
            starts = [start for start in starts if start.score > 0]
        pairs = _best(pair for start in starts for pair in self._extended(start.selectors))
        # The first condition of a pair is chosen again, given the second.
        pairs = _best(
            [*pairs, *(r for pair in pairs[:_PAIRS] for r in self._extended(pair.selectors[1:]))]
        )
        triples = [rule for pair in pairs[:_PAIRS] for rule in self._extended(pair.selectors)[:1]]
        return [
            rule for rule in _best([*singles, *pairs, *triples]) if rule.fits and rule.score > 0
        ]

    def inside(self, selectors: Iterable[int]) -> Array:
        """Which rows meet all of some selectors."""
        inside = np.ones(len(self.sample), bool)
        for at in selectors:
            if at not in self._masks:
                self._masks[at] = self.sample.inside(self.space.selectors[at].cut(self.sample.bins))
            inside &= self._masks[at]
        return inside

    def described(self, selectors: tuple[int, ...]) -> Description:
        space, chosen = self.space, list(selectors)
        values, log_multiplicity = space.values[chosen].sum(), space.log_multiplicity[chosen].sum()
        is_one_level = len(selectors) == 1 and bool(
            np.take(space.described.one_level, selectors[0])
        )
        return Description(values, log_multiplicity, space.columns[selectors[-1]], is_one_level)

    def score(self, selectors: tuple[int, ...]) -> float:
        sums = self.sample.by_row.over(self.inside(selectors))
        return float(self.quality(sums, self.described(selectors), len(selectors)))

    def _singles(self) -> tuple[list[Conjunction], list[Conjunction]]:
        """The best selectors of any size, to start from, and the best that fit.

        Each column has one place in each for going up, and one for going down.
        """
        columns, sums = self.space.columns, self.space.sums(self.sample.by_bin)
        scores, fits = self.quality(sums, self.space.described, 1), self.quality.fits(sums, 1)
        ways = np.where(sums.target > 0, columns, ~columns)
        starts, fitting = (
            [Conjunction((at,), scores[at], fits[at]) for at in _leaders(scores, among, ways, most)]
            for among, most in ((self.allowed, _STARTS), (fits, 2 * _STARTS))
        )
        return starts, fitting

    def _extended(self, selectors: tuple[int, ...]) -> list[Conjunction]:
        """The best ways to add a condition, each on another column."""
        if selectors not in self._extensions:
            columns, conditions = self.space.columns, len(selectors) + 1
            sums = self.space.sums(self.sample.histogram(np.flatnonzero(self.inside(selectors))))
            scores = self.quality(
                sums, self.space.described.after(self.described(selectors)), conditions
            )
            fits = self.quality.fits(sums, conditions)
            is_open = self.allowed & fits if conditions > 2 else self.allowed.copy()
            for at in selectors:
                is_open &= columns != columns[at]
            leaders = _leaders(scores, is_open, columns, _SECONDS)
            self._extensions[selectors] = [
                Conjunction((*selectors, at), scores[at], fits[at]) for at in leaders
            ]
        return self._extensions[selectors]


def _leaders(scores: Array, among: Array, groups: Array, most: int) -> list[int]:
    """`among` some scores, the position of the best in each of the `most` best groups, in order."""
    scores, leaders = np.where(among, scores, -np.inf), list[int]()
    while len(leaders) < most and (best := scores.max()) > -np.inf:
        leaders.append(int(np.argmax(scores >= best - 1e-9 * abs(best))))  # rounding breaks no tie
        scores[groups == groups[leaders[-1]]] = -np.inf
    return leaders


def _best(rules: Iterable[Conjunction]) -> list[Conjunction]:
    """The distinct rules, from the highest score down."""
    distinct = {frozenset(rule.selectors): rule for rule in rules}
    return sorted(distinct.values(), key=lambda rule: -tied_if_close(rule.score, 7))
