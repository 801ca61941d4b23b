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
_ROWS = 1_000  # of members, and twice as many of the others
_CANDIDATES = 12
_REST = 0.75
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
                child.traits = _as_seen(
                    step, parent.rule if parent.exact else Filter(), bins, inside
                )
                child.exact = parent.exact
            else:
                # Most of a parent is much like it, and its mirrored leanings would mislead.
                rest = len(children) == 2 and inside.sum() > _REST * in_parent.sum()
                child.traits = Filter() if rest else _leanings(bins, own, inside, in_parent)
                child.leaning, child.exact = True, False
            if child.exact:
                child.rule = parent.rule & step
            else:
                child.rule = _without_unseen_gaps(
                    _best_rule(bins, relevant[child_at], inside), bins
                )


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
    return Filter(tuple(seen))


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
        if bins.ordered[column]:  # the middle of a range, or both ends, may stand out more
            cut, gap = _two_sided(bins, cut, gap, sums, surplus)
        found.append((gap, _trait(bins, cut, sums[:, 0], surplus(*sums[:, 0]))))
    found.sort(key=lambda pair: -pair[0])
    floors = (0.02, 0.12, max(found[0][0] / 3, 0.12)) if found else ()
    return Filter(tuple(t for (gap, t), floor in zip(found, floors, strict=False) if gap > floor))


def _two_sided(bins: Bins, cut: Cut, gap: float, sums: Array, surplus: Merit) -> tuple[Cut, float]:
    """The cut, narrowed to a band or joined by the other tail if that says much more."""
    columns = np.array([cut.column])
    inner, band = best_cut(bins, columns, sums * cut.chosen, surplus)
    outer, tail = best_cut(bins, columns, sums * ~cut.chosen, surplus)
    if band > 1.25 * gap:
        return Cut(cut.column, cut.chosen & inner.chosen), band
    if tail > 0.4 * gap and outer.chosen[0] != cut.chosen[0]:
        return Cut(cut.column, cut.chosen | outer.chosen), gap + tail
    return cut, gap


def _trait(bins: Bins, cut: Cut, sums: Array, surplus: Array) -> Condition:
    """A leaning in few words: its telling levels, its one value, or its range."""
    condition, surplus = bins.condition(*cut), surplus * cut.chosen
    name, filled = condition.feature, sums[2, :-1] > 0
    if surplus[-1] > surplus.sum() / 2:
        return Condition(name, negate=True, missing=True)
    if condition.levels is not None:
        levels = bins.levels[cut.column]
        order = np.argsort(-surplus[: len(levels)], kind="stable")
        telling = [levels[code] for code in order if surplus[code] > surplus.max() / 3]
        lacking = np.flatnonzero((filled & ~cut.chosen[:-1])[: len(levels)])
        if len(telling) > 2 and len(lacking) == 1:
            return Condition(name, levels=(levels[lacking[0]],), negate=True)
        return Condition(name, levels=tuple(telling)) if telling else ~Condition(name, levels=())
    if bins.sizes[cut.column] == 2 and condition.tests_values:
        values = bins.columns[name].values
        only = float(np.nanmax(values) if condition.low is not None else np.nanmin(values))
        return Condition(name, only, only)
    return replace(condition, missing=False) if condition.tests_values else condition


def _best_rule(bins: Bins, names: list[str], inside: Array) -> Filter:
    """The filter on at most four columns with the best F1: a box, less a few exceptions."""
    if not names or not inside.any():
        return Filter()
    columns = np.array([bins.names.index(name) for name in names[:_CANDIDATES]])
    sample = _contrast(bins, inside, ~inside)
    members = float(inside.sum())

    def f1(hits: Array, weight: Array, _rows: Array) -> Array:
        return np.asarray(2 * hits / (weight + members))

    box = BoxSearch(sample, columns, f1, _worth).grow([], MOST_COLUMNS)
    best, rule = 0.0, Filter()
    for kept in sorted({len(box), min(len(box), 1), 0}, reverse=True):
        part, holes = sample.select(sample.inside(box[:kept])), list[list[Cut]]()
        value = float(f1(part.target.sum(), part.weight.sum(), part.weight))
        while len(holes) < _MOST_HOLES and value < 0.97:
            spent = frozenset(cut.column for cuts in (box[:kept], *holes) for cut in cuts)
            search = BoxSearch(part, columns, _without(f1, part), _worth)
            hole = search.grow([], MOST_COLUMNS, spent)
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
