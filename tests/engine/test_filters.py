"""Any filter is a whole segment. DuckDB says which rows a condition takes, and pandas the rest."""

import json

import duckdb
import ibis
import numpy as np
import pandas as pd
import pytest
import traitlets
from hypothesis import given, settings
from hypothesis import strategies as st
from statsmodels.regression.linear_model import OLS

import sest_widget as sest

from ..search.test_evidence import customers


@pytest.fixture(scope="module")
def table():
    rng, rows = np.random.default_rng(0), 400
    table = pd.DataFrame(
        {
            "n": rng.integers(-3, 4, rows).astype(float),
            "x": rng.integers(-10, 10, rows) / 4,
            "flag": rng.integers(0, 2, rows),
            "ok": rng.random(rows) < 0.5,
            "the town": rng.choice(np.array(["Ely", "O'Hare", "Rye", None]), rows),
            "day": pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(0, 9, rows), "D"),
            "ticket_id": [f"T{at}" for at in range(rows)],
        }
    )
    table["y"] = 3 * table.flag + rng.normal(size=rows)
    return table.assign(n=table.n.mask(rng.random(rows) < 0.1), x=table.x.mask(table.index < 30))


@pytest.fixture(scope="module")
def small(table):
    return sest.build(table, "y")


def _tests(column, values):
    value, sign = st.sampled_from(values), st.sampled_from(["=", "<>", "<", "<=", ">", ">="])
    if column == '"the town"':
        sign = st.sampled_from(["=", "<>"])
        between = st.nothing()
    else:
        between = st.builds(f"{column} {{}}BETWEEN {{}} AND {{}}".format, _MAYBE_NOT, value, value)
    return st.one_of(
        st.builds(f"{column} {{}} {{}}".format, sign, value),
        st.builds(f"{{}} {{}} {column}".format, value, sign),
        st.builds(f"{column} {{}}IN ({{}}, {{}})".format, _MAYBE_NOT, value, value),
        st.builds(f"{column} IS {{}}NULL".format, _MAYBE_NOT),
        between,
    )


_MAYBE_NOT = st.sampled_from(["", "NOT "])
CONDITIONS = st.recursive(
    st.one_of(
        _tests("n", ["-1", "0", "1.5", "2"]),
        _tests("x", ["-0.25", "0", "1.1"]),
        _tests("flag", ["0", "1", "2"]),
        _tests('"the town"', ["'Ely'", "'O''Hare'"]),
        _tests("day", ["'2024-01-03'", "DATE '2024-01-06'"]),
        st.sampled_from(["ok", "ok = FALSE", "y > 1", "ticket_id = 'T7'"]),
    ),
    lambda inner: st.one_of(
        st.builds("({} {} {})".format, inner, st.sampled_from(["AND", "OR"]), inner),
        st.builds("NOT ({})".format, inner),
    ),
    max_leaves=4,
)


@settings(max_examples=50)
@given(first=CONDITIONS, second=CONDITIONS)
def test_a_filter_and_its_code_take_the_rows_that_duckdb_takes(table, small, first, second):
    def taken(condition):
        query = f"SELECT coalesce({condition}, FALSE) AS taken FROM t"
        return table.index[duckdb.query_df(table, "t", query).df().taken].tolist()

    part, expected = small.root.where(first).where(second), taken(f"({first}) AND ({second})")
    assert (part.indices.tolist(), part.size) == (expected, len(expected))
    assert part.total == pytest.approx(table.y[expected].sum())
    assert table.index[part.rule.mask(table)].tolist() == taken(part.rule.to_sql()) == expected
    assert eval(part.rule.to_pandas(), {"df": table, "pd": pd}).index.tolist() == expected
    assert small[part.id].title == part.title
    assert part.summary


@pytest.mark.parametrize(
    ("condition", "title", "rule", "sql"),
    [
        ("x >= 0.5", "x 0.5 or more", "x ≥ 0.5", '"x" >= 0.5'),
        ("X < 0", "x below 0", "x < 0", '"x" < 0'),
        ("n BETWEEN 0 AND 2", "n 0 to 2", "0 ≤ n ≤ 2", '"n" >= 0 AND "n" <= 2'),
        ("n = 1 OR x > 2", "n = 1 or x above 2", None, None),
        ("day >= '2024-01-03'", "day from 2024-01-03", "day > 2024-01-02", None),
        ('"the town" IS NULL', "the town missing", "the town is missing", None),
    ],
)
def test_a_filter_is_told_as_it_was_written(table, condition, title, rule, sql):
    part = sest.build(table.fillna({"x": 0, "n": 0}), "y").root.where(condition)
    assert part.title == title
    assert rule in (None, str(part.rule))
    assert sql in (None, part.rule.to_sql())


@pytest.mark.parametrize(
    ("condition", "said"),
    [
        ("flg = 1", "Did you mean 'flag'"),
        ("the town = 'Ely'", "double quotes"),
        ('"the town" = Ely', "single quotes"),
        ("x > 1; n > 1", "semicolon"),
        ("NOT " * 1200 + "ok", "nested|not a formula"),
        ("x IN (SELECT 1)", "cannot be used"),
        ("x > read_csv('a')", "cannot be used"),
        ("x = NULL", "IS NULL"),
        ("x = 'high'", "a number"),
        ("ok = 'maybe'", "TRUE, FALSE"),
        ("day > 'Monday'", "a date"),
        ("\"day (weekday)\" > 'Monday'", "never 'Monday'"),
        ("(" * 2000 + "ok" + ")" * 2000, "nested"),
        ("1 = 1", "names no column"),
        ("", "condition"),
        (None, "as text"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_mistake_is_named(small, condition, said):
    with pytest.raises(ValueError, match=said):
        small.root.where(condition)


def test_a_value_that_no_row_has_is_warned_of(small):
    with pytest.warns(UserWarning, match="Did you mean 'Ely'"):
        assert small.root.where("\"the town\" = 'Eli'").size == 0


def test_a_part_of_any_node_has_every_view(tree, orders):
    cluster = next(node for node in tree if not node.rule.exact)
    part = cluster.where("age >= 50")
    rows = cluster.rows().query("age >= 50")
    assert part.rows().equals(rows)
    assert part.parent is cluster
    assert not part.children
    assert part.id not in tree.to_frame().index
    assert part.title.startswith(cluster.title)
    assert part.by("region").total.to_dict() == pytest.approx(
        rows.groupby("region").profit.sum().to_dict()
    )
    z = (rows.age.mean() - orders.age.mean()) / orders.age.std(ddof=0)
    assert part.effects["age"] == pytest.approx(z)
    assert part.profiles["region"].shares["East"] == pytest.approx((rows.region == "East").mean())
    assert part.rule.recall == pytest.approx(part.rule.mask(rows).mean())
    assert part.drivers.importance.max() > 0
    assert part.chart(by="region").to_dict()
    with pytest.raises(ValueError, match="not a node"):
        tree.prune(part)


def test_its_interval_counts_units(rng):
    table = customers(rng)
    part = sest.build(table, "y", unit="customer").root.where("age > 40")
    rows = part.rows()
    groups = {"groups": pd.factorize(rows.customer)[0]}
    fit = OLS(rows.y, np.ones(len(rows))).fit(cov_type="cluster", cov_kwds=groups, use_t=True)
    assert np.ptp(part.interval) == pytest.approx(np.ptp(fit.conf_int().to_numpy()), rel=0.01)


def test_a_database_and_new_rows_give_the_same(table, small, tmp_path):
    table.to_parquet(tmp_path / "t.parquet")
    condition = "x >= 0 AND (\"the town\" = 'Ely' OR ticket_id IN ('T40', 'T41') OR n <> 1)"
    here = small.root.children[0].where(condition)
    there = small.refresh(ibis.duckdb.connect().read_parquet(tmp_path / "t.parquet"))[here.id]
    assert there.rows().count().execute() == there.size == here.size
    assert there.interval == pytest.approx(here.interval)
    pd.testing.assert_frame_equal(there.by("ok"), here.by("ok"))
    assert small.refresh(table[:200])[here.id].size == (here.indices < 200).sum()


def test_a_part_of_a_comparison_has_its_own_change(table):
    change = sest.compare(table[:200], table[200:], "y", measure="total")
    expected = table[200:].query("x > 0").y.sum() - table[:200].query("x > 0").y.sum()
    assert change.root.where("x > 0").contribution == pytest.approx(expected)


def test_an_explorer_keeps_its_filters_without_the_table(table, small, tmp_path):
    explorer = sest.explore(small)
    for n in range(10):  # more than one pass adds up
        explorer.path = small.root.where(f"x > {n / 5}").path
    explorer.pin("the last")
    assert explorer.tree is small
    assert len(explorer.rows()) == (table.x > 1.8).sum()
    assert json.loads(explorer._payload)["trees"][0]["selections"][-1]["title"] == "x above 1.8"
    explorer.save(tmp_path / "e.sest")
    resumed = sest.load(tmp_path / "e.sest")
    assert resumed.pins == explorer.pins
    pd.testing.assert_frame_equal(resumed.selected.by("ok"), explorer.selected.by("ok"))
    assert sest.load(tmp_path / "e.sest", data=table).rows().equals(explorer.rows())
    with pytest.raises(traitlets.TraitError, match="without its table"):
        resumed.path = ("n > 0",)


def test_a_filter_that_was_left_behind_is_not_exported(small, tmp_path):
    explorer = sest.explore(small)
    explorer.path = ("ticket_id = 'T7'",)
    assert json.loads(explorer._payload)["trees"][0]["selections"][-1]["size"] is None
    explorer.history = [()]
    explorer.to_html(tmp_path / "page.html")
    assert "ticket_id: T7" not in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_a_pinned_filter_outlasts_edits_and_runs(table, small, tmp_path):
    notes, path = tmp_path / "notes.json", small.root.children[1].where("n > 0").path
    explorer = sest.explore(small, autosave=notes)
    explorer.path = path
    explorer.pin("look")
    explorer._reply("prune", "y", ())
    assert not explorer.pins
    assert len(explorer._orphans) == 1
    explorer._reply("undo", "y", ())
    again = sest.explore(table[:300], "y", autosave=notes)
    assert again.pins == explorer.pins == [{"kpi": "y", "path": path, "note": "look"}]


def test_an_empty_part_of_a_rate_has_no_interval_and_no_warning(rng):
    table = customers(rng)
    nobody = sest.build(table.assign(y=table.y > 55), "y", unit="customer").root.where("age > 99")
    assert np.isnan(nobody.interval).all()
    assert nobody.summary == "No rows fall in this segment."
