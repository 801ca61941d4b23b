"""Some rows of a table in memory, as arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._columns.bins import bins_of
from ..._columns.table import Table
from ..._model.conditions import Filter
from ..._model.features import Column, places_among
from ..._model.sums import Histogram
from ..._utils.types import Array
from ..cells import Cells
from ..request import Bin, Code, Measure, Value


class ArrayRows:
    """`Rows`, for one run of a table's."""

    def __init__(self, table: Table, rows: slice) -> None:
        measured, self._table, self._rows = table.measured, table, rows
        self.numerator, self.denominator = measured.numerator[rows], measured.denominator[rows]
        self.weight: Any = None if measured.weights is None else measured.weights[rows]
        self.side = table.side[rows]
        self._values: dict[Value, Array | None] = {}
        #: The count of each row, times some values. None stands for 1.
        self._products: dict[Measure, Array | None] = {
            (): None if measured.counts is None else measured.counts[rows]
        }

    @property
    def ratio(self) -> Array:
        return np.asarray(self.numerator / np.where(self.denominator > 0, self.denominator, np.inf))

    def constant(self, number: float) -> float:
        return float(number)

    def where(self, test: Array, then: Any, otherwise: Any) -> Array:
        return np.asarray(np.where(test, then, otherwise))

    def number(self, column: Column, centre: float) -> Array:
        column = column.take(self._rows)
        offsets = column.values - centre if centre else column.values
        return np.where(column.missing, 0, offsets) if column.feature.gaps else np.asarray(offsets)

    def has_value(self, column: Column) -> Array | None:
        return (~column.take(self._rows).missing).astype(float) if column.feature.gaps else None

    def passes(self, rule: Filter) -> Array:
        return rule.mask(self._table.all_columns, len(self.side), self._rows).astype(float)

    def cell(self, cells: Cells) -> Array:
        return cells.of_rows(self._table.all_columns, self._rows)

    def interval(self, values: Array, histogram: Histogram) -> Array:
        return places_among(histogram.edges or (), values)

    def look_up(self, column: Column, histogram: Histogram, by_bin: Array) -> Array:
        return np.asarray(by_bin[self.codes(Bin(column, histogram))])

    def at_hand(self, values: Array, elsewhere: Callable[[], Any]) -> Array:
        return values[self._rows]

    def codes(self, key: Code | Bin) -> Array:
        """Each row's whole number."""
        if isinstance(key, Bin):
            return bins_of(key.column.take(self._rows), key.histogram)
        return np.asarray(key.of(self))

    def simplified(self, measure: Measure) -> Measure:
        """Without the values that are 1 in every row. Many measures then turn out the same."""
        for value in measure:
            if value not in self._values:
                self._values[value] = value(self)
        return tuple(value for value in measure if self._values[value] is not None)

    def terms(self, measure: Measure) -> Array | None:
        """What each row adds to a `simplified` measure, or None if that is 1."""
        if measure in self._products:
            return self._products[measure]
        start = measure[:-1]
        first = self._products[start] = self.terms(start)  # which other measures start with too
        last = self._values[measure[-1]]
        return last if first is None else first * last
