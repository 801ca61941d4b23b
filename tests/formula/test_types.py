"""Durations, offsets, decimals and codes mean the same in every place that takes a formula."""

import decimal
import tracemalloc
from pathlib import Path

import duckdb
import ibis
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sest_widget as sest

from ..helpers import noted, remote, tickets

HOUR = pd.Timedelta(hours=1)
WHEREVER = pytest.mark.parametrize("opened", [lambda t: t, remote], ids=["pandas", "ibis"])


def value(table, kpi, **options):
    return sest.build(table, kpi, max_depth=0, **options).root.value


@pytest.fixture(scope="module")
def mixed():
    at = np.arange(400)
    table = tickets().assign(
        t=pd.Timestamp("2024-03-25") + pd.to_timedelta(at * 6, "h"),
        size=pd.Categorical(np.resize(list("SML"), 400), list("SML"), ordered=True),
        zip=np.resize([900, 1000, 20000], 400),
        version=np.resize(["1.1", "1.10", "1.2", "2.0"], 400),
        long=2**53 + at % 4,
        ok=at % 3 == 0,
    )
    return table.assign(wait=table.wait.mask(at % 19 == 0), zip=table.zip.mask(at % 23 == 0))


CONDITIONS = {
    "t <= '2024-03-31 00:00:00'": lambda t: t.t <= "2024-03-31 00:00:00",
    "t <= '2024-03-31'": lambda t: t.t < "2024-04-01",
    "t > TIMESTAMP '2024-03-31'": lambda t: t.t > "2024-03-31",
    "t IN ('2024-03-31', '2024-04-02 06:00')": lambda t: (
        (t.t.dt.normalize() == "2024-03-31") | (t.t == "2024-04-02 06:00")
    ),
    "\"t (weekday)\" >= 'Sat'": lambda t: t.t.dt.day_of_week >= 5,
    'lower("t (month)") = \'apr\' AND "t (hour)" > 6': lambda t: (
        (t.t.dt.month == 4) & (t.t.dt.hour > 6)
    ),
    "zip > '950'": lambda t: t.zip > 950,
    "zip NOT IN (900, 1e3)": lambda t: t.zip == 20000,
    "version = '1.10'": lambda t: t.version == "1.10",
    "version = 1.10 AND zip > 950": lambda t: (t.version == "1.10") & (t.zip > 950),
    "version > 1.15": lambda t: t.version.isin(["1.2", "2.0"]),
    "long = 9007199254740993": lambda t: t.long == 2**53 + 1,
    "ok = 'true' OR ok = 1": lambda t: t.ok,
    "rate <= 0.1": lambda t: t.rate < 0.15,
    "past > 10 * 3": lambda t: t.past > 30,
    "wait >= INTERVAL 61 MINUTE": lambda t: t.wait >= pd.Timedelta("61min"),
    "wait > 2": lambda t: t.wait > 2 * HOUR,
    "wait * 10 > allowed": lambda t: t.wait * 10 > t.allowed,
    "t + wait > '2024-05-01 03:00'": lambda t: t.t + t.wait > "2024-05-01 03:00",
    "allowed - wait > INTERVAL 100 HOUR": lambda t: t.allowed - t.wait > 100 * HOUR,
}


@WHEREVER
@pytest.mark.parametrize("condition", CONDITIONS)
def test_a_condition_takes_the_same_rows_wherever_it_is_given(mixed, opened, condition):
    table, right = opened(mixed.drop(columns="size")), int(CONDITIONS[condition](mixed).sum())
    options = {"categorical": ["version"], "max_depth": 0, "unit": False}
    part = sest.build(table, "y", **options).root.where(condition)
    assert part.size == part.rule.mask(mixed).sum() == right
    assert sest.build(table, "y", where=condition, **options).root.size == right
    assert sest.build(table, f"count_if({condition})", **options).root.value == right
    query = f"SELECT count(*) FROM t WHERE {part.rule.to_sql()}"
    assert duckdb.from_df(mixed).query("t", query).fetchall() == [(right,)]


def test_ordered_categories_compare_in_their_order(mixed):
    for condition, right in (
        ("size < 'L'", "SM"),
        ("'M' <= size", "ML"),
        ("NOT size < 'S'", "SML"),
    ):
        part = sest.build(mixed, "y", max_depth=0).root.where(condition)
        assert set(part.rows()["size"]) == set(right)
        assert sest.build(mixed, "y", where=condition, max_depth=0).root.size == part.size
        assert "size" in part.rule.to_pandas()


LEVELS = ["low", "medium", "high"]
CHOICES = {  # each with the same on the levels' ranks
    "coalesce(lv, 'low') >= 'medium'": lambda rank, x: rank.fillna(0) >= 1,
    "'high' > nullif(lv, 'medium')": lambda rank, x: rank == 0,
    "NOT coalesce(nullif(lv, 'high'), NULL) < 'low'": lambda rank, x: rank < 2,
    "if(x > 0, lv, 'high') BETWEEN 'medium' AND 'high'": lambda rank, x: rank.where(x > 0, 2) >= 1,
    "CASE WHEN x > 0 THEN 'low' ELSE lv END < 'high'": lambda rank, x: rank.mask(x > 0, 0) < 2,
    "if(lv = 'low', 'b', 'a') < 'b'": lambda rank, x: rank != 0,  # no result has an order
}


@pytest.fixture
def graded(simple):
    return simple.assign(lv=[*LEVELS, None] * 150)


@WHEREVER
@pytest.mark.parametrize("condition", CHOICES)
def test_a_choice_keeps_the_order_of_a_category(graded, opened, condition):
    right = CHOICES[condition](graded.lv.map(LEVELS.index, na_action="ignore"), graded.x)
    part = sest.build(opened(graded), "y", max_depth=0).root.where(condition)
    assert part.size == right.sum()
    assert list(part.rule.mask(graded)) == list(right)
    query = f"SELECT count(*) FROM t WHERE {part.rule.to_sql()}"
    assert duckdb.from_df(graded).query("t", query).fetchall() == [(right.sum(),)]


@pytest.mark.parametrize(
    "condition",
    [
        "upper(lv) < 'HIGH'",
        "coalesce(lv, 'other') < 'high'",
        "coalesce(lv, g) < 'high'",
        "coalesce(lv, 'low') < g",
    ],
)
def test_text_with_no_place_in_an_order_is_refused(graded, condition):
    with pytest.raises(ValueError, match="has an order"):
        sest.build(graded, "y", where=condition)


@WHEREVER
def test_a_ratio_of_durations_has_no_unit(opened):
    table = tickets()
    ratio = table.wait.sum() / table.allowed.sum()
    table = opened(table)
    assert value(table, "sum(wait) / sum(allowed)") == pytest.approx(ratio)
    assert value(table, "wait", per="allowed") == pytest.approx(ratio)
    assert value(table, "100 * sum(allowed) / sum(wait)") == pytest.approx(100 / ratio)
    assert value(table, "1 - sum(wait) / sum(allowed)") == pytest.approx(1 - ratio)


def test_a_duration_is_given_in_its_own_unit_or_in_one_that_is_asked_for():
    table = tickets()
    printed = str(sest.build(table, "wait + allowed", max_depth=0))
    assert f"{(table.wait + table.allowed).mean() / HOUR:.1f} hours" in printed
    assert value(table, "wait / allowed") == pytest.approx((table.wait / table.allowed).mean())
    assert value(table, "sum(wait) / INTERVAL 1 MINUTE") == 60 * (table.wait.sum() / HOUR)
    assert "days" not in str(sest.build(table, "allowed * 24", max_depth=0))
    assert noted(sest.build(table, "y", where="wait > 2"), "'wait', a plain number counts hours")
    with pytest.raises(ValueError, match="no unit"):
        value(table, "past > INTERVAL 2 HOUR")


def test_format_3_keeps_its_figures_until_a_refresh_corrects_them():
    table = tickets().assign(code=[f"T{at}" for at in range(400)])
    explorer = sest.load(Path(__file__).parents[1] / "files/format-3-tickets.sest", data=table)
    assert explorer.tree.root.difference == pytest.approx(1.98882808766)
    assert explorer.tree.root.where("past >= 0").difference == pytest.approx(1.98882808766)
    explorer.kpi = "ratio"
    ratio = table.wait.sum() / table.allowed.sum()
    assert explorer.tree.root.where("past >= 0").value == pytest.approx(24 * ratio)
    assert explorer.tree.refresh(table).root.value == pytest.approx(ratio)
    explorer.kpi = "level"
    assert [child.size for child in explorer.tree.refresh(table).root.children] == [200, 200]


def test_offsets_count_between_times(tmp_path):
    sent = pd.date_range("2025-03-28", periods=120, freq="h", tz="UTC")
    hours = np.resize([1, 2, 3], 120)
    read = (sent + pd.to_timedelta(hours, "h")).tz_convert("America/St_Johns")
    mail = pd.DataFrame({"sent": sent.map(pd.Timestamp.isoformat), "list": ["a", "b"] * 60})
    mail["read"] = read.map(pd.Timestamp.isoformat)
    mail.to_csv(path := tmp_path / "mail.csv", index=False)
    for table in (mail, remote(mail), path, sest.read_table(path), mail.assign(sent=sent)):
        assert value(table, "(coalesce(read, sent) - sent) * 24") == pytest.approx(2)
        assert value(table, "read > sent + INTERVAL 90 MINUTE") == pytest.approx(2 / 3)
    mail["read"] = read.tz_convert("Europe/Berlin").map(pd.Timestamp.isoformat)  # the clocks go on
    mail.to_csv(path, index=False)
    assert value(path, "date_diff('hour', sent, read)") == 2
    with pytest.raises(ValueError, match="several offsets"):
        value(sest.read_table(path), "read - sent")


def money():
    cents = np.arange(300)
    net, tax = cents * 37 % 5000, cents * 91 % 900
    columns = {"net": net, "tax": tax, "total": net + tax + (cents % 7 == 0), "triple": 3 * net}
    return pd.DataFrame(
        {name: [decimal.Decimal(int(x)).scaleb(-2) for x in own] for name, own in columns.items()}
    ).assign(n=cents % 5)


EXACT = [
    "net + tax <> total",
    "total - net - tax = 0",
    "net * n = triple",
    "floor(net * 100) % 2 = 0",
    "net % 0.05 = 0",
    "round(net * 0.5, 2)",
    "coalesce(net, 0) + 0.1 IN (0.47, 0.84, 1.21, 2.32)",
]


@WHEREVER
@pytest.mark.parametrize("kpi", EXACT)
def test_decimals_stay_exact(opened, kpi):
    table = money()
    [(right,)] = duckdb.from_df(table).query("t", f"SELECT avg(({kpi})::DOUBLE) FROM t").fetchall()
    assert value(opened(table), kpi) == pytest.approx(right, rel=1e-12)


@settings(max_examples=10)
@given(st.integers(0, 99), st.sampled_from([2, 5, 40, 1000]))
def test_every_label_and_bin_on_32_bit_floats_selects_its_own_rows(seed, distinct):
    rng = np.random.default_rng(seed)
    x = np.float32(rng.integers(1, distinct + 1, 600) / 10)
    table = pd.DataFrame({"x": x, "y": 5 * (x > np.median(x) - 0.01) + rng.normal(size=600)})
    tree = sest.build(table, "y", max_depth=1)
    for node in (
        *tree.root.children,
        *tree.split("0", "x", at=[round(float(x.min()), 1)]).root.children,
    ):
        assert len(str(node.rule)) < 16
        assert tree.root.where(str(node.rule).replace("≤", "<=")).size == node.size
    chart = sest.explore(tree)._reply("by", "y", (), "x")
    sizes = [tree.root.where(only).size for [only] in chart["filters"]]
    assert sizes == list(tree.root.by("x")["size"])


@pytest.mark.parametrize(
    ("kpi", "factor"),
    [
        ("sum(y) / (60 * 60)", 1 / 3600),
        ("12 * 100 * sum(y)", 1200),
        ("sum(y) / power(2, 3)", 1 / 8),
    ],
)
def test_constants_fold(simple, kpi, factor):
    assert value(simple, kpi) == pytest.approx(factor * simple.y.sum())


def test_a_ratio_may_have_a_constant_numerator(simple):
    tree = sest.build(simple, "count(*) / count_if(y > 4)")
    assert tree.root.value == pytest.approx(600 / (simple.y > 4).sum())
    assert tree.root.where("g = 'b'").value == pytest.approx(
        1 / (simple.y[simple.g == "b"] > 4).mean()
    )


def test_a_zoned_column_in_a_database_is_said_to_be_in_utc(simple):
    table = simple.assign(paid=pd.date_range("2025-06-02", periods=600, freq="h", tz="Asia/Tokyo"))
    assert noted(sest.build(ibis.memtable(table), "y", max_depth=0), "'paid'", "UTC")


def test_memory_does_not_grow_with_nested_filters(simple):
    segment = sest.build(simple, "y", unit="g").root
    for step in range(24):
        segment = segment.where(f"x < {4 - step / 8}")
    tracemalloc.start()
    last = segment.where("x < 0")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 10e6
    assert last.value == pytest.approx(simple.y[simple.x < 0].mean())


@pytest.mark.parametrize("column", ["sku", "lower(sku)", "n + 0"])
def test_a_long_list_copies_no_column(column):
    table = pd.DataFrame({"n": np.arange(50_000) % 1000, "y": np.arange(50_000) % 7})
    table["sku"] = "s" + table.n.astype(str)
    listed = ", ".join(str(at) if column[0] == "n" else f"'s{at}'" for at in range(500))
    usual = pa.default_memory_pool()
    pa.set_memory_pool(pool := pa.proxy_memory_pool(usual))
    POOLS.append(pool)
    try:
        tree = sest.build(table, "y", where=f"{column} IN ({listed})", max_depth=0)
    finally:
        pa.set_memory_pool(usual)
    assert tree.root.size == 25_000
    assert pool.max_memory() < 10e6


POOLS = []  # a pool must outlive all that it has allocated


@pytest.mark.parametrize(
    "wrapping", ["({} IN (x, 2 * x, 3 * x, y))", "({} BETWEEN x AND y)", "sign({})"]
)
def test_a_formula_that_would_blow_up_is_refused(simple, wrapping):
    text = "x"
    for _ in range(18):
        text = wrapping.format(text)
    with pytest.raises(ValueError, match="too many steps"):
        sest.build(simple, text)


@WHEREVER
@pytest.mark.parametrize(
    ("wrapping", "step"),
    [("1 / (2 + {})", lambda x: 1 / (2 + x)), ("nullif({}, 1)", lambda x: x.mask(x == 1))],
    ids=["division", "nullif"],
)
def test_nested_divisors_work_or_are_refused_at_once(simple, opened, wrapping, step):
    root = sest.build(opened(simple), "y", max_depth=0).root
    text, values = "abs(x)", simple.x.abs()
    for _ in range(5):
        text, values = wrapping.format(text), step(values)
    assert root.where(f"{text} > 0.4142").size == (values > 0.4142).sum()
    for _ in range(6):
        text = wrapping.format(text)
    with pytest.raises(ValueError, match="too many steps"):
        root.where(f"{text} > 0")
