"""Holding what a database's sample suggested against all of its rows."""

import math
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import msgspec

from ..._columns.kpi import fraction_error, negative_error
from ..._columns.row_notes import left_out, null_note, null_tests, other_ratio, where_note
from ..._columns.table import Table
from ..._formula.translations.ibis import (
    as_float,
    as_text,
    is_collated,
    is_mistyped,
    needs_cleaning,
)
from ..._model.features import Column
from ..._model.kpi import Kpi
from ..._model.nodes import split_features
from ..._read.numbers import BLANKS
from ..._utils.errors import SestError
from ..._utils.formatting import counted
from ..._utils.notes import Caution
from ..cells import Cells
from .engines import Database
from .rows import IbisRows

Found = dict[Hashable, float]  # for each test, the number of rows that meet it, and some sums


def clean_columns(rows: Any, names: Iterable[str], database: Database) -> frozenset[str]:
    """Of these columns, the floats, dates and texts in which no cell needs cleaning.

    To clean a column in each query costs more than to look once.
    """
    tests = {name: test for name in names if (test := needs_cleaning(rows[name])) is not None}
    if not tests:
        return frozenset()
    counts = {f"n{at}": _rows_meeting(test) for at, test in enumerate(tests.values())}
    [found] = database.fetch(rows.aggregate(**counts)).to_numpy(float, na_value=0).tolist()
    return frozenset(name for name, count in zip(tests, found, strict=True) if not count)


def _rows_meeting(test: Any) -> Any:
    """As a sum, since in DuckDB each count with a filter slices every column of the query."""
    return as_float(test.ifelse(1, 0).sum())


def audited(table: Table, cells: Cells, rows: IbisRows, database: Database) -> Table:
    """The table, with its KPI, its columns and its notes as all rows have them."""
    unread, nulls = _unread_tests(rows), _null_tests(rows)
    tests = _kpi_tests(rows) | _column_tests(table, cells, rows) | _left_out_tests(rows)
    tests |= {("unread", name): test for name, test in unread.items()}
    tests |= {("null", opening): test for opening, test in nulls.items()}
    sums: dict[Hashable, Any] = {name: _rows_meeting(test) for name, test in tests.items()}
    sums |= {"any": rows.table.count()} | _ratio_sums(rows)
    query = rows.table.aggregate(**{f"n{at}": each for at, each in enumerate(sums.values())})
    [fetched] = database.fetch(query).to_numpy(float, na_value=0).tolist()
    found: Found = dict(zip(sums, fetched, strict=True))
    kpi, signed = table.measured.kpi, found["negative"] > 0
    _refuse_bad_values(found, kpi)
    kpi = msgspec.structs.replace(
        kpi,
        rate=kpi.rate and not found["not 0 or 1"],
        signed=signed,
        trials=kpi.trials and not (found["more than its trials"] or signed),
    )
    return replace(
        table,
        measured=replace(table.measured, kpi=kpi),
        columns={name: _as_found(column, found) for name, column in table.columns.items()},
        notes=(*table.notes, *_notes(found, rows, unread, nulls)),
    )


def _notes(
    found: Found, rows: IbisRows, unread: Iterable[str], nulls: Iterable[str]
) -> Iterator[str]:
    """As `counted_notes` gives them in memory."""
    kpi, chosen = rows.kpi, int(found.get("chosen", found["any"]))
    for name in unread:
        if count := int(found["unread", name]):
            yield Caution(f"In all rows of {name!r}, {counted(count, 'value')} could not be read.")
    if kpi.where:
        yield where_note(kpi.where, chosen, int(found["any"]))
    for opening in nulls:
        if count := int(found["null", opening]):
            yield null_note(opening, count)
    for reason in rows.reasons_left_out:
        if count := int(found["left out", reason]):
            yield left_out(count, reason, chosen)

    def ratios(among: str) -> list[float]:
        pairs = ((found[among, at, "above"], found[among, at, "below"]) for at in range(rows.sides))
        return [above / (below or math.nan) for above, below in pairs]

    if kpi.per and not kpi.per.formula:
        yield from other_ratio(kpi, ratios("kept"), ratios("chosen"))


def _kpi_tests(rows: IbisRows) -> dict[Hashable, Any]:
    value, count, kpi = rows.value, rows.count, rows.kpi
    tests: dict[Hashable, Any] = {
        "stray": rows.is_chosen & rows.is_stray,
        "not 0 or 1": rows.is_kept & ~value.isin([0, 1]),
        "negative": rows.is_kept & (value < 0),
        "more than its trials": rows.is_kept & (rows.numerator > rows.denominator),
    }
    if kpi.where:
        tests["chosen"] = rows.is_chosen
    if kpi.count:
        tests["fractional count"] = count != count.floor()
    for role, feature in kpi.factors.items():
        if not feature.formula:
            tests["negative", role] = rows.is_chosen & (rows.factors[role] < 0)
    return tests


def _null_tests(rows: IbisRows) -> dict[str, Any]:
    tests, kpi = {}, rows.kpi
    for feature in (kpi.value, kpi.per, kpi.where):
        if feature and feature.formula:
            for opening, term in null_tests(feature).items():
                test = rows.language.computed(term, feature.formula)
                tests[opening] = test if feature is kpi.where else rows.is_chosen & test
    return tests


def _ratio_sums(rows: IbisRows) -> dict[Hashable, Any]:
    """With `per=`, both halves of the KPI on each side, with and without the rows left out."""
    if not rows.kpi.per or rows.kpi.per.formula:
        return {}
    halves = {"above": rows.numerator * rows.count, "below": rows.denominator * rows.count}
    return {
        (among, side, half): as_float((is_in & (rows.side == side)).ifelse(terms, 0).sum())
        for among, is_in in (("kept", rows.is_kept), ("chosen", rows.is_chosen))
        for side in range(rows.sides)
        for half, terms in halves.items()
    }


def _column_tests(table: Table, tree: Cells, rows: IbisRows) -> dict[Hashable, Any]:
    """What would make a rule's code, or the words of a label, wrong."""
    tests: dict[Hashable, Any] = {}
    for name, column in table.columns.items():
        if column.feature.formula:
            continue
        cells = rows.table[column.feature.column]
        if cells.type().is_floating() and column.feature.column not in rows.language.clean:
            tests["not finite", name] = needs_cleaning(cells)
        if (
            column.feature.column not in rows.language.clean
            and (test := is_collated(cells)) is not None
        ):
            tests["collated", name] = test
    if not table.is_sample:
        return tests
    selecting = {name for each in tree.selections for name in each.only.features}
    in_words = split_features(tree.nodes) | selecting.intersection(table.columns)
    for name in sorted(in_words):
        feature = table.columns[name].feature
        value = rows.language.value(feature)
        tests["missing", name] = rows.is_kept & value.isnull()
        if feature.span:
            tests["fractional", name] = rows.is_kept & (value != value.floor())
        if feature.is_within_0_and_1:
            tests["not a flag", name] = rows.is_kept & ~value.isin([0, 1])
    return tests


def _left_out_tests(rows: IbisRows) -> dict[Hashable, Any]:
    """A row is counted under the first reason that applies."""
    tests: dict[Hashable, Any] = {}
    remains = rows.is_chosen
    for reason, applies in rows.reasons_left_out.items():
        tests["left out", reason] = remains & applies
        remains = remains & ~applies.fill_null(False)
    return tests


def _unread_tests(rows: IbisRows) -> dict[str, Any]:
    """For each column of numbers or dates that may hold text, whether a cell is neither."""
    tests, kpi = {}, rows.kpi
    for feature in (*kpi.sources, *(f for f in rows.language.features.values() if not f.formula)):
        cells = rows.table[feature.column]
        unread = is_mistyped(cells)
        if cells.type().is_string() and (feature.kind != "category" or feature.part):
            unread = rows.language.value(feature).isnull()
        if unread is not None:
            tests[feature.column] = unread & ~as_text(cells).strip().lower().isin(BLANKS)
    return tests


def _refuse_bad_values(found: Found, kpi: Kpi) -> None:
    if found["stray"]:
        raise SestError(
            f"The KPI {kpi.name!r} has values other than yes and no. "
            "Name the value that counts as 1 with positive=."
        )
    if kpi.count and found["fractional count"]:
        raise fraction_error(kpi.count.name)
    for role, feature in kpi.factors.items():
        if count := int(found.get(("negative", role), 0)):
            raise negative_error(feature.name, role, count)


def _as_found(column: Column, found: Found) -> Column:
    name = column.feature.name
    if found.get(("not finite", name)):  # which a rule's code must then leave out
        column = replace(column, feature=column.feature.stored(infinite=True))
    if found.get(("collated", name)):
        column = replace(column, feature=column.feature.stored(collated=True))
    if found.get(("missing", name)):
        column = column.described(gaps=True)
    if found.get(("fractional", name)):
        column = column.described(whole=False, span=None)
    if found.get(("not a flag", name)):
        column = column.described(span=None)
    return column
