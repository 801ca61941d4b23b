"""The two sides of a comparison, and the columns that only tell them apart."""

import numpy as np
import pandas as pd

from .._model.features import Column
from .._read.files import SPELLINGS
from .._read.frames import Frame
from .._utils.errors import SestError
from .._utils.formatting import some
from .._utils.types import Array
from .judgements import LEAST_LEVEL_OVERLAP, LEAST_RANGE_OVERLAP
from .origins import told_apart


def stack(before: Frame, after: Frame) -> tuple[Frame, Array]:
    """One table of the columns that both have, with the side of each row."""
    shared = [name for name in dict.fromkeys(before.names) if name in after.names]
    for one, other in ((before, after), (after, before)):  # one file may settle the other's doubt
        clear = other.spellings.keys() - other.doubts.keys()
        one.retype({name: other.spellings[name] for name in one.doubts.keys() & clear})
    parts = [_shared(frame, frame.table, shared) for frame in (before, after)]
    for label, part in zip(("before", "after"), parts, strict=True):
        if not len(part):
            raise SestError(f"`{label}` has no rows. Check the filter that it came from.")
    if parts[0].shape[1] != parts[1].shape[1]:
        raise SestError("A column name is repeated on one side only. Rename the repeats.")
    parts[1] = parts[1].set_axis(parts[0].columns, axis=1)
    both = Frame(pd.concat(parts, keys=["before", "after"]))
    both.sides = told_apart(before, after)
    both.percents, both.doubts = before.percents, before.doubts | after.doubts
    both.table.attrs = {SPELLINGS: before.spellings}
    both.offsets = {
        name: offset if before.offsets.get(name) == after.offsets.get(name) else None
        for name, offset in (before.offsets | after.offsets).items()
    }
    if before.texts is not None and after.texts is not None:
        texts = _shared(before, before.texts, shared), _shared(after, after.texts, shared)
        both.texts = pd.concat([cells.set_axis(both.names, axis=1) for cells in texts])
    both.notes = list(dict.fromkeys(before.notes + after.notes))
    both.notes += unshared_notes(before.names, after.names)
    return both, np.repeat(np.array([0, 1], np.int8), [len(before), len(after)])


def _shared(frame: Frame, cells: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    places = [at for wanted in names for at, name in enumerate(frame.names) if name == wanted]
    return cells.iloc[:, places]


def unshared_notes(before: list[str], after: list[str]) -> list[str]:
    """Notes on the columns that only one side has."""
    return [
        f"Left out {some(only, 100)}: only in `{label}`."
        for label, names, other in (("before", before, after), ("after", after, before))
        if (only := [name for name in names if name not in other])
    ]


def is_shared(column: Column, side: Array) -> bool:
    """False if its values only mark the side."""
    return overlap(column, side) >= (
        LEAST_LEVEL_OVERLAP if column.is_category else LEAST_RANGE_OVERLAP
    )


def overlap(column: Column, side: Array) -> float:
    """The lesser share of one side's rows whose values also occur on the other side."""
    before, after = column.values[side == 0], column.values[side == 1]

    def within(values: Array, other: Array) -> float:
        if column.is_category:
            return float(np.isin(values, np.unique(other)).mean())
        present = other[~np.isnan(other)]
        inside = (values >= present.min()) & (values <= present.max()) if len(present) else False
        return float(np.mean(inside | (np.isnan(values) & (len(present) < len(other)))))

    shares = within(before, after), within(after, before)
    # A date or a counter is confounded once one side is new, and other columns only if both are.
    return min(shares) if column.feature.kind == "date" or column.feature.part else max(shares)
