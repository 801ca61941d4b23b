"""A rule from the root down for every node, and the conditions that its label and title name."""

from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from .._model.conditions import Condition, Filter, merge
from .._model.features import Column, Columns
from .._model.nodes import Node, children_of, within
from .._model.splits import ClusterSplit, RuleSplit
from .._types import Array, Path
from .binning import Bins
from .candidates import box
from .choice import Criterion
from .histogram import Sample

_MOST_COLUMNS = 4  # of an approximate rule, as `Rule` promises
_SKETCH_ROWS = 5_000
_SKETCH_COST = 0.1  # a sketch is there to be faithful, so its conditions come cheap


def describe(
    nodes: Sequence[Node], columns: Columns, deepest: Array, complete: bool, below: Path = ()
) -> None:
    """Fill in the rule and traits of each node `below` a path. `deepest` has each row's node.

    Only if the rows are `complete` may a label say more of them than its split does.
    """
    members = [within(nodes, node.path)[deepest] for node in nodes]
    for at, children in enumerate(children_of(nodes)):
        parent, split = nodes[at], nodes[at].split
        if split is None or parent.path[: len(below)] != below:
            continue
        exact = isinstance(split, RuleSplit)
        if isinstance(split, RuleSplit):
            steps = list(split.filters)
        else:
            rows = np.flatnonzero(members[at])[:_SKETCH_ROWS]
            own = {name: columns[name].take(rows) for name in split.features}
            steps = _sketches(
                Bins(own, np.ones(len(rows))), [members[child][rows] for child in children]
            )
        for child, step in zip(children, steps, strict=True):
            node, rows = nodes[child], np.flatnonzero(members[child])
            node.leaning, node.exact = not exact, parent.exact and exact
            node.rule = parent.rule & step
            if node.exact:
                needed = _needed(node.rule, columns, members[child]) if complete else node.rule
                node.conditions = _as_seen(needed, columns, members[0] if complete else None)
            else:
                node.rule = _shortened(node.rule, step, columns, members[child])
            node.traits = step
            if exact:
                narrowed = _narrowed(step, parent.rule if parent.exact else Filter())
                node.traits = _as_seen(narrowed, columns, members[at] if complete else None)
            elif isinstance(split, ClusterSplit) and len(step.features) < 2:
                node.traits = _by_points(split, child == children[0])
            if isinstance(split, ClusterSplit):
                node.typical = tuple(_typical(columns[name].take(rows)) for name in split.features)


def _sketches(bins: Bins, groups: list[Array]) -> list[Filter]:
    """For each cluster, the box that best tells it from its siblings, or a sibling's remainder."""
    found = []
    for inside in groups:
        ones, centred = np.ones(len(inside)), inside - inside.mean()
        sample = Sample(bins, np.arange(len(inside)), centred, ones, ones)
        scorer = Criterion(len(ones), len(ones), sample.squares, centred.var(), 1, 1, _SKETCH_COST)
        parts = box.grow(sample, box.signed(scorer, 1), _MOST_COLUMNS, [])
        # Said of the few, "high" is a trait. Said of the many, "not high" is hardly one.
        merit = parts[-1].score * (1 - inside.mean()) ** 0.25 if parts else 0
        found.append((merit, box.conditions(bins, [part.cut for part in parts])))
    steps = [Filter(conditions) for _, conditions in found]
    if len(found) == 2 and sum(map(np.count_nonzero, groups)) == len(groups[0]):
        better = int(found[1][0] > found[0][0])
        steps[1 - better] = Filter(none_of=(found[better][1],) if found[better][1] else ())
    return steps


def _shortened(rule: Filter, step: Filter, columns: Columns, members: Array) -> Filter:
    """An approximate rule, less the columns that do not help it or are too many. `step` stays."""

    def f1(only: Filter) -> float:
        selected = only.mask(columns, len(members))
        return float(2 * (selected & members).sum() / max(selected.sum() + members.sum(), 1))

    while spare := [name for name in rule.features if name not in step.features]:
        shorter = max((rule.without(name) for name in spare), key=f1)
        if len(rule.features) <= _MOST_COLUMNS and f1(shorter) < f1(rule):
            break
        rule = shorter
    return rule


def _by_points(split: ClusterSplit, first: bool) -> Filter:
    """The traits of a cluster that no box can sketch, such as a high only for b."""
    leanings = tuple(
        Condition(t.feature, *((0.0, None) if t.points[-1] > t.points[0] else (None, 0.0)))
        for t in split.terms
        if t.edges
    )
    return Filter(leanings) if first else Filter(none_of=(leanings,))


def _narrowed(step: Filter, above: Filter) -> Filter:
    """A step with the bounds set higher up, which still hold and show its true ranges."""

    def narrow(own: tuple[Condition, ...]) -> tuple[Condition, ...]:
        return tuple(merge([condition, *above.all_of])[0] for condition in own)

    return Filter(narrow(step.all_of), tuple(map(narrow, step.none_of)))


def _needed(rule: Filter, columns: Columns, members: Array) -> Filter:
    """A rule less the columns that its others imply, as a town implies its region."""
    for name in rule.features if not rule.none_of else ():
        if np.array_equal(rule.without(name).mask(columns, len(members)), members):
            rule = rule.without(name)
    return rule


def _as_seen(only: Filter, columns: Columns, among: Array | None) -> Filter:
    """A filter in the fewest words that are true of the rows `among` these that pass it."""

    def seen(conditions: tuple[Condition, ...]) -> tuple[Condition, ...]:
        if among is None:
            return tuple(_as_possible(own, columns[own.feature]) for own in conditions)
        rows = np.flatnonzero(Filter((*only.all_of, *conditions)).mask(columns, len(among)) & among)
        return tuple(_seen(own, columns[own.feature].take(rows)) for own in conditions)

    return Filter(seen(only.all_of), tuple(map(seen, only.none_of)))


def _as_possible(condition: Condition, column: Column) -> Condition:
    """The condition, without a word on missing values or levels that the column does not have."""
    condition = replace(condition, missing=condition.missing and column.feature.gaps)
    if condition.levels is None:
        return condition
    levels = Column(
        column.feature, np.arange(-condition.missing, len(column.levels)), column.levels
    )
    return _seen(condition, levels.take(condition.mask({condition.feature: levels})))


def _seen(condition: Condition, column: Column) -> Condition:
    values, missing = column.values[~column.missing], bool(column.missing.any())
    if not len(values):
        return Condition(condition.feature, negate=True, missing=True) if missing else condition
    if condition.levels is None:
        # Equal bounds stand for "equals", in traits alone.
        if values.min() == values.max() == float(f"{values[0]:.6g}"):
            return Condition(condition.feature, float(values[0]), float(values[0]), missing=missing)
        return replace(condition, missing=missing)
    present = tuple(column.levels[code] for code in np.unique(values))
    if order := column.feature.order:  # a run stays whole, though some of its levels have no rows
        passing = [x for x in order if (x in condition.levels) != condition.negate]
        inner = [at for at, level in enumerate(passing) if level in present] or [len(passing)]
        present = tuple(dict.fromkeys([*passing[inner[0] : inner[-1] + 1], *present]))
    # A list of what is there reads better than "not", even if it is one longer.
    if condition.negate and len(present) > len(condition.levels) + 1 and not order:
        return replace(condition, missing=missing)
    return Condition(condition.feature, levels=present, missing=missing)


def _typical(column: Column) -> Condition:
    """The middle half of a number's values, both ends included, or the commonest level."""
    name, values = column.feature.name, column.values[~column.missing]
    if 2 * len(values) <= len(column.values):
        return Condition(name, negate=True, missing=True)
    if column.is_category:
        return Condition(name, levels=(column.levels[np.bincount(values).argmax()],))
    low, high = np.quantile(values, [0.25, 0.75], method="nearest").tolist()
    return Condition(name, low, high)
