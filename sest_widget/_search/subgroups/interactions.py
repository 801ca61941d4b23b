"""A second condition, which matters only within a first: as weight does among smokers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..._columns.judgements import CLEAR_Z
from ..._stats.sums import Sums, gain
from ..._utils.types import Array
from ..judgements import REMAINING_EFFECT, YES_NO_OR_NEITHER
from ..sample import Sample
from .lines import Line
from .quality import QualityFunction
from .tests import SubgroupTests


def pairs(
    line: Line, columns: Sequence[int], quality: QualityFunction, tests: SubgroupTests, least: float
) -> Iterator[Line]:
    """Those that could follow a plain line, and that add at least some score.

    One starts from that line or, for a column such as the hour, from the run of it that differs
    most by a yes/no column. None has a list, which would be hard to say.
    """
    plain, bins = tests.plain, tests.plain.bins

    def is_list(own: Line) -> bool:
        return own.column in bins.levels and own.selector.cut.chosen.sum() > 1

    starts = [(line, [column for column in columns if column != line.column])]
    if (
        bins.ordered[line.column]
        and bins.few[line.column]
        and bins.widths[line.column] > YES_NO_OR_NEITHER
    ):
        for column in (column for column in columns if bins.widths[column] == YES_NO_OR_NEITHER):
            by_bin = _by_context(plain, line.column, plain.codes[column] == bins.starts[column])
            runs = (quality.offer(line.column, way, by_bin) for way in (1, -1))
            starts += [
                (replace(run, sign=sign), [column])
                for run in runs
                if run and run.score >= least
                for sign in (1, -1)
            ]
    for first, others in starts:
        if is_list(first) or not (sample := tests.within(first.inside)).can_be_split:
            continue
        among = quality.among(first, sample, tests.target.evidence.variance(sample))
        for pair in (among.offer(column, first.sign) for column in others):
            if pair and pair.score >= least and not is_list(pair):
                # It will be told against all rows, so it scores no more than it gains there.
                as_told = (
                    gain(plain.by_row.over(pair.inside), plain.total_weight) / plain.total_weight
                )
                yield replace(pair, score=min(pair.score, float(as_told)))


def _by_context(sample: Sample, column: int, context: Array) -> Sums:
    """For each bin of a column, how the rows in a `context` differ from its other rows.

    The target is theirs about the bin's mean. With w of its weight W, its weight is w·(1 − w/W).
    """
    span = sample.bins.span(column)
    whole = sample.by_bin[span]
    own = sample.by_row[context].binned(sample.codes[column][context] - span.start, len(whole.size))
    share = own.weight / np.where(whole.weight > 0, whole.weight, 1)
    return Sums.of(own.target - share * whole.target, own.weight * (1 - share), own.size)


def interacts(pair: Line, tests: SubgroupTests) -> bool:
    """Whether a pair's second condition parts the rows of its first, and few others.

    That must hold of differences and of ratios, as two effects that multiply are still two. Then
    the pair must differ from what both conditions give apart.
    """
    assert pair.within is not None
    first, second = pair.within.inside, tests.plain.inside(pair.selector.cut)
    means = np.array(
        [[tests.mean(rows & side) for side in (second, ~second)] for rows in (first, ~first)]
    )
    if np.isnan(means).any() or pair.sign * tests.plain.difference(pair.inside) <= 0:
        return False
    plain = tests.plain
    weights = np.array([plain.weight @ (~first & side) for side in (second, ~second)])
    errors = np.sqrt(plain.sum_of_squares / plain.total_weight / weights)
    has_ratio = bool(
        (np.abs(means[1]) > CLEAR_Z * errors).all()
    )  # none is taken of a mean near zero
    for scaled in _scales(means, is_rate=tests.rate is not None) if has_ratio else [means]:
        there, elsewhere = pair.sign * (scaled[:, 0] - scaled[:, 1])
        if elsewhere >= REMAINING_EFFECT * there:
            return False
    columns = [own.cut.column for own in pair.selectors]
    tries = sum(own.log_multiplicity for own in pair.selectors)
    differs = tests.differs(pair.inside, [pair.column], tries, among=first)
    return differs and tests.adds(pair.inside, columns, tries, [first, second])


def _scales(means: Array, is_rate: bool) -> list[Array]:
    """The means as they are and, if they allow it, as log odds or as logarithms of their sizes."""
    if is_rate and (means > 0).all() and (means < 1).all():
        return [means, np.log(means / (1 - means))]
    if (means[:, 0] * means[:, 1] > 0).all():  # larger orders lose more where they do not gain more
        return [means, np.sign(means[0, 0]) * np.log(np.abs(means))]
    return [means]
