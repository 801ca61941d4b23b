"""Where a reader is and has been, as it is saved and exported."""

from collections.abc import Iterable
from typing import NamedTuple

from msgspec import Struct

from .._types import Path
from .conditions import Filter


class Place(Struct, frozen=True):
    """One tree's traversal."""

    history: tuple[Path, ...] = ((),)
    index: int = 0


class Pin(Struct, frozen=True, forbid_unknown_fields=True):
    """A segment marked as a finding."""

    kpi: str
    path: Path
    note: str = ""


class Anchor(NamedTuple):
    """What a segment is known by, when its path may have changed."""

    title: str
    rule: Filter
    exact: bool  # whether that rule is


class Orphan(Struct, frozen=True):
    """A pin whose segment the tree no longer has. It is kept until one with that rule returns."""

    kpi: str
    title: str
    rule: Filter
    note: str = ""
    exact: bool = True
    family: str | None = None  # of the question that it was made on, if that is known


class State(Struct, frozen=True):
    """All of an explorer that is not its trees."""

    kpi: str
    places: dict[str, Place]
    pins: tuple[Pin, ...] = ()
    orphans: tuple[Orphan, ...] = ()

    @classmethod
    def start(cls, kpis: Iterable[str]) -> "State":
        places = dict.fromkeys(kpis, Place())
        return cls(next(iter(places)), places)
