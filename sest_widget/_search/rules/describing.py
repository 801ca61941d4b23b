"""A rule from the root down for every node, and the conditions that its label and title name."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from ..._model.conditions import Filter
from ..._model.features import Columns
from ..._model.nodes import Node, at_or_below, children_of, is_at_or_below
from ..._model.splits import ClusterSplit, RuleSplit, Split
from ..._utils.types import Array, Path
from .simplifying import as_possible, as_seen, narrowed, typical, without_implied
from .sketches import leanings, shortened, sketches

_SKETCH_ROWS = 5_000


@dataclass(frozen=True)
class PlacedRows:
    """The rows that a tree's words are taken from."""

    columns: Columns  # those that its splits use
    deepest: Array  # the position of each row's deepest node
    #: Whether they are all the table's rows. Only then may words say more than the splits do.
    is_complete: bool
    #: Of a sample, the categories that may have more values than its columns list.
    unlisted: frozenset[str] = frozenset()

    def members(self, nodes: Sequence[Node]) -> list[Array]:
        """For each node, a mask of its rows."""
        return [at_or_below(nodes, node.path)[self.deepest] for node in nodes]


def described(nodes: Sequence[Node], rows: PlacedRows, below: Path = ()) -> list[Node]:
    """The nodes, with a rule and words for each one that lies under the path `below`."""
    nodes, members = list(nodes), rows.members(nodes)
    for at, children in enumerate(children_of(nodes)):
        parent = nodes[at]
        if parent.split is None or not children or not is_at_or_below(parent.path, below):
            continue
        steps = _steps(parent.split, rows, members[at], [members[child] for child in children])
        for child, step in zip(children, steps, strict=True):
            node = _with_rule(nodes[child], parent, step, rows.columns, members[child])
            nodes[child] = worded(node, parent, rows, members[child], members[at])
    return nodes


def _steps(split: Split, rows: PlacedRows, parent: Array, children: list[Array]) -> list[Filter]:
    """For each child, a filter that picks it out of its parent, exactly or nearly."""
    if isinstance(split, RuleSplit):
        return list(split.filters)
    seen = np.flatnonzero(parent)[:_SKETCH_ROWS]
    columns = {name: rows.columns[name].take(seen) for name in split.features}
    return sketches(columns, [members[seen] for members in children])


def _with_rule(node: Node, parent: Node, step: Filter, columns: Columns, members: Array) -> Node:
    """The node, with all that later rows leave as it is: its rule and, of a cluster, its traits."""
    is_rule = isinstance(parent.split, RuleSplit)
    exact, rule, traits = parent.exact and is_rule, parent.rule & step, step
    if not exact:
        rule = shortened(rule, step, columns, members)
    if isinstance(parent.split, ClusterSplit) and len(step.features) < 2:
        traits = leanings(parent.split, is_cluster=node.branch == 0)
    return replace(node, rule=rule, exact=exact, leaning=not is_rule, traits=traits)


def worded(node: Node, parent: Node, rows: PlacedRows, members: Array, among: Array) -> Node:
    """The node, with the words that depend on its rows: `members`, `among` those of its parent."""
    split, columns = parent.split, rows.columns
    if isinstance(split, ClusterSplit):
        inside = np.flatnonzero(members)
        usual = tuple(typical(columns[name].take(inside)) for name in split.features)
        return replace(node, typical=usual if len(inside) else ())
    if not isinstance(split, RuleSplit):
        return node
    step = narrowed(split.filters[node.branch], parent.rule if parent.exact else Filter())
    traits = (
        as_seen(step, columns, among)
        if rows.is_complete
        else as_possible(step, columns, rows.unlisted)
    )
    if not node.exact:
        return replace(node, traits=traits)
    if rows.is_complete:
        needed = without_implied(node.rule, columns, members)
        conditions = as_seen(needed, columns, np.ones(len(members), bool))
    else:
        conditions = as_possible(node.rule, columns, rows.unlisted)
    return replace(node, traits=traits, conditions=conditions)
