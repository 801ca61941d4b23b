"""How a figure on one side is set against the other's. Only periods rise and fall."""

import calendar
import re

from ..._columns.names import names_a_code, names_a_period, words
from ..._model.features import MONTHS, YES_NO
from ..._model.record import Definition, Division

_DATED = re.compile(
    r"\b(19|20)\d\d(\b|[-_]?[QMWH]?\d)|\b(FY ?|[QHW])\d+\b|\d/\d+/\d", re.IGNORECASE
)
_EARLIER = {"before", "pre", "last", "previous", "prior"}
_LATER = {"after", "post", "this", "current"}
_BARE = re.compile(r"[-+]?[\d.]+|.")  # a number or a letter, which names nothing by itself


class Periods:
    """Two periods, or two tables, before and after. Figures come to it already written.

    Attributes
    ----------
    noun
        What is explained.
    names
        When or where each side is, after a figure.
    """

    noun = "change"
    names = ("before", "after")
    stance_meaning = "pushed the KPI up or down"
    stances = ("Pushed it up", "Pushed it down")
    no_findings = "No segment moved reliably unlike the rest."
    only_accounting = "Accounting only: none of these moved reliably unlike the rest."
    like_the_rest = "Had it moved like the rest"

    def pair(self, before: str, after: str) -> str:
        """For a headline."""
        return f"{before} → {after}"

    def went(self, before: str, after: str, of: str = "") -> str:
        """What follows a figure's name. `of` is what two shares are shares of."""
        return f"went from {before} to {after} {of}".strip()

    def again(self, before: str, after: str) -> str:
        """The same, once the sentence has named the sides."""
        return self.went(before, after)

    def moved(self, before: str, after: str, is_up: bool) -> str:
        """The same, with its direction."""
        return f"{self.way(is_up)} from {before} to {after}"

    def way(self, is_up: bool) -> str:
        return "rose" if is_up else "fell"

    def only(self, side: int) -> str:
        """Of what just one side has."""
        return "new" if side else "lost"


class Groups(Periods):
    """Two groups, such as regions, of which neither came first."""

    noun = "gap"
    no_findings = "No segment has a gap that is reliably unlike the rest's."
    only_accounting = "Accounting only: none of these has a gap that is reliably unlike the rest's."
    like_the_rest = "With the same gap as the rest"

    def __init__(self, first: str, second: str) -> None:
        self.names = (f"for {first}", f"for {second}")
        self.stance_meaning = f"makes the KPI higher or lower for {second}"
        self.stances = (f"Makes it higher for {second}", f"Makes it lower for {second}")

    def pair(self, before: str, after: str) -> str:
        return f"{before} {self.names[0]}, {after} {self.names[1]}"

    def went(self, before: str, after: str, of: str = "") -> str:
        return f"is {f'{after} {of}'.strip()} {self.names[1]}, against {before} {self.names[0]}"

    def again(self, before: str, after: str) -> str:
        return f"is {after} against {before}"

    def moved(self, before: str, after: str, is_up: bool) -> str:
        return f"{self.way(is_up)} than {self.names[0]}: {after} against {before}"

    def way(self, is_up: bool) -> str:
        return f"is {'higher' if is_up else 'lower'} {self.names[1]}"

    def only(self, side: int) -> str:
        return f"only {self.names[side]}"


class Plan(Groups):
    """The KPI against another, such as its budget. Its own name is already in the sentence."""

    def pair(self, before: str, after: str) -> str:
        return f"{after}, against {before} {self.names[0]}"

    def went(self, before: str, after: str, of: str = "") -> str:
        return f"is {self.pair(before, f'{after} {of}'.strip())}"

    def moved(self, before: str, after: str, is_up: bool) -> str:
        return self.went(before, after)


def sides_of(definition: Definition) -> Periods:
    """The wording that suits a comparison's sides."""
    division = definition.division
    if definition.kpi_before is not None:
        return Plan(definition.kpi_before, definition.kpi.spec.text)
    if division is None or _is_time(division.by, definition):
        return Periods()
    return Groups(*_group_names(division, definition.sides))


def is_bare(value: str) -> bool:
    """Whether a value is no noun, as "yes" is not."""
    return value.casefold() in {*YES_NO, *YES_NO.values()} or bool(_BARE.fullmatch(value))


def _is_time(by: str, definition: Definition) -> bool:
    """A date is. Numbers and labels are if their column's name, or both sides' names, say so."""
    if any(column.name == by and column.role == "date" for column in definition.roles):
        return True
    if names_a_period(by):
        return True
    first, second = definition.sides
    if _EARLIER.intersection(words(first)) and _LATER.intersection(words(second)):
        return True
    return not names_a_code(by) and all(map(_is_dated, definition.sides))


def _is_dated(side: str) -> bool:
    return bool(_DATED.search(side)) or side.title() in (*MONTHS, *calendar.month_name)


def _group_names(division: Division, sides: tuple[str, str]) -> list[str]:
    """With their column, where the values alone would not say who is meant."""
    names, needs_column = [], any(map(is_bare, sides))
    for selector, side in zip((division.before, division.after), sides, strict=True):
        if not isinstance(selector, tuple):
            names.append(f"{division.by} = {side}" if needs_column else side)
        elif selector[0] is None:
            names.append(f"{division.by} up to {selector[1]}")
        elif selector[1] is None:
            names.append(f"{division.by} from {selector[0]}")
        else:
            names.append(f"{division.by} {side}")
    return names
