"""Checks of the test itself, each of which gives a caution or nothing."""

import math
from collections.abc import Iterator

import numpy as np

from ..._errors import Caution, some
from ..._format import plural
from ..._model.features import Feature
from ..._model.options import Options
from ..._model.views import Change
from ..._prepare import names
from ..._prepare.remedies import with_remedy
from ..._prepare.table import Table
from ..observations import draw_pool
from ..significance import adjusted_p_value
from ..units import Units
from .balance import Draw, Imbalance, drawn_units, in_both_arms

_MISMATCH = 0.001  # the p-value of a split: with so much at stake, a false alarm must be rare
_NEARLY_EVEN = 0.05  # from a half, within which an even split was probably meant
_FEWEST_PLACES = 4  # from which they are tested as units
_MIXED = 0.9  # of the units: with more in both arms, those were not what was drawn


class Checks:
    """Of a table whose `groupings` are settled.

    Attributes
    ----------
    moved
        The usable columns whose make-up differs between the arms. No date is among them.
    drifting
        The dates over which the allocation changed.
    """

    def __init__(self, table: Table, options: Options) -> None:
        self._table, self._options = table, options
        self._arms, self._pool = (repr(options.control), repr(options.treated)), draw_pool(table)
        rows, count = self._pool.rows, table.measured.count[self._pool.rows]
        groupings = (
            Units.of([table.all_columns[name].take(rows) for name in grouping], count)
            for grouping in table.groupings or ()
        )
        self._units = drawn_units(groupings, table.side[rows], count)
        usable = (table.columns[name] for name in table.usable)
        self._columns = {
            own.feature.name: own.take(rows)
            for own in usable
            if own.feature.column not in options.keep
        }
        self._weight = count * self._pool.factor
        found = Draw(table.side[rows], self._weight, self._units).imbalances(self._columns)
        dates = {name for name in found if _says_when(self._columns[name].feature)}
        self.drifting = {name: found[name] for name in found if name in dates}
        self.moved = {name: found[name] for name in found if name not in dates}

    def moved_by_weight(self) -> list[str]:
        """The columns over which the arm has moved a ratio's denominator, and so the ratio."""
        table, rows = self._table, self._pool.rows
        if not table.measured.kpi.is_weighted:
            return []
        weight = self._weight * table.measured.denominator[rows].clip(0)
        return list(Draw(table.side[rows], weight, self._units).imbalances(self._columns))

    def cautions(self, is_new: bool = True) -> Iterator[Caution]:
        """Only a new tree does anything about them. An old one has already used its columns."""
        yield from self._on_the_split()
        yield from self._on_rows_without_kpi()
        yield from self._on_units_in_both()
        yield from self._on_too_few_places()
        yield from self._on_time(is_new)
        for name, imbalance in self.moved.items():
            text = (
                f"{name!r} differs between the arms: {self._shares(imbalance)}. Either the arm has "
                "moved it, or one arm has lost rows."
            )
            if not is_new:
                yield Caution(text)
                continue
            text += " It is neither adjusted for nor split on. Use keep= to overrule."
            if not imbalance.shares.all():
                text += f" If arms were given to its values whole, pass unit={name!r}."
            column = self._columns[name].feature.column
            yield with_remedy(text, "", "Use it anyway", Change(keep=(column,)))

    def _shares(self, imbalance: Imbalance) -> str:
        control, treated = (f"{share:.1%}" for share in imbalance.shares)
        first, second = self._arms
        return f"it is {imbalance.value} in {control} of {first} and {treated} of {second}"

    def _on_the_split(self) -> Iterator[Caution]:
        """A sample ratio mismatch, by the score test of a binomial share of the units."""
        table, units, intended = self._table, self._units, self._options.split
        side, factor = table.side[self._pool.rows], self._pool.factor
        if units.number < table.measured.count[self._pool.rows].sum():
            weight = units.copies[units.codes] / np.bincount(units.codes)[units.codes]
            noun, size = "units", units.number
        else:
            side, count = table.side, table.measured.count
            factor = np.ones(len(table)) if table.factor is None else table.factor
            weight = count * factor
            noun, size = "rows", weight.sum() ** 2 / (weight @ factor)
        share = float(np.average(side, weights=weight))
        if intended is None and abs(share - 0.5) > _NEARLY_EVEN:
            return
        expected = intended or 0.5
        statistic = size * (share - expected) ** 2 / (expected * (1 - expected))
        if adjusted_p_value(statistic, math.inf, 0) > _MISMATCH:
            return
        meant = f"the intended {expected:.1%}" if intended else "an even split"
        advice = "" if intended else " If that was meant, pass it as split=."
        yield Caution(
            f"{self._arms[1]} has {share:.1%} of the two arms' {noun}, which is too far from "
            f"{meant} to be chance. Rows may be lost or misassigned, which biases the effect."
            + advice
        )

    def _on_rows_without_kpi(self) -> Iterator[Caution]:
        """By the score test of two shares."""
        lacking = self._table.lacking
        if lacking is None or not lacking.any() or self._table.trials_drawn:
            return
        rows = lacking + np.bincount(self._table.side, minlength=2)
        (control, treated), share = lacking / rows, lacking.sum() / rows.sum()
        statistic = (treated - control) ** 2 / (share * (1 - share) * (1 / rows).sum())
        if adjusted_p_value(statistic, math.inf, 0) <= _MISMATCH:
            yield Caution(
                f"{control:.1%} of {self._arms[0]} and {treated:.1%} of {self._arms[1]} have no "
                "usable KPI, and were left out. So large a gap biases the effect."
            )

    def _on_too_few_places(self) -> Iterator[Caution]:
        table = self._table
        for name in table.markers:
            is_place = names.names_a_party(name) or names.names_a_place(name)
            number = len(np.unique(table.others[name].values))
            if is_place and number < _FEWEST_PLACES:
                yield Caution(
                    f"The arms were given to just {number} whole {plural(name)}, so the effect "
                    "cannot be told from how those differ anyway."
                )

    def _on_units_in_both(self) -> Iterator[Caution]:
        """Of people, and of any other unit that mostly keeps to one arm."""
        table = self._table
        units = {own[0] for own in table.groupings or () if len(own) == 1}
        for name, column in sorted(table.all_columns.items()):
            is_id = name in table.others and not names.names_an_individual(name)  # no namesakes
            is_person = is_id and names.names_a_human(name)
            if column.feature.is_calendar or not (is_person or name in units):
                continue
            grouped = Units.of([column], table.measured.count)
            both = int(np.count_nonzero(in_both_arms(grouped, table.side)))
            if both and (is_person or both < _MIXED * grouped.number):
                yield Caution(
                    f"{both:,} of {grouped.number:,.0f} {plural(names.entity(name) or name)} "
                    f"({name!r}) are in both arms, which blurs the effect."
                )

    def _on_time(self, is_new: bool) -> Iterator[Caution]:
        table = self._table
        if apart := [name for name in table.markers if table.others[name].feature.kind == "date"]:
            yield Caution(
                f"The arms ran at different times ({some(apart)}), so the effect cannot be told "
                "from whatever else changed."
            )
        for name in sorted(self.drifting)[:1]:  # a date's parts say the same
            shares = self._shares(self.drifting[name])
            done = " The effect allows for the date, but" if is_new else " So"
            yield Caution(
                f"The allocation changed over time ({name!r}): {shares}.{done} a stretch with one "
                "allocation is safer."
            )


def _says_when(feature: Feature) -> bool:
    return feature.is_calendar or names.names_a_period(feature.name)
