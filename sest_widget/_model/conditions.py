"""Conditions on columns, and their conjunctions."""

import math
from collections.abc import Callable, Iterable

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from .._utils.types import Array
from .features import Columns, Feature

_ALL = slice(None)


class Condition(Struct, frozen=True, omit_defaults=True):
    """`low < value <= high`, or `value in levels`; `negate` turns that around.

    A row without a value matches if and only if `missing` is set.
    """

    feature: str
    low: float | None = None
    high: float | None = None
    levels: tuple[str, ...] | None = None
    negate: bool = False
    missing: bool = False

    def __invert__(self) -> "Condition":
        if self.levels is None and (self.low is None) != (self.high is None):
            return replace(self, low=self.high, high=self.low, missing=not self.missing)
        return replace(self, negate=not self.negate, missing=not self.missing)

    @property
    def tests_values(self) -> bool:
        """False if all that it asks is whether there is a value."""
        return bool(self.levels) or self.low is not None or self.high is not None

    @property
    def takes_any_value(self) -> bool:
        return not self.tests_values and self.negate == (self.levels is not None)

    def takes_number(self, number: float) -> bool:
        """Whether a number passes. Equal bounds, which only words have, mean "equals"."""
        is_above_low = self.low is None or number > self.low or number == self.low == self.high
        return (is_above_low and (self.high is None or number <= self.high)) != self.negate

    def meets(self, low: float, high: float) -> bool:
        """Whether any number above `low` and up to `high` passes."""
        return not _excludes(self, Condition(self.feature, low, high))

    def parts_a_flag(self, feature: Feature) -> bool:
        """Whether its column holds 0 and 1, of which just one passes."""
        return feature.is_flag and self.takes_number(0) != self.takes_number(1)

    @property
    def only_value(self) -> float | None:
        """The one number in its range, if it is so narrow."""
        return self.high if self.high is not None and self.low == just_under(self.high) else None

    def takes(self, level: str) -> bool:
        """Whether a category's value passes."""
        return (level in (self.levels or ())) != self.negate

    def mask(self, columns: Columns, rows: Array | slice = _ALL) -> Array:
        column = columns[self.feature].take(rows)
        if self.levels is not None:
            listed = dict.fromkeys(self.levels, not self.negate)
            return column.look_up(listed, self.negate, self.missing)
        inside = np.ones(len(column.values), bool)
        if self.low is not None:
            inside &= column.values > self.low
        if self.high is not None:
            inside &= column.values <= self.high
        inside ^= self.negate
        if column.feature.gaps:
            inside[column.missing] = self.missing
        return inside


class Filter(Struct, frozen=True, omit_defaults=True):
    """Rows that meet every condition of `all_of`, and no whole conjunction of `none_of`."""

    all_of: tuple[Condition, ...] = ()
    none_of: tuple[tuple[Condition, ...], ...] = ()

    def __and__(self, other: "Filter") -> "Filter":
        """Both filters, in as few conditions as simple reasoning finds."""
        all_of, none_of = merge(self.all_of + other.all_of), list[tuple[Condition, ...]]()
        boxes = self.none_of + other.none_of
        for at, box in enumerate(boxes):
            if any(_excludes(known, part) for known in all_of for part in box):
                continue
            rest = tuple(part for part in box if not any(_excludes(k, ~part) for k in all_of))
            if len(rest) == 1:
                others = Filter(none_of=(*none_of, *boxes[at + 1 :]))
                return Filter((*all_of, ~rest[0])) & others
            none_of.append(rest or box)
        return Filter(all_of, tuple(none_of))

    @property
    def conditions(self) -> list[Condition]:
        """All of them, those in `none_of` too."""
        return [condition for box in (self.all_of, *self.none_of) for condition in box]

    @property
    def features(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(condition.feature for condition in self.conditions))

    @property
    def values_named(self) -> int:
        """How many thresholds and levels a reader must hold in mind."""
        named = (x for c in self.conditions for x in (*(c.levels or ()), c.low, c.high))
        return len([value for value in named if value is not None])

    def each(self, change: Callable[[Condition], Condition]) -> "Filter":
        """The filter with every condition changed."""
        none_of = tuple(tuple(map(change, box)) for box in self.none_of)
        return Filter(tuple(map(change, self.all_of)), none_of)

    def without(self, feature: str) -> "Filter":
        """The filter with no condition on one feature."""
        all_of, *none_of = (
            tuple(part for part in box if part.feature != feature)
            for box in (self.all_of, *self.none_of)
        )
        return Filter(all_of, tuple(filter(None, none_of)))

    def mask(self, columns: Columns, size: int, rows: Array | slice = _ALL) -> Array:
        """Which of `size` rows pass."""
        passes = np.ones(size, bool)
        for condition in self.all_of:
            passes &= condition.mask(columns, rows)
        for box in self.none_of:
            passes &= ~Filter(box).mask(columns, size, rows)
        return passes


def just_under(number: float) -> float:
    """The next float down, with which `x >= number` is held as `x > bound`."""
    return math.nextafter(number, -math.inf)


def round_above(bound: float | None) -> float | None:
    """The number that a bound is `just_under`, if that is one which a person would write."""
    if bound is None:
        return None
    above = math.nextafter(bound, math.inf) + 0.0  # never −0
    if _is_single(bound):  # which is itself what a column of 32-bit floats holds for one
        return None
    return above if float(f"{above:.15g}") == above or _is_single(above) else None


def _is_single(number: float) -> bool:
    with np.errstate(over="ignore"):
        return float(np.float32(number)) == number


def merge(conditions: Iterable[Condition]) -> tuple[Condition, ...]:
    """The same conjunction, with conditions on one column joined where one can say both."""
    merged: list[Condition] = []
    for condition in conditions:
        for at, earlier in enumerate(merged):
            if both := _intersect(earlier, condition):
                merged[at] = both
                break
        else:
            merged.append(condition)
    return tuple(merged)


def _intersect(a: Condition, b: Condition) -> Condition | None:
    if a.feature != b.feature:
        return None
    missing = a.missing and b.missing
    if a.levels is not None and b.levels is not None:
        if a.negate and b.negate:
            return replace(a, levels=tuple(dict.fromkeys(a.levels + b.levels)), missing=missing)
        listed, other = (b, a) if a.negate else (a, b)
        levels = tuple(filter(other.takes, listed.levels or ()))
        return replace(listed, levels=levels, missing=missing)
    if a.negate or b.negate:
        return _less(*((b, a) if a.negate else (a, b)))
    low = max((c.low for c in (a, b) if c.low is not None), default=None)
    high = min((c.high for c in (a, b) if c.high is not None), default=None)
    if low is not None and high is not None and low >= high:
        return Condition(a.feature, negate=True, missing=missing)
    return Condition(a.feature, low, high, missing=missing)


def _less(kept: Condition, gap: Condition) -> Condition | None:
    """A range and the outside of another, where that leaves one piece."""
    if kept.negate or gap.low is None or gap.high is None:
        return None
    if kept.high is not None and kept.high <= gap.high:
        return _intersect(kept, Condition(gap.feature, high=gap.low, missing=gap.missing))
    if kept.low is not None and kept.low >= gap.low:
        return _intersect(kept, Condition(gap.feature, low=gap.high, missing=gap.missing))
    return None


def _excludes(a: Condition, b: Condition) -> bool:
    """Whether no row can meet both."""
    both = _intersect(a, b)
    return both is not None and not (both.missing or both.tests_values or both.takes_any_value)
