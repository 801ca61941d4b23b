"""Units: rows that belong together, such as those of one customer, order or day."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._utils.types import Array

NO_UNIT = -1


@dataclass(frozen=True)
class Units:
    """The unit of each row.

    Attributes
    ----------
    codes : array of shape (rows,)
        From 0. Not every code need occur.
    copies : array of shape (codes,)
        How many separate, identical units a code stands for. That is 1, except for a row that
        belongs with no other: each of its observations is a unit alone.
    days : array of shape (codes,), if the units are dates
        From 1970, and rising. NaN for a code that stands for none.
    """

    codes: Array
    copies: Array
    days: Array | None = None

    @classmethod
    def alone(cls, count: Array) -> "Units":
        """Every observation as its own unit, for rows that hold `count` of them."""
        return cls(np.arange(len(count)), count)

    @classmethod
    def from_codes(cls, codes: Array, count: Array, dates: Array | None = None) -> "Units":
        """From what `unit_codes` and `unit_dates` give, for rows that hold `count` observations."""
        named = int(codes.max(initial=NO_UNIT)) + 1
        is_alone = codes == NO_UNIT
        if is_alone.any():
            codes = np.where(is_alone, named + is_alone.cumsum() - 1, codes)
        copies, days = np.append(np.ones(named), count[is_alone]), None
        if dates is not None:
            days = np.full(len(copies), np.nan)
            days[codes] = np.where(is_alone, np.nan, dates)
        return cls(codes, copies, days)

    def take(self, rows: Array) -> "Units":
        return Units(self.codes[rows], self.copies, self.days)

    @property
    def present(self) -> Array:
        """The codes that have rows."""
        return np.flatnonzero(np.bincount(self.codes))

    @property
    def number(self) -> float:
        return float(self.copies[self.present].sum())

    def effective_number(self, weight: Array) -> float:
        """Kish's (Σw)² / Σw², over the units' weights: a few large ones count as few."""
        return float(weight.sum() ** 2 / (self.sum_of_squares(weight) or 1))

    def in_time(self, values: Array) -> Array:
        """The totals of the dates that have rows, in order. It is empty if units are no dates."""
        if self.days is None:
            return np.zeros(0)
        present = self.present
        return np.asarray(self.totals(values)[present[~np.isnan(self.days[present])]])

    def settle(self, values: Array) -> bool:
        """Whether all rows of a unit have the same value."""
        by_unit = np.zeros(len(self.copies), values.dtype)
        by_unit[self.codes] = values
        return np.array_equal(by_unit[self.codes], values)

    def totals(self, values: Array) -> Array:
        """By code, the sum of the values in one of its units."""
        return np.asarray(np.bincount(self.codes, values, len(self.copies)) / self.copies)

    def squared_totals(self, values: Array) -> Array:
        """By code, Σ over its units of (the sum of the unit's values)²."""
        return np.asarray(self.totals(values) ** 2 * self.copies)

    def sum_of_squares(self, values: Array) -> float:
        """Σ over units of (the sum of its rows' values)²."""
        return float(self.squared_totals(values).sum())


def combined(codes: Array, other: Array) -> Array:
    """A code for each pair of codes that occurs."""
    return np.asarray(pd.factorize(codes * (other.max() + 1) + other)[0])
