"""Choosing among the splits of one node: those that hold, the best first."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from .._model.splits import ClusterSplit
from .._stats.sums import gain
from .._utils.ties import tied_if_close
from .candidates import Candidate, box, cluster, column, scan
from .criterion import Criterion, LeastSizes
from .evidence import Evidence
from .judgements import NEARLY_AS_GOOD, STEP_SHARE
from .sample import Sample
from .surrogate import Surrogate, fit_surrogate
from .target import Response


@dataclass(frozen=True)
class Choice:
    """A candidate that has passed its test."""

    candidate: Candidate
    sample: Sample
    surrogate: Surrogate
    p_value: float
    difference: float  # between the means of its two groups
    gain: float  # in squared units of the KPI
    score: float
    is_step: bool  # as opposed to a rough cut across a slope

    @property
    def features(self) -> set[str]:
        return set(self.candidate.split.features)


def choices(
    responses: list[Response], evidence: Evidence, least: LeastSizes, compound: Collection[str]
) -> list[Choice]:
    """The splits that hold: on one column, and of the `compound` kinds."""
    held: list[Choice] = []
    for response in responses:
        if not response.sample.can_be_split or (response.is_fallback and held):
            continue
        # Splits on one column, and those on several, count their own tries: half of α each.
        alpha = evidence.alpha / 2 / len(responses)
        passed = list(_significant(response, evidence, least, compound, alpha))
        # Columns that matter only together leave no simpler split to prefer to a slope.
        steps = [choice for choice in passed if choice.is_step] or passed
        held += _without_blends(steps)
    return sorted(held, key=lambda choice: -tied_if_close(choice.score))


def _significant(
    response: Response,
    evidence: Evidence,
    least: LeastSizes,
    compound: Collection[str],
    alpha: float,
) -> Iterator[Choice]:
    """Each candidate for one response that scores, and passes its test."""
    sample, noise = response.sample, evidence.noise(response.sample, response.rate)
    # No gain outweighs so much noise, so the columns that are barred take no other's place.
    noise = np.where(
        np.isin(sample.bins.names, response.barred), 1e6 * sample.sum_of_squares, noise
    )
    criterion = Criterion(
        sample.total_weight, sample.total_size, sample.sum_of_squares, noise, least
    )
    surrogate = fit_surrogate(sample, noise)
    candidates = list(column.propose(sample, criterion, least.segment))
    if "box" in compound:
        candidates += box.propose(sample, criterion, least.segment)
    if "scan" in compound:
        candidates += scan.propose(sample, criterion, response.mean_move)
    if "cluster" in compound:
        candidates += cluster.propose(sample, surrogate, criterion)
    for candidate in candidates:
        inside, features = candidate.inside, candidate.split.features
        sums = sample.by_row.over(inside)
        score = float(criterion(sums, candidate.description))
        if score <= 0 or any(name in response.barred for name in features):
            continue
        log_multiplicity = float(candidate.description.log_multiplicity)
        p_value = response.p_value(evidence, inside, features, log_multiplicity)
        if p_value <= alpha:
            # The coarser one is the same split in fewer words, and so has its score and its test.
            candidate = column.in_coarser_terms(sample, candidate, least.segment, response.barred)
            inside, sums = candidate.inside, sample.by_row.over(candidate.inside)
            factor = response.gain_factor(inside)
            yield Choice(
                candidate,
                sample,
                surrogate,
                p_value,
                difference=sample.difference(inside),
                gain=factor * float(gain(sums, sample.total_weight)),
                score=factor * score,
                is_step=_is_step(candidate, sample, criterion),
            )


def _is_step(candidate: Candidate, sample: Sample, criterion: Criterion) -> bool:
    """Whether a split's two means leave little for slopes along the same columns to explain.

    Its gain is set against that of a weighted regression on the split and its slopes together,
    which is m'·(X'WX)⁻¹·m, for the centred predictors X and m = X'·target.
    """
    if not candidate.slopes:
        return True
    predictors = np.array([candidate.inside, *candidate.slopes], float)
    predictors -= (predictors @ sample.weight / sample.total_weight)[:, None]
    predictors /= predictors.std(axis=1, keepdims=True) + 1e-300
    moments, gram = predictors @ sample.target, predictors * sample.weight @ predictors.T
    with_slopes = moments @ np.linalg.lstsq(gram, moments)[0]
    # The slopes share in the step's selection penalty, so only half is held against the step.
    sums = sample.by_row.over(candidate.inside)
    penalised_gain = criterion.penalised_gain(sums, candidate.description)
    step_alone = (gain(sums, sample.total_weight) + penalised_gain) / 2
    return bool(step_alone >= STEP_SHARE * with_slopes)


def _without_blends(found: list[Choice]) -> list[Choice]:
    """The choices, less those that are a rough version of the first cluster among them.

    A later cluster blends it with other groups, which can follow one by one. A box on its columns
    that gains clearly less is only its corner.
    """
    clusters = [choice for choice in found if isinstance(choice.candidate.split, ClusterSplit)]
    if not clusters:
        return found
    first = clusters[0]

    def is_rough(choice: Choice) -> bool:
        if choice is first or choice.candidate.bands:
            return False
        if isinstance(choice.candidate.split, ClusterSplit):
            return True
        return choice.features <= first.features and choice.gain < NEARLY_AS_GOOD * first.gain

    return [choice for choice in found if not is_rough(choice)]
