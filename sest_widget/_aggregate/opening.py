"""Opening what a caller passes as one table, or as the two sides of a comparison."""

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._columns.sides import stack
from .._model.options import Options
from .._read.frames import Frame, is_ibis
from .._utils.errors import SestError
from .._utils.types import Array
from .memory.source import MemorySource
from .side_selectors import no_rows_error, overlap_error, side_mask
from .source import Source

if TYPE_CHECKING:
    from .warehouse.source import WarehouseSource


def _warehouse() -> "type[WarehouseSource]":
    from .warehouse.source import WarehouseSource  # Ibis is optional

    return WarehouseSource


def open_table(data: Any, kpis: Collection[str]) -> Source:
    """A frame, a file or an Ibis table. The `kpis` pick among a file's tables."""
    return _warehouse()(data) if is_ibis(data) else MemorySource(Frame(data, kpis))


def open_two(
    before: Any, after: Any, kpi_before: str | None = None, kpi: str = "", where: str | None = None
) -> Source:
    """Two of them, as the sides of one. `before` may have its own spelling of the KPI."""
    if is_ibis(before) != is_ibis(after):
        raise SestError("One side is an Ibis table and the other is not. Pass two of one kind.")
    if not is_ibis(before):
        frames = Frame(before, [kpi_before or kpi]), Frame(after, [kpi])
        return MemorySource(*stacked(*frames, kpi_before, kpi, where))
    renames = _renames(kpi_before, kpi, where, before.columns, after.columns)
    before = before.drop(*({*renames.values()}.intersection(before.columns) - renames.keys()))
    before = before.rename({new: old for old, new in renames.items()})
    after = after.drop(*({*renames}.intersection(after.columns) - {*renames.values()}))
    source = _warehouse().of_two(before, after)
    source.notes += _rename_notes(renames)
    return source


def stacked(
    before: Frame, after: Frame, kpi_before: str | None, kpi: str, where: str | None = None
) -> tuple[Frame, Array]:
    """`stack`, once the KPI's columns have the names that `after` gives them."""
    if renames := _renames(kpi_before, kpi, where, before.names, after.names):
        before.rename(renames)
        after.drop(renames.keys() - {*renames.values()})
        before.notes += _rename_notes(renames)
    return stack(before, after)


def _renames(
    kpi_before: str | None, kpi: str, where: str | None, *names: Sequence[str]
) -> dict[str, str]:
    if kpi_before is None:
        return {}
    from .._formula.aggregates import renamed_columns  # sqlglot is slow to import

    return renamed_columns(kpi_before, kpi, names, where)


def _rename_notes(renames: dict[str, str]) -> list[str]:
    return [
        f"{old!r} of `before` is compared with {new!r}, and goes by that name."
        for old, new in renames.items()
    ]


def open_divided(data: Any, by: str, before: Any, after: Any, kpi: str, options: Options) -> Source:
    """One of them, whose sides are two values, periods or ranges of the column `by`."""
    if is_ibis(data):
        return _warehouse().of_one(data, by, before, after, options)
    frame = Frame(data, [kpi])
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
