"""A whole rule as text, with signs for its conditions."""

from collections.abc import Mapping, Sequence

from msgspec.structs import replace

from .._format import exact, quoted
from .._model.conditions import Condition, Filter
from .._model.features import Feature, Features

ROOT = "All rows"
#: For each category, all the values that the table has, or None if they are not known.
Levels = Mapping[str, Sequence[str] | None]


def rule_text(rule: Filter, features: Features, levels: Levels) -> str:
    """The rule, for the values that the table has."""
    rule = in_shortest_lists(rule, levels)

    def clauses(box: Sequence[Condition]) -> list[str]:
        return [_clause(condition, features[condition.feature]) for condition in box]

    holes = [f"not ({' and '.join(clauses(hole))})" for hole in rule.none_of]
    return " and ".join(clauses(rule.all_of) + holes) or ROOT


def in_shortest_lists(rule: Filter, levels: Levels) -> Filter:
    """A rule in which "not these" has become a list of the others, where that is no longer."""

    def shortest(condition: Condition) -> Condition:
        if not (condition.levels and condition.negate):
            return condition
        others = tuple(filter(condition.takes, levels.get(condition.feature) or ()))
        if not 0 < len(others) <= len(condition.levels):
            return condition
        return replace(condition, levels=others, negate=False)

    return rule.each(shortest)


def _clause(condition: Condition, feature: Feature) -> str:
    name = quoted(feature.name)
    if not condition.tests_values:
        return f"{name} is not missing" if condition.takes_any_value else f"{name} is missing"
    if condition.levels is not None:
        text = _of_levels(name, condition.levels, condition.negate)
    elif feature.is_flag:
        text = f"{name} = {1 if condition.takes_one else 0}"
    else:
        text = _of_range(name, condition, feature)
    return f"({text} or missing)" if condition.missing and feature.gaps else text


def _of_levels(name: str, levels: Sequence[str], negate: bool) -> str:
    if len(levels) == 1:
        return f"{name} {'≠' if negate else '='} {levels[0]}"
    return f"{name} {'not in' if negate else 'in'} ({', '.join(levels)})"


def _of_range(name: str, condition: Condition, feature: Feature) -> str:
    low, high = condition.low, condition.high
    if low is None:
        return f"{name} ≤ {exact(high or 0.0, feature)}"
    if high is None:
        return f"{name} > {exact(low, feature)}"
    if feature.kind == "number" and feature.whole and high == low + 1:
        return f"{name} {'≠' if condition.negate else '='} {exact(high, feature)}"
    if condition.negate:
        return f"({name} ≤ {exact(low, feature)} or > {exact(high, feature)})"
    return f"{exact(low, feature)} < {name} ≤ {exact(high, feature)}"
