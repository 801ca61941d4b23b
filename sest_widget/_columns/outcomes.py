"""Columns that record an outcome: they are filled, or flagged, only once it is known."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .._model.conditions import Condition
from .._model.features import STRAY_SHARE, YES_NO, Column, Columns
from .._read.numbers import BLANKS
from .._utils.types import Array
from .judgements import COMMON_ZERO_SHARE, EXPECTED_OUTCOME_ROWS, MOST, TARIFF_VALUES


class FunnelStep(NamedTuple):
    """An earlier step of a funnel. Only the rows that meet `reached` ever have the outcome."""

    name: str
    reached: Condition


def recorded_outcomes(columns: Columns, kpi: Array) -> dict[str, str]:
    """For each column that is written down with or after these KPI values, how it shows."""
    if (happened := happened_in(kpi)) is None:
        return {}
    is_binary, found = len(np.unique(kpi)) == 2, {}
    for name, column in columns.items():
        filled = _is_filled(column, zero_is_blank=is_binary)
        if _lacks(filled, happened) or _lacks(filled, ~happened):
            found[name] = "filled in for one outcome only, so known only afterwards"
    if is_binary:
        kinds = _kinds(columns, happened) or _kinds(columns, ~happened)
        found |= dict.fromkeys(kinds, "kinds of the outcome itself")
    return found


def earlier_steps(columns: Columns, kpi: Array) -> list[FunnelStep]:
    """The yes/no columns, and the blanks, that rule an outcome out. The latest comes first."""
    if (happened := happened_in(kpi)) is None:
        return []
    steps = {}
    for name, column in columns.items():
        for reached in _two_ways(column):
            passes = reached.mask(columns)
            if _lacks(~passes, happened):
                steps[FunnelStep(name, reached)] = np.count_nonzero(passes)
                break
    return sorted(steps, key=lambda step: (steps[step], step.name))


def filled_within(step: FunnelStep, columns: Columns) -> list[str]:
    """The columns that are blank, or no, wherever a step was not reached. They only tell of it."""
    others = ~step.reached.mask(columns)
    return [
        name
        for name, own in columns.items()
        if _lacks(others, own.values == 1 if own.feature.is_flag else ~own.missing)
    ]


def happened_in(kpi: Array) -> Array | None:
    """Which rows have the outcome, if the KPI has two values or is often zero."""
    if len(np.unique(kpi)) == 2:
        return np.asarray(kpi == kpi.max())
    return kpi != 0 if np.mean(kpi == 0) >= COMMON_ZERO_SHARE else None


def _lacks(rows: Array, outcome: Array) -> bool:
    """Whether some rows all but never have an outcome, though they are enough to."""
    expected = np.count_nonzero(rows) * outcome.mean()
    return bool(
        expected >= EXPECTED_OUTCOME_ROWS
        and np.count_nonzero(rows & outcome) <= STRAY_SHARE * expected
    )


def _is_filled(column: Column, zero_is_blank: bool) -> Array:
    """Which rows have an entry. A word such as "n/a" is none, and neither is a usual zero."""
    if column.is_category:
        blanks = {level: False for level in column.levels if level.casefold() in BLANKS}
        return column.look_up(blanks, True, False)
    is_zero = column.values == 0
    if (
        zero_is_blank
        and is_zero.mean() >= COMMON_ZERO_SHARE
        and len(pd.unique(column.values)) > TARIFF_VALUES
    ):
        return np.asarray(~(column.missing | is_zero))
    return ~column.missing


def _two_ways(column: Column) -> list[Condition]:
    """That it is yes, if it is a yes/no column, and that it is filled in, if it has gaps."""
    name, found = column.feature.name, []
    if column.feature.is_flag:
        found.append(Condition(name, low=0.0))
    if len(column.levels) == 2:
        yeses = tuple(level for level in column.levels if level.casefold() in YES_NO)
        found += [Condition(name, levels=yeses)] if yeses else []
    if column.feature.gaps:
        found.append(
            Condition(name, levels=(), negate=True) if column.is_category else Condition(name)
        )
    return found


def _kinds(columns: Columns, outcome: Array) -> list[str]:
    """Two or more two-valued columns whose rarer values each imply an outcome, and cover it."""
    flagged = {}
    for name, column in columns.items():
        codes, values = pd.factorize(column.values, use_na_sentinel=False)
        if len(values) == 2:
            rarer = codes == np.bincount(codes).argmin()
            if outcome[rarer].mean() >= 1 - STRAY_SHARE:
                flagged[name] = rarer
    if (
        len(flagged) < 2
        or min(outcome.sum(), (~outcome).sum()) < EXPECTED_OUTCOME_ROWS
        or outcome.mean() > 0.5
    ):
        return []
    covered = np.any(list(flagged.values()), axis=0)[outcome].mean()
    return list(flagged) if covered >= MOST else []
