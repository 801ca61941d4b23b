"""Reports in sections, as accounting packages print them: a heading, its lines, and their total."""

from bisect import bisect_left
from collections import Counter
from itertools import product

import numpy as np
import pandas as pd

from .._utils.types import Array
from .judgements import ADDITIVE_SHARE, BALANCE_TERMS, SECTION_ROUNDING, TOTAL_ROUNDING

# What a total may add to its heading: one or two words before it, one after, or two Han characters.
_WORDINGS = r"^\S+\W+", r"^\S+\s+\S+\W+", r"\W+\S+$", "[一-鿿]{2}$"


def section_totals(labels: pd.Series, numbers: Array, is_heading: Array, is_called: Array) -> Array:
    """Which lines add up the section that they name, or are a balance of such totals.

    Parameters
    ----------
    labels
        Each line's first cell.
    numbers : array of shape (lines, columns)
        With zeros for blanks.
    is_heading, is_called : arrays of shape (lines,)
        Whether a line has only a label, and whether that has a word for "total".
    """
    starts, headings = _named_starts(labels, is_heading, is_called), np.flatnonzero(is_heading)
    for line in np.flatnonzero(is_called & ~is_heading).tolist():
        if above := np.searchsorted(headings, line):  # "Total expenses" may close "Less: costs"
            starts.setdefault(line, headings[above - 1])
    closing = _closing_lines(starts, numbers)
    # If most lines with a label do not add up, it is a name, and the others agree by chance.
    tried, agreeing = Counter(labels.iloc[list(starts)]), Counter(labels.iloc[closing])
    is_total, is_inside = np.zeros(len(labels), bool), np.zeros(len(labels), bool)
    for line, label in zip(closing, labels.iloc[closing], strict=True):
        if 2 * agreeing[label] > tried[label]:
            is_total[line], is_inside[starts[line] : line] = True, True
    return _with_balances(is_total, numbers, ~is_inside & ~is_heading) if closing else is_total


def _closing_lines(starts: dict[int, int], numbers: Array) -> list[int]:
    """Those that are the sum of the lines from their start, bar any totals among those."""
    before = numbers.cumsum(axis=0) - numbers
    tolerance = SECTION_ROUNDING if len(starts) > 1 else TOTAL_ROUNDING
    closing: list[int] = []
    for line, start in sorted(starts.items()):
        inner = numbers[closing[bisect_left(closing, start) :]].sum(axis=0, keepdims=True)
        if _agrees(before[line] - before[start] - inner, numbers[line], tolerance):
            closing.append(line)
    return closing


def _with_balances(is_total: Array, numbers: Array, is_outside: Array) -> Array:
    """Also the lines, outside all sections, that follow a total and add or subtract the latest."""
    is_total = is_total.copy()
    outermost: list[int] = []
    for line in np.flatnonzero(is_outside).tolist():
        if not is_total[line] and outermost and outermost[-1] == line - 1:
            terms = numbers[outermost[-BALANCE_TERMS:]]
            signs = np.array(list(product((-1, 0, 1), repeat=len(terms))))
            is_total[line] = _agrees(signs @ terms, numbers[line], TOTAL_ROUNDING)
        if is_total[line]:
            outermost.append(line)
    return is_total


def _named_starts(labels: pd.Series, is_heading: Array, is_called: Array) -> dict[int, int]:
    """For each line that may be a total, the latest line above it whose label it repeats.

    In any language, totals are worded alike, so their wording is found beside several headings.
    """
    labels = labels.str.lower().reset_index(drop=True)
    places = labels.groupby(labels).indices
    starts: dict[int, int] = {}
    for pattern in _WORDINGS:
        stems = labels.str.replace(pattern, "", regex=True)
        is_naming = stems.isin(labels) & (stems != labels) & ~is_heading
        stems, wordings = stems[is_naming], labels[is_naming].str.extract(f"({pattern})")[0]
        headings = stems.where(stems.isin(labels[is_heading]))
        is_usual = headings.groupby(wordings).transform("nunique") > 1
        for line in stems.index[is_usual | is_called[is_naming]]:
            above = places[stems[line]][places[stems[line]] < line]
            if len(above):
                starts.setdefault(line, int(above[-1]))
    return starts


def _agrees(sums: Array, figures: Array, tolerance: float) -> bool:
    """Whether a line's figures are those of any row of `sums`."""
    is_equal = np.isclose(sums, figures, tolerance, 0) & (figures != 0)
    return bool(is_equal.sum(axis=1).max() >= max(np.count_nonzero(figures) * ADDITIVE_SHARE, 1))
