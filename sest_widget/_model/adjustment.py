"""What other columns say of an experiment's KPI, whichever arm a row is in."""

from typing import NamedTuple

from .._utils.types import Array
from .features import Feature
from .stats import Tally


class Curve(NamedTuple):
    """One column's term in an additive model, with a value for each slot of a tally."""

    feature: Feature
    tally: Tally
    values: Array


class Adjustment(NamedTuple):
    """It is fitted whenever a table is read, and never saved."""

    predicted: Array  # for each row, by a model that did not see it, and about zero on average
    curves: tuple[Curve, ...]  # of the model of all rows, which a database can apply
    widening: float  # of intervals, where the columns also predict the arm
    confounders: tuple[str, ...]  # those columns, which are there to remove a bias

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(curve.feature.name for curve in self.curves)
