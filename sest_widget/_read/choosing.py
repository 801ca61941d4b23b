"""Which table of a file is meant, among its sheets and whatever else stands on them."""

import re
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._utils.errors import SestError
from .._utils.formatting import counted
from .grid import SeveralTablesError, find_table
from .judgements import MOST_TABLES, SIDE_BLOCK_SHARE

_FORMULA = re.compile(r"[-+*/()<>=]")


class FoundTable(NamedTuple):
    """A table's cells, and what to say of how they were found."""

    texts: pd.DataFrame
    notes: list[str]
    is_alone: bool  # no other table stands above or below it

    def holds(self, wanted: Collection[str]) -> bool:
        """Whether it has each wanted column or, of a formula, some column."""
        names = [str(name) for name in self.texts.columns]

        def has_part_of(text: str) -> bool:
            return any(re.search(rf"(?<!\w){re.escape(name)}(?!\w)", text) for name in names)

        return all(kpi in names or (_FORMULA.search(kpi) and has_part_of(kpi)) for kpi in wanted)


def choose_table(
    grids: Iterable[tuple[pd.DataFrame, list[str]]], wanted: Collection[str]
) -> FoundTable:
    """Of some sheets with their notes, the first whose only table holds what is `wanted`.

    Failing that, it is the longest table that holds it, or else the first sheet's. If that sheet
    has several tables, the longest of another sheet is taken, but none of those.
    """
    tables: list[FoundTable] = []
    errors: list[SestError] = []
    for grid, notes in grids:
        for found in _tables(grid, notes, errors):
            if found.is_alone and found.holds(wanted) and (wanted or not errors):
                return found
            tables.append(found)
    if holding := [found for found in tables if wanted and found.holds(wanted)]:
        return max(holding, key=lambda found: len(found.texts))
    if not (alone := [found for found in tables if found.is_alone]):
        raise errors[0]
    return max(alone, key=lambda found: len(found.texts)) if errors else alone[0]


def _tables(grid: pd.DataFrame, notes: list[str], errors: list[SestError]) -> Iterator[FoundTable]:
    """Those of one grid, from the top. Why it is no single table is added to `errors`."""
    grid, beside = _without_blocks_beside(grid)
    start, end = 0, len(grid)
    for _ in range(2 * MOST_TABLES):
        said, is_alone = [*notes, *beside], (start, end) == (0, len(grid))
        try:
            texts = find_table(grid.iloc[start:end], said)
        except SeveralTablesError as error:
            errors.append(error)
            end = start + error.row
            continue
        except SestError as error:
            errors.append(error)
        else:
            if not is_alone:
                said.append(f"Of several tables, read the one in rows {start + 1} to {end}.")
            yield FoundTable(texts, said, is_alone)
        if end == len(grid):
            return
        start, end = end, len(grid)


def _without_blocks_beside(grid: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The grid, less short blocks of cells that an empty column sets apart, with a note on them."""
    filled = (grid.notna() & (grid != "")).to_numpy(bool)
    is_used = filled.any(axis=0)
    block_of_column = np.cumsum(~is_used)
    blocks = np.unique(block_of_column[is_used])
    heights = np.array([filled[:, block_of_column == at].any(axis=1).sum() for at in blocks])
    is_beside = np.isin(
        block_of_column, blocks[heights < SIDE_BLOCK_SHARE * heights.max(initial=0)]
    )
    if not is_beside.any():
        return grid, []
    cells = counted(int(filled[:, is_beside].sum()), "cell")
    return grid.loc[:, ~is_beside], [f"Skipped {cells} beside the table, past an empty column."]
