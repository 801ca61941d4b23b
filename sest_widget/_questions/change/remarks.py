"""A whole change as a finance analyst tells it, sentence by sentence. Each may be empty."""

from ..._explain.findings import MOST_VALUES
from ..._model.record import Definition
from ..._utils.formatting import Scale, counted, listed, percent, quoted
from .breakdown import ChangeByValue
from .estimates import ChangeFigures
from .record import side_details
from .terms import ChangeTerms

_UNEQUAL = 1.02  # times the days of the other side: a year and a leap year are alike
_PLAIN = 4  # standard errors, from which rows alone would leave no doubt
_WAYS = ((1, "adds"), (-1, "takes away"))
_FEW_ROWS = {1: "One row", 2: "Two rows", 3: "Three rows", 4: "Four rows", 5: "Five rows"}


def movement(figures: ChangeFigures, terms: ChangeTerms, definition: Definition) -> str:
    """The KPI on both sides, and whether that could be chance."""
    change = figures.impact[0]
    amount = terms.value_scale.signed(change) + terms.verdict(change)
    moved = f"{terms.movement(*figures.values[0])} ({amount})"
    if not figures.is_within_chance:
        return f"{moved}."
    if figures.is_cause.any():
        return f"{moved}. As a whole that is within chance, but parts of it are not."
    unit, is_guessed = definition.unit, definition.options.unit is None
    if unit and is_guessed and not unit.paired and abs(change) > _PLAIN * figures.row_errors[0]:
        return f"{moved}. That is clear in these rows, but within chance for {unit.members}."
    return f"{moved}, which is within chance."


def unequal_periods(figures: ChangeFigures, terms: ChangeTerms, definition: Definition) -> str:
    """A total for one day, if the sides differ in length."""
    days = side_details(definition).days
    if not days or max(days) < _UNEQUAL * min(days):
        return ""
    before, after = (counted(round(length), "day") for length in days)
    daily = " to ".join(map(Scale(), figures.totals[0] / days))
    return f"Per day, it went from {daily} ({before}, then {after})."


def bridge(by: ChangeByValue, figures: ChangeFigures, terms: ChangeTerms) -> str:
    """The change by rate, mix and volume, over the values of a column."""
    effects = f"By {quoted(by.feature.name)}, it is {terms.by_effect(by.effects())}."
    return f"{effects} {terms.meanwhile(figures)}".strip()


def paradox(by: ChangeByValue, figures: ChangeFigures) -> str:
    """That a column reverses the change in the mean."""
    before, after = figures.means[0]
    inside, overall, ones = (
        ("rose", "fell", "lower") if after < before else ("fell", "rose", "higher")
    )
    count = by.on_both_sides
    values = "both of its values" if count == 2 else f"every one of its {count} values"
    if count < len(by):
        values = "both values" if count == 2 else f"all {count} values"
        values += " that are on both sides"
    return (
        f"The mean {inside} in {values}. It {overall} only because rows "
        f"shifted towards the {ones} ones, which is Simpson's paradox."
    )


def calendar(by: ChangeByValue, terms: ChangeTerms) -> str:
    """That rows fell on other days."""
    if not (shifted := by.most_shifted()):
        return "The calendar is the reason: rows fell on other days."
    before, after = map(percent, by.side_shares[shifted].sum(axis=0))
    names = [by.labels[at] for at in shifted]
    days = listed(names) if len(names) <= MOST_VALUES else f"{len(names)} of its values"
    return f"That mix is the calendar: {days} went from {before} to {after} of {terms.base}."


def few_rows(at: int, figures: ChangeFigures, terms: ChangeTerms, named: str = "") -> str:
    """What the insight at a position, which is a few extreme rows, does to the change."""
    if not (size := figures.size[at]):  # they are hidden, and would follow from the rest
        return "Under five extreme rows make much of it."
    without = figures.change_without[at]
    rows, moved_by = f"{_FEW_ROWS[size]} {named}".strip(), figures.impact[0] - without
    verb = ("adds", "add") if moved_by > 0 else ("takes away", "take away")
    does, them = (verb[0], "it") if size == 1 else (verb[1], "them")
    amount, left = (terms.value_scale.signed(each) for each in (moved_by, without))
    return f"{rows} {does} {amount.lstrip('+−')}. Without {them}, the change is {left}."


def large_side(by: ChangeByValue, name: str, terms: ChangeTerms) -> str:
    """What may be shown of a value that has too few rows on one side."""
    side, moments = by.large_sides[name]
    shown, hidden = ("after", "before") if side else ("before", "after")
    return f"{terms.value_scale(by.side_value(moments))} {shown}, and under five rows {hidden}"


def movers(by: ChangeByValue, terms: ChangeTerms, whose: str = "its") -> str:
    """The values that add most and take away most. One that is hidden is said to be."""
    clauses = []
    for sign, verb in _WAYS:
        if not by.goes(sign):
            continue
        if name := by.hidden_extreme(sign):
            clauses.append(f"{name} {verb} most ({large_side(by, name, terms)})")
        elif (at := by.extreme(sign)) is None:
            clauses.append(f"a hidden one, with under five rows, {verb} most")
        else:
            clauses += _moves_most(by, at, verb, terms)
    return f"Among {whose} values, {listed(clauses)}." if clauses else ""


def drawn_movers(by: ChangeByValue, terms: ChangeTerms, drawn: list[int]) -> str:
    """The same among the values at these positions."""
    clauses = []
    for sign, verb in _WAYS:
        amounts = sign * by.parts.contribution[drawn]
        if (amounts > 0).any():
            clauses += _moves_most(by, drawn[amounts.argmax()], verb, terms)
    return f"Of those shown, {listed(clauses)}." if clauses else ""


def _moves_most(by: ChangeByValue, at: int, verb: str, terms: ChangeTerms) -> list[str]:
    """One clause, or none if the amount rounds to nothing."""
    amount = terms.value_scale.signed(by.parts.contribution[at])
    return [f"{by.named(at)} {verb} most ({amount})"] if amount.startswith(("+", "−")) else []
