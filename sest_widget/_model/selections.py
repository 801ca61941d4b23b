"""Segments that have no place in the tree: insights, and the parts that filters pick out."""

import json
from collections.abc import Iterable
from itertools import takewhile
from typing import Any, Literal

from msgspec import Struct
from msgspec.structs import replace

from .._utils.types import Path
from .conditions import Filter
from .features import Feature
from .nodes import Node

MOST_INSIGHTS = 5
ABSENT = -1
_INSIGHT = "#"  # which starts no condition in SQL


class TargetProxies(Struct, frozen=True):
    """Columns that share one insight, as they would otherwise take them all. The first leads."""

    columns: tuple[str, ...]
    #: The lead all but gives the KPI, moves with it and with the others, measures its size, is an
    #: earlier step of it, or is a relative of a column that was left out.
    how: Literal["close", "together", "size", "step", "relative"]


class Roster(Struct, frozen=True):
    """The values of an identifier that an insight lists. See rosters.py."""

    feature: str
    noun: str  # in the plural
    values: tuple[str, ...]  # empty in all that is saved or shown to others
    places: tuple[int, ...] = ()  # of each among the column's sorted values, or ABSENT
    counts: tuple[int, int] | None = None  # how many of them the table has, and of all members


class Support(Struct, frozen=True):
    """What an insight rests on, if it fails only through a guessed unit or a few heavy rows."""

    noun: str  # in the plural
    units: int  # that have its rows
    leading: int  # the fewest of them that have over half of its weight


class Selection(Node, frozen=True, omit_defaults=True):
    """The rows of one node, `node_path(path)`, that pass a filter. It has no split."""

    only: Filter = Filter()  # that filter, which is exact even if the node's rule is not
    #: Those that its last step reads, and that the tree does not describe.
    other_features: tuple[Feature, ...] = ()
    proxies: TargetProxies | None = None  # if it is their one insight
    among: str | None = None  # the column whose other values are told beside it
    roster: Roster | None = None
    details: Any = None  # the question's own, of its `insight_details_type`
    support: Support | None = None  # only if it is not reliable
    is_few_rows: bool = False  # it is a few extreme rows, which no other table has
    giant_rows: int = 0  # how many make over half of its total, if a handful do

    @property
    def is_insight(self) -> bool:
        return not conditions_in(self.path)


def support_of(segment: Node) -> Support | None:
    """That of an insight which is not reliable."""
    return segment.support if isinstance(segment, Selection) else None


def insight(rule: Filter, sign: int) -> Selection:
    """Of all rows, with no path yet. `sign` is the way in which it differs."""
    return Selection((), rule=rule, only=rule, traits=rule, rank="high" if sign > 0 else "low")


def numbered(insights: Iterable[Selection]) -> list[Selection]:
    """With their paths, in this order."""
    return [replace(each, path=insight_path(number)) for number, each in enumerate(insights, 1)]


def insight_path(number: int) -> Path:
    """The first insight has the number 1."""
    return (f"{_INSIGHT}{number}",)


def node_path(path: Path) -> Path:
    """The node at a path or, for a selection, the one that it is a part of."""
    return tuple(takewhile(lambda step: isinstance(step, int), path))


def conditions_in(path: Path) -> tuple[str, ...]:
    """The texts of the filters with which a path ends."""
    return tuple(step for step in path if isinstance(step, str) and not step.startswith(_INSIGHT))


def before_filters(path: Path) -> Path:
    """The node or the insight from which a path's filters start."""
    return path[: len(path) - len(conditions_in(path))]


def segment_id(path: Path) -> str:
    """Such as `0.2` for a node, `#1` for an insight and `0.2 ["age > 30"]` for a filter."""
    start, conditions = before_filters(path), conditions_in(path)
    is_insight = start != node_path(path)
    name = ".".join(map(str, start if is_insight else (0, *start)))
    return f"{name} {json.dumps(conditions, ensure_ascii=False)}" if conditions else name


def split_id(id: str) -> tuple[str, tuple[str, ...]] | None:
    """The id from which an id's filters start, and their texts. None if it is no id."""
    start, _, listed = id.partition(" ")
    try:
        conditions = json.loads(listed or "[]")
    except (ValueError, RecursionError):
        return None
    if isinstance(conditions, list) and all(isinstance(text, str) for text in conditions):
        return start, tuple(conditions)
    return None
