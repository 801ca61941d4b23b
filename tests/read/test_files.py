"""Files as people save them."""

import bz2
import gzip
import lzma
import zipfile

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sest_widget as sest
from sest_widget._read import files

CLEAN = "city,amount,day\nMálaga,1234.5,2024-01-31\nNA,-2.25,2024-02-01\nNone,0,2024-12-25\n"
EUROPEAN = "city;amount;day\nMálaga;1.234,5;31.01.2024\nNA;-2,25;01.02.2024\nNone;0;25.12.2024\n"
SAVED = {
    "plain": CLEAN.encode(),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf16 unmarked": CLEAN.encode("utf-16-le"),
    "cp1252": CLEAN.encode("cp1252"),
    "old mac lines": CLEAN.replace("\n", "\r").encode(),
    "european": EUROPEAN.encode(),
    "sep line": ("sep=;\r\n" + EUROPEAN).encode(),
    "padded": CLEAN.replace(",", " , ").encode(),
    "title": ("Sales report\nMade today,,\n\n" + CLEAN).encode(),
    "empty rows and columns": CLEAN.replace(",", ",,").replace("\n", "\n,,,,\n").encode(),
    "trailing separators": EUROPEAN.replace("4\n", "4;;\n").encode(),
    "total and footnote": (CLEAN + "Total,1232.25,\n\nSource: ours\n").encode(),
    "accounting": CLEAN.replace("1234.5", '" $1,234.50 "')
    .replace("-2.25", "$(2.25)")
    .replace(",0,", ", $-  ,")
    .encode(),
    "units": CLEAN.replace("day\n", "day\n,EUR,\n").encode(),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
}
EXPECTED = {
    "city": ["Málaga", "NA", "None"],
    "amount": [1234.5, -2.25, 0],
    "day": list(pd.to_datetime(["2024-01-31", "2024-02-01", "2024-12-25"])),
}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return sest.read_table(tmp_path / "t.csv", **options)

    return read


@pytest.mark.parametrize("form", SAVED)
def test_every_form_gives_the_clean_table(read, form):
    assert read(SAVED[form]).to_dict("list") == EXPECTED


def test_workbooks_archives_and_parquet(tmp_path):
    with pd.ExcelWriter(tmp_path / "t.xlsx") as book:
        pd.DataFrame({"a": [1.234, 2.345], "b": [True, False]}).to_excel(
            book, sheet_name="first", index=False
        )
        pd.DataFrame(EXPECTED).to_excel(
            book, sheet_name="sales", index=False, startrow=2, startcol=1
        )
    assert sest.read_table(tmp_path / "t.xlsx", sheet="sales").to_dict("list") == EXPECTED
    assert sest.read_table(tmp_path / "t.xlsx").to_dict("list") == {
        "a": [1.234, 2.345],
        "b": [True, False],
    }
    with pytest.raises(ValueError, match="Did you mean 'sales'"):
        sest.read_table(tmp_path / "t.xlsx", sheet="sale")
    with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
        archive.writestr("t.csv", CLEAN)
    pd.DataFrame(EXPECTED).to_parquet(tmp_path / "t.parquet")
    for name in ("t.zip", "t.parquet"):
        assert sest.read_table(tmp_path / name).to_dict("list") == EXPECTED


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("12,34,567.8", 1234567.8),
        ("1'234.5", 1234.5),
        ("1\u202f234,5 €", 1234.5),
        ("1,2345,6789", 123456789),
        ("7%", 0.07),
        ("(12.5%)", -0.125),
        ("12.5-", -12.5),
        ("−3", -3),
        ("-$3", -3),
        ("USD 3.5", 3.5),
        ("1,5e-3", 0.0015),
        ("007", "007"),
        ("12345678901234567890", "12345678901234567890"),
        ("1-2", "1-2"),
    ],
)
def test_number_spellings(read, text, value):
    assert read(f"a\tb\nx\t{text}\n").b[0] == value


@given(st.integers(-(10**11), 10**11), st.sampled_from([",.", ".,", " ,", "'."]))
def test_any_grouping_reads_back(read, cents, marks):
    text = f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert read(f"a|b\nx|{text}\n").b[0] == cents / 100


@pytest.mark.parametrize(
    "text",
    [
        "3/25/2024",
        "25/03/24",
        "2024/3/25",
        "25-Mar-24",
        "March 25, 2024",
        "25 Mar 2024",
        "3/25/2024 12:00 AM",
    ],
)
def test_date_spellings(read, text):
    assert read(f"a\tb\nx\t{text}\n").b[0] == pd.Timestamp("2024-03-25")


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1251", "Москва Казань"),
        ("cp932", "東京都 大阪府の店"),
        ("cp1250", "Łódź Białystok Wrocław"),
    ],
)
def test_legacy_code_pages(read, encoding, words):
    table = read(("a,b\n" + f"{words},1\n" * 20).encode(encoding))
    assert table.a[0] == words


def test_ambiguity_is_said_and_can_be_settled(read):
    dates = "a,day\n1,01/02/2024\n2,03/04/2024\n"
    with pytest.warns(UserWarning, match="dayfirst="):
        assert read(dates).day[0].month == 1
    assert read(dates, dayfirst=True).day[0].month == 2
    assert read("a,b\n01/02/2024,25/02/2024\n03/04/2024,26/02/2024\n").a[0].month == 2
    with pytest.warns(UserWarning, match="decimal="):
        read("a;b\nx;1.234\ny;2.500\n")
    assert read("a;b\nx;1.234\ny;2.500\n", decimal=".").b[0] == 1.234
    assert read("a;b\n1.5;1.234\n2.5;2.500\n").b[0] == 1.234


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no rows"),
        (b"a,b\n", "no rows"),
        (b"a,b\n1,2\n3,4,5\n6,7\n", "Row 3 has more values"),
        (b'a,b\n1,"2\n3,4\n', "quote"),
        (b"\x89PNG\r\n\x1a\n\x00\x01\x02 and so on", "not a text table"),
        (SAVED["gzip"][:-9], "cannot be read"),
        (b"PAR1 but not really", "cannot be read"),
        (b"a," * 6000 + b"\n" + b"1," * 6000, "limit is 5,000"),
    ],
    ids=range(8),
)
def test_unreadable_files_name_the_cause(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_size_limit_counts_decompressed_bytes(read, monkeypatch):
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 10_000)
    with pytest.raises(ValueError, match="limit"):
        read(gzip.compress(b"a,b\n" + b"1,2\n" * 10_000))


@pytest.mark.parametrize(
    ("rows", "note"),
    [
        ("a,x,1\na,y,2\na Total,,3\nb,x,4\nb Total,,4\nGrand Total,,7\n", "2 lines of totals"),
        ("a,x,1\na,y,2\nb,x,4\n,,7\n", "sum of those above"),
    ],
)
def test_totals_are_not_data(read, rows, note):
    table = read("g,h,v\n" + rows)
    assert list(table.v) == [1, 2, 4]
    assert note in str(table.attrs)


@pytest.mark.parametrize(
    ("texts", "last"),
    [
        (["24-01-01", "24-02-15", "24-03-28"], pd.Timestamp("2024-03-28")),
        (["20240101", "20240328"], pd.Timestamp("2024-03-28")),
        (["1/13/2024", "1/14/2024 10:30"], pd.Timestamp("2024-01-14 10:30")),
        (
            ["2024-01-01 09:00:00 UTC", "2024-03-02T00:30:00+01:00"],
            pd.Timestamp("2024-03-02 00:30"),
        ),
        (["2008-09", "2009-10"], "2009-10"),
        (["09:15", "14:35"], "14:35"),
        (["5%", "7"], "7"),
        (["(1,200.50)", "-"], 0),
    ],
)
def test_a_value_is_read_with_the_rest_of_its_column(read, texts, last):
    assert read("a\tb\n" + "".join(f"x\t{text}\n" for text in texts)).b.iloc[-1] == last


def test_doubtful_dots_lone_columns_and_stray_marks(read):
    with pytest.warns(UserWarning, match="decimal="):
        read("g\tv\na\t1.234\nb\t900\n")
    assert list(read("v\n1,5\n2,5\n").v) == [1.5, 2.5]
    assert read(("g,v\n" + "é,1\n" * 50).encode() + b"\xff,2\n").g[0] == "é"
    with pytest.raises(ValueError, match="quote in row 3"):
        read('g,v\na,1\n"b,2\nc,3\nd,4\n"e,5\nf,6\n')
