"""Arrays in JSON: as lists or, where they are large, packed."""

import base64
import math
import zlib
from typing import Any

import numpy as np

from .._utils.errors import MAX_SAVED_BYTES
from .._utils.types import Array


def packed(array: Array, kind: str) -> str:
    """Base64 of zlib of its bytes, in the NumPy type `kind`."""
    return base64.b64encode(zlib.compress(array.astype(kind).tobytes(), 3)).decode()


def unpacked(text: str, kind: str, count: int) -> Array:
    """So many numbers, from what `packed` gave."""
    size = np.dtype(kind).itemsize * count
    if not 0 < size <= 4 * MAX_SAVED_BYTES:
        raise ValueError("an array is too large")
    return np.frombuffer(zlib.decompressobj().decompress(base64.b64decode(text), size), kind, count)


def array_to_json(array: Array) -> Any:
    """Breakdowns are most of a file, so they are packed."""
    return (
        {"shape": array.shape, "packed": packed(array, "<f8")} if array.ndim > 3 else array.tolist()
    )


def array_from_json(_kind: type, written: Any) -> Array:
    """From what `array_to_json` gave. It is a `dec_hook` of msgspec."""
    if not isinstance(written, dict):
        return np.array(written, float)
    return unpacked(written["packed"], "<f8", math.prod(written["shape"])).reshape(written["shape"])
