"""What others may see of a quantile, which is some row's value, or lies between two."""

import math

import numpy as np

from ..._explain.gate import FEWEST_SHOWN, Gate
from ..._stats.quantiles import Quantile
from ..._utils.types import Array

_COARSENESS = 0.25  # of an end's distance from its quantile, the most that rounding may add


def fewest_rows(fraction: float) -> int:
    """With fewer, a quantile would rest on the most extreme row."""
    return max(FEWEST_SHOWN, math.ceil(round(1 / min(fraction, 1 - fraction), 6)) + 1)


def shown_intervals(gate: Gate, intervals: Array, quantiles: Array) -> Array:
    """Each end is some row's value. It is rounded outwards or, near an extreme, left open.

    Parameters
    ----------
    intervals : array of shape (groups, 2)
    quantiles : array of shape (groups, `Quantile`)
    """
    if not gate.fewest:
        return intervals
    outwards = np.array([-1, 1])
    margins = np.abs(intervals - quantiles[:, [Quantile.VALUE]])
    has_margin = np.isfinite(margins) & (margins > 0)
    steps = 10.0 ** np.floor(np.log10(np.where(has_margin, margins, 1) * _COARSENESS))
    rounded = np.where(
        has_margin, np.ceil(intervals * outwards / steps) * steps * outwards, intervals
    )
    is_extreme = quantiles[:, [Quantile.UP_TO_LOW, Quantile.FROM_HIGH]] < FEWEST_SHOWN
    return np.where(is_extreme & ~np.isnan(intervals), outwards * np.inf, rounded)
