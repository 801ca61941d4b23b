"""Checks of the test itself. Each that fails gives a caution, and one line lists them all."""

import math
from collections.abc import Collection, Iterator

import numpy as np

from ..._columns import names
from ..._columns.remedies import with_remedy
from ..._columns.table import Table
from ..._columns.units import units_of
from ..._model.features import Feature
from ..._model.options import Options
from ..._model.views import Change
from ..._search.estimator import draw_pool
from ..._stats.randomisation import Randomisation
from ..._stats.significance import adjusted_p_value
from ..._stats.units import Units
from ..._utils.formatting import Scale, counted, listed, percent, plural, quoted, some
from ..._utils.notes import Caution
from ..._utils.types import Array
from .balance import Imbalance, imbalances, in_both_arms, keeps_to_one_arm
from .design import design_of
from .dominant_units import dominant_units
from .people import FEWEST_PEOPLE, could_name_people

_MISMATCH = 0.001  # the p-value of a split: with so much at stake, a false alarm must be rare
_FEWEST_PLACES = 4  # from which they are tested as units
_MIXED = 0.9  # of the units: with more in both arms, those were not what was drawn


class Checks:
    """Of a table whose `groupings` are settled.

    Attributes
    ----------
    moved
        The features whose make-up differs between the arms. No date is among them.
    drifting
        The dates over which the allocation changed.
    """

    def __init__(self, table: Table, options: Options) -> None:
        self._table, self._options = table, options
        self._arms, self._pool = (repr(options.control), repr(options.treated)), draw_pool(table)
        self._noun, self._units = _drawn_units(table)
        rows = self._pool.rows
        self._columns = {
            name: own.take(rows)
            for name, own in table.columns.items()
            if (name in table.usable and not options.insists_on(own.feature.column))
            or own.feature.column in options.covariates
        }
        self._weight = table.measured.count[rows] * self._pool.factor
        found = self._imbalances(self._weight)
        self._dates = {name for name, own in self._columns.items() if _says_when(own.feature)}
        self.drifting = {name: found[name] for name in found if name in self._dates}
        self.moved = {name: found[name] for name in found if name not in self._dates}

    def _imbalances(self, weight: Array) -> dict[str, Imbalance]:
        rows = self._pool.rows
        randomisation = Randomisation(self._table.side[rows], weight, self._units.take(rows))
        return imbalances(randomisation, self._columns)

    def moved_by_weight(self) -> list[str]:
        """The columns over which the arm has moved a ratio's denominator, and so the ratio."""
        measured = self._table.measured
        if not measured.kpi.is_weighted:
            return []
        return list(self._imbalances(self._weight * measured.denominator[self._pool.rows].clip(0)))

    def results(
        self, adjusted_for: Collection[str], is_new: bool = True
    ) -> tuple[list[Caution], str]:
        """The cautions, and which checks passed. A tree that is not new has used its columns."""
        table, intended = self._table, self._options.split
        split = f"a split of {percent(intended)}" if intended else "an even split"
        checks = {split: [*self._on_the_split()]}
        if self.moved:
            name = f"balance in {listed(list(map(quoted, self.moved)))}"
            checks[name] = [*self._on_balance(adjusted_for, is_new)]
        if others := len(self._columns.keys() - self._dates - self.moved.keys()):
            checks[f"balance in {counted(others, 'other column' if self.moved else 'column')}"] = []
        if self._dates or self._dates_apart:
            checks["steady allocation"] = [*self._on_time(adjusted_for)]
        if people := self._people():
            checks["nobody in both arms"] = [*self._on_units_in_both(people)]
        if table.lacking is not None and not design_of(table).trials_drawn:
            checks["no excess of blanks"] = [*self._on_rows_without_kpi(table.lacking)]
        if not (table.is_sample or design_of(table).trials_drawn):
            checks[f"no dominant {self._noun}"] = [*self._on_dominant_units()]
        if places := [*self._on_too_few_places()]:
            checks["enough places"] = places
        outcomes = {
            "Failed": [name for name, cautions in checks.items() if cautions],
            "Passed": [name for name, cautions in checks.items() if not cautions],
        }
        where = " on a sample" if table.is_sample else ""
        line = " ".join(f"{word}{where}: {listed(own)}." for word, own in outcomes.items() if own)
        return [caution for cautions in checks.values() for caution in cautions], line

    def _shares(self, imbalance: Imbalance) -> str:
        control, treated = (f"{share:.1%}" for share in imbalance.shares)
        first, second = self._arms
        return f"it is {imbalance.value} in {control} of {first} and {treated} of {second}"

    def _on_balance(self, adjusted_for: Collection[str], is_new: bool) -> Iterator[Caution]:
        for name, imbalance in self.moved.items():
            text = (
                f"{name!r} differs between the arms: {self._shares(imbalance)}. Either the arm has "
                "moved it, or one arm has lost rows."
            )
            if name in adjusted_for:
                harm = "If the arm has, adjusting for it has taken that part out of the effect."
                yield Caution(f"{text} {harm}")
            elif is_new:
                advice = "Use keep= to overrule."
                if not imbalance.shares.all():
                    advice += f" If arms were given to its values whole, pass unit={name!r}."
                keep = Change(keep=(self._columns[name].feature.column,))
                yield with_remedy(f"{text} It is not split on.", advice, "Use it anyway", keep)
            else:
                yield Caution(text)

    def _on_the_split(self) -> Iterator[Caution]:
        """A sample ratio mismatch, by the score test of a binomial share of the units."""
        table, units, intended = self._table, self._units, self._options.split
        if self._noun != "row":
            weight = units.copies[units.codes] / np.bincount(units.codes)[units.codes]
            size = units.number
        else:
            factor = np.ones(len(table)) if table.factor is None else table.factor
            weight = table.measured.count * factor
            size = weight.sum() ** 2 / (weight @ factor)
        share, expected = float(np.average(table.side, weights=weight)), intended or 0.5
        statistic = size * (share - expected) ** 2 / (expected * (1 - expected))
        if adjusted_p_value(statistic, math.inf, 0) > _MISMATCH:
            return
        meant = f"the intended {expected:.1%}" if intended else "an even split"
        opening = "Rows" if intended else "Unless that was meant, rows"
        yield Caution(
            f"{self._arms[1]} has {share:.1%} of the two arms' {plural(self._noun)}, which is too "
            f"far from {meant} to be chance. {opening} may be lost or misassigned, which biases "
            "the effect.",
            "" if intended else "Pass the intended share as split=.",
        )

    def _on_rows_without_kpi(self, lacking: Array) -> Iterator[Caution]:
        """By the score test of two shares."""
        if not lacking.any():
            return
        rows = lacking + np.bincount(self._table.side, minlength=2)
        (control, treated), share = lacking / rows, lacking.sum() / rows.sum()
        statistic = (treated - control) ** 2 / (share * (1 - share) * (1 / rows).sum())
        if adjusted_p_value(statistic, math.inf, 0) <= _MISMATCH:
            yield Caution(
                f"{control:.1%} of {self._arms[0]} and {treated:.1%} of {self._arms[1]} have no "
                "usable KPI, and were left out. So large a gap biases the effect."
            )

    def _on_dominant_units(self) -> Iterator[Caution]:
        if (found := dominant_units(self._table, self._units)) is None:
            return
        scale = Scale("%" if self._table.measured.kpi.rate else "", digits=3)
        who, them = f"One {self._noun}, far from all others, decides", "it"
        if found.number > 1:
            who, them = f"{found.number} {plural(self._noun)}, far from all others, decide", "them"
        told = f"{who} much of the effect."
        caution = Caution(
            f"{told} Without {them}, the plain difference is {scale.signed(found.without)}, and "
            f"not {scale.signed(found.effect)}."
        )
        caution.figure_on, caution.discreet = found.number, told
        yield caution

    def _on_too_few_places(self) -> Iterator[Caution]:
        table = self._table
        for name in table.confounded:
            is_place = names.names_a_party(name) or names.names_a_place(name)
            number = len(np.unique(table.others[name].values))
            if is_place and number < _FEWEST_PLACES:
                yield Caution(
                    f"The arms were given to just {number} whole {plural(name)}, so the effect "
                    "cannot be told from how those differ anyway."
                )

    def _people(self) -> dict[str, Units]:
        """By column: those that could be people, and any unit that mostly keeps to one arm."""
        table, found = self._table, {}
        of_units = {own[0] for own in table.groupings or () if len(own) == 1}
        for name, column in sorted(table.all_columns.items()):
            if column.feature.is_calendar or not (column.is_category or column.feature.whole):
                continue
            units = units_of([column], table.measured.count)
            both = np.count_nonzero(in_both_arms(units, table.side))
            is_drawn = name in of_units and both < _MIXED * units.number
            if is_drawn or could_name_people(column, units, table):
                found[name] = units
        return found

    def _on_units_in_both(self, people: dict[str, Units]) -> Iterator[Caution]:
        for name, units in people.items():
            if both := int(np.count_nonzero(in_both_arms(units, self._table.side))):
                count = f"{both:,} of {units.number:,.0f}"
                if names.names_a_person(name):
                    who = f"{plural(names.entity(name) or name)} ({name!r})"
                    yield Caution(f"{count} {who} are in both arms, which blurs the effect.")
                else:
                    yield Caution(
                        f"{count} values of {name!r} are in both arms. If each was meant to have "
                        "one arm, that blurs the effect."
                    )

    @property
    def _dates_apart(self) -> list[str]:
        table = self._table
        return [name for name in table.confounded if table.others[name].feature.kind == "date"]

    def _on_time(self, adjusted_for: Collection[str]) -> Iterator[Caution]:
        if apart := self._dates_apart:
            yield Caution(
                f"The arms ran at different times ({some(apart)}), so the effect cannot be told "
                "from whatever else changed."
            )
        for name in sorted(self.drifting)[:1]:  # a date's parts say the same
            text = (
                f"The allocation changed over time ({name!r}): {self._shares(self.drifting[name])}."
            )
            column = self._columns[name].feature.column
            if name in adjusted_for:
                yield Caution(
                    f"{text} The effect allows for the date, but a stretch with one allocation "
                    "is safer."
                )
            else:
                yield with_remedy(
                    f"{text} So any trend passes for an effect.",
                    f"Pass adjust=[{column!r}], or keep to a stretch with one allocation.",
                    "Allow for the date",
                    Change(adjust=(column,)),
                )


def _drawn_units(table: Table) -> tuple[str, Units]:
    """What was given its arm whole, and the word for one. Failing any grouping, it is a row.

    It may be an identifier whose rows are no more alike than others, and so no unit of intervals.
    """
    count = table.measured.count
    identifiers = [
        (units.number, name)
        for name, column in table.others.items()
        if column.is_category
        and FEWEST_PEOPLE <= (units := units_of([column], count)).number < count.sum()
    ]
    for first, *others in (*(table.groupings or ()), *([name] for _, name in sorted(identifiers))):
        units = units_of([table.all_columns[name] for name in (first, *others)], count)
        if keeps_to_one_arm(units, table.side, count):
            is_named = not others and names.names_a_party(names.entity(first))
            return names.entity(first) if is_named else "unit", units
    return "row", Units.alone(count)


def _says_when(feature: Feature) -> bool:
    return feature.is_calendar or names.names_a_period(feature.name)
