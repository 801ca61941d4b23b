"""Approximate rules for clusters, which no short filter selects exactly."""

from typing import NamedTuple

import numpy as np

from ..._model.conditions import Condition, Filter
from ..._model.features import Columns
from ..._model.splits import ClusterSplit
from ..._utils.types import Array
from ..binning import Bins
from ..candidates import box
from ..criterion import Criterion, LeastSizes
from ..judgements import MOST_SKETCH_COLUMNS, SKETCH_READING_COST
from ..sample import Sample


class _Sketch(NamedTuple):
    conditions: tuple[Condition, ...]
    merit: float


def sketches(columns: Columns, clusters: list[Array]) -> list[Filter]:
    """For each cluster, the box that best tells it from its siblings, or a sibling's remainder.

    `clusters` are masks over the columns' rows, which are those of the parent.
    """
    rows = len(clusters[0])
    bins = Bins(columns, np.ones(rows))
    found = [_sketch(bins, inside) for inside in clusters]
    if len(clusters) != 2 or not (clusters[0] | clusters[1]).all():
        return [Filter(sketch.conditions) for sketch in found]
    # Of two halves, the better sketch serves both.
    better = max(found, key=lambda sketch: sketch.merit)
    remainder = Filter(none_of=(better.conditions,)) if better.conditions else Filter()
    return [Filter(better.conditions) if sketch is better else remainder for sketch in found]


def _sketch(bins: Bins, inside: Array) -> _Sketch:
    """The box that is found with membership as the target."""
    rows, share = len(inside), inside.mean()
    ones, centred = np.ones(rows), inside.astype(float) - share
    sample = Sample(bins, np.arange(rows), centred, ones, ones)
    noise = np.full(len(bins.names), centred.var())
    scorer = Criterion(
        rows, rows, sample.sum_of_squares, noise, LeastSizes(1, 1), SKETCH_READING_COST
    )
    parts = box.grow(sample, box.one_sided(scorer, 1), MOST_SKETCH_COLUMNS)
    if not parts:
        return _Sketch((), 0.0)
    # Said of the few, "high" is a trait. Said of the many, "not high" is hardly one.
    merit = parts[-1].score * (1 - share) ** 0.25
    return _Sketch(box.conditions(bins, [part.cut for part in parts]), merit)


def shortened(rule: Filter, last_step: Filter, columns: Columns, members: Array) -> Filter:
    """An approximate rule, less the columns that do not help it or are too many.

    Those of the `last_step` stay. A rule is judged by its F1 against the mask `members`.
    """

    def f1(candidate: Filter) -> float:
        selected = candidate.mask(columns, len(members))
        hits = np.count_nonzero(selected & members)
        return float(2 * hits / (np.count_nonzero(selected) + np.count_nonzero(members) or 1))

    while spare := [name for name in rule.features if name not in last_step.features]:
        shorter = max((rule.without(name) for name in spare), key=f1)
        if len(rule.features) <= MOST_SKETCH_COLUMNS and f1(shorter) < f1(rule):
            break
        rule = shorter
    return rule


def leanings(split: ClusterSplit, is_cluster: bool) -> Filter:
    """For a cluster that no box can sketch, or its rest: high or low, going by its points."""
    traits = tuple(
        Condition(term.feature, low=0.0)
        if term.points[-1] > term.points[0]
        else Condition(term.feature, high=0.0)
        for term in split.terms
        if term.edges
    )
    return Filter(traits) if is_cluster else Filter(none_of=(traits,))
