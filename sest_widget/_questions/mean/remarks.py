"""What is said of an insight beyond its own figures."""

from collections.abc import Callable

import numpy as np

from ..._columns.identifiers import is_catch_all
from ..._model.conditions import Condition
from ..._model.kpi import Kpi
from ..._model.selections import Roster, TargetProxies
from ..._utils.formatting import quoted
from ..._utils.notes import Note
from .breakdown import MeanByValue


def on_proxies(proxies: TargetProxies, kpi: Kpi) -> Note:
    """That the KPI follows a column, and its relatives."""
    relatives = list(map(quoted, proxies.columns[1:]))
    sentence = {
        "close": "The KPI moves closely with it",
        "together": "The KPI moves with it",
        "size": "The KPI grows in step with it",
        "step": "The outcome hardly happens without it",
        "relative": "It goes with what the KPI is made of",
    }[proxies.how]
    if len(relatives) > 1:
        sentence += f", and {len(relatives)} more columns say the same"
    elif relatives:
        sentence += f", and {relatives[0]} says the same"
    advice = ""
    if proxies.how == "size" and not (kpi.per or kpi.is_holistic):
        advice = f"To take size out, pass per={proxies.columns[0]!r}."
    return Note(f"{sentence}.", advice)


def on_roster(roster: Roster) -> str:
    """How to see the members that an insight only counts."""
    return f"To name them, break it down by {quoted(roster.feature)}."


def on_other_values(
    by: MeanByValue, condition: Condition, value: float, sign: int, written: Callable[[float], str]
) -> str:
    """Of the column of a segment that goes one way: the next value, and the other end.

    Only values that are large enough to rank are named. Where a rarer one lies beyond, the words
    claim no rank.
    """
    is_taken, ranked = by.axis.taken_by(condition), by.ranked()[::sign].tolist()
    if not (others := [at for at in ranked if not is_taken[at]]):
        return ""
    others = [
        at for at in others if by.is_labelled[at] and not is_catch_all(by.labels[at])
    ] or others
    is_only_other = by.histogram.discrete and len(by) == np.count_nonzero(is_taken) + 1
    if by.feature.kind != "category":
        where = "Otherwise" if is_only_other else _at(by.labels[others[-1]], by.feature.kind)
        return f"{where} it is {written(by.value[others[-1]])}."

    def named(at: int) -> str:
        return f"{by.labels[at]} ({written(by.value[at])})"

    figures, is_rare = sign * by.value, by.is_labelled & ~is_taken
    is_rare[others] = False
    end = f"Other end: {named(others[-1])}"
    if (figures[is_rare] < figures[others[-1]]).any():
        end = f"Among the {'lowest' if sign > 0 else 'highest'}: {named(others[-1])}"
    if len(others) == 1:
        return f"Otherwise: {named(others[0])}." if is_only_other else f"{end}."
    if np.count_nonzero(is_taken) > 1 and is_taken[ranked[0]]:
        furthest = int(np.argmax(np.where(is_taken, figures, -np.inf)))
        near = f"{'Highest' if sign > 0 else 'Lowest'}: {named(furthest)}"
    elif figures[others[0]] > sign * value:
        near = f"{'Higher' if sign > 0 else 'Lower'} still: {named(others[0])}"
    elif (figures[is_rare] > figures[others[0]]).any():
        near = f"Next common one: {named(others[0])}"
    else:
        near = f"Next: {named(others[0])}"
    return f"{near}. {end}."


def _at(label: str, kind: str) -> str:
    """A bin's label as it is said: "In 2024-03", "At 4", "Up to 20" or "Above 2 up to 4"."""
    if kind == "date":
        return f"In {label}"
    if label.startswith(">"):
        return f"Above {label[1:].replace(' to ', ' up to ')}"
    return f"Up to {label[1:]}" if label.startswith("≤") else f"At {label}"
