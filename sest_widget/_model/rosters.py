"""Keeping an identifier's values out of what is saved or shared, and putting them back.

In their stead, rules hold each value's place among the column's values. That says nothing without
the table, and all that is needed with it.
"""

from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from .._utils.types import Path
from .conditions import Condition, Filter
from .features import Column, Columns
from .nodes import is_at_or_below
from .selections import ABSENT, Roster, Selection

_ALIAS = "(member "


def values_in(column: Column) -> list[str]:
    """Those that its rows have, in order."""
    codes = np.flatnonzero(np.bincount(column.values[~column.missing]))
    return [column.levels[code] for code in codes.tolist()]


def placed(selection: Selection, columns: Columns, is_sample: bool) -> Selection:
    """With what a table has of its roster's values, and of others. A sample cannot count them."""
    if (roster := selection.roster) is None:
        return selection
    place = {value: at for at, value in enumerate(values_in(columns[roster.feature]))}
    places = tuple(place.get(value, ABSENT) for value in roster.values)
    counts = None if is_sample else (len(places) - places.count(ABSENT), len(place))
    return replace(selection, roster=replace(roster, places=places, counts=counts))


def withheld(selections: Sequence[Selection]) -> list[Selection]:
    """With no value of any roster."""
    for insight in selections:
        if (roster := insight.roster) and roster.values:
            aliases = dict(zip(roster.values, map(_alias, roster.places), strict=True))
            return _renamed(selections, insight.path, aliases, replace(roster, values=()))
    return list(selections)


def restored(selections: Sequence[Selection], levels: Sequence[str]) -> list[Selection]:
    """With the values back, from those among which they were `placed`. Any others are lost."""
    for insight in selections:
        if (roster := insight.roster) and not roster.values:
            places = tuple(place for place in roster.places if 0 <= place < len(levels))
            values = tuple(levels[place] for place in places)
            found = replace(roster, places=places, values=values)
            names = dict(zip(map(_alias, places), values, strict=True))
            return _renamed(selections, insight.path, names, found)
    return list(selections)


def unlisted(selections: Sequence[Selection]) -> list[Path]:
    """The paths of the selections whose rules lack the values of a roster."""
    insights = [each.path for each in selections if each.roster and not each.roster.values]
    return [each.path for each in selections if each.path[:1] in insights]


def has_aliases(rule: Filter) -> bool:
    """Whether it lists places, and so says nothing of another table."""
    levels = (level for condition in rule.conditions for level in condition.levels or ())
    return any(level.startswith(_ALIAS) for level in levels)


def _alias(place: int) -> str:
    return f"{_ALIAS}{place})"


def _renamed(
    selections: Sequence[Selection], path: Path, names: dict[str, str], roster: Roster
) -> list[Selection]:
    """With other names for its values in the one insight that has a roster, and in its parts."""

    def rename(condition: Condition) -> Condition:
        if condition.feature != roster.feature or not condition.levels:
            return condition
        levels = (names.get(level, level) for level in condition.levels if level != _alias(ABSENT))
        return replace(condition, levels=tuple(levels))

    def changed(each: Selection) -> Selection:
        each = replace(each, rule=each.rule.each(rename), only=each.only.each(rename))
        return replace(each, roster=roster) if each.roster else each

    return [changed(each) if is_at_or_below(each.path, path) else each for each in selections]
