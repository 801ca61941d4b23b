"""A KPI as a formula, with `where=` and a name, through all that a tree can do."""

import numpy as np
import pandas as pd
import pytest

import sest_widget as sest
from sest_widget._aggregate.warehouse import sampling
from sest_widget._storage import saved_file as _storage

from ..helpers import noted, remote


@pytest.fixture(scope="module")
def lines():
    """Invoice lines. Chairs are dear, the South gets a discount, and a few are refunds."""
    rng, n = np.random.default_rng(0), 1500
    table = pd.DataFrame(
        {
            "item": rng.choice(["chair", "pen", "lamp"], n),
            "region": rng.choice(["North", "South"], n),
            "day": pd.Timestamp("2024-01-10") + pd.to_timedelta(rng.integers(0, 500, n), "D"),
            "qty": rng.integers(1, 9, n) * np.where(rng.random(n) < 0.05, -1, 1),
        }
    )
    table["price"] = (table.item.map({"chair": 90, "pen": 5, "lamp": 30}) + rng.random(n)).round(2)
    table["sales"] = table.qty * table.price
    table["profit"] = table.sales * (rng.normal(0.3, 0.05, n) - 0.2 * (table.region == "South"))
    return table


def columns_used(tree):
    return {name for segment in (*tree.nodes, *tree.insights()) for name in segment.rule.columns}


def test_a_formulas_terms_explain_it_only_if_kept(lines):
    table = lines.drop(columns=["sales", "profit"])
    tree = sest.build(table, "qty * price")
    assert tree.root.value == pytest.approx(lines.sales.mean())
    assert columns_used(tree) == {"item"}
    assert "qty" in columns_used(sest.build(table, "qty * price", keep=["qty"]))


@pytest.mark.parametrize("is_remote", [False, True], ids=["memory", "ibis"])
def test_a_ratio_is_sqls_with_its_blanks_and_refunds(lines, is_remote):
    table = lines.assign(sales=lines.sales.mask(lines.index % 5 == 0))
    tree = sest.build(remote(table) if is_remote else table, "sum(profit) / sum(sales)")
    assert (tree.root.size, tree.root.value) == (
        1500,
        pytest.approx(table.profit.sum() / table.sales.sum()),
    )
    assert noted(tree, "'sales' is blank in 300 rows")
    refunds = table[table.qty < 0]
    assert tree.root.where("qty < 0").value == pytest.approx(
        refunds.profit.sum() / refunds.sales.sum()
    )


def test_refunds_do_not_stop_the_search_of_a_margin(lines):
    assert sest.build(lines, "sum(profit) / sum(sales)").insights()[0].rule.columns == ("region",)


@pytest.mark.parametrize("is_remote", [False, True], ids=["memory", "ibis"])
def test_per_gives_the_other_figure_when_blanks_change_it(is_remote):
    ads = pd.DataFrame({"spend": [10, 30, 20, 40, 50, 150.0], "buys": [1, 2, 1, 1, None, None]})
    tree = sest.build(remote(ads) if is_remote else ads, "spend", per="buys")
    assert tree.root.value == 20
    assert noted(
        tree, "which gives 20. If a blank means none, it is 60.", 'sum("spend") / sum("buys")'
    )
    assert not noted(sest.build(ads.fillna(0), "spend", per="buys"), "blank")


@pytest.mark.parametrize("pool", [None, 100_000, 200], ids=["memory", "ibis", "sampled"])
def test_where_takes_only_its_rows(lines, pool, monkeypatch):
    monkeypatch.setattr(sampling, "POOL_ROWS", pool or 1)
    chosen = lines[(lines.sales > 500) & (lines.day >= "2024-06-01")]
    where = "sales > 500 AND day >= '2024-06-01'"
    tree = sest.build(remote(lines) if pool else lines, "profit", where=where)
    assert (tree.root.size, tree.root.value) == (len(chosen), pytest.approx(chosen.profit.mean()))
    assert noted(tree, f"Used the {len(chosen)} rows where {where}, of 1,500")
    assert f"where {where}" in str(tree).splitlines()[0]
    rows = tree.root.rows()
    assert len(rows.to_pandas() if pool else rows) == len(chosen)
    # The rows that it takes are drawn apart, so the search has them all.
    assert not noted(tree, "Splits were proposed on a sample")


def test_where_that_takes_nothing_says_why(lines):
    with pytest.raises(ValueError, match=r"No row where.*Did you mean 'North'"):
        sest.build(lines, "profit", where="region = 'north'")


def test_a_dict_names_kpis(lines):
    kpis = {"Revenue": "sum(qty * price)", "Margin": "sum(profit) / sum(sales)", "Line": "sales"}
    explorer = sest.explore(lines, kpis, better={"Margin": "higher"}, max_depth=1)
    margin = lines.profit.sum() / lines.sales.sum()
    starts = [f"Revenue {lines.sales.sum():,.0f} ", f"Margin {margin:.1%} ", "Mean Line "]
    for name, start in zip(kpis, starts, strict=True):
        explorer.kpi = name
        assert (explorer.tree.kpi, str(explorer.tree)[: len(start)]) == (name, start)


@pytest.mark.parametrize(
    "kpi",
    [{"Revenue": "sum(qty * price)"}, "sum(profit) / sum(sales)", "median(profit)", "profit > 40"],
    ids=str,
)
def test_it_is_saved_refreshed_and_copied_as_code(lines, kpi, tmp_path):
    table, new = lines[:1000], lines[1000:]
    tree = sest.build(table, kpi, where="qty <> 3")
    tree.save(tmp_path / "t.sest")
    loaded = sest.load(tmp_path / "t.sest")
    assert str(loaded) == str(tree)
    pd.testing.assert_frame_equal(loaded.root.by("item"), tree.root.by("item"))
    assert sest.load(tmp_path / "t.sest", data=table).root.rows().equals(table[table.qty != 3])
    fresh = sest.build(new, kpi, where="qty <> 3", max_depth=0)
    assert loaded.refresh(new).root.value == pytest.approx(fresh.root.value)
    names = {"sest": sest, "table": table}
    exec("\n".join(tree._script.lines), names)
    assert str(names["tree"]) == str(tree)


def test_a_saved_formula_is_checked_again(lines, tmp_path):
    file = tmp_path / "t.sest"
    sest.build(lines, "qty * price", max_depth=0).save(file)
    content = _storage._content(file)[0].replace(b"qty * price", b"(SELECT 1 FROM 'a.csv')")
    file.write_bytes(_storage._head(content) + content + b"}")
    for table in (lines, remote(lines)):
        with pytest.raises(ValueError, match="cannot be used"):
            sest.load(file).refresh(table)


def test_refresh_takes_any_other_kpi(lines):
    tree = sest.build(lines, "sum(sales)")
    first = tree.root.children[0]
    rows = first.rows()
    expected = {
        "profit": rows.profit.sum(),
        "avg(qty)": rows.qty.mean(),
        "median(price)": rows.price.median(),
    }
    for kpi, value in expected.items():
        assert tree.refresh(lines, kpi=kpi)[first.id].value == pytest.approx(value)


def test_formulas_are_compared(lines):
    before, after = (lines[(lines.day.dt.year == year) & (lines.qty > 0)] for year in (2024, 2025))
    for kpi, of in {
        "count(*)": len,
        "sum(qty * price)": lambda side: side.sales.sum(),
        "sum(profit) / sum(sales)": lambda side: side.profit.sum() / side.sales.sum(),
    }.items():
        root = sest.compare("2024", "2025", kpi, data=lines, by="day", where="qty > 0").root
        assert (root.before, root.after, root.value) == pytest.approx(
            (of(before), of(after), of(after))
        )
    with pytest.raises(ValueError, match="do not add up"):
        sest.compare(before, after, "median(price)")


@pytest.mark.parametrize("is_remote", [False, True], ids=["memory", "ibis"])
def test_the_sides_may_name_the_kpi_differently(is_remote, tmp_path):
    plan = pd.DataFrame({"line": list("abcd"), "budget": [10, 20, 30, 40.0]})
    plan["actual"] = [10, 21, 55, 38.0]
    table = remote(plan) if is_remote else plan
    change = sest.compare(table, table, ["sum(budget)", "sum(actual)"])
    assert change.root.by("line").contribution.tolist() == pytest.approx([0, 1, 25, -2])
    assert change.refresh(table, table).root.contribution == pytest.approx(24)
    change.save(tmp_path / "t.sest")
    assert sest.load(tmp_path / "t.sest", data=(table, table)).root.before == 100
    assert list(plan) == ["line", "budget", "actual"]
    with pytest.raises(ValueError, match="differ only in the names"):
        sest.compare(table, table, ["sum(budget)", "avg(actual)"])
    with pytest.raises(ValueError, match="another column on each side"):
        sest.compare(table, table, ["sum(budget)", "sum(actual)"], where="Actual > 20")


@pytest.mark.parametrize("is_remote", [False, True], ids=["memory", "ibis"])
def test_narrow_floats_are_compared_as_pandas_compares_them(lines, is_remote):
    table = lines.assign(cut=np.resize(np.float32([0, 0.1, 0.2, 0.7]), len(lines)))
    tree = sest.build(remote(table) if is_remote else table, "qty", where="cut <> 0.1", max_depth=0)
    assert tree.root.size == (table.cut != 0.1).sum()
    assert tree.root.where("cut > 0.2").size == (table.cut > 0.2).sum()
    assert tree.root.where("cut IN (0.2, 0.7)").size == len(table) / 2


@pytest.mark.parametrize(
    ("kpi", "title"),
    [
        ("sum(sales) - sum(profit)", "Total sales - profit"),
        ("count(item)", "Number of rows with item"),
        ("count_if(qty < 0)", "Number of rows where qty < 0"),
        ("sum(qty) / count(*)", "Mean qty (blanks as 0)"),
    ],
)
def test_a_kpi_is_named_in_the_callers_terms(lines, kpi, title):
    assert str(sest.build(lines, kpi, max_depth=0)).startswith(f"{title} ")


def test_a_median_among_ties_does_not_blame_the_tables_size(lines):
    stars = lines[["item"]].assign(stars=np.resize([1, 2, 3, 4, 5], len(lines)))
    assert "moves in steps" in str(sest.build(stars, "median(stars)"))


@pytest.mark.parametrize("is_remote", [False, True], ids=["memory", "ibis"])
def test_a_filter_may_be_a_formula(lines, is_remote, tmp_path):
    table, condition = remote(lines) if is_remote else lines, "profit < 0.1 * sales"
    tree = sest.build(table, "price", max_depth=0)
    part, inside = tree.root.where(condition), lines.profit < 0.1 * lines.sales
    assert (part.title, part.size, part.rule.columns) == (
        condition,
        inside.sum(),
        ("profit", "sales"),
    )
    assert part.where("qty > 4").by("item")["size"].sum() == (inside & (lines.qty > 4)).sum()
    assert part.rule.mask(lines).equals(inside)
    explorer = sest.explore(tree)
    explorer.path = part.path
    explorer.save(tmp_path / "t.sest")
    again = sest.load(tmp_path / "t.sest", data=table).selected
    assert again.by("item")["size"].sum() == inside.sum()


@pytest.mark.parametrize("is_remote", [False, True], ids=["memory", "ibis"])
def test_by_two_columns_and_by_period(lines, is_remote):
    table = lines.assign(item=lines.item.mask(lines.index % 7 == 0))
    root = sest.build(remote(table) if is_remote else table, "profit", max_depth=0).root
    found = root.where("qty > 0").by("item", "day", period="quarter")
    rows = table[table.qty > 0]
    expected = rows.groupby([rows.item, rows.day.dt.to_period("Q")], dropna=False).profit.mean()
    assert found["mean"].tolist() == pytest.approx(expected.tolist())
    assert found.index.names == ["item", "day"]
    assert (found.index[1], found.index[-1]) == (
        ("chair", "2024Q2"),
        ("(missing)", "2025Q2 (partial)"),
    )
    for period, code in {"day": "D", "week": "W", "month": "M", "year": "Y"}.items():
        sizes = table.day.dt.to_period(code).value_counts().sort_index()
        assert root.by("day", period=period)["size"].tolist() == sizes.tolist()


@pytest.mark.parametrize(
    ("ask", "said"),
    [
        (lambda t: sest.build(t, "median(qty)", measure="total"), "not a total"),
        (lambda t: sest.build(t, "sum(profit)", per="price"), "no denominator"),
        (lambda t: sest.build(t, "median(profit)", per="price"), "cannot also have per="),
        (lambda t: sest.build(t, "count(*)", method="paper"), "explains a mean"),
        (lambda t: sest.build(t, "qty", where=t.qty > 0), "condition in SQL"),
        (lambda t: sest.build(t, "qty", where="sum(qty) > 0"), "cannot be used"),
        (lambda t: sest.build(t, "qty", max_depth=0).root.where("1 < qty < 5"), "chained"),
        (lambda t: sest.build(t, "qty", where="'item' <> 'pen' AND qty > 0"), "double quotes"),
        (lambda t: sest.build(t, "sum(qty) / sum(-price)"), "more than zero"),
        (lambda t: sest.build(t, "qty", max_depth=0).root.by("item", period="year"), "dates"),
        (lambda t: sest.build(t, "qty", max_depth=0).root.by("day", period="hour"), "not allowed"),
    ],
)
def test_what_cannot_be_asked_says_why(lines, ask, said):
    with pytest.raises(ValueError, match=said):
        ask(lines)
