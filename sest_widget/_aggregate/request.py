"""The one thing that a backend answers: some named sums, by some keys.

It is a GROUP BY. What is added up is written once, as a function of `Rows`, which are arrays in
memory and Ibis columns in a database. So neither backend knows what the sums are for.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, TypeAlias

from .._model.conditions import Filter
from .._model.features import Column
from .._model.kpi import Unit
from .._model.sums import Histogram
from .._utils.types import Array
from .cells import Cells


class Rows(Protocol):
    """The rows that have a KPI. Each value has one entry for each, and takes arithmetic.

    Attributes
    ----------
    numerator, denominator
        The KPI of one of a row's observations.
    ratio
        The one over the other.
    weight
        What `weight=` gives. None stands for 1 in every row.
    side
        0, or 1 after a change and in a treated arm.
    """

    numerator: Any
    denominator: Any
    weight: Any
    side: Any

    @property
    def ratio(self) -> Any: ...

    def constant(self, number: float) -> Any:
        """A number that can be used with the values."""

    def where(self, test: Any, then: Any, otherwise: Any) -> Any:
        """As `np.where`."""

    def number(self, column: Column, centre: float) -> Any:
        """A numeric column, less a centre. A missing value adds nothing to a sum."""

    def has_value(self, column: Column) -> Any:
        """1 or 0. None stands for 1 in every row."""

    def passes(self, rule: Filter) -> Any:
        """1 or 0."""

    def cell(self, cells: Cells) -> Any:
        """As `Cells` numbers them."""

    def interval(self, values: Any, histogram: Histogram) -> Any:
        """The bin of some numbers."""

    def look_up(self, column: Column, histogram: Histogram, by_bin: Array) -> Any:
        """The entry for each row's bin."""

    def at_hand(self, values: Array, elsewhere: Callable[[], Any]) -> Any:
        """Values that were worked out for the table in memory, and how a database gets its own."""


Value: TypeAlias = Callable[[Rows], Any]
#: The sum, over observations, of the product of these values. With none, it counts them.
Measure: TypeAlias = tuple[Value, ...]


@dataclass(frozen=True, eq=False)
class Code:
    """A key of whole numbers from 0 up to `size`. The answer has each group's."""

    of: Value
    size: int


@dataclass(frozen=True, eq=False)
class Bin:
    """A key of a column's bins in a histogram. The answer has each group's."""

    column: Column
    histogram: Histogram


@dataclass(frozen=True, eq=False)
class ValueOf:
    """A key of a column's own values. The answer is `GroupValues`."""

    column: Column


@dataclass(frozen=True, eq=False)
class UnitOf:
    """A key of units. The answer is `GroupUnits`.

    A database pools units at random where there are too many to fetch. It goes by their `number`,
    and counts them if that is not known yet.
    """

    unit: Unit
    number: float | None = None


@dataclass(frozen=True, eq=False)
class Near:
    """A key of numbers, of which those within a share of each other may be pooled.

    The answer is the share that was used, which is 0 if none were pooled.
    """

    of: Value
    tolerance: float


Key: TypeAlias = Code | Bin | ValueOf | UnitOf | Near


class GroupValues(NamedTuple):
    """Each group's value of a column."""

    column: Column
    histogram: Histogram | None = None  # its bins, if they had to be settled before adding up


class GroupUnits(NamedTuple):
    """Each group's unit."""

    codes: Array  # as `unit_codes` gives them
    dates: Array | None  # if the units are dates
    number: float  # of units in the table, not counting the rows that have none
    notes: tuple[str, ...] = ()  # on any pooling


@dataclass(frozen=True, eq=False)
class Request:
    """Some measures, by some keys.

    Requests that are made together share one pass over the table if they differ only in their last
    key, and hold the same objects for the other keys and the measures.
    """

    keys: Mapping[str, Key]
    measures: Mapping[Hashable, Measure]


class Groups(NamedTuple):
    """The answer to a request, under the names that it used. Arrays have an entry for each group.

    A group's rows agree in every key. Several groups may have the same keys: in memory, each row
    is a group unless all keys are a `Code` or a `Bin`. Sums that are equal may be one array.
    """

    keys: Mapping[str, Any]
    sums: Mapping[Hashable, Array]


#: Answers requests on all rows of one table, wherever they are.
Aggregator: TypeAlias = Callable[[Sequence[Request]], list[Groups]]
