"""The notes that count rows. Their tests suit arrays and a database's columns alike."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from .._formula.terms import Term, truth, zero_divisions
from .._model.features import Feature
from .._model.kpi import Kpi
from .._model.views import Change
from .._utils.formatting import counted, number, sql_name
from .._utils.notes import Caution
from .judgements import MATERIAL_ROW_SHARE, VISIBLE_CHANGE
from .remedies import with_remedy


def row_filters(
    kpi: Kpi, values: Any, factors: Mapping[str, Any], is_missing: Callable[[Any], Any]
) -> dict[str, Any]:
    """Why rows are left out, each with its mask. `factors` has the values of `Kpi.factors`."""
    filters = {f"no value of {kpi.value.name!r}": is_missing(values)}
    for role, feature in kpi.factors.items():
        if not feature.formula:  # which would take a blank for zero
            filters[f"no value of {feature.name!r}"] = is_missing(factors[role])
        if role != "per":
            filters[f"a {role} of zero"] = factors[role] == 0
    return filters


def left_out(count: int, reason: str, among: int) -> str:
    """The note on rows that a filter leaves out."""
    note = f"Left out {counted(count, 'row')} with {reason}."
    return Caution(note) if count >= MATERIAL_ROW_SHARE * among else note


def where_note(where: Feature, count: int, among: int) -> str:
    """The note on the rows that `where=` takes."""
    return f"Used the {counted(count, 'row')} where {where.name}, of {among:,}."


def null_tests(feature: Feature) -> dict[str, Term]:
    """For each way in which a formula meets a null: how its note starts, and its test."""
    if feature.formula is None or not feature.formula.terms:
        return {}
    from .._formula.compiling import compiled  # sqlglot is slow to import

    whole = compiled(feature.formula).term
    columns = {term.value: term for term in whole.walk() if term.operation == "column"}
    within = "In the filter" if feature.formula.is_condition else "In the KPI"
    tests = {f"{within}, {name!r} is blank": truth("is_null", columns[name]) for name in columns}
    if divides := zero_divisions(whole):
        tests[f"{within}, a division by zero gives null"] = divides
    return tests


def null_note(opening: str, count: int) -> str:
    """From a key of `null_tests`."""
    return f"{opening} in {counted(count, 'row')}."


def other_ratio(kpi: Kpi, kept: Sequence[float], whole: Sequence[float]) -> list[Caution]:
    """That the rows which `per=` leaves out change the KPI, if they do.

    `kept` and `whole` have it for each side: as it is, and with every blank taken as zero.
    """
    pairs = zip(kept, whole, strict=True)
    if kpi.per is None or all(math.isclose(*pair, rel_tol=VISIBLE_CHANGE) for pair in pairs):
        return []
    figure, other = (" → ".join(map(number, figures)) for figures in (kept, whole))
    above, below = sql_name(kpi.value.name), sql_name(kpi.per.name)
    formula = f"sum({kpi.value.name if kpi.value.formula else above}) / sum({below})"
    return [
        with_remedy(
            f"Rows that lack {kpi.value.name!r} or {kpi.per.name!r} are left out, which gives "
            f"{figure}. If a blank means none, it is {other}.",
            f"For that, drop per= and use the KPI {formula!r}.",
            "Take blanks as none",
            Change(kpi=formula),
        )
    ]
