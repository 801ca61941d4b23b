"""Thresholds that a person would have chosen: the roundest number in each gap."""

import numpy as np

from .._types import Array

_FLOAT_DIGITS = 16


def roundest(lows: Array, highs: Array) -> tuple[Array, Array]:
    """For each gap, the simplest `t` with `low <= t < high`, and how many digits it takes.

    A last digit of 5 counts as half a digit.
    """
    top = np.floor(np.log10(np.maximum(np.abs(lows), np.abs(highs))))
    digits = np.arange(0.5, _FLOAT_DIGITS, 0.5)[:, None]
    exponents, fives = top + 1 - np.ceil(digits), np.where(digits % 1, 5, 1)
    # Dividing by a power of ten gives the float that its decimal would; multiplying may not.
    up, down = 10.0 ** exponents.clip(0, 300), 10.0 ** (-exponents).clip(0, 300)
    counts = np.floor(lows * down / up / fives)
    values = counts * fives * up / down
    values = np.where(values < lows, (counts + 1) * fives * up / down, values)
    values = np.vstack([values + 0.0, lows])  # if nothing is rounder, the low end itself
    first = ((lows <= values) & (values < highs)).argmax(0)
    return values[first, np.arange(len(lows))], (first + 1) / 2


def roundest_days(lows: Array, highs: Array) -> tuple[Array, Array]:
    """As `roundest`, for days: the eve of a new year, quarter or month, if there is one."""
    months = highs.astype("datetime64[D]").astype("datetime64[M]").astype(int)
    starts = np.array([months // length * length for length in (12, 3, 1)])
    eves = np.vstack([starts.astype("datetime64[M]").astype("datetime64[D]").astype(int) - 1, lows])
    first = (eves >= lows).argmax(0)
    return eves[first, np.arange(len(lows))].astype(float), first.astype(float)
