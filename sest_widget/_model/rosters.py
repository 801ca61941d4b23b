"""Keeping an identifier's values out of what is saved or shared, and putting them back.

In their stead, rules hold each value's place among the column's values. That says nothing without
the table, and all that is needed with it.
"""

from collections.abc import Sequence

from msgspec.structs import replace

from .._types import Path
from .conditions import Condition
from .features import Columns
from .nodes import is_at_or_below
from .selections import Roster, Selection


def placed(selection: Selection, columns: Columns) -> Selection:
    """With the places that the values of its roster have in a table."""
    if (roster := selection.roster) is None:
        return selection
    place = {level: at for at, level in enumerate(columns[roster.feature].levels)}
    places = tuple(place.get(value, -1) for value in roster.values)
    return replace(selection, roster=replace(roster, places=places))


def withheld(selections: Sequence[Selection]) -> list[Selection]:
    """With no value of any roster."""
    for insight in selections:
        if (roster := insight.roster) and roster.values:
            aliases = dict(zip(roster.values, _aliases(roster), strict=True))
            return _renamed(selections, insight.path, aliases, replace(roster, values=()))
    return list(selections)


def restored(selections: Sequence[Selection], columns: Columns) -> list[Selection]:
    """With the values back, from the table in which they were `placed`."""
    for insight in selections:
        if (roster := insight.roster) and not roster.values:
            levels, aliases = columns[roster.feature].levels, _aliases(roster)
            values = tuple(
                levels[place] if 0 <= place < len(levels) else alias
                for place, alias in zip(roster.places, aliases, strict=True)
            )
            names = dict(zip(aliases, values, strict=True))
            return _renamed(selections, insight.path, names, replace(roster, values=values))
    return list(selections)


def unlisted(selections: Sequence[Selection]) -> list[Path]:
    """The paths of the selections whose rules lack the values of a roster."""
    insights = [each.path for each in selections if each.roster and not each.roster.values]
    return [each.path for each in selections if each.path[:1] in insights]


def _aliases(roster: Roster) -> list[str]:
    return [f"(member {place})" for place in roster.places]


def _renamed(
    selections: Sequence[Selection], path: Path, names: dict[str, str], roster: Roster
) -> list[Selection]:
    """With other names for its values in the one insight that has a roster, and in its parts."""

    def rename(condition: Condition) -> Condition:
        if condition.feature != roster.feature or not condition.levels:
            return condition
        return replace(condition, levels=tuple(names.get(x, x) for x in condition.levels))

    def changed(each: Selection) -> Selection:
        each = replace(each, rule=each.rule.each(rename), only=each.only.each(rename))
        return replace(each, roster=roster) if each.roster else each

    return [changed(each) if is_at_or_below(each.path, path) else each for each in selections]
