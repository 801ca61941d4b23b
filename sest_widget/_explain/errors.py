"""How uncertain each node's figures are, given what one observation is."""

from functools import cached_property

import numpy as np

from .._model.record import Record
from .._model.stats import POWERS, Clustered
from .._types import Array
from .moments import Z95, Moments, difference_z, mean_interval, rate_interval, ratio, student

_MANY_ROWS = 50  # of trials, from which a segment's own rows tell its extra spread


class Errors:
    """For some groups of rows: the nodes of a tree, or the values of a column."""

    def __init__(
        self, record: Record, moments: Moments, finest: list[int], clustered: Array | None
    ) -> None:
        """`finest` are groups that cover the rows once. `clustered` has a line for each group."""
        self.record, self.moments, self.finest, self.clustered = record, moments, finest, clustered
        self.mean = moments.mean + record.layout.centre

    @cached_property
    def _overdispersion(self) -> float:
        """The correlation between the trials of one row, inside the finest groups (Williams)."""
        own, rate = self.moments[np.array(self.finest)], self.mean[self.finest]
        usable = (own.rows > 1) & (rate > 0) & (rate < 1)
        pearson = (own.spread / np.where(usable, rate * (1 - rate), np.inf))[usable].sum()
        squares = own.sums[usable, POWERS.index((0, 2))]
        pairs = (own.weight[usable] - squares / own.weight[usable] - (own.rows[usable] - 1)).sum()
        return (
            float(np.clip((pearson - (own.rows[usable] - 1).sum()) / pairs, 0, 1))
            if pairs > 0
            else 0.0
        )

    def _independent(self, moments: Moments) -> Array:
        """How many independent observations a rate is worth, if its rows are independent."""
        if not self.record.kpi.trials:
            return moments.effective_rows
        each = ratio(moments.weight, moments.effective_rows)
        trials = ratio(moments.weight, 1 + self._overdispersion * (each - 1))
        rate = moments.mean + self.record.layout.centre
        shown = ratio(rate * (1 - rate), moments.variance)
        return np.where(moments.rows >= _MANY_ROWS, np.fmin(trials, shown), trials)

    @cached_property
    def interval(self) -> Array:
        """The 95% interval of each mean."""
        kpi, moments = self.record.kpi, self.moments
        variance, freedom = moments.variance, moments.rows - 1
        if self.clustered is not None:
            freedom = self.clustered[:, Clustered.UNITS] - 1
            variance = np.where(freedom > 0, self.clustered[:, Clustered.MEAN], variance)
            freedom = np.where(freedom > 0, freedom, moments.rows - 1)  # of that one unit itself
        if not (kpi.rate or kpi.trials):
            return mean_interval(moments, variance, freedom) + self.record.layout.centre
        size = self._independent(moments)
        if self.clustered is not None:  # Korn and Graubard's effective size
            shown = ratio(self.mean * (1 - self.mean), variance) * (Z95 / student(freedom)) ** 2
            size = np.fmin(size, np.where(np.isnan(shown), freedom + 1, shown))
        return rate_interval(self.mean, size)

    def z(self, reference: Array | int, field: Clustered) -> Array:
        """Of each group's mean, against the rest of a group that holds it."""
        own, whole = self.moments, self.moments[reference]
        difference, z = own.mean - (whole - own).mean, difference_z(own, whole)
        if self.record.kpi.trials:
            rate = self.mean[reference]
            sizes = self._independent(own), self._independent(whole - own)
            z = ratio(
                difference, np.sqrt(np.abs(rate * (1 - rate) * sum(ratio(1, n) for n in sizes)))
            )
        if self.clustered is None:
            return z
        by_unit = ratio(difference, np.sqrt(self.clustered[:, field]))
        return np.asarray(by_unit * Z95 / student(self.clustered[:, Clustered.UNITS] - 1))
