"""Fetching from a database: small results, and a bounded sample that every run repeats."""

import threading
from typing import Any

import ibis
import numpy as np
import pandas as pd

from .._code.ibis import seconds
from .._grow.observations import POOL_ROWS

_KEYS = 2**30
_PRIME = 4_294_967_311  # wider than 32 bits, which makes Spark's arithmetic 64-bit
_MOST_GROUPS = 300_000
_CONNECTION = threading.Lock()  # concurrent builds share one, which is not thread-safe


def fetch(query: Any) -> pd.DataFrame:
    """Run a query."""
    with _CONNECTION:
        fetched: pd.DataFrame = query.to_pyarrow().to_pandas(date_as_object=False)
    return fetched


def unused(name: str, table: Any) -> str:
    """A name for a new column. Databases ignore case."""
    while name in {column.lower() for column in table.columns}:
        name += "_"
    return name


def draw(table: Any, seed: int) -> tuple[pd.DataFrame, int]:
    """About POOL_ROWS rows, and the size of the whole table.

    Rows are chosen by a hash of their values, since not every engine can seed a sample. Equal rows
    share a hash, so they are counted, and each group gives its share of copies.
    """
    schema = table.schema()
    nested = [name for name, held in schema.items() if held.is_nested() or held.is_binary()]
    lengths = {name: seconds(table[name]) for name, held in schema.items() if held.is_interval()}
    table = (table.mutate(**lengths) if lengths else table).drop(*nested)
    names, key, copies = list(table.columns), unused("key", table), unused("copies", table)
    table = table.mutate(**{key: row_hash(table, names, seed)})
    totals = fetch(table.aggregate(rows=table.count(), distinct=table[key].approx_nunique()))
    rows, distinct = int(totals.rows[0]), int(totals.distinct[0])
    share = min(POOL_ROWS / max(rows, 1), 1.0)
    # A power of two, so that an estimate that wavers still picks the same rows.
    first = max(min(2.0 ** np.floor(np.log2(_MOST_GROUPS / max(distinct, 1))), 1.0), share)
    groups = table.filter(table[key] < first * _KEYS).group_by([key, *names])
    groups = groups.aggregate(**{copies: ibis._.count()})
    luck = groups[key] / (first * _KEYS)
    groups = groups.mutate(**{copies: (groups[copies] * (share / first) + luck).floor()})
    drawn = fetch(groups.filter(groups[copies] > 0))
    order = np.lexsort((pd.util.hash_pandas_object(drawn, index=False), drawn[key]))
    drawn = drawn.iloc[np.repeat(order, drawn[copies].to_numpy(int)[order])].reset_index(drop=True)
    for name in lengths:
        drawn[name] = pd.to_timedelta(drawn[name], "s")
    for name in drawn.select_dtypes("datetimetz"):
        drawn[name] = drawn[name].dt.tz_convert("UTC")
    for name in nested:  # stand-ins, which get the same note as in memory
        drawn[name] = pd.Series([[]] * len(drawn))
    return drawn[list(schema.names)], rows


def row_hash(table: Any, names: list[str], seed: int = 0) -> Any:
    """A number from 0 to _KEYS. Nothing overflows, which Spark would refuse."""
    factors = np.random.default_rng(seed).integers(1, 2**18, len(names)).tolist()
    parts = [
        (table[name].hash() % _PRIME).fill_null(0) * factor
        for name, factor in zip(names, factors, strict=True)
    ]
    while len(parts) > 1:  # in pairs, as a long chain would nest too deeply
        parts = [sum(parts[at + 1 : at + 2], parts[at]) for at in range(0, len(parts), 2)]
    return (parts[0].hash() % _KEYS).abs()
