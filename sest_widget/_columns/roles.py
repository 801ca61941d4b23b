"""Each column's role, decided here and once. Its values decide, and its name breaks a tie."""

from collections.abc import Collection
from typing import NamedTuple

import pandas as pd

from .._model.features import Column, Kind
from .._model.options import Options
from .._model.roles import Role
from .._utils.types import Array
from . import names
from .identifiers import is_prose, is_unique, why_identifier
from .numbering import Outcomes, numbering
from .reading import read_features
from .survey_answers import as_answers


class Cast(NamedTuple):
    """One column of a table, in its role."""

    parts: list[Column]  # itself or, of a date, its period and cycles, or a list's ticked options
    role: Role
    objection: str  # why it should not define segments, as the end of a sentence
    notes: list[str]  # on how it was read

    @property
    def holds_numbers(self) -> bool:
        features = [part.feature for part in self.parts]
        return len(features) == 1 and features[0].holds_numbers


class Casting(NamedTuple):
    """What roles are decided by."""

    options: Options
    ratios: Array  # each row's KPI
    outcomes: Outcomes
    percents: Collection[str]  # the columns that were written as such

    def cast(self, series: pd.Series, as_it_is: bool = False) -> Cast:
        """Of a column on the rows that have a KPI. It raises `UnusableError` for lists.

        `as_it_is`, a survey's answers are neither pooled nor parted into options.
        """
        name, options, notes = str(series.name), self.options, list[str]()
        kind: Kind | None = "category" if name in options.categorical else None
        parts = list(read_features(series, notes, kind))
        if parts[0].feature.is_calendar:
            return Cast(parts, "empty" if parts[0].missing.all() else "date", "", notes)
        column = names.with_unit(parts[0], self.percents)
        if column.missing.all():
            return Cast([column], "empty", "", notes)
        if not column.is_category:
            column = self._of_numbers(column, series, notes)
        if not (as_it_is or name in options.asked_for):
            column, *others = as_answers(column, notes)
            if others:
                return Cast([column, *others], "label", "", notes)
        if is_prose(column):
            return Cast([column], "text", "free text", [])
        if objection := why_identifier(column, self.ratios, name in options.categorical):
            return Cast([column], "identifier", objection, [])  # a note could quote its values
        return Cast([column], "measure" if column.feature.is_measure else "label", "", notes)

    def _of_numbers(self, column: Column, series: pd.Series, notes: list[str]) -> Column:
        name, options = column.feature.name, self.options
        if name in options.keep and not column.feature.is_flag:
            return column.described(is_measure=True)
        held = numbering(column, self.outcomes)
        # A dimension's profile has a mean, unless its name says that there is none.
        is_profiled = name in options.dimensions and not names.names_a_code(name)
        if held != "codes" or is_profiled or is_unique(column):
            return column.described(is_measure=held != "steps")
        notes.append(f"{name!r} holds numbers that stand for things, and was read as labels.")
        [labels] = read_features(series, [], "category")
        return labels


def why_unusable(column: Column) -> str | None:
    """Why the column cannot define segments, whoever asks, as the end of a sentence."""
    present = column.values[~column.missing] if column.feature.gaps else column.values
    if not len(present):
        return "empty"
    if present.min() == present.max() and not column.feature.gaps:
        return "all on one day" if column.feature.kind == "date" else "the same in every row"
    return None
