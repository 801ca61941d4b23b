"""Paths, and writing a file whole or not at all."""

import os
import secrets
import stat
from functools import partial
from pathlib import Path

from .errors import SestError

_KNOWN_EXTENSIONS = {
    *(".sest", ".json", ".html", ".htm", ".ipynb", ".py", ".sql", ".xml", ".yaml", ".yml"),
    *(".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".csv", ".tsv", ".parquet", ".feather", ".arrow"),
    *(".dta", ".sav", ".h5", ".pkl", ".pickle", ".joblib", ".db", ".sqlite", ".duckdb"),
    *(".pdf", ".doc", ".docx", ".ppt", ".pptx", ".md", ".tex", ".rtf"),
    *(".png", ".jpg", ".jpeg", ".gif", ".svg", ".webp", ".zip", ".gz", ".bz2", ".xz"),
}


def local_path(path: object) -> Path:
    """A caller's path, with a leading ~ expanded."""
    if not isinstance(path, str | os.PathLike):
        raise SestError(f"A {type(path).__name__} is not a file's path. Pass the path.")
    return Path(path).expanduser()


def check_extension(path: object, kind: str, *fitting: str) -> None:
    """Refuse a name that promises another format, and so might replace a table."""
    extension = local_path(path).suffix.lower()
    if extension in _KNOWN_EXTENSIONS and extension not in fitting:
        raise SestError(
            f"This writes {kind}, and not a {extension} file. End its name in {fitting[0]}. "
            "For a table, use to_frame(), and for a picture, chart()."
        )


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    """Replace the file in one step, so that a failure leaves what was there."""
    target = local_path(path).resolve()
    if (target.exists() and not target.is_file()) or not target.parent.is_dir():
        raise SestError(
            f"{str(path)!r} is not an ordinary file in a folder that exists. Check the path."
        )
    draft = target.with_name(f".{secrets.token_hex(6)}.tmp")
    mode = stat.S_IMODE(target.stat().st_mode) if target.exists() else None
    opener = partial(os.open, mode=0o666 if mode is None else 0o600)  # the file may be private
    try:
        with open(draft, "xb", opener=opener) as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        if mode is not None:
            draft.chmod(mode)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
