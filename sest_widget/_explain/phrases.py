"""One condition in plain words, such as "age 31 to 60" or "month: Jan to Mar"."""

import math
import re
from collections.abc import Sequence
from itertools import groupby

from .._model.conditions import Condition, round_above
from .._model.features import MONTHS, WEEKDAYS, Feature
from .._model.nodes import Rank
from .._model.value_text import exact
from .._utils.formatting import day, listed, plural, quoted

_MOST_NAMED = 4  # values; a longer list is counted, and given in the rule


def is_long_list(condition: Condition, feature: Feature) -> bool:
    """Whether it has too many values to name. See `counted_list`."""
    return len(_runs(condition.levels or (), feature.order)) > _MOST_NAMED


def phrase(condition: Condition, feature: Feature) -> str:
    """With every value named."""
    if feature.is_condition:
        return feature.name
    name = quoted(feature.name)
    if not condition.tests_values:
        if condition.takes_any_value == condition.missing:  # a filter may be so written
            return f"any {name}" if condition.missing else f"no possible {name}"
        name = quoted(feature.column) if feature.part else name  # a date has all its parts or none
        return f"{name} filled in" if condition.takes_any_value else f"{name} missing"
    if condition.levels is not None:
        return f"{name}: {_levels(condition, _runs(condition.levels, feature.order))}"
    if condition.parts_a_flag(feature):
        text = flag_phrase(feature, is_set=condition.takes_number(1))
        return f"{text} or missing" if condition.missing else text
    text = f"{name} {_range(condition, feature)}"
    return f"{text} (or missing)" if condition.missing else text


def flag_phrase(feature: Feature, is_set: bool) -> str:
    """Of a column of 0 and 1."""
    name, (unset, set_) = quoted(feature.name), feature.flag_names
    value = set_ if is_set else unset
    return f"{name} = {value}" if value.isdigit() else f"{name}: {value}"


def counted_list(condition: Condition, feature: Feature, rank: Rank | None, kpi: str) -> str:
    """A long list by its length and any `rank` that it has in the KPI: "23 high-price towns"."""
    count, things = len(condition.levels or ()), plural(quoted(feature.name))
    if condition.negate:
        return f"all but {count} {things}"
    if rank is None:
        return f"{count} {things}"
    if kpi.isidentifier():
        return f"{count} {rank.replace('middle', 'mid')}-{kpi} {things}"
    return f"{count} {things} with {rank} {quoted(kpi)}"


def leaning(condition: Condition, feature: Feature) -> str | None:
    """A cluster's tendency, such as "high visits". None if the condition is no range to lean by."""
    name, has_low, has_high = (
        quoted(feature.name),
        condition.low is not None,
        condition.high is not None,
    )
    if has_low and has_high:
        return f"mid-range {name}" if feature.kind == "number" else None
    if not (has_low or has_high) or feature.is_flag:
        return None
    less, more = ("early", "late") if feature.kind == "date" or feature.part else ("low", "high")
    return f"{more if has_low else less} {name}"


def _levels(condition: Condition, names: list[str]) -> str:
    if not condition.negate:
        return listed([*names, "missing"] if condition.missing else names, "or")
    if len(names) == 1:
        return f"not {names[0]}"
    return (
        f"neither {listed(names, 'nor')}" if len(names) == 2 else f"none of {listed(names, 'or')}"
    )


def _runs(levels: Sequence[str], order: Sequence[str]) -> list[str]:
    """The levels in their own order, with three or more neighbours as "first to last"."""
    word = "through" if any(re.search(r"\d| to ", level) for level in levels) else "to"
    names, chosen = [], set(levels)
    if len(order) in (len(WEEKDAYS), len(MONTHS)) and chosen < {*order} and order[-1] in chosen:
        start = max(at for at, level in enumerate(order) if level not in chosen) + 1
        order = [*order[start:], *order[:start]] if order[0] in chosen else order  # "Dec to Feb"
    for is_chosen, group in groupby(order, chosen.__contains__):
        run = list(group)
        if is_chosen:
            names += [f"{run[0]} {word} {run[-1]}"] if len(run) > 2 else run
    return names + [level for level in levels if level not in order]


def _range(condition: Condition, feature: Feature) -> str:
    low, high = condition.low, condition.high
    if low is None:
        return _up_to(high or 0.0, feature)
    if high is None:
        return _above(low, feature)
    if low == high or condition.only_value is not None:
        return f"{'≠' if condition.negate else '='} {exact(high, feature)}"
    if condition.negate and feature.is_cycle:  # round the end, as in "hour 22 to 6"
        return f"{exact(math.floor(high) + 1, feature)} to {exact(math.floor(low), feature)}"
    if condition.negate:
        return f"{_up_to(low, feature)} or {_above(high, feature)}"
    if not feature.whole or feature.is_clock:
        least = round_above(low)
        start = _above(low, feature) if least is None else f"from {exact(least, feature)}"
        return f"{start} {_up_to(high, feature)}"
    first, last = exact(math.floor(low) + 1, feature), exact(math.floor(high), feature)
    return f"= {first}" if first == last else f"{first} to {last}"


def _up_to(high: float, feature: Feature) -> str:
    if feature.kind == "date":
        return f"before {day(high + 1)}"
    if (limit := round_above(high)) is not None:
        return f"below {exact(limit, feature)}"
    return f"up to {exact(math.floor(high) if feature.whole else high, feature)}"


def _above(low: float, feature: Feature) -> str:
    if feature.kind == "date":
        return f"from {exact(math.floor(low) + 1, feature)}"
    if (least := round_above(low)) is not None:
        return f"{exact(least, feature)} or more"
    if feature.is_clock:
        return f"after {exact(low, feature)}"
    # "above 59" reads better as "60 or more", and "801 or more" as "above 800".
    is_round = low >= 30 and low % 5 == 0
    if is_round or not feature.whole:
        return f"above {exact(low, feature)}"
    return f"{exact(math.floor(low) + 1, feature)} or more"
