"""A rule from the root down for every node, and the traits that its label names."""

from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from .._model.conditions import Filter
from .._model.nodes import Node, children_of, within
from .._model.splits import RuleSplit
from .._types import Array
from .binning import Bins
from .candidates.box import BoxSearch, conditions
from .histogram import Cut, Merit, Sample
from .traits import as_seen, leanings

_MOST_COLUMNS = 4
_CANDIDATES = 12  # columns, from the nearest splits above
_REST = 0.75  # the share of its parent from which a cluster is just the rest
_MOST_HOLES = 2
_HOLE_WORTH = 0.015  # the F1 that an exception must add


def describe(nodes: Sequence[Node], bins: Bins, home: Array) -> None:
    """Fill in each node's rule and traits. `home` is the deepest node of each binned row."""
    relevant: dict[int, list[str]] = {0: []}
    for at, children in enumerate(children_of(nodes)):
        parent = nodes[at]
        if parent.split is None:
            continue
        in_parent = within(nodes, parent.path)[home]
        own = [name for name in parent.split.features if name in bins.names]
        for branch, child_at in enumerate(children):
            child, inside = nodes[child_at], within(nodes, nodes[child_at].path)[home]
            relevant[child_at] = list(dict.fromkeys(own + relevant[at]))
            if isinstance(parent.split, RuleSplit):
                step = parent.split.filters[branch]
                child.traits = as_seen(
                    step, parent.rule if parent.exact else Filter(), bins, inside
                )
                child.exact = parent.exact
            else:
                # Most of a parent is much like it, and its mirrored leanings would mislead.
                rest = len(children) == 2 and inside.sum() > _REST * in_parent.sum()
                child.traits = Filter() if rest else leanings(bins, own, inside, in_parent)
                child.leaning, child.exact = True, False
            if child.exact:
                child.rule = parent.rule & step
            else:
                child.rule = _without_unseen_gaps(
                    _best_rule(bins, relevant[child_at], inside), bins
                )


def _best_rule(bins: Bins, names: list[str], inside: Array) -> Filter:
    """The filter on at most four columns with the best F1: a box, less a few exceptions."""
    if not names or not inside.any():
        return Filter()
    columns = np.array([bins.names.index(name) for name in names[:_CANDIDATES]])
    sample = Sample.contrast(bins, inside, ~inside)
    members = float(inside.sum())

    def f1(hits: Array, weight: Array, _rows: Array) -> Array:
        return np.asarray(2 * hits / (weight + members))

    box = BoxSearch(sample, columns, f1, _worth).grow([], _MOST_COLUMNS)
    best, rule = 0.0, Filter()
    for kept in sorted({len(box), min(len(box), 1), 0}, reverse=True):
        part, holes = sample.select(sample.inside(box[:kept])), list[list[Cut]]()
        value = float(f1(part.target.sum(), part.weight.sum(), part.weight))
        while len(holes) < _MOST_HOLES and value < 0.97:
            spent = frozenset(cut.column for cuts in (box[:kept], *holes) for cut in cuts)
            search = BoxSearch(part, columns, _without(f1, part), _worth)
            hole = search.grow([], _MOST_COLUMNS, spent)
            if not hole or (better := search.value(hole)) < value + _HOLE_WORTH:
                break
            part, value = part.select(~part.inside(hole)), better
            holes.append(hole)
        if (value := value - _HOLE_WORTH * len(holes)) > best:
            best, none_of = value, tuple(conditions(sample, hole) for hole in holes)
            rule = Filter(conditions(sample, box[:kept])) & Filter(none_of=none_of)
        if best > 0.93:
            break
    return rule


def _without_unseen_gaps(rule: Filter, bins: Bins) -> Filter:
    """An approximate rule need not say where missing values go in columns that have none."""
    all_of = [
        replace(c, missing=c.missing and bins.columns[c.feature].feature.gaps) for c in rule.all_of
    ]
    none_of = [
        tuple(
            replace(c, missing=c.missing or not bins.columns[c.feature].feature.gaps) for c in box
        )
        for box in rule.none_of
    ]
    return Filter(tuple(all_of), tuple(none_of))


def _without(merit: Merit, sample: Sample) -> Merit:
    """The merit of what is left when a candidate is taken out."""
    hits, weight = sample.target.sum(), sample.weight.sum()
    return lambda h, w, rows: merit(hits - h, weight - w, rows)


def _worth(f1: float) -> float:
    return f1 + 0.004
