"""A bounded sample of a database's table, which every run repeats."""

from collections.abc import Collection
from typing import Any, NamedTuple

import ibis
import numpy as np
import pandas as pd

from ..._columns.table import POOL_ROWS
from ..._formula.translations.ibis import as_float, plain, seconds
from ..._read.frames import DECIMALS
from ..._utils.errors import SestError
from .engines import HASHES, Database

_MOST_GROUPS = 300_000  # of equal rows, that the database is asked to count
_DISTINCT = 0.9  # of a sample's rows, which makes it about as good as a draw of single rows


class Sampled(NamedTuple):
    """Some rows of a table."""

    rows: pd.DataFrame
    population: int  # how many the whole table has

    @property
    def factor(self) -> float:
        """How many rows each stands for."""
        return self.population / max(len(self.rows), 1)


def unused(name: str, table: Any) -> str:
    """A name for a new column. Databases ignore case."""
    while name in {column.lower() for column in table.columns}:
        name += "_"
    return name


def draw(table: Any, database: Database, seed: int) -> Sampled:
    """About POOL_ROWS rows, in a repeatable order.

    Rows are chosen by a hash of their values, since not every engine can seed a sample. Equal rows
    share a hash, so a table that has many is drawn again, from more of its groups of equal rows.
    A column that the engine cannot give is left out as a nested one is.
    """
    try:
        return _drawn(table, database, seed, ())
    except SestError:
        unreadable = [name for name in table.columns if not _can_be_drawn(table, name, database)]
        if not unreadable or len(unreadable) == len(table.columns):
            raise
    return _drawn(table, database, seed, unreadable)


def _can_be_drawn(table: Any, name: str, database: Database) -> bool:
    try:
        _drawn(table.select(name, **{unused("one", table): 1}), database, 0, ())
    except SestError:
        return False
    return True


def _drawn(table: Any, database: Database, seed: int, unreadable: Collection[str]) -> Sampled:
    schema = table.schema()
    nested = [
        name
        for name, held in schema.items()
        if held.is_nested() or held.is_binary() or name in unreadable
    ]
    table = table.drop(*nested)
    population = int(database.fetch(table.aggregate(rows=table.count()))["rows"].item())
    key, copies = unused("key", table), unused("copies", table)
    columns = _fetchable_columns(table, database)
    # Text is hashed as it is, since to take a collation off every row is slow.
    hashed = [
        table[name] if table[name].type().is_string() else own for name, own in columns.items()
    ]
    table = table.select(**columns, **{key: database.row_hash(hashed, seed)})
    share_of_rows = min(POOL_ROWS / max(population, 1), 1.0)

    def groups_among(share_of_groups: float) -> pd.DataFrame:
        """Each of those gives its share of copies, rounded up or down at random."""
        limit = as_float(share_of_groups * HASHES)
        groups = table.filter(table[key] < limit).group_by(table.columns)
        groups = groups.aggregate(**{copies: ibis._.count()})
        expected = groups[copies] * as_float(share_of_rows / share_of_groups)
        uniform = groups[key] / limit
        groups = groups.mutate(**{copies: as_float((expected + uniform).floor())})
        return database.fetch(groups.filter(groups[copies] > 0))

    drawn = groups_among(share_of_rows)
    if share_of_rows < 1 and len(drawn) < _DISTINCT * max(drawn[copies].sum(), POOL_ROWS):
        group_count = max(len(drawn), 1) / share_of_rows
        drawn = groups_among(float(np.clip(_MOST_GROUPS / group_count, share_of_rows, 1)))

    order = np.lexsort((pd.util.hash_pandas_object(drawn, index=False), drawn[key]))
    drawn = drawn.iloc[np.repeat(order, drawn[copies].to_numpy(int)[order])].reset_index(drop=True)
    for name in nested:  # stand-ins, which get the same note as in memory
        drawn[name] = pd.Series([[]] * len(drawn))
    return Sampled(restored(drawn[list(schema.names)], schema), population)


def fetchable(table: Any, database: Database) -> Any:
    """The table, with each column in a type that can be grouped by and fetched."""
    return table.select(**_fetchable_columns(table, database))


def _fetchable_columns(table: Any, database: Database) -> dict[str, Any]:
    columns = {name: plain(table[name]) for name in table.columns}
    for name, held in table.schema().items():
        if held.is_interval():
            columns[name] = as_float(seconds(columns[name]))
        elif held.is_decimal() and not database.fetches_decimals:
            columns[name] = as_float(columns[name])
    return columns


def restored(rows: pd.DataFrame, schema: Any) -> pd.DataFrame:
    """Rows of a `fetchable` table, with durations as they were, and zoned times in UTC."""
    durations = [name for name, held in schema.items() if held.is_interval()]
    rows = rows.copy(deep=False)
    for name in durations:
        rows[name] = pd.to_timedelta(rows[name], "s").dt.round("us")
    for name in rows.select_dtypes("datetimetz"):
        rows[name] = rows[name].dt.tz_convert("UTC")
    exact = {name: held for name, held in schema.items() if held.is_decimal() or held.is_integer()}
    rows.attrs[DECIMALS] = {name: getattr(held, "scale", 0) for name, held in exact.items()}
    return rows
