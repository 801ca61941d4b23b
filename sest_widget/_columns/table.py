"""The prepared table: a KPI and the columns that may explain it."""

import warnings
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._model.features import Column, Columns, Feature, date_part_in
from .._model.kpi import Kpi, MetricSpec
from .._model.nodes import Node, route
from .._model.options import Options
from .._model.roles import ColumnRole
from .._model.selections import TargetProxies
from .._read.frames import Frame
from .._utils.errors import SestError, did_you_mean
from .._utils.notes import Caution
from .._utils.threads import each
from .._utils.types import Array
from .computed import ComputedColumn
from .kpi import Measured, counted_notes, measured_among, read_kpi
from .numbering import Outcomes
from .reading import read_column
from .roles import Casting
from .shuffle import shuffled

_PIECE = 2**17  # rows for one thread to route
POOL_ROWS = 100_000


class Drawn(NamedTuple):
    """The rows that a source gives to be read: all of them, or a database's sample."""

    frame: Frame
    sides: Array | None = None  # of a comparison: 0 before, 1 after and -1 for neither
    factor: Array | None = None  # from a database: how many rows each stands for


@dataclass(frozen=True)
class Table:
    """The rows that have a KPI. Trees and their edits share one, so it never changes."""

    measured: Measured
    side: Array  # in a comparison, 0 before and 1 after. Otherwise 0.
    factor: Array | None  # as `Drawn` has it
    notes: tuple[str, ...]
    columns: Columns = field(default_factory=dict)  # those that segments are described by
    usable: tuple[str, ...] = ()  # those of them that the search may split on
    others: Columns = field(default_factory=dict)  # read, but not described
    order: Array = field(default_factory=lambda: np.arange(0))  # of the rows, by `shuffled`
    confounded: tuple[str, ...] = ()  # those of `others` whose values each lie on one side
    lacking: Array | None = None  # on each of two sides, the rows that have no usable KPI
    #: The columns of each grouping of rows, if those were settled before the search.
    groupings: tuple[tuple[str, ...], ...] | None = None
    proxies: TargetProxies | None = None
    roles: tuple[ColumnRole, ...] = ()  # of a table that was screened
    time_axis: str | None = None
    near_copies: tuple[str, ...] = ()  # of the KPI, on which there is a caution
    details: Any = None  # whatever else its question has settled
    #: The last answer of `route`, with the splits that it was for, as several stages ask.
    _routed: dict[str, tuple[object, Array]] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.side)

    @property
    def all_columns(self) -> Columns:
        return {**self.others, **self.columns}

    @property
    def is_sample(self) -> bool:
        return self.factor is not None and bool((self.factor != 1).any())

    @property
    def as_searched(self) -> "Table":
        """See `Measured.without_refunds`."""
        measured = self.measured.without_refunds()
        return self if measured is self.measured else replace(self, measured=measured)

    def noted(self, *notes: str) -> "Table":
        return replace(self, notes=(*self.notes, *notes))

    def with_column(self, column: Column) -> "Table":
        return replace(self, columns={**self.columns, column.feature.name: column})

    def with_other(self, column: Column) -> "Table":
        return replace(self, others={**self.others, column.feature.name: column})

    def route(self, nodes: Sequence[Node]) -> Array:
        """The position of each row's deepest node."""
        splits, last = [node.split for node in nodes], self._routed.get("last")
        if last is None or last[0] != splits:
            last = self._routed["last"] = splits, self._routed_afresh(nodes)
        return last[1]

    def _routed_afresh(self, nodes: Sequence[Node]) -> Array:
        def of_piece(start: int) -> Array:
            rows = slice(start, start + _PIECE)
            columns = {name: column.take(rows) for name, column in self.columns.items()}
            return route(nodes, columns, len(self.side[rows]))

        return np.concatenate(each(of_piece, range(0, len(self) or 1, _PIECE), len(self)))


def measure(drawn: Drawn, spec: MetricSpec, options: Options, like: Kpi | None = None) -> Table:
    """A table of the KPI alone, read as it was for `like` if that is given."""
    frame, sides, factor = drawn
    notes = [Caution(note) if note in frame.doubts.values() else note for note in frame.notes]
    every_side = np.zeros(len(frame), np.int8) if sides is None else sides
    rows = read_kpi(frame, spec, options, notes, like)
    measured = measured_among(rows, every_side >= 0, like)
    if factor is None:  # a database counts all of its rows later
        notes += counted_notes(rows, measured, every_side)
    side = every_side[measured.kept]
    for at, label in enumerate(() if sides is None else options.side_names):
        if not measured.denominator[side == at].sum() > 0:
            raise SestError(
                f"No row of `{label}` has a usable {spec.name!r}. Check what was selected."
            )
    lacks = rows.is_chosen & ~measured.kept & (every_side >= 0)
    return Table(
        measured,
        side,
        None if factor is None else factor[measured.kept],
        tuple(notes),
        lacking=None if sides is None else np.bincount(every_side[lacks], minlength=2),
    )


def prepare_like(
    drawn: Drawn,
    spec: MetricSpec,
    like: Kpi | None,
    features: Collection[Feature],
    options: Options,
    spare: Collection[str] = (),
) -> Table:
    """Read new rows as an earlier table was read. `spare` features may be absent or unreadable."""
    frame = drawn.frame
    frame.follow([*features, *(like.sources if like else ())])
    table = measure(drawn, spec, options, like)
    columns, notes = {}, list(table.notes)
    for feature in features:
        try:
            columns[feature.name] = read_again(frame, feature, notes, table.measured.kept)
        except SestError:
            if feature.name not in spare:
                raise
            notes.append(f"Left out {feature.name!r}: absent here, or of another type.")
    return replace(table, columns=columns, notes=tuple(dict.fromkeys(notes)))


def read_again(frame: Frame, like: Feature, notes: list[str], kept: Array | None = None) -> Column:
    """A feature of an earlier table, on all rows of a frame or on those that are `kept`."""
    rows = slice(None) if kept is None or kept.all() else kept
    if like.formula:
        column = ComputedColumn(frame, like.name, like.formula, notes).column.take(rows)
    else:
        column = read_column(frame.column(like.column).iloc[rows], notes, like=like)
    return column.described(is_measure=like.is_measure)


def source_of(name: str, frame: Frame) -> str:
    """The column that a name stands for: itself, or the date of which it names a part."""
    of_date = date_part_in(name)
    return of_date[0] if of_date and name not in frame.names else name


def read_another(frame: Frame, table: Table, name: str, options: Options) -> Column:
    """Any column of the table, or a part of a date, read as a build would read it."""
    if name in table.all_columns:
        return table.all_columns[name]
    source = source_of(name, frame)
    series = kept_rows(frame.column(source, "which was asked for"), table)
    columns = casting(frame, table, options).cast(series, as_it_is=True).parts
    by_name = {column.feature.name: column for column in columns}
    if name in by_name:
        return by_name[name]
    if len(columns) == 1 and name == source:
        return columns[0]  # a time of day, which is known by its hour
    raise SestError(f"The table does not cover {name!r}. {did_you_mean(name, by_name)}")


def searchable(table: Table, usable: Iterable[str], seed: int) -> Table:
    """A table that was read like another, made ready for a search of the `usable` columns."""
    usable = tuple(name for name in usable if name in table.columns)
    order = row_order(table, {name: table.columns[name] for name in usable}, seed)
    return replace(table, usable=usable, order=order)


def read_like(frame: Frame, features: Collection[Feature], notes: list[str]) -> dict[str, Column]:
    """Only these features of a table, for routing its rows."""
    frame.follow(features)
    doubts = map(frame.doubts.get, {part.column for each in features for part in each.sources})
    notes += [Caution(doubt) for doubt in doubts if doubt and doubt in frame.notes]
    return {feature.name: read_again(frame, feature, notes) for feature in features}


def read_aloud(frame: Frame, features: Collection[Feature]) -> dict[str, Column]:
    """`read_like`, for a caller who gets no notes, and so is warned of what was not read."""
    columns = read_like(frame, features, notes := list[str]())
    for note in dict.fromkeys(note for note in notes if isinstance(note, Caution)):
        warnings.warn(note, stacklevel=3)
    return columns


def kept_rows(series: pd.Series, table: Table) -> pd.Series:
    """A column of the frame, on the rows that have a KPI."""
    kept = table.measured.kept
    return series if kept.all() else series[kept]


def casting(frame: Frame, table: Table, options: Options) -> Casting:
    """What decides the roles of a table's columns."""
    measured = table.measured
    return Casting(options, measured.ratios, Outcomes.of(measured, table.side), frame.percents)


def row_order(table: Table, columns: Columns, seed: int) -> Array:
    """A shuffle of the rows that follows from the KPI and these columns alone."""
    values = [table.measured.numerator, table.measured.denominator, table.side]
    values += [columns[name].values for name in sorted(columns)]
    return shuffled(values, len(table), seed)
