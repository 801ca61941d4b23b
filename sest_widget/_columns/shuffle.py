"""An order of the rows that looks random, and follows from their values alone."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._utils.threads import each
from .._utils.types import Array

_PIECE = 2**15  # rows that stay in the processor's cache
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # 2**64 over the golden ratio: odd, and well spread


def shuffled(columns: Sequence[Array], size: int, seed: int) -> Array:
    """Row positions, sorted by a hash of these columns. Equal rows end up side by side."""
    keys = np.full(size, seed, np.uint64)

    def mix(start: int) -> None:
        piece = keys[start : start + _PIECE]
        spare = np.empty(len(piece))  # to work in, as fresh memory is most of the cost
        for values in (column[start : start + _PIECE] for column in columns):
            if values.dtype.kind == "f":  # one spelling of NaN and of zero
                np.add(values, 0.0, out=spare)
                values = np.fmax(spare, -np.inf, out=spare).view(np.uint64)
            piece += values.astype(np.uint64, copy=False)
            piece ^= np.right_shift(piece, np.uint64(32), out=spare.view(np.uint64))
            piece *= _MIXER

    each(mix, range(0, size, _PIECE), size)
    return _sorted_positions(keys)


def _sorted_positions(keys: Array) -> Array:
    """`np.argsort`, in a third of the time: positions ride in the low bits through a plain sort."""
    low_bits = np.uint64(2 ** len(keys).bit_length() - 1)
    packed = (keys & ~low_bits) | np.arange(len(keys), dtype=np.uint64)
    packed.sort()
    nearly = (packed & low_bits).astype(np.intp)
    return nearly[np.argsort(keys[nearly], kind="stable")]  # which is quick on what is in order


def evenly(order: Array, most: int) -> Array:
    """At most so many of the rows, from all along the order, as any first few of them are too."""
    picks = order[np.linspace(0, len(order) - 1, min(most, len(order))).astype(int)]
    return np.random.default_rng(0).permutation(picks)


def usual_value(values: "Array | pd.Series") -> Any:
    """The value that nine rows in ten have, if any. The others are then a rare outcome."""
    shares = pd.Series(values).value_counts(normalize=True)
    return shares.index[0] if len(shares) and shares.iloc[0] >= 0.9 else None
