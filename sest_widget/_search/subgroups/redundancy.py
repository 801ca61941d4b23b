"""Whether a line would only say an earlier one again, in other words."""

import numpy as np

from ..._columns.judgements import RELATED_CORRELATION
from ..._columns.target_proxies import correlation
from ..._columns.twins import share_given
from ..._utils.types import Array
from ..judgements import NESTED_LAMBDA, OWN_EFFECT_WITHIN, REPEAT_OVERLAP, YES_NO_OR_NEITHER
from ..sample import Sample
from .lines import Line

_GLIMPSE = 5_000  # rows, which give a correlation to within 0.01


def repeats(line: Line, earlier: Line, sample: Sample) -> bool:
    """Whether it has much the same rows or slope as another, or shares a column with a pair."""
    columns, others = ([own.cut.column for own in each.selectors] for each in (line, earlier))
    if line.within or earlier.within:
        return bool(line.within and earlier.within) and not {*columns}.isdisjoint(others)
    own, other, both = (
        sample.size @ mask / sample.total_size
        for mask in (line.inside, earlier.inside, line.inside & earlier.inside)
    )
    excess = both - own * other
    # Pearson's φ, the correlation of two yes/no variables, and Loevinger's H, which is φ / max φ.
    if abs(excess) >= REPEAT_OVERLAP * np.sqrt(own * (1 - own) * other * (1 - other)):
        return True
    if line.column == earlier.column:
        return bool(both)
    if line.sign == earlier.sign and excess > 0 and _have_one_scale(line, earlier, sample):
        return bool(excess >= min(own, other) * (1 - max(own, other)) / 2)  # half of the most
    if line.is_label and earlier.is_label and _is_of_one_hierarchy(line, earlier, sample):
        return True
    columns += others
    if not sample.bins.ordered[columns].all():
        return False
    return (
        abs(correlation(*(_midranks(sample, column) for column in columns))) >= RELATED_CORRELATION
    )


def _have_one_scale(line: Line, earlier: Line, sample: Sample) -> bool:
    """Whether both are dates, or have much the same values, as a first and last diagnosis do."""
    features = (
        sample.bins.columns[sample.bins.names[own.column]].feature for own in (line, earlier)
    )
    if all(feature.kind == "date" for feature in features):
        return True
    own, other = ({*sample.bins.levels.get(each.column, ())} for each in (line, earlier))
    return len(own & other) > max(len(own | other) / 2, YES_NO_OR_NEITHER)


def _is_of_one_hierarchy(line: Line, earlier: Line, sample: Sample) -> bool:
    """Whether its column is a coarser view of the other's, or a finer one that shows no more."""
    own, other = (sample.codes[each.column].astype(np.intp) for each in (line, earlier))
    if share_given(other[:_GLIMPSE], by=own[:_GLIMPSE]) < NESTED_LAMBDA:
        is_coarser = share_given(own[:_GLIMPSE], by=other[:_GLIMPSE]) >= NESTED_LAMBDA
        return (
            is_coarser
            and line.sign == earlier.sign
            and bool(line.inside[earlier.inside].mean() > NESTED_LAMBDA)
        )
    means = sample.by_bin.target / np.where(sample.by_bin.weight > 0, sample.by_bin.weight, 1)
    whole = sample.target @ line.inside
    return bool((whole - (means[other] * sample.weight) @ line.inside) / whole < OWN_EFFECT_WITHIN)


def _midranks(sample: Sample, column: int) -> Array:
    """Of the first rows. Missing values go in the middle."""
    span = sample.bins.span(column)
    sizes = sample.by_bin.size[span][:-1]
    by_bin = np.append(sizes.cumsum() - sizes / 2, sizes.sum() / 2)
    return np.asarray(by_bin[sample.codes[column, :_GLIMPSE] - span.start])
