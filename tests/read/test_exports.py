"""Files as survey tools, pivots and old systems export them."""

import datetime
import json
import os
import stat

import openpyxl
import pandas as pd
import polars as pl
import pyreadstat
import pytest

import sest_widget as sest

from ..helpers import noted


@pytest.fixture
def file(tmp_path):
    def write(*lines, encoding="utf-8", name="t.csv"):
        (tmp_path / name).write_text("\n".join(lines) + "\n", encoding=encoding)
        return tmp_path / name

    return write


def book(path, rows, **cells):
    made = openpyxl.Workbook()
    for row in rows:
        made.active.append(row)
    for place, value in cells.items():
        made.active[place] = value
    made.save(path)
    return path


ANSWERS = [
    f"{at},{'Yes' if at % 3 else 'No'},{'Pool' * (at % 2)},{'Gym' * (at % 5 > 1)}"
    for at in range(30)
]


@pytest.mark.parametrize(
    ("header", "names"),
    [
        (["id,a,b,c", "-,,,"], ["id", "a", "b", "c"]),
        (["id,Back?,Used,", ",Response,Pool,Gym"], ["id", "Back?", "Used: Pool", "Used: Gym"]),
        (
            ["id,Q1,Q2,Q3", "Your id,Back?,Pool?,Gym?", ",".join(['{"i": 1}'] * 4)],
            ["id", "Q1", "Q2", "Q3"],
        ),
    ],
)
def test_headers_of_several_lines(file, header, names):
    table = sest.read_table(file(*header, *ANSWERS))
    assert (list(table.columns), list(table.id)) == (names, list(range(30)))


def test_a_first_row_of_rare_values_is_still_a_row(file):
    assert len(sest.read_table(file("a,b,y", "odd,rare,n/a", *["p,q,1", "r,s,2"] * 15))) == 31


@pytest.mark.parametrize(
    ("name", "cells", "days"),
    [
        ("x", ["20141013T000000", "20150102T101500"], ["2014-10-13", "2015-01-02 10:15"]),
        ("x", ["25/03/2004 18.00.00", "26/03/2004"], ["2004-03-25 18:00", "2004-03-26"]),
        (
            "x",
            ["2024-03-01", "25.03.2024", "1 Apr 2024"],
            ["2024-03-01", "2024-03-25", "2024-04-01"],
        ),
        ("x", ["2024-03-01", "45353"], ["2024-03-01", "2024-03-02"]),
        ("Order date", ["45352", "45353.5"], ["2024-03-01", "2024-03-02 12:00"]),
        ("x", ["03/13/55", "03/14/94"], ["1955-03-13", "1994-03-14"]),
        ("x", ["03/13/22", "03/14/45"], ["2022-03-13", "2045-03-14"]),
        ("x", ["２０２４/０３/０１", "２０２４/０３/０２"], ["2024-03-01", "2024-03-02"]),
    ],
)
def test_dates(file, name, cells, days):
    table = sest.read_table(file(f"{name},pay", *(f"{cell},45000" for cell in cells)))
    assert table.to_dict("list") == {
        name: list(map(pd.Timestamp, days)),
        "pay": [45000] * len(days),
    }


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1250", "Győr Pécs Hódmezővásárhely összesen"),
        ("cp1250", "Plzeň Třebíč Děčín Ústí"),
        ("cp1250", "Łódź Gdańsk Białystok Częstochowa"),
        ("cp1254", "İstanbul Muğla Eskişehir Çankırı"),
        ("cp1252", "Genève München Besançon Málaga Tromsø"),
        ("cp1252", "Genève Häberlin"),
        ("cp1252", "Camões São Conceição"),
        ("gbk", "北京 上海 广州"),
        ("cp949", "서울 부산 대구"),
        ("cp1251", "Москва Казань Самара Новосибирск"),
    ],
)
def test_code_pages(file, encoding, words):
    path = file(
        "town,y", *(f"{word},{at}" for at, word in enumerate(words.split() * 3)), encoding=encoding
    )
    assert set(sest.read_table(path).town) == set(words.split())
    assert any(noted(sest.build(path, "y"), "not UTF-8", word) for word in words.split())


RECORDS = [{"y": at, "plan": {"name": "ab"[at % 2]}} for at in range(6)]


@pytest.mark.parametrize(
    "lines",
    [[json.dumps(RECORDS)], list(map(json.dumps, RECORDS)), [json.dumps({"rows": RECORDS})]],
)
def test_json(file, lines):
    assert sest.read_table(file(*lines)).to_dict("list") == {
        "y": [*range(6)],
        "plan.name": [*"ababab"],
    }


def test_a_second_table_is_named_as_the_cause(file):
    rows = [f"t{at},{at}" for at in range(9)]
    with pytest.raises(ValueError, match="several tables: another starts in row 12"):
        sest.read_table(file("town,users", *rows, "", "page,views", *rows))
    assert len(sest.read_table(file("town,users", *rows, "", *rows))) == 18


def test_a_pivot_and_durations_in_a_workbook(tmp_path):
    rows = [
        [None if at % 3 else f"r{at // 3}", "abc"[at % 3], datetime.timedelta(hours=9 * at)]
        for at in range(9)
    ]
    root = sest.build(book(tmp_path / "p.xlsx", [["region", "shop", "time"], *rows]), "time").root
    assert root.by("region")["mean"].to_dict() == {"r0": 9, "r1": 36, "r2": 63}


def test_vast_and_empty_files_cost_nothing(file, tmp_path):
    with pytest.raises(ValueError, match="row 6,000 and column 16,384"):
        sest.read_table(book(tmp_path / "w.xlsx", [["g", "y"], ["a", 1]], XFD6000="x"))
    assert sest.read_table(file("g,y" + "," * 4000, *["a,1"] * 9000)).shape == (9000, 2)
    with pytest.raises(ValueError, match="nearly all empty"):
        sest.read_table(file("g,y" + "," * 4000 + "z", *["a,1"] * 9000))


def test_a_later_file_is_read_as_the_first_was(file):
    days = pd.date_range("2024-01-01", "2024-12-31")
    lines = [f"{day:%d/%m/%Y},{9 * (day.month > 6) + day.day % 2}" for day in days]
    tree = sest.build(file("day,y", *lines), "y")
    week = file("day,y", *lines[335:342], name="week.csv")  # 1 to 7 December, or 12 January on
    late = tree.stance().amplifying
    assert set(tree.assign(week)) == {late.id}
    assert tree.refresh(week)[late.id].size == late.rule.mask(week).sum() == 7
    earlier = file("day,y", *lines[:31], name="january.csv")
    assert sest.compare(earlier, week, "y").root.rows().day.max() == pd.Timestamp("2024-12-07")
    with pytest.warns(UserWarning, match="'12/25/2024'.*could not be read"):
        tree.assign(pd.DataFrame({"day": ["12/25/2024"]}))


def test_versions_stay_apart(file):
    path = file(
        "v,y", *(f"{v},{y + at % 2}" for at in range(40) for v, y in (("1.1", 0), ("1.10", 9)))
    )
    tree = sest.build(path, "y", categorical=["v"])
    assert {leaf.label: leaf.mean for leaf in tree.leaves} == {"v: 1.1": 0.5, "v: 1.10": 9.5}
    assert tree[tree.assign(file("v,y", "1.10,0", name="n.csv"))[0]].label == "v: 1.10"


def test_a_percentage_is_one_until_it_is_rescaled(file):
    table = sest.read_table(file("c,y", *(f"{at}%,{(at > 20) * 9 + at % 2}" for at in range(50))))
    assert "20%" in sest.build(table[5:], "y").nodes[1].label
    for factor in (100, 0.1):
        assert "%" not in sest.build(table.assign(c=table.c * factor), "y").nodes[1].label


@pytest.mark.skipif(os.name != "posix", reason="modes and pipes are POSIX")
def test_a_save_keeps_a_private_file_private_and_a_pipe_a_pipe(tree, tmp_path, monkeypatch):
    modes, path = [], tmp_path / "t.sest"
    path.touch(0o600)
    monkeypatch.setattr(os, "fsync", lambda draft: modes.append(os.fstat(draft).st_mode))
    tree.save(path)
    assert list(map(stat.S_IMODE, [*modes, path.stat().st_mode])) == [0o600] * 2
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(ValueError, match="ordinary file"):
        tree.save(tmp_path / "pipe")


def read_lines(tmp_path, *lines):
    (tmp_path / "t.csv").write_text("\n".join(lines) + "\n")
    return sest.read_table(tmp_path / "t.csv")


def test_total_lines_that_outnumber_the_rows(tmp_path):
    table = read_lines(
        tmp_path,
        "Status,Name,Kind,Rate,Cost",
        *("On,Spring,Video,2.5%,1500.00", "On,Summer,Search,1.5%,900.00"),
        *("Total: Shown, --, --,2.1%,2400.00", "Total: Account,,,1.9%,3100.00"),
        *("Total: Video,,Video,2.5%,1500.00", "Total: Search,,Search,1.5%,900.00"),
    )
    assert list(table.Cost) == [1500, 900]


def test_subtotals_that_fill_every_cell(tmp_path):
    table = read_lines(
        tmp_path,
        "Team,Line,Budget",
        *("HR,Pay,700", "HR,Travel,120", "HR,HR total,820"),
        *("IT,Pay,900", "IT,Tools,350", "IT,IT total,1250", "All,Total costs,2070"),
    )
    assert list(table.Budget) == [700, 120, 900, 350]


def test_a_customer_called_total_is_kept(tmp_path):
    rows = ("Acme,250", "Total Oil,250", "Bolt,120", "Total Oil,480", "Acme,310", "Total Oil,175")
    assert len(read_lines(tmp_path, "Customer,Sales", *rows)) == 6


@pytest.mark.parametrize("kind", ["dta", "sav"])
def test_labels_make_categories_only_if_most_values_have_one(tmp_path, kind):
    ages = [*range(18, 61), 89, 89, 999, -1]
    table = pd.DataFrame({"age": ages, "trust": [1, 2, 3, 4, 5] * 9 + [1, 5]})
    table["job"] = [1, 2, 3] * 15 + [4, 4]
    labels = {
        "age": {89: "89 or older", 999: "Refused", -1: "Not asked"},
        "trust": {1: "Not at all", 5: "Completely"},
        "job": {1: "Nurse", 2: "Other", 3: "Other"},
    }
    path = tmp_path / f"survey.{kind}"
    if kind == "dta":
        table.to_stata(path, write_index=False, version=118, value_labels=labels)
    else:
        pyreadstat.write_sav(table.astype(float), str(path), variable_value_labels=labels)
    read, tree = sest.read_table(path), sest.build(path, "age", max_depth=0)
    assert tree.root.value == pytest.approx(sum(ages) / 47)
    assert noted(tree, "'age'", "999: Refused", "count as numbers")
    assert list(read.trust) == list(table.trust)
    assert read.job.value_counts().to_dict() == {"Other": 30, "Nurse": 15, "4": 2}


@pytest.mark.parametrize(
    ("value", "label"),
    [(-9, "-9. Refused"), (99, "99 Refused"), (0, "None"), (250_000, "$250K or more")],
)
def test_a_labelled_number_counts_and_the_other_reading_is_printed(tmp_path, value, label):
    table = pd.DataFrame({"v": [*range(10, 60), *[value] * 10], "x": [0, 1] * 30})
    table.to_stata(
        path := tmp_path / "t.dta", write_index=False, value_labels={"v": {value: label}}
    )
    for data in (path, sest.read_table(path)):
        tree = sest.build(data, "v", max_depth=0)
        assert tree.root.value == pytest.approx(table.v.mean())
        assert label in str(tree)
    mended = sest.read_table(path).replace({"v": {value: float("nan")}})
    assert not noted(sest.build(mended, "v", max_depth=0), label)


def test_many_labelled_columns_share_one_caution(tmp_path):
    table = pd.DataFrame({f"q{at}": [*range(at, at + 29), -9] for at in range(12)})
    labels = {name: {-9: "Refused"} for name in table}
    table.to_stata(path := tmp_path / "t.dta", write_index=False, value_labels=labels)
    tree = sest.build(path, "q11", max_depth=0)
    assert str(tree).count("count as numbers") == 1
    assert noted(tree, "'q11'", "-9: Refused")


def test_a_hidden_sheet_is_read_only_for_what_no_other_has(simple, tmp_path):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx", engine="openpyxl") as book:
        simple[:60].assign(old=simple.x).to_excel(book, sheet_name="Old", index=False)
        simple.to_excel(book, sheet_name="Data", index=False)
        book.book.active, book.sheets["Old"].sheet_state = 1, "hidden"
    assert len(sest.read_table(path)) == sest.build(path, "y").root.size == 600
    assert noted(sest.build(path, "old"), "'Old', which is hidden")


def test_parquet_keeps_its_partitions_and_its_index(simple, tmp_path):
    table = simple.assign(g=simple.g.mask(simple.index < 30), year=[2023, 2024] * 300)
    table.to_parquet(tmp_path / "set", partition_cols=["g", "year"])
    read = sest.read_table(tmp_path / "set")
    assert (read.g.isna().sum(), read.year.sum()) == (30, table.year.sum())
    for drop in (True, False):
        simple.set_index("g", drop=drop).to_parquet(tmp_path / "t.parquet")
        assert list(sest.read_table(tmp_path / "t.parquet").g) == list(simple.g)


@pytest.mark.parametrize(
    "codes", [["01234", "00501", "90210"], ["01", "1", "2"], ["0x1", "1", "2"]]
)
def test_partitions_keep_their_codes_as_written(simple, tmp_path, codes):
    table = simple.assign(year=[2023, 2024] * 300, code=[*codes, None] * 150)
    table.to_parquet(tmp_path / "set", partition_cols=["year", "code"])
    read = sest.read_table(tmp_path / "set")
    assert read.groupby("code").y.sum().to_dict() == pytest.approx(
        table.groupby("code").y.sum().to_dict()
    )
    assert (read.code.isna().sum(), read.year.sum()) == (150, table.year.sum())


def test_a_partition_that_its_files_hold_too_has_their_type(simple, tmp_path):
    for month in (1, 2):
        (folder := tmp_path / f"month={month:02}").mkdir()
        simple.assign(month=month).to_parquet(folder / "part.parquet")
    assert sest.read_table(tmp_path).month.sum() == 3 * len(simple)


def test_a_polars_table_may_be_changed_after_a_build(simple):
    table = pl.from_pandas(simple)
    tree = sest.build(table, "y")
    table[list(range(300)), "y"] = 0.0
    assert tree.root.rows()["y"].mean() == pytest.approx(simple.y.mean())
