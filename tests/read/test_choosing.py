"""Finding the table that holds the KPI, in any format."""

import re
import sqlite3
import sys

import openpyxl
import pandas as pd
import pyreadstat
import pytest

import sest_widget as sest

from ..helpers import noted

LEDGER = [["Team", "Debit"], *([["HR", "IT"][at % 2], at % 7 + 10 * (at % 2)] for at in range(60))]
DEBIT = sum(debit for _, debit in LEDGER[1:])
PIVOTS = [
    ["Team", "Debit"],
    ["HR", 10],
    ["IT", 20],
    [],
    ["Month", "Credit"],
    ["Jan", 7],
    ["Feb", 8],
]


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


@pytest.mark.parametrize("first", [PIVOTS, [["Code", "Rate"], ["a", 1], ["b", 2]]])
def test_the_sheet_that_holds_the_kpi_is_read_and_found_again(tmp_path, first):
    path = workbook(tmp_path, First=first, Ledger=LEDGER)
    assert sest.build(path, "sum(Debit)").root.value == DEBIT
    tree = sest.build(path, "Debit")
    assert noted(tree, "Read sheet 'Ledger'")
    tree.save(tmp_path / "t.sest")
    assert len(sest.load(tmp_path / "t.sest", data=path).root.rows()) == 60
    assert tree.refresh(path).root.total == DEBIT
    assert len(tree.assign(path)) == len(tree.leaves[0].rule.mask(path)) == 60


def test_the_longest_of_the_tables_on_one_sheet(tmp_path):
    path = workbook(tmp_path, All=[*PIVOTS, [], ["Team", "Debit"], *LEDGER[1:]][4:])
    tree = sest.build(path, "Debit")
    assert tree.root.total == DEBIT
    assert noted(tree, "Of several tables")
    with pytest.raises(ValueError, match="several tables"):
        sest.read_table(path)


def test_calculations_beside_the_table_are_skipped(tmp_path):
    rows = [list(row) for row in LEDGER]
    rows[3] += [None, "Mean debit", 8.1]
    rows[4] += [None, "Rows", 60]
    tree = sest.build(workbook(tmp_path, Ledger=rows), "Debit")
    assert (tree.root.total, list(tree.root.rows().columns)) == (DEBIT, ["Team", "Debit"])
    assert noted(tree, "4 cells beside the table")


def test_the_line_that_reshapes_a_column_for_each_month(tmp_path):
    rows = [
        ["Team", "Jan-25", "Feb-25", "Mar-25", "Total"],
        ["HR", 1, 2, 3, 6],
        ["IT", 4, 5, 6, 15],
    ]
    path = workbook(tmp_path, Plan=rows)
    with pytest.raises(ValueError, match="column for each period") as raised:
        sest.build(path, "cost")
    table = eval(str(raised.value).splitlines()[-1], {"sest": sest, "path": path})
    assert sest.build(table, "sum(cost)").root.by("Team").total.to_dict() == {"HR": 6, "IT": 15}


WRITERS = {
    "t.dta": lambda table, path: table.to_stata(path, write_index=False, version=118),
    "old.dta": lambda table, path: table.to_stata(path, write_index=False, version=114),
    "t.feather": pd.DataFrame.to_feather,
    "t.sav": pyreadstat.write_sav,
}


@pytest.mark.parametrize("name", WRITERS)
def test_formats_with_types_of_their_own(tmp_path, simple, name):
    WRITERS[name](simple, tmp_path / name)
    assert str(sest.build(tmp_path / name, "y")) == str(sest.build(simple, "y"))
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:150])
    with pytest.raises(ValueError, match="cannot be read"):
        sest.read_table(tmp_path / name)


def test_a_format_that_is_not_read_is_named(tmp_path, simple, monkeypatch):
    with sqlite3.connect(tmp_path / "t.db") as database:
        simple.to_sql("t", database)
    database.close()
    pyreadstat.write_sav(simple, tmp_path / "t.sav")
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    for name, words in (("t.db", "an SQLite database"), ("t.sav", "sest-widget[spss]")):
        with pytest.raises(ValueError, match=re.escape(words)):
            sest.read_table(tmp_path / name)


@pytest.mark.parametrize("first_line", ["// exported today", "```json"])
def test_json_after_a_stray_line_is_not_read_as_csv(tmp_path, first_line):
    (path := tmp_path / "orders.json").write_text(first_line + '\n[{"a": 1, "b": 2}, {"a": 3}]')
    with pytest.raises(ValueError, match="not valid JSON"):
        sest.read_table(path)


@pytest.mark.parametrize("kpi", ["Sales", "sum(Sales)"])
def test_a_column_for_each_month_gets_the_line_that_reshapes_it(kpi):
    months = {"Jan": [1, 2], "Feb": [3, 4], "Mar": [5, 6]}
    table = pd.DataFrame({"Shop": ["a", "b"], **months, "Total": [9, 12]})
    with pytest.raises(ValueError, match="a column for each period") as raised:
        sest.build(table, kpi)
    line = str(raised.value).splitlines()[-1].strip()
    assert line == (
        "table.drop(columns=['Total']).melt(['Shop'], var_name='period', value_name='Sales')"
    )
