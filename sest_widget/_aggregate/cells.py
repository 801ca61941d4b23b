"""Cells: rows that lie in the same segments, so that one pass adds up segments that overlap."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from .._model.features import Columns
from .._model.nodes import Node, at_or_below
from .._model.selections import Selection, node_path
from .._utils.types import Array

_MOST_SELECTIONS = 8  # in one pass, as each may double the number of cells


@dataclass(frozen=True)
class Cells:
    """A row's cell is the position of its deepest node, plus the `step` of each filter it passes.

    Without selections, a cell is just a node's position.
    """

    nodes: Sequence[Node]
    deepest: Array  # of each row in memory. `paper` cannot route its own rows exactly.
    selections: Sequence[Selection] = ()

    @property
    def segments(self) -> list[Node]:
        return [*self.nodes, *self.selections]

    @property
    def count(self) -> int:
        """How many there could be."""
        return self.step(len(self.selections))

    def with_only(self, selections: Sequence[Selection]) -> "Cells":
        """Of the same nodes, and these selections."""
        return Cells(self.nodes, self.deepest, selections)

    def of_root(self, selections: Sequence[Selection] = ()) -> "Cells":
        """Of the root alone, and some of its selections. No row has to be routed for those."""
        return Cells([replace(self.nodes[0], split=None)], np.zeros_like(self.deepest), selections)

    def step(self, at: int) -> int:
        """What the filter of the selection at this position adds: nodes × 2 ** position."""
        return len(self.nodes) << at

    def of_rows(self, columns: Columns, rows: slice) -> Array:
        """The cell of each of some rows in memory."""
        cells = self.deepest[rows].astype(np.intp)
        for at, selection in enumerate(self.selections):
            is_inside = selection.only.mask(columns, len(cells), rows)
            np.add(cells, self.step(at), out=cells, where=is_inside)
        return cells

    def inside(self, segment: Node, cells: Array) -> Array:
        """Which of some cells lie in a segment."""
        is_inside = at_or_below(self.nodes, node_path(segment.path))[cells % len(self.nodes)]
        for at, selection in enumerate(self.selections):
            if selection.path == segment.path:
                is_inside &= cells // self.step(at) % 2 == 1
        return np.asarray(is_inside)

    def lines(self, cells: Array) -> Array:
        """Of shape (segments, cells): which of some cells each line of `Stats` adds up."""
        is_deepest = cells % len(self.nodes) == np.arange(len(self.nodes))[:, None]
        return np.vstack([is_deepest, *(self.inside(each, cells) for each in self.selections)])


def occupied(cells: Array) -> tuple[Array, Array]:
    """The distinct cells, and each entry's position among them. It is `np.unique`, but quicker."""
    has_rows = np.bincount(cells) > 0
    return np.flatnonzero(has_rows), (has_rows.cumsum() - 1)[cells]


def passes(
    nodes: Sequence[Node], deepest: Array, wanted: Sequence[Node]
) -> Iterator[tuple[Cells, list[Node]]]:
    """Some segments, in order, as runs that one pass each can add up, with that pass's cells."""
    run, selections = list[Node](), list[Selection]()
    for segment in wanted:
        if isinstance(segment, Selection):
            if len(selections) == _MOST_SELECTIONS:
                yield Cells(nodes, deepest, selections), run
                run, selections = [], []
            selections.append(segment)
        run.append(segment)
    yield Cells(nodes, deepest, selections), run
