"""Thresholds that a person would have chosen: the roundest number in each gap between values."""

import numpy as np

from .._columns.judgements import LISTABLE_VALUES
from .._model.features import Column, Feature
from .._utils.types import Array

_FLOAT_DIGITS = 16


def thresholds(column: Column, count: Array, most: int) -> tuple[Array, Array]:
    """About `most` thresholds for a number or a date, whose rows hold `count` observations each.

    Returns
    -------
    edges : array of shape (thresholds,)
    extra_digits : array of shape (thresholds,)
        How many more digits each takes than the column's roundest quarter of them.
    """
    values = np.sort(column.values[~column.missing])
    marks = values[np.flatnonzero(np.diff(values, prepend=-np.inf))]  # the distinct values
    if len(marks) < 2:
        return np.empty(0), np.empty(0)
    has_few_values = len(marks) <= LISTABLE_VALUES
    if len(marks) > max(most, LISTABLE_VALUES):
        in_order = count[np.argsort(column.values)] if np.ptp(count) else count
        marks = _quantile_marks(values, in_order[: len(values)], marks, most)
    lows, highs = marks[:-1], marks[1:]
    if column.feature.kind == "date":
        edges, digits = roundest_days(lows, highs)
    else:
        edges, digits = roundest_held(column.feature, lows, highs)
        if has_few_values:  # "up to 20%", if that is a value, and not 25%
            written = map(column.feature.written, lows.tolist())
            is_short = np.array([float(f"{low:.3g}") == low for low in written])
            return np.where(is_short | column.feature.whole, lows, edges), np.zeros(len(edges))
    return edges, np.maximum(digits - np.quantile(digits, 0.25), 0)


def roundest_held(feature: Feature, lows: Array, highs: Array) -> tuple[Array, Array]:
    """`roundest`, among the numbers that a column can hold."""
    if not feature.storage.single:
        return roundest(lows, highs)
    written = np.vectorize(feature.written)
    edges, digits = roundest(written(lows), written(highs))
    edges = np.vectorize(feature.held)(edges)
    return np.where(edges < highs, edges, lows), digits


def _quantile_marks(values: Array, count: Array, distinct: Array, most: int) -> Array:
    """About `most` of some sorted values, between which the thresholds will lie."""
    # Finer towards the ends, where a skewed column has most of its range.
    quantiles = (1 - np.cos(np.linspace(0, np.pi, most))) / 2
    ranks = count.cumsum()
    places = np.searchsorted(ranks, quantiles * (ranks[-1] - 1), "right")
    marks = values[places.clip(0, len(values) - 1)]
    # A value that fills a quantile, such as zero, gets a bin of its own: its neighbours are marks.
    common = np.searchsorted(distinct, marks[1:][np.diff(marks) == 0])
    neighbours = distinct[np.clip([common - 1, common + 1], 0, len(distinct) - 1)]
    return np.union1d(marks, neighbours)


def roundest(lows: Array, highs: Array) -> tuple[Array, Array]:
    """For each gap, the simplest `t` with `low <= t < high`, and how many digits it takes.

    A last digit of 5 counts as half a digit.
    """
    # One line for each number of digits, and one column for each gap.
    digits = np.arange(0.5, _FLOAT_DIGITS, 0.5)[:, None]
    leading = np.floor(np.log10(np.maximum(np.abs(lows), np.abs(highs))))
    exponents, last_digit = leading + 1 - np.ceil(digits), np.where(digits % 1, 5, 1)
    # A step is last_digit × 10**exponent. Dividing by a power of ten gives the float that its
    # decimal would, and multiplying by the reciprocal may not.
    times, over = 10.0 ** exponents.clip(0, 300), 10.0 ** (-exponents).clip(0, 300)
    steps = np.floor(lows * over / times / last_digit)
    rounded_down = steps * last_digit * times / over
    rounded_up = (steps + 1) * last_digit * times / over
    options = np.where(rounded_down < lows, rounded_up, rounded_down) + 0.0  # never −0
    options = np.vstack([options, lows])  # if nothing is rounder, the low end itself
    first_to_fit = ((lows <= options) & (options < highs)).argmax(axis=0)
    return options[first_to_fit, np.arange(len(lows))], (first_to_fit + 1) / 2


def roundest_days(lows: Array, highs: Array) -> tuple[Array, Array]:
    """As `roundest`, for days: the eve of a new year, quarter or month, if there is one."""
    months = highs.astype("datetime64[D]").astype("datetime64[M]").astype(int)
    starts = np.array([months // length * length for length in (12, 3, 1)])
    eves = starts.astype("datetime64[M]").astype("datetime64[D]").astype(int) - 1
    options = np.vstack([eves, lows])
    first_to_fit = (options >= lows).argmax(axis=0)
    return options[first_to_fit, np.arange(len(lows))].astype(float), first_to_fit.astype(float)
