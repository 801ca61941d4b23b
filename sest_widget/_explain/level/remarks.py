"""What is said of an insight beyond its own figures."""

import numpy as np

from ..._format import plural, quoted
from ..._model.kpi import Kpi
from ..._model.selections import Followed
from ..._types import Array
from ..gate import FEWEST_SHOWN
from ..moments import Moments
from ..terms import Terms
from .breakdown import LevelByValue


def on_followed(followed: Followed, kpi: Kpi) -> str:
    """That the KPI follows a column, and that no other insight uses it."""
    (lead, *relatives), name = map(quoted, followed.columns), quoted(kpi.name)
    sentence = {
        "close": f"{name} follows {lead}",
        "size": f"{name} grows in step with {lead}",
        "step": f"{name} needs {lead} first",
        "relative": f"{lead} follows a column that is part of {name}",
    }[followed.how]
    kin = f" or {len(relatives)} columns like it" if relatives else ""
    if len(relatives) == 1:
        kin = f" or {relatives[0]}"
    sentence += f", so no other insight uses it{kin}."
    if followed.how == "size" and not kpi.per:
        sentence += f" For the ratio, pass per={followed.columns[0]!r}."
    return sentence


def on_members(by: LevelByValue, terms: Terms) -> str:
    """The highest and the lowest of a column's values, once the small ones are shrunk."""
    groups = by.sides.added(axis=1)
    is_ranked = by.is_labelled & (by.observations >= FEWEST_SHOWN) & (groups.weight > 0)
    ranked = np.flatnonzero(is_ranked)
    if len(ranked) < 2:
        return ""
    offsets = shrunken_offsets(groups[ranked])
    high, low = (
        f"{by.labels[at]} ({terms.scale(by.mean[at])})"
        for at in ranked[[offsets.argmax(), offsets.argmin()]]
    )
    words = {True: ("best", "worst"), False: ("worst", "best"), None: ("highest", "lowest")}
    top, bottom = words[terms.is_good(1)]
    members = f"{len(by):,} {plural(quoted(by.feature.name))}"
    return f"Of all {members}, the {top} is {high} and the {bottom} {low}."


def shrunken_offsets(groups: Moments) -> Array:
    """Each group's distance from the mean of all, times τ² / (τ² + its own variance).

    That is empirical Bayes, with the variance between groups of DerSimonian and Laird (1986):
    τ² = (Q − k + 1) / (Σu − Σu²/Σu), where u = 1 / variance and Q = Σ u·distance². A group's
    variance is the pooled one of a row, over its effective number of rows.
    """
    distances = groups.offset - groups.added().offset
    within = groups.around(groups.offset, 2).sum() / groups.weight_squared.sum()
    if within <= 0:
        return np.asarray(distances)
    u = groups.effective_rows / within
    q = u @ (distances - u @ distances / u.sum()) ** 2
    # If they differ by no more than chance, a token τ² still orders them by their evidence.
    between = max(q - len(u) + 1, 1e-9) / (u.sum() - u @ u / u.sum())
    return np.asarray(distances * between / (between + 1 / u))
