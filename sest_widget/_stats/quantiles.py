"""Quantiles with their intervals, from groups of rows that each have one value."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np
import pandas as pd

from .._utils.types import Array
from .cluster_robust import cluster_robust_variance, small_sample_factor
from .moments import ROWS, TOTAL, WEIGHT, WEIGHT_SQUARED
from .units import NO_UNIT, Units


class Quantile(IntEnum):
    """A quantile of the KPI, and the ends of its interval. An end that is open is NaN."""

    VALUE = 0
    LOW = 1
    HIGH = 2
    UP_TO_LOW = 3  # how many observations lie at or beyond each end
    FROM_HIGH = 4


_TAIL = 0.025  # of a 95% interval, on each side


class Ranked:
    """Groups in the order of their bins and, within those, of their values.

    Parameters
    ----------
    sums
        Each group's, in the order of `Moments`, and about the `centre`.
    cell, bin : arrays of shape (groups,)
        Its cell, and its bin among the values of a column.
    unit : array of shape (groups,), if the rows have units
    tolerance
        How close a group's values are: as a share of their distance from zero, and from the centre.
    """

    def __init__(
        self,
        sums: Sequence[Array],
        centre: float,
        cell: Array,
        bin: Array,
        unit: Array | None = None,
        tolerance: float = 0.0,
    ) -> None:
        values = sums[TOTAL] / sums[WEIGHT] + centre
        order = np.argsort(values)
        if bin.any():
            narrow = bin.astype(np.min_scalar_type(bin.max()))  # which sorts by radix
            order = order[np.argsort(narrow[order], kind="stable")]
        self._bin, self._value, self._cell = bin[order], values[order], cell[order]
        self._rows, self._weight, self._weight_squared = (
            sums[name][order] for name in (ROWS, WEIGHT, WEIGHT_SQUARED)
        )
        self._unit = None if unit is None else unit[order]
        self._centre, self._tolerance = centre, tolerance

    def quantiles(self, fraction: float, holds: Array, bins: int = 1) -> Array:
        """Of shape (bins, `Quantile`), over the groups in the cells that the mask `holds` picks.

        Among n observations, the quantile lies at the rank (n − 1)·fraction from 0, and on a line
        between its neighbours: type 7 of Hyndman and Fan (1996), as in pandas. Weights are scaled
        to add up to n. The interval is Woodruff's (1952): that of the share of rows below the
        quantile, turned back into values.
        """
        from scipy.special import stdtrit

        chosen = np.flatnonzero(holds[self._cell])
        found = np.full((bins, len(Quantile)), np.nan)
        if not len(chosen):
            return found
        filled, bin = _runs(self._bin[chosen])
        value, weight = self._value[chosen], self._weight[chosen]
        size, total_weight = np.bincount(bin, self._rows[chosen]), np.bincount(bin, weight)
        ranks = np.cumsum(weight * (size / total_weight)[bin])  # of each group's last observation
        first = size.cumsum() - size

        def value_at(rank: Array) -> Array:
            """In each bin. It is NaN beyond the ends."""
            at = np.searchsorted(ranks, first + rank + 0.5).clip(max=len(value) - 1)
            return np.where((rank >= 0) & (rank < size), value[at], np.nan)

        rank = (size - 1) * fraction
        below, above = value_at(np.floor(rank)), value_at(np.ceil(rank))
        quantile = below + (above - below) * (rank % 1)

        squares = self._weight_squared[chosen]
        variance, units = fraction * (1 - fraction) * np.bincount(bin, squares), size
        if self._unit is not None:
            is_below = value <= quantile[bin]
            residuals = is_below - (np.bincount(bin, weight * is_below) / total_weight)[bin]
            by_unit, units = self._clustered(chosen, bin, residuals)
            variance = np.maximum(variance, by_unit)
        critical = stdtrit(np.maximum(units - 1, 1), 1 - _TAIL)
        margin = critical * np.sqrt(variance) / total_weight * size  # in ranks
        low_rank, high_rank = (
            np.floor(size * fraction - margin - 0.5),
            np.ceil(size * fraction + margin - 0.5),
        )
        low, high = value_at(low_rank), value_at(high_rank)
        ends = low - self._blur(low), high + self._blur(high)
        found[filled] = np.column_stack([quantile, *ends, low_rank + 1, size - high_rank])
        return found

    def _clustered(self, chosen: Array, bin: Array, residuals: Array) -> tuple[Array, Array]:
        """By bin, the cluster-robust variance of Σ w·residual, and the number of units.

        The small-sample factor takes that plain number, on which Woodruff's t is taken too.
        """
        assert self._unit is not None
        unit, weight, bins = self._unit[chosen], self._weight[chosen], int(bin.max()) + 1
        is_alone, width = unit == NO_UNIT, int(unit.max()) + 2
        codes = np.full(len(unit), NO_UNIT)
        codes[~is_alone], pairs = pd.factorize(bin[~is_alone] * width + unit[~is_alone])
        # Lone observations with one residual r add Σw²·r², as (Σw)² / Σw² equal ones would.
        units = Units.from_codes(codes, weight**2 / self._weight_squared[chosen])
        bin_of_unit = np.append(pairs // width, bin[is_alone])
        variance = cluster_robust_variance(weight * residuals, units, bin_of_unit, bins)
        counts = np.append(np.ones(len(pairs)), self._rows[chosen][is_alone])
        number = np.bincount(bin_of_unit, counts, bins)
        return variance * small_sample_factor(number, fitted=1), number

    def _blur(self, values: Array) -> Array:
        """How far a group's mean may be from any of its values."""
        return np.asarray(self._tolerance * np.minimum(abs(values), abs(values - self._centre)))


def _runs(bins: Array) -> tuple[Array, Array]:
    """Of sorted bins: those that occur, and each entry's position among them."""
    is_first = np.diff(bins, prepend=-1) > 0
    return bins[is_first], is_first.cumsum() - 1
