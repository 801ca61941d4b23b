"""Opening what a caller passes as one table, or as the two sides of a comparison."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import SestError
from .._model.options import Options
from .._prepare.sides import stack
from .._read.frames import Frame, is_ibis
from .._types import Array
from .memory import MemorySource
from .periods import no_rows_error, overlap_error, side_mask
from .sources import Source

if TYPE_CHECKING:
    from .warehouse import WarehouseSource


def _warehouse() -> "type[WarehouseSource]":
    from .warehouse import WarehouseSource  # Ibis is optional

    return WarehouseSource


def open_table(data: Any) -> Source:
    """A frame, a file or an Ibis table."""
    return _warehouse()(data) if is_ibis(data) else MemorySource(Frame(data))


def open_two(before: Any, after: Any) -> Source:
    """Two of them, as the sides of one."""
    if is_ibis(before) != is_ibis(after):
        raise SestError("One side is an Ibis table and the other is not. Pass two of one kind.")
    if is_ibis(before):
        return _warehouse().of_two(before, after)
    return MemorySource(*stack(Frame(before), Frame(after)))


def open_divided(data: Any, by: str, before: Any, after: Any, options: Options) -> Source:
    """One of them, whose sides are two values, periods or ranges of the column `by`."""
    if is_ibis(data):
        return _warehouse().of_one(data, by, before, after, options)
    frame = Frame(data)
    return MemorySource(frame, divide(frame, by, before, after, options))


def divide(frame: Frame, by: str, before: Any, after: Any, options: Options) -> Array:
    """The side of each row: 0 before, 1 after and -1 for neither."""
    is_categorical = by in options.categorical
    if is_categorical or isinstance(before, str):
        frame.keep_apart([by])
    series = frame.column(by, "by=")
    is_before, is_after = (side_mask(series, side, is_categorical) for side in (before, after))
    for selector, mask in ((before, is_before), (after, is_after)):
        if not mask.any():
            raise no_rows_error(series, selector)
    if (is_before & is_after).any():
        raise overlap_error(before, after)
    return np.select([is_before, is_after], [0, 1], -1).astype(np.int8)
