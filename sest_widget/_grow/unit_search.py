"""Finding the unit: the grouping whose rows resemble each other beyond what the columns explain."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._model.features import Column, Columns
from .._prepare import names
from .._types import Array
from .evidence import Evidence
from .resemblance import FEWEST_GROUPS, Resemblance, resemblance
from .sample import Sample
from .surrogate import fit_surrogate
from .units import Units, combined, unit_codes, value_codes

_MANY = 100  # values, from which a column is taken to name individuals
_CLEAR = 4.0  # the z of a resemblance: several groupings are tried, and the statistic is skewed
_MATERIAL = 1.2  # the design effect from which it would change what is found
_ALIKE = 0.1  # the correlation that rows need if nothing names them: less is often an interaction
_REPEATS = 1.8  # rows to a group, likewise: fewer are coincidences, or a few duplicates
_UNEVEN = 4.0  # times the mean size of a group, likewise: types of row are far less even than units
_TOGETHER = 2.0  # times as many pairs of rows must share traits as would by chance
_SHARPER = 1.02  # times the z so far, which one more trait must reach to be worth naming
_BY_DATE = 0.8  # what a date counts for, as the day on which each customer joined is only a proxy
_GLIMPSE = 20_000  # rows, which are enough to tell whether a number's values repeat


class _Grouping(NamedTuple):
    """Columns whose shared values could make a unit."""

    columns: tuple[str, ...]
    resemblance: Resemblance
    is_named: bool  # one column names each group, as opposed to traits that happen to repeat
    is_date: bool = False


def find_unit(
    samples: Sequence[Sample], evidence: Evidence, unusable: Columns, outcomes: Collection[str]
) -> tuple[str, ...]:
    """The columns that group the rows, or none.

    Parameters
    ----------
    samples
        All the searched rows, once for each response.
    unusable
        The columns that define no segment, such as identifiers. They may still group the rows.
    outcomes
        The columns that the KPI follows. Rows that agree in those are alike by definition.
    """
    search = _Search(samples[0].bins.columns, unusable, outcomes, evidence.count)
    if not search.wide:
        return ()
    # The whole table has so many times the rows of a sample, and as many times the pairs to a row.
    scale = float(evidence.factor.mean())
    found = [
        grouping
        for sample in samples
        for grouping in search.groupings(search.residuals(sample, evidence.variance(sample)))
        if grouping.resemblance.z > _CLEAR
        and grouping.resemblance.groups >= FEWEST_GROUPS
        and 1 + scale * grouping.resemblance.excess > _MATERIAL
    ]
    return max(found, key=_preference).columns if found else ()


def _preference(grouping: _Grouping) -> tuple[bool, float]:
    """A named grouping first. Of nested ones the coarser is safer, if its excess is surely more."""
    excess, z = grouping.resemblance.excess, grouping.resemblance.z
    two_errors_lower = excess * (1 - 2 / z) * (_BY_DATE if grouping.is_date else 1)
    return grouping.is_named, float(f"{two_errors_lower:.9g}")  # rounding errors break no tie


def is_identifier(column: Column) -> bool:
    """Whether its values stand for individuals or days, and are of no interest in themselves."""
    name = column.feature.name
    if column.feature.kind == "date":
        return True
    if names.names_an_identifier(name) or names.names_a_party(name):
        return True
    if names.names_a_place(name) or not column.is_category:
        return False
    shapes = {re.sub(r"\d+", "0", level) for level in column.levels[:_MANY]}
    return len(column.levels) >= _MANY or len(shapes) == 1 or names.names_an_individual(name)


class _Search:
    """The groupings that some columns offer. `count` is the observations in each row."""

    def __init__(
        self, usable: Columns, unusable: Columns, outcomes: Collection[str], count: Array
    ) -> None:
        self.columns, self.count = {**usable, **unusable}, count
        tried = sorted(self.columns.keys() - {*outcomes})
        repeating = [name for name in tried if self._repeats(self.columns[name])]
        self.codes = {name: value_codes(self.columns[name]) for name in repeating}
        #: The usable columns whose values repeat, each of which may be a trait of units.
        self.traits = [name for name in repeating if name in usable]
        #: The columns with enough values to name units.
        self.wide = [
            name
            for name in repeating
            if np.count_nonzero(np.bincount(self.codes[name])) >= FEWEST_GROUPS
        ]

    def _repeats(self, column: Column) -> bool:
        """False for a measurement that is hardly ever the same twice."""
        if column.is_category or column.feature.whole:
            return True
        distinct = len(pd.unique(column.values[:_GLIMPSE]))
        return bool(distinct < 0.95 * self.count[:_GLIMPSE].sum())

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
            codes = unit_codes([column]) if column.feature.gaps else self.codes[name]
            units = Units.from_codes(codes, self.count)
            alike = resemblance(residuals, self.count, units, ordered=False)
            if name in self.traits and not is_identifier(column):
                trait_z[name] = alike.z
            if alike.z <= _CLEAR or column.feature.part:
                continue
            if not column.is_category:
                alike = resemblance(residuals, self.count, units, ordered=True)
            if grouping := self._of_one_column(name, units, alike):
                yield grouping
        if trait_z and (
            grouping := self._of_traits(max(trait_z, key=trait_z.__getitem__), residuals)
        ):
            yield grouping

    def _of_one_column(self, name: str, units: Units, alike: Resemblance) -> _Grouping | None:
        """An identifier needs only the resemblance. Other columns must look like units too."""
        column = self.columns[name]
        if is_identifier(column):
            return _Grouping((name,), alike, is_named=True, is_date=column.feature.kind == "date")
        if name not in self.traits:  # left out or ignored
            return None if names.names_a_place(name) else _Grouping((name,), alike, is_named=True)
        has_traits = self._has_traits(name, units)
        if column.is_category:
            return _Grouping((name,), alike, is_named=True) if has_traits else None
        if (has_traits or alike.groups >= _MANY) and _is_strong(alike):
            return _Grouping((name,), alike, is_named=False)
        return None

    def _has_traits(self, name: str, units: Units) -> bool:
        """Whether other columns are the same throughout each of a column's groups.

        One such category is not enough, as it may be just a heading, like a product's family.
        """
        constant = []
        for other in self.traits:
            if other == name or names.names_a_place(other):
                continue
            if units.settle(self.codes[other]):
                constant.append(self.columns[other])
        return len(constant) > 1 or any(not column.is_category for column in constant)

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
            # The second trait is taken on trust, since it may take a third to show anything.
            least = 0 if len(chosen) == 1 else _CLEAR / 2
            if tried[name].z < max(_SHARPER * best.z, least):
                break
            chosen, codes, best = [*chosen, name], finer[name], tried[name]
        by_chance = np.prod([self._match_probability(self.codes[name]) for name in chosen])
        together = len(chosen) > 1 and self._match_probability(codes) >= _TOGETHER * by_chance
        if together and _is_strong(best):
            return _Grouping(tuple(chosen), best, is_named=False)
        return None

    def _match_probability(self, codes: Array) -> float:
        """The chance that two observations have the same code: Σ n·(n − 1) / (Σn)²."""
        sizes = np.bincount(codes, self.count)
        return float(sizes @ (sizes - 1) / sizes.sum() ** 2)


def _is_strong(alike: Resemblance) -> bool:
    """Whether a resemblance is enough for a grouping that nothing names."""
    is_even = alike.typical_size <= _UNEVEN * alike.mean_size
    return alike.correlation >= _ALIKE and alike.mean_size >= _REPEATS and is_even
