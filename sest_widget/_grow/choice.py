"""Choosing a split: the one that explains most for what it asks of a reader, if it holds."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._model.splits import ClusterSplit
from .._types import Array
from .candidates import Candidate, box, cluster, column, scan
from .evidence import ALPHA, Evidence
from .histogram import Description, Sample, gain
from .surrogate import Surrogate, fit_surrogate
from .target import Question

# A gain is divided by the number of thresholds and values named, to this power. Naming two must
# gain 23% more than naming one, and naming ten twice as much.
_READING_COST = 0.3
# Two means explain 64% of a straight slope along a normal score, and 75% along a uniform one.
_STEP = 0.85
_CORNER = 0.7  # of a cluster's gain, from which a box inside it is preferred for being exact


@dataclass(frozen=True)
class Criterion:
    """Scores groups of one node's rows: gain beyond luck, for what it asks of a reader."""

    mass: float
    size: float
    squares: float  # the most that could be gained
    noise: Array | float  # what one degree of freedom gains by chance, if need be by column
    smallest: float
    smallest_value: float  # for a single value of a category
    reading_cost: float = _READING_COST

    def __call__(self, sums: Array, said: Description) -> Array:
        least = np.where(said.one_level, self.smallest_value, self.smallest)
        allowed = np.minimum(sums[2], self.size - sums[2]) >= least
        return np.where(allowed, self.beyond_luck(sums, said) / said.values**self.reading_cost, 0)

    def beyond_luck(self, sums: Array, said: Description) -> Array:
        """A group's gain, less what the luckiest of so many tries would gain from noise."""
        gained = gain(sums, self.mass)
        noise = self.noise[said.column] if isinstance(self.noise, np.ndarray) else self.noise
        left = np.maximum(1 - gained / (self.squares or 1), 0)
        return np.asarray(gained - 2 * said.log_tries * noise * left)


class Limits(NamedTuple):
    """What a split may be."""

    smallest: float
    smallest_value: float
    kinds: frozenset[str] = frozenset()  # beside one column: "box", "cluster" and "scan"


@dataclass(frozen=True)
class Choice:
    """A candidate that answers a question, and holds."""

    candidate: Candidate
    sample: Sample
    surrogate: Surrogate
    p_value: float
    gain: float  # in squared units of the KPI
    score: float
    is_step: bool

    @property
    def difference(self) -> float:
        """How far apart the means of its two groups are."""
        sample = self.sample
        target, weight, _ = sample.values @ self.candidate.inside
        return float(abs(target) * sample.totals[1] / (weight * (sample.totals[1] - weight)))


def choices(questions: list[Question], evidence: Evidence, limits: Limits) -> list[Choice]:
    """The splits that hold, the best first."""
    held: list[Choice] = []
    for question in questions:
        if question.sample.target.any() and not (held and question.fallback):
            # Splits on one column, and those on several, count their own tries: half of α each.
            believed = list(_believed(question, evidence, limits, ALPHA / 2 / len(questions)))
            # Columns that matter only together leave no simpler split to prefer.
            held += _without_blends([choice for choice in believed if choice.is_step] or believed)
    return sorted(held, key=lambda choice: -float(f"{choice.score:.9g}"))


def _believed(
    question: Question, evidence: Evidence, limits: Limits, alpha: float
) -> Iterator[Choice]:
    sample, level = question.sample, question.level
    _, mass, size = sample.totals
    noise = evidence.variance(sample, question.rate) * evidence.inflation(sample)
    criterion = Criterion(mass, size, sample.squares, noise, limits.smallest, limits.smallest_value)
    surrogate = fit_surrogate(sample, noise)
    candidates = list(column.propose(sample, criterion, limits.smallest))
    if "box" in limits.kinds:
        candidates += box.propose(sample, criterion, limits.smallest)
    if "scan" in limits.kinds:
        candidates += scan.propose(sample, criterion, question.drift)
    if "cluster" in limits.kinds:
        candidates += cluster.propose(sample, surrogate, criterion)
    for candidate in candidates:
        inside, said, features = candidate.inside, candidate.description, candidate.split.features
        sums, stake = sample.values @ inside, 1.0
        if (score := float(criterion(sums, said))) <= 0 or {*features} & {*question.barred}:
            continue
        p_value = evidence.p_value(
            sample, inside, features, float(said.log_tries), question.rate, question.sided
        )
        if level:  # a shift of rows moves a mean only by how unlike they are
            own = level.values @ inside
            stake = question.worth**2 + float(gain(own, mass) ** 2 / (own[0] ** 2 or 1))
            p_value = max(
                p_value, 0 if question.worth else evidence.p_value(level, inside, features)
            )
        if p_value <= alpha:
            gained, step = float(gain(sums, mass)), _is_step(candidate, sample, criterion)
            yield Choice(candidate, sample, surrogate, p_value, stake * gained, stake * score, step)


def _is_step(candidate: Candidate, sample: Sample, criterion: Criterion) -> bool:
    """Whether a split's two means leave little for slopes along the same columns to explain."""
    if not candidate.slopes:
        return True
    lines = np.array([candidate.inside, *candidate.slopes], float)
    lines -= (lines @ sample.weight / criterion.mass)[:, None]
    lines /= lines.std(1, keepdims=True) + 1e-300
    moments = lines @ sample.target
    both = moments @ np.linalg.lstsq(lines * sample.weight @ lines.T, moments)[0]
    # The slopes share in some of the step's luck, so it is not held against the step in full.
    sums = sample.values @ candidate.inside
    step = (gain(sums, criterion.mass) + criterion.beyond_luck(sums, candidate.description)) / 2
    return bool(step >= _STEP * both)


def _without_blends(steps: list[Choice]) -> list[Choice]:
    """The choices, less those that are a rough version of the first cluster among them.

    A later cluster blends it with other groups, which can follow one by one. A box on its columns
    that gains clearly less is only its corner.
    """
    first = next((c for c in steps if isinstance(c.candidate.split, ClusterSplit)), None)

    def is_rough(choice: Choice) -> bool:
        split = choice.candidate.split
        if first is None or choice is first or choice.candidate.bands:
            return False
        corner = {*split.features} <= {*first.candidate.split.features}
        return isinstance(split, ClusterSplit) or (corner and choice.gain < _CORNER * first.gain)

    return [choice for choice in steps if not is_rough(choice)]
