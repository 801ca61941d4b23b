"""A rule from the root down for every node, and the traits that its label names."""

from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from .._types import Array
from .bins import Bins
from .boxes import BoxSearch, conditions
from .filters import Condition, Filter
from .nodes import Node, children_of, within
from .sample import Cut, Merit, Sample, best_cut
from .splits import RuleSplit

MOST_COLUMNS = 4
_ROWS = 1_500  # of members, and twice as many of the others
_CANDIDATES = 12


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
                child.traits = _as_seen(
                    step, parent.rule if parent.exact else Filter(), bins, inside
                )
                child.exact = parent.exact
            else:
                child.traits = _leanings(bins, own, inside, in_parent)
                child.leaning, child.exact = True, False
            if child.exact:
                child.rule = parent.rule & step
            else:
                child.rule = _best_rule(bins, relevant[child_at], inside)


def _as_seen(step: Filter, above: Filter, bins: Bins, inside: Array) -> Filter:
    """An exact step in the fewest words that are true of the rows that took it."""
    rows, seen = np.flatnonzero(inside), []
    for condition in step.all_of:
        column = bins.columns[condition.feature].take(rows)
        condition = replace(condition, missing=bool(column.missing.any()))
        if condition.levels is not None:
            codes = np.bincount(column.values[column.values >= 0], minlength=len(column.levels))
            present = [column.levels[code] for code in np.flatnonzero(codes)]
            if not condition.negate or len(present) <= max(len(condition.levels), 3):
                if len(present) > 3:  # only the first few get named
                    present.sort(key=lambda level: -codes[column.levels.index(level)])
                condition = replace(condition, levels=tuple(present), negate=False)
        elif len(values := np.unique(column.values[~column.missing])) == 1:
            only = float(values[0])  # equal bounds stand for "equals", in traits alone
            condition = Condition(condition.feature, only, only, missing=condition.missing)
        else:  # a bound set higher up still holds, and shows the true range
            same = [c for c in above.all_of if c.feature == condition.feature and not c.negate]
            condition = (Filter((condition,)) & Filter(tuple(same))).all_of[0]
        seen.append(condition)
    return Filter(tuple(seen), step.none_of)


def _contrast(bins: Bins, inside: Array, outside: Array) -> Sample:
    """Some members and others, weighted to stand for all. The target sums to the members."""
    members, others = np.flatnonzero(inside), np.flatnonzero(outside)
    parts = members[:_ROWS], others[: 2 * _ROWS]
    weights = [
        len(every) / max(len(part), 1) for every, part in zip((members, others), parts, strict=True)
    ]
    weight = np.repeat(weights, [len(part) for part in parts])
    rows = np.concatenate(parts)
    return Sample(bins, rows, bins.take(rows), weight * inside[rows], weight)


def _leanings(bins: Bins, names: list[str], inside: Array, in_parent: Array) -> Filter:
    """For each column, the values that are more common here than among its siblings."""
    sample = _contrast(bins, inside, in_parent & ~inside)
    members, others = sample.target.sum(), (sample.weight - sample.target).sum()
    if not members or not others:
        return Filter()

    def surplus(hits: Array, weight: Array, _rows: Array) -> Array:
        return np.asarray(hits / members - (weight - hits) / others)

    found: list[tuple[float, Condition]] = []
    for column in map(bins.names.index, names):
        sums = sample.histogram(slice(None), np.array([column]))
        cut, gap = best_cut(bins, np.array([column]), sums, surplus)
        if bins.ordered[column]:  # the middle of a range may stand out more than either end
            second, both = best_cut(bins, np.array([column]), sums * cut.chosen, surplus)
            if both > 1.25 * gap:
                cut, gap = Cut(column, cut.chosen & second.chosen), both
        condition = bins.condition(*cut)
        hits = sums[0, 0] * cut.chosen
        if condition.levels is not None:
            common = [code for code in np.argsort(-hits[:-1], kind="stable") if hits[code] > 0]
            levels = tuple(bins.levels[column][c] for c in common if c < len(bins.levels[column]))
            condition = replace(condition, levels=levels, negate=False)
        if hits[-1] > hits.sum() / 2:
            condition = Condition(condition.feature, negate=True, missing=True)
        elif condition.tests_values:
            condition = replace(condition, missing=False)
        found.append((gap, condition))
    found.sort(key=lambda pair: -pair[0])
    return Filter(tuple(trait for gap, trait in found[:3] if gap > max(found[0][0] / 3, 0.02)))


def _best_rule(bins: Bins, names: list[str], inside: Array) -> Filter:
    """The filter on at most four columns with the best F1: a box, or a box with a hole."""
    if not names or not inside.any():
        return Filter()
    columns = np.array([bins.names.index(name) for name in names[:_CANDIDATES]])
    sample = _contrast(bins, inside, ~inside)
    members = float(inside.sum())

    def f1(hits: Array, weight: Array, _rows: Array) -> Array:
        return np.asarray(2 * hits / (weight + members))

    search = BoxSearch(sample, columns, f1, _worth)
    box = search.grow([], MOST_COLUMNS)
    best, rule = search.value(box), Filter(conditions(sample, box))
    for kept in range(min(len(box), 3) if best < 0.97 else 0):
        rows = sample.inside(box[:kept])
        part = sample.select(rows)
        spent = frozenset(cut.column for cut in box[:kept])
        holes = BoxSearch(part, columns, _without(f1, part), _worth)
        hole = holes.grow([], MOST_COLUMNS, spent)
        if hole and (value := holes.value(hole)) > best + 0.01:
            best = value
            rule = Filter(conditions(sample, box[:kept])) & Filter(
                none_of=(conditions(sample, hole),)
            )
    return rule


def _without(merit: Merit, sample: Sample) -> Merit:
    """The merit of what is left when a candidate is taken out."""
    hits, weight = sample.target.sum(), sample.weight.sum()
    return lambda h, w, rows: merit(hits - h, weight - w, rows)


def _worth(f1: float) -> float:
    return f1 + 0.004
