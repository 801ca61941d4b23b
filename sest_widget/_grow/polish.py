"""Moving a rule's thresholds from the edges of bins to where the rows put them."""

import numpy as np
from msgspec.structs import replace

from .._model.conditions import Condition, Filter
from .._model.splits import RuleSplit
from .histogram import Sample
from .thresholds import between, roundest


def polish(split: RuleSplit, sample: Sample, smallest: float) -> RuleSplit:
    """Move each threshold off its bin's edge, to the roundest value that fits about as well."""
    for at in range(len(split.filters)):
        for place in range(len(split.filters[at].all_of)):
            for side in ("low", "high"):
                condition = split.filters[at].all_of[place]
                bound = getattr(condition, side)
                if bound is not None and (at == 0 or side == "high"):
                    better = _best_bound(split, sample, condition.feature, bound, smallest)
                    split = _moved(split, condition.feature, bound, better)
    return split


def _moved(split: RuleSplit, feature: str, old: float, new: float) -> RuleSplit:
    def move(box: tuple[Condition, ...]) -> tuple[Condition, ...]:
        return tuple(
            replace(c, low=new if c.low == old else c.low, high=new if c.high == old else c.high)
            if c.feature == feature
            else c
            for c in box
        )

    return RuleSplit(
        tuple(Filter(move(f.all_of), tuple(map(move, f.none_of))) for f in split.filters)
    )


def _best_bound(
    split: RuleSplit, sample: Sample, feature: str, bound: float, smallest: float
) -> float:
    bins, column = sample.bins, sample.bins.columns[feature]
    values = column.values[sample.rows]
    edges = np.concatenate([[-np.inf] * 2, bins.edges[bins.names.index(feature)], [np.inf] * 2])
    at = int(np.searchsorted(edges, bound))
    bounds = [
        b for f in split.filters for c in f.all_of if c.feature == feature for b in (c.low, c.high)
    ]
    low = max([edges[at - 2], *(b for b in bounds if b is not None and b < bound)])
    high = min(
        [edges[min(at + 2, len(edges) - 1)], *(b for b in bounds if b is not None and b > bound)]
    )
    near = np.flatnonzero((values > low) & (values <= high))
    # The rows that change branch as the threshold passes them, in that order.
    sources, sinks = (
        _moved(split, feature, bound, end).branch(bins.columns, sample.rows[near])
        for end in (low, high)
    )
    moving = near[sources != sinks]
    if len(moving) < 2:
        return bound
    source, sink = sources[sources != sinks][0], sinks[sources != sinks][0]
    moving = moving[np.argsort(values[moving], kind="stable")]
    branches = split.branch(bins.columns, sample.rows)
    branches[moving] = source
    stats = np.stack([sample.target, sample.weight, np.ones(len(sample))])
    moved = stats[:, moving].cumsum(1)[:, :-1]
    left = (stats @ (branches == source))[:, None] - moved
    right = (stats @ (branches == sink))[:, None] + moved
    steps = values[moving]
    valid = (steps[1:] > steps[:-1]) & (np.minimum(left[2], right[2]) >= smallest)
    valid &= np.minimum(left[1], right[1]) > 1e-9
    if not valid.any():
        return bound
    gains = sum(side[0] ** 2 / np.maximum(side[1], 1e-9) for side in (left, right))
    gains = np.where(valid, gains, -np.inf)
    noise = max(1 - gains.max() / len(sample), 0)
    close = np.flatnonzero(gains >= gains.max() - 4 * noise)
    close = close[np.argsort(-gains[close], kind="stable")[:50]]
    gaps = [(float(steps[i]), float(steps[i + 1])) for i in close]
    rounds = {gap: roundest(*gap, column.feature) for gap in gaps}
    gap = max(gaps, key=lambda gap: rounds[gap][1])
    discrete = len(np.unique(steps)) < 8 or column.feature.storage.type == "cast"
    return between(*gap, column.feature) if discrete else rounds[gap][0]
