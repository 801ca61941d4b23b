"""Variances that allow for units, from each unit's sums: the sandwich estimator."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._model.nodes import Node, children_of, within
from .._model.stats import Clustered
from .._types import Array, Measure


class Cells(NamedTuple):
    """Sums over the rows of one unit, on one side, whose deepest node is the same."""

    node: Array
    side: Array
    unit: Array
    weight: Array
    total: Array  # of the numerator, less the centre times the weight


def clustered(cells: Cells, nodes: Sequence[Node], measure: Measure, centre: float) -> Array:
    """For each node, the fields of `Clustered`."""
    units, sides = int(cells.unit.max(initial=0)) + 1, 2 if measure else 1
    slots, found = (
        cells.side.astype(np.intp) * units + cells.unit,
        np.zeros((len(nodes), len(Clustered))),
    )

    def sums(at: int) -> Array:
        own = within(nodes, nodes[at].path)[cells.node]
        both = [np.bincount(slots[own], x[own], sides * units) for x in (cells.weight, cells.total)]
        return np.reshape(both, (2, sides, units))

    whole = sums(0)
    for parent, children in [(0, [0]), *enumerate(children_of(nodes))]:
        above = sums(parent) if children else whole
        for at in children:
            own = sums(at)
            number = np.count_nonzero(own[0].sum(0))
            errors = [_influence(own), _influence(own) - _influence(above - own)]
            errors += [_influence(own) - _influence(whole - own)]
            errors += [_of_contribution(own, whole, measure, centre) if measure else np.zeros(1)]
            found[at] = number, *(e @ e * number / max(number - 1, 1) for e in errors)
    return found


def _influence(sums: Array) -> Array:
    """How far each unit moves a group's mean."""
    weight, total = sums.sum(1)
    mass = weight.sum() or 1
    return np.asarray((total - weight * total.sum() / mass) / mass)


def _of_contribution(own: Array, whole: Array, measure: Measure, centre: float) -> Array:
    """How far each unit moves a node's contribution to a change."""
    signs = np.array([-1, 1])
    if measure == "total":
        return np.asarray(signs @ (own[1] + centre * own[0]))
    masses = whole[0].sum(1, keepdims=True)
    means = whole[1].sum(1, keepdims=True) / masses
    parts = (own[1] - means.mean() * own[0]) / masses
    shift = signs @ (own[0] / masses).sum(1)
    overall = ((whole[1] - means * whole[0]) / masses).mean(0)
    return np.asarray(
        signs @ (parts - parts.sum(1, keepdims=True) * whole[0] / masses) - shift * overall
    )


def by_slot(cells: Cells, chosen: Array, slots: Array, count: int) -> Array:
    """For the `chosen` cells in each slot: the number of units, and the variance of the mean."""
    units, found = int(cells.unit.max(initial=0)) + 1, np.zeros((count, len(Clustered)))
    pairs, keys = pd.factorize(slots[chosen] * units + cells.unit[chosen])
    weight, total = (np.bincount(pairs, x[chosen], len(keys)) for x in (cells.weight, cells.total))
    slot = keys // units
    number, masses, totals = (np.bincount(slot, x, count) for x in (None, weight, total))
    masses = np.where(masses, masses, np.inf)
    squares = np.bincount(slot, (total - weight * (totals / masses)[slot]) ** 2, count)
    found[:, Clustered.UNITS] = number
    found[:, Clustered.MEAN] = squares / masses**2 * number / (number - 1).clip(1)
    return found
