"""A table in memory as a source, and the way back from its nodes to its rows."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._columns.bins import bins_of, natural_histogram
from ..._columns.table import Drawn, Table, prepare_like, read_again
from ..._model.conditions import Filter
from ..._model.kpi import MetricSpec
from ..._model.nodes import Node, at_or_below
from ..._model.options import Options
from ..._model.record import Definition
from ..._read.frames import Frame
from ..._utils.types import Array
from ..cells import Cells
from ..request import Groups, Request
from ..source import Order, no_table
from .aggregation import aggregate

_LEFT_OUT = -1


@dataclass(frozen=True)
class MemoryMembers:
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

    def renumbered(self, places: Array) -> "MemoryMembers":
        return replace(self, home=np.append(places, _LEFT_OUT)[self.home])

    def narrowed(self, only: Filter, table: Table) -> "MemoryMembers":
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
                bins_of(column, natural_histogram(column)) if column.is_category else column.values
            )
            values = np.where(column.missing, np.nan, values)
            rows = rows[np.argsort(-values if order.is_descending else values, kind="stable")]
        return self._frame.table.take(rows[:count])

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

    def draw(self, spec: MetricSpec, options: Options) -> Drawn:
        return Drawn(self.frame, self.sides)

    def audited(self, table: Table, cells: Cells, options: Options) -> Table:
        return table  # which was read from all rows

    def aggregate(
        self, table: Table, options: Options, requests: Sequence[Request]
    ) -> list[Groups]:
        return aggregate(table, requests)

    def membership(self, table: Table, cells: Cells, options: Options) -> MemoryMembers:
        home = np.full(len(self.frame), _LEFT_OUT, np.min_scalar_type(-len(cells.nodes)))
        home[table.measured.kept] = cells.deepest
        return MemoryMembers(home, self.frame, self.sides)


def fingerprint(definition: Definition, frame: Frame, sides: Array | None) -> str:
    """A digest of the values that a tree reads, in order, whatever dtypes hold them."""
    kpi, features = definition.kpi, definition.all_features.values()
    table = prepare_like(Drawn(frame, sides), kpi.spec, kpi, features, definition.options)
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
