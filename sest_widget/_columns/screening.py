"""Reading a table for a new tree, and setting aside the columns that would spoil the answer."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._model.features import Column, Columns
from .._model.kpi import MetricSpec
from .._model.options import Options
from .._model.selections import TargetProxies
from .._read.frames import Frame
from .._utils.errors import SestError
from .._utils.formatting import some
from .._utils.notes import Caution, ColumnNote, Note
from .._utils.types import Array
from .hints import hints
from .judgements import GLIMPSE_ROWS, RARE_OUTCOME_ROWS
from .kpi import Measured
from .leaks import find_leaks
from .outcomes import earlier_steps, filled_within, recorded_outcomes
from .refusals import check_covariates, check_kpi, check_names
from .remedies import Remediable
from .row_meaning import row_meaning_notes
from .shuffle import evenly
from .suspect_values import funnel_caution, near_copies, near_copy_caution, placeholders
from .table import Drawn, Table, measure, row_order
from .target_proxies import echoes, find_proxies, is_proxy
from .time_axis import follows, lag, time_axis
from .twins import names_of_keys
from .uses import IN_THE_KPI, OVERRULE, Uses


class Screen:
    """What a kind of question adds to the screening. This one is that of a mean."""

    is_total: bool = False

    def allows_constant(self, measured: Measured) -> bool:
        """Whether a KPI that is the same in every row still leaves something to explain."""
        return False

    def observations(self, measured: Measured) -> int:
        """How many the table has, of which it needs a few."""
        return int(measured.count.sum())

    def doubts(self, usable: Columns, measured: Measured, rows: Array) -> list[Caution]:
        """On the columns that are kept, though they may follow from the KPI."""
        names = near_copies(usable, measured, rows)
        return [near_copy_caution(names, usable, measured.kpi.rate)] if names else []

    def confounded(self, columns: Columns, table: Table) -> dict[str, str]:
        """The columns that only restate the question, each with the reason to give."""
        return {}

    def unfit(self, usable: Columns, table: Table) -> dict[str, str]:
        """The columns that describe segments but may not define them, each with the reason."""
        return {}

    def unlike_rows(self, usable: Columns, table: Table) -> tuple[Caution, dict[str, str]] | None:
        """If the sides' rows are of two kinds: a caution, and the columns that it makes unfit."""
        return None

    def hints(self, columns: Columns, measured: Measured, rows: Array) -> list[Caution]:
        """What the caller may have meant instead, going by some `rows`."""
        return hints(columns, measured, rows)

    def details(self, confounded: Iterable[Column], table: Table, has_unlike_rows: bool) -> Any:
        """`Table.details`, from what `confounded` and `unlike_rows` found."""
        return None

    def excuses_leak(self, column: Column, measured: Measured) -> bool:
        """Whether a column that gives the KPI away may still explain it."""
        return False

    def proxies(
        self, usable: Columns, left_out: Columns, measured: Measured, rows: Array
    ) -> tuple[TargetProxies | None, list[str]]:
        """The columns that share one insight, going by some `rows`, and a note on them."""
        found = find_proxies(usable, left_out, measured, rows)
        dates = {name: own for name, own in usable.items() if own.feature.kind == "date"}
        seen = {name: column.take(rows) for name, column in usable.items()}
        late = near_copies(dates, measured, rows)
        if measured.kpi.rate and len(np.unique(outcome := measured.ratios[rows])) == 2:
            late += echoes(seen, outcome)
        if late:
            parts = (name for name, own in usable.items() if own.feature.column in late)
            sharing = dict.fromkeys([*late, *parts, *(found.columns if found else ())])
            found = TargetProxies(tuple(sharing), "close")
        if steps := earlier_steps(seen, measured.ratios[rows]):
            others = [name for step in steps for name in filled_within(step, seen)]
            others += found.columns if found else ()
            sharing = dict.fromkeys([*(step.name for step in steps), *others])
            return TargetProxies(tuple(sharing), "step"), [
                funnel_caution(steps, seen, measured.kpi.name)
            ]
        if found is None:
            return None, []
        note = f"Searched {some(found.columns, 100)} for at most one insight: too close to the KPI."
        return found, [ColumnNote(note, OVERRULE)]

    def notes(self, usable: Columns, table: Table) -> Iterable[str]:
        return ()


def prepare(drawn: Drawn, spec: MetricSpec, options: Options, screen: Screen) -> Table:
    """The KPI and every column, with a note on each thing that was changed or left out."""
    frame = drawn.frame
    check_names(frame, spec, options)
    frame.keep_apart(options.categorical)
    table = measure(drawn, spec, options)
    measured = table.measured
    check_kpi(table, len(frame), screen.observations(measured), screen.allows_constant(measured))
    check_covariates(table, options)
    return _Screening(drawn, table, options, screen).table()


class _Screening:
    """The columns of one table. Each step may set some aside, unless the options insist on them."""

    def __init__(self, drawn: Drawn, table: Table, options: Options, screen: Screen) -> None:
        self._drawn, self._table, self._options, self._screen = drawn, table, options, screen
        self._frame = frame = drawn.frame
        self._measured, self._uses = table.measured, Uses(frame, table, options)
        self._notes = [*table.notes, *_index_notes(frame)]

    def table(self) -> Table:
        uses, screen, measured = self._uses, self._screen, self._measured
        confounded = screen.confounded(uses.open_to_doubt, self._table)
        details_by = [uses.columns[name] for name in confounded]
        uses.set_apart(confounded)
        axis = self._time_axis(confounded)
        if axis in confounded:
            self._replace_followers_by_lags(axis)
        order = row_order(self._table, uses.ordinary, self._options.seed)
        seen, telling = evenly(order, GLIMPSE_ROWS), _telling_rows(measured, order)
        leaks = self._leave_out_the_kpi(axis, telling)
        uses.only_describe(screen.unfit(uses.open_to_doubt, self._table))
        has_unlike_rows = self._allow_for_unlike_rows()
        self._notes += screen.hints(uses.wanted, measured, seen)
        self._notes += placeholders(uses.usable, measured, seen)
        doubts = screen.doubts(uses.open_to_doubt, measured, seen)
        self._notes += doubts
        self._prefer_names_to_keys()
        self._notes += screen.notes(uses.usable, self._table)
        proxies, remarks = screen.proxies(uses.open_to_doubt, leaks, measured, telling)
        uses.limit(
            proxies.columns if proxies else (), "It shares one insight, being close to the KPI."
        )
        uses.limit([axis] if axis else [], "It is the time axis.")
        others = self._groupings(telling)
        read = {name: own for name, own in uses.columns.items() if not own.feature.formula}
        self._notes += row_meaning_notes(
            self._drawn,
            replace(self._table, order=order),
            read,
            self._options,
            screen.is_total,
            axis,
        )
        return replace(
            self._table,
            notes=(*self._notes, *uses.notes(), *remarks),
            columns=uses.described,
            usable=tuple(uses.usable),
            others=others,
            confounded=tuple(screen.confounded(others, self._table)),
            proxies=proxies,
            order=order,
            roles=uses.roles(),
            time_axis=axis,
            near_copies=tuple(
                name
                for own in doubts
                if isinstance(own, Remediable)
                for name in own.remedy.change.ignore
            ),
            details=screen.details(details_by, self._table, has_unlike_rows),
        )

    def _time_axis(self, confounded: Collection[str]) -> str | None:
        """Between two periods, it is among the dates that tell them apart."""
        dates, asked = self._uses.dates, self._options.date
        if asked is not None and asked not in dates:
            known = f"These do: {some(dates)}." if dates else "No column does."
            raise SestError(f"{asked!r} (date=) does not hold several dates. {known}")
        dates = {name: dates[name] for name in dates if name not in self._options.ignore}
        return asked or time_axis({n: dates[n] for n in confounded if n in dates} or dates)

    def _replace_followers_by_lags(self, axis: str) -> None:
        """That one period's due dates follow the other's is no cause. How long after, may be."""
        uses, kpi = self._uses, self._measured.kpi
        dates, terms = uses.dates, {feature.column for feature in kpi.defining}
        for name in sorted(dates.keys() - {axis, *terms}):
            if self._options.leaves_out(name) or self._options.insists_on(name):
                continue
            if follows(dates[name].values, dates[axis].values):
                uses.leave_out(dict.fromkeys(uses.parts_of(name), f"it moves with {axis!r}"))
                uses.add_lag(lag(self._frame, name, axis, self._measured.kept))

    def _leave_out_the_kpi(self, axis: str | None, rows: Array) -> Columns:
        """Its own columns, and those that give it away on some `rows`. Give the latter."""
        uses, measured = self._uses, self._measured
        terms = {feature.column for feature in measured.kpi.defining}
        if len(terms.intersection(uses.dates)) > 1:  # a duration still has its time
            terms.discard(axis or "")
        doubted = uses.open_to_doubt
        own = [name for name, column in doubted.items() if column.feature.column in terms]
        uses.leave_out(dict.fromkeys(own, IN_THE_KPI))
        found = _leaks(uses.ordinary, measured, rows)
        leaks = {
            name: column
            for name, column in uses.open_to_doubt.items()
            if name in found and not self._screen.excuses_leak(column, measured)
        }
        uses.leave_out({name: found[name] for name in leaks}, is_caution=True)
        return leaks

    def _allow_for_unlike_rows(self) -> bool:
        uses = self._uses
        if self._options.unit is False:
            return False
        if unlike := self._screen.unlike_rows(uses.usable, self._table):
            caution, too_fine = unlike
            self._notes.append(caution)
            uses.only_describe({n: too_fine[n] for n in uses.open_to_doubt if n in too_fine})
        return unlike is not None

    def _prefer_names_to_keys(self) -> None:
        uses = self._uses
        if self._options.method != "paper":
            named = names_of_keys(uses.usable)
            keys = named.keys() & uses.open_to_doubt
            uses.only_describe({key: f"it is the code of {named[key]!r}" for key in sorted(keys)})

    def _groupings(self, rows: Array) -> dict[str, Column]:
        """The columns that may still group the rows. No outcome does, going by some `rows`."""
        uses, measured, unit = self._uses, self._measured, self._options.unit
        groupings = dict(uses.apart)
        if isinstance(unit, str):
            groupings[unit] = uses.casts[unit].parts[0]
        elif unit is None:
            unwanted = uses.unwanted
            leaks = _leaks(unwanted, measured, rows)
            groupings |= {
                name: column
                for name, column in unwanted.items()
                if name not in leaks and not is_proxy(column, measured, rows)
            }
        return groupings


def _index_notes(frame: Frame) -> Iterator[str]:
    levels = [name for name in frame.table.index.names if name and name not in frame.names]
    if levels and frame.table.index.has_duplicates:
        yield Note(f"The index ({some(levels)}) is not used.", "reset_index() makes it columns.")


def _telling_rows(measured: Measured, order: Array) -> Array:
    """Enough rows to tell a leak by, with enough of those that have a rare outcome."""
    ratios = measured.ratios
    usable = order[~np.isnan(ratios)[order]]
    rows = evenly(usable, GLIMPSE_ROWS)
    if not measured.kpi.rate:
        return rows
    rare = evenly(usable[ratios[usable] == (ratios[rows].mean() < 0.5)], RARE_OUTCOME_ROWS)
    return np.asarray(pd.unique(np.concatenate([rows, rare])))


def _leaks(columns: Columns, measured: Measured, rows: Array) -> dict[str, str]:
    """For each column that is the KPI by construction, how it is."""
    sample, ratios = {n: column.take(rows) for n, column in columns.items()}, measured.ratios[rows]
    leaks = recorded_outcomes(sample, ratios) | find_leaks(sample, ratios)
    if measured.kpi.per and not measured.kpi.weight:
        of_numerator = find_leaks(sample, measured.numerator[rows])
        name = repr(measured.kpi.value.name)
        leaks |= {column: why.replace("the KPI", name) for column, why in of_numerator.items()}
    return leaks
