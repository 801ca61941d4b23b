"""Finding units: the groupings whose rows resemble each other beyond what the columns explain."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._columns.identifiers import are_codes
from .._columns.judgements import NEARLY_ALL
from .._columns.names import names_a_code, names_part_of_a_name
from .._columns.units import units_of, value_codes
from .._model.features import WEEKDAYS, Column, Columns
from .._stats.intraclass import FEWEST_GROUPS, Resemblance, persistence, resemblance
from .._stats.units import Units, combined
from .._utils.ties import tied_if_close
from .._utils.types import Array
from .evidence import Evidence
from .judgements import (
    CALENDAR_DISPERSION,
    CLEAR_BEST_Z,
    DATE_UNIT_WEIGHT,
    MANY_MEMBERS,
    MATERIAL_DESIGN_EFFECT,
    SHARPER_TRAIT,
    TRAITS_TOGETHER,
    UNNAMED_UNIT_CORRELATION,
    UNNAMED_UNIT_ROWS,
)
from .sample import Sample
from .surrogate import fit_surrogate

_GLIMPSE = 20_000  # rows, which are enough to tell whether a number's values repeat


class _Requirement(NamedTuple):
    """What a grouping must show: the z of its resemblance, and its number of groups."""

    z: float
    groups: int


_OF_ANY = _Requirement(CLEAR_BEST_Z, FEWEST_GROUPS)
# Sides that are made of whole groups differ by whatever those do (Abadie and others, 2023).
_OF_ASSIGNED = _Requirement(1.0, 4)


class _Grouping(NamedTuple):
    """Columns whose shared values could make a unit."""

    columns: tuple[str, ...]
    resemblance: Resemblance
    is_named: bool  # one column names each group, as opposed to traits that happen to repeat
    is_date: bool = False
    is_dimension: bool = False  # its values are reported on, and so need another unit to test by


def find_units(
    samples: Sequence[Sample],
    evidence: Evidence,
    unusable: Columns,
    outcomes: Collection[str],
    confounded: Collection[str],
) -> list[tuple[str, ...]]:
    """The columns of at most two groupings of the rows, which cross.

    Parameters
    ----------
    samples
        All the searched rows, once for each response.
    unusable
        The columns that define no segment, such as identifiers. They may still group the rows.
    outcomes
        The columns that the KPI follows. Rows that agree in those are alike by definition.
    confounded
        The unusable columns whose values each lie on one side of a comparison.
    """
    if not samples:
        return []
    search = _UnitSearch(samples[0].bins.columns, unusable, outcomes, confounded, evidence)
    if not search.wide:
        return []
    main, *others = (search.residuals(sample, evidence.variance(sample)) for sample in samples)
    found = [each for each in search.groupings(main) if search.counts(each)]
    # A further response is a shift between the sides, which a confounded value's rows share. That
    # makes units of orders, whose lines come in bursts, but says nothing of days or a few places.
    for residuals in others:
        in_bursts = (each for each in search.groupings(residuals) if not each.is_date)
        found += [each for each in in_bursts if search.counts(each, _OF_ANY)]
    chosen = []
    if found:
        first, *rivals = sorted(found, key=_preference, reverse=True)
        chosen = search.with_second(first.columns, rivals, main)
    calendars = (name for name in sorted(confounded) if search.is_calendar(name, chosen[:1]))
    if not search.has_date(chosen) and (calendar := next(calendars, None)):
        return [*chosen[:1], (calendar,)]
    return chosen


def _preference(grouping: _Grouping) -> tuple[bool, bool, float]:
    """A named one first, and orders before their towns. Then the surest large excess."""
    excess, z = grouping.resemblance.excess, grouping.resemblance.z
    two_errors_lower = excess * (1 - 2 / z) * (DATE_UNIT_WEIGHT if grouping.is_date else 1)
    return grouping.is_named, not grouping.is_dimension, tied_if_close(two_errors_lower)


def is_identifier(column: Column) -> bool:
    """Whether its values are days or codes, and so of no interest in themselves."""
    return column.feature.kind == "date" or are_codes(column.levels)


class _UnitSearch:
    """The groupings that some columns offer."""

    def __init__(
        self,
        usable: Columns,
        unusable: Columns,
        outcomes: Collection[str],
        confounded: Collection[str],
        evidence: Evidence,
    ) -> None:
        self.columns, self.count = {**usable, **unusable}, evidence.count
        # The whole table has so many times a sample's rows, and as many times the pairs to a row.
        self._scale = float(evidence.factor.mean())
        tried = sorted(
            name for name in self.columns if not (name in outcomes or names_part_of_a_name(name))
        )
        repeating = [name for name in tried if self._repeats(self.columns[name])]
        self.codes = {name: value_codes(self.columns[name]) for name in repeating}
        #: The usable columns whose values repeat, each of which may be a trait of units.
        self.traits = [name for name in repeating if name in usable]
        #: The places or days that the sides were made up of. Steps of a scale are neither.
        self._assigned = {name for name in confounded if _could_be_assigned(self.columns[name])}
        #: The columns with enough values to name units.
        self.wide = [
            name
            for name in repeating
            if np.count_nonzero(np.bincount(self.codes[name])) >= self._needs((name,)).groups
        ]

    def _needs(self, columns: tuple[str, ...]) -> _Requirement:
        return _OF_ASSIGNED if self._assigned.issuperset(columns) else _OF_ANY

    def counts(self, grouping: _Grouping, needs: _Requirement | None = None) -> bool:
        """Whether its rows are so clearly and so much alike that it would change what is found."""
        alike, needs = grouping.resemblance, needs or self._needs(grouping.columns)
        is_material = 1 + self._scale * alike.excess > MATERIAL_DESIGN_EFFECT
        return alike.z > needs.z and alike.groups >= needs.groups and is_material

    def has_date(self, groupings: Sequence[tuple[str, ...]]) -> bool:
        return any(self._units(columns).days is not None for columns in groupings)

    def is_calendar(self, name: str, groupings: Sequence[tuple[str, ...]]) -> bool:
        """Whether a date's rows, or their units, are no Poisson count from one day to the next.

        A total then goes by its days, whether they all have the same rows or are busy and quiet.
        """
        if self.columns[name].feature.kind != "date" or name not in self.wide:
            return False
        dates, count = self._units((name,)), self.count
        for columns in groupings:
            cells = combined(dates.codes, self._units(columns).codes)
            count = 1 / np.bincount(cells)[cells]
        sizes = dates.in_time(count)
        if len(sizes) <= len(WEEKDAYS):
            return False
        dispersion = np.mean(np.diff(sizes) ** 2) / 2 / sizes.mean()  # von Neumann's (1941)
        return not 1 / CALENDAR_DISPERSION < dispersion < CALENDAR_DISPERSION

    def with_second(
        self, first: tuple[str, ...], others: Sequence[_Grouping], residuals: Array
    ) -> list[tuple[str, ...]]:
        """A grouping, and any named one whose rows are alike across its units.

        The rows that share a unit in both are taken as one observation. If the second holds the
        first's units whole, as days hold orders, it serves for both, unless it is a dimension.
        """
        units = self._units(first)
        for other in dict.fromkeys(each.columns for each in others if each.is_named):
            if other == first:
                continue
            crossing = self._units(other)
            cell_of_row = combined(units.codes, crossing.codes)
            cells = crossing.take(np.unique(cell_of_row, return_index=True)[1])
            totals = np.bincount(cell_of_row, residuals)
            alike = self._resemblance(other, totals, np.ones(len(totals)), cells)
            if self.counts(_Grouping(other, alike, is_named=True)):
                serves_both = units.settle(crossing.codes) and not self._is_dimension(other[0])
                return [other] if serves_both else [first, other]
        return [first]

    def _is_dimension(self, name: str) -> bool:
        column = self.columns[name]
        return name in self.traits and column.is_category and not is_identifier(column)

    def _units(self, columns: Sequence[str]) -> Units:
        return units_of([self.columns[name] for name in columns], self.count)

    def _resemblance(
        self, columns: tuple[str, ...], residuals: Array, count: Array, units: Units
    ) -> Resemblance:
        """Within groups or, if that is clearer, between neighbouring dates."""
        is_number = not self.columns[columns[0]].is_category and units.days is None
        within = resemblance(residuals, count, units, ordered=is_number)
        return max(within, persistence(residuals, count, units))

    def _repeats(self, column: Column) -> bool:
        """False for a measurement that is hardly ever the same twice."""
        if column.is_category or column.feature.whole:
            return True
        distinct = len(pd.unique(column.values[:_GLIMPSE]))
        return bool(distinct < NEARLY_ALL * self.count[:_GLIMPSE].sum())

    def residuals(self, sample: Sample, noise: float) -> Array:
        """What an additive model leaves. A wide category has no term: it would explain itself."""
        is_barred = [
            name in self.wide and self.columns[name].is_category for name in sample.bins.names
        ]
        fitted = fit_surrogate(sample, np.where(is_barred, np.inf, noise)).fitted
        return np.asarray(sample.target - fitted * sample.weight)

    def groupings(self, residuals: Array) -> Iterator[_Grouping]:
        """Each wide column that could be a unit, and then the best set of traits."""
        trait_z = {}
        for name in self.wide:
            column = self.columns[name]
            if column.feature.gaps or column.feature.kind == "date":
                units = self._units((name,))
            else:
                units = Units.from_codes(self.codes[name], self.count)
            alike = resemblance(residuals, self.count, units, ordered=False)
            if name in self.traits and not is_identifier(column):
                trait_z[name] = alike.z
            if column.feature.kind == "date" or (alike.z > CLEAR_BEST_Z and not column.is_category):
                alike = self._resemblance((name,), residuals, self.count, units)
            if alike.z <= self._needs((name,)).z or column.feature.part:
                continue
            if grouping := self._of_one_column(name, units, alike):
                yield grouping
        if trait_z and (
            grouping := self._of_traits(max(trait_z, key=trait_z.__getitem__), residuals)
        ):
            yield grouping

    def _of_one_column(self, name: str, units: Units, alike: Resemblance) -> _Grouping | None:
        """A number that only happens to repeat must be far more alike than what is named."""
        column = self.columns[name]
        is_named = column.feature.kind != "number" or name not in self.traits
        is_date = column.feature.kind == "date"
        grouping = _Grouping((name,), alike, is_named, is_date, self._is_dimension(name))
        if name in self._assigned:
            return grouping
        is_individual = name not in self.traits or grouping.is_date or names_a_code(name)
        is_plain = _are_members(units.totals(self.count), is_individual)
        return grouping if is_plain and (is_named or _is_strong(alike)) else None

    def _of_traits(self, first: str, residuals: Array) -> _Grouping | None:
        """A column and those that repeat together with it, as age, town and plan do in a customer.

        A true trait parts strangers and no unit, so adding it raises z. They are added greedily.
        """

        def resemblance_by(codes: Array) -> Resemblance:
            groups = Units.from_codes(codes, self.count)
            return resemblance(residuals, self.count, groups, ordered=False)

        chosen, codes = [first], self.codes[first]
        best = resemblance_by(codes)
        while others := [name for name in self.traits if name not in chosen]:
            finer = {name: combined(codes, self.codes[name]) for name in others}
            tried = {name: resemblance_by(finer[name]) for name in others}
            name = max(others, key=lambda name: round(tried[name].z, 6))
            if tried[name].z < max(SHARPER_TRAIT * best.z, CLEAR_BEST_Z / 2):
                break
            chosen, codes, best = [*chosen, name], finer[name], tried[name]
        by_chance = np.prod([self._match_probability(self.codes[name]) for name in chosen])
        together = self._match_probability(codes) >= TRAITS_TOGETHER * by_chance
        if together and _is_strong(best) and _are_members(np.bincount(codes, self.count), False):
            return _Grouping(tuple(chosen), best, is_named=False)
        return None

    def _match_probability(self, codes: Array) -> float:
        """The chance that two observations have the same code: Σ n·(n − 1) / (Σn)²."""
        sizes = np.bincount(codes, self.count)
        return float(sizes @ (sizes - 1) / sizes.sum() ** 2)


def _could_be_assigned(column: Column) -> bool:
    """Whether its values could each have fallen on the other side, as no month or amount could."""
    return not column.feature.order if column.is_category else is_identifier(column)


def _is_strong(alike: Resemblance) -> bool:
    """Whether a resemblance is enough for a grouping that nothing names."""
    return alike.correlation >= UNNAMED_UNIT_CORRELATION and alike.mean_size >= UNNAMED_UNIT_ROWS


def _are_members(sizes: Array, are_individuals: bool) -> bool:
    """Whether groups of these sizes are many, with none dominant. Others are a dimension.

    They count as Kish's (Σn)² / Σn². Fewer will do of customers or days, if they are fairly even.
    """
    effective = sizes.sum() ** 2 / (sizes @ sizes)
    return bool(
        effective >= MANY_MEMBERS or (are_individuals and 2 * effective >= np.count_nonzero(sizes))
    )
