"""The prepared table: a KPI and the columns that may explain it."""

import dataclasses
import re
import warnings
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .._errors import Caution, SestError, counted, did_you_mean, some
from .._format import listed
from .._model.features import Column, Feature
from .._model.kpi import Kpi
from .._model.nodes import Node, route
from .._model.options import Options
from .._read.frames import Frame
from .._threads import each
from .._types import Array
from . import names
from .answers import as_answers
from .columns import UnusableError, read_column, read_features
from .doubts import near_copies, placeholders
from .hints import hints
from .identifiers import code_twins, is_unique, why_identifier, why_unusable
from .kpi import Measured, read_kpi
from .leaks import find_leaks
from .shuffle import evenly, shuffled
from .sides import days_covered, new_and_lost, one_sided

_LEAK_ROWS = 2_000


@dataclass
class Table:
    """The rows that have a KPI. In a comparison, `side` is 0 before and 1 after."""

    measured: Measured
    columns: dict[str, Column]
    side: Array
    notes: list[str]
    usable: list[str] = field(default_factory=list)  # the columns that may define segments
    order: Array = field(default_factory=lambda: np.arange(0))  # of the rows, by `shuffled`
    others: dict[str, Column] = field(default_factory=dict)  # read, but no part of any segment
    factor: Array | None = None  # if it is a sample, how many rows each stands for
    days: tuple[float, float] | None = None  # that each side covers
    _routed: tuple[object, Array] | None = None

    def __len__(self) -> int:
        return len(self.side)

    def copy(self) -> "Table":
        """A table of the same values, to which columns and notes may be added."""
        return dataclasses.replace(self, columns=dict(self.columns), notes=list(self.notes))

    def route(self, nodes: Sequence[Node]) -> Array:
        """The deepest node of each row. The last answer is kept, as several stages ask."""
        splits = [node.split for node in nodes]
        if self._routed is None or self._routed[0] != splits:
            self._routed = splits, route(nodes, self.columns, len(self))
        return self._routed[1]


def prepare(frame: Frame, kpi: str, options: Options, sides: Array | None, total: bool) -> Table:
    """Read the KPI and every column, and set aside those that would spoil the answer."""
    for role in ("dimensions", "ignore", "keep", "categorical", "first"):
        for name in getattr(options, role):
            frame.require(source_of(name, frame) if role == "first" else name, f"in {role}=")
    if options.unit is True or options.unit == kpi:
        raise SestError("unit= is the column whose rows belong together, such as a customer's id.")
    if options.unit:
        frame.require(options.unit, "unit=")
    if kpi in options.ignore:
        raise SestError(f"{kpi!r} is the KPI, so it cannot be ignored. Remove it from ignore=.")
    frame.keep_apart(options.categorical)
    table = _measure(frame, kpi, options, sides, None)
    _check_kpi(table.measured, len(frame), total)
    if (
        levels := [n for n in frame.table.index.names if n and n not in frame.names]
    ) and frame.table.index.has_duplicates:
        table.notes.append(
            f"The index ({some(levels)}) is not used. reset_index() makes it columns."
        )
    set_aside = _read_columns(frame, table, options)
    ratios = table.measured.ratios
    candidates = {n: c for n, c in table.columns.items() if c.feature.column not in options.keep}
    suspects = {name: why for name, c in candidates.items() if (why := why_identifier(c, ratios))}
    if sides is not None:
        marking = one_sided(candidates, table.side)
        table.days = days_covered(map(candidates.__getitem__, marking), table.side)
        suspects = marking | suspects
    markers = set(suspects)
    # A note on reading a column may quote its values, and those of an identifier are private.
    private = tuple(opening + repr(name) for name in markers for opening in ("", "In "))
    table.notes[:] = [note for note in table.notes if not note.startswith(private)]
    others = {name: candidates[name] for name in sorted(candidates) if name not in suspects}
    table.order = _shuffled(table, others, options.seed)
    leaks = _leaks(others, table.measured, table.order)
    # In a comparison, a product that fixes the price is its dimension.
    exempt = {name for name in leaks if sides is not None and candidates[name].is_category}
    exempt = set() if table.measured.kpi.rate else exempt
    suspects |= {name: leaks[name] for name in candidates if name in leaks.keys() - exempt}
    for factor in sorted({options.weight, options.per, options.count} & set(candidates), key=str):
        suspects[str(factor)] = "part of the KPI's definition"
    table.usable = [name for name in table.columns if name not in suspects | set_aside]
    seen, usable = evenly(table.order, _LEAK_ROWS), {n: table.columns[n] for n in table.usable}
    table.notes += map(Caution, hints(table.columns, table.measured, seen))
    table.notes += placeholders(usable, table.measured, seen)
    unasked = {name: usable[name] for name in usable if name in candidates}
    table.notes += near_copies(unasked, table.measured, seen)
    table.others |= {name: table.columns[name] for name in markers}
    if isinstance(options.unit, str) and options.unit in table.columns:
        table.others[options.unit] = table.columns[options.unit]
    table.columns = {
        name: column
        for name, column in table.columns.items()
        if name in (*table.usable, *options.first) or column.feature.column in options.dimensions
    }
    twins = code_twins({name: table.columns[name] for name in table.usable})
    for code, name in twins.items() if options.method != "paper" else ():
        if code not in options.keep:
            table.usable.remove(code)
            table.notes.append(f"Segments go by {name!r}, and not by its code {code!r}.")
    if sides is not None:
        table.notes += new_and_lost(
            {name: table.columns[name] for name in table.usable}, table.side
        )
    _note_dates(table, suspects)
    table.notes += _left_out(set_aside, "") + _left_out(suspects, " Use keep= to overrule.")
    return table


def prepare_like(
    frame: Frame,
    kpi: Kpi | str,
    features: Collection[Feature],
    options: Options,
    sides: Array | None,
    spare: Collection[str] = (),
) -> Table:
    """Read new rows as an earlier table was read. `spare` features may be absent or unreadable."""
    name, like = (kpi, None) if isinstance(kpi, str) else (kpi.name, kpi)
    frame.follow(filter(None, [*features, *([like.value, like.weight, like.per] if like else [])]))
    table = _measure(frame, name, options, sides, like)
    for feature in features:
        try:
            series = _kept(frame.column(feature.column), table.measured.kept)
            table.columns[feature.name] = read_column(series, table.notes, like=feature)
        except SestError:
            if feature.name not in spare:
                raise
            table.notes.append(f"Left out {feature.name!r}: absent here, or of another type.")
    table.notes = list(dict.fromkeys(table.notes))
    return table


def source_of(name: str, frame: Frame) -> str:
    """The column that a name stands for: itself, or the date of which it names a part."""
    part = re.fullmatch(r"(.*) \((month|weekday|hour)\)", name)
    return part[1] if part and name not in frame.names else name


def read_another(frame: Frame, table: Table, name: str, options: Options) -> Column:
    """Any column of the table, or a part of a date, read as a build would read it."""
    if name not in (known := table.others | table.columns):
        series = _kept(
            frame.column(source_of(name, frame), "which was asked for"), table.measured.kept
        )
        columns = _read_one(series, options, [])
        known = {own.feature.name: names.with_unit(own, frame.percents) for own in columns}
        if name not in known and len(columns) == 1 and name == source_of(name, frame):
            return columns[0]  # a time of day, which is known by its hour
        if name not in known:
            raise SestError(f"The table does not cover {name!r}. {did_you_mean(name, known)}")
        table.others[name] = known[name]
    return known[name]


def put_in_order(table: Table, usable: Iterable[str], seed: int) -> None:
    """Make a table that was read like another ready for a search."""
    table.usable = [name for name in usable if name in table.columns]
    table.order = _shuffled(
        table, {name: table.columns[name] for name in sorted(table.usable)}, seed
    )


def read_like(frame: Frame, features: Collection[Feature], notes: list[str]) -> dict[str, Column]:
    """Only these features of a table, for routing its rows."""
    frame.follow(features)
    doubts = map(frame.doubts.get, {own.column for own in features})
    notes += [Caution(doubt) for doubt in doubts if doubt and doubt in frame.notes]
    return {own.name: read_column(frame.column(own.column), notes, like=own) for own in features}


def read_aloud(frame: Frame, features: Collection[Feature]) -> dict[str, Column]:
    """`read_like`, for a caller who gets no notes, and so is warned of what was not read."""
    columns = read_like(frame, features, notes := list[str]())
    for note in dict.fromkeys(note for note in notes if isinstance(note, Caution)):
        warnings.warn(note, stacklevel=3)
    return columns


def _measure(
    frame: Frame, kpi: str, options: Options, sides: Array | None, like: Kpi | None
) -> Table:
    notes = [Caution(note) if note in frame.doubts.values() else note for note in frame.notes]
    among = np.ones(len(frame), bool) if sides is None else sides >= 0
    measured = read_kpi(frame, kpi, options, notes, among, like)
    if sides is None:
        return Table(measured, {}, np.zeros(len(measured.numerator), np.int8), notes)
    side = sides[measured.kept]
    for at, label in enumerate(("before", "after")):
        if not measured.denominator[side == at].sum() > 0:
            raise SestError(f"No row of `{label}` has a usable {kpi!r}. Check what was selected.")
    return Table(measured, {}, side, notes)


def _check_kpi(measured: Measured, rows: int, total: bool) -> None:
    name, count = measured.kpi.name, int(measured.count.sum())
    if not rows:
        raise SestError("The table has no rows. Check the filter or the file that it came from.")
    if not count:
        weighted = " and a weight above zero" * bool(measured.kpi.weight)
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
    ratios = measured.ratios
    constant = np.nanmax(ratios) - np.nanmin(ratios) <= 4e-16 * abs(np.nanmax(ratios))
    if constant and not (total and ratios.any()):  # the total of a column of ones counts rows
        raise SestError(
            f"The KPI {name!r} is constant: it is the same in every row that has one, so no "
            "segment raises or lowers it. Choose another column, or fill in its blanks."
        )


def _kept(series: pd.Series, kept: Array) -> pd.Series:
    return series if kept.all() else series[kept]


def _read_columns(frame: Frame, table: Table, options: Options) -> dict[str, str]:
    """Fill `table.columns`, and say why any column is of no use."""
    asked = {*options.dimensions, *options.keep, *options.categorical, *options.first, options.unit}
    skipped, kept, set_aside = {*options.ignore, table.measured.kpi.name}, table.measured.kept, {}
    for name in options.ignore:
        with suppress(SestError):
            if options.unit in (None, name):  # it may still group the rows
                table.others[name] = _read_one(_kept(frame.column(name), kept), options, [])[0]

    def read(name: str) -> tuple[list[Column], list[str]] | str:
        if frame.is_ambiguous(name) and name not in asked:
            return "the name of several different columns"
        series, notes = _kept(frame.column(name, "which was asked for"), kept), list[str]()
        try:
            columns = _read_one(series, options, notes)
        except UnusableError as error:
            if name in asked:
                raise SestError(f"{error}. Convert it to text or numbers.") from None
            return "made of lists or other nested values"
        return columns if name in asked or columns[1:] else as_answers(columns[0], notes), notes

    wanted = [name for name in dict.fromkeys(frame.names) if name not in skipped]
    for name, found in zip(wanted, each(read, wanted, len(table)), strict=True):
        if isinstance(found, str):
            set_aside[name] = found
            continue
        table.notes += found[1]
        for column in found[0]:
            while column.feature.name != name and column.feature.name in frame.names:
                column = column.described(name=column.feature.name + "′")
            table.columns[column.feature.name] = names.with_unit(column, frame.percents)
            if why := why_unusable(column):
                set_aside[column.feature.name] = why
    return set_aside


def _read_one(series: pd.Series, options: Options, notes: list[str]) -> list[Column]:
    name = str(series.name)
    if name in options.categorical:
        return list(read_features(series, notes, "category"))
    columns = list(read_features(series, notes, None))
    feature = columns[0].feature
    coded = feature.kind == "number" and feature.whole and names.names_a_code(name)
    if coded and name not in options.keep and not is_unique(columns[0]):
        notes.append(f"{name!r} is named like a code, so its numbers were read as categories.")
        return list(read_features(series, [], "category"))
    return columns


def _note_dates(table: Table, suspects: dict[str, str]) -> None:
    """Say how each date is used. One that is used by its parts alone is not left out."""
    ways = defaultdict(list)
    for feature in (table.columns[name].feature for name in table.usable):
        if feature.kind == "date" or feature.part:
            ways[feature.column].append(feature.part or "period")
    for name, own in ways.items():
        if own != ["period"]:
            reason = " It tells the sides apart." * (suspects.pop(name, None) is not None)
            table.notes.append(f"{name!r} is a date, used by {listed(own)}.{reason}")


def _shuffled(table: Table, columns: dict[str, Column], seed: int) -> Array:
    values = [table.measured.numerator, table.measured.denominator, table.side]
    return shuffled([*values, *(column.values for column in columns.values())], len(table), seed)


def _leaks(columns: dict[str, Column], measured: Measured, order: Array) -> dict[str, str]:
    ratios = measured.ratios
    usable = order[~np.isnan(ratios)[order]]
    rows = evenly(usable, _LEAK_ROWS)
    if measured.kpi.rate:  # a rare outcome needs enough of its rows
        rare = evenly(usable[ratios[usable] == (ratios[rows].mean() < 0.5)], 200)
        rows = pd.unique(np.concatenate([rows, rare]))
    sample = {name: column.take(rows) for name, column in columns.items()}
    leaks = find_leaks(sample, ratios[rows])
    if measured.kpi.per and not measured.kpi.weight:
        leaks |= find_leaks(sample, measured.numerator[rows])
    return leaks


def _left_out(reasons: dict[str, str], advice: str) -> list[str]:
    by_reason = defaultdict(list)
    for name, reason in reasons.items():
        by_reason[reason].append(name)
    return [
        f"Left out {some(columns, 100)}: {reason}.{advice}" for reason, columns in by_reason.items()
    ]
