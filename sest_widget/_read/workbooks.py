"""The sheets of a workbook, as grids of cells."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from xml.etree import ElementTree

import pandas as pd

from .._utils.errors import SestError, check_fill, check_width, did_you_mean
from .._utils.formatting import some
from .._utils.notes import Note

_CELL_BYTES = 20  # the least that a cell with a value takes in a sheet's XML


def read_sheets(raw: bytes, sheet: str | int | None) -> Iterator[tuple[pd.DataFrame, list[str]]]:
    """The sheet that was asked for, or else each in turn, with any note on which it is."""
    from python_calamine import CalamineError, SheetVisibleEnum

    try:
        book = pd.ExcelFile(io.BytesIO(raw), engine="calamine")
        names = [str(name) for name in book.sheet_names]
        if isinstance(sheet, int) and 0 <= sheet < len(names):
            sheet = names[sheet]
        if sheet is not None and sheet not in names:
            raise SestError(f"There is no sheet {sheet!r}. {did_you_mean(str(sheet), names)}")
        visible = [
            own.name for own in book.book.sheets_metadata if own.visible == SheetVisibleEnum.Visible
        ]
        # A hidden sheet may be an old copy, so it is read only if no other has what is wanted.
        asked = sorted(names, key=lambda name: name not in visible) if sheet is None else [sheet]
        for name in asked:
            _check_extent(raw, name)
            grid = pd.read_excel(book, name, header=None, dtype=object, na_filter=False)
            if min(grid.shape) > 1 or name == asked[-1]:
                check_width(grid.shape[1])
                hidden = "" if name in visible else ", which is hidden,"
                told = f"Read sheet {name!r}{hidden} of {some(names)}."
                note = Note(told, "sest.read_table takes sheet=.")
                yield grid.map(_cell_text), [note] if len(asked) > 1 else []
    except CalamineError as error:
        raise SestError(f"The workbook cannot be read ({error}). Save it again.") from None


def _check_extent(raw: bytes, name: str) -> None:
    """Reading a sheet takes memory for every cell up to its furthest, however few are filled."""
    with suppress(zipfile.BadZipFile, KeyError, StopIteration, ElementTree.ParseError):  # not .xlsx
        archive = zipfile.ZipFile(io.BytesIO(raw))
        sheets, links = (
            ElementTree.fromstring(archive.read(f"xl/{part}")).iter()
            for part in ("workbook.xml", "_rels/workbook.xml.rels")
        )
        ids = next(sheet.attrib for sheet in sheets if sheet.get("name") == name).values()
        path = next(link.attrib["Target"] for link in links if link.get("Id") in ids)
        xml = archive.read("xl/" + path.removeprefix("/xl/"))
        far_columns = re.findall(rb'c r="([A-Z]{2,3})\d+"[^>]*(?<!/)>', xml)
        width = max(map(_column_number, {b"Z", *far_columns}))
        last_row = re.match(rb'.*c r="[A-Z]+(\d+)"[^>]*(?<!/)>', xml, re.DOTALL)
        check_fill(int(last_row[1]) if last_row else 1, width, len(xml) // _CELL_BYTES)


def _column_number(letters: bytes) -> int:
    """A is 1, and AA is 27."""
    return int(sum((letter - ord("A") + 1) * 26**at for at, letter in enumerate(letters[::-1])))


def _cell_text(cell: object) -> str:
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    # A fourth decimal keeps a true 1.234 from being taken for a grouped thousand.
    if isinstance(cell, float) and len(str(cell).partition(".")[2]) == 3:
        return f"{cell}0"
    return str(cell)
