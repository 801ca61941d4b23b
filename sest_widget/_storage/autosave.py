"""A small file of what a person wrote and reshaped, each beside the rule of its segment."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

import msgspec

from .._model.conditions import Filter
from .._model.origins import Origin
from .._model.record import Edit
from .._model.state import Orphan
from .._model.views import Between, Change
from .._utils.errors import SestError
from .._utils.files import local_path, write_atomically
from .._utils.formatting import counted
from .._utils.progress import is_watched_in_a_notebook

_FORMAT, _VERSION = "sest-widget-notes", 3
_MOST_BYTES = 2**24
_PATIENCE = 10  # seconds, for another writer, who needs a few milliseconds


class Reshaping(msgspec.Struct, frozen=True):
    """An edit, with what its segment is known by when its path may have changed."""

    kpi: str
    title: str
    rule: Filter
    edit: Edit
    exact: bool = True
    family: str | None = None  # as `Orphan` has it
    origin: Origin | None = None  # likewise
    turn: int = 0  # its place among all edits and requests. Version 2 did not keep it.
    undone: int | None = None  # the turn at which it was taken back


class TreeRequest(msgspec.Struct, frozen=True, omit_defaults=True):
    """Another tree, as it was asked for on the tab `kpi`."""

    kpi: str
    family: str
    change: Change | None = None
    between: Between | None = None
    segment: Orphan | None = None  # inside which the periods are compared
    opens: str | None = None  # the name of its new tab, if it has one
    origin: Origin | None = None  # these three are as `Reshaping` has them
    turn: int = 0
    undone: int | None = None


class Work(msgspec.Struct, frozen=True):
    """All that is kept. Every pin is saved as if it had no segment."""

    format: str = _FORMAT
    version: int = _VERSION
    pins: tuple[Orphan, ...] = ()
    edits: tuple[Reshaping, ...] = ()
    requests: tuple[TreeRequest, ...] = ()


Entry = TypeVar("Entry", bound=Orphan | Reshaping | TreeRequest)


class _Head(msgspec.Struct):
    format: str
    version: int


class Autosave:
    """One explorer's use of such a file, which others may be using too.

    The file may not exist yet, and any other kind of file is left alone.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.file = local_path(path).resolve()
        if not self.file.parent.is_dir():
            raise SestError(
                f"autosave={str(path)!r} is not in a folder that exists. Check the path."
            )
        self.read()
        self._held = Work()  # what this explorer last took from the file, or put in it

    def hold(self, work: Work) -> None:
        """Take on some of what was `read`, which `keep` will then replace."""
        self._held = work

    def take_up(self, is_wanted: Callable[[Orphan], bool]) -> list[Orphan]:
        """Give the file's wanted pins that are not yet held, and hold them too."""
        try:
            pins = [
                pin for pin in self.read().pins if is_wanted(pin) and pin not in self._held.pins
            ]
        except SestError:  # which `keep` will report
            return []
        self._held = msgspec.structs.replace(self._held, pins=(*self._held.pins, *pins))
        return pins

    def notice(self, in_file: Work, held: Work, families: Mapping[str, str]) -> str | None:
        """Why an explorer with these tabs may lack notes that its reader expects."""
        name = self.file.name
        if not self.file.exists():
            missing = f"{name!r} is missing, so there are no earlier notes. The first pin makes it."
            if not is_watched_in_a_notebook():  # where the explorer says so
                warnings.warn(missing, stacklevel=4)
            return missing
        others = [
            pin
            for pin in in_file.pins
            if families.get(pin.kpi) == pin.family and pin not in held.pins
        ]
        if not others:
            return None
        pins = counted(len(others), "pin")
        return f"{name!r} has {pins} on this KPI for another table, filter or comparison."

    def keep(self, work: Work) -> None:
        """Write what this explorer has changed. All else in the file, whoever wrote it, stays."""
        if not self.file.parent.is_dir():  # which taking the lock would make again
            raise SestError(f"The folder of {self.file.name!r} is gone.")
        from filelock import FileLock

        # Whoever may write in the folder must be able to take the lock.
        with FileLock(self.file.with_name(f".{self.file.name}.lock"), _PATIENCE, mode=0o666):
            in_file = self.read()
            if not self.file.exists():  # deleting it takes back nothing that is still on screen
                self._held = Work()
            merged = Work(
                pins=_merged(in_file.pins, self._held.pins, work.pins),
                edits=_merged(in_file.edits, self._held.edits, work.edits),
                requests=_merged(in_file.requests, self._held.requests, work.requests),
            )
            write_atomically(self.file, msgspec.json.format(msgspec.json.encode(merged)))
            self._held = work

    def read(self) -> Work:
        """All that the file holds."""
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


def _merged(
    in_file: Sequence[Entry], before: Sequence[Entry], now: Sequence[Entry]
) -> tuple[Entry, ...]:
    """A three-way merge: the file's entries, less those that one explorer had, and then its own.

    Edits replay in order, so an explorer's entries are all written again. Another explorer may
    have changed or removed some of them meanwhile, and those it has not touched stay gone.
    """
    others = list(in_file)
    gone: list[Entry] = []
    for entry in before:
        if entry in others:
            others.remove(entry)
        else:
            gone.append(entry)
    own = [entry for entry in now if entry not in gone]
    return (*(entry for entry in others if entry not in own), *own)
