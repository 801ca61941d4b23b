"""How uncertain the means of some groups are, given what one observation is."""

import numpy as np

from ..._model.kpi import Kpi
from ..._stats.intervals import Z95, hall_interval, wilson_interval
from ..._stats.moments import Moments, ratio
from ..._stats.rates import korn_graubard_size, trial_correlation, two_proportion_z
from ..._stats.significance import difference_z, student_t95
from ..._stats.unit_margins import Clustered
from ..._utils.types import Array

_MANY_ROWS = 50  # of trials, from which a group's own rows tell its extra spread


class Uncertainty:
    """For the nodes of a tree, or the values of a column.

    Parameters
    ----------
    groups : Moments of shape (groups,)
    finest
        Groups that hold each row once, within which the rows of trials are compared.
    clustered : array of shape (groups, `Clustered`), if the rows have units
    """

    def __init__(self, kpi: Kpi, groups: Moments, finest: Moments, clustered: Array | None) -> None:
        self._kpi, self._groups, self._clustered = kpi, groups, clustered
        self._trial_correlation = trial_correlation(finest) if kpi.trials else 0.0

    def intervals(self) -> Array:
        """The 95% interval of each mean."""
        groups, clustered = self._groups, self._clustered
        variance, degrees_of_freedom = groups.variance, groups.rows - 1
        if clustered is not None:  # a group of one unit gets the interval of that unit itself
            units = clustered[:, Clustered.UNITS]
            variance = np.where(units > 1, clustered[:, Clustered.MEAN], variance)
            degrees_of_freedom = np.where(units > 1, units - 1, degrees_of_freedom)
        if not (self._kpi.rate or self._kpi.trials):
            return hall_interval(groups, variance, degrees_of_freedom)
        size = self._independent_size(groups)
        if clustered is not None:
            size = np.fmin(size, korn_graubard_size(groups.mean, variance, degrees_of_freedom))
        return wilson_interval(groups.mean, size)

    def z(self, holders: Array | int, variance: Clustered) -> Array:
        """Of each group's mean, against the rest of the group that holds it.

        `variance` names that difference's variance among the clustered ones.
        """
        groups, whole = self._groups, self._groups[holders]
        rest = whole - groups
        difference = groups.offset - rest.offset
        if self._clustered is not None:
            t = ratio(difference, np.sqrt(self._clustered[:, variance]))
            # Scaled so that it passes 1.96 just where it would pass Student's critical value.
            return np.asarray(t * Z95 / student_t95(self._clustered[:, Clustered.UNITS] - 1))
        if self._kpi.trials:
            sizes = self._independent_size(groups), self._independent_size(rest)
            return two_proportion_z(difference, whole.mean, *sizes)
        return difference_z(groups, whole)

    def _independent_size(self, groups: Moments) -> Array:
        """How many independent observations each rate is worth, if its rows are independent."""
        if not self._kpi.trials:
            return groups.effective_rows
        trials_in_a_row = ratio(groups.weight, groups.effective_rows)
        modelled = ratio(groups.weight, 1 + self._trial_correlation * (trials_in_a_row - 1))
        observed = ratio(groups.mean * (1 - groups.mean), groups.variance)
        return np.where(groups.rows >= _MANY_ROWS, np.fmin(modelled, observed), modelled)
