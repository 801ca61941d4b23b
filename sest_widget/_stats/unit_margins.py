"""The margin of error of some figures, from each unit's influence on them.

It adds to cluster_robust.py what matters where units are few, unequal, or days in a row.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from .._utils.types import Array
from .cluster_robust import cluster_robust_variance, small_sample_factor
from .design_effects import LAGS, serial_effect
from .significance import student_t95
from .units import Units

BEFORE, BOTH, AFTER = -1, 0, 1  # where a unit has rows. A table of one side has only BOTH.
_STRATA = 3
_DAYS_IN_A_WEEK = 7
_LEAST_DEGREES_OF_FREEDOM = 3  # that fitting a weekly pattern must leave


class UnitInfluences(NamedTuple):
    """An entry for each unit in each of some figures, in the order of figures and then of units."""

    figure: Array
    value: Array
    weight: Array  # of the unit in the figure's segment
    copies: Array  # how many identical units it stands for
    side: Array  # BEFORE, BOTH or AFTER
    day: Array | None = None  # if units are dates. NaN for rows that have none.

    def take(self, entries: Array) -> "UnitInfluences":
        figure, value, weight, copies, side, day = self
        taken = figure[entries], value[entries], weight[entries], copies[entries], side[entries]
        return UnitInfluences(*taken, None if day is None else day[entries])


def sides_of(weights: Array) -> Array:
    """`UnitInfluences.side`, from the units' weights, of shape (sides, units)."""
    before, after = weights[0] != 0, weights[-1] != 0
    return np.select([before & ~after, after & ~before], [BEFORE, AFTER], BOTH)


def squared_margin(influences: UnitInfluences, figures: int) -> Array:
    """For each figure, its variance × t², the square of its 95% margin of error.

    Units that lie on one side are a stratum, whose squares are scaled by G / (G − 1). G is their
    effective number, (Σw)² / Σw², so a few large ones count as few. The degrees of freedom are
    Welch's: (Σ V)² / Σ (V² / (G − 1)) over the strata.
    """
    lost = np.ones(figures)
    if influences.day is not None:
        influences, lost = _without_calendar(influences, figures)
    stratum = _strata(influences)

    def by_stratum(values: Array) -> Array:
        sums = np.bincount(stratum, influences.copies * values, figures * _STRATA)
        return sums.reshape(figures, _STRATA)

    squared_weights = by_stratum(influences.weight**2)
    effective = by_stratum(influences.weight) ** 2 / np.where(squared_weights, squared_weights, 1)
    degrees_of_freedom = np.maximum(effective - 1, 1)
    each = Units.alone(influences.copies)
    variances = cluster_robust_variance(
        influences.value * influences.copies, each, stratum, figures * _STRATA
    ).reshape(figures, _STRATA)
    variances = variances * small_sample_factor(effective, fitted=1)
    variance = variances.sum(axis=1)
    shares = variances / np.where(variance, variance, 1)[:, None]
    welch = 1 / np.maximum((shares**2 / degrees_of_freedom).sum(axis=1), 1e-12)
    return np.asarray(variance * lost * student_t95(welch / lost) ** 2)


def _strata(influences: UnitInfluences) -> Array:
    return np.asarray(influences.figure * _STRATA + influences.side - BEFORE)


def _without_calendar(influences: UnitInfluences, figures: int) -> tuple[UnitInfluences, Array]:
    """The influences less what the calendar fixes, and by what each figure's dates count for less.

    How many days each side has, and of which weekdays, is no matter of chance. So each side's
    mean is taken out, and one weekly pattern. That costs degrees of freedom, as shocks that
    last do.
    """
    assert influences.day is not None
    is_dated = ~np.isnan(influences.day)
    dated, days = influences.take(is_dated), influences.day[is_dated].astype(np.intp)
    figure, stratum = dated.figure, _strata(dated)
    sizes = np.bincount(stratum, minlength=figures * _STRATA)
    means = np.bincount(stratum, dated.value, len(sizes)) / sizes.clip(1)
    values = dated.value - np.where(sizes > 1, means, 0)[stratum]
    dates = np.bincount(figure, minlength=figures)
    sides = np.count_nonzero(sizes.reshape(figures, _STRATA), axis=1)
    degrees_of_freedom = dates - sides

    # A weekday's effect enters a side's mean over that side's number of days, and negated before.
    week, loading = _DAYS_IN_A_WEEK, np.where(dated.side == BEFORE, -1, 1) / sizes[stratum]
    weekday = figure * week + days % week
    squares = np.bincount(weekday, loading**2, figures * week)
    effects = np.bincount(weekday, loading * values, len(squares)) / np.where(squares, squares, 1)
    fitted = np.count_nonzero(squares.reshape(figures, week), axis=1) - 1
    fitted = np.where(degrees_of_freedom - fitted >= _LEAST_DEGREES_OF_FREEDOM, fitted, 0)
    values -= np.where(fitted[figure] > 0, loading * effects[weekday], 0)

    def covariances(lag: int) -> Array:
        later, earlier = slice(lag, None), slice(max(len(values) - lag, 0))
        products = np.where(stratum[later] == stratum[earlier], values[later] * values[earlier], 0)
        return np.bincount(figure[later], products, figures)

    serial = serial_effect(np.array(list(map(covariances, range(LAGS)))), dates / sides.clip(1))
    value = influences.value.copy()
    value[is_dated] = values
    return influences._replace(value=value), serial * degrees_of_freedom.clip(1) / (
        degrees_of_freedom - fitted
    ).clip(1)


class Clustered(IntEnum):
    """What is known of a node from its units: their number, and four variances.

    Each is scaled so that Student's t for one less than that number gives its 95% interval.
    """

    UNITS = 0
    MEAN = 1
    VERSUS_PARENT = 2  # of its mean, less that of the rest of its parent
    VERSUS_ALL = 3
    CONTRIBUTION = 4
