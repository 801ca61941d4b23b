"""Answering requests on a table in memory."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._columns.table import Table
from ..._columns.units import unit_codes, unit_dates
from ..._stats.units import NO_UNIT
from ..._utils.threads import each
from ..._utils.types import Array
from ..cells import occupied
from ..request import (
    Bin,
    Code,
    Groups,
    GroupUnits,
    GroupValues,
    Key,
    Measure,
    Near,
    Request,
    UnitOf,
    ValueOf,
)
from .rows import ArrayRows

_PIECE = 2**17  # rows at a time, which bounds memory and stays in the processor's cache
_AT_ONCE = 8  # pieces that are worked on side by side


def aggregate(table: Table, requests: Sequence[Request]) -> list[Groups]:
    """See `Source.aggregate`."""
    coded = [own for own in requests if all(isinstance(k, Code | Bin) for k in own.keys.values())]
    answers = dict(zip(coded, _added_up(table, coded), strict=True))
    single_rows = _SingleRows(table)
    return [answers.get(request) or single_rows.answer(request) for request in requests]


def _added_up(table: Table, requests: Sequence[Request]) -> list[Groups]:
    """Piece by piece, each of which gives groups of its own."""
    if not requests:
        return []

    def of_piece(start: int) -> list[Groups]:
        piece = _Piece(ArrayRows(table, slice(start, start + _PIECE)))
        return [piece.answer(request) for request in requests]

    starts, by_piece = range(0, len(table), _PIECE), []
    for first in range(0, len(starts), _AT_ONCE):
        by_piece += each(of_piece, starts[first : first + _AT_ONCE], len(table))
    return [_joined(parts) for parts in zip(*by_piece, strict=True)]


def _joined(parts: Sequence[Groups]) -> Groups:
    return Groups(
        {name: np.concatenate([part.keys[name] for part in parts]) for name in parts[0].keys},
        {name: np.concatenate([part.sums[name] for part in parts]) for name in parts[0].sums},
    )


class _RowGroups(NamedTuple):
    """Some rows by some keys."""

    of_row: Array  # each row's group
    size: int  # the number of groups
    codes: list[Array]  # for each key, each group's


class _Piece:
    """Adds up some rows. Requests that start with the same keys share their grouping."""

    def __init__(self, rows: ArrayRows) -> None:
        self._rows = rows
        self._groupings = {tuple[Key, ...](): _RowGroups(np.zeros(len(rows.side), np.intp), 1, [])}

    def answer(self, request: Request) -> Groups:
        *first, last = request.keys.values()
        outer, (codes, width) = self._grouping(tuple(first)), self._codes(last)
        of_row, rows = outer.of_row * width + codes, self._rows
        measures = {name: rows.simplified(own) for name, own in request.measures.items()}
        sums = {
            measure: np.bincount(of_row, rows.terms(measure), outer.size * width).astype(float)
            for measure in dict.fromkeys(measures.values())
        }
        filled = np.flatnonzero(np.any(list(sums.values()), axis=0))
        return Groups(
            dict(zip(request.keys, _codes_of(filled, outer, width), strict=True)),
            {name: sums[measure][filled] for name, measure in measures.items()},
        )

    def _grouping(self, keys: tuple[Key, ...]) -> _RowGroups:
        """With only the groups that have rows, which may be far fewer than the keys allow."""
        if keys not in self._groupings:
            outer, (codes, width) = self._grouping(keys[:-1]), self._codes(keys[-1])
            filled, of_row = occupied(outer.of_row * width + codes)
            self._groupings[keys] = _RowGroups(of_row, len(filled), _codes_of(filled, outer, width))
        return self._groupings[keys]

    def _codes(self, key: Key) -> tuple[Array, int]:
        """Each row's, and how many there could be."""
        assert isinstance(key, Code | Bin)
        return self._rows.codes(key), key.size if isinstance(key, Code) else key.histogram.bins


def _codes_of(groups: Array, outer: _RowGroups, width: int) -> list[Array]:
    """For each key, the codes of groups that are numbered outer group × `width` + last code."""
    outer_group, last = np.divmod(groups, width)
    return [*(codes[outer_group] for codes in outer.codes), last]


class _SingleRows:
    """Answers in which each row is a group, which is quicker than to sort them into any."""

    def __init__(self, table: Table) -> None:
        self._table, self._rows = table, ArrayRows(table, slice(None))
        self._keys: dict[Key, Any] = {}
        self._terms: dict[Measure, Array] = {}

    def answer(self, request: Request) -> Groups:
        for key in request.keys.values():
            if key not in self._keys:
                self._keys[key] = self._answer_to(key)
        return Groups(
            {name: self._keys[key] for name, key in request.keys.items()},
            {name: self._terms_of(measure) for name, measure in request.measures.items()},
        )

    def _terms_of(self, measure: Measure) -> Array:
        measure = self._rows.simplified(measure)
        if measure not in self._terms:
            terms = self._rows.terms(measure)
            self._terms[measure] = np.ones(len(self._table)) if terms is None else terms
        return self._terms[measure]

    def _answer_to(self, key: Key) -> Any:
        match key:
            case ValueOf():
                return GroupValues(key.column)
            case Near():
                return 0.0
            case UnitOf():
                columns = [self._table.all_columns[name] for name in key.unit.names]
                codes, number = unit_codes(columns), key.number
                if number is None:
                    number = int(np.count_nonzero(np.bincount(codes[codes != NO_UNIT])))
                return GroupUnits(codes, unit_dates(columns), number)
        return self._rows.codes(key)
