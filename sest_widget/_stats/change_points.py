"""The tests of a step, a window or a season in a series of totals."""

import math
from typing import NamedTuple

from .._utils.types import Array
from .significance import ALPHA


class Run(NamedTuple):
    """Some periods: Σx / Σe, Σe, Σ (x − rate·e)² / e, and their number less one."""

    rate: float
    exposure: float
    squares: float
    degrees_of_freedom: int

    @classmethod
    def of(cls, x: Array, e: Array) -> "Run":
        rate = x.sum() / e.sum()
        return cls(rate, e.sum(), ((x - rate * e) ** 2 / e).sum(), len(x) - 1)


def differs(usual: Run, unusual: Run, alpha: float) -> bool:
    """By one-sided t tests with periods for observations: Student's at `alpha`, and Welch's.

    The second, at 2.5% on the unusual run's degrees of freedom, is failed by a few large orders.
    A run of one period has no spread of its own, and so only the first.
    """
    from scipy.special import stdtrit

    gap, runs = abs(unusual.rate - usual.rate), (usual, unusual)
    degrees_of_freedom = usual.degrees_of_freedom + unusual.degrees_of_freedom
    pooled = (
        (usual.squares + unusual.squares)
        / degrees_of_freedom
        * sum(1 / run.exposure for run in runs)
    )
    if not gap > stdtrit(degrees_of_freedom, 1 - alpha) * math.sqrt(pooled):
        return False
    if not unusual.degrees_of_freedom:
        return True
    own = sum(run.squares / run.degrees_of_freedom / run.exposure for run in runs)
    return bool(gap > stdtrit(unusual.degrees_of_freedom, 1 - ALPHA / 2) * math.sqrt(own))


def is_recurring(excesses: Array) -> bool:
    """Whether the excesses of several weeks or years have a mean of over two standard errors.

    That is Student's t. An excess in just one of many gives 1, and in three of them about √3.
    """
    if len(excesses) < 2:
        return False
    return bool(excesses.mean() > 2 * excesses.std(ddof=1) / math.sqrt(len(excesses)))
