"""Boxes: a conjunction of conditions, found greedily, against all other rows."""

from collections.abc import Iterator
from functools import reduce

import numpy as np

from ..._model.conditions import Condition, Filter, merge
from ..._model.splits import RuleSplit
from ..binning import Bins, Cut
from ..histogram import Description, Sample, Scored, Scorer, best_cuts
from . import Candidate
from .column import around

_MOST_CONDITIONS = 3
_LARGEST = 1 / 3  # around a larger box, the story would be the rest: unlike groups joined by "or"
_PAIR_ROWS, _PAIR_SIDES = 4_000, 64  # bound the matrix of all pairs to a few milliseconds


def propose(sample: Sample, scorer: Scorer, smallest: float) -> Iterator[Candidate]:
    """The best box above the mean, the best below, and one around the strongest interaction."""
    bins = sample.bins
    starts: list[tuple[list[Scored], Scorer]] = [([], signed(scorer, 1)), ([], signed(scorer, -1))]
    starts += [([side], scorer) for side in _interaction(sample)]
    for start, own in starts:
        box = grow(sample, own, _MOST_CONDITIONS, start)
        cuts = [part.cut for part in box]
        columns, inside = {cut.column for cut in cuts}, sample.inside(*cuts)
        if len(columns) > 1 and inside @ sample.size <= _LARGEST * sample.totals[2]:
            whole = conditions(bins, cuts)
            slopes = [sample.inside(cut) for cut in cuts]
            slopes += [sample.look_up(at, bins.middles(at)) for at in columns if bins.ordered[at]]
            split = RuleSplit((Filter(whole), Filter(none_of=(whole,))))
            yield Candidate(split, inside, _describe(box), slopes=slopes)
        elif len(cuts) == 2 and len(columns) == 1 and bins.ordered[cuts[0].column]:
            (column, one), (_, other) = cuts
            yield from around(sample, column, one, other, _describe(box), smallest)


def signed(scorer: Scorer, sign: int) -> Scorer:
    """The scorer, for groups on one side of the mean only."""
    return lambda sums, description: np.where(sign * sums[0] > 0, scorer(sums, description), 0)


def grow(sample: Sample, scorer: Scorer, most: int, start: list[Scored]) -> list[Scored]:
    """Add the best condition while it raises the score, then tune each given the others."""

    def best(box: list[Scored]) -> list[Scored]:
        inside, said = sample.inside(*(part.cut for part in box)), _describe(box)
        sums = sample.histogram(np.flatnonzero(inside)) if box else sample.sums
        return best_cuts(sample.bins, sums, lambda s, more: scorer(s, more.plus(said)), 1)

    def score(box: list[Scored]) -> float:
        return float(scorer(sample.values @ sample.inside(*(p.cut for p in box)), _describe(box)))

    box = list(start)
    while len(box) < most and (more := best(box)) and more[0].score > (box[-1].score if box else 0):
        box += more
    for _ in range(len(box) - 1):  # the last is already the best given the others
        box = box[1:] + best(box[1:]) if box[1:] else box
    while box[1:]:  # tuning may leave a condition with nothing to add
        shorter = max(([part for part in box if part is not out] for out in box), key=score)
        if score(shorter) < score(box):
            break
        box = shorter
    return box


def _describe(box: list[Scored]) -> Description:
    return reduce(lambda said, part: part.description.plus(said), box, Description())


def conditions(bins: Bins, cuts: list[Cut], negate: bool | None = None) -> tuple[Condition, ...]:
    """The cuts in the table's own terms."""
    return merge(bins.condition(cut, negate) for cut in sorted(cuts, key=lambda cut: cut.column))


def _interaction(sample: Sample) -> list[Scored]:
    """One side of the pair of columns that matter most only together, if any stands out."""
    bins, halves = sample.bins, []
    for at in range(len(bins.names)):
        rows = sample.sums[2, bins.span(at)]
        if bins.ordered[at]:
            halves.append(Cut(at, rows.cumsum() - rows / 2 < sample.totals[2] / 2))
        else:
            common = np.flatnonzero(rows > sample.totals[2] / 8)
            halves += [Cut(at, np.arange(len(rows)) == level) for level in common]
    halves = halves[:_PAIR_SIDES]
    if len(halves) < 2:
        return []
    sides = np.array([sample.inside(half)[:_PAIR_ROWS] for half in halves], float)
    target = sample.target[:_PAIR_ROWS]
    sides -= sides.mean(1, keepdims=True)
    z = (sides * target) @ sides.T / np.sqrt(sides**2 * target**2 @ sides.T**2 + 1e-300)
    columns = np.array([half.column for half in halves])
    z[columns[:, None] >= columns] = 0
    log_tries = 2 * np.log(len(halves))
    if (z**2).max() < 2 * log_tries:
        return []
    half = halves[int((z**2).max(1).argmax())]
    return [Scored(half, Description(1, log_tries / 2, half.column), 0)]
