"""What the checks on a row's meaning share: the table, a few of its rows, and their wording."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
import pandas as pd

from ..._model.features import Column, Columns
from ..._model.kpi import Kpi
from ..._model.options import Options
from ..._stats.units import combined
from ..._utils.formatting import Scale
from ..._utils.notes import Note
from ..._utils.types import Array
from ..judgements import ROW_MEANING_ROWS
from ..table import Drawn, Table


@dataclass(frozen=True)
class Context:
    """The arguments of `row_meaning_notes`."""

    drawn: Drawn
    table: Table
    all_columns: Columns
    options: Options
    is_total: bool
    time_axis: str | None

    @property
    def kpi(self) -> Kpi:
        return self.table.measured.kpi

    @property
    def sides(self) -> range:
        return range(1 if self.drawn.sides is None else 2)

    @property
    def sums_amounts(self) -> bool:
        return self.is_total and not (self.kpi.rate or self.kpi.counts_rows)

    @property
    def scale_up(self) -> float:
        """How many of a database's rows each stands for."""
        return 1.0 if self.table.factor is None else float(self.table.factor.mean())

    @cached_property
    def columns(self) -> Columns:
        """In the order of their names, without the parts of dates and of lists."""
        return {
            name: column
            for name, column in sorted(self.all_columns.items())
            if name == column.feature.column and not column.feature.part
        }

    @cached_property
    def others(self) -> Columns:
        """Those that the KPI is not worked out from."""
        defining = {feature.column for feature in self.kpi.defining}
        return {name: column for name, column in self.columns.items() if name not in defining}

    @property
    def possible_keys(self) -> Columns:
        """Those of labels, dates or whole numbers."""
        return {
            n: each for n, each in self.others.items() if each.is_category or each.feature.whole
        }

    @property
    def axis(self) -> Column | None:
        return self.columns.get(self.time_axis) if self.time_axis else None

    @cached_property
    def seen(self) -> Array:
        """A few rows, whatever the table's own order."""
        return drawn_from(self.table.order, ROW_MEANING_ROWS)

    def figures(self, rows: Array) -> tuple[str, int]:
        """The KPI of the rows at these positions, by side, and the fewest that a side has."""
        measured, side = self.table.measured, self.table.side
        values, sizes = [], []
        for own in (rows[side[rows] == at] for at in self.sides):
            count = np.ones(len(own)) if measured.counts is None else measured.counts[own]
            total, base = measured.numerator[own] @ count, measured.denominator[own] @ count
            values.append(total if self.is_total else total / (base or math.nan))
            sizes.append(int(count.sum()))
        return by_side(values, Scale()), min(filter(None, sizes), default=0)

    def where(self, condition: str) -> str:
        """The argument that adds a condition to any that was given."""
        given = self.options.where
        return f"where={f'({given}) AND ({condition})' if given else condition!r}"


def drawn_from(rows: Array, most: int) -> Array:
    """At most so many. Equal rows lie side by side in a shuffle, so even steps would part them."""
    if len(rows) <= most:
        return rows
    return rows[np.random.default_rng(0).choice(len(rows), most, replace=False)]


def group_codes(columns: Iterable[Array]) -> Array:
    """A code from 0 for each combination of values. Missing is a value like any other."""
    return reduce(combined, (pd.factorize(own, use_na_sentinel=False)[0] for own in columns))


def distinct(codes: Array) -> int:
    """How many groups `group_codes` made."""
    return int(codes.max(initial=-1)) + 1


def by_side(values: Iterable[float], scale: Scale) -> str:
    """One figure, or that of each side."""
    return " → ".join(map(scale, values))


def discreetly(note: Note, figure_on: int, without_figure: str) -> Note:
    """The note, with what readers are told if its figure is on too few rows."""
    note.figure_on, note.discreet = figure_on, without_figure
    return note
