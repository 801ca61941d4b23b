"""One value, bin or period of a column, or a whole rule, as a condition for `Segment.where`."""

from ..._model.conditions import Condition, Filter, round_above
from ..._model.features import Feature, Features
from ..._model.sums import Histogram
from ..._utils.formatting import day, sql_name, sql_text
from .language import plain


def bin_filter(feature: Feature, histogram: Histogram, bin: int) -> str | None:
    """None for the bin of pooled values."""
    name = _operand(feature)
    if bin >= histogram.other_bin:
        return f"{name} IS NULL" if bin == histogram.missing_bin else None
    if histogram.values:
        return f"{name} = {_value(feature, histogram.values[bin])}"
    if histogram.edges is None:
        return f"{name} = {sql_text(histogram.labels[bin])}"

    tests = []
    if bin > 0:
        tests.append(f"{name} > {_value(feature, histogram.edges[bin - 1])}")
    if bin < len(histogram.edges):
        tests.append(f"{name} <= {_value(feature, histogram.edges[bin])}")
    return " AND ".join(tests) or f"{name} IS NOT NULL"


def rule_filter(rule: Filter, features: Features) -> str:
    """The condition that takes just the rows of a rule."""
    tests = [_test(condition, features) for condition in rule.all_of]
    tests += [f"({' OR '.join(_test(~each, features) for each in box)})" for box in rule.none_of]
    return " AND ".join(tests)


def _test(condition: Condition, features: Features) -> str:
    name = _operand(feature := features[condition.feature])

    def beyond(bound: float, is_above: bool) -> str:
        if (least := round_above(bound)) is not None:
            return f"{name} {'>=' if is_above else '<'} {_value(feature, least)}"
        return f"{name} {'>' if is_above else '<='} {_value(feature, bound)}"

    tests = [f"{name} IS NULL"] if condition.missing else []
    if condition.levels:
        listed = ", ".join(map(sql_text, condition.levels))
        tests.insert(0, f"{name} {'NOT IN' if condition.negate else 'IN'} ({listed})")
    elif condition.tests_values:
        ends = (condition.low, not condition.negate), (condition.high, condition.negate)
        sides = [beyond(bound, is_above) for bound, is_above in ends if bound is not None]
        tests = [*sides, *tests] if condition.negate else [" AND ".join(sides), *tests]
    elif condition.takes_any_value:
        tests.append(f"{name} IS NOT NULL")
    return f"({' OR '.join(tests)})" if tests[1:] else "".join(tests) or "FALSE"


def _operand(feature: Feature) -> str:
    formula = feature.formula
    return f"({formula.text})" if formula and formula.lag else sql_name(feature.name)


def _value(feature: Feature, number: float) -> str:
    return sql_text(day(number)) if feature.kind == "date" else repr(plain(feature.written(number)))
