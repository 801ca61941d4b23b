"""The test of a step in a series of totals."""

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


def has_risen(early: Run, late: Run, alpha: float) -> bool:
    """By one-sided t tests with periods for observations: Student's at `alpha`, and Welch's.

    The second, at 2.5% on the later run's degrees of freedom, is failed by a few large orders.
    """
    from scipy.special import stdtrit

    rise, degrees_of_freedom, runs = (
        late.rate - early.rate,
        early.degrees_of_freedom + late.degrees_of_freedom,
        (early, late),
    )
    pooled = (
        (early.squares + late.squares) / degrees_of_freedom * sum(1 / run.exposure for run in runs)
    )
    own = sum(run.squares / run.degrees_of_freedom / run.exposure for run in runs)
    passes_student = rise > stdtrit(degrees_of_freedom, 1 - alpha) * math.sqrt(pooled)
    return bool(
        passes_student and rise > stdtrit(late.degrees_of_freedom, 1 - ALPHA / 2) * math.sqrt(own)
    )
