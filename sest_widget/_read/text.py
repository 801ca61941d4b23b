"""Delimited text: from bytes to a grid of cells."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice

import pandas as pd

from .._errors import SestError, check_width, counted
from .numbers import TEXT

_MARKS = {  # UTF-32 first: its little-endian mark starts with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LATIN = ["cp1252", "cp1250", "mac_roman", "cp850", "latin-1"]
_OTHERS = ["cp1251", "cp1253", "cp1255", "cp1256", "koi8_r", "cp932", "gb18030", "big5", "cp949"]


def decode(raw: bytes, encoding: str | None, notes: list[str]) -> str:
    """The file's text, with a note where the encoding had to be guessed."""
    encoding = encoding or _marked_encoding(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except (UnicodeDecodeError, LookupError) as error:
        if encoding:
            raise SestError(f"The file is not {encoding} text ({error}). Pass encoding=.") from None
        text = raw.decode("utf-8", "replace")
        broken = text.count("\ufffd")
        if len(re.findall(r"[^\x00-\x7f]", text)) > 3 * broken:
            notes.append(f"Bytes that are not UTF-8 were replaced in {counted(broken, 'place')}.")
            return text.lstrip("\ufeff")
        encoding = _legacy_encoding(raw)
        text = raw.decode(encoding)
        notes.append(
            f"The file is not UTF-8 and was read as {encoding}. "
            "If letters look wrong, pass encoding= to sest.read_table."
        )
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise SestError("The file is not a text table. Use CSV, TSV, Excel or Parquet.")
    return text


def _marked_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    head = raw[:2000]
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if head[offset::2].count(0) > len(head) / 5:
            return encoding
    return None


def _legacy_encoding(raw: bytes) -> str:
    lines = islice((line for line in raw.splitlines() if not line.isascii()), 2000)
    cells = b" ".join(
        cell for line in lines for cell in re.split(rb"[,;\t]", line) if not cell.isascii()
    )
    # Detectors stray on a few accents among ASCII, so they are asked only about other scripts.
    candidates = sorted(_LATIN, key=lambda name: _oddness(cells.decode(name, "replace")))
    if len(re.findall(rb"[\x80-\xff]", cells)) > len(re.findall(rb"[A-Za-z]", cells)) + 4:
        from charset_normalizer import from_bytes

        candidates[:0] = [match.encoding for match in from_bytes(cells, cp_isolation=_OTHERS)]
    return next(name for name in candidates if "\ufffd" not in raw.decode(name, "replace"))


def _oddness(text: str) -> int:
    """How many symbols and stray capitals stand inside words, as under a wrong code page."""
    inner = re.findall(r"(?<=[A-Za-z])[^\x00-\x7f](?=[a-z])", text)
    # Read as cp1252, quotes and dashes are rightly there, and must not make a rival look better.
    symbols = sum(not mark.islower() and mark not in "’‘´–—\u00a0\u00ad" for mark in inner)
    return symbols + len(re.findall(r"[a-z][ŽŠŸ]|[\x80-\x9f\ufffd]", text))


def split_cells(text: str, separator: str | None) -> tuple[pd.DataFrame, str]:
    """Every cell of the text, with rows numbered from 0, and the separator that was used."""
    if declared := re.match(r'"?sep=(.)"?[^\S\n]*\n', text):
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    if separator is None and re.fullmatch(
        r"[^,;\t|\n]*(\r?\n-?[\d.]+(,\d+)?)+\s*", text[:10_000].rpartition("\n")[0]
    ):
        separator = ";"  # one column, whose commas are decimal marks
    try:
        separator = separator or max("\t;|,", key=lambda mark: _regularity(text, mark))
        width = max(map(len, _rows(text[:200_000], separator)), default=1)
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
    widths = Counter(len(row) for row in islice(_rows(text[:100_000], separator), 100) if row)
    return max((count for width, count in widths.items() if width > 1), default=0)


def _grid(text: str, separator: str, width: int) -> pd.DataFrame:
    check_width(width)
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
