"""Drawing in estimates that were chosen for being extreme, or that rest on few rows."""

import numpy as np

from .._utils.types import Array
from .moments import Moments
from .significance import ALPHA

_GRID = np.linspace(0, 1, 101)


def shrinkage(z: Array, log_multiplicity: Array) -> Array:
    """What to multiply each difference by, which was told only because it passed a search's test.

    Given that |z| passed the threshold c, the likelihood of its true value μ is
    φ(z − μ) / (Φ(μ − c) + Φ(−μ − c)). Near c, the μ that maximises it is too small, as z is too
    large. So the two are averaged, much as Zhong and Prentice (2008) do. Far beyond c, both agree.
    """
    from scipy.special import log_ndtr, ndtri_exp

    threshold = -ndtri_exp(np.log(ALPHA / 4) - log_multiplicity)[:, None]
    seen = np.abs(z)[:, None]
    true = seen * _GRID
    passing = np.logaddexp(log_ndtr(true - threshold), log_ndtr(-true - threshold))
    return np.asarray((1 + _GRID[np.argmax(-((seen - true) ** 2) / 2 - passing, axis=1)]) / 2)


def shrunken_offsets(groups: Moments) -> Array:
    """Each group's distance from the mean of all, times τ² / (τ² + its own variance).

    That is empirical Bayes, with the variance between groups of DerSimonian and Laird (1986):
    τ² = (Q − k + 1) / (Σu − Σu²/Σu), where u = 1 / variance and Q = Σ u·distance². A group's
    variance is the pooled one of a row, over its effective number of rows.
    """
    distances = groups.offset - groups.added().offset
    within = groups.around(groups.offset, 2).sum() / groups.weight_squared.sum()
    if within <= 0:
        return np.asarray(distances)
    u = groups.effective_rows / within
    q = u @ (distances - u @ distances / u.sum()) ** 2
    # If they differ by no more than chance, a token τ² still orders them by their evidence.
    between = max(q - len(u) + 1, 1e-9) / (u.sum() - u @ u / u.sum())
    return np.asarray(distances * between / (between + 1 / u))
