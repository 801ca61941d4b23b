"""SQLite and a real PostgreSQL server as sources give the figures that memory gives."""

import decimal
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import ibis
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import sest_widget as sest
from sest_widget._aggregate.warehouse import sampling

from ..formula.engines import postgres
from ..formula.test_language import TABLE, assert_formulas_agree
from ..formula.test_routes import HELD_AS, IN_PANDAS_ONLY, grown
from ..formula.test_types import EXACT, money
from ..helpers import noted, shape
from ..questions.test_experiment import on_tablets, people, run
from ..search.test_evidence import customers
from .test_warehouse import assert_same_figures

pytestmark = [pytest.mark.xdist_group("engines"), pytest.mark.filterwarnings("ignore:.*be read")]


def in_sqlite(table, file):
    """With the types that a schema would declare, which pandas alone does not."""
    sqlite3.register_adapter(decimal.Decimal, float)
    kinds = {name: pd.api.types.infer_dtype(table[name]) for name in table}
    declared = {"boolean": "BOOLEAN", "decimal": "NUMERIC", "date": "DATE"}
    types = {name: declared[kind] for name, kind in kinds.items() if kind in declared}
    with closing(sqlite3.connect(file)) as connection:
        table.to_sql("t", connection, index=False, if_exists="replace", dtype=types)
    return ibis.sqlite.connect(file).table("t")


@pytest.fixture(scope="module")
def server():
    with postgres() as running:
        backend = ibis.postgres.connect(
            host=running.socket_folder, user=running.user, database="postgres"
        )
        yield running, backend
        backend.disconnect()


@pytest.fixture(params=["sqlite", "postgres"])
def upload(request, tmp_path):
    if request.param == "sqlite":
        return lambda table: in_sqlite(table, tmp_path / "t.db")
    running, backend = request.getfixturevalue("server")

    def upload(table):
        running.load(pa.Table.from_pandas(table, preserve_index=False))
        return backend.table("t").drop("place")

    return upload


@pytest.fixture(scope="module")
def typed():
    """A date, a time, a boolean, a decimal and a category, on all of which the KPI depends."""
    rng, rows = np.random.default_rng(3), 4000
    moments = pd.Timestamp("2023-01-01") + pd.to_timedelta(rng.integers(0, 17_000, rows), "h")
    table = pd.DataFrame({"at": moments, "g": rng.choice(np.array(["a", "O'b", None]), rows)})
    table["day"] = (moments + pd.to_timedelta(rng.integers(0, 400, rows), "D")).date
    table["flag"] = pd.array(rng.random(rows) < 0.4, "boolean")
    table.loc[::30, "flag"] = None
    cents = rng.integers(0, 9000, rows)
    table["price"] = [decimal.Decimal(int(amount)) / 100 for amount in cents]
    table["n"] = rng.integers(1, 4, rows)
    effects = [table.flag.fillna(False), cents > 6000, moments.day_of_week > 4, table.g == "a"]
    effects += [moments.hour < 6, table.day >= pd.Timestamp("2024-07-01").date()]
    return table.assign(y=3 * np.sum(np.array(effects, float), axis=0) + rng.normal(size=rows))


def test_dates_booleans_and_numerics(upload, typed, monkeypatch):
    monkeypatch.setattr(sampling, "POOL_ROWS", 1500)
    tree = sest.build(upload(typed), "y", weight="n", method="rules")
    assert {"at", "day", "flag", "g", "price"} == {
        c for leaf in tree.leaves for c in leaf.rule.columns
    }
    assert noted(tree, "repeatable sample")
    same = tree.refresh(typed)
    assert_same_figures(tree, same)
    for column in ("at", "at (weekday)", "at (month)", "at (hour)", "day", "flag", "g", "n"):
        pd.testing.assert_frame_equal(tree["0.1"].by(column), same["0.1"].by(column))
    assert tree["0.1"].rows().count().execute() == same["0.1"].size


@pytest.mark.parametrize("kpi", ["flag", "price"])
def test_a_boolean_or_a_numeric_as_the_kpi(upload, typed, kpi):
    values = typed[kpi].dropna().astype(float)
    root = sest.build(upload(typed), kpi, max_depth=1).root
    assert (root.size, root.mean) == (len(values), pytest.approx(values.mean()))


def test_a_comparison_units_and_the_explorer(upload, typed, rng, tmp_path):
    table = typed.assign(y=typed.y + 4 * (typed["at"].dt.year == 2024) * (typed.g == "a"))
    table = table.drop(columns="day")
    change = sest.compare("2023", "2024", "y", data=upload(table), by="at", measure="total")
    totals = table.groupby(table["at"].dt.year).y.sum()
    assert (change.root.before, change.root.after) == pytest.approx(list(totals))
    assert change.findings()[0].title == "g: a"
    header, *rows = sest.explore(change)._reply("rows", "y", change.findings()[0].path)
    assert {row[header.index("g")] for row in rows} == {"a"}

    people = customers(rng, people=80, each=8)
    people.loc[::5, "customer"] = None
    remote = upload(people)
    tree = sest.build(remote, "y", unit="customer")
    assert tree.root.interval == pytest.approx(
        sest.build(people, "y", unit="customer").root.interval
    )
    tree.save(tmp_path / "t.sest")
    assert shape(sest.load(tmp_path / "t.sest", data=remote)) == shape(tree)


@pytest.mark.slow  # test_routes.py has the same forms in SQL
@pytest.mark.parametrize(
    "form", [f for f in HELD_AS if f not in (*IN_PANDAS_ONLY, "zoned", "offset")]
)
def test_every_form_of_column(upload, form, request):
    if form in ("durations", "float32") and "sqlite" in request.node.name:
        pytest.skip("SQLite has no such type")
    tree, table = grown(form)
    remote = upload(table.assign(c=table.c.astype(float)) if form == "arrow nan" else table)
    assert shape(tree.refresh(remote)) == shape(tree.refresh(table))


def test_a_deep_tree_on_columns_of_text(upload, typed):
    """SQLite's parser allows little nesting, and reading text takes much of it."""
    table = typed[:1200].assign(
        price=typed.price.map("${:,.2f}".format), at=typed["at"].dt.strftime("%d/%m/%y %H:%M")
    )
    tree = sest.build(table, "y")
    assert tree.nodes[-1].depth == 5
    assert shape(tree.refresh(upload(table[:150]))) == shape(tree.refresh(table[:150]))


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("exp(k * 100)", lambda k: np.exp(k * 100)),
        ("power(-10, k * 43)", lambda k: np.power(-10, k * 43)),
    ],
    ids=["exp", "power"],
)
def test_results_beyond_the_range_of_floats_in_postgres(server, rng, text, function):
    running, backend = server
    k = np.repeat(np.arange(-9.0, 10), 5)
    running.load(pa.table({"k": k, "y": rng.normal(size=len(k))}))
    with np.errstate(all="ignore"):
        values = function(k)
    root = sest.build(backend.table("t"), "y", max_depth=0).root
    assert root.where(f"{text} > 5").size == (values > 5).sum()
    assert root.where(f"{text} = 0").size == (values == 0).sum()


def test_zoned_times_and_other_types_in_postgres(server, rng):
    running, backend = server
    times = pd.Series(pd.date_range("2024-01-01", periods=2000, freq="5h", tz="UTC"))
    local = pd.DataFrame({"t": times, "took": pd.to_timedelta(rng.integers(0, 99, 2000), "h")})
    local["y"] = 2 * (times.dt.hour > 17) + (local.took.dt.days > 1) + rng.normal(0, 0.3, 2000)
    running.load(pa.Table.from_pandas(local))
    extra = (
        "gen_random_uuid() AS token, '{}'::jsonb AS blob, ARRAY[1] AS list, '12:00'::time AS noon"
    )
    backend.raw_sql(f"CREATE TEMPORARY TABLE wide AS SELECT t.t, took, y, {extra} FROM t").close()
    tree = sest.build(backend.table("wide"), "y")
    assert {name for leaf in tree.leaves for name in leaf.rule.columns} == {"t", "took"}
    assert shape(tree) == shape(tree.refresh(local))


def test_text_among_sqlites_numbers_is_missing_and_said_to_be(simple, tmp_path):
    remote = in_sqlite(simple, tmp_path / "t.db")
    remote.get_backend().raw_sql("UPDATE t SET y = iif(rowid <= 3, 'oops', '') WHERE rowid <= 10")
    tree = sest.build(remote, "y")
    assert (tree.root.size, tree.root.mean) == (590, pytest.approx(simple.y[10:].mean()))
    assert noted(tree, "'y'", "3 values could not be read")


def test_sqlite_answers_from_another_thread(simple, tmp_path):
    tree = sest.build(in_sqlite(simple, tmp_path / "t.db"), "y")
    with ThreadPoolExecutor(1) as pool:
        found = pool.submit(tree.root.by, "g").result()
    assert found["mean"].to_dict() == pytest.approx(simple.groupby("g").y.mean().to_dict())


def test_an_engine_that_lacks_something_gets_our_message(simple):
    days = pd.date_range("2020-01-01", periods=600).strftime("%d/%m/%Y")
    remote = ibis.polars.connect().create_table("t", simple.assign(day=days))
    with pytest.raises(ValueError, match=r"polars.*to_pandas"):
        sest.build(remote, "y")
    with pytest.raises(ValueError, match="no one database"):
        sest.build(ibis.table({"y": "float64"}, name="unbound"), "y")


def test_polars_reads_every_mark_in_a_number(simple):
    table = simple.assign(y=(simple.y * 1e6).map("{:,.0f}".format))
    root = sest.build(ibis.polars.connect().create_table("t", table), "y").root
    assert root.mean == pytest.approx(simple.y.mean() * 1e6)


def test_formulas(upload):
    uploaded = upload(TABLE.rename(columns={"place": "kept"})).rename(place="kept")
    assert_formulas_agree(uploaded, ["sum(a) / count(t)", "quantile(place, 0.8)", "count(*)"])


def test_an_experiment(upload, rng):
    table = people(rng, 600, on_tablets)
    assert run(upload(table)).root.interval == pytest.approx(run(table).root.interval, abs=0.3)


def test_decimals_and_microseconds_are_exact(upload):
    table = money().assign(a=pd.Timestamp("2025-01-01 10:00:59.999"))
    table["b"] = table.a + pd.to_timedelta(table.index % 3 * 600, "us")
    uploaded = upload(table)
    for kpi in (*EXACT, "(b - a) / INTERVAL 1 SECOND"):
        found, right = (sest.build(own, kpi, max_depth=0).root.value for own in (uploaded, table))
        assert found == pytest.approx(right, rel=1e-12)
    assert right == pytest.approx(0.0006, rel=1e-12)


ODD_COLUMNS = {
    "postgres": [
        "time '01:00' + i % 20 * interval '1 hour'",
        "timetz '01:00+02' + i % 20 * interval '1 hour'",
        "(i % 50)::numeric::money",
        "CASE WHEN i % 10 = 0 THEN 'infinity' ELSE date '2024-01-01' + i END",
        "CASE WHEN i % 10 = 0 THEN '-infinity' ELSE now() END",
        "date '20000-01-01' + i",
        "point(i, i)",
        "int4range(i, i + 2)",
        "(i % 4)::bit(4)",
        "'08:00:2b:01:02:03'::macaddr",
        "xmlelement(name a, i % 3)",
        "i % 3 * interval '1 month'",
    ],
    "duckdb": [
        "time '01:00' + to_hours(i % 20)",
        "'01:00:00+02'::timetz",
        "CASE WHEN i % 10 = 0 THEN 'infinity'::date ELSE date '2024-01-01' + i::int END",
        "CASE WHEN i % 10 = 0 THEN 'infinity'::timestamp ELSE timestamp '2024-01-01' END",
        "i::hugeint * 10::hugeint ** 25",
        "to_months((i % 3)::int)",
        "map([i], [i])",
    ],
}
ROWS = """SELECT chr(97 + i::int % 3) g, (i % 3 * 5 + i % 7)::float8 y, {}
FROM generate_series(0, 299) r(i)"""


@pytest.mark.parametrize("engine", ODD_COLUMNS)
def test_no_column_of_an_odd_type_stops_a_build(request, engine):
    backend = (
        request.getfixturevalue("server")[1] if engine == "postgres" else ibis.duckdb.connect()
    )
    columns = ", ".join(f"{own} AS x{at}" for at, own in enumerate(ODD_COLUMNS[engine]))
    backend.con.execute(f"DROP TABLE IF EXISTS odd; CREATE TABLE odd AS {ROWS.format(columns)}")
    backend.con.commit()
    tree = sest.build(backend.table("odd"), "y", max_depth=1, ignore=["x4"])
    assert tree.root.by("g")["size"].to_dict() == dict.fromkeys("abc", 100)
    assert tree.root.where("x0 >= 13").size == 120
    assert len(sest.explore(tree)._reply("rows", "y")) > 1


@pytest.mark.parametrize("engine", ["duckdb", "sqlite"])
@pytest.mark.parametrize("pool", [100_000, 100])
def test_a_collation_does_not_join_values(engine, pool, monkeypatch):
    monkeypatch.setattr(sampling, "POOL_ROWS", pool)
    backend = getattr(ibis, engine).connect()
    backend.con.execute("CREATE TABLE t (g text COLLATE NOCASE, y double)")
    rows = [("aAc"[at % 3], 9 * (at % 3 == 1) + at / 300) for at in range(300)]
    backend.con.executemany("INSERT INTO t VALUES (?, ?)", rows)
    [found, *_] = sest.build(backend.table("t"), "y", max_depth=1).insights()
    assert (found.title, found.size) == ("g: A", 100)
    query = f"SELECT count(*) FROM t WHERE {found.rule.to_sql(engine)}"
    assert backend.con.execute(query).fetchall() == [(100,)]
