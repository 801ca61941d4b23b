"""A whole change as a finance analyst tells it, sentence by sentence. Each may be empty."""

from ..._errors import counted
from ..._format import Scale, listed, quoted
from ..._model.record import Definition
from .breakdown import ChangeByValue
from .figures import ChangeFigures
from .terms import ChangeTerms

_UNEQUAL = 1.02  # times the days of the other side: a year and a leap year are alike
_MANY_ROWS = 30  # below which rows are accounts, and no sample of anything


def movement(figures: ChangeFigures, terms: ChangeTerms) -> str:
    """The KPI, and then the rows and the mean or the total."""
    change = figures.impact[0]
    amount = terms.value_scale.signed(change) + terms.verdict(change)
    meanwhile = ", and ".join(terms.meanwhile(figures))
    moved = f"{terms.movement(*figures.values[0])} ({amount})."
    return f"{moved} Meanwhile {meanwhile}." if meanwhile else moved


def unequal_periods(figures: ChangeFigures, terms: ChangeTerms, definition: Definition) -> str:
    """The figures for one day, if the sides differ in length."""
    days = definition.days
    if not days or max(days) < _UNEQUAL * min(days):
        return ""
    if definition.kpi.rate:
        name, amounts = f"rows where {terms.outcome}", figures.totals[0]
    elif terms.adds_up and not definition.kpi.counts_rows:
        name, amounts = f"total {terms.subject}", figures.totals[0]
    else:
        name, amounts = "rows", figures.sizes[0]
    before, after = (counted(round(length), "day") for length in days)
    daily = " to ".join(map(Scale(), amounts / days))
    return (
        f"The periods are unequal, {before} against {after}: for a day, {name} went from {daily}."
    )


def bridge(by: ChangeByValue, terms: ChangeTerms) -> str:
    """The change by rate, mix and volume, over the values of a column."""
    return f"By {quoted(by.feature.name)}, {terms.by_effect(by.effects())}."


def paradox(by: ChangeByValue, figures: ChangeFigures) -> str:
    """That a column reverses the change in the mean."""
    if not by.reverses():
        return ""
    before, after = figures.means[0]
    inside, overall, ones = (
        ("rose", "fell", "lower") if after < before else ("fell", "rose", "higher")
    )
    return (
        f"The mean {inside} in every one of its {len(by)} values: overall it {overall} only "
        f"because rows shifted towards the {ones} ones, which is Simpson's paradox."
    )


def movers(by: ChangeByValue, terms: ChangeTerms) -> str:
    """The values that add most and take away most. One that is hidden is said to be."""
    clauses = []
    for sign, verb in ((1, "adds"), (-1, "takes away")):
        if not by.goes(sign):
            continue
        if (at := by.extreme(sign)) is None:
            clauses.append(f"a hidden one, with under five rows, {verb} most")
        else:
            amount = terms.value_scale.signed(by.parts.contribution[at])
            clauses.append(f"{by.named(at)} {verb} most ({amount})")
    return f"Among its values, {listed(clauses)}." if clauses else ""


def within_chance(figures: ChangeFigures, definition: Definition) -> str:
    """That the whole change could be chance, where the rows are a sample of something."""
    low, high = figures.interval[0]
    are_cells = definition.unit is not None and definition.unit.paired
    if are_cells or figures.size[0] < _MANY_ROWS or not low < 0 < high:
        return ""
    return "The figures are exact, but the whole change is within chance: it may not last."
