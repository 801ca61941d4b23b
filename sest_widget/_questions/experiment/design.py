"""What is settled of an experiment's table before any search or sum. It is never saved."""

import operator
from dataclasses import replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from ..._aggregate.request import Rows
from ..._columns.table import Table
from ..._model.features import Column
from ..._model.sums import Histogram
from ..._utils.types import Array

ADJUSTED = "adjusted"  # the outcome that an adjustment leaves


class Curve(NamedTuple):
    """One column's term in an additive model, with a value for each bin of a histogram."""

    column: Column
    histogram: Histogram
    values: Array


class Adjustment(NamedTuple):
    """What other columns say of the KPI, whichever arm a row is in."""

    predicted: Array  # for each row, by a model that did not see it, and about zero on average
    curves: tuple[Curve, ...]  # of the model of all rows, which a database can apply
    widening: float  # of intervals, where the columns also predict the arm
    confounders: tuple[str, ...]  # those columns, which are there to remove a bias

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(curve.column.feature.name for curve in self.curves)

    def outcome(self, rows: Rows) -> Any:
        """The numerator less what is predicted of it, as a `Value` to add up."""

        def by_curves() -> Any:
            return reduce(operator.add, (rows.look_up(*curve) for curve in self.curves))

        return rows.numerator - rows.at_hand(self.predicted, by_curves) * rows.denominator


class Design(NamedTuple):
    """`Table.details`. `ArmDetails` says what the last two are."""

    adjustment: Adjustment | None = None
    trials_drawn: bool = False
    checked: str = ""


def design_of(table: Table) -> Design:
    """Its `details`, or the defaults until it has any."""
    return table.details or Design()


def designed(table: Table, **changes: Any) -> Table:
    """The table, with these changes to its design."""
    return replace(table, details=design_of(table)._replace(**changes))


def adjusted_numerator(table: Table) -> Array:
    """Of the rows in memory: the numerator, less what any adjustment predicts of it."""
    measured, adjustment = table.measured, design_of(table).adjustment
    if adjustment is None:
        return measured.numerator
    return np.asarray(measured.numerator - adjustment.predicted * measured.denominator)
