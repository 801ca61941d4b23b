"""What the engine asks of a table, wherever it is. memory/ and warehouse/ answer."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import pandas as pd

from .._columns.table import Drawn, Table
from .._model.conditions import Filter
from .._model.features import Feature
from .._model.kpi import MetricSpec
from .._model.nodes import Node
from .._model.options import Options
from .._utils.errors import SestError
from .._utils.types import Array
from .cells import Cells
from .request import Groups, Request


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


class Source(Protocol):
    """All rows of a table. A `Table` that is passed to it was read from what `draw` gave."""

    @property
    def is_thread_safe(self) -> bool:
        """False if it can be used only in the thread that opened it."""

    @property
    def names(self) -> Sequence[str]:
        """Of its columns."""

    def draw(self, spec: MetricSpec, options: Options) -> Drawn:
        """The rows to type the columns on, and to grow on."""

    def audited(self, table: Table, cells: Cells, options: Options) -> Table:
        """The table, with what its rows suggested of the KPI and the columns held against all."""

    def aggregate(
        self, table: Table, options: Options, requests: Sequence[Request]
    ) -> list[Groups]:
        """The answer to each request, over all rows that have a KPI."""

    def membership(self, table: Table, cells: Cells, options: Options) -> Membership:
        """The way back from the nodes of these cells to their rows."""


def no_table() -> SestError:
    """The error for asking a tree for rows that it does not have."""
    return SestError(
        "This tree was loaded without its table. Pass it: sest.load(path, data=table)."
    )
