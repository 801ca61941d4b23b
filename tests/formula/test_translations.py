"""Generated SQL and pandas code select what the tree does."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import sqlglot

import sest_widget as sest

from .engines import load_duckdb, load_sqlite


def check_sql(tree, table, dialect, load=None):
    load = load or {"duckdb": load_duckdb, "sqlite": load_sqlite}[dialect]
    run = load(table if isinstance(table, pa.Table) else pa.Table.from_pandas(table))
    placed, *passed = zip(
        *run([tree.to_sql(dialect), *(n.rule.to_sql(dialect) for n in tree)]), strict=True
    )
    assert list(placed) == list(tree.assign(table))
    for node, own in zip(tree, passed, strict=True):
        assert list(map(bool, own)) == list(node.rule.mask(table))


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
    placed = load_duckdb(pa.Table.from_pandas(new))([tree.to_sql(segments=tree.cut(3))])
    assert [own for (own,) in placed] == list(tree.assign(new, tree.cut(3)))


def test_codes_are_compared_as_numbers(rng):
    table = pd.DataFrame({"shop": rng.integers(1, 9, 900)})
    table["y"] = table.shop % 3 + rng.normal(0, 0.3, 900)
    tree = sest.build(table, "y", categorical=["shop"])
    check_pandas(tree, table)
    check_sql(tree, table.astype({"shop": float}), "sqlite")
    assert not any("'" in node.rule.to_sql() for node in tree)  # engines would cast '3' unasked


def test_refusals(simple):
    with pytest.raises(ValueError, match="no exact form"):
        sest.build(simple, "y", method="paper", max_depth=1).to_sql()
    with pytest.raises(ValueError, match="dialect"):
        sest.build(simple, "y").to_sql("nonsense")


def test_the_whole_tree_cleans_what_its_own_rows_did_not_need(simple):
    tree = sest.build(simple, "y")
    new = pd.DataFrame({"g": ["b ", "b", " a", "a"] * 2, "x": [np.inf] * 4 + [-np.inf] * 4})
    clean = tree.assign(new.assign(g=new.g.str.strip(), x=np.nan))
    for dialect, load in (("duckdb", load_duckdb), ("sqlite", load_sqlite)):
        placed = load(pa.Table.from_pandas(new))([tree.to_sql(dialect)])
        assert [own for (own,) in placed] == list(clean)


@pytest.mark.parametrize("dialect", ["mysql", "tsql", "bigquery", "snowflake"])
def test_untested_dialects_get_plain_conditions_only(simple, dialect):
    tree = sest.build(simple, "y")
    translated = sqlglot.transpile(tree.to_sql(dialect), dialect, "duckdb")
    placed = load_duckdb(pa.Table.from_pandas(simple))(translated)
    assert [own for (own,) in placed] == list(tree.assign(simple))
    with pytest.raises(ValueError, match=f"'x' is read from text.*{dialect}"):
        sest.build(simple.assign(x=simple.x.astype(str)), "y").to_sql(dialect)
