"""The winner's curse: a segment that was chosen for its effect has less of one than it shows."""

import numpy as np

from .._utils.types import Array
from .significance import ALPHA

_GRID = np.linspace(0, 1, 101)


def shrinkage(z: Array, log_tries: Array) -> Array:
    """What to multiply each difference by, which was told only because it passed a search's test.

    Given that |z| passed the threshold c, the likelihood of its true value μ is
    φ(z − μ) / (Φ(μ − c) + Φ(−μ − c)). Near c, the μ that maximises it is too small, as z is too
    large. So the two are averaged, much as Zhong and Prentice (2008) do. Far beyond c, both agree.
    """
    from scipy.special import log_ndtr, ndtri_exp

    threshold = -ndtri_exp(np.log(ALPHA / 4) - log_tries)[:, None]
    seen = np.abs(z)[:, None]
    true = seen * _GRID
    passing = np.logaddexp(log_ndtr(true - threshold), log_ndtr(-true - threshold))
    return np.asarray((1 + _GRID[np.argmax(-((seen - true) ** 2) / 2 - passing, axis=1)]) / 2)
