"""Conditions in words: a segment's label, and the text of its rule."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

from msgspec.structs import replace

from .._format import day, exact
from .._model.conditions import Condition, Filter
from .._model.features import Feature, Features
from .._model.nodes import Node, children_of

ROOT, REST = "All rows", "All other rows"
_LONG = 64  # characters, past which a label names two leanings and not three


def labels(nodes: Sequence[Node], features: Features) -> list[str]:
    """A few words for each node. Siblings never share them."""
    texts = [_label(node, features) for node in nodes]
    for children in children_of(nodes):
        repeats = Counter(texts[child] for child in children)
        for number, child in enumerate(children, 1):
            if repeats[texts[child]] > 1:
                texts[child] += f" (group {number})"
    return texts


def _label(node: Node, features: Features) -> str:
    traits = node.traits.all_of
    if not node.path:
        return ROOT
    if not node.leaning:
        return " and ".join(_phrase(trait, features[trait.feature]) for trait in traits) or REST
    words = [_leaning(trait, features[trait.feature]) for trait in traits]
    if not words:
        return REST
    if len(", ".join(words)) > _LONG:
        del words[2:]
    if not words[0].startswith(traits[0].feature):  # a column's name stays as typed
        words[0] = words[0][0].upper() + words[0][1:]
    return ", ".join(words)


def _either(levels: Sequence[str], most: int) -> str:
    if len(levels) > most + 1:
        return f"{', '.join(levels[:most])} or {len(levels) - most} more"
    return " or ".join(filter(None, (", ".join(levels[:-1]), levels[-1])))


def _phrase(trait: Condition, feature: Feature) -> str:
    name = feature.name
    if not trait.tests_values:
        return f"{name} {'known' if trait.takes_any_value else 'missing'}"
    if trait.levels is not None:
        text = f"{name}: {'not ' * trait.negate}{_either(trait.levels, 3)}"
        return text + " or missing" * (trait.missing and not trait.negate)
    return f"{name} {'not ' * trait.negate}{_range(trait, feature)}{' or missing' * trait.missing}"


def _range(trait: Condition, feature: Feature) -> str:
    low, high = trait.low, trait.high
    if low is not None and low == high:
        return f"= {exact(low, feature)}"
    if feature.whole:  # "above 59" reads better as "60 or more"
        low = None if low is None else math.floor(low) + 1
        high = None if high is None else math.floor(high)
    first, last = (exact(bound, feature) if bound is not None else "" for bound in (low, high))
    if first and last:
        return f"= {first}" if low == high else f"{first} to {last}"
    if feature.kind == "date":
        return f"from {first}" if first else f"before {day((high or 0) + 1)}"
    if last:
        return f"up to {last}"
    return f"{first} or more" if feature.whole else f"above {first}"


def _leaning(trait: Condition, feature: Feature) -> str:
    name = feature.name
    if not trait.tests_values:
        return _phrase(trait, feature)
    if trait.levels is not None:
        named = 2 if len("".join(trait.levels[:2])) <= 24 else 1
        listed = "/".join(trait.levels[:named]) + "/…" * (len(trait.levels) > named)
        return f"{name}: {'not ' * trait.negate}{listed}"
    if trait.low is not None and trait.high is not None:
        extreme = trait.negate and feature.kind == "number"
        return f"extreme {name}" if extreme else _phrase(trait, feature)
    timely = feature.kind == "date" or feature.part
    words = ("early", "late") if timely else ("low", "high")
    return f"{words[trait.low is not None]} {name}"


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
    name = feature.name
    if not condition.tests_values:
        return f"{name} is {'not ' * condition.takes_any_value}missing"
    if condition.levels is not None:
        one = len(condition.levels) == 1
        sign = (("in", "not in"), ("=", "≠"))[one][condition.negate]
        text = f"{name} {sign} " + (
            condition.levels[0] if one else f"({', '.join(condition.levels)})"
        )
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
