"""Keeping an identifier's values out of what is saved or shared, and putting them back.

In their stead, rules hold each value's place among the column's values. That says nothing without
the table, and all that is needed with it.
"""

from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from .._types import Path
from .conditions import Condition
from .features import Columns
from .nodes import is_at_or_below
from .selections import ABSENT, Roster, Selection


def placed(selection: Selection, columns: Columns, is_sample: bool) -> Selection:
    """With what a table has of its roster's values, and of others. A sample cannot count them."""
    if (roster := selection.roster) is None:
        return selection
    column = columns[roster.feature]
    codes = np.flatnonzero(np.bincount(column.values[~column.missing])).tolist()
    place = {column.levels[code]: code for code in codes}
    places = tuple(place.get(value, ABSENT) for value in roster.values)
    counts = None if is_sample else (len(places) - places.count(ABSENT), len(codes))
    return replace(selection, roster=replace(roster, places=places, counts=counts))


def withheld(selections: Sequence[Selection]) -> list[Selection]:
    """With no value of any roster."""
    for insight in selections:
        if (roster := insight.roster) and roster.values:
            aliases = dict(zip(roster.values, map(_alias, roster.places), strict=True))
            return _renamed(selections, insight.path, aliases, replace(roster, values=()))
    return list(selections)


def restored(selections: Sequence[Selection], columns: Columns) -> list[Selection]:
    """With the values back, from the table in which they were `placed`. Any it lacked are lost."""
    for insight in selections:
        if (roster := insight.roster) and not roster.values:
            levels = columns[roster.feature].levels
            places = tuple(place for place in roster.places if 0 <= place < len(levels))
            values = tuple(levels[place] for place in places)
            found = replace(roster, places=places, values=values)
            names = dict(zip(map(_alias, places), values, strict=True))
            return _renamed(selections, insight.path, names, found)
    return list(selections)


def lost_members(selections: Sequence[Selection]) -> int:
    """How many values `restored` cannot bring back."""
    return sum(each.roster.places.count(ABSENT) for each in selections if each.roster)


def unlisted(selections: Sequence[Selection]) -> list[Path]:
    """The paths of the selections whose rules lack the values of a roster."""
    insights = [each.path for each in selections if each.roster and not each.roster.values]
    return [each.path for each in selections if each.path[:1] in insights]


def _alias(place: int) -> str:
    return f"(member {place})"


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
