"""Running queries, and what differs between the engines that run them."""

import operator
import threading
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import Any

import ibis
import numpy as np
import pandas as pd

from ..._formula.translations.engine_functions import sest_hash
from ..._formula.translations.ibis import as_text
from ..._utils.errors import SestError

HASHES = 2**30  # how many values `Database.row_hash` has
_PRIME = 4_294_967_311  # wider than 32 bits, which makes Spark's arithmetic 64-bit
_ONE_AT_A_TIME = threading.Lock()  # concurrent builds share a connection, which is not thread-safe


class Database:
    """The engine behind an Ibis table. This suits Spark, and is tried on others."""

    has_arrays = True
    is_thread_safe = True
    #: Whether its decimals, of any precision, come back through Arrow.
    fetches_decimals = True

    def __init__(self, backend: Any) -> None:
        self.backend = backend

    @staticmethod
    def of(table: Any) -> "Database":
        try:
            backend = table.get_backend()
        except ibis.common.exceptions.IbisError as error:
            raise SestError(f"The Ibis table has no one database to run in. {error}") from None
        engines = {"duckdb": _DuckDb, "postgres": _Postgres, "sqlite": _Sqlite}
        return engines.get(backend.name, Database)(backend)

    def fetch(self, query: Any) -> pd.DataFrame:
        """Run a query."""
        try:
            with _ONE_AT_A_TIME:
                fetched: pd.DataFrame = self._run(query).to_pandas(date_as_object=False)
        except Exception as error:  # each engine, and Ibis, has errors of its own
            raise self._refusal(error) from error
        return fetched

    def row_hash(self, columns: Sequence[Any], seed: int = 0) -> Any:
        """A whole number under HASHES that follows from a row's values in these columns.

        Nothing overflows on the way, which Spark would refuse.
        """
        factors = np.random.default_rng(seed).integers(1, 2**18, len(columns)).tolist()
        parts = [
            (self._hash(column) % _PRIME).fill_null(0) * factor
            for column, factor in zip(columns, factors, strict=True)
        ]
        return (_in_pairs(operator.add, parts).hash() % HASHES).abs()

    def _hash(self, column: Any) -> Any:
        return column.hash()

    def _run(self, query: Any) -> Any:
        return self.backend.to_pyarrow(query)

    def _refusal(self, error: Exception) -> SestError:
        reason = str(error).strip().partition("\n")[0].rstrip(".")[:300]
        return SestError(
            f"A query failed in {self.backend.name} ({type(error).__name__}: {reason}). DuckDB, "
            "PostgreSQL, SQLite and Spark are supported. If the table fits in memory, pass "
            "table.to_pandas() instead."
        )


class _DuckDb(Database):
    def row_hash(self, columns: Sequence[Any], seed: int = 0) -> Any:
        """It hashes a whole row at once, in a third of the time. The second hash mixes the bits."""
        row = ibis.struct({f"c{at}": column for at, column in enumerate(columns)})
        return (ibis.struct({"row": row.hash(), "seed": seed}).hash().hash() % HASHES).abs()


class _Postgres(Database):
    fetches_decimals = False

    def _hash(self, column: Any) -> Any:
        """It hashes only a few types, but can write any as text."""
        return as_text(column).hash()


class _Sqlite(Database):
    """Python's connection to SQLite works only in the thread that made it."""

    has_arrays = False
    is_thread_safe = False
    fetches_decimals = False

    def __init__(self, backend: Any) -> None:
        super().__init__(backend)
        self._thread = threading.get_ident()
        try:
            files = backend.raw_sql("SELECT name, file FROM pragma_database_list()").fetchall()
        except Exception as error:
            raise self._refusal(error) from error
        self._file = dict(files)["main"]  # empty for a database in memory

    def row_hash(self, columns: Sequence[Any], seed: int = 0) -> Any:
        texts = [ibis.literal(f"{seed}|") + as_text(column).fill_null("") for column in columns]
        return sest_hash(_in_pairs(operator.add, texts)) % HASHES

    def _run(self, query: Any) -> Any:
        if threading.get_ident() == self._thread or not self._file:
            return super()._run(query)
        # A kernel may answer a widget's questions in a thread of their own.
        again = ibis.sqlite.connect(self._file)
        with closing(again.con):
            return again.to_pyarrow(query)


def _in_pairs(join: Callable[[Any, Any], Any], parts: list[Any]) -> Any:
    """The parts joined as a balanced tree, since a long chain would nest too deeply."""
    while len(parts) > 1:
        joined = [join(*parts[at : at + 2]) for at in range(0, len(parts) - 1, 2)]
        parts = [*joined, parts[-1]] if len(parts) % 2 else joined
    return parts[0]
