"""Joining a loaded tree to its table again, once that is shown to be the same table."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from .._aggregate.memory.source import MemoryMembers, fingerprint
from .._aggregate.opening import divide, stacked
from .._model.record import Definition, Record
from .._model.rosters import restored, unlisted, values_in
from .._model.selections import ABSENT, Roster
from .._read.frames import Frame, is_ibis
from .._stats.moments import ROWS, TOTAL, WEIGHT
from .._utils.errors import SestError
from .._utils.formatting import counted
from .._utils.types import Array
from .filtering import sums_with
from .fitted_tree import FittedTree
from .refreshing import refreshed

_OTHER_TABLE = (
    "This is not the table that the tree was built from: its rows, their order or their values "
    "differ. Load without data=, and use refresh(table) to follow the segments on new rows."
)


def rejoined(tree: FittedTree, data: Any) -> FittedTree:
    """The tree with its table, or with the pair of tables that were its sides."""
    tables = list(data) if isinstance(data, tuple | list) and len(data) == 2 else [data]
    if isinstance(tree.members, MemoryMembers) and not is_ibis(tables[0]):
        tree = _by_fingerprint(tree.record, tree.members, tables)
    else:
        tree = _by_sums(tree, tables)
    return _with_members(tree) if unlisted(tree.definition.selections) else tree


def _with_members(tree: FittedTree) -> FittedTree:
    """With the identifiers that an insight lists, if they give it the sums that were saved."""
    definition = tree.definition
    [at] = (at for at, each in enumerate(definition.segments) if getattr(each, "roster", None))
    saved, line = tree.record.sums.stats.kpi[at], at - len(definition.nodes)
    roster = definition.selections[line].roster
    assert roster is not None
    column = tree.reading.table.all_columns[roster.feature]
    # After a refresh, format 3 also counted the values that only rows without a KPI have.
    for values in (values_in(column), column.levels):
        selections = restored(definition.selections, values)
        found = sums_with(tree, tree.reading, selections[line]).stats.kpi[-1]
        if np.allclose(found[:, [ROWS, WEIGHT, TOTAL]], saved[:, [ROWS, WEIGHT, TOTAL]]):
            return tree.defined(selections=selections, notes=(*definition.notes, *_lost(roster)))
    note = "An insight's members could not be told again from this table, so it has no rows."
    return tree.defined(notes=(*definition.notes, note))


def _lost(roster: Roster) -> list[str]:
    lost = roster.places.count(ABSENT)
    note = f"An insight has lost {counted(lost, 'member')} that the saved rows lacked."
    return [note] if lost else []


def _by_sums(tree: FittedTree, tables: list[Any]) -> FittedTree:
    """Rows in a database have no order, so each node's size and mean stand in for a fingerprint."""
    source = tree.question.reopened(tables, tree.definition)
    fresh = refreshed(tree.record, source)
    old, new = tree.explanation.figures, fresh.explanation.figures
    nodes = slice(len(tree.definition.nodes))
    same_means = np.allclose(old.mean[nodes], new.mean[nodes], 1e-9, 1e-12, equal_nan=True)
    if not (same_means and np.array_equal(old.size[nodes], new.size[nodes])):
        raise SestError(_OTHER_TABLE)
    return FittedTree(tree.record, fresh.members)


def _by_fingerprint(record: Record, saved: MemoryMembers, tables: list[Any]) -> FittedTree:
    kpi = record.definition.kpi.spec.text
    texts = [record.definition.kpi_before or kpi, kpi][-len(tables) :]
    frames = [Frame(table, [text]) for table, text in zip(tables, texts, strict=True)]
    frame, sides = frames[0], saved.sides
    if len(frames) == 2:
        frame, sides = stacked(frames[0], frames[1], record.definition.kpi_before, kpi)
    if len(frame) != len(saved.home):
        raise SestError(_OTHER_TABLE)
    try:
        digest = fingerprint(record.definition, frame, saved.sides)
    except SestError as error:
        raise SestError(f"{_OTHER_TABLE} {error}") from None
    if digest != saved.saved_fingerprint or not _are_its_sides(record, saved, sides):
        raise SestError(_OTHER_TABLE)
    lacks_sides = False
    if sides is None and record.sums.layout.sides == 2:
        guesses = _sides_by_any_column(frame, record.definition)
        sides = next((guess for guess in guesses if _are_its_sides(record, saved, guess)), None)
        lacks_sides = sides is None
    return FittedTree(record, MemoryMembers(saved.home, frame, sides, lacks_sides=lacks_sides))


def _are_its_sides(record: Record, saved: MemoryMembers, sides: Array | None) -> bool:
    """Whether these are the saved sides or, as format 1 has none, give each node its sizes."""
    if sides is None:
        return True
    if saved.sides is not None:
        return np.array_equal(sides, saved.sides)
    sizes = record.sums.stats.kpi[: len(record.definition.nodes), :, ROWS]
    node_and_side = (2 * saved.home.astype(int) + sides)[(saved.home >= 0) & (sides >= 0)]
    return np.array_equal(np.bincount(node_and_side, minlength=sizes.size), sizes.ravel())


def _sides_by_any_column(frame: Frame, definition: Definition) -> Iterator[Array]:
    """Format 1 kept what each side was called, and not its column, so each one is tried."""
    before, after = map(_selector, definition.sides)
    for name in frame.names:
        with suppress(SestError):
            yield divide(frame, name, before, after, definition.options)


def _selector(side: str) -> Any:
    """A value or a range, from what a side is called."""
    ends = [None if end == "None" else end for end in side.split(" to ")]
    return ends if len(ends) > 1 else ends[0]
