"""From a grid of cells, as in a spreadsheet, to the rows and the header of its table."""

import numpy as np
import pandas as pd

from .._utils.errors import SestError
from .._utils.formatting import counted, some
from .._utils.types import Array
from .headers import header_names, header_rows, is_number
from .judgements import HEADER_SEARCH_ROWS, MOST_GAPS, ROWS_ABOVE_GAP, ROWS_BELOW_GAP
from .numbers import TEXT, is_blank
from .total_lines import TOTAL, without_total_lines


class SeveralTablesError(SestError):
    """A grid in which a second table starts at some `row`, counted from 0."""

    def __init__(self, row: int) -> None:
        super().__init__(
            f"The file holds several tables: another starts in row {row + 1}. Name a KPI that one "
            "of them has, or save that one as a file of its own."
        )
        self.row = row


def find_table(grid: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """The cells under the header, trimmed, without titles, footers or empty rows and columns."""
    texts = grid.astype(TEXT).fillna("").apply(lambda column: column.str.strip())
    filled = (texts != "").to_numpy(bool)
    rows = np.flatnonzero(filled.any(axis=1))
    if len(rows) < 2:
        raise SestError("The file has no rows under its header.")
    top, depth = header_rows(texts.iloc[rows[:HEADER_SEARCH_ROWS]].to_numpy(object))
    header, body = rows[top], rows[top + depth :]
    names = header_names(texts.iloc[rows[top : top + depth]].to_numpy(object))
    if top:
        notes.append(f"Skipped {counted(top, 'line')} above the header.")
    if depth > 1:
        notes.append(f"Read {depth} lines as the header. The lower ones are no rows of the table.")
    _check_alone(texts, body, header)
    end = _footer_start(texts, filled, body)
    if end < len(body):
        notes.append(f"Skipped {counted(len(body) - end, 'line')} under the table.")
    body = _without_repeated_headers(texts, body[:end], header, notes)
    body = without_total_lines(texts, body, notes)
    _check_within_names(filled, body, names)
    if texts.iloc[header].str.fullmatch(r"-?\d+[.,]\d+").any():
        notes.append("The header holds numbers. If it is really the first row, add a header.")
    used = np.flatnonzero((names != "") | filled[body].any(axis=0))
    table: pd.DataFrame = texts.iloc[body, used]
    table.index = pd.RangeIndex(len(body))
    table.columns = pd.Index([names[at] or f"Unnamed: {at}" for at in used])
    return _with_labels_repeated(table, notes)


def _without_repeated_headers(
    texts: pd.DataFrame, body: Array, header: int, notes: list[str]
) -> Array:
    names = texts.iloc[header].to_numpy(object)
    first = int(np.argmax(names != ""))  # one column rules out nearly all rows at once
    suspects = body[(texts.iloc[body, first] == names[first]).to_numpy(bool)]
    repeats = suspects[(texts.iloc[suspects].to_numpy(object) == names).all(axis=1)]
    if len(repeats):
        notes.append(f"Skipped {counted(len(repeats), 'repeated header line')}.")
    return body[~np.isin(body, repeats)]


def _check_within_names(filled: Array, body: Array, names: Array) -> None:
    """Refuse some rows that run past the header. If all do, a last column just has no name."""
    is_longer = filled[body, np.flatnonzero(names != "")[-1] + 1 :].any(axis=1)
    if is_longer.any() and not is_longer.all():
        raise SestError(
            f"Row {body[is_longer][0] + 1} has more values than the header has names. "
            "Name every column, and quote values that hold the separator."
        )


def _check_alone(texts: pd.DataFrame, body: Array, header: int) -> None:
    """Refuse a second table: after an empty line, other names stand over a column of numbers."""
    names, are_numbers = texts.iloc[header].to_numpy(object), np.vectorize(is_number, [bool])
    for start in np.flatnonzero(np.diff(body) > 1)[:MOST_GAPS] + 1:
        above = texts.iloc[body[:start][-ROWS_ABOVE_GAP:]].to_numpy(object)
        below = texts.iloc[body[start:][:ROWS_BELOW_GAP]].to_numpy(object)
        wide_lines = np.flatnonzero(np.count_nonzero(below[:-1] != "", axis=1) > 1)
        if not len(wide_lines):
            continue
        at = wide_lines[0]  # a title may come before it
        line, following = below[at], below[at + 1]
        if (line == names).all() or are_numbers(line).any():
            continue
        over_numbers = line[are_numbers(following) & are_numbers(above).all(axis=0)]
        if not is_blank(pd.Series(over_numbers, dtype=TEXT)).all():
            raise SeveralTablesError(int(body[start + at]))


def _with_labels_repeated(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """A pivot prints each outer label once, beside a run of inner ones that recur."""
    filled = (table != "").to_numpy(bool)
    outer = int(filled.all(axis=0).argmax())  # how many columns come before the first full one
    if not outer or not filled[0, :outer].all() or filled[:, 0].mean() > 0.5:
        return table
    is_nested = (filled[:, : outer - 1] <= filled[:, 1:outer]).all()
    is_printed_once = table.iloc[filled[:, 0], 0].is_unique
    if not (is_nested and is_printed_once and table.iloc[:, outer].duplicated().any()):
        return table
    labels = table.iloc[:, :outer]
    notes.append(f"Blanks in {some(labels.columns)} were filled from above, as in a pivot table.")
    return pd.concat([labels.mask(labels == "").ffill(), table.iloc[:, outer:]], axis=1)


def _footer_start(texts: pd.DataFrame, filled: Array, body: Array) -> int:
    """Where totals and footnotes begin among the rows of the body."""
    end, widths = len(body), np.count_nonzero(filled[body], axis=1)
    if end and np.median(widths) > 1:
        for at in range(end - 1, 0, -1):  # up through the last lines that have one cell
            if widths[at] != 1:
                break
            line = "".join(texts.iloc[body[at]])
            is_remark = len(line.split()) > 2 or not any(map(str.isalnum, line))
            if is_remark or body[at] > body[at - 1] + 1:
                end = at
    if end > 2:
        column = texts.iloc[body[:end], int(np.argmax(filled[body[end - 1]]))]
        totals = column.str.fullmatch(f"(?i:{TOTAL})").to_numpy(bool)
        if totals[-1] and totals.sum() == 1:
            end -= 1
    return end


def without_sum_row(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """The typed table, less a last row that has no label and adds up the others."""
    above, numbers = table.iloc[:-1], table.select_dtypes("number")
    if len(above) < 3 or not (table.iloc[-1].isna() & above.notna().all()).any():
        return table
    last = numbers.iloc[-1].to_numpy(float)
    if not (np.isclose(last, numbers.iloc[:-1].sum(), rtol=1e-6) & (last != 0)).any():
        return table
    notes.append("Skipped the last line, which is the sum of those above it.")
    return above
