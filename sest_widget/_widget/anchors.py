"""Knowing a segment again, in an edited tree or in one that was grown on changed data.

It is known by its rule, as its reader saw that. A title is not enough: "5 high-price towns" may be
other towns. Nor is the bare rule: "not North or South" was "West", and may now be "East".
"""

import math
from collections.abc import Callable, Hashable, Sequence

from msgspec.structs import replace

from .._explain.explanation import Explanation
from .._explain.rule_text import in_shortest_lists
from .._formula.translations.bin_filters import rule_filter
from .._model.conditions import Condition, Filter
from .._model.features import Feature
from .._model.nodes import Node
from .._model.rosters import has_aliases
from .._model.selections import Selection, before_filters, conditions_in
from .._model.state import Anchor
from .._utils.errors import SestError
from .._utils.types import Path


def anchor_of(explanation: Explanation, path: Path) -> Anchor:
    """What the segment at a path is known by."""
    features, position = explanation.definition.all_features, explanation.shape.position
    node = explanation.segments[position[before_filters(path)]]

    def as_seen(condition: Condition) -> Condition:
        has_gaps = features[condition.feature].gaps
        return replace(condition, missing=condition.missing and has_gaps)

    levels = {name: explanation.all_levels(name) for name in node.rule.features}
    rule = in_shortest_lists(node.rule, levels).each(as_seen)
    title, is_insight = explanation.title(position[path]), isinstance(node, Selection)
    return Anchor(title, rule, node.exact, is_insight, conditions_in(path))


def find(explanation: Explanation, anchor: Anchor, among: Sequence[Node]) -> Path | None:
    """The segment whose rule says the same of this tree's table, if there is one.

    An approximate rule does not say which rows are meant, so it needs the same title too.
    """
    if not explanation.definition.all_features.keys() >= {*anchor.rule.features}:
        return None
    wanted = _meaning(anchor.rule, explanation)
    # An insight and a node may have one rule. Each is then found by its own kind.
    for node in sorted(among, key=lambda node: isinstance(node, Selection) != anchor.is_insight):
        if _meaning(node.rule, explanation) != wanted:
            continue
        title = explanation.title(explanation.shape.position[node.path])
        has_title = anchor.title.startswith(title) if anchor.conditions else anchor.title == title
        if (node.exact and anchor.exact) or has_title:
            return (*node.path, *anchor.conditions)
    return None


def find_pinned(
    explanation: Explanation, anchor: Anchor, feature: Callable[[str], Feature]
) -> Path | None:
    """The same among all segments. An insight that is no longer one goes on as a filter.

    `feature` says how the tree reads any column.
    """
    definition = explanation.definition
    if anchor.conditions and not anchor.rule.features:  # it may be an insight again
        for insight in definition.insights:
            rule = anchor_of(explanation, insight.path).rule
            if rule_filter(rule, definition.all_features) == anchor.conditions[0]:
                return (*insight.path, *anchor.conditions[1:])
    path = find(explanation, anchor, [*definition.nodes, *definition.insights])
    if path is not None or not (anchor.is_insight and anchor.exact) or has_aliases(anchor.rule):
        return path
    try:
        features = {name: feature(name) for name in anchor.rule.features}
    except SestError:
        return None
    return (rule_filter(anchor.rule, features), *anchor.conditions)


def _meaning(rule: Filter, explanation: Explanation) -> Hashable:
    """The same for two rules that take the same values of a table, however they are written."""

    def of_condition(condition: Condition) -> Hashable:
        feature = explanation.definition.all_features[condition.feature]
        missing = condition.missing and feature.gaps
        if condition.levels is None:
            ends = [condition.low, condition.high]
            if feature.whole:
                ends = [None if end is None else math.floor(end) for end in ends]
            return feature.name, tuple(ends), condition.negate, missing
        if (levels := explanation.all_levels(feature.name)) is None:
            return feature.name, frozenset(condition.levels), condition.negate, missing
        return feature.name, frozenset(filter(condition.takes, levels)), False, missing

    holes = frozenset(frozenset(map(of_condition, hole)) for hole in rule.none_of)
    return frozenset(map(of_condition, rule.all_of)), holes
