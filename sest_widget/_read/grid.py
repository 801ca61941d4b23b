"""From a grid of cells, as in a spreadsheet, to the rows and the header of its table."""

import numpy as np
import pandas as pd

from .._errors import SestError, counted
from .._types import Array
from .numbers import TEXT

_TOTAL = r"(?:grand |overall )?(?:totals?|sum|summe|gesamt|totaal|totale|合計|合计):?"


def find_table(grid: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """The cells under the header, trimmed, without titles, footers or empty rows and columns."""
    texts = grid.astype(TEXT).fillna("").apply(lambda column: column.str.strip())
    filled = (texts != "").to_numpy(bool)
    rows = np.flatnonzero(filled.any(axis=1))
    if len(rows) < 2:
        raise SestError("The file has no rows under its header.")
    top = _header_row(filled[rows])
    header, body = rows[top], rows[top + 1 :]
    if top:
        notes.append(f"Skipped {counted(top, 'line')} above the header.")
    if _is_units(texts.iloc[body[:20]]):
        notes.append("Skipped the line of units under the header.")
        body = body[1:]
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
    body = _without_subtotals(texts, filled, body[~repeats], notes)
    beyond = filled[body, np.flatnonzero(filled[header])[-1] + 1 :].any(axis=1)
    if 0 < beyond.sum() < len(body):
        raise SestError(
            f"Row {body[beyond][0] + 1} has more values than the header has names. "
            "Name every column, and quote values that hold the separator."
        )
    if texts.iloc[header].str.fullmatch(r"-?\d+[.,]\d+").any():
        notes.append("The header holds numbers. If it is really the first row, add a header.")
    used = np.flatnonzero(filled[header] | filled[body].any(axis=0))
    table: pd.DataFrame = texts.iloc[body, used]
    table.index = pd.RangeIndex(len(body))
    table.columns = pd.Index([texts.iat[header, at] or f"Unnamed: {at}" for at in used])
    return table


def _without_subtotals(texts: pd.DataFrame, filled: Array, body: Array, notes: list[str]) -> Array:
    """The body, less rows that are labelled as totals and lack values that other rows have."""
    labelled = np.zeros(len(body), bool)
    for _, column in texts.iloc[body, :4].items():
        labelled |= column.str.fullmatch(f"(?i:(.* |sub-?)?{_TOTAL}( .*)?)").to_numpy(bool)
    if not 0 < labelled.sum() <= len(body) / 2:
        return body
    usual = filled[body[~labelled]].all(axis=0)
    partial = labelled & ~filled[body][:, usual].all(axis=1)
    if partial.any():
        notes.append(f"Skipped {counted(int(partial.sum()), 'line')} of totals.")
    if doubtful := int((labelled & ~partial).sum()):
        notes.append(
            f"Kept {counted(doubtful, 'row')} labelled as a total. Remove any that are sums."
        )
    return np.asarray(body[~partial])


def _header_row(filled: Array) -> int:
    """The first row that names the columns in use, bar a leading index."""
    head = filled[:200]
    usual = np.flatnonzero(head.mean(axis=0) >= 0.5)
    named = head[:, usual[1:] if len(usual) > 2 else usual].mean(axis=1) if len(usual) else [1]
    return int(np.argmax(np.asarray(named[:30]) > 0.7))


def _is_units(first_rows: pd.DataFrame) -> bool:
    """Whether the first row has only words, such as "kg", and only over columns of numbers."""
    units = first_rows.iloc[:1].to_numpy().ravel() != ""
    if len(first_rows) < 3 or units.all():
        return False
    digits = first_rows.loc[:, units].apply(lambda column: column.str.match(r"\W*\d"))
    return bool(digits.iloc[1:].all(axis=None) and not digits.iloc[0].any())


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
        totals = column.str.fullmatch(f"(?i:{_TOTAL})").to_numpy(bool)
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
