"""Conditions in words: a segment's label, its title, and the text of its rule."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import groupby

from msgspec.structs import replace

from .._format import Scale, day, exact, listed, plural, quoted
from .._model.conditions import Condition, Filter
from .._model.features import Feature, Features
from .._model.nodes import Node, children_of
from .._model.record import Record
from .._model.splits import ClusterSplit

ROOT = "All rows"
_MOST_NAMED = 4  # values; a longer list is counted, and given in the rule


def labels(record: Record) -> list[str]:
    """For each node, the one step from its parent. Siblings never share a label."""
    texts = [_label(record, node) for node in record.nodes]
    for children in children_of(record.nodes):
        repeats = Counter(texts[child] for child in children)
        for number, child in enumerate(children, 1):
            if repeats[texts[child]] > 1:
                texts[child] += f" (group {number})"
    return texts


def _label(record: Record, node: Node) -> str:
    if not node.path or node.label:
        return node.label or ROOT
    say = _Words(record, [node])
    if node.traits.none_of:
        return f"Except {say.left_out(node.traits.none_of[-1], node.leaning)}"
    return say.together(node.traits.all_of, node.leaning) or "No clear traits"


def title(record: Record, lineage: Sequence[int], labels: Sequence[str]) -> str:
    """A name that stands alone, for the last of these nodes from the root down."""
    nodes = [record.nodes[at] for at in lineage]
    node, say = nodes[-1], _Words(record, nodes)
    if len(nodes) <= 2:
        return labels[lineage[-1]]
    if not node.exact:  # the exact part of the way, and then step by step
        steps = sum(not own.exact for own in nodes)
        start = [title(record, lineage[:-steps], labels)] * (len(nodes) - steps > 1)
        later = [re.sub("^Except ", "except ", labels[at]) for at in lineage[-steps:]]
        return _joined(start + later)
    only = node.conditions if node.conditions.features else node.rule
    parts = [say.phrase(condition) for condition in only.all_of]
    return _joined(parts + [f"except {say.left_out(hole)}" for hole in only.none_of])


def _joined(parts: list[str]) -> str:
    text = ("; " if any(", " in part for part in parts) else ", ").join(parts)
    return re.sub("^except ", "Except ", text)  # a column's name stays as typed


def typical_text(record: Record, node: Node) -> str:
    """A cluster's usual values."""
    parts = []
    for usual in node.typical:
        feature = record.features[usual.feature]
        if usual.low is None or usual.high is None or usual.low == usual.high:
            parts.append(_Words(record, []).phrase(usual))
        else:
            low, high = (exact(end, feature, digits=3) for end in (usual.low, usual.high))
            parts.append(f"{quoted(feature.name)} {low} to {high}")
    return listed(parts) if parts else ""


def scorecard(record: Record, split: ClusterSplit) -> list[tuple[str, str]]:
    """For each column of a cluster, the points that its values give."""
    lines = []
    for term in split.terms:
        feature = record.features[term.feature]
        if term.levels is None:
            ends = [f"up to {exact(edge, feature)}" for edge in term.edges]
            names = [*ends, "higher" if ends else "any"]
        else:
            names = [*term.levels, "any other"]
        steps = [*zip(names, term.points, strict=True), *[("missing", term.missing)] * feature.gaps]
        text = " · ".join(f"{name}: {Scale(decimals=0).signed(points)}" for name, points in steps)
        lines.append((quoted(feature.name), text))
    return lines


class _Words:
    """Phrases for the conditions of a node, given with any nodes above it."""

    def __init__(self, record: Record, lineage: Sequence[Node]) -> None:
        self.features, self.kpi = record.features, record.grown_for or record.kpi.name
        made = {node.path for node in record.nodes if node.by_hand}
        self.by_hand = any(node.path[:-1] in made for node in lineage[-1:])
        self.ranks = {c.feature: node.rank for node in lineage for c in node.traits.all_of}
        self.ranks = {} if record.measure else self.ranks  # a change has no high and low

    def together(self, conditions: Sequence[Condition], leaning: bool) -> str:
        if not conditions:
            return ""
        if leaning:
            return listed([self._leaning(condition) for condition in conditions])
        return " and ".join(map(self.phrase, conditions))

    def left_out(self, conditions: Sequence[Condition], leaning: bool = False) -> str:
        return f"{'those with' if leaning else 'where'} {self.together(conditions, leaning)}"

    def phrase(self, condition: Condition) -> str:
        feature = self.features[condition.feature]
        name, missing = quoted(feature.name), " or missing" * condition.missing
        if not condition.tests_values:
            return f"{name} {'not ' * condition.takes_any_value}missing"
        if condition.levels is None:
            if feature.is_flag:
                return f"{name}: {'yes' if _takes_one(condition) else 'no'}{missing}"
            return f"{name} {_range(condition, feature)}{' (or missing)' * condition.missing}"
        levels = _runs(condition.levels, feature.order)
        if len(levels) <= _MOST_NAMED:
            if condition.negate:
                words = ("not", "neither", "none of")[min(len(levels), 3) - 1]
                return f"{name}: {words} {listed(levels, 'nor' if len(levels) == 2 else 'or')}"
            return f"{name}: {listed(levels + ['missing'] * condition.missing, 'or')}"
        count, rank = len(condition.levels), self.ranks.get(feature.name)
        if condition.negate:
            return f"{name}: other" if self.by_hand else f"all but {count} {plural(name)}"
        if rank and quoted(self.kpi) == self.kpi and " " not in self.kpi:
            return f"{count} {rank.replace('middle', 'mid')}-{self.kpi} {plural(name)}"
        return f"{count} {plural(name)}" + (f" with {rank} {quoted(self.kpi)}" if rank else "")

    def _leaning(self, condition: Condition) -> str:
        feature = self.features[condition.feature]
        one_sided = (condition.low is None) != (condition.high is None)
        if condition.low is not None and condition.high is not None and feature.kind == "number":
            return f"mid-range {quoted(feature.name)}"
        if not one_sided or feature.is_flag:
            return self.phrase(replace(condition, missing=condition.missing and feature.gaps))
        words = ("early", "late") if feature.kind == "date" or feature.part else ("low", "high")
        return f"{words[condition.low is not None]} {quoted(feature.name)}"


def _takes_one(condition: Condition) -> bool:
    """Whether a condition on a column of 0 and 1 is met by 1."""
    return condition.high is None or condition.high >= 1


def _runs(levels: Sequence[str], order: Sequence[str]) -> list[str]:
    """The levels in their own order, with three or more neighbours as "first to last"."""
    word = "through" if any(re.search(r"\d| to ", level) for level in levels) else "to"
    runs = [list(run) for inside, run in groupby(order, set(levels).__contains__) if inside]
    said = [x for run in runs for x in ([f"{run[0]} {word} {run[-1]}"] if run[2:] else run)]
    return said + [level for level in levels if level not in order]


def _range(condition: Condition, feature: Feature) -> str:
    low, high = condition.low, condition.high
    if low is not None and low == high:
        return f"= {exact(low, feature)}"
    if condition.negate:
        ends = (Condition(feature.name, high=low), Condition(feature.name, low=high))
        return " or ".join(_range(end, feature) for end in ends)
    last = "" if high is None else exact(math.floor(high) if feature.whole else high, feature)
    if low is None:
        return f"before {day((high or 0) + 1)}" if feature.kind == "date" else f"up to {last}"
    # "above 59" reads better as "60 or more", and "801 or more" as "above 800".
    if not feature.whole or (feature.kind == "number" and low >= 30 and low % 5 == 0 and not last):
        return f"above {exact(low, feature)}" + f" up to {last}" * bool(last)
    first = exact(math.floor(low) + 1, feature)
    if last:
        return f"= {first}" if first == last else f"{first} to {last}"
    return f"from {first}" if feature.kind == "date" else f"{first} or more"


def rule_text(rule: Filter, features: Features, known: Mapping[str, Sequence[str]]) -> str:
    """The whole rule. Where all of a column's levels are `known`, the shorter list is given."""

    def box(conditions: Sequence[Condition]) -> list[str]:
        return [
            _clause(_shortest(c, known.get(c.feature, ())), features[c.feature]) for c in conditions
        ]

    parts = box(rule.all_of) + [f"not ({' and '.join(box(hole))})" for hole in rule.none_of]
    return " and ".join(parts) or ROOT


def _shortest(condition: Condition, known: Sequence[str]) -> Condition:
    if not (condition.levels and condition.negate):
        return condition
    others = tuple(level for level in known if level not in condition.levels)
    shorter = 0 < len(others) <= len(condition.levels)
    return replace(condition, levels=others, negate=False) if shorter else condition


def _clause(condition: Condition, feature: Feature) -> str:
    name = quoted(feature.name)
    if not condition.tests_values:
        return f"{name} is {'not ' * condition.takes_any_value}missing"
    if condition.levels is not None:
        one = len(condition.levels) == 1
        sign = (("in", "not in"), ("=", "≠"))[one][condition.negate]
        levels = ", ".join(condition.levels)
        text = f"{name} {sign} {levels if one else f'({levels})'}"
    elif feature.is_flag:
        text = f"{name} = {int(_takes_one(condition))}"
    else:
        low, high = (
            None if b is None else exact(b, feature) for b in (condition.low, condition.high)
        )
        only = feature.whole and condition.low is not None and condition.high == condition.low + 1
        text = f"{name} > {low}" if high is None else f"{name} ≤ {high}"
        if only and feature.kind == "number":
            text = f"{name} {'≠' if condition.negate else '='} {high}"
        elif low is not None and high is not None:
            text = f"({name} ≤ {low} or > {high})" if condition.negate else f"{low} < {text}"
    return f"({text} or missing)" if condition.missing and feature.gaps else text
