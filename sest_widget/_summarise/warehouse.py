"""Tables in a database: a sample to grow on, and the same sums as in memory, by query."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import ibis
import msgspec
import numpy as np

from .._code.ibis import Ibis
from .._errors import SestError, check_width, did_you_mean
from .._model.features import YES_NO, Feature
from .._model.kpi import Kpi
from .._model.nodes import Node, within
from .._model.options import Options
from .._model.stats import POWERS, Layout, Stats, Tally
from .._prepare.kpi import NO_ANSWER, left_out, negative_error, row_filters, spellings
from .._prepare.sides import unshared_notes
from .._prepare.table import Table
from .._read.frames import Frame
from .._types import Array
from .periods import no_rows_error, overlap_error, side_condition
from .sampling import draw, fetch, unused


@dataclass(frozen=True)
class LazyMembers:
    """Who is where, as an expression on the table."""

    table: Any
    home: Any

    def indices(self, nodes: Sequence[Node], at: int) -> Array:
        raise SestError("Rows in a database have no positions. Use rows(), a lazy Ibis table.")

    def rows(self, nodes: Sequence[Node], at: int) -> Any:
        return self.table.filter(
            self.home.isin(np.flatnonzero(within(nodes, nodes[at].path)).tolist())
        )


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
    def of_one(cls, table: Any, by: str, before: Any, after: Any) -> "WarehouseSource":
        if by not in table.columns:
            raise SestError(
                f"The table has no column {by!r} (by=). {did_you_mean(by, table.columns)}"
            )
        series, tests = draw(table.select(by).distinct(), 0)[0][by], []
        for selector in (before, after):
            column, condition = side_condition(series, selector)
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

    def sample(self, kpi: str, options: Options) -> tuple[Frame, Array | None, float]:
        """The rows to grow on, their sides, and how many rows each stands for."""
        if options.method == "paper":
            raise SestError("method='paper' needs every row in memory. Use the default method.")
        drawn, rows = draw(self.table, options.seed)
        sides = drawn.pop(self.side).to_numpy(np.int8) if self.side else None
        frame = Frame(drawn)
        frame.notes += self.notes
        if len(drawn) < rows:
            frame.notes.append(
                f"Columns were typed and screened on a repeatable sample of {len(drawn):,} rows, "
                "to which the counts in notes on columns refer."
            )
        return frame, sides, rows / max(len(drawn), 1)

    def gather(
        self, table: Table, nodes: Sequence[Node], home: Array, layout: Layout, options: Options
    ) -> tuple[Stats, Array, LazyMembers]:
        """Each node's own sums, how its rule matches it, and who is where, in three queries."""
        features = {name: column.feature for name, column in table.columns.items()}
        language = Ibis(features, self.table)
        numerator, weight, kept = self._measure(language, table, options)
        leaves = {at: at for at, node in enumerate(nodes) if node.split is None}
        cell = language.case([], language.route(nodes, leaves))
        lines = {"cell": cell, "w": weight, "d": numerator - layout.centre * weight}
        lines["side"] = self.table[self.side].cast("int32") if self.side else language.case([], 0)
        keys = list(lines)
        lines |= {
            f"x{at}": language.number(features[n]) - c
            for at, (n, c) in enumerate(layout.numbers.items())
        }
        approximate = [at for at, node in enumerate(nodes) if not node.exact]
        lines |= {f"m{at}": language.filter(nodes[at].rule) for at in approximate}
        slots = [_interval_slot(language, numerator / weight.nullif(0), layout.histogram, 0)]
        starts = np.cumsum([layout.histogram.slots, *(t.slots for t in layout.tallies.values())])
        for start, (name, tally) in zip(starts.tolist(), layout.tallies.items(), strict=False):
            slots.append(_slot(language, features[name], tally, start))
        rows = self.table.select(**lines, slots=ibis.array(slots), kept=kept)
        rows = rows.filter(rows.kept)
        sums = _sums(rows, len(layout.numbers), approximate, (len(nodes), layout.sides))
        spread = rows.select(*keys, slot=rows.slots.unnest())
        counts = fetch(spread.group_by("cell", "side", "slot").aggregate(w=spread.w.sum()))
        tallies = np.zeros((len(nodes), layout.sides, starts[-1]))
        tallies[counts.cell, counts.side, counts.slot] = counts.w
        histogram, *others = np.split(tallies, starts[:-1], axis=2)
        kpi, numbers, matched = np.split(
            sums, np.cumsum([len(POWERS) + 1, 3 * len(layout.numbers)]), axis=2
        )
        stats = Stats(
            kpi,
            histogram,
            {
                name: numbers[..., 3 * at : 3 * at + 3].sum(1)
                for at, name in enumerate(layout.numbers)
            },
            {name: own.sum(1) for name, own in zip(layout.tallies, others, strict=True)},
        )
        matches = np.zeros((len(nodes), 2))
        for at, by_cell in zip(approximate, matched.sum(1).T, strict=True):
            matches[at] = by_cell.sum(), by_cell @ within(nodes, nodes[at].path)[:-1]
        return stats, matches, LazyMembers(self.table, kept.ifelse(cell, -1))

    def _measure(self, language: Ibis, table: Table, options: Options) -> tuple[Any, Any, Any]:
        """The numerator, the denominator and which rows count. Notes get the true counts."""
        kpi = table.measured.kpi
        value, strays = _kpi_value(language, kpi, options)
        weights, pers = (language.number(f) if f else None for f in (kpi.weight, kpi.per))
        filters = row_filters(kpi.name, value, options, weights, pers, lambda x: x.isnull())
        counts, kept = {"strays": strays, "amounts": ~value.isin([0, 1])}, ibis.literal(True)
        for at, out in enumerate(filters.values()):
            counts[f"out{at}"] = kept & out
            kept = kept & ~out.fill_null(False)
        factors = {"weight": weights, "per": pers}
        counts |= {role: factor < 0 for role, factor in factors.items() if factor is not None}
        found = fetch(
            self.table.aggregate(**{n: self.table.count(where=c) for n, c in counts.items()})
        ).iloc[0]
        if found["strays"]:
            raise SestError(
                f"The KPI {kpi.name!r} has values other than yes and no. "
                "Name the value that counts as 1 with positive=."
            )
        if found["amounts"]:  # though the sample held only 0 and 1
            table.measured = replace(table.measured, kpi=msgspec.structs.replace(kpi, rate=False))
        for role in factors:
            if found.get(role):
                raise negative_error(getattr(options, role), role, int(found[role]))
        for at, reason in enumerate(filters):
            table.notes[:] = [note for note in table.notes if not note.endswith(f" with {reason}.")]
            if found[f"out{at}"]:
                table.notes.append(left_out(int(found[f"out{at}"]), reason))
        one = ibis.literal(1.0).cast("float64")
        weights = one if weights is None else weights
        return value * weights, weights if pers is None else weights * pers, kept


def _wider(a: Any, b: Any) -> Any:
    """A type that holds the values of both."""
    if a.copy(nullable=True) == b.copy(nullable=True) or b.is_null():
        return a.copy(nullable=True)
    if all(held.is_numeric() or held.is_boolean() or held.is_null() for held in (a, b)):
        return "float64"
    return "timestamp" if a.is_temporal() and b.is_temporal() else "string"


def _kpi_value(language: Ibis, kpi: Kpi, options: Options) -> tuple[Any, Any]:
    """The KPI of each row, and whether it is an answer that yes and no do not cover."""
    value = language.value(kpi.value)
    strays = value.isnull() & value.notnull()
    if kpi.positive is None:
        return value, strays
    chosen = language.options(kpi.value, kpi.positive)
    if value.type().is_string():
        value = value.lower().isin(NO_ANSWER).ifelse(ibis.null(), value)
    hits = value.isin(chosen)
    if value.type().is_string() and options.positive is None:
        hits = value.lower().isin(list(YES_NO))
        strays = ~value.lower().isin([*YES_NO, *YES_NO.values()])
    elif value.type().is_string():
        hits |= value.lower().isin(spellings(options.positive))
    return value.isnull().ifelse(ibis.null(), hits.cast("int32")).cast("float64"), strays


def _sums(rows: Any, numbers: int, approximate: list[int], shape: tuple[int, int]) -> Array:
    """By node and side: the KPI's sums, three for each number, and the matches of each rule."""
    d, w = rows.d, rows.w
    terms = [
        math.prod([d] * a + [w] * b, start=ibis.literal(1.0).cast("float64")) for a, b in POWERS
    ]
    sums = [rows.count(), *(term.sum() for term in (*terms[1:], d * d / w.nullif(0)))]
    for at in range(numbers):
        x = rows[f"x{at}"]
        sums += [w.sum(where=x.notnull()), (w * x).sum(), (w * x * x).sum()]
    sums += [rows.count(where=rows[f"m{at}"]) for at in approximate]
    found = fetch(
        rows.group_by("cell", "side").aggregate(**{f"s{at}": s for at, s in enumerate(sums)})
    )
    table = np.zeros((*shape, len(sums)))
    table[found.cell, found.side] = found.iloc[:, 2:].astype(float).fillna(0)
    return table


def _interval_slot(language: Ibis, value: Any, tally: Tally, start: int) -> Any:
    choices = [(value.isnull(), start + tally.slots - 1)]
    choices += [(value <= edge, start + at) for at, edge in enumerate(tally.edges or ())]
    return language.case(choices, start + len(tally.edges or ()))


def _slot(language: Ibis, feature: Feature, tally: Tally, start: int) -> Any:
    if tally.edges is not None:
        return _interval_slot(language, language.number(feature), tally, start)
    value, levels = language.value(feature), language.options(feature, tally.labels)
    choices = [(value.isnull(), start + tally.slots - 1)]
    choices += [(value == level, start + at) for at, level in enumerate(levels)]
    return language.case(choices, start + tally.slots - 2)
