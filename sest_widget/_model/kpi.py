"""What is measured, and on what."""

from typing import Literal, NamedTuple, TypeAlias

from msgspec import Struct
from msgspec.structs import replace

from .features import Feature, Formula

#: What one row holds: one observation, which may be a person; many trials; or sums over many.
RowsHold: TypeAlias = Literal["one", "trials", "sums"]


Aggregate: TypeAlias = Literal["mean", "total", "quantile"]

EVERY_ROW = "1"  # the formula whose total counts rows
UNNAMED_UNITS = "groups"


class Operand(NamedTuple):
    """A column or, with a formula, what to call that."""

    name: str
    formula: Formula | None = None


class MetricSpec(NamedTuple):
    """A KPI as a caller defines it, before any row is read."""

    text: str
    value: Operand
    aggregate: Aggregate | None = None  # as the text has it
    per: Operand | None = None  # likewise
    fraction: float | None = None  # that its aggregate takes: 0.5 for a median
    label: str | None = None  # its display name

    @property
    def name(self) -> str:
        return self.label or self.text

    @property
    def is_holistic(self) -> bool:
        """Whether it is no ratio of sums, and so cannot be rolled up from its parts."""
        return self.aggregate not in (None, "mean", "total")


class Kpi(Struct, frozen=True, omit_defaults=True):
    """What is measured: sum(weight × value) / sum(weight × per)."""

    value: Feature
    weight: Feature | None = None
    per: Feature | None = None
    positive: tuple[str, ...] | None = None  # the categories that count as 1
    rate: bool = False  # every value is 0 or 1
    signed: bool = False  # some values are negative
    intensive: bool = False  # a score or a reading, which is averaged and never summed
    count: Feature | None = None  # how many identical observations a row stands for
    trials: bool = False  # the value counts successes out of `per` trials

    where: Feature | None = None  # only the rows in which it is 1 are used
    # These four are as `MetricSpec` has them. Without a text, it is the name of the value's column.
    text: str | None = None
    aggregate: Aggregate | None = None
    fraction: float | None = None
    label: str | None = None
    is_untyped: bool = False  # as format 3 had it: a ratio's durations are each in their own unit
    is_share: bool = False  # the value is a part of `per`, as profit is of sales

    @property
    def name(self) -> str:
        return self.spec.name

    @property
    def spec(self) -> MetricSpec:
        """What to ask of other rows, for the same KPI."""
        value = Operand(self.value.name, self.value.formula)
        per = Operand(self.per.name, self.per.formula) if self.per and self.per.formula else None
        return MetricSpec(
            self.text or value.name, value, self.aggregate, per, self.fraction, self.label
        )

    def typed(self) -> "Kpi":
        """With its formulas as they are read now, whichever format it was saved in."""

        def retyped(feature: Feature) -> Feature:
            formula = feature.formula and replace(feature.formula, is_untyped=False)
            return replace(feature, formula=formula)

        per, where = (feature and retyped(feature) for feature in (self.per, self.where))
        return replace(self, value=retyped(self.value), per=per, where=where, is_untyped=False)

    @property
    def factors(self) -> dict[str, Feature]:
        """Those that it has of "weight", "per" and "count"."""
        roles = {"weight": self.weight, "per": self.per, "count": self.count}
        return {role: feature for role, feature in roles.items() if feature}

    @property
    def defining(self) -> list[Feature]:
        """The features of the columns that it is worked out from."""
        return [own for feature in (self.value, *self.factors.values()) for own in feature.sources]

    @property
    def sources(self) -> list[Feature]:
        """Those, and any that choose its rows."""
        return [*self.defining, *(self.where.sources if self.where else ())]

    @property
    def counts_rows(self) -> bool:
        return self.value.formula is not None and self.value.formula.text == EVERY_ROW

    @property
    def is_holistic(self) -> bool:
        return self.spec.is_holistic

    @property
    def is_weighted(self) -> bool:
        """Whether rows may differ in their denominator."""
        return self.weight is not None or self.per is not None


class Unit(Struct, frozen=True):
    """Rows that agree in these features belong together: a customer, an order, a day."""

    features: tuple[Feature, ...]
    noun: str  # in the plural
    paired: bool = False  # each is a cell that both sides of a comparison hold
    crossed: "Unit | None" = None  # a second grouping of the same rows, as days are to stores

    @property
    def names(self) -> list[str]:
        return [feature.name for feature in self.features]

    @property
    def is_named(self) -> bool:
        """Whether its noun is one that the table's owner would use."""
        return self.noun != UNNAMED_UNITS and not self.noun.endswith(" values")

    @property
    def members(self) -> str:
        """Its noun, or words that stand in for one."""
        return self.noun if self.is_named else "groups of similar rows"

    @property
    def groupings(self) -> "list[Unit]":
        return [self, self.crossed] if self.crossed else [self]

    @property
    def all_features(self) -> list[Feature]:
        """Those of both groupings."""
        return [feature for grouping in self.groupings for feature in grouping.features]

    @property
    def is_date(self) -> bool:
        return len(self.features) == 1 and self.features[0].kind == "date"
