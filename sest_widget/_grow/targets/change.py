"""The target of a comparison: where the KPI moved, and where rows shifted."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from ..._model.kpi import Unit
from ..._model.options import Options
from ..._prepare.table import Table
from ..._types import Array
from ..drivers import fit_for_drivers
from ..evidence import Difference, Evidence
from ..observations import Observed, Observer, Pool
from ..sample import Sample
from ..sums import ProductSums
from ..surrogate import Surrogate, fit_surrogate
from ..winsorising import winsorised
from . import Contrast, Response, Target
from .pairing import observe_pairs, possible_keys


@dataclass(frozen=True)
class _Signed(Response):
    """A response that is negated on the side before, so that its mean is a change."""

    def p_value(
        self, evidence: Evidence, inside: Array, features: Collection[str], log_tries: float
    ) -> float:
        """It must also pass the sign-flip test."""
        difference = Difference(self.sample, inside, features, log_tries)
        return max(evidence.p_value(difference), evidence.sign_flip_p_value(difference))


@dataclass(frozen=True)
class _Shift(_Signed):
    """The signed weight of each row, whose mean in a group is the change in that group's share.

    A shift of rows moves a mean only by how unlike the groups are, and a total also by what any
    row adds to it.
    """

    level: Sample = field(kw_only=True)  # the KPI of the same rows, centred on each side
    row_value: float = field(kw_only=True)  # the mean if a total is explained, and otherwise 0

    def p_value(
        self, evidence: Evidence, inside: Array, features: Collection[str], log_tries: float
    ) -> float:
        """For a mean, the two groups must also differ in the KPI."""
        shifted = super().p_value(evidence, inside, features, log_tries)
        if self.row_value:
            return shifted
        return max(shifted, evidence.p_value(Difference(self.level, inside, features)))

    def gain_factor(self, inside: Array) -> float:
        """What a row adds, squared, and the squared gap between the two groups' KPI."""
        return self.row_value**2 + self.level.difference(inside) ** 2

    def importances(self, surrogate: Surrogate, evidence: Evidence) -> Array:
        """A shift along a column matters as far as the KPI depends on that column."""
        levels = fit_for_drivers(self.level, evidence.variance(self.level))
        of_level = dict(zip(levels.columns, levels.importance, strict=True))
        factors = [abs(self.row_value) + of_level.get(column, 0) for column in surrogate.columns]
        return np.asarray(surrogate.importance * factors)


@dataclass(frozen=True)
class Change(Target):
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
        model of levels leaves of the KPI, so that a mere shift of rows is no move.
        """
        side, weight, copies = self.side[rows], self.denominator[rows], self.copies(rows)
        side_weights = np.bincount(side, weight * copies, 2)
        if not side_weights.all():
            return []

        def centred_on_each_side(numerators: Array) -> Array:
            means = np.bincount(side, numerators * copies) / side_weights
            return np.asarray(numerators - weight * means[side])

        pulled = winsorised(self.numerator[rows], weight, self.evidence.count[rows])
        level = self.centred(rows, centred_on_each_side(pulled.without_tails))
        model = fit_surrogate(level, self.evidence.variance(level))
        residuals = centred_on_each_side(level.target / copies - model.fitted * weight)
        signs = _signs(side_weights)[side]
        barred = list(self.calendar)
        if not self.is_total:  # a shift along a column on which the KPI does not depend is idle
            barred += [name for at, name in enumerate(self.bins.names) if at not in model.columns]
        shift = _Shift(
            self.centred(rows, weight * signs),
            barred=tuple(barred),
            level=level,
            row_value=self.mean(rows) if self.is_total else 0.0,
        )
        return [_Signed(self.centred(rows, residuals * signs)), shift]

    def contrasts(self, sides: ProductSums) -> list[Contrast]:
        signs = _signs(sides.weight)
        return [Contrast(signs, -signs * sides.mean), Contrast(np.zeros(2), signs)]

    @property
    def has_binary_rows(self) -> bool:
        return False


def _signs(side_weights: Array) -> Array:
    """For the sides before and after: ∓1 / the side's share of the weight."""
    return np.asarray(side_weights.sum() / side_weights * [-1, 1])


@dataclass(frozen=True)
class ChangeObserver(Observer):
    """Makes a table of two sides ready for a search: as paired cells if it is, or else as rows."""

    is_total: bool

    def observe(self, table: Table, options: Options) -> Observed:
        paired = observe_pairs(table, possible_keys(table, options), self.is_total)
        return paired or super().observe(table, options)

    def observe_again(self, table: Table, options: Options, unit: Unit | None) -> Observed:
        keys = [unit.names] if unit and unit.paired else []
        paired = observe_pairs(table, keys, self.is_total)
        return paired or super().observe_again(table, options, unit)

    def target(self, table: Table, options: Options, pool: Pool) -> Target:
        measured, kpi, bins = table.measured, table.measured.kpi, pool.bins(table)
        count = measured.count[pool.rows]
        date_parts = tuple(name for name in bins.names if bins.columns[name].feature.part)
        return Change(
            bins=bins,
            numerator=measured.numerator[pool.rows],
            denominator=measured.denominator[pool.rows],
            size=count * pool.factor,
            is_rate=kpi.rate or kpi.trials,
            evidence=Evidence(count, pool.factor, kpi.trials),
            side=table.side[pool.rows],
            is_total=self.is_total,
            calendar=date_parts if table.days else (),
        )
