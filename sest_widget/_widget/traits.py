"""Pins and trails as the plain values that the explorer's traits hold."""

from itertools import groupby
from numbers import Integral
from typing import Any

import msgspec

from .._model.nodes import is_at_or_below
from .._model.state import Mark, Orphan, Pin
from .._model.views import View
from .._utils.types import Path

#: By the tab and path of their pin.
PinnedViews = dict[tuple[str, Path], tuple[View, ...]]


def pin_traits(pins: list[Pin], orphans: list[Orphan]) -> dict[str, Any]:
    """The traits `pins`, `_orphans` and `_views`."""
    marks = [Mark(pin.kpi, pin.path, pin.note) for pin in pins]
    traits: dict[str, Any] = msgspec.to_builtins({"pins": marks, "_orphans": orphans})
    return traits | {"_views": views_trait({(pin.kpi, pin.path): pin.views for pin in pins})}


def views_trait(views: PinnedViews) -> list[dict[str, Any]]:
    """The trait `_views`, which lists only the pins that have some."""
    return [
        {"kpi": kpi, "path": path, "views": msgspec.to_builtins(own)}
        for (kpi, path), own in views.items()
        if own
    ]


def ending_at(path: Path, place: dict[str, Any]) -> dict[str, Any]:
    """A tab's place after a change at a path. What lay below is gone, and the trail ends there."""
    visited = map(tuple, place["history"][: place["index"] + 1])
    steps = [path if is_at_or_below(step, path) else step for step in visited]
    trail = [step for step, _ in groupby([*steps, path])]
    return {"history": trail, "index": len(trail) - 1}


def is_step(step: object) -> bool:
    """Whether it can be part of a path."""
    return isinstance(step, str | Integral) and not isinstance(step, bool)
