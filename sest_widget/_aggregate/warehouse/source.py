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
from ..._model.features import Column
from ..._model.kpi import Asked, Kpi
from ..._model.nodes import Node, at_or_below
from ..._model.options import Options
from ..._model.record import Record
from ..._model.stats import Layout
from ..._read.frames import Frame
from ..._search.full_pass import Census, Request
from ..._search.tree import Grown
from ..._stats.moments import ROWS
from ..._stats.unit_margins import Clustered
from ..._utils.errors import SestError, check_width, did_you_mean
from ..._utils.formatting import some
from ..._utils.notes import Note
from ..._utils.types import Array
from ..cells import Cells
from ..groups import Tabulated
from ..side_selectors import no_rows_error, overlap_error, side_condition
from ..source import Gathered, Order, UnitGroups
from .aggregation import TOLERANCE, Queries
from .audit import audited, clean_columns
from .engines import HASHES, Database
from .rows import TreeRows
from .sampling import draw, fetchable, restored, unused
from .strata import stratified

# Units are fetched one by one while that brings back few enough groups. Otherwise they are pooled
# at random into buckets. With B of them, an interval's width is off by about 1 / √(2B).
_MOST_UNITS = 2**15
_MOST_GROUPS = 1_000_000
_FEWEST_BUCKETS = 64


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

    def tabulate(
        self,
        table: Table,
        columns: Sequence[Column],
        record: Record,
        cells: Cells,
        by_unit: bool,
        then: Column | None = None,
    ) -> list[Tabulated]:
        definition, sums = record.definition, record.sums
        units = 0 if sums.clustered is None else sums.clustered[0, Clustered.UNITS]
        rows = sums.stats.kpi[: len(cells.nodes), :, ROWS].sum()
        buckets = _buckets(units, rows, len(columns), definition.kpi)
        queries = self.source.queries(table, cells, definition.options)
        unit = definition.unit if by_unit else None
        found = queries.tabulate(columns, then, unit, buckets, sums.layout.centre)
        if not (unit and unit.crossed):
            return found
        buckets = _buckets(rows, rows, len(columns), definition.kpi)
        again = queries.tabulate(columns, then, unit.crossed, buckets, sums.layout.centre)
        return [own._replace(crossed=other) for own, other in zip(found, again, strict=True)]


def _buckets(units: float, rows: float, columns: int, kpi: Kpi) -> int:
    """How many buckets the units may have, in a breakdown by so many columns at once."""
    affordable = max(_MOST_UNITS // max(columns, 1) ** 2, _FEWEST_BUCKETS)
    if kpi.level is not None:  # each unit's rows are parted by value too
        affordable = _FEWEST_BUCKETS
    return HASHES if units <= affordable or rows * columns <= _MOST_GROUPS else affordable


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

    def draw(self, asked: Asked, options: Options) -> Drawn:
        if options.method == "paper":
            raise SestError("method='paper' needs every row in memory. Use the default method.")
        strata = stratified(self.table, self.database, asked, options)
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

    def census(self, table: Table, options: Options, request: Request) -> Census:
        return self.queries(table, Cells(request.nodes), options).census(request)

    def audited(self, table: Table, grown: Grown, options: Options) -> Table:
        queries = self.queries(table, Cells(grown.nodes, grown.selections), options)
        return audited(table, queries.rows, self.database)

    def gather(self, table: Table, grown: Grown, layout: Layout, options: Options) -> Gathered:
        queries = self.queries(table, Cells(grown.nodes, grown.selections), options)
        stats, matches = queries.gather(layout, options.dimensions)
        # The way back to the rows cleans every column, since the table may change.
        cells = Cells(grown.nodes)
        home = TreeRows(self.language(table), self.side, table.measured, options, cells).home
        members = LazyMembers(self, home, np.arange(len(grown.nodes)))
        return Gathered(stats, matches, members)

    def unit_groups(
        self, table: Table, grown: Grown, centre: float, options: Options
    ) -> UnitGroups:
        queries = self.queries(table, Cells(grown.nodes, grown.selections), options)
        kpi, notes = table.measured.kpi, []
        if kpi.level is not None:
            notes.append(f"In a database, quantiles are within {TOLERANCE:.1%} of the exact ones.")
        if grown.unit is None:
            return UnitGroups(queries.by_unit(None, HASHES, centre), 0, tuple(notes))
        assert table.factor is not None
        number, rows = queries.count_units(grown.unit), table.factor.sum()
        buckets = _buckets(number, rows, 1, kpi)
        if number > _MOST_UNITS:
            buckets = min(buckets, _MOST_UNITS)
        units = f"{number:,} {grown.unit.noun}"
        if buckets < number and not grown.unit.is_date:
            notes.append(
                f"For intervals, the {units} were pooled at random into {buckets:,} groups, "
                f"which changes a width by about {(2 * buckets) ** -0.5:.1%}."
            )
        if _buckets(number, rows, len(table.columns), kpi) < number and not grown.unit.is_date:
            notes.append(
                f"In the explorer's first charts and in a saved tree, the {units} may be pooled "
                "at random, which changes an interval's width by up to about a tenth."
            )
        groups, crossed = queries.by_unit(grown.unit, buckets, centre), None
        if grown.unit.crossed:
            crossed = queries.by_unit(grown.unit.crossed, _buckets(rows, rows, 1, kpi), centre)
        return UnitGroups(groups, number, tuple(notes), crossed)

    def language(self, table: Table, clean: Collection[str] = ()) -> IbisFormulas:
        features = {name: column.feature for name, column in table.all_columns.items()}
        return IbisFormulas(features, self.table, clean)

    def queries(self, table: Table, cells: Cells, options: Options) -> Queries:
        language = self.language(table, self._clean_columns(table) if table.is_sample else ())
        return Queries(TreeRows(language, self.side, table.measured, options, cells), self.database)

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
