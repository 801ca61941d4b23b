"""A table in a database as a source, and the way back from its nodes to its rows."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import ibis
import ibis.expr.operations as ops
import numpy as np
import pandas as pd

from ..._columns.sides import unshared_notes
from ..._columns.table import Drawn, Table
from ..._formula.translations.ibis import Ibis, plain
from ..._formula.translations.ibis_formulas import IbisFormulas
from ..._model.conditions import Filter
from ..._model.kpi import MetricSpec
from ..._model.nodes import Node, at_or_below
from ..._model.options import Options
from ..._read.frames import Frame
from ..._utils.errors import SestError, check_width, did_you_mean
from ..._utils.formatting import some
from ..._utils.notes import Note
from ..._utils.types import Array
from ..cells import Cells
from ..request import Groups, Request
from ..side_selectors import no_rows_error, overlap_error, side_condition
from ..source import Order
from .aggregation import Queries
from .audit import audited, clean_columns
from .engines import Database
from .rows import IbisRows
from .sampling import draw, fetchable, restored, unused
from .strata import stratified


@dataclass(frozen=True)
class LazyMembers:
    """A `Membership`, as an expression on the table."""

    source: "WarehouseSource"
    home: Any
    places: Array  # for each node that `home` can give, its position now

    def renumbered(self, places: Array) -> "LazyMembers":
        return replace(self, places=places[self.places])

    def narrowed(self, only: Filter, table: Table) -> "LazyMembers":
        language = self.source.language(table)
        return replace(self, home=language.case([(language.filter(only), self.home)], -1))

    def indices(self, nodes: Sequence[Node], at: int) -> Array:
        raise SestError("Rows in a database have no positions. Use rows(), a lazy Ibis table.")

    def rows(self, nodes: Sequence[Node], at: int) -> Any:
        inside = np.flatnonzero(at_or_below(nodes, nodes[at].path)[self.places])
        return self.source.table.filter(self.home.isin(inside.tolist()))

    def head(self, nodes: Sequence[Node], at: int, count: int, order: Order | None) -> pd.DataFrame:
        rows, database = self.rows(nodes, at), self.source.database
        if order:
            value = Ibis({}, rows).value(order.column)
            rows = rows.order_by(value.desc() if order.is_descending else value.asc())
        rows = rows.limit(count)
        if self.source.side:
            rows = rows.drop(self.source.side)
        return restored(database.fetch(fetchable(rows, database)), rows.schema())


class WarehouseSource:
    """A `Source` that is an Ibis table. In a comparison, its column `side` is 0 or 1."""

    def __init__(self, table: Any, side: str | None = None, notes: Sequence[str] = ()) -> None:
        if not isinstance(table, ibis.Table):
            raise SestError(f"An Ibis {type(table).__name__} is not a table. Pass the table.")
        check_width(len(table.columns))
        self.table, self.side, self.notes = table, side, list(notes)
        self.database = Database.of(table)
        self.names = [name for name in table.columns if name != side]
        self.is_thread_safe = self.database.is_thread_safe
        self._clean: dict[frozenset[str], frozenset[str]] = {}

    @classmethod
    def of_two(cls, before: Any, after: Any) -> "WarehouseSource":
        """The columns that two tables share, with their rows as its sides."""
        shared, side = [c for c in before.columns if c in after.columns], unused("side", before)
        types = {name: _wider(before[name].type(), after[name].type()) for name in shared}
        first = _cast(before.select(shared), types).mutate(**{side: 0})
        second = _cast(after.select(shared), types).mutate(**{side: 1})
        notes = unshared_notes(list(before.columns), list(after.columns))
        return cls(first.union(second), side, notes)

    @classmethod
    def of_one(
        cls, table: Any, by: str, before: Any, after: Any, options: Options
    ) -> "WarehouseSource":
        """The rows whose column `by` is one of two values, periods or ranges, as its sides."""
        if by not in table.columns:
            raise SestError(
                f"The table has no column {by!r} (by=). {did_you_mean(by, table.columns)}"
            )
        database = Database.of(table)
        values = draw(table.select(**{by: plain(table[by])}).distinct(), database, seed=0).rows[by]

        def is_in(selector: Any) -> Any:
            column, condition = side_condition(values, selector, by in options.categorical)
            return Ibis({by: column.feature}, table).condition(condition)

        is_before, is_after = is_in(before), is_in(after)
        tests = {"before": is_before, "after": is_after, "both": is_before & is_after}
        counts = {name: table.count(where=test) for name, test in tests.items()}
        sizes = database.fetch(table.aggregate(**counts)).fillna(0).iloc[0]
        for name, selector in (("before", before), ("after", after)):
            if not sizes[name]:
                raise no_rows_error(values, selector)
        if sizes["both"]:
            raise overlap_error(before, after)
        return cls.of_two(table.filter(is_before), table.filter(is_after))

    def draw(self, spec: MetricSpec, options: Options) -> Drawn:
        if options.method == "paper":
            raise SestError("method='paper' needs every row in memory. Use the default method.")
        strata = stratified(self.table, self.database, spec, options)
        rows = pd.concat([stratum.rows for stratum in strata], ignore_index=True)
        factor = np.concatenate([np.full(len(s.rows), s.factor) for s in strata])
        sides = rows.pop(self.side).to_numpy(np.int8) if self.side else None
        frame = Frame(rows)
        frame.name = _name_of(self.table)
        frame.notes += self.notes
        if zoned := list(rows.select_dtypes("datetimetz")):
            text = f"The times in {some(zoned)} are read in UTC, and so are their days and hours."
            frame.notes.append(Note(text, "For local ones, convert the column in the database."))
        if len(rows) < sum(stratum.population for stratum in strata):
            frame.notes.append(
                f"Columns were typed and screened on a repeatable sample of {len(rows):,} rows, "
                "to which the counts in notes on columns refer."
            )
        return Drawn(frame, sides, factor)

    def audited(self, table: Table, cells: Cells, options: Options) -> Table:
        return audited(table, cells, self._rows(table, options), self.database)

    def aggregate(
        self, table: Table, options: Options, requests: Sequence[Request]
    ) -> list[Groups]:
        return Queries(self._rows(table, options), self.database, table).answer(requests)

    def membership(self, table: Table, cells: Cells, options: Options) -> LazyMembers:
        """It cleans every column, since the table may change."""
        rows = IbisRows(self.language(table), self.side, table.measured.kpi, options)
        node = rows.cell(cells.with_only([]))
        return LazyMembers(self, rows.is_kept.ifelse(node, -1), np.arange(len(cells.nodes)))

    def language(self, table: Table, clean: Collection[str] = ()) -> IbisFormulas:
        features = {name: column.feature for name, column in table.all_columns.items()}
        return IbisFormulas(features, self.table, clean)

    def _rows(self, table: Table, options: Options) -> IbisRows:
        language = self.language(table, self._clean_columns(table) if table.is_sample else ())
        return IbisRows(language, self.side, table.measured.kpi, options)

    def _clean_columns(self, table: Table) -> frozenset[str]:
        """Among those that a table uses. It is asked once, and pays only on a large table."""
        features = [*table.measured.kpi.sources, *(c.feature for c in table.columns.values())]
        names = frozenset(feature.column for feature in features if not feature.formula)
        if names not in self._clean:
            self._clean[names] = clean_columns(self.table, sorted(names), self.database)
        return self._clean[names]


def rows_by_value(table: Any, name: str, most: int) -> tuple[pd.Series, Array]:
    """At most so many of a column's values, and the number of rows that have each."""
    if name not in table.columns:
        raise SestError(f"The table has no column {name!r}. {did_you_mean(name, table.columns)}")
    counts = table.select(value=plain(table[name])).group_by("value").aggregate(rows=ibis._.count())
    found = Database.of(table).fetch(counts.limit(most))
    return found["value"].rename(name), found["rows"].to_numpy(float)


def _name_of(table: Any) -> str | None:
    """Of the one stored table that it comes from. Ibis makes up a name for a file or a frame."""
    names = {str(own.name) for own in table.op().find(ops.DatabaseTable)}
    return names.pop() if len(names) == 1 and not min(names).startswith("ibis_") else None


def _wider(a: Any, b: Any) -> Any:
    """A type that holds the values of both."""
    if a.copy(nullable=True) == b.copy(nullable=True) or b.is_null():
        return a.copy(nullable=True)
    if all(held.is_numeric() or held.is_boolean() or held.is_null() for held in (a, b)):
        return ibis.dtype("float64")
    return ibis.dtype("timestamp" if a.is_temporal() and b.is_temporal() else "string")


def _cast(table: Any, types: dict[str, Any]) -> Any:
    changes = {name: held for name, held in types.items() if table[name].type() != held}
    return table.cast(changes) if changes else table
