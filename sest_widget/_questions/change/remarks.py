"""A whole change as a finance analyst tells it, sentence by sentence. Each may be empty."""

from ..._explain.findings import MOST_VALUES
from ..._explain.terms import total_name
from ..._model.kpi import Kpi
from ..._model.record import Definition
from ..._utils.formatting import Scale, counted, listed, percent, quoted
from .breakdown import ChangeByValue
from .decomposition import change_in
from .estimates import ChangeFigures
from .record import side_details
from .sides import is_bare
from .terms import ChangeTerms, is_something

_UNEQUAL = 1.02  # times the days of the other side: a year and a leap year are alike
_PLAIN = 4  # standard errors, from which rows alone would leave no doubt
_MUCH = 0.25  # of the change, from which a mix is worth a sentence
_WAYS = ((1, "adds"), (-1, "takes away"))
_FEW_ROWS = {1: "One row", 2: "Two rows", 3: "Three rows", 4: "Four rows", 5: "Five rows"}


def movement(figures: ChangeFigures, terms: ChangeTerms, definition: Definition) -> str:
    """The KPI on both sides, and whether that could be chance. If so, it is not good or bad."""
    change, moved = figures.impact[0], terms.movement(figures.values[0])
    if not figures.is_within_chance:
        return f"{moved}{terms.judged(change)}."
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
    daily = terms.went(figures.totals[0] / days, Scale())
    return f"Per day, it {daily}, over {before} and {after}."


def is_mostly_volume(figures: ChangeFigures) -> bool:
    """Whether more or fewer rows make over half of a total's change."""
    return bool(2 * figures.volume[0] * figures.impact[0] > figures.impact[0] ** 2)


def volume(figures: ChangeFigures, terms: ChangeTerms, kpi: Kpi) -> str:
    """How many rows each side has, or how much of their weight. It belongs to no column."""
    name = f"The sum of {terms.base}" if kpi.is_weighted else "The number of rows"
    return f"{name} {terms.went(figures.weights[0], Scale(digits=6))}."


def volume_and_average(figures: ChangeFigures, terms: ChangeTerms, kpi: Kpi) -> str:
    """The two factors of a total, and the part of each. `volume` has been said."""
    by_volume, by_average = map(terms.value_scale.signed, (figures.volume[0], figures.rate[0]))
    if not is_something(by_volume):
        return ""
    average = "the weighted average" if kpi.is_weighted else "the average per row"
    average = "the rate" if kpi.rate else average
    went = terms.went(figures.means[0], terms.scale)
    if not is_something(by_average):
        return f"Volume accounts for all of the {terms.sides.noun}: {average} {went}."
    return f"Volume accounts for {by_volume}, and {average} for {by_average}: it {went}."


def total_meanwhile(figures: ChangeFigures, terms: ChangeTerms, kpi: Kpi) -> str:
    """The total, if it went against the mean. That of a group only tells its size."""
    totals, scale = figures.totals[0], Scale()
    if terms.of_groups or not terms.adds_up or change_in(totals) * figures.impact[0] >= 0:
        return ""
    if scale(totals[0]) == scale(totals[1]):
        return ""
    name = total_name(kpi, terms)
    return (
        f"Meanwhile {name if name == terms.subject else f'the {name}'} {terms.went(totals, scale)}."
    )


def mix(by: ChangeByValue, terms: ChangeTerms) -> str:
    """The change by mix and by rate, over the values of a column."""
    by_mix, by_rate = (terms.value_scale.signed(by.effects()[name]) for name in ("mix", "rate"))
    said = f"The mix of {quoted(by.feature.name)} accounts for {by_mix}"
    if not is_something(by_rate):
        return f"{said}."
    return f"{said}, and the {terms.sides.noun} within its values for {by_rate}."


def telling_mix(by: ChangeByValue, figures: ChangeFigures, terms: ChangeTerms) -> str:
    """The same with the value that makes most of it, if it is much and its shift can be seen."""
    if abs(by.effects().get("mix", 0)) <= _MUCH * abs(figures.impact[0]):
        return ""
    if (at := by.largest_mix()) is None:
        return mix(by, terms)
    before, after = map(percent, by.side_shares[at])
    if before == after:
        return ""
    return f"{mix(by, terms)} The share of {_spoken(by.labels[at])} {_shifted(by, [at], terms)}."


def paradox(by: ChangeByValue, figures: ChangeFigures, terms: ChangeTerms) -> str:
    """That a column reverses the change in the mean."""
    is_up, count, sides = bool(figures.impact[0] > 0), by.on_both_sides, terms.sides
    values = "both values" if count == 2 else f"all {count} values"
    values += f" of {quoted(by.feature.name)}"
    values += " that are on both sides" if count < len(by) else ""
    ones = f"the {'higher' if is_up else 'lower'} ones"
    why = f"{terms.base} shifted towards {ones}"
    if terms.of_groups:
        why = f"more of that side's {terms.base} are in {ones}"
    return (
        f"{terms.opening} {sides.way(not is_up)} in {values}. Overall it {sides.way(is_up)} only "
        f"because {why}, which is Simpson's paradox."
    )


def calendar(by: ChangeByValue, terms: ChangeTerms) -> str:
    """That rows fell on other days."""
    if not (shifted := by.most_shifted()):
        return "The calendar is the reason: the rows are on other days."
    names = [by.labels[at] for at in shifted]
    days = listed(names) if len(names) <= MOST_VALUES else f"{len(names)} of its values"
    return f"That mix is the calendar: the share of {days} {_shifted(by, shifted, terms)}."


def _shifted(by: ChangeByValue, values: list[int], terms: ChangeTerms) -> str:
    return terms.shifted(by.side_shares[values].sum(axis=0), f"of {terms.base}")


def few_rows(at: int, figures: ChangeFigures, terms: ChangeTerms, named: str = "") -> str:
    """What the insight at a position, which is a few extreme rows, does to the change."""
    if not (size := figures.size[at]):  # they are hidden, and would follow from the rest
        return "Under five extreme rows make much of it."
    without = figures.change_without[at]
    rows, moved_by = f"{_FEW_ROWS[size]} {named}".strip(), figures.impact[0] - without
    verb = ("adds", "add") if moved_by > 0 else ("takes away", "take away")
    does, them = (verb[0], "it") if size == 1 else (verb[1], "them")
    amount, left = (terms.value_scale.signed(each) for each in (moved_by, without))
    return f"{rows} {does} {amount.lstrip('+−')}. Without {them}, the {terms.sides.noun} is {left}."


def large_side(by: ChangeByValue, name: str, terms: ChangeTerms) -> str:
    """What may be shown of a value that has too few rows on one side."""
    side, moments = by.large_sides[name]
    shown, hidden = terms.sides.names[side], terms.sides.names[1 - side]
    return f"{terms.value_scale(by.side_value(moments))} {shown}, and under five rows {hidden}"


def contributors(by: ChangeByValue, terms: ChangeTerms) -> str:
    """The value that does most for the change, and any that does most against it."""
    sign = 1 if sum(by.effects().values()) >= 0 else -1
    largest, opposed = _furthest(by, sign, terms), _furthest(by, -sign, terms)
    if not largest:
        return ""
    said = f"By {quoted(by.feature.name)}, the largest contributor is {largest}"
    return f"{said}, while {opposed} goes the other way." if opposed else f"{said}."


def _furthest(by: ChangeByValue, sign: int, terms: ChangeTerms) -> str:
    """The value that goes furthest one way, with its amount. One that is hidden is said to be."""
    if not by.goes(sign):
        return ""
    if name := by.hidden_extreme(sign):
        return f"{_spoken(name)} ({large_side(by, name, terms)})"
    if (at := by.extreme(sign)) is None:
        return "a hidden value with under five rows"
    amount, side = terms.value_scale.signed(by.parts.contribution[at]), by.only_side(at)
    if not is_something(amount) or sign * by.parts.contribution[at] < 0:
        return ""  # only the pooled values go that way
    only = "" if side is None else f", {terms.sides.only(side)}"
    return f"{_spoken(by.labels[at])} ({amount}{only})"


def _spoken(label: str) -> str:
    return f"“{label}”" if is_bare(label) else label


def drawn_movers(by: ChangeByValue, terms: ChangeTerms, drawn: list[int]) -> str:
    """Among the values at these positions, those that add most and take away most."""
    clauses = []
    for sign, verb in _WAYS:
        amounts = sign * by.parts.contribution[drawn]
        if (amounts > 0).any():
            at = drawn[amounts.argmax()]
            amount = terms.value_scale.signed(by.parts.contribution[at])
            if is_something(amount):
                clauses.append(f"{terms.named(by, at)} {verb} most ({amount})")
    return f"Of those shown, {listed(clauses)}." if clauses else ""
