"""The screening of a comparison."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ..._columns.bins import natural_histogram
from ..._columns.hints import doubts_on_sum
from ..._columns.judgements import LISTABLE_VALUES
from ..._columns.kpi import Measured
from ..._columns.screening import Screen
from ..._columns.sides import is_shared, overlap
from ..._columns.table import Table
from ..._model.features import Column, Columns
from ..._utils.formatting import some
from ..._utils.notes import Caution
from ..._utils.types import Array
from .grain import coarser_side, grain_caution, too_fine
from .record import SideDetails

_FEW_LEVELS = 20
_BUSY, _LONG_WEEKEND = 10, 4  # rows a day, and days from one to the next
_MOST_ACCOUNTS = 500  # values of one column


@dataclass(frozen=True)
class SideScreen(Screen):
    """The screening of a comparison."""

    is_total: bool

    def allows_constant(self, measured: Measured) -> bool:
        """The total of a column of ones counts rows."""
        return self.is_total and bool(measured.ratios.any())

    def hints(self, columns: Columns, measured: Measured, rows: Array) -> list[Caution]:
        doubts = doubts_on_sum(measured) if self.is_total else []
        return doubts + super().hints(columns, measured, rows)

    def confounded(self, columns: Columns, table: Table) -> dict[str, str]:
        reason = "different on the two sides by definition, so no explanation"
        return {name: reason for name in columns if not is_shared(columns[name], table.side)}

    def unlike_rows(self, usable: Columns, table: Table) -> tuple[Caution, dict[str, str]] | None:
        if (coarse := coarser_side(table, usable)) is None:
            return None
        return grain_caution(table, coarse, self.is_total), too_fine(table, usable, coarse)

    def details(
        self, confounded: Iterable[Column], table: Table, has_unlike_rows: bool
    ) -> SideDetails:
        return SideDetails(_days_covered(confounded, table.side), has_unlike_rows)

    def excuses_leak(self, column: Column, measured: Measured) -> bool:
        """A product that fixes the price is the dimension of a change in it."""
        return column.is_category and not measured.kpi.rate

    def proxies(
        self, usable: Columns, left_out: Columns, measured: Measured, rows: Array
    ) -> tuple[None, list[str]]:
        """What the KPI itself follows need not have moved it."""
        return None, []

    def notes(self, usable: Columns, table: Table) -> Iterable[str]:
        return _new_and_lost(usable, table.side)


def columns_for_accounts(usable: Columns) -> list[str]:
    """The columns by which a change could be told: the calendar's, and those with few values.

    If none has few, any will do.
    """
    calendar = sorted(name for name, column in usable.items() if column.feature.is_calendar)
    histograms = {
        name: natural_histogram(usable[name]) for name in sorted(usable.keys() - {*calendar})
    }
    few = [
        n
        for n, histogram in histograms.items()
        if histogram.discrete and len(histogram.labels) <= LISTABLE_VALUES
    ]
    return [
        *(few or (n for n in histograms if len(histograms[n].labels) <= _MOST_ACCOUNTS)),
        *calendar,
    ]


def _new_and_lost(columns: Columns, side: Array) -> Iterator[str]:
    """Notes on the values that one side lacks. Among many values, some always are."""
    for name, column in columns.items():
        if column.is_category and len(column.levels) <= _FEW_LEVELS and not column.feature.part:
            seen = [set(np.unique(column.values[side == at])) - {-1} for at in (0, 1)]
            for label, only in (("before", seen[0] - seen[1]), ("after", seen[1] - seen[0])):
                if only:
                    levels = some(column.levels[code] for code in sorted(only))
                    yield f"In {name!r}, only `{label}` has {levels}."


def _days_covered(columns: Iterable[Column], side: Array) -> tuple[float, float] | None:
    """How long each side is, by the date that tells them apart most cleanly."""
    dates = [each for each in columns if each.feature.kind == "date" and not each.missing.all()]
    if not dates:
        return None
    date = min(dates, key=lambda each: (overlap(each, side), each.feature.name))
    before, after = (np.unique(date.values[(side == at) & ~date.missing]) for at in (0, 1))
    gaps = np.concatenate([np.diff(before), np.diff(after)])
    if not len(gaps) or min(len(before), len(after)) < 1 or np.median(gaps) > 7:
        return None  # a date that stands for a month says nothing of its days
    step = float(np.median(gaps))
    # Where each day has many rows, a long run without any is no quiet spell, but is missing.
    is_busy = len(side) / (len(before) + len(after)) >= _BUSY
    longest = _LONG_WEEKEND * step if is_busy else np.inf

    def length(days: Array) -> float:
        steps = np.diff(days)
        return float(np.where(steps > longest, step, steps).sum()) + step

    return length(before), length(after)
