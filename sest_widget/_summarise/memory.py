"""Tables in memory: gathering their sums, and finding a segment's rows again."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from .._errors import SestError
from .._grow.census import Census, Request
from .._grow.units import unit_codes
from .._model.features import Column, Feature, places_among
from .._model.kpi import Kpi, Unit
from .._model.nodes import Node, within
from .._model.options import Options
from .._model.record import Record
from .._model.stats import POWERS, WEIGHT, Layout, Stats
from .._prepare.slots import slots_of
from .._prepare.table import Table, prepare_like
from .._read.frames import Frame
from .._threads import each
from .._types import Array
from .breakdown import Tabulated, sum_by
from .clustered import Cells

_PIECE = 2**17  # rows at a time, which bounds memory and stays in the processor's cache
_AT_ONCE = 8  # pieces whose sums are held
T = TypeVar("T")


@dataclass(frozen=True)
class Members:
    """The deepest node of each row of the table as passed, or -1 for a row left out."""

    home: Array
    frame: Frame | None
    sides: Array | None = None  # in a comparison, as `MemorySource` has them
    saved_fingerprint: str | None = None

    @property
    def source(self) -> "MemorySource | None":
        return None if self.frame is None else MemorySource(self.frame, self.sides)

    def indices(self, nodes: Sequence[Node], at: int) -> Array:
        return np.flatnonzero(within(nodes, nodes[at].path)[self.home])

    def renumbered(self, places: Array) -> "Members":
        """With each node's position replaced by its entry in `places`."""
        return replace(self, home=np.append(places, -1)[self.home])

    def rows(self, nodes: Sequence[Node], at: int) -> Any:
        if self.frame is None:
            raise no_table()
        return self.frame.take(self.indices(nodes, at))


def no_table() -> SestError:
    """The error for asking a tree for rows that it does not have."""
    return SestError(
        "This tree was loaded without its table. Pass it: sest.load(path, data=table)."
    )


@dataclass(frozen=True)
class MemorySource:
    """A table that is all at hand. `sides` is 0 before, 1 after and -1 for neither."""

    frame: Frame
    sides: Array | None = None

    def sample(self, kpi: str, options: Options) -> tuple[Frame, Array | None, Array | None]:
        """The rows to grow on, their sides and, if a sample, how many rows each stands for."""
        return self.frame, self.sides, None

    def census(self, table: Table, options: Options, request: Request) -> Census:
        """The sums of all rows that a tree grown on some of them is tested by."""
        (nodes, bins, centre, fences), measured = request, table.measured
        shape, width = (len(nodes), int(table.side.max()) + 1), bins.starts[-1] if bins else 0
        cells = table.route(nodes) * shape[1] + table.side
        plain = measured.counts is None and not (measured.kpi.weight or measured.kpi.per)

        def add_up(rows: slice) -> Census:
            w, own = measured.denominator[rows], cells[rows].astype(np.intp)
            count = np.ones(len(w)) if measured.counts is None else measured.counts[rows]
            ratios = np.clip(measured.numerator[rows] / np.where(w, w, np.inf), *fences)
            d = np.where(w, (ratios - centre) * w, measured.numerator[rows])
            terms = [count * x for x in (1, w, d, d * d, d * w, w * w)]
            sums = [np.bincount(own, values, shape[0] * shape[1]) for values in terms]
            by_bin, firsts = np.zeros((3, shape[0] * shape[1] * width)), own * width
            for at, name in enumerate(bins.names) if bins else ():
                slots = firsts + bins.encode(at, table.columns[name].take(rows))  # type: ignore[union-attr]
                for line in (0, 2) if plain else (0, 1, 2):
                    weights = terms[line] if line or not plain else None
                    by_bin[line] += np.bincount(slots, weights, by_bin.shape[1])
            return Census(np.reshape(sums, (6, *shape)), by_bin.reshape(3, *shape, width))

        moments, histogram = reduce(
            lambda a, b: Census(a[0] + b[0], a[1] + b[1]), _by_piece(add_up, len(table))
        )
        histogram[1] = histogram[0] if plain else histogram[1]
        return Census(moments, histogram)

    def tabulate(
        self, table: Table, columns: Sequence[Column], record: Record, members: "Members"
    ) -> list[Tabulated]:
        """For each column, the rows themselves."""
        measured, known = table.measured, table.others | table.columns
        unit = (
            unit_codes([known[own.name] for own in record.unit.features]) if record.unit else None
        )
        sums = _powers(
            measured.numerator, measured.denominator, measured.counts, record.layout.centre
        )
        deepest = members.home[measured.kept]
        return [Tabulated(column, deepest, table.side, unit, sums) for column in columns]

    def head(self, members: "Members", nodes: Sequence[Node], at: int, count: int) -> pd.DataFrame:
        """The first rows of a node."""
        return self.frame.table.take(members.indices(nodes, at)[:count])

    def cells(
        self,
        table: Table,
        nodes: Sequence[Node],
        unit: Unit,
        centre: float,
        options: Options,
    ) -> tuple[Cells, int]:
        """The sums of each unit in each node, and the number of units."""
        measured, columns = table.measured, table.others | table.columns
        units, weight = unit_codes([columns[f.name] for f in unit.features]), measured.denominator
        totals = (measured.numerator - centre * weight) * measured.count
        cells = Cells(table.route(nodes), table.side, units, weight * measured.count, totals)
        return cells, len(np.flatnonzero(np.bincount(units)))

    def gather(
        self, table: Table, nodes: Sequence[Node], home: Array, layout: Layout, options: Options
    ) -> tuple[Stats, Array, Members]:
        """Each node's own sums, how its rule matches it, and who is where."""
        size = len(nodes)
        stats, matches = reduce(
            lambda a, b: (a[0] + b[0], a[1] + b[1]),
            _by_piece(partial(_gather, table, nodes, home, layout), len(table)),
        )
        measured = table.measured
        for name in layout.numbers.keys() & {*options.dimensions} if options.per else ():
            values = np.nan_to_num(table.columns[name].values) * measured.count
            weights = 1 if measured.weights is None else measured.weights
            stats.totals[name] = np.bincount(home, values * weights, size)
        everyone = np.full(len(self.frame), -1, np.min_scalar_type(-size))
        everyone[table.measured.kept] = home
        return stats, matches, Members(everyone, self.frame, self.sides)


def _by_piece(work: Callable[[slice], T], rows: int) -> Iterator[T]:
    """The result for each run of rows, in order."""
    pieces = [slice(start, start + _PIECE) for start in range(0, rows, _PIECE)]
    for start in range(0, len(pieces), _AT_ONCE):
        yield from each(work, pieces[start : start + _AT_ONCE], rows)


def _gather(
    table: Table, nodes: Sequence[Node], home: Array, layout: Layout, rows: slice
) -> tuple[Stats, Array]:
    size, cells = len(nodes), home[rows].astype(np.intp)
    stats = Stats(
        np.zeros((size, layout.sides, len(POWERS) + 1)),
        np.zeros((size, layout.sides, layout.histogram.slots)),
        {name: np.zeros((size, 3)) for name in layout.numbers},
        {name: np.zeros((size, tally.slots)) for name, tally in layout.tallies.items()},
    )
    count = None if table.measured.counts is None else table.measured.counts[rows]
    _add_kpi(stats, table, rows, cells, layout, count)
    weight = table.measured.denominator[rows] * (1 if count is None else count)
    masses, matches = np.bincount(cells, weight, size), np.zeros((size, 2))
    for name, centre in layout.numbers.items():
        column = table.columns[name].take(rows)
        _add_number(stats.numbers[name], column, centre, cells, weight, masses)
    for name, tally in layout.tallies.items():
        _add(stats.tallies[name], cells, slots_of(table.columns[name].take(rows), tally), weight)
    for at, node in enumerate(nodes):
        if not node.exact:
            matched = node.rule.mask(table.columns, len(cells), rows)
            hits = np.bincount(cells[matched], None if count is None else count[matched], size)
            matches[at] = hits.sum(), hits @ within(nodes, node.path)[:-1]
    return stats, matches


def _add(sums: Array, cells: Array, slots: Array, weight: Array) -> None:
    sums += np.bincount(cells * sums.shape[-1] + slots, weight, sums.size).reshape(sums.shape)


def _powers(numerator: Array, weight: Array, count: Array | None, centre: float) -> list[Array]:
    """Each row's terms of the KPI's sums. Without weights most are equal, and are made once."""
    d = numerator - centre * weight
    by_power = [np.ones(len(d)) if count is None else count]
    for _ in range(3):
        by_power.append(by_power[-1] * d)
    if (weight == 1).all():
        return [*(by_power[a] for a, _ in POWERS), by_power[2]]
    squares = by_power[2] / np.where(weight > 0, weight, np.inf)
    return [*(by_power[a] * weight**b for a, b in POWERS), squares]


def _add_kpi(
    stats: Stats, table: Table, rows: slice, cells: Array, layout: Layout, count: Array | None
) -> None:
    numerator, weight = table.measured.numerator[rows], table.measured.denominator[rows]
    cells, lines = cells * layout.sides + table.side[rows], stats.kpi.reshape(-1, len(POWERS) + 1)
    terms = _powers(numerator, weight, count, layout.centre)
    lines += sum_by(cells, terms, len(lines))
    ratios = numerator / np.where(weight > 0, weight, np.inf)
    _add(stats.histogram, cells, places_among(layout.histogram.edges or (), ratios), terms[WEIGHT])


def _add_number(
    sums: Array, column: Column, centre: float, cells: Array, weight: Array, masses: Array
) -> None:
    values = column.values - centre if centre or column.feature.gaps else column.values
    if column.feature.gaps:
        weight, values = weight * ~column.missing, np.nan_to_num(values, copy=False)
        masses = np.bincount(cells, weight, len(sums))
    weighted = weight * values
    sums += np.transpose(
        [masses, *(np.bincount(cells, x, len(sums)) for x in (weighted, weighted * values))]
    )


def fingerprint(
    frame: Frame, kpi: Kpi, features: Sequence[Feature], options: Options, sides: Array | None
) -> str:
    """A digest of the values that a tree reads, in order, whatever dtypes hold them."""
    table = prepare_like(frame, kpi, features, options, sides)
    digest, measured = hashlib.sha256(), table.measured
    for values in (measured.kept, measured.numerator, measured.denominator):
        digest.update((values + 0.0).astype("<f8").tobytes())
    if measured.counts is not None:
        digest.update(measured.counts.astype("<f8").tobytes())
    for column in table.columns.values():
        digest.update(
            np.where(column.missing, -np.inf, column.values + 0.0).astype("<f8").tobytes()
        )
        digest.update("\0".join(column.levels).encode("utf-8", "replace"))
    return digest.hexdigest()
