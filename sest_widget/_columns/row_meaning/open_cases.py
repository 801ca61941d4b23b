"""Right censoring: a duration or a rate whose event the newest rows have not had time to reach."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._model.features import STRAY_SHARE, Column
from ..._model.views import Change
from ..._utils.formatting import Scale, counted, day, sql_name, sql_text
from ..._utils.notes import Caution, Note
from ..._utils.types import Array
from ..computed import ComputedColumn
from ..judgements import (
    CLEAR_Z,
    CLOSE_CORRELATION,
    EVENTS_TO_COME_SHARE,
    HORIZONS,
    OLD_ENOUGH_SHARE,
)
from ..remedies import with_remedy
from ..table import read_again
from .context import Context, by_side, discreetly


class _Cases(NamedTuple):
    """Two dates on all rows of the frame, with or without a KPI."""

    start: Column
    end: Column
    sides: Array  # -1 for a row that was not chosen
    last_day: float  # on which the table was taken

    @property
    def lags(self) -> Array:
        return np.asarray(self.end.values - self.start.values)

    @property
    def ages(self) -> Array:
        return np.asarray(self.last_day - self.start.values)


def open_cases(context: Context) -> Note | None:
    """A caution, unless it is one table's total, which is accounting, or arms of the same age."""
    if context.options.arm or (context.is_total and len(context.sides) == 1):
        return None
    for start, end in _starts_and_ends(context):
        cases = _cases(context, start, end)
        if _is_censored(context, cases):
            return _caution(context, cases)
    return None


def _starts_and_ends(context: Context) -> Iterator[tuple[Column, Column]]:
    """The pairs of dates between which the KPI is the time, or says whether the second came."""
    kpi = context.kpi
    if not (kpi.rate or kpi.value.gaps):
        return
    dates = {n: each for n, each in context.columns.items() if each.feature.kind == "date"}
    terms = sorted(own.column for own in kpi.value.sources if own.column in dates)
    starts = [dates[name] for name in dict.fromkeys([*terms, context.time_axis]) if name in dates]
    blanks = {own.column for own in kpi.value.sources if own.gaps}
    for start in starts:
        for name, end in dates.items():
            if end is start:
                continue
            values = context.table.measured.ratios[context.seen]
            lags = end.values[context.seen] - start.values[context.seen]
            if np.count_nonzero(lags < 0) > STRAY_SHARE * np.count_nonzero(lags >= 0):
                continue
            follows = _correlation(values, np.isnan(lags) if kpi.rate else lags)
            if abs(follows) > CLOSE_CORRELATION or (
                name in blanks and (kpi.rate or kpi.value.unit)
            ):
                yield start, end


def _correlation(first: Array, second: Array) -> float:
    """Of the rows that have both, or 0 if either is constant."""
    known = ~(np.isnan(first) | np.isnan(second))
    if not known.any():
        return 0.0
    x, y = (values[known] - values[known].mean() for values in (first, second))
    return float(x @ y / (np.sqrt((x @ x) * (y @ y)) or 1))


def _cases(context: Context, start: Column, end: Column) -> _Cases:
    frame, where = context.drawn.frame, context.kpi.where
    sides = np.zeros(len(frame), np.int8) if context.drawn.sides is None else context.drawn.sides
    if not context.table.measured.kept.all():
        start, end = (read_again(frame, column.feature, []) for column in (start, end))
    if where and where.formula:
        chosen = ComputedColumn(frame, where.name, where.formula, [], context.options.categorical)
        sides = np.where(chosen.column.values == 1, sides, -1)
    days = pd.unique(np.append(start.values, end.values))
    # Tukey's fence keeps a mistyped year, or a 9999 for "never", from being the last day.
    low, high = np.nanquantile(days, [0.25, 0.75]) if not np.isnan(days).all() else (0, 0)
    last_day = np.max(days, where=days <= high + 1.5 * (high - low), initial=-np.inf)
    return _Cases(start, end, np.where(start.missing, -1, sides), float(last_day))


def _is_censored(context: Context, cases: _Cases) -> bool:
    """Whether events come later than many rows are old, and just those rows lack theirs."""
    is_open, lags = cases.end.missing, _lags_that_count(context, cases)
    if not len(lags) or not (is_open & (cases.sides >= 0)).any():
        return False
    shares = np.bincount(lags.astype(np.intp)) / len(lags)
    ages = np.nan_to_num(cases.ages).clip(0, len(shares) - 1).astype(np.intp)
    to_come = np.where(cases.start.missing, np.nan, 1 - shares.cumsum()[ages])
    by_sides = (to_come[cases.sides == side] for side in context.sides)
    is_material = any(own.sum() > EVENTS_TO_COME_SHARE * len(own) for own in by_sides)
    return is_material and _correlation(to_come, is_open) * len(is_open) ** 0.5 > CLEAR_Z


def _lags_that_count(context: Context, cases: _Cases) -> Array:
    """Those of the events that change the KPI: for "within 30 days", none is longer than that."""
    measured = context.table.measured
    lags, is_open = cases.lags[measured.kept], cases.end.missing[measured.kept]
    counts = (lags >= 0) & (cases.end.values[measured.kept] <= cases.last_day)
    if context.kpi.rate and is_open.any():
        counts &= measured.ratios != np.median(measured.ratios[is_open])
    return np.asarray(lags[counts])


def _horizon(context: Context, cases: _Cases) -> int | None:
    """A number of days that enough rows have had, and within which some end and some do not."""
    lags, ages = cases.lags, cases.ages
    on_sides = [cases.sides == side for side in context.sides]
    for days in HORIZONS:
        is_old = (ages >= days) & (cases.sides >= 0)
        if all((is_old & own).sum() > OLD_ENOUGH_SHARE * own.sum() for own in on_sides):
            ended = lags[is_old & ~cases.end.missing]
            if STRAY_SHARE * len(ended) < (ended <= days).sum() < (1 - STRAY_SHARE) * len(ended):
                return days
    return None


def _caution(context: Context, cases: _Cases) -> Note:
    start, end = cases.start.feature.name, cases.end.feature.name
    effect = "their rate is not final" if context.kpi.rate else "only their quickest are counted"
    doubt = (
        f"Many of the newest rows by {start!r} have no {end!r} yet. They are still open, so "
        f"{effect}."
    )
    caution, rows = Caution(doubt), 0
    if days := _horizon(context, cases):
        lag = f"date_diff('day', {sql_name(start)}, {sql_name(end)})"
        formula = f"coalesce({lag} <= {days}, FALSE)"
        formula = f"avg({formula})" if context.is_total else formula
        condition = f"{sql_name(start)} <= {sql_text(day(cases.last_day - days))}"
        within = f"within {counted(days, 'day')}"
        text = doubt
        if not (context.table.is_sample or context.kpi.weight or context.kpi.count):
            ended = [
                cases.lags[(cases.sides == side) & (cases.ages >= days)] <= days
                for side in context.sides
            ]
            figure, rows = by_side(map(np.mean, ended), Scale("%")), min(map(len, ended))
            text = f"{doubt} Of rows old enough, {figure} had it {within}."
        advice = f"For the share {within}, use the KPI {formula!r} with {context.where(condition)}."
        change = Change(kpi=formula, where=condition)
        caution = with_remedy(text, advice, f"Use the share {within}", change)
    caution.voids_verdict = len(context.sides) > 1
    return discreetly(caution, rows, doubt)
