"""Whole numbers that repeat: whether they measure something, or only stand for things.

A measure's neighbouring values are alike, in the KPI or in how common they are. Codes differ, and
their order has nothing to do with it.
"""

import math
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from .._model.features import Column
from .._stats.serial_order import heterogeneity_z, serial_correlation
from .._utils.types import Array
from . import names
from .identifiers import fills_range_evenly
from .judgements import (
    CLEAR_Z,
    FEWEST_SERIALS,
    FEWEST_VALUES,
    LISTABLE_VALUES,
    NEARLY_ALL,
    REPEATING_ROWS,
    SEGMENT_ROWS,
    SMOOTH_COUNT_CORRELATION,
    SMOOTH_KPI_CORRELATION,
    TARIFF_VALUES,
    VALUES_DIFFER_Z,
)
from .kpi import Measured

_YEARS = range(1900, 2100)


class Outcomes(NamedTuple):
    """Each row's residual from the KPI, its observations, and its side of any comparison."""

    residuals: Array
    copies: Array
    side: Array

    @classmethod
    def of(cls, measured: Measured, side: Array) -> "Outcomes":
        """With the wildest hundredth at each end pulled in, unless the outcome is that rare."""
        count = measured.count
        overall = measured.numerator @ count / (measured.denominator @ count or 1)
        residuals = measured.numerator - overall * measured.denominator
        low, high = np.quantile(residuals, [0.01, 0.99]) if len(residuals) else (0, 0)
        return cls(residuals.clip(low, high) if low < high else residuals, count, side)


class _ByValue(NamedTuple):
    """What the values of a number show, in their order, on one side."""

    sizes: Array
    scores: Array  # how far each one's KPI is from that of all, in standard errors
    trend: float  # the same for a straight line along their ranks

    @property
    def differ(self) -> bool:
        return len(self.scores) > 1 and heterogeneity_z(self.scores) > VALUES_DIFFER_Z

    @property
    def follow_a_line(self) -> bool:
        """Whether it is most of how they differ, or a fair part that is clear among them."""
        squares, values = self.scores @ self.scores, len(self.scores)
        fair_part = CLEAR_Z**2 * squares / values
        return abs(self.trend) > CLEAR_Z and self.trend**2 > min(squares / 2, fair_part)

    @property
    def are_ordered(self) -> bool:
        is_smooth = (
            self.differ and serial_correlation(self.scores, noise=1) > SMOOTH_KPI_CORRELATION
        )
        return is_smooth or self.follow_a_line

    @property
    def are_amounts(self) -> bool:
        """Of a few values: whether the KPI follows them, or it varies and they only bunch."""
        return self.follow_a_line or bool(
            self.are_bunched and self.scores.any() and not self.differ
        )

    @property
    def counts_differ(self) -> bool:
        """The root of a Poisson count has the variance 1/4. The commonest may be a default."""
        roots = 2 * np.sqrt(np.sort(self.sizes)[:-1])
        return len(roots) > 1 and heterogeneity_z(roots - roots.mean()) > VALUES_DIFFER_Z

    @property
    def are_bunched(self) -> bool:
        return (
            self.counts_differ and serial_correlation(np.log(self.sizes)) > SMOOTH_COUNT_CORRELATION
        )


def numbering(column: Column, outcomes: Outcomes) -> Literal["codes", "steps", "measure"]:
    """What a column of numbers holds. Steps are labels that have an order, as months do."""
    feature, name = column.feature, column.feature.name
    if feature.is_flag or feature.is_clock:
        return "steps"
    if feature.span is None or feature.unit:
        return "measure"
    present = ~column.missing if feature.gaps else slice(None)
    places, values = _places(column.values[present], feature.span)
    rows_each = outcomes.copies[present].sum() / len(values)
    if rows_each < REPEATING_ROWS:
        return "codes" if names.names_a_code(name) else "measure"
    sides = _by_value(places, len(values), *(own[present] for own in outcomes))
    if names.names_a_code(name):  # keys are handed out in blocks, so an order is no proof
        counts_up = feature.span[0] <= 1 and all(s.follow_a_line and s.are_bunched for s in sides)
        return "measure" if counts_up else "codes"
    is_calendar = names.names_a_period(name) or all(end in _YEARS for end in feature.span)
    is_calendar |= feature.is_cycle and names.mentions_a_period(name)
    if len(values) > TARIFF_VALUES and not fills_range_evenly(values):
        return "measure"  # amounts thin out towards their ends
    if not (is_calendar or feature.is_cycle) and _are_codes(values, rows_each, sides, name):
        return "codes"
    if len(values) > LISTABLE_VALUES:
        return "steps" if names.names_a_period(name) else "measure"
    return "measure" if any(side.are_amounts for side in sides) and not is_calendar else "steps"


def _are_codes(values: Array, rows_each: float, sides: list[_ByValue], name: str) -> bool:
    if len(values) < FEWEST_VALUES or any(s.are_ordered or s.are_bunched for s in sides):
        return False
    if len(values) >= max(FEWEST_SERIALS, NEARLY_ALL * np.ptp(values)):
        return True
    differ_in_counts = len(values) > LISTABLE_VALUES and rows_each >= SEGMENT_ROWS
    differ = any(side.differ or (differ_in_counts and side.counts_differ) for side in sides)
    # Customers of one age differ from those of the next, just as one shop does from another.
    return differ and not names.names_an_average(name)


def _places(numbers: Array, span: tuple[float, float]) -> tuple[Array, Array]:
    """Each number's place among the distinct ones, and those in order."""
    low, high = span
    if high - low > len(numbers):
        return pd.factorize(numbers, sort=True)
    offsets = (numbers - low).astype(np.intp)  # several times as fast
    occurs = np.bincount(offsets) > 0
    return (occurs.cumsum() - 1)[offsets], np.flatnonzero(occurs) + low


def _by_value(
    places: Array, values: int, residuals: Array, count: Array, side: Array
) -> list[_ByValue]:
    """For each side. A value's variance is that of its own rows or of all, whichever is more."""
    cells, found = places + values * side.astype(np.intp), []
    totals = count * residuals
    sums = (np.bincount(cells, own, 2 * values) for own in (count, totals, totals * residuals))
    for sizes, totals, squares in np.array(list(sums)).reshape(3, 2, values).swapaxes(0, 1):
        sizes, totals, squares = (own[sizes > 0] for own in (sizes, totals, squares))
        if not len(sizes):
            continue
        mean = totals.sum() / sizes.sum()
        rounding = 1e-12 * squares.sum() + 1e-300
        squares, totals = squares - 2 * mean * totals + mean**2 * sizes, totals - mean * sizes
        variances = np.maximum(squares, sizes * squares.sum() / sizes.sum()) + rounding
        ranks = sizes.cumsum() - sizes / 2 - sizes.sum() / 2
        trend = ranks @ totals / math.sqrt(ranks**2 @ variances or 1)
        found.append(_ByValue(sizes, totals / np.sqrt(variances), float(trend)))
    return found
