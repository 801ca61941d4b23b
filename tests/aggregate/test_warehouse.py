"""Tables in real DuckDB and real Spark give the figures that memory gives."""

import ibis
import numpy as np
import pandas as pd
import pytest

import sest_widget as sest
from sest_widget._aggregate.warehouse import sampling
from sest_widget._aggregate.warehouse.engines import Database
from sest_widget._formula.translations.ibis import Ibis

from ..formula.test_language import TABLE, assert_formulas_agree
from ..helpers import SLOW_SPARK, noted, shape
from ..questions.test_experiment import on_tablets, people, run
from ..search.test_evidence import customers

pytestmark = pytest.mark.xdist_group("warehouse")


@pytest.fixture(scope="module", params=["duckdb", "spark"])
def upload(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("warehouse")
    if request.param == "duckdb":
        connection = ibis.duckdb.connect()
    else:
        connection = ibis.pyspark.connect(request.getfixturevalue("spark"))

    def upload(table):
        path = folder / f"{len(list(folder.iterdir()))}.parquet"
        table.to_parquet(path, coerce_timestamps="us", index=False)
        return connection.read_parquet(str(path))

    return upload


def assert_same_figures(tree, other):
    pd.testing.assert_frame_equal(
        tree.to_frame().drop(columns="stance"), other.to_frame().drop(columns="stance")
    )
    for a, b in zip(tree.nodes, other.nodes, strict=True):
        assert a.effects.to_dict() == pytest.approx(b.effects.to_dict())
        assert (a.rule.precision, a.rule.recall) == (b.rule.precision, b.rule.recall)
        shares = [
            node.categories.set_index(["column", "category"]).share.to_dict() for node in (a, b)
        ]
        assert shares[0] == pytest.approx(shares[1])


@pytest.mark.parametrize("upload", ["duckdb", SLOW_SPARK], indirect=True)
def test_figures_equal_those_in_memory(upload, awkward, monkeypatch):
    monkeypatch.setattr(sampling, "POOL_ROWS", 4000)
    fetched, fetch = [], Database.fetch
    monkeypatch.setattr(Database, "fetch", lambda *q: fetched.append(fetch(*q)) or fetched[-1])
    local = awkward.assign(
        y=awkward.y.mask(awkward.index % 50 == 0), n1=awkward.n1.mask(awkward.index < 9, np.inf)
    )
    remote = upload(local)
    tree = sest.build(remote, "y", weight="w", max_depth=3, dimensions=["n2"])
    assert len(fetched) <= 10
    assert max(map(len, fetched)) < 4400
    assert not all(node.rule.exact for node in tree.nodes)
    assert_same_figures(tree, tree.refresh(local))
    assert noted(tree, "160 rows", "'y'")
    leaf = tree.leaves[0]
    assert isinstance(leaf.rows(), ibis.Table)
    assert leaf.rows().count().to_pyarrow().as_py() == leaf.size
    with pytest.raises(ValueError, match=r"rows\(\)"):
        _ = leaf.indices
    assert shape(sest.build(upload(local[::-1]), "y", weight="w", max_depth=3)) == shape(tree)


def test_compare(upload, orders):
    local = orders.assign(returned=np.where(orders.returned, "Yes", "No"))
    change = sest.compare("2024", "2025", "returned", data=upload(local), by="date")
    assert len(change.nodes) > 1
    assert_same_figures(
        change, change.refresh(local[local.date < "2025"], local[local.date >= "2025"])
    )


def test_repeated_rows_are_sampled_in_proportion(monkeypatch, rng):
    monkeypatch.setattr(sampling, "POOL_ROWS", 2000)
    table = pd.DataFrame({"g": rng.choice(list("abc"), 50_000)})
    table["y"] = rng.random(50_000) < 0.1 + 0.3 * (table.g == "b")
    assert sest.build(ibis.memtable(table), "y").stance(1).amplifying.label == "g: b"


def test_refresh_save_and_refusals(simple, tmp_path):
    remote, local = ibis.memtable(simple), sest.build(simple, "y")
    assert_same_figures(local, local.refresh(remote))
    sest.explore(remote, ["y", "x"]).save(tmp_path / "e.sest")
    assert sest.load(tmp_path / "e.sest", data=remote).rows().count().execute() == 600
    with pytest.raises(ValueError, match="not the table"):
        sest.load(tmp_path / "e.sest", data=remote.limit(500))
    with pytest.raises(ValueError, match="in memory"):
        sest.build(remote, "y", method="paper")
    with pytest.raises(ValueError, match="negative"):
        sest.build(remote, "y", weight="x")


def test_zones_intervals_and_names_that_differ_in_case(rng):
    connection = ibis.duckdb.connect()
    times = pd.Series(pd.date_range("2024-01-01", periods=3000, freq="5h", tz="UTC"))
    local = pd.DataFrame({"t": times, "Key": rng.choice(["a", "b"], 3000)})
    local["took"] = pd.to_timedelta(rng.integers(0, 99, 3000), "h")
    signal = 2 * (times.dt.hour > 17) + (times.dt.day_of_week > 4) + (local.took.dt.days > 1)
    local["y"] = signal + rng.normal(0, 0.3, 3000)
    connection.con.register("local", local)
    connection.raw_sql("CREATE TABLE t AS FROM local; SET timezone = 'Asia/Tokyo'")
    tree = sest.build(connection.table("t"), "y")
    assert len(tree.nodes) > 8
    assert_same_figures(tree, tree.refresh(local))


def test_the_sides_keep_their_own_values():
    before, after = (ibis.memtable({"y": np.arange(50) % 5 + shift}) for shift in (0, 0.4))
    assert sest.compare(before, after, "y").root.contribution == pytest.approx(0.4)


def test_units_and_counts_give_the_figures_that_memory_gives(upload, rng):
    local = customers(rng, people=120, each=8).assign(n=rng.integers(0, 3, 960))
    local["y"] += 20 * (local.plan == "pro")
    tree = sest.build(upload(local), "y", count="n", max_depth=1)
    again = tree.refresh(local)
    assert str(tree).splitlines()[0] == str(again).splitlines()[0]
    assert f"{local.n.sum()} rows from {local[local.n > 0].customer.nunique()} customers" in str(
        tree
    )
    assert len(tree.nodes) == 3
    assert_same_figures(tree, again)


def test_all_rows_find_what_the_sample_cannot(monkeypatch, rng):
    monkeypatch.setattr(sampling, "POOL_ROWS", 1000)
    table = pd.DataFrame({"route": rng.integers(1, 5, 120_000), "x": rng.normal(size=120_000)})
    table["y"] = 1 + 0.07 * (table.route == 3) + rng.normal(size=len(table))
    tree = sest.build(ibis.memtable(table), "y", categorical=["route"])
    assert [segment.title for segment in tree.findings()] == ["route: 3"]


def test_one_group_of_equal_rows_does_not_swamp_or_miss_the_sample(monkeypatch, rng):
    monkeypatch.setattr(sampling, "POOL_ROWS", 2000)
    table = ibis.memtable({"x": np.where(rng.random(50_000) < 0.4, 0, rng.random(50_000))})
    for seed in range(3):
        drawn = sampling.draw(table, Database.of(table), seed).rows
        assert len(drawn) == pytest.approx(2000, rel=0.1)
        assert (drawn.x == 0).mean() == pytest.approx(0.4, abs=0.04)


def test_cells_beyond_the_sample_are_cleaned(monkeypatch, rng):
    monkeypatch.setattr(sampling, "POOL_ROWS", 500)
    table = pd.DataFrame({"x": rng.random(50_000), "g": rng.choice(["a", "b"], 50_000)})
    table["h"] = rng.choice(["c", "d"], len(table))
    table["y"] = 3.0 * (table.g == "a") + 2.0 * (table.x > 0.5) + rng.normal(size=len(table))
    table.loc[0, "g"], table.loc[1, "g"] = " a", "b\t"
    table.loc[2, "x"], table.loc[3, "h"] = np.inf, ""
    tree = sest.build(ibis.memtable(table), "y")
    assert_same_figures(tree, tree.refresh(table))


def test_a_category_with_very_many_levels_is_searched_on_all_rows(monkeypatch, rng):
    monkeypatch.setattr(sampling, "POOL_ROWS", 2000)
    towns = rng.choice([f"town {at}" for at in range(80)], 160_000)
    table = pd.DataFrame(
        {"town": towns, "y": 0.25 * (towns == "town 7") + rng.normal(size=160_000)}
    )
    tree = sest.build(ibis.memtable(table), "y")
    assert [segment.title for segment in tree.findings()] == ["town: town 7"]


@pytest.mark.parametrize("count", [0, 1, 2, 3, 4, 8, 9, 15, 37])
def test_steps_in_two_stages_are_those_of_a_binary_search(count):
    values = np.arange(-1, count + 1, 0.5)
    table = ibis.memtable({"x": [*values, None]})
    steps = Ibis({}, table).steps(table.x, range(count), range(count + 1), -1)
    assert steps.execute().tolist() == [*np.searchsorted(np.arange(count), values), -1]


def test_a_rare_outcome_is_sampled_apart(monkeypatch, rng):
    monkeypatch.setattr(sampling, "POOL_ROWS", 2000)
    table = pd.DataFrame({"a": rng.random(200_000), "b": rng.random(200_000)})
    table["y"] = np.where(
        rng.random(len(table)) < 0.0002 + 0.004 * (table.a > 0.7) * (table.b > 0.7), "Yes", "No"
    )
    tree = sest.build(ibis.memtable(table), "y")
    assert set(tree.findings()[0].rule.columns) == {"a", "b"}


@pytest.mark.parametrize("upload", ["duckdb"], indirect=True)  # Spark takes a minute for it
def test_questions_and_edits_are_answered_from_all_rows(upload, orders, monkeypatch):
    monkeypatch.setattr(sampling, "POOL_ROWS", 2000)
    table = orders.drop(columns="date")
    lazy = sest.build(upload(table), "profit", max_depth=2).split("0.1", "region")
    same = lazy.refresh(table)
    assert shape(lazy) == shape(same)
    for column in ("region", "items"):
        pd.testing.assert_frame_equal(lazy["0.1"].by(column), same["0.1"].by(column))
    assert lazy.root.by("age")["size"].sum() == len(table)
    assert lazy.root.drivers.index[0] == "discount"
    header, *rows = sest.explore(lazy)._reply("rows", "profit", (1, 0))
    assert {row[header.index("region")] for row in rows} == set(same["0.1.0"].rows().region)


def test_very_many_units_are_pooled_and_said_to_be(monkeypatch, rng):
    monkeypatch.setattr("sest_widget._aggregate.warehouse.unit_buckets._MOST_UNITS", 512)
    table = customers(rng, people=3000, each=3)
    remote, local = (sest.build(t, "y", unit="customer") for t in (ibis.memtable(table), table))
    assert "from 3,000 customers" in str(remote)
    assert noted(remote, "pooled at random into 512")
    assert np.ptp(remote.root.interval) == pytest.approx(np.ptp(local.root.interval), rel=0.1)


def test_a_value_on_the_edge_of_a_bin_falls_where_it_does_in_memory(simple):
    table = simple.assign(x=np.arange(600) % 200)
    remote, local = (sest.build(t, "y").root.by("x") for t in (ibis.memtable(table), table))
    pd.testing.assert_frame_equal(remote, local)


def test_one_row_beyond_the_sample_shows_that_a_kpi_is_no_rate(monkeypatch, rng):
    monkeypatch.setattr(sampling, "POOL_ROWS", 200)
    table = pd.DataFrame({"x": rng.normal(size=20_000), "y": rng.integers(0, 2, 20_000)})
    table.loc[77, "y"] = 2
    remote, local = (sest.build(t, "y", max_depth=0).root for t in (ibis.memtable(table), table))
    assert remote.interval == pytest.approx(local.interval)
    assert "%" not in str(sest.build(ibis.memtable(table), "y", max_depth=0)).splitlines()[0]


def test_a_table_with_the_same_rows_and_other_values_is_refused(simple, tmp_path):
    sest.build(ibis.memtable(simple), "y").save(tmp_path / "t.sest")
    with pytest.raises(ValueError, match="not the table"):
        sest.load(tmp_path / "t.sest", data=ibis.memtable(simple.assign(y=simple.y + 0.01)))


def test_formulas(upload):
    assert_formulas_agree(upload(TABLE), ["quantile(place, 0.8)"])


@pytest.mark.parametrize("upload", ["duckdb", SLOW_SPARK], indirect=True)
def test_an_experiment_is_adjusted_on_all_rows_by_its_sample(upload, monkeypatch, rng):
    table = people(rng, 6_000, on_tablets)
    monkeypatch.setattr(sampling, "POOL_ROWS", 1_500)
    lazy, root = run(upload(table)), run(table).root
    assert noted(lazy, "sample")
    assert (lazy.root.control, lazy.root.treated) == pytest.approx((root.control, root.treated))
    assert lazy.root.interval == pytest.approx(root.interval, abs=0.15)
    assert lazy.insights()[0].title == "device: tablet"
