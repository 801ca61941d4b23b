"""The effect inside each of some groups of rows."""

import numpy as np

from ..._model.record import Definition
from ..._stats.intervals import (
    Z95,
    InfluenceMoments,
    difference_errors,
    fieller_interval,
    with_units,
)
from ..._stats.moments import Moments, ratio
from ..._stats.significance import critical_z
from ..._utils.types import Array
from .design import ADJUSTED
from .record import arm_details


class Estimates:
    """Arrays with an entry for each group. Those of a group that lacks an arm are NaN.

    Parameters
    ----------
    arms : Moments of shape (groups, arms)
    clustered : array of shape (groups, `Clustered`), if the rows have units

    Attributes
    ----------
    means : array of shape (groups, arms)
        Plainly counted.
    difference
        Between the arms' adjusted means.
    margins : array of shape (groups, 2)
        From that to the ends of its interval.
    error
        Its standard error, going by the width of that.
    narrowing
        The share of the standard error that the adjustment takes away.
    """

    def __init__(self, arms: Moments, clustered: Array | None, definition: Definition) -> None:
        details = arm_details(definition)
        adjusted = Moments(arms.outcomes.get(ADJUSTED, arms.sums).copy(), arms.centre)
        plain = _of_trials(arms) if details.trials_drawn else _influences(arms)
        # Where the KPI is the same throughout each arm, other columns have nothing to explain.
        is_constant = (plain.squares * plain.rows <= 1e-12 * arms.offset**2).all(axis=1)
        adjusted.sums[is_constant] = arms.sums[is_constant]
        self.means = arms.mean
        self.difference = adjusted.offset[:, 1] - adjusted.offset[:, 0]
        influences = plain if details.trials_drawn else _influences(adjusted)
        of_rows = np.sqrt(influences.squares.sum(axis=1))
        margins = with_units(difference_errors(influences), of_rows, clustered)
        margins *= details.widening
        margins[is_constant | (influences.rows < 2).any(axis=1)] = np.nan
        self.margins = margins * critical_z(definition.options.tests) / Z95
        self.error = np.ptp(margins, axis=1) / 2 / Z95
        self.narrowing = 1 - ratio(of_rows * details.widening, np.sqrt(plain.squares.sum(axis=1)))
        self._control_share = np.nan_to_num(ratio(influences.squares[:, 0], of_rows**2)).clip(0, 1)

    @property
    def lift(self) -> Array:
        return ratio(self.difference, self.means[:, 0])

    @property
    def lift_error(self) -> Array:
        """By the delta method, the lift L = d / c has the variance (V₁ + (1 + L)²·V₀) / c².

        V₀ and V₁ are the control's and the treated arm's parts in the variance of d.
        """
        share = self._control_share
        spread = self.error * np.sqrt(1 - share + (1 + self.lift) ** 2 * share)
        return ratio(spread, np.abs(self.means[:, 0]))

    def lift_interval(self, lift: Array) -> Array:
        """It holds zero just where that of the difference does."""
        margins = ratio(self.margins, self.means[:, :1])
        ends = fieller_interval(1 + lift, margins, self._control_share)
        return np.asarray(ends.clip(0) - 1)  # no mean is negative


def _influences(arms: Moments) -> InfluenceMoments:
    """A row moves its arm's mean by (its numerator − mean × its denominator) / the arm's weight."""
    squares = ratio(np.maximum(arms.around(arms.offset, 2), 0), arms.weight**2)
    cubes, rows = ratio(arms.around(arms.offset, 3), arms.weight**3), arms.rows.clip(1)
    return InfluenceMoments(squares, cubes, rows, 1 / rows)


def _of_trials(arms: Moments) -> InfluenceMoments:
    """The binomial's: n trials at the rate p have Σr² = n·p·(1 − p), and Σr³ that × (1 − 2p)."""
    trials, rate = arms.weight.clip(1), arms.mean.clip(0, 1)
    squares = rate * (1 - rate) / trials
    return InfluenceMoments(squares, squares * (1 - 2 * rate) / trials, trials, 1 / trials)
