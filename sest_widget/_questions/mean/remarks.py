"""What is said of an insight beyond its own figures."""

import numpy as np

from ..._explain.gate import FEWEST_SHOWN
from ..._explain.terms import Terms
from ..._model.kpi import Kpi
from ..._model.selections import Roster, TargetProxies
from ..._stats.shrinkage import shrunken_offsets
from ..._utils.formatting import plural, quoted
from ..._utils.notes import Note
from .breakdown import MeanByValue


def on_proxies(proxies: TargetProxies, kpi: Kpi) -> Note:
    """That the KPI follows a column, and its relatives."""
    (lead, *relatives), name = map(quoted, proxies.columns), quoted(kpi.value.name)
    sentence = {
        "close": f"{name} follows {lead}",
        "size": f"{name} grows in step with {lead}",
        "step": f"{name} needs {lead} first",
        "relative": f"{lead} goes with what {name} is made of",
    }[proxies.how]
    if len(relatives) > 1:
        sentence += f", and {len(relatives)} more columns say much the same"
    elif relatives:
        sentence += f", and {relatives[0]} says much the same"
    advice = ""
    if proxies.how == "size" and not (kpi.per or kpi.is_holistic):
        advice = f"To take size out, explain the ratio: per={proxies.columns[0]!r}."
    return Note(f"{sentence}.", advice)


def on_roster(roster: Roster) -> str:
    """How to see the members that an insight only counts."""
    return f"To name them, break it down by {quoted(roster.feature)}."


def on_members(by: MeanByValue, terms: Terms) -> str:
    """The highest and the lowest of a column's values, once the small ones are shrunk."""
    groups = by.sides.added(axis=1)
    is_ranked = by.is_labelled & (by.observations >= FEWEST_SHOWN) & (groups.weight > 0)
    ranked = np.flatnonzero(is_ranked)
    if len(ranked) < 2:
        return ""
    offsets = shrunken_offsets(groups[ranked])
    ends = ranked[[offsets.argmax(), offsets.argmin()]]
    high, low = (f"{by.labels[at]} ({terms.scale(by.mean[at])})" for at in ends)
    means = by.mean[by.is_labelled]
    is_beyond = (means > by.mean[ends[0]]) | (means < by.mean[ends[1]])
    aside = ", small ones aside" if by.hidden or is_beyond.any() else ""
    words = {True: ("best", "worst"), False: ("worst", "best"), None: ("highest", "lowest")}
    top, bottom = words[terms.is_good(1)]
    members = f"{len(by):,} {plural(quoted(by.feature.name))}"
    return f"Of {members}{aside}, the {top} is {high} and the {bottom} {low}."
