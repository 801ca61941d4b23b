"""Whether a column's make-up differs between the arms by more than a random draw would make it."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._columns.bins import bins_of, natural_histogram
from ..._model.features import Column, Columns
from ..._stats.randomisation import Randomisation
from ..._stats.significance import adjusted_p_value
from ..._stats.units import Units
from ..._utils.types import Array

_ALPHA = 0.02  # for all columns together, so that a sound test is seldom doubted
_BANDS = 8  # of a number or a date


class Imbalance(NamedTuple):
    """The value of a column that differs most, and its share of each arm."""

    value: str
    shares: Array


def imbalances(randomisation: Randomisation, columns: Columns) -> dict[str, Imbalance]:
    """For each column that differs, allowing for their number (Bonferroni)."""
    found = {name: _tested(randomisation, own, len(columns)) for name, own in columns.items()}
    return {name: imbalance for name, imbalance in found.items() if imbalance}


def _tested(randomisation: Randomisation, column: Column, columns: int) -> Imbalance | None:
    """Each value's share is tested and, at as much of α again, a number's mean rank."""
    histogram = natural_histogram(column, None if column.is_category else _BANDS)
    bins = bins_of(column, histogram)
    by_bin = randomisation.statistics_by_bin(bins, histogram.bins)
    tests = [(float(by_bin.max()), max(int(np.count_nonzero(by_bin)), 1))]
    if not column.is_category:
        ranks = pd.Series(column.values).rank(pct=True).fillna(0.5).to_numpy()
        tests.append((randomisation.statistic(ranks), 1))
    shared = math.log(len(tests) * columns)
    if all(adjusted_p_value(z, math.inf, shared + math.log(n)) > _ALPHA for z, n in tests):
        return None
    weights = (np.where(randomisation.arm == arm, randomisation.weight, 0) for arm in (0, 1))
    by_arm = np.array([np.bincount(bins, own, histogram.bins) for own in weights])
    shares = by_arm / by_arm.sum(axis=1, keepdims=True)
    bin = int(np.argmax(np.ptp(np.sqrt(shares), axis=0)))  # on which scale all are as sure
    return Imbalance((*histogram.labels, "other values", "missing")[bin], shares[:, bin])


def in_both_arms(units: Units, side: Array) -> Array:
    """A mask of the units' codes."""
    control, treated = (units.totals(np.where(side == arm, 1.0, 0.0)) > 0 for arm in (0, 1))
    return np.asarray(control & treated)


def keeps_to_one_arm(units: Units, side: Array, count: Array) -> bool:
    """Whether most observations are of units that have just one arm."""
    return bool(np.average(in_both_arms(units, side)[units.codes], weights=count) < 0.5)
