"""Lines of totals and subtotals among the rows of a table, which would be counted twice."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._utils.formatting import counted
from .._utils.types import Array
from .numbers import could_be_numbers, is_blank, parse_numbers

TOTAL = r"(?:grand |overall )?(?:totals?|sum|summe|gesamt|totaal|totale|合計|合计):?"
_LABELS = 4  # leading columns, in which a line may be called a total
_NEAR = 50  # other such lines, within which the rows that one adds up may start or end
_ROUNDING = 1e-4  # by which a printed total may be off the sum of its printed parts
_ADDITIVE = 1 / 3  # of a total's figures: the others may be rates, years or codes
_TELLING = 100  # from which a sum, or one with a fraction, is seldom equal by chance


def without_total_lines(texts: pd.DataFrame, body: Array, notes: list[str]) -> Array:
    """The body, less the lines that are called totals and are shown to be.

    One is if it adds up other rows. It is too if it lacks a value that all other rows have, and
    such lines are the fewer or one of them adds up.
    """
    cells, is_called = texts.iloc[body], np.zeros(len(body), bool)
    for _, column in cells.iloc[:, :_LABELS].items():
        is_called |= column.str.fullmatch(f"(?i:(.* |sub-?)?{TOTAL}( .*)?)").to_numpy(bool)
    if not is_called.any() or is_called.all():
        return body
    is_total = _add_up(cells, is_called)
    if is_total.any() or is_called.mean() <= 0.5:
        filled = np.column_stack([~is_blank(column) for _, column in cells.items()])
        is_total |= is_called & ~filled[:, filled[~is_called].all(axis=0)].all(axis=1)
    if is_total.any():
        notes.append(f"Skipped {counted(int(is_total.sum()), 'line')} of totals.")
    if doubtful := int((is_called & ~is_total).sum()):
        notes.append(
            f"Kept {counted(doubtful, 'row')} labelled as a total. Remove any that are sums."
        )
    return np.asarray(body[~is_total])


def _add_up(cells: pd.DataFrame, is_called: Array) -> Array:
    """Which of the lines that are called totals have a figure that is the sum of other rows'."""
    columns = [column for _, column in cells.items() if could_be_numbers(column)]
    found, lines = np.zeros(len(cells), bool), np.flatnonzero(is_called)
    if not columns:
        return found
    numbers = np.nan_to_num(np.column_stack([parse_numbers(column).values for column in columns]))
    amounts = np.where(is_called[:, None], 0, numbers)
    running = amounts.cumsum(axis=0)[[*lines, -1]]
    running = np.vstack([np.zeros(len(columns)), running])  # at the start, each line, and the end
    for at, line in enumerate(lines.tolist(), 1):
        ends = running[[0, -1, *range(max(at - _NEAR, 0), min(at + _NEAR, len(running)))]]
        sums = [np.abs(ends - running[at]), running[-1:]]
        if len(lines) <= _NEAR:
            sums += [amounts[rows].sum(axis=0, keepdims=True) for rows in _namesakes(cells, line)]
        figures = np.abs(numbers[line])
        is_equal = np.isclose(np.abs(np.vstack(sums)), figures, _ROUNDING, 0) & (figures > 0)
        is_telling = (figures >= _TELLING) | (figures % 1 > 0)
        agrees = is_equal.sum(axis=1) >= np.count_nonzero(figures) * _ADDITIVE
        found[line] = (agrees & (is_equal & is_telling).any(axis=1)).any()
    # If most do not add up, "Total" is a name, and the others agree by chance.
    return found if found[lines].mean() >= 0.5 else np.zeros(len(cells), bool)


def _namesakes(cells: pd.DataFrame, line: int) -> Iterator[Array]:
    """For each of a line's cells, the rows that have the same: a total may be of just those."""
    for _, column in cells.items():
        if cell := column.iloc[line]:
            yield (column == cell).to_numpy(bool)
