"""Holding what a database's sample suggested against all of its rows, in one query."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import ibis
import msgspec

from .._code.ibis import as_text, finite, is_mistyped
from .._errors import Caution, SestError, counted
from .._model.features import Column
from .._model.nodes import split_features
from .._model.options import Options
from .._prepare.kpi import fraction_error, left_out, negative_error
from .._prepare.table import Table
from .._read.numbers import BLANKS
from .database import Database
from .expressions import TreeRows

Found = dict[Hashable, int]  # for each test, the number of rows that meet it


def audited(table: Table, rows: TreeRows, database: Database, options: Options) -> Table:
    """The table, with its KPI, its columns and its notes as all rows have them."""
    unread = _unread_tests(rows)
    tests = _kpi_tests(rows) | _column_tests(table, rows) | _left_out_tests(rows)
    tests |= {("unread", name): test for name, test in unread.items()}
    counts = {f"n{at}": rows.table.count(where=test) for at, test in enumerate(tests.values())}
    [fetched] = database.fetch(rows.table.aggregate(**counts)).fillna(0).to_numpy(int).tolist()
    found: Found = dict(zip(tests, fetched, strict=True))
    _refuse_bad_values(found, table.measured.kpi.name, options)

    kpi, signed = table.measured.kpi, found["negative"] > 0
    kpi = msgspec.structs.replace(
        kpi,
        rate=kpi.rate and not found["not 0 or 1"],
        signed=signed,
        trials=kpi.trials and not (found["more than its trials"] or signed),
    )
    # The sample's own counts of rows that were left out give way to the true ones.
    endings = tuple(f" with {reason}." for reason in rows.reasons_left_out)
    notes = [note for note in table.notes if not note.endswith(endings)]
    for name in unread:
        if count := found["unread", name]:
            values = counted(count, "value")
            notes.append(Caution(f"In all rows of {name!r}, {values} could not be read."))
    for reason in rows.reasons_left_out:
        if count := found["left out", reason]:
            notes.append(left_out(count, reason, found["any"]))
    return replace(
        table,
        measured=replace(table.measured, kpi=kpi),
        columns={name: _as_found(column, found) for name, column in table.columns.items()},
        notes=tuple(notes),
    )


def _kpi_tests(rows: TreeRows) -> dict[Hashable, Any]:
    value, count = rows.value, rows.count
    tests: dict[Hashable, Any] = {
        "any": value.isnull() | value.notnull(),
        "stray": rows.is_stray,
        "not 0 or 1": rows.is_kept & ~value.isin([0, 1]),
        "negative": rows.is_kept & (value < 0),
        "more than its trials": rows.is_kept & (rows.numerator > rows.denominator),
    }
    if rows.kpi.count:
        tests["fractional count"] = count != count.floor()
    for role, factor in rows.factors.items():
        if factor is not None:
            tests["negative", role] = factor < 0
    return tests


def _column_tests(table: Table, rows: TreeRows) -> dict[Hashable, Any]:
    """What would make a rule's code, or the words of a label, wrong."""
    tests: dict[Hashable, Any] = {}
    for name, column in table.columns.items():
        if (cells := rows.table[column.feature.column]).type().is_floating():
            tests["not finite", name] = cells.notnull() & finite(cells).isnull()
    selecting = {name for each in rows.cells.selections for name in each.only.features}
    in_words = split_features(rows.cells.nodes) | selecting.intersection(table.columns)
    for name in sorted(in_words) if table.is_sample else ():
        feature = table.columns[name].feature
        value = rows.language.value(feature)
        tests["missing", name] = rows.is_kept & value.isnull()
        if feature.span:
            tests["fractional", name] = rows.is_kept & (value != value.floor())
        if feature.is_within_0_and_1:
            tests["not a flag", name] = rows.is_kept & ~value.isin([0, 1])
    return tests


def _left_out_tests(rows: TreeRows) -> dict[Hashable, Any]:
    """A row is counted under the first reason that applies."""
    tests: dict[Hashable, Any] = {}
    remains = ibis.literal(True)
    for reason, applies in rows.reasons_left_out.items():
        tests["left out", reason] = remains & applies
        remains = remains & ~applies.fill_null(False)
    return tests


def _unread_tests(rows: TreeRows) -> dict[str, Any]:
    """For each column of numbers or dates that may hold text, whether a cell is neither."""
    tests, kpi = {}, rows.kpi
    features = (kpi.value, kpi.weight, kpi.per, kpi.count, *rows.language.features.values())
    for feature in filter(None, features):
        cells = rows.table[feature.column]
        unread = is_mistyped(cells)
        if cells.type().is_string() and (feature.kind != "category" or feature.part):
            unread = rows.language.value(feature).isnull()
        if unread is not None:
            tests[feature.column] = unread & ~as_text(cells).strip().lower().isin(BLANKS)
    return tests


def _refuse_bad_values(found: Found, kpi: str, options: Options) -> None:
    if found["stray"]:
        raise SestError(
            f"The KPI {kpi!r} has values other than yes and no. "
            "Name the value that counts as 1 with positive=."
        )
    if found.get("fractional count"):
        raise fraction_error(str(options.count))
    for role in ("weight", "per", "count"):
        if count := found.get(("negative", role)):
            raise negative_error(getattr(options, role), role, count)


def _as_found(column: Column, found: Found) -> Column:
    name = column.feature.name
    if found.get(("not finite", name)):  # which a rule's code must then leave out
        column = replace(column, feature=column.feature.stored(infinite=True))
    if found.get(("missing", name)):
        column = column.described(gaps=True)
    if found.get(("fractional", name)):
        column = column.described(whole=False, span=None)
    if found.get(("not a flag", name)):
        column = column.described(span=None)
    return column
