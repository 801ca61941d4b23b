"""The threshold of a measure that parts a total's gains from its losses, as a discount may."""

from typing import NamedTuple

import numpy as np

from ..._model.features import Column
from ..._search.judgements import CLEAR_BEST_Z, DISTINCT_THRESHOLDS
from ..._search.thresholds import thresholds
from ..._utils.types import Array
from .judgements import ALL_BUT_STRAYS, MUCH, NOTABLE


class Parting(NamedTuple):
    """A threshold, and what is lost on one side of it."""

    edge: float
    loss: float


def parting(column: Column, amounts: Array) -> Parting | None:
    """Where most is lost on one side, if that is much. A loss goes against the whole's sign."""
    amounts = amounts * (np.sign(amounts.sum()) or 1)
    losses, present = -amounts[amounts < 0].sum(), ~column.missing
    if losses < NOTABLE * (amounts.sum() + losses) or not present.any():
        return None
    edges, _ = thresholds(column, np.ones(len(amounts)), DISTINCT_THRESHOLDS)
    if not len(edges):
        return None
    bins, amounts = np.searchsorted(edges, column.values[present]), amounts[present]

    def on_each_side(values: Array) -> Array:
        below = np.bincount(bins, values, len(edges) + 1).cumsum()
        return np.concatenate([below[:-1], below[-1] - below[:-1]])

    lost, squares = -on_each_side(amounts), on_each_side(amounts**2)
    best = int(lost.round(6).argmax())
    is_clear = lost[best] >= MUCH * losses and lost[best] ** 2 > CLEAR_BEST_Z**2 * squares[best]
    is_the_sign = lost[best] >= ALL_BUT_STRAYS * losses and np.nanmin(column.values) < 0
    return (
        Parting(float(edges[best % len(edges)]), float(lost[best]))
        if is_clear and not is_the_sign
        else None
    )
