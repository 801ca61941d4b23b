"""However a column is held, every route gives the same rows: its own, any of them, or new ones."""

import decimal
from functools import cache

import ibis
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sest_widget as sest

from ..helpers import SLOW_SPARK, shape
from .engines import load_duckdb, load_sqlite, postgres, spark_loader
from .test_language import TABLE
from .test_translations import check_pandas, check_sql

pytestmark = pytest.mark.filterwarnings("ignore:.*could not be read")
WIDE = str.maketrans("0123456789", "０１２３４５６７８９")


def when(n, hours=24):
    return pd.Timestamp("2024-01-01") + pd.to_timedelta(n * hours, "h")


def clock(n):
    """Mornings and evenings of a few days, in the order of `n`."""
    return when(n % 3) + pd.to_timedelta((n + 40) % 80 * 18, "min")


def ticked(n):
    bits = ((n + 40) % 128).map("{:07b}".format)
    return bits.map(lambda own: ", ".join(f"it's {at}" for at in range(7) if own[at] == "1"))


# Each makes a column from whole numbers. New rows have numbers that its own did not.
HELD_AS = {
    "money": lambda n: n.map(
        lambda x: f" $({-x * 9:,.2f})" if x < 0 else f"${x * 9:,.2f}" if x else "$-"
    ),
    "european": lambda n: n.map(lambda x: f"{x * 9.1:,.1f}".translate(str.maketrans(",.", ".,"))),
    "percent": lambda n: (n.astype(str) + "%").mask(n == -40, "< -39%"),
    "strays": lambda n: (
        n.astype(str).mask(n % 7 == 0, " ").mask(n == 11, "n/a").mask(n > 99, "12,5")
    ),
    "phrases": lambda n: (
        n.astype(str).mask(n % 7 == 0, "Not weighed").mask(n % 7 == 1, "See DN-" + n.astype(str))
    ),
    "dates and phrases": lambda n: when(n).astype(str).mask(n % 5 == 0, "Not sent yet"),
    "a unit": lambda n: n.map("{:,.1f} m2".format).mask(n > 99, "3 m2 m2").mask(n > 150, "7"),
    "a unit with dots": lambda n: n.map(lambda x: f"${x * 90:,}/sq. ft.").mask(n == 3, "n/a"),
    "a unit and its singular": lambda n: (
        (n.astype(str) + " metres").mask(n == 1, "1 metre").mask(n > 99, "2 mr")
    ),
    "a leading unit": lambda n: n.map(lambda x: f"RM {x * 90:,}").mask(n > 99, "1 RM 2"),
    "full width": lambda n: n.astype(str).str.translate(WIDE),
    "infinite": lambda n: (n / 10).mask(n % 7 == 0, np.inf),
    "float32": lambda n: (n / 10).astype("float32"),
    "nullable": lambda n: n.astype("Int64").mask(n % 7 == 0),
    "arrow nan": lambda n: pd.arrays.ArrowExtensionArray(
        pa.array((n / 10).mask(n % 7 == 0).to_numpy())
    ),
    "decimal": lambda n: n.map(lambda x: decimal.Decimal(x) / 10),
    "boolean": lambda n: (n > 0).astype("boolean").mask(n % 7 == 0),
    "padded": lambda n: (" k" + (n // 10).astype(str)).mask(n % 7 == 0, ""),
    "enum": lambda n: ("k" + (n // 10).astype(str)).astype("category"),
    "write-ins": lambda n: ("k" + (n // 20).astype(str)).mask(
        n.index < 30, "in my words " + n.astype(str)
    ),
    "ticked": ticked,
    "date objects": lambda n: when(n).dt.date,
    "zoned": lambda n: clock(n).dt.tz_localize("America/New_York"),
    "offset": lambda n: clock(n).dt.tz_localize("-05:30"),
    "dateutil": lambda n: when(n, 7).dt.tz_localize("dateutil/Asia/Tokyo"),
    "iso dates": lambda n: when(n).astype(str).mask(n == 3, "N/A").mask(n > 99, "soon"),
    "iso offsets": lambda n: clock(n).astype(str) + "+09:00",
    "day first": lambda n: when(n).dt.strftime("%d/%m/%Y").mask(n > 99, "03/25/2024"),
    "am and pm": lambda n: clock(n).dt.strftime("%b %d, %Y %I:%M %p").mask(n > 99, "Jan 2, 2024"),
    "two formats": lambda n: when(n).dt.strftime("%d.%m.%Y").mask(n % 2 == 0, when(n).astype(str)),
    "births": lambda n: when(n - 100, 24 * 200).dt.strftime("%m/%d/%y"),
    "compact": lambda n: when(n, 7).dt.strftime("%Y%m%dT%H%M%S"),
    "times of day": lambda n: clock(n).dt.strftime("%H.%M.%S"),
    "text durations": lambda n: when(n.abs(), 0.01).dt.strftime("%H:%M:%S"),
    "durations": lambda n: pd.to_timedelta(n * 5, "h"),
    "periods": lambda n: when(n, 24 * 9).dt.to_period("M"),
    "mixed": lambda n: (n // 10).map(lambda x: float(x) if x % 2 else f"k{x}"),
    "duration objects": lambda n: pd.to_timedelta(n * 5, "h").astype(object),
}
IN_PANDAS_ONLY = ("periods", "mixed", "duration objects", "dateutil")
DATES_AS_TEXT = ("day first", "am and pm", "two formats", "births", "compact", "times of day")
REFUSED = {"sqlite": (*DATES_AS_TEXT, "text durations", "durations"), "spark": ("durations",)}


@cache
def grown(form):
    """A tree, its rows, and those with new ones after them."""
    rng = np.random.default_rng(0)
    numbers = pd.Series([*rng.integers(-40, 40, 600), *range(40, 200, 8)])
    steps = numbers.abs() // 13 if form == "text durations" else numbers // 16
    table = pd.DataFrame({"c": HELD_AS[form](numbers), "y": steps + rng.normal(0, 0.3, 620)})
    tree = sest.build(table[:600], "y", max_depth=2, unit=False)
    # It was read for what it is: no dates or numbers as categories, and no value left out.
    assert (
        np.corrcoef(tree.assign(table[:600]).map(lambda own: tree[own].mean), steps[:600])[0, 1]
        > 0.7
    )
    return tree, table


@pytest.mark.parametrize("form", HELD_AS)
@settings(max_examples=4)
@given(st.sets(st.integers(0, 619), min_size=1, max_size=12))
def test_a_row_goes_the_same_way_among_any_others(form, rows):
    tree, table = grown(form)
    placed, some = tree.assign(table), table.iloc[sorted(rows)]
    assert all((placed[leaf.indices] == leaf.id).all() for leaf in tree.leaves)
    assert tree.assign(some).equals(placed[some.index])
    fresh = tree.refresh(some)
    assert [n.size for n in fresh.leaves] == [
        (placed[some.index] == n.id).sum() for n in tree.leaves
    ]
    if max(rows) < 600:  # the later rows have new values, of which labels must speak
        assert [n.label for n in fresh] == [n.label for n in tree]
    check_pandas(tree, some)


@pytest.mark.parametrize("form", HELD_AS)
def test_pandas_code_and_a_saved_tree(form, tmp_path):
    tree, table = grown(form)
    check_pandas(tree, table)
    tree.save(tmp_path / "t.sest")
    assert sest.load(tmp_path / "t.sest", data=table[:600]).assign(table).equals(tree.assign(table))


@pytest.mark.parametrize("form", [own for own in HELD_AS if own not in (*IN_PANDAS_ONLY, "offset")])
def test_ibis(form):
    tree, table = grown(form)
    if form == "zoned":
        with pytest.raises(ValueError, match="time zone"):
            tree.refresh(ibis.memtable(table))
    else:
        lazy = tree.refresh(ibis.memtable(pa.Table.from_pandas(table)))
        assert shape(lazy) == shape(tree.refresh(table))


@pytest.fixture(scope="module", params=["duckdb", "sqlite", "postgres", "spark"])
def engine(request, tmp_path_factory):
    if request.param == "postgres":
        with postgres() as server:
            yield "postgres", server.load
    elif request.param == "spark":
        yield "spark", spark_loader(request.getfixturevalue("spark"), tmp_path_factory.mktemp("t"))
    else:
        yield request.param, None


@pytest.mark.xdist_group("warehouse")
@pytest.mark.parametrize("form", [own for own in HELD_AS if own not in IN_PANDAS_ONLY])
@pytest.mark.parametrize("engine", ["duckdb", "sqlite", "postgres", SLOW_SPARK], indirect=True)
def test_sql(engine, form):
    tree, table = grown(form)
    if form in REFUSED.get(engine[0], ()):
        with pytest.raises(ValueError, match="Convert the column"):
            tree.to_sql(engine[0])
    else:
        check_sql(tree, pa.Table.from_pandas(table), *engine)


@pytest.mark.xdist_group("warehouse")
def test_clusters_weekdays_and_quotes(engine, awkward):
    check_sql(sest.build(awkward, "y", max_depth=3), awkward.head(600), *engine)


FORMULAS = [
    'least(a, "b b") < 0 OR greatest(a, "b b", -1) > 1',
    "log10(a) > 0 OR ln(a) < -1 OR sqrt(a) = 1 OR exp(a) < 0.2",
    'a % "b b" = 0.5 OR round(a / "b b", 1) IN (0.1, 0.4, -0.8)',
    'floor(a * 1e300) > 1e300 OR power(a, "b b") > 2',
    "contains(upper(t), '%') OR starts_with(t, 'it') OR (t IN ('won', '50%_') AND NOT ok)",
    "year(e) + month(e) > 2026 OR (ok IS NOT TRUE AND sign(a) + ok::INT < 0)",
    "lower(\"e (weekday)\") = 'mon' OR a + 0 > 1",
    "exp(a * 500) > 5",  # which is too small or too large for a float in some rows
    "power(10, a * 200) > 5",
    "power(a * 1e200, 3) < -5 OR power(a * 1e-200, 2) > 0",
]


def test_a_formula_is_refused_in_a_dialect_that_was_not_tried():
    rule = sest.build(TABLE, "place", max_depth=0).root.where(FORMULAS[0]).rule
    for dialect in ("bigquery", "mysql", "tsql"):
        with pytest.raises(ValueError, match="cannot be vouched for"):
            rule.to_sql(dialect)


@pytest.mark.xdist_group("warehouse")
def test_formulas_as_sql(engine):
    dialect, load = engine
    run = (load or {"duckdb": load_duckdb, "sqlite": load_sqlite}[dialect])(
        pa.Table.from_pandas(TABLE.drop(columns="place"))
    )
    root = sest.build(TABLE, "place", max_depth=0).root
    parts = [root.where(condition) for condition in FORMULAS]
    found = run([part.rule.to_sql(dialect) for part in parts])
    for part, passes in zip(parts, zip(*found, strict=True), strict=True):
        assert [at for at, is_in in enumerate(passes) if is_in] == part.indices.tolist(), part.title
