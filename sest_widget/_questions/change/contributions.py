"""What some rows of a table add to its change."""

import numpy as np

from ..._columns.table import Table
from ..._utils.types import Array


class Contributions:
    """Masks are over the table's rows."""

    def __init__(self, table: Table, is_total: bool) -> None:
        measured, self._side, self._is_total = table.measured, table.side, is_total
        copies = measured.count if table.factor is None else measured.count * table.factor
        self._totals, self._weights = measured.numerator * copies, measured.denominator * copies
        totals, weights = self._by_side(np.ones(len(table), bool))
        self.means, sign = totals / weights, np.array([-1, 1])
        if is_total:
            self._by_row = self._totals * sign[table.side]
        else:
            beyond_mean = self._totals - self.means.mean() * self._weights
            self._by_row = beyond_mean * (sign / weights)[table.side]
        self.change = float(self._by_row.sum())

    def contribution(self, inside: Array) -> float:
        """As `Segment.contribution` has it."""
        return float(self._by_row @ inside)

    def change_without(self, inside: Array) -> float:
        """The change among all other rows."""
        totals, weights = self._by_side(~inside)
        before, after = totals if self._is_total else totals / np.where(weights, weights, np.nan)
        return float(after - before)

    def _by_side(self, inside: Array) -> tuple[Array, Array]:
        side = self._side[inside]
        return np.bincount(side, self._totals[inside], 2), np.bincount(
            side, self._weights[inside], 2
        )
