"""A whole rule as text, with signs for its conditions."""

from collections.abc import Mapping, Sequence

from msgspec.structs import replace

from .._model.conditions import Condition, Filter, round_above
from .._model.features import Feature, Features
from .._model.value_text import exact
from .._utils.formatting import quoted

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
    if feature.is_condition:
        return f"({feature.name})"
    name = quoted(feature.name)
    if not condition.tests_values:
        if condition.takes_any_value == condition.missing:
            return "true" if condition.missing else "false"
        return f"{name} is not missing" if condition.takes_any_value else f"{name} is missing"
    if condition.levels is not None:
        text = _of_levels(name, condition.levels, condition.negate)
    elif condition.parts_a_flag(feature):
        text = f"{name} = {1 if condition.takes_number(1) else 0}"
    else:
        text = _of_range(name, condition, feature)
    return f"({text} or missing)" if condition.missing and feature.gaps else text


def _of_levels(name: str, levels: Sequence[str], negate: bool) -> str:
    if len(levels) == 1:
        return f"{name} {'≠' if negate else '='} {levels[0]}"
    return f"{name} {'not in' if negate else 'in'} ({', '.join(levels)})"


def _of_range(name: str, condition: Condition, feature: Feature) -> str:
    low, high = condition.low, condition.high

    def beside(bound: float, if_excluded: str, if_included: str) -> tuple[str, str]:
        """A sign and a number. The second sign goes with a number that the bound is just under."""
        written = round_above(bound)
        if written is None:
            return if_excluded, exact(bound, feature)
        return if_included, exact(written, feature)

    if low is None:
        return " ".join([name, *beside(high or 0.0, "≤", "<")])
    if high is None:
        return " ".join([name, *beside(low, ">", "≥")])
    is_one_step = feature.kind == "number" and feature.whole and high == low + 1 and not low % 1
    if is_one_step or condition.only_value is not None:
        return f"{name} {'≠' if condition.negate else '='} {exact(high, feature)}"
    if condition.negate:
        return f"({' '.join([name, *beside(low, '≤', '<'), 'or', *beside(high, '>', '≥')])})"
    return " ".join([*reversed(beside(low, "<", "≤")), name, *beside(high, "≤", "<")])
