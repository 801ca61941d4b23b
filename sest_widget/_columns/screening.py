"""Reading a table for a new tree, and setting aside the columns that would spoil the answer."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._model.features import Column, Columns
from .._model.kpi import MetricSpec
from .._model.options import Options
from .._model.selections import TargetProxies
from .._model.views import Change
from .._read.frames import Frame
from .._utils.errors import SestError
from .._utils.formatting import counted, listed, some
from .._utils.notes import Caution, Note
from .._utils.threads import each
from .._utils.types import Array
from . import names
from .computed import NO_ROW_HAS
from .hints import hints
from .identifiers import code_twins, why_identifier, why_unusable
from .kpi import Measured
from .leaks import find_leaks
from .outcomes import earlier_steps, recorded_outcomes
from .reading import UnusableError
from .remedies import with_remedy
from .shuffle import evenly
from .survey_answers import as_answers
from .suspect_values import funnel_caution, near_copies, placeholders
from .table import Drawn, Table, kept_rows, measure, read_one, row_order, source_of
from .target_proxies import find_proxies, is_proxy

_LEAK_ROWS = 2_000
_RARE_ROWS = 200
_OVERRULE = "Use keep= to overrule."


class Screen:
    """What a kind of question adds to the screening. This one is that of a mean."""

    def allows_constant(self, measured: Measured) -> bool:
        """Whether a KPI that is the same in every row still leaves something to explain."""
        return False

    def observations(self, measured: Measured) -> int:
        """How many the table has, of which it needs a few."""
        return int(measured.count.sum())

    def doubts(self, usable: Columns, measured: Measured, rows: Array) -> list[Caution]:
        """On the columns that are kept, though they may follow from the KPI."""
        return list(near_copies(usable, measured, rows))

    def confounded(self, columns: Columns, table: Table) -> dict[str, str]:
        """The columns that only restate the question, each with the reason to give."""
        return {}

    def unfit(self, usable: Columns) -> dict[str, str]:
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
        seen = {name: column.take(rows) for name, column in usable.items()}
        if steps := earlier_steps(seen, measured.ratios[rows]):
            others = found.columns if found else ()
            sharing = dict.fromkeys([*(step.name for step in steps), *others])
            return TargetProxies(tuple(sharing), "step"), [
                funnel_caution(steps, seen, measured.kpi.name)
            ]
        if found is None:
            return None, []
        note = f"Searched {some(found.columns, 100)} for at most one insight: too close to the KPI."
        return found, [Note(note, _OVERRULE)]

    def notes(self, usable: Columns, table: Table) -> Iterable[str]:
        return ()


def prepare(drawn: Drawn, spec: MetricSpec, options: Options, screen: Screen) -> Table:
    """The KPI and every column, with a note on each thing that was changed or left out."""
    frame = drawn.frame
    _check_names(frame, spec, options)
    frame.keep_apart(options.categorical)
    table = measure(drawn, spec, options)
    measured = table.measured
    _check_kpi(table, len(frame), screen)
    outcomes = {options.arm, *(feature.column for feature in measured.kpi.value.sources)}
    for name in outcomes.intersection(options.covariates):
        raise SestError(f"{name!r} is the arm or a part of the KPI. Remove it from adjust=.")
    notes = [*table.notes, *_index_notes(frame)]
    columns, useless = _read_columns(frame, table, options, notes)

    # Each suspect is left out, with its reason, unless `keep=` names it.
    unasked = {
        n: column for n, column in columns.items() if column.feature.column not in options.keep
    }
    found = _suspects(unasked, useless, table, options, screen)
    # A note on reading a column may quote its values, and those of an identifier are private.
    private = tuple(opening + repr(name) for name in found.set_apart for opening in ("", "In "))
    notes = [note for note in notes if not note.startswith(private)]
    order, leaks, suspects = found.order, found.leaks, dict(found.reasons)
    unusable = {*suspects, *found.defining, *leaks, *useless}
    unusable |= {n for n, column in columns.items() if column.feature.column in options.ignore}
    usable = {name: column for name, column in columns.items() if name not in unusable}

    seen = evenly(order, _LEAK_ROWS)
    unfit = screen.unfit({name: usable[name] for name in usable if name in unasked})
    unlike = None if options.unit is False else screen.unlike_rows(usable, table)
    if unlike:
        caution, too_fine = unlike
        notes.append(caution)
        unfit |= {name: reason for name, reason in too_fine.items() if name in unasked}
    described = {
        name: column
        for name, column in columns.items()
        if name in usable
        or name in options.first
        or column.feature.column in (*options.dimensions, *options.covariates)
    }
    usable = {name: column for name, column in usable.items() if name not in unfit}
    notes += screen.hints(columns, measured, seen)
    notes += placeholders(usable, measured, seen)
    notes += screen.doubts(
        {name: usable[name] for name in usable if name in unasked}, measured, seen
    )
    for code, name in _codes_beside_names(usable, options).items():
        del usable[code]
        notes.append(f"Segments go by {name!r}, and not by its code {code!r}.")
    notes += screen.notes(usable, table)
    left_out = {name: unasked[name] for name in leaks}
    unkept = {name: column for name, column in usable.items() if name in unasked}
    sharing, cautions = screen.proxies(unkept, left_out, measured, found.telling)
    for name, ways in _dates_by_parts(usable).items():  # so used, a date is not left out
        reason = " It tells the sides apart." if suspects.pop(name, None) else ""
        useless.pop(name, None)
        notes.append(f"{name!r} is a date, used by {listed(ways)}.{reason}")
    notes += _left_out(useless, "") + _left_out(suspects | unfit, _OVERRULE)
    notes += [*_leak_cautions(leaks, columns), *cautions]

    grouping = {name: columns[name] for name in (*found.set_apart, options.unit) if name in columns}
    others = _ignored_columns(frame, table, options, found.telling) | grouping
    return replace(
        table,
        notes=tuple(notes),
        columns=described,
        usable=tuple(usable),
        others=others,
        confounded=tuple(screen.confounded(others, table)),
        proxies=sharing,
        order=order,
        details=screen.details((unasked[name] for name in found.confounded), table, bool(unlike)),
    )


class _Suspects(NamedTuple):
    """The columns that should not define segments, and the rows that they were judged on."""

    confounded: list[str]  # of a comparison's sides
    set_apart: list[str]  # those, and the identifiers
    reasons: dict[str, str]  # for those, and for the columns in the KPI's formula
    defining: list[str]  # all that come from the latter, parts of dates too
    leaks: dict[str, str]  # how each gives the KPI away
    order: Array  # all rows, shuffled
    telling: Array  # enough of them to tell a leak by


def _suspects(
    columns: Columns, useless: Collection[str], table: Table, options: Options, screen: Screen
) -> _Suspects:
    measured = table.measured
    confounded = screen.confounded(columns, table)
    kinds = {name: why_identifier(column, measured.ratios) for name, column in columns.items()}
    set_apart = confounded | {name: kind for name, kind in kinds.items() if kind}
    ordinary = {name: columns[name] for name in sorted(columns) if name not in set_apart}
    order = row_order(table, ordinary, options.seed)
    telling = _telling_rows(measured, order)
    terms = {feature.column for feature in measured.kpi.defining}
    defining = sorted(name for name, column in columns.items() if column.feature.column in terms)
    found = _leaks(ordinary, measured, telling)
    leaks = {
        name: found[name]
        for name, column in columns.items()  # in the table's order
        if name in found
        and name not in (*defining, *useless)
        and not screen.excuses_leak(column, measured)
    }
    in_formula = dict.fromkeys(sorted(terms.intersection(columns)), "part of the KPI's definition")
    reasons = set_apart | in_formula
    return _Suspects(list(confounded), list(set_apart), reasons, defining, leaks, order, telling)


def _check_names(frame: Frame, spec: MetricSpec, options: Options) -> None:
    kpi = spec.text
    for role in ("dimensions", "ignore", "keep", "categorical", "first"):
        for name in getattr(options, role):
            frame.require(source_of(name, frame) if role == "first" else name, f"in {role}=")
    for name in options.covariates:
        frame.require(name, "in adjust=")
    if options.unit is True or options.unit == kpi:
        raise SestError("unit= is the column whose rows belong together, such as a customer's id.")
    if options.unit:
        frame.require(options.unit, "unit=")
    if kpi in options.ignore:
        raise SestError(f"{kpi!r} is the KPI, so it cannot be ignored. Remove it from ignore=.")


def _check_kpi(table: Table, rows: int, screen: Screen) -> None:
    measured, where = table.measured, table.measured.kpi.where
    name, count = measured.kpi.name, screen.observations(measured)
    misspelt = "".join(f" {note}" for note in table.notes if note.startswith(NO_ROW_HAS))
    if not rows:
        raise SestError("The table has no rows. Check the filter or the file that it came from.")
    if where and not count:
        raise SestError(f"No row where {where.name} has a value of the KPI {name!r}.{misspelt}")
    if not count:
        weighted = " and a weight above zero" if measured.kpi.weight else ""
        raise SestError(
            f"No row has a usable value of the KPI {name!r}{weighted}. Choose another column."
        )
    if count < 4:
        raise SestError(
            f"Only {counted(count, 'row')} can be used for the KPI {name!r}, which is too few "
            "to split. Use a table with more rows: a few hundred, for reliable segments."
        )
    if not measured.denominator.any():
        raise SestError(f"The denominator of {name!r} is zero in every row. Choose another per=.")
    if measured.denominator @ measured.count <= 0:
        raise SestError(f"The denominator of {name!r} must add up to more than zero. Negate it.")
    ratios = measured.ratios
    constant = np.nanmax(ratios) - np.nanmin(ratios) <= 4e-16 * abs(np.nanmax(ratios))
    constant &= not measured.numerator[np.isnan(ratios)].any()  # such a row adds, and has no ratio
    if constant and not screen.allows_constant(measured):
        advice = "Choose another column, or fill in its blanks."
        if measured.kpi.value.formula:
            advice = f"It is {ratios[~np.isnan(ratios)][0]:g} in each. Check its formula."
        raise SestError(
            f"The KPI {name!r} is constant: it is the same in every row that has one, so no "
            f"segment raises or lowers it. {advice}{misspelt}"
        )


def _index_notes(frame: Frame) -> Iterator[str]:
    levels = [name for name in frame.table.index.names if name and name not in frame.names]
    if levels and frame.table.index.has_duplicates:
        yield Note(f"The index ({some(levels)}) is not used.", "reset_index() makes it columns.")


def _read_columns(
    frame: Frame, table: Table, options: Options, notes: list[str]
) -> tuple[dict[str, Column], dict[str, str]]:
    """Every column that is not ignored, and why any is of no use."""
    asked = {*options.dimensions, *options.keep, *options.categorical, *options.first, options.unit}
    asked.update(options.covariates)

    def read(name: str) -> tuple[list[Column], list[str]] | str:
        if frame.is_ambiguous(name) and name not in asked:
            return "the name of several different columns"
        series, its_notes = kept_rows(frame.column(name, "which was asked for"), table), list[str]()
        try:
            parts = read_one(series, options, its_notes)
        except UnusableError as error:
            if name in asked:
                raise SestError(f"{error}. Convert it to text or numbers.") from None
            return "made of lists or other unreadable values"
        if name not in asked and len(parts) == 1:
            parts = as_answers(parts[0], its_notes)
        return parts, its_notes

    columns, useless = {}, {}
    value = table.measured.kpi.value
    ignored = {*options.ignore}.difference(options.covariates)
    skipped = {*ignored, options.arm, None if value.formula else value.name}
    wanted = [name for name in dict.fromkeys(frame.names) if name not in skipped]
    for name, found in zip(wanted, each(read, wanted, len(table)), strict=True):
        if isinstance(found, str):
            useless[name] = found
            continue
        parts, its_notes = found
        notes += its_notes
        for column in parts:
            while column.feature.name != name and column.feature.name in frame.names:
                column = column.described(name=column.feature.name + "′")
            columns[column.feature.name] = names.with_unit(column, frame.percents)
            if why := why_unusable(column):
                useless[column.feature.name] = why
    return columns, useless


def _ignored_columns(
    frame: Frame, table: Table, options: Options, rows: Array
) -> dict[str, Column]:
    """Those that may still group the rows. Unless it is named, no outcome does, going by `rows`."""
    columns = {}
    for name in options.ignore:
        if options.unit in (None, name):
            with suppress(SestError):
                columns[name] = read_one(kept_rows(frame.column(name), table), options, [])[0]
    if options.unit is not None:
        return columns
    measured = table.measured
    leaks = _leaks(columns, measured, rows)
    return {
        name: column
        for name, column in columns.items()
        if name not in leaks and not is_proxy(column, measured, rows)
    }


def _codes_beside_names(usable: Columns, options: Options) -> dict[str, str]:
    """The columns of codes that give way to a column which spells them out."""
    twins = {} if options.method == "paper" else code_twins(usable)
    return {code: name for code, name in twins.items() if code not in options.keep}


def _dates_by_parts(usable: Columns) -> dict[str, list[str]]:
    """The ways in which each date is used, unless that is just as a period."""
    ways: dict[str, list[str]] = defaultdict(list)
    for feature in (column.feature for column in usable.values()):
        if feature.kind == "date" or feature.part:
            ways[feature.column].append(feature.part or "period")
    return {name: parts for name, parts in ways.items() if parts != ["period"]}


def _telling_rows(measured: Measured, order: Array) -> Array:
    """Enough rows to tell a leak by, with enough of those that have a rare outcome."""
    ratios = measured.ratios
    usable = order[~np.isnan(ratios)[order]]
    rows = evenly(usable, _LEAK_ROWS)
    if not measured.kpi.rate:
        return rows
    rare = evenly(usable[ratios[usable] == (ratios[rows].mean() < 0.5)], _RARE_ROWS)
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


def _by_reason(reasons: dict[str, str]) -> dict[str, list[str]]:
    by_reason = defaultdict(list)
    for name, reason in reasons.items():
        by_reason[reason].append(name)
    return by_reason


def _left_out(reasons: dict[str, str], advice: str) -> list[Note]:
    groups = _by_reason(reasons).items()
    return [Note(f"Left out {some(columns, 100)}: {reason}.", advice) for reason, columns in groups]


def _leak_cautions(leaks: dict[str, str], columns: Columns) -> Iterator[Caution]:
    for note, left in zip(_left_out(leaks, _OVERRULE), _by_reason(leaks).values(), strict=True):
        keep = tuple(dict.fromkeys(columns[name].feature.column for name in left))
        yield with_remedy(
            note.text,
            note.advice,
            f"Bring {'them' if len(keep) > 1 else 'it'} back",
            Change(keep=keep),
        )
