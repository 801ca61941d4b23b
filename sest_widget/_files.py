"""Paths, and writing a file whole or not at all."""

import os
import secrets
import shutil
from pathlib import Path

from ._errors import SestError


def local_path(path: object) -> Path:
    """A caller's path, with a leading ~ expanded."""
    if not isinstance(path, str | os.PathLike):
        raise SestError(f"A {type(path).__name__} is not a file's path. Pass the path.")
    return Path(path).expanduser()


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    """Replace the file in one step, so that a failure leaves what was there."""
    target = local_path(path).resolve()
    if target.is_dir() or not target.parent.is_dir():
        raise SestError(f"{str(path)!r} is not a file in a folder that exists. Check the path.")
    draft = target.with_name(f".{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
