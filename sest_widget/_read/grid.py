"""From a grid of cells, as in a spreadsheet, to the rows and the header of its table."""

import numpy as np
import pandas as pd

from .._errors import SestError, counted, some
from .._types import Array
from .headers import header_names, header_rows, is_number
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
    top, depth = header_rows(texts.iloc[rows[:200]].to_numpy(object))
    header, body = rows[top], rows[top + depth :]
    names = header_names(texts.iloc[rows[top : top + depth]].to_numpy(object))
    named = names != ""
    if top:
        notes.append(f"Skipped {counted(top, 'line')} above the header.")
    if depth > 1:
        notes.append(f"Read {depth} lines as the header. The lower ones are no rows of the table.")
    _check_alone(texts, body, header)
    end = _footer_start(texts, filled, body)
    if end < len(body):
        notes.append(f"Skipped {counted(len(body) - end, 'line')} under the table.")
    body = body[:end]
    repeats, lead = np.zeros(len(body), bool), texts.iloc[:, int(filled[header].argmax())]
    if len(maybe := np.flatnonzero((lead.iloc[body] == lead.iloc[header]).to_numpy(bool))):
        repeats[maybe] = (texts.iloc[body[maybe]].to_numpy() == texts.iloc[header].to_numpy()).all(
            1
        )
    if repeats.any():
        notes.append(f"Skipped {counted(int(repeats.sum()), 'repeated header line')}.")
    body = without_total_lines(texts, body[~repeats], notes)
    beyond = filled[body, np.flatnonzero(named)[-1] + 1 :].any(axis=1)
    if 0 < beyond.sum() < len(body):
        raise SestError(
            f"Row {body[beyond][0] + 1} has more values than the header has names. "
            "Name every column, and quote values that hold the separator."
        )
    if texts.iloc[header].str.fullmatch(r"-?\d+[.,]\d+").any():
        notes.append("The header holds numbers. If it is really the first row, add a header.")
    used = np.flatnonzero(named | filled[body].any(axis=0))
    table: pd.DataFrame = texts.iloc[body, used]
    table.index = pd.RangeIndex(len(body))
    table.columns = pd.Index([names[at] or f"Unnamed: {at}" for at in used])
    return _with_labels_repeated(table, notes)


def _check_alone(texts: pd.DataFrame, body: Array, header: int) -> None:
    """Refuse a second table: after an empty line, other names stand over a column of numbers."""
    for start in np.flatnonzero(np.diff(body) > 1)[:50] + 1:
        above, block = (
            texts.iloc[own].to_numpy(object) for own in (body[:start][-5:], body[start:][:12])
        )
        numeric, below = (np.vectorize(is_number, [bool])(own) for own in (above, block))
        for at in np.flatnonzero((block[:-1] != "").sum(1) > 1)[:1]:
            words = (block[at] != "") & ~below[at] & below[at + 1] & numeric.all(0)
            is_new = (block[at] != texts.iloc[header].to_numpy(object)).any()
            if (
                is_new
                and not below[at].any()
                and not is_blank(pd.Series(block[at][words], dtype=TEXT)).all()
            ):
                raise SeveralTablesError(int(body[start + at]))


def _with_labels_repeated(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """A pivot prints each outer label once, beside a run of inner ones that recur."""
    filled = (table != "").to_numpy(bool)
    outer = int(filled.all(0).argmax())
    if not outer or not filled[0, :outer].all() or (filled[:, 0].mean() > 0.5):
        return table
    nested = (filled[:, : outer - 1] <= filled[:, 1:outer]).all()
    if not (
        nested and table.iloc[filled[:, 0], 0].is_unique and table.iloc[:, outer].duplicated().any()
    ):
        return table
    labels = table.iloc[:, :outer]
    notes.append(f"Blanks in {some(labels.columns)} were filled from above, as in a pivot table.")
    return pd.concat([labels.mask(labels == "").ffill(), table.iloc[:, outer:]], axis=1)


def _footer_start(texts: pd.DataFrame, filled: Array, body: Array) -> int:
    """Where totals and footnotes begin among the rows of the body."""
    end = len(body)
    wide = np.median(filled[body].sum(axis=1)) > 1 if end else False
    lone = end
    while wide and lone > 1 and filled[body[lone - 1]].sum() == 1:
        lone -= 1
        line = "".join(texts.iloc[body[lone]])
        remark = len(line.split()) > 2 or not any(map(str.isalnum, line))
        if remark or body[lone] > body[lone - 1] + 1:
            end = lone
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
