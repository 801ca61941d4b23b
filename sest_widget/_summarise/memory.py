"""Tables in memory: gathering their sums, and finding a segment's rows again."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._errors import SestError
from .._model.features import Column, Feature
from .._model.kpi import Kpi
from .._model.nodes import Node, within
from .._model.options import Options
from .._model.stats import POWERS, Layout, Stats, Tally
from .._prepare.table import Table, prepare_like
from .._read.frames import Frame
from .._types import Array

_PIECE = 2**17  # rows at a time, which bounds memory and stays in the processor's cache


@dataclass(frozen=True)
class Members:
    """The deepest node of each row of the table as passed, or -1 for a row left out."""

    home: Array
    frame: Frame | None
    saved_fingerprint: str | None = None

    def indices(self, nodes: Sequence[Node], at: int) -> Array:
        return np.flatnonzero(within(nodes, nodes[at].path)[self.home])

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

    def sample(self, kpi: str, options: Options) -> tuple[Frame, Array | None, float]:
        """The rows to grow on, their sides, and how many rows each stands for."""
        return self.frame, self.sides, 1.0

    def gather(
        self, table: Table, nodes: Sequence[Node], home: Array, layout: Layout, options: Options
    ) -> tuple[Stats, Array, Members]:
        """Each node's own sums, how its rule matches it, and who is where."""
        size = len(nodes)
        stats = Stats(
            np.zeros((size, layout.sides, len(POWERS) + 1)),
            np.zeros((size, layout.sides, layout.histogram.slots)),
            {name: np.zeros((size, 3)) for name in layout.numbers},
            {name: np.zeros((size, tally.slots)) for name, tally in layout.tallies.items()},
        )
        matches = np.zeros((size, 2))
        approximate = {at: within(nodes, n.path) for at, n in enumerate(nodes) if not n.exact}
        slotters = {n: _slotter(table.columns[n], tally) for n, tally in layout.tallies.items()}
        for start in range(0, len(table), _PIECE):
            rows = slice(start, start + _PIECE)
            cells = home[rows].astype(np.intp)
            _add_kpi(stats, table, rows, cells, layout)
            weight = table.measured.denominator[rows]
            for name, centre in layout.numbers.items():
                _add_number(
                    stats.numbers[name], table.columns[name].take(rows), centre, cells, weight
                )
            for name, slots_of in slotters.items():
                _add(stats.tallies[name], cells, slots_of(rows), weight)
            for at, inside in approximate.items():
                matched = nodes[at].rule.mask(table.columns, len(cells), rows)
                matches[at] += np.count_nonzero(matched), inside[cells[matched]].sum()
        everyone = np.full(len(self.frame), -1, np.min_scalar_type(-size))
        everyone[table.measured.kept] = home
        return stats, matches, Members(everyone, self.frame)


def _add(sums: Array, cells: Array, slots: Array, weight: Array) -> None:
    sums += np.bincount(cells * sums.shape[-1] + slots, weight, sums.size).reshape(sums.shape)


def _add_kpi(stats: Stats, table: Table, rows: slice, cells: Array, layout: Layout) -> None:
    numerator, weight = table.measured.numerator[rows], table.measured.denominator[rows]
    cells, lines = cells * layout.sides + table.side[rows], stats.kpi.reshape(-1, len(POWERS) + 1)
    deviation = numerator - layout.centre * weight
    powers = [np.ones(len(weight)), deviation, deviation**2, deviation**2 * deviation]
    divisor = np.where(weight > 0, weight, np.inf)
    for at, values in enumerate([*(powers[a] * weight**b for a, b in POWERS), powers[2] / divisor]):
        lines[:, at] += np.bincount(cells, values, len(lines))
    _add(
        stats.histogram,
        cells,
        np.searchsorted(layout.histogram.edges or (), numerator / divisor),
        weight,
    )


def _add_number(sums: Array, column: Column, centre: float, cells: Array, weight: Array) -> None:
    values = column.values - centre
    if column.feature.gaps:
        weight, values = weight * ~column.missing, np.nan_to_num(values, copy=False)
    for at, terms in enumerate((weight, weighted := weight * values, weighted * values)):
        sums[:, at] += np.bincount(cells, terms, len(sums))


def _slotter(column: Column, tally: Tally) -> Callable[[slice], Array]:
    """A function from rows to the slots that they fall in."""
    other, missing = tally.slots - 2, tally.slots - 1
    if (edges := tally.edges) is not None:
        return lambda rows: np.where(
            column.take(rows).missing, missing, np.searchsorted(edges, column.values[rows])
        )
    slots = {level: slot for slot, level in enumerate(tally.labels)}
    lookup = np.array([*(slots.get(level, other) for level in column.levels), missing])
    return lambda rows: lookup[column.values[rows]]


def fingerprint(frame: Frame, kpi: Kpi, features: Sequence[Feature], options: Options) -> str:
    """A digest of the values that a tree reads, in order, whatever dtypes hold them."""
    table = prepare_like(frame, kpi, features, options, None)
    digest, measured = hashlib.sha256(), table.measured
    for values in (measured.kept, measured.numerator, measured.denominator):
        digest.update((values + 0.0).astype("<f8").tobytes())
    for column in table.columns.values():
        digest.update(
            np.where(column.missing, -np.inf, column.values + 0.0).astype("<f8").tobytes()
        )
        digest.update("\0".join(column.levels).encode("utf-8", "replace"))
    return digest.hexdigest()
