"""The columns that all but give the KPI, or only measure its size. They share one insight."""

import numpy as np
import pandas as pd

from .._model.features import Column, Columns
from .._model.selections import TargetProxies
from .._utils.types import Array
from .judgements import (
    CLOSE_CORRELATION,
    CLOSE_LAMBDA,
    FEWEST_RANKED_ROWS,
    FEWEST_VALUES,
    LISTABLE_VALUES,
    NEAR_CORRELATION,
    PROPORTIONAL_SLOPES,
    RELATED_CORRELATION,
    SIZE_RANGE,
)
from .kpi import Measured
from .twins import share_given


def find_proxies(
    usable: Columns, left_out: Columns, measured: Measured, rows: Array
) -> TargetProxies | None:
    """The column that the KPI follows on some `rows`, and then its relatives.

    Those of the columns that were `left_out` for giving the KPI away are among them.
    """
    numbers, outcomes = _ranks(usable, rows), _ranks(left_out, rows)
    ratios, amounts = measured.ratios[rows], measured.numerator[rows]
    if measured.weights is not None:
        amounts = amounts / measured.weights[rows]
    by_ratio, by_amount = ranks(ratios), ranks(np.abs(amounts))
    closeness = {name: abs(agreement(ranked, by_ratio)) for name, ranked in numbers.items()}
    near = {name: numbers[name] for name in numbers if closeness[name] >= NEAR_CORRELATION}
    close = [name for name in near if _is_close(usable[name].values[rows], ratios, closeness[name])]
    sizes = [
        name
        for name, ranked in numbers.items()
        if not measured.kpi.rate
        and agreement(ranked, by_amount) >= RELATED_CORRELATION
        and _is_proportional(usable[name].values[rows], np.abs(amounts))
    ]
    kin = _relatives(
        numbers,
        [*outcomes.values(), *(numbers[name] for name in close + sizes)],
        RELATED_CORRELATION,
    )
    if close:  # beside such a one, less will do
        kin += _relatives(numbers, [numbers[name] for name in kin], NEAR_CORRELATION)
        lead = max(close, key=closeness.__getitem__)
    elif sizes:
        lead = max(sizes, key=lambda name: agreement(numbers[name], by_amount))
    elif kin:
        return TargetProxies(tuple(sorted(kin, key=lambda name: -closeness[name])), "relative")
    else:
        return _together(near, closeness)
    return TargetProxies(tuple(dict.fromkeys([lead, *kin])), "size" if lead in sizes else "close")


def _together(near: dict[str, Array], closeness: dict[str, float]) -> TargetProxies | None:
    """The closest of some numbers that has relatives among them, and those."""
    for lead in sorted(near, key=lambda name: -closeness[name]):
        if len(kin := _relatives(near, [near[lead]], RELATED_CORRELATION)) > 1:
            return TargetProxies(tuple(dict.fromkeys([lead, *kin])), "together")
    return None


def _is_close(values: Array, kpi: Array, closeness: float) -> bool:
    """By ranks, for which a reading needs less than a setting. Or by its values, in their tail."""
    known = ~(np.isnan(values) | np.isnan(kpi))
    by_ranks = (
        RELATED_CORRELATION if len(pd.unique(values)) > LISTABLE_VALUES else CLOSE_CORRELATION
    )
    return closeness >= by_ranks or abs(correlation(values[known], kpi[known])) >= CLOSE_CORRELATION


def echoes(columns: Columns, outcome: Array) -> list[str]:
    """The codes, and the blanks, from which a yes/no outcome can mostly be told. Closest first.

    A label in words is not among them: it may as well be the cause that was asked for.
    """
    happened, closeness = pd.factorize(outcome)[0], {}
    for name, column in sorted(columns.items()):
        codes, values = pd.factorize(column.values, use_na_sentinel=False)
        if not column.feature.holds_numbers or len(values) > LISTABLE_VALUES:
            codes = column.missing.astype(np.intp)
        closeness[name] = share_given(happened, by=codes)
    close = (name for name in closeness if closeness[name] >= CLOSE_LAMBDA)
    return sorted(close, key=closeness.__getitem__, reverse=True)


def is_proxy(column: Column, measured: Measured, rows: Array) -> bool:
    """Whether the KPI follows this one column."""
    return find_proxies({column.feature.name: column}, {}, measured, rows) is not None


def ranks(values: Array) -> Array:
    """Ties share their mean rank, and a missing value has none."""
    _, places, ties = np.unique(values, return_inverse=True, return_counts=True)
    return np.where(np.isnan(values), np.nan, (ties.cumsum() - (ties - 1) / 2)[places])


def agreement(first: Array, second: Array) -> float:
    """Spearman's correlation of two sets of ranks, over the most that their ties allow.

    It is Σxy over what that would be with both in rising order. It is 0 unless most rows have both.
    """
    known = ~(np.isnan(first) | np.isnan(second))
    if known.sum() < FEWEST_RANKED_ROWS or known.mean() <= 0.5:
        return 0.0
    x, y = (ranked[known] - ranked[known].mean() for ranked in (first, second))
    return float(x @ y / (np.sort(x) @ np.sort(y) or 1))


def _ranks(columns: Columns, rows: Array) -> dict[str, Array]:
    """Those of the numbers with many values, by name."""
    numbers = {
        name: columns[name].values[rows]
        for name in sorted(columns)
        if columns[name].feature.is_measure
    }
    return {
        name: ranks(values)
        for name, values in numbers.items()
        if len(pd.unique(values)) >= FEWEST_VALUES
    }


def _relatives(numbers: dict[str, Array], of: list[Array], least: float) -> list[str]:
    return [
        name
        for name, ranked in numbers.items()
        if any(abs(correlation(ranked, other)) >= least for other in of)
    ]


def correlation(first: Array, second: Array) -> float:
    """Pearson's or, of ranks, Spearman's. A missing one counts as the mean."""
    x, y = (np.nan_to_num(ranked - np.nanmean(ranked)) for ranked in (first, second))
    return float(x @ y / (np.sqrt((x @ x) * (y @ y)) or 1))


def _is_proportional(size: Array, amount: Array) -> bool:
    """Whether an amount grows in step with a size that has a wide range, by a line in logs."""
    known = (size > 0) & (amount > 0)
    if (size < 0).any() or known.sum() < FEWEST_RANKED_ROWS:
        return False
    least, most = np.quantile(size[known], [0.05, 0.95])
    if most < SIZE_RANGE * least:
        return False
    slope, _ = np.polyfit(np.log(size[known]), np.log(amount[known]), 1)
    return bool(PROPORTIONAL_SLOPES[0] <= slope <= PROPORTIONAL_SLOPES[1])
