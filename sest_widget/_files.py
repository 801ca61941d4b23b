"""Paths, and writing a file whole or not at all."""

import os
import secrets
import stat
from functools import partial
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
