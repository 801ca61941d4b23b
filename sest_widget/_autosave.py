"""A small file of what a person wrote and reshaped, each beside the rule of its segment."""

import os

import msgspec

from ._errors import SestError
from ._files import local_path, write_atomically
from ._model.conditions import Filter
from ._model.record import Edit
from ._model.state import Orphan

_FORMAT, _VERSION = "sest-widget-notes", 1
_MOST_BYTES = 2**24


class Reshaping(msgspec.Struct, frozen=True):
    """An edit, with what its segment is known by when its path may have changed."""

    kpi: str
    title: str
    rule: Filter
    edit: Edit


class Work(msgspec.Struct, frozen=True):
    """All that is kept. Every pin is saved as if it had no segment."""

    format: str = _FORMAT
    version: int = _VERSION
    pins: tuple[Orphan, ...] = ()
    edits: tuple[Reshaping, ...] = ()


class _Head(msgspec.Struct):
    format: str
    version: int


class Autosave:
    """One such file. It may not exist yet, and any other kind of file is left alone."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.file = local_path(path).resolve()
        if not self.file.parent.is_dir():
            raise SestError(
                f"autosave={str(path)!r} is not in a folder that exists. Check the path."
            )
        self.read()

    def read(self) -> Work:
        if not self.file.exists():
            return Work()
        name, head = self.file.name, None
        try:
            if self.file.is_file() and self.file.stat().st_size <= _MOST_BYTES:
                head = msgspec.json.decode(raw := self.file.read_bytes(), type=_Head)
            if head and head.format == _FORMAT and head.version <= _VERSION:
                return msgspec.json.decode(raw, type=Work)
        except (msgspec.DecodeError, OSError, RecursionError, UnicodeDecodeError):
            pass
        if head and head.format == _FORMAT and head.version > _VERSION:
            raise SestError(f"{name!r} is from a newer version of sest-widget. Upgrade to open it.")
        raise SestError(
            f"{name!r} is not a file that autosave= wrote, so it is left as it is. Name another."
        )

    def write(self, kpis: list[str], pins: list[Orphan], edits: list[Reshaping]) -> None:
        """Replace what it holds on these KPIs. Another explorer's work on others stays."""
        old = self.read()
        pins = [*(own for own in old.pins if own.kpi not in kpis), *pins]
        edits = [*(own for own in old.edits if own.kpi not in kpis), *edits]
        work = Work(pins=tuple(pins), edits=tuple(edits))
        write_atomically(self.file, msgspec.json.format(msgspec.json.encode(work)))
