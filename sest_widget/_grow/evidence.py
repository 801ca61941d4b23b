"""Whether a difference between two groups of rows is more than chance."""

import math

import numpy as np

from .._types import Array
from .histogram import Sample

ALPHA = 0.05


def p_value(sample: Sample, inside: Array, log_tries: float, rate: float | None = None) -> float:
    """Two-sided, for the difference in means, and multiplied by the number of tries (Bonferroni).

    A KPI of 0 and 1, whose overall `rate` is given, gets the likelihood-ratio test.
    """
    groups = inside.astype(np.intp)
    totals, masses, exposures = (
        np.bincount(groups, own, 2) for own in (sample.target, sample.weight, sample.weight**2)
    )
    if not masses.all() or len(sample) < 3:
        return 1.0
    means, sizes = totals / masses, masses**2 / exposures
    if rate is None:
        squares = np.bincount(groups, (sample.target - means[groups] * sample.weight) ** 2)
        # The larger of the pooled and the sandwich variance. The first guards against a small
        # group that lacks the tail of a skewed KPI, the second against one that has it.
        pooled = (squares.sum() / exposures.sum() / sizes).sum()
        variance = max(pooled, (squares / masses**2).sum(), 1e-300)
        # Student's t as a normal deviate (Wallace, 1959), so that its far tail can be had in logs.
        t2 = float(means[1] - means[0]) ** 2 / float(variance)
        z2 = (len(sample) - 2.5) * math.log1p(t2 / len(sample))
    else:
        z2 = _deviance(np.clip(rate + means, 0, 1), sizes)
    tail = math.erfc(math.sqrt(z2 / 2))
    return math.exp(min((math.log(tail) if tail else -z2 / 2) + log_tries, 0))


def _deviance(rates: Array, sizes: Array) -> float:
    """Twice the log of how much likelier these rates are than one for all."""
    observed = np.array([rates, 1 - rates]) * sizes
    expected = observed.sum(1, keepdims=True) * sizes / sizes.sum()
    seen = observed > 0
    return max(float(2 * observed[seen] @ np.log(observed[seen] / expected[seen])), 0.0)
