"""A tree's shape: who is whose child. A node is known by its position, breadth first."""

from typing import NamedTuple

import numpy as np

from .._model.nodes import children_of
from .._model.record import Definition
from .._utils.types import Array


class _Cover(NamedTuple):
    """Disjoint nodes that hold all the rows of some others, and the sum of their values."""

    value: float
    nodes: list[int]


class Shape:
    """Each attribute has an entry for each segment. The root is its own parent.

    A selection has a parent, but is not among its `children`.
    """

    def __init__(self, definition: Definition) -> None:
        segments = definition.segments
        self.position = {segment.path: at for at, segment in enumerate(segments)}
        self.is_node = np.arange(len(segments)) < len(definition.nodes)
        self.children = children_of(definition.nodes) + [[] for _ in definition.selections]
        self.parent = np.array([self.position[segment.path[:-1]] for segment in segments])
        self.depth = np.array([len(segment.path) for segment in segments])
        #: With `paper`, a node may have a split and yet no children, if all were discarded.
        self.is_split = np.array([node.split is not None for node in segments])

    @property
    def height(self) -> int:
        """The depth of the deepest node."""
        return int(self.depth[self.is_node].max())

    def lineage(self, at: int) -> list[int]:
        """The nodes from the root down to this one."""
        return [*self.lineage(int(self.parent[at])), at] if at else [0]

    def leaves(self, at: int = 0) -> list[int]:
        """The leaves at or below a node, from left to right."""
        return [leaf for child in self.children[at] for leaf in self.leaves(child)] or [at]

    def at_depth(self, depth: int) -> list[int]:
        """The nodes that hold the rows at a depth: those at it, and leaves that stopped above."""
        stopped_above = (self.depth < depth) & ~self.is_split
        holds_rows = self.is_node & ((self.depth == depth) | stopped_above)
        return [int(at) for at in np.flatnonzero(holds_rows)]

    def coverage(self, discarded: Array, rows: float) -> Array:
        """The share of all `rows` that is still in the tree at each depth."""
        deepest = int(np.where(self.is_split, self.depth + 1, self.depth)[self.is_node].max())
        lost = [discarded[self.depth < depth].sum() for depth in range(deepest + 1)]
        return np.asarray((rows - np.array(lost)) / max(rows, 1))

    def best_cover(self, values: Array, most: int) -> list[int]:
        """At most `most` disjoint nodes that hold all rows, with the greatest sum of `values`.

        A knapsack on the tree, from the leaves up. For each node and each count, it keeps the best
        cover of that node by so many. Of equal covers, the one with fewer nodes wins.
        """
        best: dict[int, dict[int, _Cover]] = {}
        for at in reversed(range(len(self.children))):
            by_children = {0: _Cover(0.0, [])}
            for child in self.children[at]:
                by_children = _joined(by_children, best.pop(child), most)
            by_children.pop(0, None)  # which is left only for a leaf
            best[at] = by_children | {1: _Cover(values[at], [at])}
        return max(best[0].values(), key=lambda cover: (cover.value, -len(cover.nodes))).nodes


def _joined(first: dict[int, _Cover], second: dict[int, _Cover], most: int) -> dict[int, _Cover]:
    """By count, the best way to take one cover from each of two sets."""
    joined: dict[int, _Cover] = {}
    for later in second.values():
        for earlier in first.values():
            both = _Cover(earlier.value + later.value, earlier.nodes + later.nodes)
            count = len(both.nodes)
            if count <= most and (count not in joined or both.value > joined[count].value):
                joined[count] = both
    return joined
