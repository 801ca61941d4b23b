"""Answering requests on a table in a database, in as few passes over it as they allow."""

import operator
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

import ibis
import numpy as np
import pandas as pd

from ..._columns.table import Table
from ..._formula.translations.ibis import as_float
from ..._utils.types import Array
from ..request import Groups, Key, Measure, Near, Request, UnitOf
from .engines import Database
from .keys import KeyColumns, is_text, key_columns
from .rows import IbisRows
from .unit_buckets import QuerySize, unit_columns


class _Fetched(NamedTuple):
    """The groups of one request. The sums may include those of other requests."""

    keys: dict[str, Any]
    sums: dict[Measure, Array]


class Queries:
    """On the `rows` of a database, of which `table` is the sample."""

    def __init__(self, rows: IbisRows, database: Database, table: Table) -> None:
        self._rows, self._database, self._table = rows, database, table

    def answer(self, requests: Sequence[Request]) -> list[Groups]:
        """See `Source.aggregate`."""
        batches = defaultdict(list)
        for request in requests:
            batches[_batch_of(request)].append(request)
        fetched: dict[Request, _Fetched] = {}
        for batch in sorted(batches.values(), key=lambda own: -len(own[0].keys)):
            if not (batch := [request for request in batch if request not in fetched]):
                continue
            coarser = [own for own in requests if own not in fetched and _rolls_up(batch[0], own)]
            measures = [each for own in (batch[0], *coarser) for each in own.measures.values()]
            fetched |= zip(batch, self._fetch(batch, measures), strict=True)
            fetched |= dict.fromkeys(coarser, fetched[batch[0]])
        return [
            Groups(
                {name: fetched[request].keys[name] for name in request.keys},
                {name: fetched[request].sums[own] for name, own in request.measures.items()},
            )
            for request in requests
        ]

    def _fetch(self, batch: Sequence[Request], measures: Sequence[Measure]) -> list[_Fetched]:
        """For requests that differ only in their last key."""
        *shared_names, last_name = batch[0].keys
        shared = {name: self._columns(batch[0].keys[name], batch) for name in shared_names}
        last = [self._columns(request.keys[last_name], batch) for request in batch]
        if len(batch) == 1 or not self._database.has_arrays:
            return [self._by(shared | {last_name: own}, measures) for own in last]

        # Each row is repeated for each request, with a last key that also says which that is.
        marks = _Marks(last)
        frame, sums = self._query(_aliased(shared), measures, marks.column)
        fetched = []
        for own, (is_its, values) in zip(last, marks.parted(frame["marked"]), strict=True):
            keys = _read(shared, frame[is_its]) | {last_name: own.read(values)}
            fetched.append(_Fetched(keys, {each: sums[each][is_its] for each in sums}))
        return fetched

    def _by(self, keys: Mapping[str, KeyColumns], measures: Sequence[Measure]) -> _Fetched:
        frame, sums = self._query(_aliased(keys), measures)
        return _Fetched(_read(keys, frame), sums)

    def _columns(self, key: Key, batch: Sequence[Request]) -> KeyColumns:
        if not isinstance(key, UnitOf):
            return key_columns(key, self._rows)
        table, is_by_value = self._table, any(isinstance(k, Near) for k in batch[0].keys.values())
        assert table.factor is not None
        size = QuerySize(table.factor.sum(), len(batch), len(table.columns), is_by_value)
        return unit_columns(key, self._rows, self._database, size)

    def _query(
        self, keys: Mapping[str, Any], measures: Sequence[Measure], marked: Any = None
    ) -> tuple[pd.DataFrame, dict[Measure, Array]]:
        """Some sums, by some columns and by each entry of any array of `marked` ones."""
        values = dict.fromkeys(value for measure in measures for value in measure)
        aliases = {value: f"value{at}" for at, value in enumerate(values)}
        columns = {**keys, **{alias: value(self._rows) for value, alias in aliases.items()}}
        counts = ["count"] if self._rows.kpi.count else []
        columns |= dict.fromkeys(counts, self._rows.count)
        if marked is None:
            rows, by = self._rows.kept(columns), list(keys)
        else:
            rows = self._rows.kept({**columns, "marks": marked})
            rows, by = rows.mutate(marked=rows.marks.unnest()), [*keys, "marked"]

        def sum_of(measure: Measure) -> Any:
            factors = [rows[name] for name in (*counts, *(aliases[value] for value in measure))]
            return as_float(reduce(operator.mul, factors).sum() if factors else rows.count())

        names = {measure: f"sum{at}" for at, measure in enumerate(dict.fromkeys(measures))}
        query = rows.group_by(by).aggregate(**{name: sum_of(own) for own, name in names.items()})
        found = self._database.fetch(query)
        return found, {own: found[name].to_numpy(float, na_value=0) for own, name in names.items()}


def _batch_of(request: Request) -> Hashable:
    """What the requests that one query can answer have in common."""
    *shared, (name, last) = request.keys.items()
    if isinstance(last, UnitOf | Near):
        return request
    return tuple(shared), name, is_text(last), tuple(request.measures.values())


def _rolls_up(finer: Request, coarser: Request) -> bool:
    """Whether the groups of one serve another too, with no further value to work out."""
    values = {value for measure in finer.measures.values() for value in measure}
    has_its_keys = list(finer.keys.items())[:-1] == list(coarser.keys.items())
    return has_its_keys and all(map(values.issuperset, coarser.measures.values()))


def _aliased(keys: Mapping[str, KeyColumns]) -> dict[str, Any]:
    return {f"{name}_{at}": own for name, key in keys.items() for at, own in enumerate(key.columns)}


def _read(keys: Mapping[str, KeyColumns], frame: pd.DataFrame) -> dict[str, Any]:
    return {
        name: key.read(*(frame[alias] for alias in _aliased({name: key})))
        for name, key in keys.items()
    }


class _Marks:
    """Several keys of one column each, as one: whole numbers in one run, or texts with a prefix."""

    def __init__(self, keys: Sequence[KeyColumns]) -> None:
        self._are_texts, self._count = keys[0].size is None, len(keys)
        self._starts = np.cumsum([0, *(key.size or 0 for key in keys)]).tolist()
        marks = [f"{at}:" for at in range(len(keys))] if self._are_texts else self._starts
        pairs = zip(marks, keys, strict=False)
        self.column = ibis.array([ibis.literal(mark) + key.columns[0] for mark, key in pairs])

    def parted(self, fetched: pd.Series) -> Iterator[tuple[Array, pd.Series]]:
        """For each key, a mask of its groups, and their values of it."""
        if self._are_texts:
            parts = [text.partition(":") for text in fetched.tolist()]
            which = np.array([int(mark) for mark, _, _ in parts])
            values = pd.Series([text for _, _, text in parts])
        else:
            which = np.searchsorted(self._starts, fetched.to_numpy(np.intp), "right") - 1
            values = pd.Series(fetched.to_numpy(np.intp) - np.take(self._starts, which))
        for at in range(self._count):
            yield which == at, values[which == at]
