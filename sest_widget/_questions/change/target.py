"""The target of a comparison: where the KPI moved, and where rows shifted."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from functools import cache
from typing import ClassVar

import numpy as np

from ..._aggregate.request import Aggregator
from ..._columns.table import Table
from ..._model.kpi import Unit
from ..._model.nodes import Node
from ..._model.options import Options
from ..._model.record import Definition
from ..._model.selections import MOST_INSIGHTS, Selection, numbered
from ..._search.drivers import fit_for_drivers
from ..._search.estimator import Estimator, Growth, Observed, Pool
from ..._search.evidence import Difference, Evidence
from ..._search.sample import Sample
from ..._search.surrogate import Surrogate, fit_surrogate
from ..._search.target import LinearResponse, Response, Target
from ..._stats.significance import ALPHA
from ..._stats.sums import ProductSums
from ..._stats.winsorising import winsorised
from ..._utils.progress import Progress
from ..._utils.types import Array
from .contributions import Contributions
from .few_rows import few_rows
from .insights import find_causes, unreliable_cause
from .pairing import PairedTarget, days_of, observe_pairs, possible_keys
from .record import side_details
from .residuals import TwoSides, signs


@dataclass(frozen=True)
class Signed(Response):
    """A response that is negated on the side before, so that its mean is a change."""

    may_persist: ClassVar[bool] = True  # see `Difference`

    def p_value(
        self, evidence: Evidence, inside: Array, features: Collection[str], log_multiplicity: float
    ) -> float:
        """It must also pass the sign-flip test."""
        difference = Difference(
            self.sample, inside, features, log_multiplicity, None, self.may_persist
        )
        return max(evidence.p_value(difference), evidence.sign_flip_p_value(difference))


@dataclass(frozen=True)
class _Move(Signed):
    """The signed residual of each row, whose mean in a group is how far that group moved."""

    #: Of amounts: the same, had the side after been scaled back by what all rows grew.
    in_proportion: Callable[[], Sample] | None = None

    def p_value(
        self, evidence: Evidence, inside: Array, features: Collection[str], log_multiplicity: float
    ) -> float:
        """A group that only grew by the same share as the rest did not move unlike them."""
        in_amount = super().p_value(evidence, inside, features, log_multiplicity)
        if self.in_proportion is None or in_amount > ALPHA:
            return in_amount
        return max(in_amount, evidence.p_value(Difference(self.in_proportion(), inside, features)))


@dataclass(frozen=True)
class _Shift(Signed):
    """The signed weight of each row, whose mean in a group is the change in that group's share.

    A shift of rows moves a mean only by how unlike the groups are, and a total also by what any
    row adds to it.
    """

    baseline: Sample = field(kw_only=True)  # the KPI of the same rows, centred on each side
    row_value: float = field(kw_only=True)  # the mean if a total is explained, and otherwise 0
    may_persist = False

    def p_value(
        self, evidence: Evidence, inside: Array, features: Collection[str], log_multiplicity: float
    ) -> float:
        """For a mean, the two groups must also differ in the KPI."""
        shifted = super().p_value(evidence, inside, features, log_multiplicity)
        if self.row_value:
            return shifted
        return max(shifted, evidence.p_value(Difference(self.baseline, inside, features)))

    def gain_factor(self, inside: Array) -> float:
        """What a row adds, squared, and the squared gap between the two groups' KPI."""
        return self.row_value**2 + self.baseline.difference(inside) ** 2

    def importances(self, surrogate: Surrogate, evidence: Evidence) -> Array:
        """A shift along a column matters as far as the KPI depends on that column."""
        model = fit_for_drivers(self.baseline, evidence.variance(self.baseline))
        of_baseline = dict(zip(model.columns, model.importance, strict=True))
        factors = [abs(self.row_value) + of_baseline.get(column, 0) for column in surrogate.columns]
        return np.asarray(surrogate.importance * factors)


@dataclass(frozen=True)
class ChangeTarget(Target):
    """Rows of two sides, which are independent samples unless they share units."""

    side: Array  # 0 before, and 1 after
    is_total: bool
    calendar: tuple[str, ...]  # parts of a date, of which any two periods hold different shares

    compound_splits = frozenset({"box", "cluster", "scan"})
    keeps_slight_splits = True  # a small cause of a change is still a cause

    def responses(self, rows: Array) -> list[Response]:
        """The move of the KPI, and the shift of rows.

        Both are transformed outcomes (Athey and Imbens, 2016): a value is divided by its side's
        share of the weight, and negated on the side before. The move's value is what an additive
        model of the KPI leaves of the KPI, so that a mere shift of rows is no move.
        """
        sides = TwoSides(self, rows, self.side[rows])
        return [self._move(sides), self._shift(sides)] if sides.weights.all() else []

    def _move(self, sides: TwoSides) -> Response:
        numerator, sign = self.numerator[sides.rows], signs(sides.weights)[sides.side]
        residuals, move = sides.residuals(numerator)
        sample = self.centred(sides.rows, residuals * sign)
        # The mean before, had that side held the same mix as both together.
        before = self.mean(sides.rows) - move * sides.weights[1] / sides.weights.sum()
        if numerator.min() < 0 or min(before, before + move) <= 0:
            return _Move(sample, mean_move=move)

        @cache
        def in_proportion() -> Sample:
            deflated = numerator / np.where(sides.side, 1 + move / before, 1)
            return self.centred(sides.rows, sides.residuals(deflated).values * sign)

        return _Move(sample, mean_move=move, in_proportion=in_proportion)

    def _shift(self, sides: TwoSides) -> Response:
        rows, (before, after) = sides.rows, sides.weights
        pulled = winsorised(self.numerator[rows], sides.weight, self.evidence.count[rows])
        baseline = self.centred(rows, sides.centred(pulled.without_tails))
        barred = list(self.calendar)
        if not self.is_total:  # a shift along a column on which the KPI does not depend is idle
            telling = fit_surrogate(baseline, self.evidence.variance(baseline)).columns
            barred += [name for at, name in enumerate(self.bins.names) if at not in telling]
        return _Shift(
            self.centred(rows, sides.weight * signs(sides.weights)[sides.side]),
            mean_move=2 * (after - before) / (after + before) if self.is_total else 0.0,
            barred=tuple(barred),
            baseline=baseline,
            row_value=self.mean(rows) if self.is_total else 0.0,
        )

    def contrasts(self, sides: ProductSums) -> list[LinearResponse]:
        sign = signs(sides.weight)
        return [LinearResponse(sign, -sign * sides.mean), LinearResponse(np.zeros(2), sign)]

    @property
    def has_binary_rows(self) -> bool:
        return False


@dataclass(frozen=True)
class ChangeEstimator(Estimator):
    """Makes a table of two sides ready for a search: as paired cells if it is, or else as rows."""

    is_total: bool

    def observe(self, table: Table, options: Options) -> Observed:
        paired = observe_pairs(table, possible_keys(table, options), days_of(table), self.is_total)
        return paired or super().observe(table, options)

    def fit_again(self, table: Table, definition: Definition) -> Table:
        return replace(table, details=definition.details)

    def observe_again(self, table: Table, options: Options, unit: Unit | None) -> Observed:
        paired = None
        if unit and unit.paired:
            days = unit.crossed.names if unit.crossed else []
            paired = observe_pairs(table, [unit.names], days, self.is_total)
        return paired or super().observe_again(table, options, unit)

    def extended(
        self, growth: Growth, aggregator: Aggregator, progress: Progress
    ) -> tuple[list[Node], list[str]]:
        if not _can_be_searched(growth.table, growth.observed):
            return growth.nodes, []
        return super().extended(growth, aggregator, progress)

    def insights(self, table: Table, observed: Observed, options: Options) -> list[Selection]:
        if not _can_be_searched(table, observed):
            return []
        contributions = Contributions(table, self.is_total)
        found = find_causes(table, observed, contributions, options)
        if not isinstance(observed.target, PairedTarget):
            found = found or unreliable_cause(table, observed, options)
            if few := few_rows(table, contributions):
                found.insert(0, few)
        return numbered(found[:MOST_INSIGHTS])

    def target(self, table: Table, options: Options, pool: Pool) -> Target:
        measured, kpi, bins = table.measured, table.measured.kpi, pool.bins(table)
        count = measured.count[pool.rows]
        date_parts = tuple(name for name in bins.names if bins.columns[name].feature.part)
        return ChangeTarget(
            bins=bins,
            numerator=measured.numerator[pool.rows],
            denominator=measured.denominator[pool.rows],
            size=count * pool.factor,
            is_rate=kpi.rate or kpi.trials,
            evidence=Evidence(count, pool.factor, kpi.trials),
            side=table.side[pool.rows],
            is_total=self.is_total,
            calendar=date_parts if side_details(table).days else (),
        )


def _can_be_searched(table: Table, observed: Observed) -> bool:
    """Rows of two kinds say nothing of each other, unless they were added up to cells."""
    return not side_details(table).rows_differ or isinstance(observed.target, PairedTarget)
