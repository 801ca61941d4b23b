"""Which lines of a grid are its header, and the names that they give."""

import re

import numpy as np

from .._utils.types import Array
from .judgements import CATEGORY_ROWS, MOST_HEADER_LINES, MOST_TITLE_LINES, NAMED_COLUMN_SHARE
from .numbers import BLANKS


def is_number(cell: str) -> bool:
    """Whether it starts like a number or a date."""
    return bool(re.match(r"\W*\d", cell))


def header_rows(cells: Array) -> tuple[int, int]:
    """Of the first lines that hold anything: where the header starts, and how many it has."""
    filled = cells != ""
    in_use = np.flatnonzero(filled.mean(axis=0) >= 0.5)
    if len(in_use) > 1:  # a leading index may have no name
        in_use = in_use[1:]
    top = 0
    if len(in_use):
        top = int(np.argmax(filled[:MOST_TITLE_LINES, in_use].mean(axis=1) > NAMED_COLUMN_SHARE))
    end = top
    while top and end - top + 1 < MOST_HEADER_LINES and _spans(cells[top - 1], cells[top]):
        top -= 1
    while end - top + 1 < MOST_HEADER_LINES and _is_no_row(cells[top : end + 1], cells[end + 1 :]):
        end += 1
    return top, end - top + 1


def _spans(upper: Array, lower: Array) -> bool:
    """Whether a line names what the one below leaves blank or repeats, in more than a corner."""
    names, places = lower[lower != ""], np.flatnonzero(upper != "")
    needed = len(set(names)) < len(names) or (lower[places] == "").any()
    return bool(needed and len(places) > 1 and places[-1] > 1)


def _is_no_row(header: Array, cells: Array) -> bool:
    """Whether the first line is unlike those below it, wherever they have something in common."""
    if len(cells) < 3:
        return False
    if {*cells[0]} <= {"", "-", "–", "—"}:  # a line of units, for columns that have none
        return True
    line, signs, rare = cells[0], 0, 0
    for name, (cell, *below) in zip(header[0], cells.T, strict=True):
        values = [value for value in below[1:] if value.lower() not in BLANKS]
        if cell.lower() in BLANKS or not values:
            continue
        if all(map(is_number, values)):
            if is_number(cell):
                return False
            signs += 2 if "" in line else 1  # a line of units leaves other columns blank
        elif cell in values:
            if name and len(set(values)) > 1:  # a box to tick holds its own name
                return False
        elif len(set(values)) <= len(values) / CATEGORY_ROWS:
            rare += 1
            # A row may hold rare values too, but hardly the same one twice, or under no name.
            if np.count_nonzero(line == cell) > 1 or "" in header[0]:
                signs += 1
    return signs > 0 and signs + rare > 1


def header_names(lines: Array) -> Array:
    """A column has the name in the first line. One of several under a name has its own too."""
    names = lines[0].copy()
    for lower in lines[1:]:
        starts = np.maximum.accumulate(np.where(names != "", np.arange(len(names)), 0))
        under = (names != "") | (lower != "")
        outer = names[starts]
        for at in np.flatnonzero((lower != "") & ~np.char.startswith(lower.astype(str), "{")):
            if not outer[at] or (outer[under] == outer[at]).sum() > 1:
                names[at] = ": ".join(filter(None, (outer[at], lower[at])))
    return np.asarray(names)
