"""What is measured, and on what."""

from typing import Literal, TypeAlias

from msgspec import Struct

from .features import Feature

#: What one row holds: one observation, which may be a person; many trials; or sums over many.
RowsHold: TypeAlias = Literal["one", "trials", "sums"]


class Kpi(Struct, frozen=True, omit_defaults=True):
    """What is measured: sum(weight × value) / sum(weight × per)."""

    value: Feature
    weight: Feature | None = None
    per: Feature | None = None
    positive: tuple[str, ...] | None = None  # the categories that count as 1
    rate: bool = False  # every value is 0 or 1
    signed: bool = False  # some values are negative
    intensive: bool = False  # a score or a level, which is averaged and never summed
    count: Feature | None = None  # how many identical observations a row stands for
    trials: bool = False  # the value counts successes out of `per` trials

    @property
    def name(self) -> str:
        return self.value.name

    @property
    def is_weighted(self) -> bool:
        """Whether rows may differ in their denominator."""
        return self.weight is not None or self.per is not None


class Unit(Struct, frozen=True):
    """Rows that agree in these features belong together: a customer, an order, a day."""

    features: tuple[Feature, ...]
    noun: str  # in the plural
    paired: bool = False  # each is a cell that both sides of a comparison hold

    @property
    def names(self) -> list[str]:
        return [feature.name for feature in self.features]
