"""A column that a formula works out, on a table in memory."""

from collections.abc import Collection, Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from msgspec.structs import replace

from .._formula.terms import DAY, Term, evaluated
from .._formula.translations.arrow import ARROW_OPERATIONS
from .._model.features import Column, Feature, Features, Formula, Storage
from .._read.frames import Frame
from .._utils.errors import did_you_mean
from .._utils.formatting import some
from .._utils.notes import Caution, Note
from .._utils.types import Array
from .operands import instants, read_term
from .reading import as_numbers, read_column

NO_ROW_HAS = "No row has"
_MOST_UNKNOWN = 3  # values for which the nearest is looked for, which is slow
_TYPES = {"text": pa.string(), "truth": pa.bool_()}  # all others are floats


class ComputedColumn:
    """A formula on all rows of a frame. If it has terms, its columns are read as those were.

    Parameters
    ----------
    codes
        The columns that were asked for as categories.
    known
        Features by which to read some columns, or to read what is no column of the frame.

    Attributes
    ----------
    term
        The formula, compiled.
    columns
        Those that it reads, by name.
    """

    def __init__(
        self,
        frame: Frame,
        name: str,
        formula: Formula,
        notes: list[str],
        codes: Collection[str] = (),
        known: Features | None = None,
    ) -> None:
        from .._formula.compiling import (  # sqlglot is slow to import
            columns_in,
            compiled,
            labels_in,
            words_in,
        )

        likes = {term.name: term for term in formula.terms} or known or {}
        names = list(likes) if formula.terms else [*frame.names, *likes]
        labels, words = labels_in(formula.text, names), words_in(formula.text)
        self.columns = {
            own: read_term(frame, own, notes, likes.get(own), own in labels, own in codes, words)
            for own in columns_in(formula.text, names)
        }
        # A saved file names no value of a column that is only a term.
        terms = tuple(replace(column.feature, span=None) for column in self.columns.values())
        self._frame, self._name, self._notes = frame, name, notes
        self.formula = replace(formula, terms=terms)
        self.term, self._counted_in = compiled(self.formula)

    @cached_property
    def column(self) -> Column:
        """Its values, as a feature with the name that it was given."""
        name, unit = self._name, "" if self.term.is_rescaled else self.term.unit
        feature = Feature(name, name, "number", Storage("number"), unit=unit, formula=self.formula)
        return as_numbers(feature, self.values(self.term), self._notes)

    def values(self, term: Term) -> Array:
        """Of any term on the formula's columns: floats, with NaN for null and 1 for true."""
        found = pc.cast(evaluated(term, ARROW_OPERATIONS, self._leaf), pa.float64())
        if isinstance(found, pa.Scalar):
            found = pa.repeat(found, len(self._frame))
        return np.asarray(found.to_numpy(zero_copy_only=False) + 0.0)  # never −0

    def assumptions(self) -> Iterator[Note]:
        """On what its plain numbers count."""
        for name, unit in self._counted_in.items():
            advice = f"To be sure, write a duration, as in INTERVAL 2 {unit[:-1].upper()}."
            yield Note(f"Beside {name!r}, a plain number counts {unit}.", advice)

    def unknown_values(self) -> Iterator[Caution]:
        """Warnings of text that a column is compared with, and that none of its rows has."""
        for test in self.term.walk():
            if test.aspect == "among" and self.columns[test.value].feature.storage.type != "bool":
                yield from unknown_levels(self.columns[test.value], test.levels)

    def _leaf(self, term: Term) -> Any:
        kind = _TYPES.get(term.type, pa.float64())
        if term.operation == "constant":
            return pa.scalar(term.value, kind)
        column = self.columns[term.value]
        if term.aspect == "among":
            is_listed = column.look_up(dict.fromkeys(term.levels, True), False, False)
            return pa.array(is_listed, mask=column.missing)
        if column.is_category:
            levels = [x == "True" for x in column.levels] if term.type == "truth" else column.levels
            return pa.array(levels, kind).take(pa.array(column.values, mask=column.missing))
        values = self._numbers(column, term.aspect)
        return pa.array(values, mask=np.isnan(values))

    def _numbers(self, column: Column, aspect: str) -> Array:
        feature = column.feature
        if aspect == "seconds":  # read again, as to multiply would round
            in_seconds = replace(feature, unit="seconds")
            return read_column(self._frame.column(feature.column), [], like=in_seconds).values
        if aspect == "instant":
            return instants(self._frame, column)
        if aspect == "day":
            return np.floor(column.values / DAY) * DAY
        if aspect in ("year", "month"):
            times = pd.Series(np.floor(column.values).astype("datetime64[s]"))
            return np.asarray(getattr(times.dt, aspect).to_numpy(float))
        return column.values


def unknown_levels(column: Column, levels: Collection[str]) -> Iterator[Caution]:
    """Warnings of those that no row has. A long list gets one for all but its first few."""
    name, known = column.feature.name, set(column.levels)
    unknown = [level for level in levels if level not in known]
    for level in unknown[:_MOST_UNKNOWN]:
        yield Caution(f"{NO_ROW_HAS} {level!r} in {name!r}. {did_you_mean(level, column.levels)}")
    if others := unknown[_MOST_UNKNOWN:]:
        yield Caution(f"{NO_ROW_HAS} {some(others)} in {name!r} either.")
