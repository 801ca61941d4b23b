"""Choosing one node's split: each kind is searched on some rows and judged on the others."""

from collections import defaultdict
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from .._model.splits import RuleSplit, Split
from .._types import Array
from .candidates.cluster import cluster_split
from .candidates.column import NOISE_GAIN, box_split, branch_cost, column_split
from .histogram import Sample
from .polish import polish
from .surrogate import Surrogate, fit_surrogate

ALPHA = 0.05
_SMALL = 3_000  # rows; a smaller node is searched on four fifths at a time, not two thirds
# The kinds of split, simplest first, with how many times one column's gain each must reach.
COSTS = {"column": 1.0, "box": 1.1, "cluster": 1.17}
STEEP_COSTS = {"column": 1.0, "box": 1.45, "cluster": 1.6}
_NEARLY = 0.92  # of a cluster's merit, from which a box is preferred for being exact
_TRUST = 0.8  # a searched difference is overstated, so it is shrunken before it is judged
_CLEAR, _LIKELY = 6.0, 4.0  # z that end the folds early: always, and if one kind leads by far


@dataclass(frozen=True)
class Limits:
    """What a split may be."""

    columns: Array
    smallest: float  # rows of the sample
    branches: int
    costs: dict[str, float]  # of the kinds that are allowed


@dataclass(frozen=True)
class Finding:
    """A split that held."""

    split: Split
    sample: Sample
    surrogate: Surrogate
    p_value: float


def find_split(sample: Sample, limits: Limits) -> Finding | None:
    """The simplest kind of split that does about as well as any, if it holds on unseen rows."""
    surrogate = fit_surrogate(sample, limits.columns)
    if not surrogate.subspace:
        return None
    merits, z = _cross_validate(sample, limits)
    p_value = NormalDist().cdf(-z)
    if p_value > ALPHA:
        return None
    if merits.get("cluster", 0) * _NEARLY <= merits.get("box", 0):
        merits.pop("cluster", None)
    for kind in sorted(merits, key=merits.__getitem__, reverse=True):
        if merits[kind] > 0 and (
            split := _search(kind, sample, surrogate, limits, limits.smallest)
        ):
            if isinstance(split, RuleSplit):
                split = _finished(split, sample, surrogate, limits.smallest)
            return Finding(split, sample, surrogate, p_value)
    return None


def _finished(split: RuleSplit, sample: Sample, surrogate: Surrogate, smallest: float) -> RuleSplit:
    """The split with exact thresholds, and no branch that only made up for a coarse bin."""
    split = polish(split, sample, smallest)
    if split.width > 2 and (fewer := column_split(sample, surrogate, smallest, split.width - 1)):
        kept, full = sample.explained(polish(fewer, sample, smallest)), sample.explained(split)
        if (full - kept) * len(sample) <= NOISE_GAIN * (1 - full) + 0.02 * full * len(sample):
            return _finished(fewer, sample, surrogate, smallest)
    return split


def _search(
    kind: str, sample: Sample, surrogate: Surrogate, limits: Limits, smallest: float
) -> Split | None:
    if kind == "column":
        return column_split(sample, surrogate, smallest, limits.branches)
    if kind == "box":
        return box_split(sample, surrogate, limits.columns, smallest)
    return cluster_split(sample, surrogate, smallest)


def _cross_validate(sample: Sample, limits: Limits) -> tuple[dict[str, float], float]:
    """Each kind's held-out gain for its cost, and one z for the predictions of them all."""
    merits: dict[str, float] = defaultdict(float)
    covariance = variance = 0.0
    count = 5 if len(sample) < _SMALL else 3
    folds = np.arange(len(sample)) % count
    for fold in range(count):
        train, test = sample.part(folds != fold), sample.part(folds == fold)
        surrogate = fit_surrogate(train, limits.columns)
        guess = np.zeros(len(test))
        smallest = limits.smallest * len(train) / len(sample)
        complete = False
        for kind, cost in limits.costs.items() if surrogate.subspace else ():
            if split := _search(kind, train, surrogate, limits, smallest):
                cost = STEEP_COSTS[kind] if complete else cost
                complete |= isinstance(split, RuleSplit) and _says_it_all(split, train)
                own = _predict(split, train, test)
                guess += own
                fit = own @ test.target
                gain = _TRUST * (2 * fit - _TRUST * own**2 @ test.weight)
                merits[kind] += (
                    gain / cost / (1 + branch_cost(train, surrogate) * (split.width - 2))
                )
        agreement, spread = association(guess, test.target)
        covariance, variance = covariance + agreement, variance + spread
        # Folds share training rows, which at most doubles the variance of their sum.
        z = covariance / np.sqrt(variance * (2 if fold else 1)) if variance else 0.0
        runner_up, leader = sorted([0.0, 0.0, *merits.values()])[-2:]
        settled = z > _CLEAR or (fold and z > _LIKELY and leader > 1.3 * runner_up)
        if (settled and (fold + 1) * len(test) >= 200) or (fold >= 2 and z <= 0.3):
            break
    return merits, float(z)


def _says_it_all(split: RuleSplit, sample: Sample) -> bool:
    """Whether a rule gains all that its columns offer, as a true step does and a slope does not.

    Such a rule loses nothing by going first. Other kinds would only blend it with other effects.
    """
    columns = [sample.bins.names.index(name) for name in split.features]
    return bool(sample.explained(split) * len(sample) >= 0.95 * sample.ceilings[columns].sum())


def _predict(split: Split, train: Sample, test: Sample) -> Array:
    """The training mean of each test row's branch, centred."""
    known = split.branch(train.bins.columns, train.rows)
    totals, weights = (np.bincount(known, v, split.width) for v in (train.target, train.weight))
    guess = (totals / np.maximum(weights, 1e-9))[split.branch(test.bins.columns, test.rows)]
    return np.asarray(guess - guess @ test.weight / len(test)) if np.ptp(guess) else 0 * guess


def association(guess: Array, target: Array) -> tuple[float, float]:
    """The sum of products of two centred vectors, and its variance if they are unrelated.

    The variance is the larger of the permutation and the sandwich estimates. The first guards
    against a small group that lacks the tail of a skewed KPI, the second against one that has it.
    """
    permutation = guess @ guess * (target @ target) / max(len(target) - 1, 1)
    return float(guess @ target), float(max(permutation, guess**2 @ target**2))
