"""What a segment can be defined by: a column, or a part of a date."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from .._utils.types import Array

Kind: TypeAlias = Literal["number", "category", "date"]
Part: TypeAlias = Literal["month", "weekday", "hour"]

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
PART_LEVELS = {"month": MONTHS, "weekday": WEEKDAYS}
SPACES = " \t\r\n\u00a0"  # trimmed from categories, here and in generated code
STRAY_SHARE = 0.05  # of a column's values, the most that may be words among numbers or dates
WRITE_IN = "(write-in)"
YES_NO = {"yes": "no", "y": "n", "true": "false", "t": "f"}
_FEW_EDGES = 64
_LARGEST_SINGLE = float(np.finfo(np.float32).max)
SECONDS = {"days": 86_400, "hours": 3_600, "minutes": 60, "seconds": 1}


class Storage(Struct, frozen=True, omit_defaults=True):
    """How the table holds a column: what generated code must undo to read the same values."""

    type: Literal["number", "cast", "bool", "text", "mixed", "datetime", "duration"]
    renamed: bool = False  # its label is not a string
    padded: bool = False  # some text has spaces around it, or is empty
    infinite: bool = False
    zeros: bool = False  # some codes start with a zero, which numbers would lose
    decimal: str = "."
    swaps: tuple[tuple[str, str], ...] = ()  # replacements that leave a plain number
    specials: tuple[tuple[str, str | None], ...] = ()  # what the swaps leave unmended
    date_format: str | None = None  # see spellings.py
    zone: str | None = None  # an IANA name, or an offset such as "+05:30"
    periods: bool = False  # its times are pandas periods
    clock: bool = False  # its numbers are lengths of time, such as 00:02:23
    answers: tuple[str, ...] = ()  # if there are any, all other text is a write-in
    ticked: tuple[str, str] | None = None  # what parts a list of options, and the one looked for
    written: str | None = None  # the decimal mark or date format of the file that it came from
    single: bool = False  # its floats have 32 bits, so that its 0.2 is not quite 0.2
    collated: bool = False  # its database takes some different texts for equal
    decimals: int | None = None  # of a formula's column, if it holds DECIMALs or whole numbers
    offsets: bool = False  # of a formula's column: its times are written with offsets from UTC
    prefix: str = ""  # a unit that starts each text, and is taken off before the swaps
    suffix: str = ""  # likewise, one that ends each text


class Formula(Struct, frozen=True, omit_defaults=True):
    """SQL for one row's value. It is kept as text, and checked whenever it is worked out."""

    text: str
    terms: "tuple[Feature, ...]" = ()  # how its columns are read, once they have been
    is_condition: bool = False  # it is 1 where it is true, and 0 where it is false
    unit: str = ""  # in which to give a duration, if not in its own
    #: As format 3 had it: a duration is a bare number, a DECIMAL a float, and no offset counts.
    is_untyped: bool = False
    lag: tuple[str, str] | None = None  # if it counts the days from one date to another, those


class Feature(Struct, frozen=True, omit_defaults=True):
    """The description of a column, which is enough to read it from any other table."""

    name: str
    column: str
    kind: Kind
    storage: Storage
    part: Part | None = None
    unit: str = ""  # "%" or a key of SECONDS
    whole: bool = False
    gaps: bool = False
    order: tuple[str, ...] = ()  # its levels, if they have an order, bar any such as "unknown"
    span: tuple[float, float] | None = None  # of whole numbers, the least and the greatest
    is_clock: bool = False  # its whole numbers are times of day, such as 1345
    is_yes_no: bool = False  # if it holds 0 and 1, as an earlier format called those
    formula: Formula | None = None  # if it is worked out from columns, and is not one itself
    is_measure: bool = False  # its numbers are amounts or readings, and not labels such as months

    @property
    def sources(self) -> "tuple[Feature, ...]":
        """The features of the table's own columns from which it is read."""
        return self.formula.terms if self.formula else (self,)

    @property
    def is_condition(self) -> bool:
        """Whether it is a filter's whole condition."""
        return self.formula is not None and self.formula.is_condition

    @property
    def is_flag(self) -> bool:
        return self.span == (0, 1) and not (self.unit or self.part)

    @property
    def flag_names(self) -> tuple[str, str]:
        """What its 0 and 1 are called. Only those of a ticked option must mean no and yes."""
        return ("no", "yes") if self.storage.ticked or self.is_yes_no else ("0", "1")

    @property
    def holds_numbers(self) -> bool:
        """Whether the table has numbers for it, even if they are read as labels."""
        is_number = self.kind == "number" or self.storage.type in ("number", "cast")
        return is_number and not self.is_calendar

    @property
    def is_calendar(self) -> bool:
        """Whether it is a date, or a part of one."""
        return self.kind == "date" or bool(self.part)

    @property
    def is_cycle(self) -> bool:
        """Whether its numbers could be weekdays, months or hours, which go round."""
        spans = [(first, first + length - 1) for first in (0, 1) for length in (7, 12, 24)]
        return self.part == "hour" or self.span in spans

    @property
    def is_within_0_and_1(self) -> bool:
        return self.span is not None and {*self.span} <= {0, 1}

    def held(self, number: float) -> float:
        """The nearest number that the column could hold. A threshold at it means what it says."""
        if not self.storage.single or abs(number) > _LARGEST_SINGLE:
            return number
        return float(np.float32(number))

    def written(self, number: float) -> float:
        """The shortest number that is `held` as this one: 0.2 for 0.20000000298."""
        is_single = self.storage.single and abs(number) <= _LARGEST_SINGLE
        return (
            float(str(np.float32(number))) if is_single and self.held(number) == number else number
        )

    def stored(self, **changes: object) -> "Feature":
        """The same feature, with these changes to its storage."""
        return replace(self, storage=replace(self.storage, **changes))


@dataclass(frozen=True)
class Column:
    """A feature's values: floats with NaN (dates as days from 1970), or level codes with -1."""

    feature: Feature
    values: Array
    levels: tuple[str, ...] = ()

    @property
    def is_category(self) -> bool:
        return self.feature.kind == "category"

    @property
    def missing(self) -> Array:
        missing: Array = self.values < 0 if self.is_category else np.isnan(self.values)
        return missing

    def described(self, **changes: object) -> "Column":
        """The same values, with these changes to their feature."""
        return Column(replace(self.feature, **changes), self.values, self.levels)

    def take(self, rows: Array | slice) -> "Column":
        return Column(self.feature, self.values[rows], self.levels)

    def look_up(self, by_level: Mapping[str, float], other: float, missing: float) -> Array:
        """For each row, what its level maps to."""
        table = np.array([*(by_level.get(level, other) for level in self.levels), missing])
        return table[self.values]


Columns: TypeAlias = Mapping[str, Column]
Features: TypeAlias = Mapping[str, Feature]


def date_part_in(name: str) -> tuple[str, Part] | None:
    """The column and the part, if a name is like "date (month)"."""
    for part in get_args(Part):
        if name.endswith(ending := f" ({part})"):
            return name.removesuffix(ending), part
    return None


def places_among(edges: Array | Sequence[float], values: Array) -> Array:
    """`np.searchsorted`. With few edges, comparing with each is several times as fast."""
    if len(edges) > _FEW_EDGES:
        return np.searchsorted(edges, values)
    places = np.zeros(len(values), np.uint8)
    for edge in edges:
        places += (values > edge).view(np.uint8)  # a view spares a cast
    return places


def level_name(value: object) -> str:
    """A value as a category, the same whatever dtype holds it."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)
