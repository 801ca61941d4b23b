"""A caller's table of any library, seen as pandas and left unchanged."""

import os
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from .._model.features import Feature
from .._utils.errors import SestError, check_width, did_you_mean
from .._utils.files import local_path
from .._utils.types import Array
from .files import NOTES, OFFSETS, SPELLINGS, read_file, still_percents
from .value_labels import label_notes
from .values import retyped
from .wide_tables import reshaping_advice

#: The key of `attrs` for a database's exact numbers: each column's declared decimals, or None.
DECIMALS = "sest_decimals"


class Frame:
    """A table in memory, with its columns named by strings.

    Of a file's several tables, it is one that has the `wanted` columns or formulas.
    """

    def __init__(self, data: Any, wanted: Collection[str] = ()) -> None:
        self.texts: pd.DataFrame | None = None  # the cells of a file, as they were written
        self.doubts: dict[str, str] = {}
        self.name: str | None = None  # of its table in a database
        self.path: Path | None = None  # of its file, in full
        self.sides: list[str] = []  # what tells apart the two tables that it was made of
        if isinstance(data, str | os.PathLike):
            self.path = Path(os.path.abspath(local_path(data)))
            data, self.texts, decided = read_file(data, wanted=wanted)
            self.doubts = decided.doubts if decided else {}
        self.native = _copied(data)
        self.table = self.native if isinstance(data, pd.DataFrame) else _to_pandas(self.native)
        check_width(self.table.shape[1])
        self.notes: list[str] = [*self.table.attrs.get(NOTES, ()), *label_notes(self.table)]
        self.percents = still_percents(self.table)
        self.offsets: dict[str, float | None] = dict(self.table.attrs.get(OFFSETS, {}))
        self._index_names()

    def _index_names(self) -> None:
        self.names = [str(label) for label in self.table.columns]
        self._places = {name: at for at, name in reversed(list(enumerate(self.names)))}
        self._counts = Counter(self.names)

    def __len__(self) -> int:
        return len(self.table)

    @property
    def spellings(self) -> dict[str, str]:
        """The decimal mark or the date format in which a file had each column."""
        return dict(self.table.attrs.get(SPELLINGS, {}))

    def retype(self, spellings: Mapping[str, str | None]) -> None:
        """Read a file's columns in known spellings, where those read every cell. None is text."""
        if self.texts is None:
            return
        table, known = self.table.copy(deep=False), self.spellings
        for name in spellings.keys() & self._places.keys():
            at, spelling = self._places[name], spellings[name]
            if spelling is None or spelling != known.get(name):
                values = retyped(self.texts.iloc[:, at], spelling)
                if values is None:
                    continue
                table.isetitem(at, values.set_axis(table.index))  # type: ignore[arg-type]
            if spelling:
                known[name] = spelling
            else:
                known.pop(name, None)
            self.notes = [note for note in self.notes if note != self.doubts.get(name)]
        table.attrs[SPELLINGS] = known
        self.native = self.table = table

    def follow(self, features: Iterable[Feature]) -> None:
        """Read a file as the table of these features was read, whatever its own rows suggest."""
        self.retype(
            {
                source.column: source.storage.written
                for feature in features
                for source in feature.sources
                if source.storage.written or source.storage.type in ("text", "mixed")
            }
        )

    def drop(self, names: Collection[str]) -> None:
        """Go on without these columns."""
        kept = [at for at, name in enumerate(self.names) if name not in names]
        self.native = self.table = self.table.iloc[:, kept]
        self.texts = None if self.texts is None else self.texts.iloc[:, kept]
        self._index_names()

    def rename(self, renames: Mapping[str, str]) -> None:
        """Give some columns new names, in place of any that have those now."""
        self.drop({*renames.values()} - renames.keys())
        labels = [renames.get(str(label), label) for label in self.table.columns]
        spellings = {renames.get(name, name): spelling for name, spelling in self.spellings.items()}
        self.native = self.table = self.table.set_axis(labels, axis=1)
        self.table.attrs = {SPELLINGS: spellings}
        self.doubts = {renames.get(name, name): doubt for name, doubt in self.doubts.items()}
        self.percents = [renames.get(name, name) for name in self.percents]
        self.offsets = {renames.get(name, name): own for name, own in self.offsets.items()}
        self._index_names()

    def keep_apart(self, names: Iterable[str]) -> None:
        """Leave a file's codes as text, where numbers would make one of two, as of 1.1 and 1.10."""
        if self.texts is None:
            return
        for name in {*names} & self.spellings.keys():
            typed = self.column(name)
            written = self.texts.iloc[typed.notna().to_numpy(), self._places[name]]
            if written.nunique() > typed.nunique():
                self.retype({name: None})

    def is_ambiguous(self, name: str) -> bool:
        """Whether several columns with different values share this name."""
        if self._counts[name] < 2:
            return False
        twins = [self.table.iloc[:, at] for at, other in enumerate(self.names) if other == name]
        return not all(twin.equals(twins[0]) for twin in twins)

    def require(self, name: str, role: str) -> None:
        """Raise unless the table has a column of this name."""
        if name not in self._places:
            sheets = [note for note in self.notes if note.startswith("Read sheet")]
            hint = " ".join([did_you_mean(name, self.names), *sheets])
            if role == "the KPI":
                hint += reshaping_advice(list(self.table.columns), name, self.texts is not None)
            raise SestError(f"The table has no column {name!r} ({role}). {hint}")

    def column(self, name: str, role: str = "which the tree uses") -> pd.Series:
        """The one column of this name."""
        self.require(name, role)
        if self.is_ambiguous(name):
            raise SestError(f"Several columns are named {name!r} ({role}). Rename all but one.")
        return self.table.iloc[:, self._places[name]]

    def as_written(self, name: str) -> pd.Series | None:
        """A column as the text that it is, or that its file had. None if there is no such text."""
        if self.texts is not None:
            return self.texts.iloc[:, self._places[name]]
        series = self.column(name)
        return series if pd.api.types.infer_dtype(series.dropna()) == "string" else None

    def take(self, positions: Array) -> Any:
        """The rows at these positions, in the caller's own kind of table."""
        if isinstance(self.native, pd.DataFrame | pa.Table):
            return self.native.take(positions)
        import narwhals

        table = narwhals.from_native(self.native, eager_only=True)
        return table[np.asarray(positions, np.int64)].to_native()


def _copied(data: Any) -> Any:
    """A copy stays true if the caller later edits the table. Most libraries copy only then."""
    if isinstance(data, pd.DataFrame):
        return data.copy(deep=not _is_lazy())
    if isinstance(data, pa.Table) or is_ibis(data):  # which never change
        return data
    import narwhals

    table = narwhals.from_native(data, eager_only=True, pass_through=True)
    return table.clone().to_native() if isinstance(table, narwhals.DataFrame) else data


def _is_lazy() -> bool:
    """Whether pandas copies on write."""
    return int(pd.__version__.partition(".")[0]) >= 3 or pd.options.mode.copy_on_write is True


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
