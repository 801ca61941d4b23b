"""The two sides of a comparison, and the columns that only tell them apart."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._model.features import Column, Columns
from .._questions.change.grain import coarser_side, grain_caution, too_fine
from .._questions.total.screen import doubts_on_sum
from .._read.files import SPELLINGS
from .._read.frames import Frame
from .._utils.errors import Caution, SestError, some
from .._utils.types import Array
from .bins import FEW_VALUES, natural_tally
from .kpi import Measured
from .names import names_a_party
from .screening import Screen
from .table import Table

# A column whose sides share less than this marks the side. Dates and counters often overlap a bit.
_LEVEL_OVERLAP, _RANGE_OVERLAP = 0.05, 0.25
_FEW_LEVELS = 20
_BUSY, _LONG_WEEKEND = 10, 4  # rows a day, and days from one to the next
_MOST_ACCOUNTS = 500  # values of one column


def stack(before: Frame, after: Frame) -> tuple[Frame, Array]:
    """One table of the columns that both have, with the side of each row."""
    shared = [name for name in dict.fromkeys(before.names) if name in after.names]
    for one, other in ((before, after), (after, before)):  # one file may settle the other's doubt
        clear = other.spellings.keys() - other.doubts.keys()
        one.retype({name: other.spellings[name] for name in one.doubts.keys() & clear})
    parts = [_shared(frame, frame.table, shared) for frame in (before, after)]
    for label, part in zip(("before", "after"), parts, strict=True):
        if not len(part):
            raise SestError(f"`{label}` has no rows. Check the filter that it came from.")
    if parts[0].shape[1] != parts[1].shape[1]:
        raise SestError("A column name is repeated on one side only. Rename the repeats.")
    parts[1] = parts[1].set_axis(parts[0].columns, axis=1)
    both = Frame(pd.concat(parts, keys=["before", "after"]))
    both.percents, both.doubts = before.percents, before.doubts | after.doubts
    both.table.attrs = {SPELLINGS: before.spellings}
    both.offsets = {
        name: offset if before.offsets.get(name) == after.offsets.get(name) else None
        for name, offset in (before.offsets | after.offsets).items()
    }
    if before.texts is not None and after.texts is not None:
        texts = _shared(before, before.texts, shared), _shared(after, after.texts, shared)
        both.texts = pd.concat([cells.set_axis(both.names, axis=1) for cells in texts])
    both.notes = list(dict.fromkeys(before.notes + after.notes))
    both.notes += unshared_notes(before.names, after.names)
    return both, np.repeat(np.array([0, 1], np.int8), [len(before), len(after)])


def _shared(frame: Frame, cells: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    places = [at for wanted in names for at, name in enumerate(frame.names) if name == wanted]
    return cells.iloc[:, places]


def unshared_notes(before: list[str], after: list[str]) -> list[str]:
    """Notes on the columns that only one side has."""
    return [
        f"Left out {some(only, 100)}: only in `{label}`."
        for label, names, other in (("before", before, after), ("after", after, before))
        if (only := [name for name in names if name not in other])
    ]


def is_shared(column: Column, side: Array) -> bool:
    """False if its values only mark the side."""
    return _overlap(column, side) >= (_LEVEL_OVERLAP if _is_label(column) else _RANGE_OVERLAP)


def _is_label(column: Column) -> bool:
    """Whether its values name things, as numbered stores do, and have no range."""
    return column.is_category or (column.feature.whole and names_a_party(column.feature.name))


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

    def markers(self, columns: Columns, table: Table) -> dict[str, str]:
        reason = "different on the two sides by definition, so no explanation"
        return {name: reason for name in columns if not is_shared(columns[name], table.side)}

    def unlike_rows(self, usable: Columns, table: Table) -> tuple[Caution, dict[str, str]] | None:
        if (coarse := coarser_side(table, usable)) is None:
            return None
        return grain_caution(table, coarse, self.is_total), too_fine(table, usable, coarse)

    def days(self, markers: Iterable[Column], table: Table) -> tuple[float, float] | None:
        return _days_covered(markers, table.side)

    def excuses_leak(self, column: Column, measured: Measured) -> bool:
        """A product that fixes the price is the dimension of a change in it."""
        return column.is_category and not measured.kpi.rate

    def followed(
        self, usable: Columns, left_out: Columns, measured: Measured, rows: Array
    ) -> tuple[None, list[str]]:
        """What the KPI's level follows need not have moved it."""
        return None, []

    def notes(self, usable: Columns, table: Table) -> Iterable[str]:
        return _new_and_lost(usable, table.side)


def columns_for_accounts(usable: Columns) -> list[str]:
    """The columns by which a change could be told: the calendar's, and those with few values.

    If none has few, any will do.
    """
    calendar = sorted(name for name, column in usable.items() if column.feature.is_calendar)
    tallies = {name: natural_tally(usable[name]) for name in sorted(usable.keys() - {*calendar})}
    few = [n for n, tally in tallies.items() if tally.discrete and len(tally.labels) <= FEW_VALUES]
    return [*(few or (n for n in tallies if len(tallies[n].labels) <= _MOST_ACCOUNTS)), *calendar]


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
    date = min(dates, key=lambda each: (_overlap(each, side), each.feature.name))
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


def _overlap(column: Column, side: Array) -> float:
    """The lesser share of one side's rows whose values also occur on the other side."""
    before, after = column.values[side == 0], column.values[side == 1]

    def within(values: Array, other: Array) -> float:
        if _is_label(column):
            return float(np.isin(values, np.unique(other)).mean())
        present = other[~np.isnan(other)]
        inside = (values >= present.min()) & (values <= present.max()) if len(present) else False
        return float(np.mean(inside | (np.isnan(values) & (len(present) < len(other)))))

    shares = within(before, after), within(after, before)
    # A date or a counter is a marker as soon as one side is new; other columns only if both are.
    return min(shares) if column.feature.kind == "date" or column.feature.part else max(shares)
