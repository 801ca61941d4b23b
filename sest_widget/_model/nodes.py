"""The skeleton of a tree: nodes in breadth-first order, with no figures yet."""

from collections.abc import Iterable, Sequence
from typing import Literal, TypeAlias

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from .._utils.types import Array, Path
from .conditions import Condition, Filter
from .features import Columns
from .splits import Split

AT_DEPTH_LIMIT = "It is at the depth limit (max_depth)."
TOO_SMALL = "It has too few rows to split (min_size)."
NOTHING_HELD = "No split here is more than chance could give."
ONLY_ACCOUNTING = "It only shares out the change: no split was more than chance could give."
PRUNED = "It was pruned by hand."
NO_COLUMNS = "No column is left to split on."


ALL_DISCARDED = "Every cluster was smaller than min_size, so its rows are discarded."
#: The reasons that name an option, for a reader who has no Python.
PLAIN_REASONS = {
    AT_DEPTH_LIMIT: "It is at the depth limit.",
    TOO_SMALL: "It has too few rows to split.",
    ALL_DISCARDED: "Every cluster was too small, so its rows are discarded.",
}

Rank: TypeAlias = Literal["low", "middle", "high", "other"]  # a total's small values are "other"


class Node(Struct, frozen=True, omit_defaults=True):
    """One segment's definition."""

    path: Path
    split: Split | None = None
    subspace: tuple[str, ...] = ()
    score: float | None = None
    p_value: float | None = None  # of its split, times the number of tries
    log_multiplicity: float | None = None  # the log of that number. An insight has its own.
    stop_reason: str | None = None
    traits: Filter = Filter()  # what sets it apart from its siblings, for its label
    leaning: bool = False  # the traits are tendencies, not conditions
    rule: Filter = Filter()  # from the root down
    exact: bool = True
    conditions: Filter = Filter()  # an exact rule as its rows bear it out, for its title
    typical: tuple[Condition, ...] = ()  # of a cluster, each column's usual values
    rank: Rank | None = None  # of its KPI among its siblings, as the search saw it
    by_hand: bool = False  # its split was asked for, and not found
    is_accounting: bool = False  # no split passed its test, and this one only shares out a change
    label: str | None = None  # as an earlier format saved it, whose readers know it by that
    stance: int | None = None  # likewise, from format 1

    @property
    def branch(self) -> int:
        """Which of its parent's branches it is."""
        return int(self.path[-1])


def children_of(nodes: Sequence[Node]) -> list[list[int]]:
    """For each node, the positions of its children."""
    place = {node.path: at for at, node in enumerate(nodes)}
    children: list[list[int]] = [[] for _ in nodes]
    for at, node in enumerate(nodes[1:], 1):
        children[place[node.path[:-1]]].append(at)
    return children


def is_at_or_below(path: Path, ancestor: Path) -> bool:
    return path[: len(ancestor)] == ancestor


def at_or_below(nodes: Sequence[Node], path: Path) -> Array:
    """A mask of the nodes that are at or below a path."""
    return np.array([is_at_or_below(node.path, path) for node in nodes])


def split_features(nodes: Iterable[Node]) -> set[str]:
    """The features that route rows through these nodes."""
    return {name for node in nodes if node.split for name in node.split.features}


def route(nodes: Sequence[Node], columns: Columns, size: int) -> Array:
    """For each row, the position of the deepest node that holds it."""
    deepest = np.zeros(size, np.int32)
    children = children_of(nodes)
    for start in range(0, size, 2**18):  # in pieces that stay in the processor's cache
        waiting = [(0, np.arange(start, min(start + 2**18, size)))]
        while waiting:
            at, rows = waiting.pop()
            deepest[rows] = at
            if (split := nodes[at].split) and len(rows):
                branches = split.branch(columns, rows)
                waiting += [(child, rows[branches == to]) for to, child in enumerate(children[at])]
    return deepest


def pruned(nodes: Iterable[Node], path: Path, reason: str) -> list[Node]:
    """The nodes, with the one at this path made a leaf."""
    leaf = dict.fromkeys(("split", "score", "p_value", "log_multiplicity"), None)
    return [
        replace(node, **leaf, subspace=(), stop_reason=reason, by_hand=False, is_accounting=False)
        if node.path == path
        else node
        for node in nodes
        if node.path == path or not is_at_or_below(node.path, path)
    ]


def breadth_first(nodes: Iterable[Node]) -> list[Node]:
    return sorted(nodes, key=lambda node: (len(node.path), node.path))
