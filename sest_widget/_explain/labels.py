"""What segments are called. A label is the one step from the parent, and a title stands alone."""

import re
from collections import Counter
from collections.abc import Sequence

from msgspec.structs import replace

from .._model.conditions import Condition
from .._model.nodes import Node, children_of
from .._model.record import Definition
from .._model.selections import Selection
from .._model.splits import ClusterSplit
from .._model.value_text import exact
from .._utils.formatting import Scale, listed, plural, quoted
from .phrases import counted_list, is_long_list, leaning, phrase
from .rule_text import ROOT

REST = "The rest"


def labels(definition: Definition, steps: Sequence[str]) -> list[str]:
    """For each segment, its step. Beside the sibling that it is left from, it is "The rest"."""
    texts, nodes = list(steps), definition.nodes
    for children in children_of(nodes):
        remainders = [at for at in children if nodes[at].traits.none_of and not nodes[at].label]
        if len(remainders) == 1:
            texts[remainders[0]] = REST
    return texts


def under_heading(label: str, column: str) -> str:
    """A label, less the name of the column that stands over it."""
    name = quoted(column)
    if " and " in label:
        return label
    return next(
        (label[len(name + mark) :] for mark in (": ", " = ", " ") if label.startswith(name + mark)),
        label,
    )


def steps_in_words(definition: Definition, with_ranks: bool) -> list[str]:
    """For each segment, the words from its parent to it, which its siblings never share.

    `with_ranks`, a long list is called high or low.
    """
    nodes = definition.nodes
    texts = [ROOT] * len(nodes)
    for parent, children in zip(nodes, children_of(nodes), strict=True):
        for child in children:
            words = _Words(definition, [parent, nodes[child]], with_ranks)
            texts[child] = nodes[child].label or words.label()
        repeats = Counter(texts[child] for child in children)
        for number, child in enumerate(children, 1):
            if repeats[texts[child]] > 1:
                texts[child] += f" (group {number})"
    return texts + [_selection_label(definition, each) for each in definition.selections]


def _selection_label(definition: Definition, selection: Selection) -> str:
    """Every value is named, and what a filter holds as "not both" is told as "either"."""
    if roster := selection.roster:
        if roster.counts is None:
            return f"{len(roster.places):,} of the {roster.noun}"
        return f"{' of '.join(f'{count:,}' for count in roster.counts)} {roster.noun}"
    features, step = definition.all_features, selection.traits

    def said(condition: Condition) -> str:
        return phrase(condition, features[condition.feature])

    alternatives = [" or ".join(said(~condition) for condition in box) for box in step.none_of]
    if len(step.all_of) + len(alternatives) > 1:
        alternatives = [f"({text})" for text in alternatives]
    parts = [*map(said, step.all_of), *alternatives]
    has_list = any(len(condition.levels or ()) > 1 for condition in step.all_of[:-1])
    return (", and " if has_list else " and ").join(parts)


def title(
    definition: Definition, lineage: Sequence[int], steps: Sequence[str], with_ranks: bool
) -> str:
    """For the last of these nodes, which run from the root down."""
    if len(lineage) <= 2:
        return steps[lineage[-1]]
    if lineage[-1] >= len(definition.nodes):  # a selection, which adds one step to its parent
        return _joined([title(definition, lineage[:-1], steps, with_ranks), steps[lineage[-1]]])
    exact_part = [at for at in lineage if definition.nodes[at].exact]
    if exact_part == lineage:
        nodes = [definition.nodes[at] for at in lineage]
        return _joined(_Words(definition, nodes, with_ranks).whole_rule())
    # The exact part of the way as one rule, and from the first cluster on, step by step.
    parts = [title(definition, exact_part, steps, with_ranks)] if len(exact_part) > 1 else []
    parts += [re.sub("^Except ", "except ", steps[at]) for at in lineage[len(exact_part) :]]
    return _joined(parts)


def names_ranks(definition: Definition) -> bool:
    """Whether any label or title could call a list of values high or low."""
    return any(
        is_long_list(condition, definition.features[condition.feature])
        for node in definition.nodes
        for condition in (*node.traits.conditions, *node.rule.conditions)
    )


def _joined(parts: list[str]) -> str:
    text = ("; " if any(", " in part for part in parts) else ", ").join(parts)
    return re.sub("^except ", "Except ", text)  # a column's name stays as typed


class _Words:
    """Phrases for the last node of a `lineage`, which starts at its parent or above."""

    def __init__(self, definition: Definition, lineage: Sequence[Node], with_ranks: bool) -> None:
        self._features, self._node = definition.features, lineage[-1]
        self._kpi, self._is_hand_made = (
            definition.grown_for or definition.kpi.name,
            lineage[-2].by_hand,
        )
        steps = lineage[1:] if with_ranks else []
        self._ranks = {c.feature: node.rank for node in steps for c in node.traits.all_of}

    def label(self) -> str:
        node = self._node
        if node.traits.none_of:
            return f"Except {self._hole(node.traits.none_of[-1], node.leaning)}"
        if not node.traits.all_of:
            return "No clear traits"
        return self._box(node.traits.all_of, node.leaning)

    def whole_rule(self) -> list[str]:
        """The parts of an exact node's title."""
        node = self._node
        rule = node.conditions if node.conditions.features else node.rule  # format 1 has none
        holes = [f"except {self._hole(hole, is_leaning=False)}" for hole in rule.none_of]
        return [*map(self._phrase, rule.all_of), *holes]

    def _hole(self, conditions: Sequence[Condition], is_leaning: bool) -> str:
        return f"{'those with' if is_leaning else 'where'} {self._box(conditions, is_leaning)}"

    def _box(self, conditions: Sequence[Condition], is_leaning: bool) -> str:
        if is_leaning and conditions:
            return listed([self._tendency(condition) for condition in conditions])
        return " and ".join(map(self._phrase, conditions))

    def _tendency(self, condition: Condition) -> str:
        feature = self._features[condition.feature]
        as_seen = replace(condition, missing=condition.missing and feature.gaps)
        return leaning(condition, feature) or self._phrase(as_seen)

    def _phrase(self, condition: Condition) -> str:
        feature = self._features[condition.feature]
        is_pooled = self._ranks.get(feature.name) == "other" and bool(condition.levels)
        if not (is_long_list(condition, feature) or (is_pooled and condition.negate)):
            return phrase(condition, feature)
        if is_pooled:
            count = "Other" if condition.negate else f"{len(condition.levels or ())} other"
            return f"{count} {plural(quoted(feature.name))}"
        if condition.negate and self._is_hand_made:
            return f"{quoted(feature.name)}: other"
        return counted_list(condition, feature, self._ranks.get(feature.name), self._kpi)


def typical_text(definition: Definition, node: Node) -> str:
    """A cluster's usual values."""
    parts = []
    for usual in node.typical:
        feature = definition.features[usual.feature]
        if usual.low is None or usual.high is None or usual.low == usual.high:
            parts.append(phrase(usual, feature))
        else:
            low, high = (exact(end, feature, digits=3) for end in (usual.low, usual.high))
            parts.append(f"{quoted(feature.name)} {low} to {high}")
    return listed(parts) if parts else ""


def scorecard(definition: Definition, split: ClusterSplit) -> list[tuple[str, str]]:
    """For each column of a cluster, the points that its values give."""
    lines, signed = [], Scale(decimals=0).signed
    for term in split.terms:
        feature = definition.features[term.feature]
        if term.levels is None:
            bands = [f"up to {exact(edge, feature)}" for edge in term.edges]
            names = [*bands, "higher" if bands else "any"]
        else:
            names = [*term.levels, "any other"]
        steps = [
            f"{name}: {signed(points)}" for name, points in zip(names, term.points, strict=True)
        ]
        if feature.gaps:
            steps.append(f"missing: {signed(term.missing)}")
        lines.append((quoted(feature.name), " · ".join(steps)))
    return lines
