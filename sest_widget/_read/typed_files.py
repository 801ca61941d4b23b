"""Files whose columns have types of their own, and formats that can only be named."""

import io
from pathlib import Path

import pandas as pd

from .._utils.errors import SestError
from .value_labels import with_labels

_FEATHER, _SPSS, _STATA = (b"ARROW1", b"FEA1"), (b"$FL2", b"$FL3"), b"<stata_dta>"
_UNREAD = {
    b"SQLite format 3": "an SQLite database. Open it with Ibis, and pass one of its tables",
    b"%PDF": "a PDF. Export its table as CSV",
    b"\x89HDF": "an HDF5 file. Read it with pandas.read_hdf, and pass the table",
    b"ORC": "an ORC file. Read it with pandas.read_orc, and pass the table",
    b"Obj\x01": "an Avro file. Convert it to Parquet",
    b"HEADER RECORD*": "a SAS transport file. Read it with pandas.read_sas, and pass the table",
    bytes(12) + b"\xc2\xea\x81\x60": "a SAS file. Read it with pandas.read_sas, and pass the table",
    b"RDX": "an R workspace. Write its table as CSV or Parquet",
    b"X\n\x00\x00\x00": "an R object. Write it as CSV or Parquet",
    b"\x80\x04\x95": "a pickle, which could run code. Load it yourself, and pass the table",
    b"\x80\x05\x95": "a pickle, which could run code. Load it yourself, and pass the table",
}


def read_typed(raw: bytes, file: Path) -> pd.DataFrame | None:
    """A Feather, Stata or SPSS table, with its value labels. None for text or a workbook."""
    is_binary = b"\0" in raw[:1_000] or raw.startswith((b"%PDF", b"HEADER RECORD*"))
    for magic, advice in _UNREAD.items():
        if is_binary and raw.startswith(magic):
            raise SestError(f"{file.name!r} is {advice}.")
    if raw[8:12] == b"DUCK" and is_binary:
        raise SestError(f"{file.name!r} is a DuckDB database. Open it with Ibis, and pass a table.")
    try:
        if raw.startswith(_FEATHER):
            return pd.read_feather(io.BytesIO(raw))
        if raw.startswith(_STATA) or ".dta" in file.suffixes:  # before 2013, it had no mark
            return _read_stata(raw)
        return _read_spss(raw, file) if raw.startswith(_SPSS) else None
    except SestError:
        raise
    except Exception as error:  # each reader has errors of its own for a damaged file
        raise SestError(f"{file.name!r} cannot be read ({error}). Check the file.") from None


def _read_stata(raw: bytes) -> pd.DataFrame:
    with pd.read_stata(io.BytesIO(raw), convert_categoricals=False, iterator=True) as reader:
        table, sets = reader.read(), reader.value_labels()  # type: ignore[attr-defined]
        # pandas has no public way to tell which set of labels is which column's.
        set_names = zip(table.columns, reader._lbllist, strict=True)  # type: ignore[attr-defined]
    return with_labels(table, {name: sets.get(own, {}) for name, own in set_names})


def _read_spss(raw: bytes, file: Path) -> pd.DataFrame:
    try:
        import pyreadstat
    except ImportError:
        raise SestError(
            f"{file.name!r} is an SPSS file. To read it, install sest-widget[spss]."
        ) from None
    table, about = pyreadstat.read_sav(io.BytesIO(raw))
    return with_labels(table, about.variable_value_labels)
