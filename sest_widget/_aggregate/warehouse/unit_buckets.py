"""Grouping by unit in a database, where there may be too many to fetch one by one.

They are then pooled at random into buckets, which makes a variance less precise but biases none.
With B buckets, an interval's width is off by about 1 / √(2B).
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._stats.units import NO_UNIT
from ..request import GroupUnits, UnitOf
from .engines import HASHES, Database
from .keys import KeyColumns
from .rows import IbisRows

_MOST_UNITS = 2**15
_MOST_GROUPS = 1_000_000
_FEWEST_BUCKETS = 64


class QuerySize(NamedTuple):
    """What decides how many groups a query brings back, beside its units."""

    rows: float  # of the table
    requests: int  # that it answers at once
    columns: int  # that describe its segments, and that a later query may take all at once
    is_by_value: bool  # each unit's rows are also parted by a `Near` key

    def buckets(self, units: float) -> int:
        """How many it can afford."""
        affordable = max(_MOST_UNITS // max(self.requests, 1) ** 2, _FEWEST_BUCKETS)
        if self.is_by_value:
            affordable = _FEWEST_BUCKETS
        fits = units <= affordable or self.rows * self.requests <= _MOST_GROUPS
        return HASHES if fits else affordable


def unit_columns(key: UnitOf, rows: IbisRows, database: Database, size: QuerySize) -> KeyColumns:
    """A date as it is, since dates are few and their order matters. Any other unit as a hash."""
    unit, notes = key.unit, list[str]()
    values = [rows.language.value(feature) for feature in unit.features]
    number = _count(values, rows, database) if key.number is None else key.number
    if unit.is_date:
        return KeyColumns([rows.language.number(unit.features[0])], partial(_dates, number=number))
    buckets = size.buckets(number)
    if key.number is None:  # for the variances of every segment, which take long with more
        buckets = min(buckets, _MOST_UNITS) if number > _MOST_UNITS else buckets
        widest = size._replace(requests=size.columns)
        notes = _notes(f"{number:,} {unit.noun}", number, buckets, widest.buckets(number))
    hashed = (database.row_hash(values) % buckets).cast("int64")
    if len(values) == 1:
        hashed = values[0].isnull().ifelse(NO_UNIT, hashed)
    return KeyColumns([hashed], partial(_hashes, number=number, notes=tuple(notes)))


def _count(values: list[Any], rows: IbisRows, database: Database) -> int:
    """Of the units, not counting the rows that have none."""
    keys = rows.kept({f"key{at}": value for at, value in enumerate(values)})
    distinct = (keys.drop_null() if len(values) == 1 else keys).distinct()
    return int(database.fetch(distinct.aggregate(units=distinct.count()))["units"].item())


def _notes(units: str, number: float, buckets: int, in_breakdowns: int) -> list[str]:
    notes = []
    if buckets < number:
        notes.append(
            f"For intervals, the {units} were pooled at random into {buckets:,} groups, "
            f"which changes a width by about {(2 * buckets) ** -0.5:.1%}."
        )
    if in_breakdowns < number:
        notes.append(
            f"In the explorer's first charts and in a saved tree, the {units} may be pooled "
            "at random, which changes an interval's width by up to about a tenth."
        )
    return notes


def _dates(fetched: pd.Series, number: float) -> GroupUnits:
    dates = fetched.to_numpy(float, na_value=np.nan)
    codes = np.where(np.isnan(dates), NO_UNIT, pd.factorize(dates, sort=True)[0])
    return GroupUnits(codes, dates, number)


def _hashes(fetched: pd.Series, number: float, notes: tuple[str, ...]) -> GroupUnits:
    hashes = fetched.to_numpy(np.int64)
    codes = np.where(hashes == NO_UNIT, NO_UNIT, pd.factorize(hashes, sort=True)[0])
    return GroupUnits(codes, None, number, notes)
