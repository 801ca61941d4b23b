"""Tables from files, whatever their format and compression."""

import bz2
import gzip
import io
import lzma
import os
import re
import warnings
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import IO, Any, NamedTuple
from urllib.parse import unquote

import pandas as pd

from .._utils.errors import MAX_FILE_BYTES, SestError
from .._utils.files import local_path
from .._utils.formatting import some
from .choosing import choose_table
from .encodings import decode, guess_note
from .grid import without_sum_row
from .records import is_json, read_records
from .text import split_cells
from .typed_files import read_typed
from .values import Decisions, type_columns
from .workbooks import read_sheets

# Keys of DataFrame.attrs
NOTES, PERCENTS, SPELLINGS = "sest_notes", "sest_percents", "sest_spellings"
OFFSETS = "sest_offsets"
_STREAMS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"
_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,14}")  # no leading zero, and a float holds it


class File(NamedTuple):
    """A file's table and, if its cells had to be typed, how they were written."""

    table: pd.DataFrame
    texts: pd.DataFrame | None = None
    decided: Decisions | None = None


def read_table(
    path: str | os.PathLike[str],
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
) -> pd.DataFrame:
    """Read a CSV, TSV, Excel, JSON, Parquet, Feather, Stata or SPSS file as people save them.

    Everything is detected. The keywords settle what a file leaves ambiguous, and a warning says
    when one is needed. Text files may be compressed with gzip, bzip2, xz or zip.

    Parameters
    ----------
    path : str or path
        A local file.
    sheet : str or int, optional
        The name or position of an Excel sheet. By default, the first visible one with a table.
    encoding : str, optional
        The encoding of a text file, such as ``"cp1250"``.
    separator : str, optional
        The character between cells.
    decimal : {".", ","}, optional
        The decimal mark.
    dayfirst : bool, optional
        Whether 01/02/2024 is 1 February.

    Returns
    -------
    pandas.DataFrame
        The table. What was skipped or guessed reaches the ``notes`` of a tree built from it.
    """
    table, _, decided = read_file(path, sheet, encoding, separator, decimal, dayfirst)
    if decided:
        for doubt in decided.doubts.values():
            warnings.warn(doubt, stacklevel=2)
    return table


def read_file(
    path: str | os.PathLike[str],
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    wanted: Collection[str] = (),
) -> File:
    """See `read_table`. Of several tables, it reads one that has the `wanted` columns."""
    if decimal not in (None, ".", ","):
        raise SestError(f"decimal={decimal!r} is not allowed. Use '.' or ','.")
    if separator is not None and len(separator) != 1:
        raise SestError(f"separator={separator!r} is not allowed. Use one character.")
    file = local_path(path)
    notes: list[str] = []
    guess = None
    try:
        if _is_parquet(file):
            return File(_read_parquet(file))
        raw = _unpack(file)
    except FileNotFoundError:
        raise SestError(f"There is no file {str(file)!r}. Check the path.") from None
    except (OSError, EOFError, zipfile.BadZipFile, lzma.LZMAError, zlib.error) as error:
        raise SestError(f"{file.name!r} cannot be read ({error}). Check the file.") from None
    if raw.startswith(b"PAR1"):
        raise SestError(f"{file.name!r} is a compressed Parquet file. Unpack it first.")
    grids: Iterable[tuple[pd.DataFrame, list[str]]]
    if raw.startswith((b"PK\x03\x04", _OLD_EXCEL)):
        grids = read_sheets(raw, sheet)
    elif sheet is not None:
        raise SestError(f"{file.name!r} is not a workbook, so it has no sheets. Remove sheet=.")
    elif (typed := read_typed(raw, file)) is not None:
        return File(typed)
    else:
        text, guess = decode(raw, encoding, notes)
        if is_json(text):
            table = read_records(text, notes)
            if guess:
                notes.append(guess_note(guess, table[[]]))
            table.attrs = {NOTES: notes}
            return File(table)
        grid, separator = split_cells(text, separator)
        grids = [(grid, notes)]
    texts, notes, _ = choose_table(grids, wanted)
    if guess:
        notes.insert(0, guess_note(guess, texts))
    table, decided = type_columns(texts, notes, decimal, separator, dayfirst)
    table = without_sum_row(table, notes)
    table.attrs = {
        NOTES: [*notes, *decided.doubts.values()],
        PERCENTS: {
            name: _outline(values)
            for name, values in table.items()
            if name in decided.percents and values.dtype.kind in "if"
        },
        SPELLINGS: decided.spellings,
        OFFSETS: decided.offsets,
    }
    return File(table, texts.iloc[: len(table)], decided)


def _outline(values: pd.Series) -> list[float]:
    """The least and the greatest value, and their most decimals. Rescaling changes one of them."""
    decimals = next((at for at in range(12) if values.round(at).equals(values)), 12)
    return [float(values.min()), float(values.max()), decimals]


def still_percents(table: pd.DataFrame) -> list[str]:
    """The columns that a file wrote as percentages, unless they have been rescaled since."""
    known, found = table.attrs.get(PERCENTS), []
    if not isinstance(known, dict):
        return []
    for name, values in table.items():
        if name in known and values.dtype.kind in "if":
            (low, high, decimals), (least, most, digits) = _outline(values), known[name]
            if least <= low and high <= most and decimals <= digits:
                found.append(str(name))
    return found


def _is_parquet(file: Path) -> bool:
    if file.is_dir():
        return any(file.rglob("*.parquet"))
    with file.open("rb") as stream:
        return stream.read(4) == b"PAR1"


def _read_parquet(file: Path) -> pd.DataFrame:
    try:
        table = pd.read_parquet(file, partitioning=_partitioning(file))
    except ValueError as error:
        raise OSError(error) from None
    repeated = [name for name in table.index.names if name in table.columns]
    if repeated:  # as `set_index(drop=False)` leaves it
        table = table.reset_index(repeated, drop=True)
    return table.reset_index() if any(table.index.names) else table


def _partitioning(path: Path) -> Any:
    """The columns that folders such as `year=2024` name, with types that lose nothing.

    Left to itself, Arrow reads 01 as 1, and makes dictionaries that it cannot join if one is null.
    """
    import pyarrow as pa
    from pyarrow.dataset import dataset, partitioning

    files, written = dataset(path), defaultdict[str, set[str]](set)
    for file in files.files:
        for folder in Path(os.path.relpath(file, path)).parent.parts:
            name, is_partition, value = folder.partition("=")
            if is_partition:
                written[unquote(name)].add(value)

    def type_of(name: str) -> Any:
        if name in files.schema.names:
            return files.schema.field(name).type
        are_numbers = all(map(_PLAIN_INTEGER.fullmatch, written[name] - {_NULL_PARTITION}))
        return pa.int64() if are_numbers else pa.string()

    schema = pa.schema({name: type_of(name) for name in written})
    return partitioning(schema, flavor="hive", dictionaries="infer")


def _unpack(file: Path) -> bytes:
    """The bytes of the table, or of the whole workbook."""
    _check_size(file.stat().st_size)
    raw = file.read_bytes()
    for magic, opener in _STREAMS.items():
        if raw.startswith(magic):
            return _inflate(opener, raw)
    if not raw.startswith(b"PK\x03\x04"):
        return raw
    archive = zipfile.ZipFile(io.BytesIO(raw))
    _check_size(sum(member.file_size for member in archive.infolist()))
    names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
    if "[Content_Types].xml" in names or "mimetype" in names:
        return raw
    names = [name for name in names if not name.endswith("/")]
    if len(names) != 1:
        raise SestError(f"The archive holds {some(names)}. Unpack it and pass one file.")
    return archive.read(names[0])


def _inflate(opener: Callable[[IO[bytes]], IO[bytes]], raw: bytes) -> bytes:
    # Streams do not declare their size. Measuring first refuses a huge one without holding it.
    with opener(io.BytesIO(raw)) as stream:
        while stream.read(2**22):
            _check_size(stream.tell())
    with opener(io.BytesIO(raw)) as stream:
        return stream.read()


def _check_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise SestError(
            f"The file holds more than the limit of {MAX_FILE_BYTES / 2**30:g} GiB. "
            "Open it with Ibis and pass that table, which stays on disk."
        )
