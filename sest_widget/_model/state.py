"""Where a reader is and has been, as it is saved and exported."""

from collections.abc import Iterable
from typing import NamedTuple

from msgspec import Struct

from .._utils.types import Path
from .conditions import Filter
from .origins import Origin
from .selections import before_filters
from .views import View


class Place(Struct, frozen=True):
    """One tree's traversal."""

    history: tuple[Path, ...] = ((),)
    index: int = 0


class Mark(Struct, frozen=True, forbid_unknown_fields=True):
    """A segment marked as a finding, as the trait `pins` has it."""

    kpi: str
    path: Path
    note: str = ""


class Pin(Mark, frozen=True):
    """With the charts that were pinned with it."""

    views: tuple[View, ...] = ()


class Anchor(NamedTuple):
    """What a segment is known by, when its path may have changed."""

    title: str
    rule: Filter
    exact: bool  # whether that rule is
    is_insight: bool = False
    conditions: tuple[str, ...] = ()  # of a part from `where`. The rule is then that of its start.


class Orphan(Struct, frozen=True):
    """A pin whose segment the tree no longer has. It is kept until one with that rule returns."""

    kpi: str
    title: str
    rule: Filter
    note: str = ""
    exact: bool = True
    family: str | None = None  # of the question that it was made on, if that is known
    is_insight: bool = False
    conditions: tuple[str, ...] = ()
    views: tuple[View, ...] = ()
    origin: Origin | None = None  # of the tab that it was made on, if that is known

    @property
    def anchor(self) -> Anchor:
        return Anchor(self.title, self.rule, self.exact, self.is_insight, self.conditions)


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

    def for_readers(self) -> "State":
        """Without the trail of clicks, any filter that was not pinned, or a closed tab's notes."""

        def place(kpi: str) -> Place:
            path = self.places[kpi].history[self.places[kpi].index]
            is_pinned = any(pin.kpi == kpi and pin.path == path for pin in self.pins)
            return Place((path if is_pinned else before_filters(path),))

        orphans = tuple(
            Orphan(each.kpi, each.title, Filter(), each.note)
            for each in self.orphans
            if each.kpi in self.places
        )
        return State(self.kpi, {kpi: place(kpi) for kpi in self.places}, self.pins, orphans)

    def paths(self, kpi: str) -> list[Path]:
        """Those of one tree that are in its history, or pinned."""
        return [*self.places[kpi].history, *(pin.path for pin in self.pins if pin.kpi == kpi)]
