"""A caller's table of any library, seen as pandas and left unchanged."""

import os
import warnings
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from .._errors import SestError, check_width, did_you_mean
from .._types import Array
from .files import NOTES, PERCENTS, read_table


class Frame:
    """A table in memory, with its columns named by strings."""

    def __init__(self, data: Any) -> None:
        if isinstance(data, str | os.PathLike):
            with warnings.catch_warnings(action="ignore", category=UserWarning):  # in the notes
                data = read_table(data)
        # The shallow copy keeps positions true if the caller later sorts or drops in place.
        self.native = data.copy(deep=False) if isinstance(data, pd.DataFrame) else data
        self.table = self.native if isinstance(data, pd.DataFrame) else _to_pandas(data)
        check_width(self.table.shape[1])
        self.names = [str(label) for label in self.table.columns]
        self.notes: list[str] = list(self.table.attrs.get(NOTES, ()))
        self.percents: list[str] = list(self.table.attrs.get(PERCENTS, ()))
        self._places = {name: at for at, name in reversed(list(enumerate(self.names)))}
        self._counts = Counter(self.names)

    def __len__(self) -> int:
        return len(self.table)

    def is_ambiguous(self, name: str) -> bool:
        """Whether several columns with different values share this name."""
        if self._counts[name] < 2:
            return False
        twins = [self.table.iloc[:, at] for at, other in enumerate(self.names) if other == name]
        return not all(twin.equals(twins[0]) for twin in twins)

    def require(self, name: str, role: str) -> None:
        """Raise unless the table has a column of this name."""
        if name not in self._places:
            raise SestError(
                f"The table has no column {name!r} ({role}). {did_you_mean(name, self.names)}"
            )

    def column(self, name: str, role: str = "which the tree uses") -> pd.Series:
        """The one column of this name."""
        self.require(name, role)
        if self.is_ambiguous(name):
            raise SestError(f"Several columns are named {name!r} ({role}). Rename all but one.")
        return self.table.iloc[:, self._places[name]]

    def take(self, positions: Array) -> Any:
        """The rows at these positions, in the caller's own kind of table."""
        if isinstance(self.native, pd.DataFrame | pa.Table):
            return self.native.take(positions)
        import narwhals

        table = narwhals.from_native(self.native, eager_only=True)
        return table[np.asarray(positions, np.int64)].to_native()


def is_ibis(data: object) -> bool:
    """Whether this is an Ibis expression, without importing Ibis."""
    return type(data).__module__.startswith("ibis.")


def _to_pandas(data: Any) -> pd.DataFrame:
    import narwhals

    if is_ibis(data):
        raise SestError("This needs a table in memory. For a database, use to_sql() instead.")
    if isinstance(data, pa.Table):  # which may repeat a name, as Narwhals does not allow
        return pd.DataFrame(data.to_pandas())
    table = narwhals.from_native(data, eager_only=True, pass_through=True)
    if not isinstance(table, narwhals.DataFrame):
        hint = "Call .collect() on it" if hasattr(data, "collect") else "Pass one of those"
        raise SestError(
            f"A {type(data).__name__} is not a pandas, Polars, Arrow or Ibis table, "
            f"nor a file path. {hint}."
        )
    try:
        return table.to_pandas()
    except pa.ArrowException as error:
        raise SestError(f"A column's type is not supported ({error}). Cast it.") from None
