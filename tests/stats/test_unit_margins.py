"""Margins from units' influences, against SciPy, statsmodels and a loop over weekdays."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.weightstats import CompareMeans

from sest_widget._stats.design_effects import serial_effect
from sest_widget._stats.unit_margins import (
    AFTER,
    BEFORE,
    BOTH,
    UnitInfluences,
    sides_of,
    squared_margin,
)

from ..helpers import margin_of


def influences(value, weight=1.0, copies=1.0, side=BOTH, **day):
    return UnitInfluences(*np.broadcast_arrays(0, value, weight, copies, side), **day)


def margin(*arguments, **named):
    [squared] = squared_margin(influences(*arguments, **named), 1)
    return squared**0.5


def on_mean(values):
    return (values - values.mean()) / len(values)


def test_a_unit_lies_on_the_sides_where_it_has_weight():
    weights = np.array([[1, 0, 2, -1, 0], [0, 1, 3, 0, 0]])
    assert sides_of(weights).tolist() == [BEFORE, AFTER, BOTH, BEFORE, BOTH]
    assert len({BEFORE, BOTH, AFTER}) == 3
    assert sides_of(weights[:1]).tolist() == [BOTH] * 5


@pytest.mark.parametrize("size", [2, 3, 30])
def test_equal_units_have_students_margin(rng, size):
    values = rng.normal(size=size)
    _, expected = stats.t.interval(0.95, size - 1, scale=stats.sem(values))
    assert margin(on_mean(values)) == pytest.approx(expected)


def test_units_on_two_sides_have_welchs_margin(rng):
    before, after = rng.normal(0, 1, 12), rng.normal(0, 3, 5)
    low, high = CompareMeans.from_data(after, before).tconfint_diff(usevar="unequal")
    side = np.repeat([BEFORE, AFTER], [12, 5])
    found = margin(np.append(-on_mean(before), on_mean(after)), side=side)
    assert found == pytest.approx((high - low) / 2)


def test_unequal_units_count_as_few_and_copies_as_many(rng):
    value, weight, copies = rng.normal(size=9), rng.lognormal(size=9), rng.integers(1, 4, 9)
    expected = margin_of(np.linalg.norm(value.repeat(copies)), weight.repeat(copies))
    assert margin(value, weight, copies) == pytest.approx(expected)


def margin_on_dates(value, side, day):
    """Each side's mean and a weekly pattern are taken out of the dates, one weekday at a time."""
    rows = pd.DataFrame({"value": value, "side": side, "day": day}).dropna()
    days = rows.groupby("side").value.transform("size")
    rows["value"] -= rows.groupby("side").value.transform("mean").where(days > 1, 0)
    rows["loading"] = np.where(rows.side == BEFORE, -1, 1) / days
    free, weekdays = len(rows) - rows.side.nunique(), rows.groupby(rows.day % 7)
    left = free - (weekdays.ngroups - 1)
    if left >= 3 and weekdays.ngroups > 1:
        for _, own in weekdays:
            slope, *_ = np.linalg.lstsq(own[["loading"]], own.value)
            rows.loc[own.index, "value"] -= slope * own.loading
    lagged = [(rows.value * rows.groupby("side").value.shift(lag)).sum() for lag in range(3)]
    lost = serial_effect(np.array(lagged), len(rows) / rows.side.nunique())
    lost = lost * (free / left if left >= 3 else 1)

    value = value.copy()
    value[rows.index] = rows.value
    strata = [value[side == own] for own in set(side)]
    freedom = np.array([max(len(own) - 1, 1) for own in strata])
    variances = np.array([own @ own for own in strata]) * (freedom + 1) / freedom
    welch = variances.sum() ** 2 / np.sum(variances**2 / freedom)
    return stats.t.isf(0.025, max(welch / lost, 1)) * (variances.sum() * lost) ** 0.5


CALENDARS = {
    "five weeks": {BOTH: range(35)},
    "two sides": {BEFORE: range(17), AFTER: range(20, 45)},
    "three strata": {BEFORE: range(9), BOTH: range(9, 20), AFTER: range(20, 32)},
    "just enough for a week": {BOTH: range(10)},
    "too few for a week": {BOTH: range(9)},
    "one day before": {BEFORE: [3], AFTER: range(4, 24)},
    "two days before": {BEFORE: [2, 3], AFTER: range(4, 24)},
    "one day on each side": {BEFORE: [3], AFTER: [4]},
    "two days": {BOTH: [3, 4]},
    "mondays": {BEFORE: range(4, 40, 7), AFTER: range(46, 99, 7)},
    "weekends": {BOTH: [2, 3, 9, 10, 16, 17, 23]},
    "some rows undated": {BOTH: [*range(15), np.nan, np.nan]},
}


def on_calendar(rng, calendar):
    day = np.concatenate([list(days) for days in calendar.values()]) + 19_999.0
    side = np.repeat(list(calendar), [len(days) for days in calendar.values()])
    shocks = np.convolve(rng.normal(size=len(day) + 2), [1, 0.5, 0.3], "valid")
    return shocks + (day % 7 == 2) + 0.5, side, day


@pytest.mark.parametrize("name", CALENDARS)
def test_dates_lose_what_the_calendar_fixes(rng, name):
    value, side, day = on_calendar(rng, CALENDARS[name])
    assert margin(value, side=side, day=day) == pytest.approx(margin_on_dates(value, side, day))


def test_a_weekly_pattern_is_no_noise():
    day = np.arange(28.0)
    assert margin(day % 7, day=day) == pytest.approx(0, abs=1e-9)


def test_undated_rows_have_no_calendar(rng):
    value = rng.normal(size=12)
    assert margin(value, day=np.full(12, np.nan)) == pytest.approx(margin(value))


def test_figures_at_once_are_each_figure_alone(rng):
    calendars = [on_calendar(rng, calendar) for calendar in CALENDARS.values()]
    each = [influences(value, side=side, day=day) for value, side, day in calendars]
    each = [own._replace(figure=own.figure + at) for at, own in enumerate(each)]
    together = UnitInfluences(*map(np.concatenate, zip(*each, strict=True)))
    expected = [margin(value, side=side, day=day) ** 2 for value, side, day in calendars]
    assert squared_margin(together, len(each) + 1) == pytest.approx([*expected, 0])
