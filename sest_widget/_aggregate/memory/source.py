"""A table in memory as a source, and the way back from its nodes to its rows."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._columns.bins import natural_tally, slots_of
from ..._columns.table import Drawn, Table, prepare_like, read_again
from ..._columns.units import unit_codes, unit_dates
from ..._model.conditions import Filter
from ..._model.features import Column
from ..._model.kpi import Asked, Unit
from ..._model.nodes import Node, at_or_below
from ..._model.options import Options
from ..._model.record import Definition, Record
from ..._model.stats import Layout
from ..._read.frames import Frame
from ..._search.full_pass import Census, Request
from ..._search.tree import Grown
from ..._stats.units import NO_UNIT
from ..._utils.types import Array
from ..cells import Cells
from ..groups import Groups, Tabulated, row_sums
from ..source import Gathered, Order, UnitGroups, no_table
from .aggregation import add_up, take_census

_LEFT_OUT = -1


@dataclass(frozen=True)
class Members:
    """A `Membership`. `home` has the deepest node of each row as passed, or -1 if left out."""

    home: Array
    frame: Frame | None
    sides: Array | None = None  # in a comparison, as `MemorySource` has them
    saved_fingerprint: str | None = None
    #: Of a comparison in format 1: its rows are at hand, but not which side each is on.
    lacks_sides: bool = False

    @property
    def source(self) -> "MemorySource | None":
        if self.frame is None or self.lacks_sides:
            return None
        return MemorySource(self.frame, self.sides)

    def renumbered(self, places: Array) -> "Members":
        return replace(self, home=np.append(places, _LEFT_OUT)[self.home])

    def narrowed(self, only: Filter, table: Table) -> "Members":
        passes = np.zeros(len(self.home), bool)
        passes[table.measured.kept] = only.mask(table.all_columns, len(table))
        return replace(self, home=np.where(passes, self.home, _LEFT_OUT))

    def indices(self, nodes: Sequence[Node], at: int) -> Array:
        is_inside = np.append(at_or_below(nodes, nodes[at].path), False)  # the last is for -1
        return np.flatnonzero(is_inside[self.home])

    def rows(self, nodes: Sequence[Node], at: int) -> Any:
        return self._frame.take(self.indices(nodes, at))

    def head(self, nodes: Sequence[Node], at: int, count: int, order: Order | None) -> pd.DataFrame:
        rows = self.indices(nodes, at)
        if order:
            column = read_again(self._frame, order.column, []).take(rows)
            values = (
                slots_of(column, natural_tally(column)) if column.is_category else column.values
            )
            values = np.where(column.missing, np.nan, values)
            rows = rows[np.argsort(-values if order.is_descending else values, kind="stable")]
        return self._frame.table.take(rows[:count])

    def tabulate(
        self,
        table: Table,
        columns: Sequence[Column],
        record: Record,
        cells: Cells,
        by_unit: bool,
        then: Column | None = None,
    ) -> list[Tabulated]:
        """Each row is a group."""
        unit = record.definition.unit if by_unit else None
        deepest = self.home[table.measured.kept]
        groups, crossed = _rows_as_groups(table, cells, deepest, unit, record.sums.layout.centre)

        def by(column: Column, groups: Groups) -> Tabulated:
            return Tabulated(groups, column, then=Tabulated(groups, then) if then else None)

        return [by(own, groups)._replace(crossed=crossed and by(own, crossed)) for own in columns]

    @property
    def _frame(self) -> Frame:
        if self.frame is None:
            raise no_table()
        return self.frame


@dataclass(frozen=True)
class MemorySource:
    """A `Source` that is all at hand. `sides` is 0 before, 1 after and -1 for neither."""

    frame: Frame
    sides: Array | None = None
    is_thread_safe = True

    @property
    def names(self) -> Sequence[str]:
        return self.frame.names

    def draw(self, asked: Asked, options: Options) -> Drawn:
        return Drawn(self.frame, self.sides)

    def census(self, table: Table, options: Options, request: Request) -> Census:
        return take_census(table, request)

    def audited(self, table: Table, grown: Grown, options: Options) -> Table:
        return table  # which was read from all rows

    def gather(self, table: Table, grown: Grown, layout: Layout, options: Options) -> Gathered:
        cells = Cells(grown.nodes, grown.selections)
        stats, matches = add_up(table, cells, grown.deepest, layout, options)
        home = np.full(len(self.frame), _LEFT_OUT, np.min_scalar_type(-len(grown.nodes)))
        home[table.measured.kept] = grown.deepest
        return Gathered(stats, matches, Members(home, self.frame, self.sides))

    def unit_groups(
        self, table: Table, grown: Grown, centre: float, options: Options
    ) -> UnitGroups:
        cells = Cells(grown.nodes, grown.selections)
        groups, crossed = _rows_as_groups(table, cells, grown.deepest, grown.unit, centre)
        if groups.unit is None:
            return UnitGroups(groups, 0)
        rows_by_unit = np.bincount(groups.unit[groups.unit != NO_UNIT])
        return UnitGroups(groups, int(np.count_nonzero(rows_by_unit)), crossed=crossed)


def _rows_as_groups(
    table: Table, cells: Cells, deepest: Array, unit: Unit | None, centre: float
) -> tuple[Groups, Groups | None]:
    """With their units, and again with any crossed ones."""
    cell_of_row = cells.of_rows(deepest, table.all_columns)
    rows = Groups(cell_of_row, table.side, None, row_sums(table.measured, centre))

    def by(unit: Unit) -> Groups:
        columns = [table.all_columns[name] for name in unit.names]
        return rows._replace(unit=unit_codes(columns), dates=unit_dates(columns))

    if unit is None:
        return rows, None
    return by(unit), by(unit.crossed) if unit.crossed else None


def fingerprint(definition: Definition, frame: Frame, sides: Array | None) -> str:
    """A digest of the values that a tree reads, in order, whatever dtypes hold them."""
    kpi, features = definition.kpi, definition.all_features.values()
    table = prepare_like(Drawn(frame, sides), kpi.asked, kpi, features, definition.options)
    digest, measured = hashlib.sha256(), table.measured

    def add(values: Array) -> None:
        digest.update((values.astype("<f8") + 0.0).tobytes())  # adding makes −0 plain 0

    for values in (measured.kept, measured.numerator, measured.denominator, measured.counts):
        if values is not None:
            add(values)
    for column in table.columns.values():
        add(np.where(column.missing, -np.inf, column.values))
        digest.update("\0".join(column.levels).encode("utf-8", "replace"))
    return digest.hexdigest()
