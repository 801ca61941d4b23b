"""Working a formula out on a table in memory. Arrow's functions treat nulls as SQL does."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from msgspec.structs import replace

from .._errors import Caution, did_you_mean
from .._formula.terms import Term, evaluated
from .._model.features import Feature, Formula, Storage
from .._read.frames import Frame
from .._types import Array
from .columns import as_numbers, read_term
from .times import seconds_of

NO_ROW_HAS = "No row has"
_TYPES = {"number": pa.float64(), "time": pa.float64(), "text": pa.string(), "truth": pa.bool_()}


def _case(*arguments: Any) -> Any:
    *pairs, result = arguments
    for test, chosen in reversed(list(zip(pairs[::2], pairs[1::2], strict=True))):
        result = pc.if_else(pc.fill_null(test, False), chosen, result)
    return result


_SAME_NAMES = "add subtract multiply divide abs floor sqrt ln log10 exp power equal less is_null"
_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(pc, name) for name in _SAME_NAMES.split()},
    "and": pc.and_kleene,
    "or": pc.or_kleene,
    "not": pc.invert,
    "count": lambda test: pc.cast(test, pa.float64()),
    "case": _case,
    "coalesce": pc.coalesce,
    "nullif": lambda value, other: _case(
        pc.equal(value, other), pa.scalar(None, value.type), value
    ),
    "least": pc.min_element_wise,
    "greatest": pc.max_element_wise,
    "lower": pc.utf8_lower,
    "upper": pc.utf8_upper,
    "contains": lambda text, part: pc.match_substring(text, part.as_py()),
    "starts_with": lambda text, part: pc.starts_with(text, part.as_py()),
}


class Worked:
    """A formula on all rows of a frame. If it has terms, its columns are read as those were.

    Attributes
    ----------
    column
        Its values, as a feature with the given name.
    """

    def __init__(self, frame: Frame, name: str, formula: Formula, notes: list[str]) -> None:
        from .._formula.compiling import columns_in, compiled  # sqlglot is slow to import

        likes = {term.name: term for term in formula.terms}
        self._frame, self._columns = frame, {}
        for column in columns_in(formula.text, list(likes) or frame.names):
            series = frame.column(column, f"in {name!r}")
            self._columns[column] = read_term(series, notes, likes.get(column))
        # A saved file names no value of a column that is only a term.
        terms = tuple(replace(column.feature, span=None) for column in self._columns.values())
        formula = replace(formula, terms=terms)
        self._term = compiled(formula)
        feature = Feature(
            name, name, "number", Storage("number"), unit=self._term.unit, formula=formula
        )
        self.column = as_numbers(feature, self.values(self._term), notes)

    def values(self, term: Term) -> Array:
        """Of any term on the formula's columns: floats, with NaN for null and 1 for true."""
        found = pc.cast(evaluated(term, _OPERATIONS, self._leaf), pa.float64())
        if isinstance(found, pa.Scalar):
            found = pa.repeat(found, len(self._frame))
        return np.asarray(found.to_numpy(zero_copy_only=False) + 0.0)  # never −0

    def unknown_values(self) -> Iterator[Caution]:
        """Warnings of text that a column is compared with, and that none of its rows has."""
        for test in self._term.walk():
            sides = {side.operation: side.value for side in test.arguments if side.type == "text"}
            if test.operation == "equal" and sides.keys() == {"column", "constant"}:
                name, text = sides["column"], sides["constant"]
                if text is not None and text not in (levels := self._columns[name].levels):
                    yield Caution(
                        f"{NO_ROW_HAS} {text!r} in {name!r}. {did_you_mean(text, levels)}"
                    )

    def _leaf(self, term: Term) -> Any:
        if term.operation == "constant":
            return pa.scalar(term.value, _TYPES[term.type])
        column = self._columns[term.value]
        if column.is_category:
            levels = [x == "True" for x in column.levels] if term.type == "truth" else column.levels
            codes = pa.array(column.values, mask=column.missing)
            return pa.array(levels, _TYPES[term.type]).take(codes)
        values = column.values
        if term.aspect == "instant":
            times = pd.to_datetime(self._frame.column(term.value), utc=True)
            values = seconds_of(times.dt.tz_localize(None))
        elif term.aspect != "value":
            days = pd.Series(np.floor(values).astype("datetime64[s]"))
            values = getattr(days.dt, term.aspect).to_numpy(float)
        return pa.array(values, mask=np.isnan(values))
