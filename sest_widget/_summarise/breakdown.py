"""The KPI's sums by the values of a column, from rows in memory or from a database's groups."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._model.features import Column
from .._model.nodes import Node, within
from .._model.stats import POWERS, ROWS, TOTAL, WEIGHT, Breakdown, Clustered, Tally
from .._prepare.slots import natural_tally, slots_of
from .._types import Array, Measure
from .clustered import Cells, by_slot

_MOST_SAVED = 60  # of a category's values, where not all are asked for
FEWEST_SHOWN = 5  # observations: a figure on fewer could describe a person


class Tabulated(NamedTuple):
    """Groups of rows that agree in their deepest node, side, unit and value of a column."""

    column: Column
    node: Array
    side: Array
    unit: Array | None
    sums: Sequence[Array]  # as `POWERS` lists them. Sums that are equal may be one array.
    tally: Tally | None = None  # if it had to be settled beforehand


def sum_by(cells: Array, terms: Sequence[Array], size: int) -> Array:
    """By cell, the sum of each term. One that is listed twice is added up once."""
    sums = {key: np.bincount(cells, own, size) for key, own in {id(x): x for x in terms}.items()}
    return np.stack([sums[id(own)] for own in terms], axis=-1)


def break_down(
    groups: Tabulated, nodes: Sequence[Node], wanted: Sequence[int], measure: Measure, pooled: bool
) -> Breakdown:
    """For the `wanted` nodes. If `pooled`, the rare values of a category are one."""
    tally, sides = groups.tally or natural_tally(groups.column), 2 if measure else 1
    slots = slots_of(groups.column, tally)
    if pooled and tally.edges is None:
        sizes = np.bincount(slots, groups.sums[ROWS], tally.slots)[:-2]
        kept = np.sort(np.argsort(-sizes, kind="stable")[:_MOST_SAVED])
        rare = FEWEST_SHOWN * (len(sizes) > len(kept))
        tally = Tally(tuple(tally.labels[slot] for slot in kept.tolist() if sizes[slot] >= rare))
        slots = slots_of(groups.column, tally)
    # Leaves that lie in the same wanted nodes are summed as one.
    inside = np.array([within(nodes, nodes[at].path)[:-1] for at in wanted])
    kinds, kind = np.unique(inside, axis=1, return_inverse=True)
    cells = (kind.ravel()[groups.node] * sides + groups.side) * tally.slots + slots
    size = kinds.shape[1] * sides * tally.slots
    stacked = sum_by(cells, groups.sums, size)
    sums = (kinds @ stacked.reshape(kinds.shape[1], -1)).reshape(
        -1, sides, tally.slots, len(POWERS) + 1
    )
    if groups.unit is None or measure:
        return Breakdown(tally, sums)
    own = Cells(groups.node, groups.side, groups.unit, groups.sums[WEIGHT], groups.sums[TOTAL])
    clustered = np.zeros((len(wanted), tally.slots, len(Clustered)))
    for line, among in enumerate(inside):
        clustered[line] = by_slot(own, among[groups.node], slots, tally.slots)
    return Breakdown(tally, sums, clustered)
