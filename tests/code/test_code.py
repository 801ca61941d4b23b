"""Generated SQL and pandas code select what the tree does."""

import sqlite3

import duckdb
import numpy as np
import pandas as pd
import pytest

import sest_widget as sest


def evaluator(table, dialect):
    table = table.assign(position=range(len(table)))
    if dialect == "sqlite":
        connection = sqlite3.connect(":memory:")
        table.to_sql("t", connection, index=False)
    else:
        connection = duckdb.connect()
        connection.register("t", table)
    return lambda sql: [
        row[0] for row in connection.execute(f"SELECT {sql} FROM t ORDER BY position").fetchall()
    ]


def check_sql(tree, table, dialect):
    run = evaluator(table, dialect)
    assert run(tree.to_sql(dialect)) == list(tree.assign(table))
    for node in tree.nodes:
        assert list(map(bool, run(node.rule.to_sql(dialect)))) == list(node.rule.mask(table))


def check_pandas(tree, table):
    for node in tree.nodes:
        selected = eval(node.rule.to_pandas(), {"df": table, "pd": pd})
        assert list(selected.index) == list(table.index[node.rule.mask(table)])


@pytest.mark.parametrize("method", ["guided", "rules"])
def test_nulls_unseen_values_dates_and_quotes(awkward, rng, method):
    tree = sest.build(awkward, "y", method=method)
    assert all(node.rule.exact for node in tree.nodes) == (method == "rules")
    new = awkward.drop(columns="y").head(3000).astype({"flag": "boolean"})
    new = new.mask(rng.random(new.shape) < 0.1).replace("東京", "unseen")
    check_pandas(tree, new)
    for dialect in ("duckdb", "sqlite"):
        check_sql(tree, new, dialect)
    assert evaluator(new, "duckdb")(tree.to_sql(segments=tree.cut(3))) == list(
        tree.assign(new, tree.cut(3))
    )


START = pd.Timestamp("2024-01-01")
HELD_AS = {
    "money": lambda n: n.map(
        lambda x: f" $({-x * 100:,.2f})" if x < 0 else f"${x * 100:,.2f}" if x else "$-"
    ),
    "european": lambda n: n.map(lambda x: f"{x * 100:,.1f}".translate(str.maketrans(",.", ".,"))),
    "percent": lambda n: n.astype(str) + "%",
    "blanks": lambda n: n.astype(str).mask(n % 7 == 0, " ").mask(n % 11 == 0, "n/a"),
    "infinite": lambda n: (n / 10).mask(n % 7 == 0, np.inf),
    "float32": lambda n: (n / 10).astype("float32"),
    "nullable": lambda n: n.astype("Int64").mask(n % 7 == 0),
    "padded": lambda n: (" k" + (n // 10).astype(str)).mask(n % 7 == 0, ""),
    "iso dates": lambda n: (START + pd.to_timedelta(n, "D")).astype(str),
    "date objects": lambda n: (START + pd.to_timedelta(n, "D")).dt.date,
    "zoned": lambda n: (START + pd.to_timedelta(n * 7, "h")).dt.tz_localize("America/New_York"),
    "offset": lambda n: (START + pd.to_timedelta(n * 7, "h")).dt.tz_localize("-05:30"),
    "dateutil": lambda n: (START + pd.to_timedelta(n * 7, "h")).dt.tz_localize(
        "dateutil/Asia/Tokyo"
    ),
    "iso offsets": lambda n: (START + pd.to_timedelta(n * 7, "h")).astype(str) + "+09:00",
    "us dates": lambda n: (START + pd.to_timedelta(n, "D")).dt.strftime("%m/%d/%Y"),
    "duration": lambda n: pd.to_timedelta(n * 5, "h"),
}


@pytest.mark.parametrize("form", HELD_AS)
def test_however_a_column_is_held(rng, form):
    numbers = pd.Series(rng.integers(-40, 40, 1500))
    table = pd.DataFrame({0: HELD_AS[form](numbers), "y": numbers // 13 + rng.normal(0, 0.5, 1500)})
    tree = sest.build(table, "y")
    assert len(tree.nodes) > 3
    check_pandas(tree, table)
    check_sql(tree, table.rename(columns=str), "duckdb")
    if form in ("us dates", "duration"):
        with pytest.raises(ValueError, match="Convert the column"):
            tree.to_sql("sqlite")
    else:
        check_sql(tree, table.rename(columns=str), "sqlite")


def test_codes_are_compared_as_numbers(rng):
    table = pd.DataFrame({"shop": rng.integers(1, 9, 900)})
    table["y"] = table.shop % 3 + rng.normal(0, 0.3, 900)
    tree = sest.build(table, "y", categorical=["shop"])
    check_pandas(tree, table)
    check_sql(tree, table, "sqlite")


def test_refusals(simple):
    with pytest.raises(ValueError, match="no exact form"):
        sest.build(simple, "y", method="paper", max_depth=1).to_sql()
    with pytest.raises(ValueError, match="dialect"):
        sest.build(simple, "y").to_sql("nonsense")


def test_the_whole_tree_cleans_what_its_own_rows_did_not_need(simple):
    tree = sest.build(simple, "y")
    new = simple.assign(g=simple.g + " ", x=simple.x.mask(simple.x < -1, -np.inf))
    for dialect in ("duckdb", "sqlite"):
        assert evaluator(new, dialect)(tree.to_sql(dialect)) == list(tree.assign(new))
