"""Choosing a split: the one that explains most for what it asks of a reader, if it holds."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._model.splits import ClusterSplit
from .._types import Array
from .candidates import Candidate, box, cluster, column
from .evidence import ALPHA, p_value
from .histogram import Description, Sample, Scorer
from .surrogate import Surrogate, fit_surrogate
from .target import Question

# A gain is divided by the number of thresholds and values named, to this power. Naming two must
# gain 23% more than naming one, and naming ten twice as much.
_READING_COST = 0.3
# Two means explain 64% of a straight slope along a normal score, and 75% along a uniform one.
_STEP = 0.85
_CORNER = 0.7  # of a cluster's gain, from which a box inside it is preferred for being exact


def scorer(sample: Sample, smallest: float, reading_cost: float = _READING_COST) -> Scorer:
    """A group's gain beyond luck, for what it asks of a reader."""

    def score(sums: Array, description: Description) -> Array:
        allowed = np.minimum(sums[2], len(sample) - sums[2]) >= smallest
        gain = _beyond_luck(sample, sums, description)
        return np.where(allowed, gain / description.values**reading_cost, 0)

    return score


def _beyond_luck(sample: Sample, sums: Array, description: Description) -> Array:
    """A group's gain, less what the luckiest of so many tries would gain from noise."""
    gain = sample.gain(sums)
    noise = np.maximum(sample.variance - gain / len(sample), 0)
    return np.asarray(gain - 2 * description.log_tries * noise)


@dataclass(frozen=True)
class Choice:
    """A candidate that answers a question."""

    candidate: Candidate
    question: Question
    surrogate: Surrogate
    gain: float  # in squared units of the KPI
    score: float

    @cached_property
    def p_value(self) -> float:
        question, inside = self.question, self.candidate.inside
        tries = float(self.candidate.description.log_tries)
        unlike = p_value(question.level, inside, 0) if question.level and not question.worth else 0
        return max(p_value(question.sample, inside, tries, question.rate), unlike)

    @property
    def difference(self) -> float:
        """How far apart the means of its two groups are."""
        sample = self.question.sample
        target, weight, _ = sample.values @ self.candidate.inside
        return float(abs(target) * sample.totals[1] / (weight * (sample.totals[1] - weight)))

    @property
    def is_step(self) -> bool:
        """Whether its two means leave little for slopes along the same columns to explain."""
        sample, candidate = self.question.sample, self.candidate
        if not candidate.slopes:
            return True
        lines = np.array([candidate.inside, *candidate.slopes], float)
        lines -= (lines @ sample.weight / sample.totals[1])[:, None]
        lines /= lines.std(1, keepdims=True) + 1e-300
        moments = lines @ sample.target
        both = moments @ np.linalg.lstsq(lines * sample.weight @ lines.T, moments)[0]
        # The slopes share in some of the step's luck, so it is not held against the step in full.
        sums = sample.values @ candidate.inside
        step = (sample.gain(sums) + _beyond_luck(sample, sums, candidate.description)) / 2
        return bool(step >= _STEP * both)


def choices(questions: list[Question], smallest: float, kinds: set[str]) -> list[Choice]:
    """The splits that hold, the best first. Beside one column, `kinds` are "box" and "cluster"."""
    held: list[Choice] = []
    for question in questions:
        if question.sample.target.any() and not (held and question.fallback):
            found = (choice for choice in _scored(question, smallest, kinds) if choice.score > 0)
            believed = [choice for choice in found if choice.p_value * len(questions) <= ALPHA]
            # Columns that matter only together leave no simpler split to prefer.
            steps = [choice for choice in believed if choice.is_step] or believed
            held += _without_blends(steps)
    return sorted(held, key=lambda choice: -float(f"{choice.score:.9g}"))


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


def _scored(question: Question, smallest: float, kinds: set[str]) -> Iterator[Choice]:
    sample, level = question.sample, question.level
    score, surrogate = scorer(sample, smallest), fit_surrogate(sample)
    candidates = list(column.propose(sample, score, smallest))
    if "box" in kinds:
        candidates += box.propose(sample, score, smallest)
    if "cluster" in kinds:
        candidates += cluster.propose(sample, surrogate, score)
    for candidate in candidates:
        sums, stake = sample.values @ candidate.inside, 1.0
        if level:  # a shift of rows moves the KPI by how unlike they are
            own = level.values @ candidate.inside
            stake = question.worth**2 + float(level.gain(own) ** 2 / (own[0] ** 2 or 1))
        gain, merit = float(sample.gain(sums)), float(score(sums, candidate.description))
        yield Choice(candidate, question, surrogate, stake * gain, stake * merit)
