"""What each column of a table was taken for."""

from typing import Literal, TypeAlias

from msgspec import Struct

from .features import Feature

Role: TypeAlias = Literal["kpi", "label", "measure", "date", "identifier", "text", "empty"]


class ColumnRole(Struct, frozen=True, omit_defaults=True):
    """One row of `SegmentTree.columns`."""

    name: str
    role: Role
    used: bool = False  # whether it was searched
    reason: str = ""  # why not, or with what limit
    reading: str = ""  # how its cells were converted, if they were
    holds_numbers: bool = False  # which could be labels or a measure


def role_of(feature: Feature) -> Role:
    """As far as its feature alone can say."""
    if feature.is_calendar:
        return "date"
    return "measure" if feature.kind == "number" and not feature.is_flag else "label"
