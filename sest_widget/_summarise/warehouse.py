"""Tables in a database: opening them, a sample to grow on, and finding rows again."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import ibis
import msgspec
import numpy as np
import pandas as pd

from .._code.ibis import Ibis
from .._errors import Caution, SestError, check_width, counted, did_you_mean
from .._grow.census import Census, Request
from .._model.features import Column
from .._model.kpi import Unit
from .._model.nodes import Node, within
from .._model.options import Options
from .._model.record import Record
from .._model.stats import Layout, Stats
from .._prepare.kpi import (
    fraction_error,
    left_out,
    negative_error,
)
from .._prepare.shuffle import usual_value
from .._prepare.sides import unshared_notes
from .._prepare.table import Table
from .._read.frames import Frame
from .._types import Array
from .breakdown import Tabulated
from .clustered import Cells
from .periods import no_rows_error, overlap_error, side_condition
from .queries import Queries
from .sampling import draw, fetch, unused


@dataclass(frozen=True)
class LazyMembers:
    """Who is where, as an expression on the table."""

    source: "WarehouseSource"
    home: Any
    places: Array  # for each node that `home` can give, its position now

    def renumbered(self, places: Array) -> "LazyMembers":
        """With each node's position replaced by its entry in `places`."""
        return replace(self, places=places[self.places])

    def indices(self, nodes: Sequence[Node], at: int) -> Array:
        raise SestError("Rows in a database have no positions. Use rows(), a lazy Ibis table.")

    def rows(self, nodes: Sequence[Node], at: int) -> Any:
        inside = np.flatnonzero(within(nodes, nodes[at].path)[self.places])
        return self.source.table.filter(self.home.isin(inside.tolist()))


class WarehouseSource:
    """An Ibis table. In a comparison, its column `side` is 0 before and 1 after."""

    def __init__(self, table: Any, side: str | None = None, notes: Sequence[str] = ()) -> None:
        if not isinstance(table, ibis.Table):
            raise SestError(f"An Ibis {type(table).__name__} is not a table. Pass the table.")
        check_width(len(table.columns))
        self.table, self.side, self.notes = table, side, list(notes)

    @classmethod
    def of_two(cls, before: Any, after: Any) -> "WarehouseSource":
        shared, side = [c for c in before.columns if c in after.columns], unused("side", before)
        types = {name: _wider(before[name].type(), after[name].type()) for name in shared}
        first, second = (
            t.select(shared).cast(types).mutate(**{side: at})
            for at, t in enumerate((before, after))
        )
        notes = unshared_notes(list(before.columns), list(after.columns))
        return cls(first.union(second), side, notes)

    @classmethod
    def of_one(
        cls, table: Any, by: str, before: Any, after: Any, options: Options
    ) -> "WarehouseSource":
        if by not in table.columns:
            raise SestError(
                f"The table has no column {by!r} (by=). {did_you_mean(by, table.columns)}"
            )
        series, tests = draw(table.select(by).distinct(), 0)[0][by], []
        for selector in (before, after):
            column, condition = side_condition(series, selector, by in options.categorical)
            tests.append(Ibis({by: column.feature}, table).condition(condition))
        counts = {
            f"n{at}": table.count(where=test)
            for at, test in enumerate([*tests, tests[0] & tests[1]])
        }
        *sizes, shared = fetch(table.aggregate(**counts)).iloc[0]
        if not all(sizes):
            raise no_rows_error(series, after if sizes[0] else before)
        if shared:
            raise overlap_error(before, after)
        return cls.of_two(*map(table.filter, tests))

    def sample(self, kpi: str, options: Options) -> tuple[Frame, Array | None, Array | None]:
        """The rows to grow on, their sides and, if a sample, how many rows each stands for."""
        if options.method == "paper":
            raise SestError("method='paper' needs every row in memory. Use the default method.")
        drawn, rows = draw(self.table, options.seed)
        factor = np.full(len(drawn), rows / max(len(drawn), 1))
        usual = usual_value(drawn[kpi]) if len(drawn) < rows and kpi in drawn else None
        if usual is not None:  # a rare outcome is sampled apart
            rare, apart = draw(self.table.filter(self.table[kpi] != usual), options.seed)
            common = drawn[(drawn[kpi] == usual) | drawn[kpi].isna()]
            drawn = pd.concat([common, rare], ignore_index=True) if len(rare) else common
            shares = (rows - apart) / len(common), apart / max(len(rare), 1)
            factor = np.repeat(shares, [len(common), len(rare)])
        sides = drawn.pop(self.side).to_numpy(np.int8) if self.side else None
        frame = Frame(drawn)
        frame.notes += self.notes
        if len(drawn) < rows:
            frame.notes.append(
                f"Columns were typed and screened on a repeatable sample of {len(drawn):,} rows, "
                "to which the counts in notes on columns refer."
            )
        return frame, sides, factor

    def census(self, table: Table, options: Options, request: Request) -> Census:
        """The sums of all rows that a tree grown on some of them is tested by."""
        return self._queries(table, request.nodes, options).census(request)

    def tabulate(
        self, table: Table, columns: Sequence[Column], record: Record, members: LazyMembers
    ) -> list[Tabulated]:
        """For each column, its groups of rows, all in one query."""
        queries = self._queries(table, record.nodes, record.options)
        return queries.tabulate(
            columns, None if record.measure else record.unit, record.layout.centre
        )

    def head(
        self, members: LazyMembers, nodes: Sequence[Node], at: int, count: int
    ) -> pd.DataFrame:
        """Some rows of a node."""
        rows = members.rows(nodes, at).limit(count)
        return fetch(rows.drop(self.side) if self.side else rows)

    def cells(
        self, table: Table, nodes: Sequence[Node], unit: Unit, centre: float, options: Options
    ) -> tuple[Cells, int]:
        """The sums of each unit in each node, and the number of units."""
        return self._queries(table, nodes, options).cells(unit, centre)

    def gather(
        self, table: Table, nodes: Sequence[Node], home: Array, layout: Layout, options: Options
    ) -> tuple[Stats, Array, LazyMembers]:
        """Each node's own sums, how its rule matches it, and who is where, in three queries."""
        queries = self._queries(table, nodes, options)
        _check(queries, table, options)
        return *queries.gather(layout), LazyMembers(self, queries.deepest, np.arange(len(nodes)))

    def _queries(self, table: Table, nodes: Sequence[Node], options: Options) -> Queries:
        features = {name: own.feature for name, own in (table.others | table.columns).items()}
        return Queries(Ibis(features, self.table), self.side, table.measured.kpi, options, nodes)


def _check(queries: Queries, table: Table, options: Options) -> None:
    """Hold what the sample suggested against all rows. Notes get the true counts."""
    kpi, found = table.measured.kpi, queries.oddities()
    if found["strays"]:
        raise SestError(
            f"The KPI {kpi.name!r} has values other than yes and no. "
            "Name the value that counts as 1 with positive=."
        )
    if found["fractions"]:
        raise fraction_error(str(options.count))
    for role in ("weight", "per", "count"):
        if found.get(role):
            raise negative_error(getattr(options, role), role, found[role])
    rate, signed = kpi.rate and not found["amounts"], bool(found["signed"])
    trials = kpi.trials and not (found["surplus"] or signed)
    kpi = msgspec.structs.replace(kpi, rate=rate, signed=signed, trials=trials)
    table.measured = replace(table.measured, kpi=kpi)
    for name, column in table.columns.items():
        if found.get(f"not finite {name}"):  # which a rule's code must then leave out
            table.columns[name] = replace(column, feature=column.feature.stored(infinite=True))
    for name in queries.unread():
        if count := found[f"unread {name}"]:
            values = counted(count, "value")
            table.notes.append(Caution(f"In all rows of {name!r}, {values} could not be read."))
    for reason in queries.filters:
        table.notes[:] = [note for note in table.notes if not note.endswith(f" with {reason}.")]
        if found[reason]:
            table.notes.append(left_out(found[reason], reason, found["rows"]))


def _wider(a: Any, b: Any) -> Any:
    """A type that holds the values of both."""
    if a.copy(nullable=True) == b.copy(nullable=True) or b.is_null():
        return a.copy(nullable=True)
    if all(held.is_numeric() or held.is_boolean() or held.is_null() for held in (a, b)):
        return "float64"
    return "timestamp" if a.is_temporal() and b.is_temporal() else "string"
