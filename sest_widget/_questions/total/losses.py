"""The threshold of a measure that parts a total's gains from its losses, as a discount may."""

from typing import NamedTuple

import numpy as np

from ..._model.features import Column
from ..._search.thresholds import thresholds
from ..._utils.types import Array

_MOST_THRESHOLDS = 32
_MUCH = 1 / 3  # of all losses, that must be left on one side after its gains
_NOTABLE = 0.02  # of all gains, below which they are no story
_CLEAR = 4.0  # standard errors below zero
_ALL = 0.99  # of the losses: a signed measure that has so many only repeats the sign


class Parting(NamedTuple):
    """A threshold, and what is lost on one side of it."""

    edge: float
    loss: float


def parting(column: Column, amounts: Array) -> Parting | None:
    """Where most is lost on one side, if that is much. A loss goes against the whole's sign."""
    amounts = amounts * (np.sign(amounts.sum()) or 1)
    losses, present = -amounts[amounts < 0].sum(), ~column.missing
    if losses < _NOTABLE * (amounts.sum() + losses) or not present.any():
        return None
    edges, _ = thresholds(column, np.ones(len(amounts)), _MOST_THRESHOLDS)
    if not len(edges):
        return None
    bins, amounts = np.searchsorted(edges, column.values[present]), amounts[present]

    def on_each_side(values: Array) -> Array:
        below = np.bincount(bins, values, len(edges) + 1).cumsum()
        return np.concatenate([below[:-1], below[-1] - below[:-1]])

    lost, squares = -on_each_side(amounts), on_each_side(amounts**2)
    best = int(lost.round(6).argmax())
    is_clear = lost[best] >= _MUCH * losses and lost[best] ** 2 > _CLEAR**2 * squares[best]
    is_the_sign = lost[best] >= _ALL * losses and np.nanmin(column.values) < 0
    return (
        Parting(float(edges[best % len(edges)]), float(lost[best]))
        if is_clear and not is_the_sign
        else None
    )
