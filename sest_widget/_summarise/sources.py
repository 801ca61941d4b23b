"""Opening what a caller passes as one table, or as the two sides of a comparison."""

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from .._errors import SestError
from .._prepare.sides import select, stack
from .._read.frames import Frame, is_ibis
from .memory import MemorySource

if TYPE_CHECKING:
    from .warehouse import WarehouseSource

Source: TypeAlias = "MemorySource | WarehouseSource"


def _warehouse() -> "type[WarehouseSource]":
    from .warehouse import WarehouseSource  # Ibis is optional

    return WarehouseSource


def open_table(data: Any) -> Source:
    return _warehouse()(data) if is_ibis(data) else MemorySource(Frame(data))


def open_two(before: Any, after: Any) -> Source:
    if is_ibis(before) != is_ibis(after):
        raise SestError("One side is an Ibis table and the other is not. Pass two of one kind.")
    if is_ibis(before):
        return _warehouse().of_two(before, after)
    return MemorySource(*stack(Frame(before), Frame(after)))


def open_divided(data: Any, by: str, before: Any, after: Any) -> Source:
    if is_ibis(data):
        return _warehouse().of_one(data, by, before, after)
    frame = Frame(data)
    first, second = select(frame, by, before), select(frame, by, after)
    if (first & second).any():
        raise SestError(f"{before!r} and {after!r} overlap. Each row can be on one side only.")
    return MemorySource(frame, np.select([first, second], [0, 1], -1).astype(np.int8))
