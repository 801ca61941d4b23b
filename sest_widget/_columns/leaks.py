"""Columns that restate the KPI: copies of it, and parts that add or multiply up to it."""

import re

import numpy as np
import pandas as pd

from .._model.features import Column, Columns
from .._utils.types import Array
from .identities import identity, share_agreeing
from .judgements import (
    FEWEST_CASES,
    FEWEST_RANKED_ROWS,
    GIVEAWAY_EXCEPTIONS,
    MANY_VALUES,
    MOSTLY_BLANK,
    NEARLY_ALL,
    ROUNDING,
    SUM_ROUNDING,
)
from .outcomes import happened_in

_PRODUCT = "the KPI is their product or ratio"


def find_leaks(columns: Columns, kpi: Array) -> dict[str, str]:
    """For each column that restates these KPI values, how it does."""
    if len(kpi) < FEWEST_CASES or np.ptp(kpi) == 0:
        return {}
    leaks = {name: _relation(own, kpi) for name, own in columns.items() if _is_copy(own, kpi)}
    for name, column in columns.items():
        if name not in leaks and _is_cut_from(column, kpi):
            leaks[name] = "the KPI follows it exactly, so is worked out from it"
    numbers = {
        name: column.values
        for name, column in columns.items()
        if column.feature.kind == "number" and name not in leaks and not column.feature.part
    }
    if len(np.unique(kpi)) <= 2:
        return leaks
    for name, values in numbers.items():
        if np.isnan(values).mean() > MOSTLY_BLANK:
            numbers[name] = np.nan_to_num(values)
    while parts := _summands(numbers, kpi):
        leaks |= dict.fromkeys(parts, "the KPI is their sum or difference")
        numbers = _without(numbers, parts)
    if not (parts := _factors(numbers, kpi)):
        return leaks
    leaks |= dict.fromkeys(parts, _PRODUCT)
    # A further pair is the KPI per something. A longer product only spells out the first's parts.
    while len(parts := _factors(numbers := _without(numbers, parts), kpi)) == 2:
        fractional = [name for name in parts if not columns[name].feature.whole]
        if len(fractional) == 1:  # it is the quotient, and the other owes nothing to the KPI
            leaks[fractional[0]] = "a ratio of the KPI and another column"
        else:
            leaks |= dict.fromkeys(parts, _PRODUCT)
    return leaks


def _without(numbers: dict[str, Array], names: list[str]) -> dict[str, Array]:
    return {name: values for name, values in numbers.items() if name not in names}


def _relation(column: Column, kpi: Array) -> str:
    """What to call a column that restates the KPI. It may hold less than that, or more."""
    values, kpi = column.values[~column.missing], kpi[~column.missing]
    distinct, of_kpi = len(np.unique(column.values)), len(np.unique(kpi))
    if of_kpi <= 2 < distinct:
        return "the KPI can be read off it, so it records the same outcome"
    if distinct >= of_kpi or distinct > MANY_VALUES:
        return "a copy of the KPI"
    if _marks_zero(values, kpi):
        return "it says whether the KPI is zero, so it records the same outcome"
    return "it only says in which range the KPI lies"


def _is_copy(column: Column, kpi: Array) -> bool:
    present = ~column.missing
    if len(np.unique(kpi)) == 2:
        return _gives_away(column, kpi == kpi.max())
    if present.sum() < FEWEST_CASES:
        return False
    values, kpi = column.values[present], kpi[present]
    if np.ptp(values) == 0 or np.ptp(kpi) == 0:
        return False
    order = np.lexsort((values, kpi))
    values, kpi = values[order], kpi[order]
    if column.feature.kind == "number" and _is_rescaled(values, kpi):
        return True
    # In the KPI's order, a copy never returns to a value that it has left.
    changes = np.flatnonzero(np.diff(values)) + 1
    if len(changes) + 1 != len(np.unique(values)) or (kpi[changes] == kpi[changes - 1]).any():
        return False
    if len(kpi) < FEWEST_RANKED_ROWS and column.is_category:  # a few fall into order by themselves
        return False
    if len(changes) > max(len(np.unique(kpi)) / 3, MANY_VALUES):  # too fine for bins
        steps = np.sign(np.diff(values)[changes - 1])
        return column.feature.kind == "number" and abs(steps.sum()) == len(steps)
    if _marks_zero(values, kpi) and happened_in(kpi) is None:
        return False  # a zero that is no outcome of its own is an absence, and this is its cause
    return _bins_touch(kpi, changes)


def _marks_zero(values: Array, kpi: Array) -> bool:
    """Whether a column has one value where the KPI is zero, and another everywhere else."""
    return len(np.unique(values[kpi == 0])) == len(np.unique(values[kpi != 0])) == 1


def _is_cut_from(column: Column, kpi: Array) -> bool:
    """Whether a number or a scale settles the KPI, which goes only one way along it."""
    places = _places(column)
    present = ~np.isnan(places)
    if present.sum() < FEWEST_RANKED_ROWS:
        return False
    kpi = kpi[present]
    _, codes = np.unique(places[present], return_inverse=True)
    sizes = np.bincount(codes)
    usual = kpi[np.lexsort((kpi, codes))][sizes.cumsum() - sizes // 2 - 1]  # each value's median
    if np.count_nonzero(kpi != usual[codes]) > GIVEAWAY_EXCEPTIONS * np.sum(kpi != np.median(kpi)):
        return False
    moves = np.diff(usual)
    is_monotone = (moves >= 0).all() or (moves <= 0).all()
    return bool(is_monotone and np.count_nonzero(moves) > 1)  # one step is for `_gives_away`


def _places(column: Column) -> Array:
    """Each row's number, or its place on a scale such as "0 - never", "1", "2". Otherwise NaN."""
    if column.feature.kind == "number":
        return column.values
    if not column.is_category or len(column.levels) > MANY_VALUES:
        return np.full(len(column.values), np.nan)
    ordered = {level: float(at) for at, level in enumerate(column.feature.order)}
    numbered = {own: float(found[0]) for own in column.levels if (found := re.match(r"\d+", own))}
    return column.look_up(ordered or numbered, np.nan, np.nan)


def _is_rescaled(values: Array, kpi: Array) -> bool:
    """Whether nearly all rows lie on one line. Both arrays are in the KPI's order."""
    half = len(kpi) // 2
    rise, run = kpi[-half:] - kpi[:half], values[-half:] - values[:half]
    usable = (rise > 0) & (run != 0)
    if not usable.any():
        return False
    rest = kpi - np.median(rise[usable] / run[usable]) * values
    tolerance = ROUNDING * _usual_distance(kpi)
    return share_agreeing(rest, kpi != np.median(kpi), tolerance) >= NEARLY_ALL


def _usual_distance(kpi: Array) -> float:
    """The mean distance from the median, of the rows that are off it, bar any outliers."""
    distances = np.abs(kpi - np.median(kpi))
    distances = distances[distances > 0]
    return float(np.minimum(distances, np.quantile(distances, 0.95)).mean())


def _bins_touch(kpi: Array, changes: Array) -> bool:
    """Whether the groups meet, as bins of one variable do. A strong driver leaves gaps."""
    distinct = np.unique(kpi)
    if len(distinct) == len(changes) + 1:  # another name for each value, if values repeat
        return len(kpi) >= 3 * len(distinct)
    starts = np.searchsorted(distinct, kpi[changes])
    spacing = np.diff(distinct)
    gaps = spacing[starts - 1]
    spacing[starts - 1] = 0
    beside = [max(spacing[max(at - 6, 0) : at].sum(), spacing[at : at + 5].sum()) for at in starts]
    return bool(np.mean(gaps <= beside) >= 0.5)


def _gives_away(column: Column, outcome: Array) -> bool:
    """Whether a yes/no KPI can be read off the column."""
    fewest = min(outcome.sum(), (~outcome).sum())
    codes, distinct = pd.factorize(column.values, use_na_sentinel=False)
    yes, no = (np.bincount(codes[side], minlength=len(distinct)) for side in (outcome, ~outcome))
    if fewest < 5 or np.minimum(yes, no).sum() > GIVEAWAY_EXCEPTIONS * fewest:
        return False
    is_scale = column.feature.kind == "number" and len(distinct) <= MANY_VALUES
    if (column.is_category or is_scale) and len(distinct) < len(codes) / 10:
        return True
    if column.feature.kind != "number":
        return False
    # The KPI may be this column, cut at a threshold.
    changes = np.diff(outcome[~column.missing][np.argsort(column.values[~column.missing])])
    return bool(changes.sum() == 1)


def _summands(numbers: dict[str, Array], kpi: Array) -> list[str]:
    return identity(numbers, kpi, SUM_ROUNDING * _usual_distance(kpi))


def _factors(numbers: dict[str, Array], kpi: Array) -> list[str]:
    rows = kpi != 0
    if rows.sum() < FEWEST_CASES:
        return []
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = {name: np.log(np.abs(values[rows])) for name, values in numbers.items()}
        for name, values in numbers.items():
            if not ((values < 0) | (values > 1)).any():  # a discount enters as what it leaves
                logs[name + "\0"] = np.log(1 - values[rows])
    target = np.log(np.abs(kpi[rows]))
    logs = {name: np.where(np.isfinite(v), v, np.nan) for name, v in logs.items()}
    parts = identity(logs, target, ROUNDING * min(target.std(), 1))
    return list(dict.fromkeys(name.removesuffix("\0") for name in parts))
