"""What a reader asks for from the screen: a chart of a segment, or another tree."""

from typing import Literal, TypeAlias

from msgspec import Struct

from .._utils.types import Path

Period: TypeAlias = Literal["day", "week", "month", "quarter", "year"]
#: A figure of a segment, by its attribute's name. "value" is the KPI as it was asked for.
Shown: TypeAlias = Literal["value", "mean", "total", "size"]
#: By what a caller calls each.
SHOWN_AS: dict[str | None, Shown] = {
    None: "value",
    "mean": "mean",
    "total": "total",
    "rows": "size",
}


# In JavaScript, an object with a `then` would be taken for a promise.
class View(Struct, frozen=True, omit_defaults=True, rename={"then": "second"}):
    """A segment by a column."""

    by: str
    then: str | None = None
    period: Period | None = None
    measure: Shown = "value"
    is_case: bool = False  # it is set among all rows, as the case for an insight
    by_parts: bool = False  # of a change: by volume, mix and rate
    is_long: bool = False  # it has room for many more values


class Change(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """How a tree is to be asked for again. Another `kpi` gets a tab of its own."""

    kpi: str | None = None
    ignore: tuple[str, ...] = ()
    keep: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()  # columns of numbers, to be read as such
    measures: tuple[str, ...] = ()
    unit: str | bool | None = None  # True: one is to be looked for again
    date: str | None = None
    where: str | None = None  # beside any condition that it has
    per: str | None = None
    count: str | None = None
    adjust: tuple[str, ...] = ()  # beside any columns that it is adjusted for


class Remedy(Struct, frozen=True):
    """What a caution suggests, and the words on its button."""

    label: str
    change: Change


class Between(Struct, frozen=True):
    """The change from one period of a date to another, each known by its label."""

    by: str
    before: str
    after: str
    measure: Shown = "value"


class Asking(Struct, frozen=True, forbid_unknown_fields=True):
    """A message from the browser. js/state/types.ts says what each `ask` is answered with."""

    ask: str
    kpi: str = ""
    path: Path = ()
    by: str | None = None  # of a split
    view: View | None = None
    measure: Shown = "value"
    order: tuple[str, bool] | None = None
    change: Change | None = None
    between: Between | None = None
    title: str | None = None
