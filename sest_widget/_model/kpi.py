"""What is measured, and on what."""

from msgspec import Struct

from .features import Feature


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


class Unit(Struct, frozen=True):
    """Rows that agree in these features belong together: a customer, an order, a day."""

    features: tuple[Feature, ...]
    noun: str  # in the plural
    paired: bool = False  # each is a cell that both sides of a comparison hold
