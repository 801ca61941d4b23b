"""What the engine asks of a table, wherever it is. memory.py and warehouse.py answer."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import pandas as pd

from .._columns.table import Drawn, Table
from .._model.conditions import Filter
from .._model.features import Column, Feature
from .._model.kpi import Asked
from .._model.nodes import Node
from .._model.options import Options
from .._model.record import Record
from .._model.stats import Layout, Stats
from .._search.full_pass import Census, Request
from .._search.tree import Grown
from .._utils.errors import SestError
from .._utils.types import Array
from .cells import Cells
from .groups import Groups, Tabulated


class Order(NamedTuple):
    """A column to sort rows by. Those that lack it come last."""

    column: Feature
    is_descending: bool


class Membership(Protocol):
    """Which rows are in which node. `at` is a node's position among `nodes`."""

    @property
    def source(self) -> "Source | None":
        """None for a tree that was loaded without its table."""

    def renumbered(self, places: Array) -> "Membership":
        """With each node's position replaced by its entry in `places`."""

    def narrowed(self, only: Filter, table: Table) -> "Membership":
        """With the rows that do not pass a filter left out."""

    def indices(self, nodes: Sequence[Node], at: int) -> Array:
        """The positions of a node's rows in the table as it was passed."""

    def rows(self, nodes: Sequence[Node], at: int) -> Any:
        """A node's rows, in the kind of table that was passed."""

    def head(self, nodes: Sequence[Node], at: int, count: int, order: Order | None) -> pd.DataFrame:
        """The first of them, in pandas."""

    def tabulate(
        self,
        table: Table,
        columns: Sequence[Column],
        record: Record,
        cells: Cells,
        by_unit: bool,
        then: Column | None = None,
    ) -> list[Tabulated]:
        """All rows, grouped by each of some columns in turn, and `then` by one more."""


class Gathered(NamedTuple):
    """What a pass over all rows brings back."""

    stats: Stats
    matches: Array  # see `Record.matches`
    members: Membership


class UnitGroups(NamedTuple):
    """All rows, grouped by their cell, side and unit and, for a quantile, their value."""

    groups: Groups
    named_units: int  # how many there are, not counting the rows that have none
    notes: tuple[str, ...] = ()
    crossed: Groups | None = None  # the same rows, grouped by a second kind of unit


class Source(Protocol):
    """All rows of a table. A `Table` that is passed to it was read from what `draw` gave."""

    @property
    def is_thread_safe(self) -> bool:
        """False if it can be used only in the thread that opened it."""

    @property
    def names(self) -> Sequence[str]:
        """Of its columns."""

    def draw(self, asked: Asked, options: Options) -> Drawn:
        """The rows to type the columns on, and to grow on."""

    def census(self, table: Table, options: Options, request: Request) -> Census:
        """The sums by which all rows test a tree that was grown on some of them."""

    def audited(self, table: Table, grown: Grown, options: Options) -> Table:
        """The table, with what its rows suggested of the KPI and the columns held against all."""

    def gather(self, table: Table, grown: Grown, layout: Layout, options: Options) -> Gathered:
        """The sums of each node and selection."""

    def unit_groups(
        self, table: Table, grown: Grown, centre: float, options: Options
    ) -> UnitGroups:
        """For a tree that has a unit, or is of a quantile."""


def no_table() -> SestError:
    """The error for asking a tree for rows that it does not have."""
    return SestError(
        "This tree was loaded without its table. Pass it: sest.load(path, data=table)."
    )
