"""Thresholds that a person would have chosen."""

import math

import numpy as np

from .._model.features import Feature


def roundest(low: float, high: float, feature: Feature) -> tuple[float, int]:
    """The simplest `t` with `low <= t < high`, and its coarseness: the higher, the rounder."""
    if feature.kind == "date":
        return _roundest_day(int(low), int(high))
    if low <= 0 < high:
        return 0.0, 10_000
    top = math.floor(math.log10(max(abs(low), abs(high))))
    for exponent in range(top, top - 17, -1):
        for multiple in (5, 1):
            step = multiple * 10.0**exponent
            for count in (math.ceil(low / step) - 1, math.ceil(low / step)):
                value = float(f"{count * multiple}e{exponent}")
                if low <= value < high:
                    return value, 2 * exponent + (multiple == 5)
    return low, -10_000


def between(low: float, high: float, feature: Feature) -> float:
    """A threshold that parts two neighbouring values: the lower one itself, if it is short."""
    if feature.kind == "date" or feature.whole or float(f"{low:.3g}") == low:
        return low if feature.kind != "date" else roundest(low, high, feature)[0]
    margin = (high - low) / 100  # clear of both, so that rounding errors cannot cross it
    return (
        roundest(low + margin, high - margin, feature)[0] if low + margin < high - margin else low
    )


def _roundest_day(low: int, high: int) -> tuple[float, int]:
    """The eve of a new year, quarter or month, if there is one."""
    month = int(np.datetime64(high, "D").astype("datetime64[M]").astype(int))
    for length in (12, 3, 1):
        start = np.datetime64(month // length * length, "M").astype("datetime64[D]").astype(int)
        if start > low:
            return float(start - 1), length
    return float(low), 0
