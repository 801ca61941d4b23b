"""Delimited text: from its lines to a grid of cells."""

import csv
import io
import re
from collections import Counter
from itertools import islice

import pandas as pd

from .._utils.errors import SestError, check_fill, check_width
from .judgements import PADDING_CELLS, START_CHARACTERS
from .numbers import TEXT

_ONE_COLUMN = r"[^,;\t|\n]*(\r?\n-?[\d.]+(,\d+)?)+\s*"  # a name over numbers


def split_cells(text: str, separator: str | None) -> tuple[pd.DataFrame, str]:
    """Every cell of the text, with rows numbered from 0, and the separator that was used."""
    if declared := re.match(r'"?sep=(.)"?[^\S\n]*\n', text):
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    if separator is None and re.fullmatch(_ONE_COLUMN, text[:10_000].rpartition("\n")[0]):
        separator = ";"  # one column, whose commas are decimal marks
    try:
        separator = separator or max("\t;|,", key=lambda mark: _regularity(text, mark))
        if separator * PADDING_CELLS in text[:START_CHARACTERS]:
            text = re.sub(f"{re.escape(separator)}{{{PADDING_CELLS},}}+(?=\r?\n|$)", "", text)
        width = max(map(len, _rows(text[:START_CHARACTERS], separator)), default=1)
        try:
            grid = _grid(text, separator, width)
        except pd.errors.ParserError:  # a longer row further down
            grid = _grid(text, separator, max(map(len, _rows(text, separator))))
    except (csv.Error, pd.errors.ParserError) as error:
        raise SestError(
            f"The file cannot be split into cells ({error}). Look for a quote that is not closed."
        ) from None
    if '"' in text and width > 1:
        _check_quotes(grid, separator, width)
    return grid, separator


def _check_quotes(grid: pd.DataFrame, separator: str, width: int) -> None:
    """Refuse a cell that has swallowed whole rows, as it does between two stray quotes."""
    for _, column in grid.items():
        for row, cell in column[column.str.contains("\n.*\n.*\n", na=False)].items():
            if all(line.count(separator) == width - 1 for line in cell.split("\n")[1:-1]):
                raise SestError(
                    f"A quote in row {int(str(row)) + 1} is not closed, so the rows after it "
                    "became one cell. Remove it, or double it."
                )


def _rows(text: str, separator: str) -> "csv._reader":  # type: ignore[name-defined]
    return csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)


def _regularity(text: str, separator: str) -> float:
    """How many of the first rows this separator cuts to the same width."""
    widths = Counter(
        len(row) for row in islice(_rows(text[: START_CHARACTERS // 2], separator), 100) if row
    )
    return max((count for width, count in widths.items() if width > 1), default=0)


def _grid(text: str, separator: str, width: int) -> pd.DataFrame:
    check_width(width)
    check_fill(text.count("\n"), width, len(text))
    return pd.read_csv(
        io.StringIO(text, newline=None),
        sep=separator,
        header=None,
        names=range(width),
        dtype=TEXT,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=separator != " ",
    )
