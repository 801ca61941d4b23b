"""Lines of totals and subtotals among the rows of a table, which would be counted twice."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._utils.formatting import counted
from .._utils.types import Array
from .judgements import ADDITIVE_SHARE, LABEL_COLUMNS, NEARBY_TOTALS, TELLING_SUM, TOTAL_ROUNDING
from .numbers import TEXT, could_be_numbers, is_blank, matches, parse_numbers
from .sections import section_totals

TOTAL = r"(?:grand |overall )?(?:totals?|sum|summe|gesamt|totaal|totale|合計|合计):?"
_CALLED = f"(?i:(.* |sub-?)?{TOTAL}( .*)?)"


def without_total_lines(texts: pd.DataFrame, body: Array, notes: list[str]) -> Array:
    """The body, less the lines that are shown to be totals.

    One is if it closes a section, or is called a total and adds up other rows. It is too if it is
    called one and lacks a value that all other rows have, and such lines are the fewer or one of
    them adds up.
    """
    cells, is_called = texts.iloc[body], np.zeros(len(body), bool)
    for _, column in cells.iloc[:, :LABEL_COLUMNS].items():
        is_called |= column.str.fullmatch(_CALLED).to_numpy(bool)
    filled = (cells != "").to_numpy(bool)
    is_heading = filled.sum(axis=1) == 1
    lone_cells = pd.Series(cells[is_heading].to_numpy(object)[filled[is_heading]], dtype=TEXT)
    is_heading[is_heading] = matches(lone_cells, r".*\pL.*")
    if is_called.all() or is_heading.all() or not (is_called.any() or is_heading.any()):
        return body
    numbers, is_total = _numbers(cells), np.zeros(len(body), bool)
    if is_heading.any():
        labels = cells.to_numpy(object)[np.arange(len(body)), filled.argmax(axis=1)]
        is_total = section_totals(pd.Series(labels, dtype=TEXT), numbers, is_heading, is_called)
    rest, doubtful = ~is_total, 0
    if is_called[rest].any() and not is_called[rest].all():
        is_total[rest], doubtful = _called_totals(
            cells[rest], numbers[rest], is_heading[rest], is_called[rest]
        )
    if is_total.any():
        notes.append(f"Skipped {counted(int(is_total.sum()), 'line')} of totals.")
    if doubtful:
        notes.append(
            f"Kept {counted(doubtful, 'row')} labelled as a total. Remove any that are sums."
        )
    return np.asarray(body[~is_total])


def _numbers(cells: pd.DataFrame) -> Array:
    """The columns that have any, with zeros for all other cells."""
    columns = [parse_numbers(own).values for _, own in cells.items() if could_be_numbers(own)]
    return np.nan_to_num(np.column_stack(columns or [np.zeros(len(cells))]))


def _called_totals(
    cells: pd.DataFrame, numbers: Array, is_heading: Array, is_called: Array
) -> tuple[Array, int]:
    """Which of the lines that are called totals are shown to be, and how many others may be."""
    is_likely = _are_likely(cells, numbers, is_called)
    is_total = _add_up(cells, numbers, is_called)
    if is_likely.any():  # the others may be products, which count towards the totals
        is_total |= _add_up(cells, numbers, is_likely | is_total)
    if is_total.any() or is_called.mean() <= 0.5:
        filled = np.column_stack([~is_blank(column) for _, column in cells.items()])
        is_always_filled = filled[~is_called & ~is_heading].all(axis=0)
        is_total |= is_called & ~filled[:, is_always_filled].all(axis=1)
    return is_total, int((is_likely & ~is_total).sum())


def _are_likely(cells: pd.DataFrame, numbers: Array, is_called: Array) -> Array:
    """Those that are more than a name such as "Total Repair".

    They have a figure beyond any other row's, or the rest of their label is nothing, or another's.
    """
    sizes, labels = np.abs(numbers), cells.iloc[:, :LABEL_COLUMNS]
    is_likely = (sizes[is_called] > sizes[~is_called].max(axis=0)).any(axis=1)
    known = ["", *pd.unique(labels[~is_called].to_numpy(object).ravel())]
    for _, column in labels[is_called].items():
        rest = column.str.replace(f"(?i:(sub-?)?{TOTAL}( for)?)", "", regex=True).str.strip(" -")
        is_likely |= (column.str.fullmatch(_CALLED) & rest.isin(known)).to_numpy(bool)
    found = is_called.copy()
    found[is_called] = is_likely
    return found


def _add_up(cells: pd.DataFrame, numbers: Array, is_called: Array) -> Array:
    """Which of the lines that are called totals have a figure that is the sum of other rows'."""
    found, lines = np.zeros(len(cells), bool), np.flatnonzero(is_called)
    amounts = np.where(is_called[:, None], 0, numbers)
    running = amounts.cumsum(axis=0)[[*lines, -1]]
    running = np.vstack(
        [np.zeros_like(running[0]), running]
    )  # at the start, each line, and the end
    for at, line in enumerate(lines.tolist(), 1):
        ends = running[
            [0, -1, *range(max(at - NEARBY_TOTALS, 0), min(at + NEARBY_TOTALS, len(running)))]
        ]
        sums = [np.abs(ends - running[at]), running[-1:]]
        if len(lines) <= NEARBY_TOTALS:
            sums += [amounts[rows].sum(axis=0, keepdims=True) for rows in _namesakes(cells, line)]
        figures = np.abs(numbers[line])
        is_equal = np.isclose(np.abs(np.vstack(sums)), figures, TOTAL_ROUNDING, 0) & (figures > 0)
        is_telling = (figures >= TELLING_SUM) | (figures % 1 > 0)
        agrees = is_equal.sum(axis=1) >= np.count_nonzero(figures) * ADDITIVE_SHARE
        found[line] = (agrees & (is_equal & is_telling).any(axis=1)).any()
    # If most do not add up, "Total" is a name, and the others agree by chance.
    return found if found[lines].mean() >= 0.5 else np.zeros(len(cells), bool)


def _namesakes(cells: pd.DataFrame, line: int) -> Iterator[Array]:
    """For each of a line's cells, the rows that have the same: a total may be of just those."""
    for _, column in cells.items():
        if cell := column.iloc[line]:
            yield (column == cell).to_numpy(bool)
