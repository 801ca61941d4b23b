"""Boxes: a conjunction of conditions, found greedily, against all other rows."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..._model.conditions import Condition, Filter, merge
from ..._model.splits import RuleSplit
from ..._stats.sums import Sums
from ..._utils.types import Array
from ..binning import Bins, Cut
from ..cuts import Description, Scored, Scorer, best_cuts
from ..judgements import COMMON_LEVEL_SHARE, LARGEST_BOX, MOST_BOX_CONDITIONS
from ..sample import Sample
from . import Candidate
from .column import between

_PAIR_ROWS, _PAIR_HALVES = 4_000, 64  # bound the matrix of all pairs to a few milliseconds


def propose(sample: Sample, scorer: Scorer, smallest: float) -> Iterator[Candidate]:
    """The best box above the mean, the best below, and one around the strongest interaction."""
    boxes = [grow(sample, one_sided(scorer, sign), MOST_BOX_CONDITIONS) for sign in (1, -1)]
    if start := _interaction(sample):
        boxes.append(grow(sample, scorer, MOST_BOX_CONDITIONS, [start]))
    for box in boxes:
        if candidate := _candidate(sample, box, smallest):
            yield candidate


def _candidate(sample: Sample, box: list[Scored], smallest: float) -> Candidate | None:
    """A box on several columns, or a band between two cuts of one."""
    bins, cuts = sample.bins, [part.cut for part in box]
    columns, inside = {cut.column for cut in cuts}, sample.inside(*cuts)
    if len(columns) == 1 and len(cuts) == 2 and bins.ordered[cuts[0].column]:
        return between(sample, cuts[0], cuts[1], described(box), smallest)
    if len(columns) < 2 or inside @ sample.size > LARGEST_BOX * sample.total_size:
        return None
    slopes = [sample.inside(cut) for cut in cuts]
    slopes += [sample.look_up(at, bins.middles(at)) for at in columns if bins.ordered[at]]
    split = against_the_rest(conditions(bins, cuts))
    return Candidate(split, inside, described(box), slopes=slopes)


def against_the_rest(box: tuple[Condition, ...]) -> RuleSplit:
    """The split into the rows that meet all of some conditions, and the others."""
    return RuleSplit((Filter(box), Filter(none_of=(box,))))


def conditions(bins: Bins, cuts: list[Cut], negate: bool | None = None) -> tuple[Condition, ...]:
    """The cuts in the table's own terms. `negate` is as for `Bins.condition`."""
    return merge(bins.condition(cut, negate) for cut in sorted(cuts, key=lambda cut: cut.column))


def one_sided(scorer: Scorer, sign: int) -> Scorer:
    """The scorer, for groups on one side of the mean only."""

    def score(groups: Sums, description: Description) -> Array:
        return np.where(sign * groups.target > 0, scorer(groups, description), 0)

    return score


def grow(sample: Sample, scorer: Scorer, most: int, start: Sequence[Scored] = ()) -> list[Scored]:
    """A box of at most `most` conditions: grown, then tuned, then trimmed."""

    def best_addition(box: list[Scored]) -> Scored | None:
        histogram, so_far = sample.by_bin, described(box)
        if box:
            histogram = sample.histogram(np.flatnonzero(sample.inside(*(p.cut for p in box))))
        found = best_cuts(sample.bins, histogram, lambda s, last: scorer(s, last.after(so_far)), 1)
        return found[0] if found else None

    def score(box: list[Scored]) -> float:
        inside = sample.inside(*(part.cut for part in box))
        return float(scorer(sample.by_row.over(inside), described(box)))

    # Add the best condition, while that raises the score.
    box = list(start)
    while len(box) < most and (addition := best_addition(box)):
        if box and addition.score <= box[-1].score:
            break
        box.append(addition)
    # Choose each again, given the others. The last already is the best, given them.
    for _ in range(len(box) - 1):
        if len(box) > 1:
            others = box[1:]
            replacement = best_addition(others)
            box = [*others, replacement] if replacement else others
    # That may leave a condition with nothing to add.
    while len(box) > 1:
        shorter = max(([part for part in box if part is not out] for out in box), key=score)
        if score(shorter) < score(box):
            break
        box = shorter
    return box


def described(box: list[Scored]) -> Description:
    """All of its conditions together."""
    description = Description()
    for part in box:
        description = part.description.after(description)
    return description


def _interaction(sample: Sample) -> Scored | None:
    """A condition to start from, of the pair that matters most only together, if any stands out.

    A greedy search misses such a pair, as neither gains anything alone. For the centred indicators
    a and b of two halves, the score test of their product is z = Σ a·b·t / √(Σ a²·b²·t²).
    """
    halves = _halves(sample)[:_PAIR_HALVES]
    if len(halves) < 2:
        return None
    indicators = np.array([sample.inside(half)[:_PAIR_ROWS] for half in halves], float)
    indicators -= indicators.mean(axis=1, keepdims=True)
    target = sample.target[:_PAIR_ROWS]
    products = (indicators * target) @ indicators.T
    variances = indicators**2 * target**2 @ indicators.T**2
    squared_z = (products / np.sqrt(variances + 1e-300)) ** 2
    columns = np.array([half.column for half in halves])
    squared_z[columns[:, None] >= columns] = 0  # each pair once, and none within one column
    log_multiplicity = 2 * np.log(len(halves))
    if squared_z.max() < 2 * log_multiplicity:  # what the luckiest pair would show
        return None
    half = halves[int(squared_z.max(axis=1).argmax())]
    return Scored(half, Description(1, log_multiplicity / 2, half.column), score=0)


def _halves(sample: Sample) -> list[Cut]:
    """Each ordered column up to its median, and each common level of the others."""
    bins, halves = sample.bins, []
    for at in range(len(bins.names)):
        sizes = sample.by_bin.size[bins.span(at)]
        if bins.ordered[at]:
            halves.append(Cut(at, sizes.cumsum() - sizes / 2 < sample.total_size / 2))
        else:
            common = np.flatnonzero(sizes > COMMON_LEVEL_SHARE * sample.total_size)
            halves += [Cut(at, np.arange(len(sizes)) == level) for level in common]
    return halves
