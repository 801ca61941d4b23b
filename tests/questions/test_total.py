"""Totals and counts: accounts that add up, and what is said of them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import sest_widget as sest
from sest_widget._aggregate.warehouse import sampling

from ..helpers import noted, remote, shape


@pytest.fixture(scope="module")
def shop():
    """Each row makes 10, but a safe makes 300 and a row in Ely loses 40."""
    rng, n = np.random.default_rng(0), 4000
    towns = ["Ely", *(f"town {at}" for at in range(19))]
    table = pd.DataFrame(
        {
            "town": rng.choice(towns, n),
            "item": rng.choice(["safe", "pen", "ink", "pad"], n, p=[0.01, 0.33, 0.33, 0.33]),
            "quantity": rng.integers(1, 8, n),
        }
    )
    table["profit"] = np.select([table.item == "safe", table.town == "Ely"], [300, -40], 10)
    return table.assign(sales=table.profit.abs() * 3 + rng.random(n))


def tickets(seed, extra=0):
    rng, n = np.random.default_rng(seed), 1500
    days = np.append(rng.integers(0, 366, n), rng.integers(182, 366, extra))
    return pd.DataFrame(
        {
            "opened": pd.Timestamp("2024-01-01") + pd.to_timedelta(days, "D"),
            "kind": [*rng.choice(["disk", "mail", "vpn", "login"], n), *["vpn"] * extra],
            "cost": rng.lognormal(0, 1.5, n + extra),
        }
    )


def test_insights_name_the_largest_loss_and_a_lopsided_share(shop):
    tree = sest.build(shop, "sum(profit)")
    found = {insight.title: insight.value for insight in tree.insights()}
    ely, safes = (shop.profit[rows].sum() for rows in (shop.town == "Ely", shop.item == "safe"))
    assert (found["town: Ely"], found["item: safe"]) == (ely, safes)
    towns = shop.groupby("town").profit.sum()
    assert f"Largest gain: {towns.idxmax()} ({towns.max():,})." in str(tree)
    rows = (shop.item == "safe").sum()
    assert f"{safes / shop.profit.sum():.0%} of the total, from {rows} rows (only" in str(tree)
    assert shape(tree) == shape(sest.build(shop, "profit", measure="total"))


def test_an_amount_splits_a_total_only_if_it_is_kept(shop):
    table = shop[["quantity", "sales"]].assign(profit=shop.quantity * shop.profit.abs())
    tree = sest.build(table, "sum(profit)")
    assert len(tree.nodes) == 1
    assert noted(tree, "'quantity', 'sales'", "not by amounts")
    assert sest.build(table, "sum(profit)", keep=["quantity"]).root.subspace == ("quantity",)


def test_small_values_are_pooled_and_can_be_opened(shop):
    tree = sest.build(shop[["town", "profit"]], "sum(profit)")
    *named, pooled = tree.root.children
    values = [child.value for child in named]
    assert (pooled.label, values) == ("Other towns", sorted(values, reverse=True))
    assert tree.split(pooled, None)[pooled.id].children


@given(st.integers(0, 10**6), st.integers(5, 300), st.integers(2, 10))
def test_children_add_up_to_their_parent_whatever_the_noise(seed, rows, branches):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(
        {
            "a": np.resize(["p", "q", None], rows),
            "b": rng.choice(list("abcdefghijklmn"), rows),
            "day": pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(0, 900, rows), "D"),
            "y": rng.standard_t(2, rows),
        }
    )
    tree = sest.build(table, "sum(y)", max_branches=branches)
    assert tree.root.children
    for segment in (*tree.nodes, *tree.insights()):
        assert segment.value == pytest.approx(table.y[segment.rule.mask(table)].sum())
        assert len(segment.children) <= branches
        if segment.children:
            assert sum(child.value for child in segment.children) == pytest.approx(segment.value)


def test_what_is_growing_and_since_when():
    table = tickets(0, extra=600)
    vpn = table.opened[table.kind == "vpn"]
    before, since = (vpn < "2024-07-01").sum() / 6, (vpn >= "2024-07-01").sum() / 6
    text = str(sest.build(table, "count(*)"))
    assert f". kind: vpn — {len(vpn):,} rows" in text
    assert f"It has run at {since:.0f} a month since 2024-07, against {before:.1f} before" in text


def test_noise_and_one_large_row_are_no_growth():
    tables = [tickets(seed) for seed in range(20)]
    tables[0].loc[tables[0].opened.idxmax(), "cost"] = 1e4
    said = ["has run at" in str(sest.build(table, "sum(cost)")) for table in tables]
    assert not said[0]
    assert sum(said) <= 2


def lines(table, kpi):
    return {insight.title: insight for insight in sest.build(table, kpi).insights()}


def test_a_spike_is_a_window_and_no_weekday():
    table = tickets(0)
    table = pd.concat([table, table[:300].assign(opened=pd.Timestamp("2024-05-14"))])
    tree = sest.build(table, "count(*)")
    then = (table.opened == "2024-05-14").sum()
    assert [(each.title, each.size) for each in tree.insights()] == [("opened = 2024-05-14", then)]
    assert f"That is {then} a day, against {(1800 - then) / 365:.3g} otherwise." in str(tree)


def test_a_weekday_that_recurs_is_named_and_a_month_by_how_often_it_is_covered():
    days = pd.date_range("2023-01-01", "2024-04-30")  # January to April come twice
    table = pd.DataFrame({"day": days.repeat(np.where(days.day_of_week == 5, 9, 4))})
    assert list(lines(table, "count(*)")) == ["day (weekday): Sat"]


def test_a_fall_is_told_and_a_change_in_the_records_is_not():
    table = pd.concat([tickets(seed) for seed in range(4)], ignore_index=True)
    is_late_vpn = (table.kind == "vpn") & (table.opened >= "2024-08-01")
    fallen = table[~is_late_vpn | (table.index % 8 == 0)]
    assert "since 2024-08" in str(sest.build(fallen, "count(*)")).partition("kind: vpn —")[2]
    for recorded in ("VPN access", None):
        changed = table.assign(kind=table.kind.mask(is_late_vpn, recorded))
        assert "since" not in str(sest.build(changed, "count(*)"))


def test_a_measure_gets_a_line_only_if_it_parts_gains_from_losses(shop, rng):
    table = shop[["item", "sales"]].assign(cut=rng.uniform(0, 0.5, len(shop)).round(2))
    table["profit"] = rng.normal(np.where(table.cut > 0.4, -30, 20), 5)
    tree = sest.build(table.assign(margin=table.profit / table.sales), "sum(profit)")
    assert tree.insights()[0].title == "cut above 0.4"
    assert tree.insights()[0].value == pytest.approx(table.profit[table.cut > 0.4].sum())
    assert list(tree.columns.query("used").index) == ["item", "cut"]


def test_one_majority_is_told_and_the_rest_is_said_to_be_even(rng):
    table = pd.DataFrame({name: rng.choice(["p", "q"], 4000, p=[0.95, 0.05]) for name in "abc"})
    tree = sest.build(table.assign(y=rng.uniform(5, 6, 4000)), "sum(y)")
    [told] = tree.insights()
    first, second = sorted({*"abc"} - {*told.rule.columns})
    assert f"It is evenly spread by {first} and {second}:" in str(tree)
    assert len(tree.nodes) == 3


def test_giant_rows_are_told_as_such_and_not_as_their_values(shop):
    table = shop[["town"]].assign(y=np.append([9e4, 8e4, 7e4, 6e4, 5e4], np.full(3995, 100.0)))
    tree = sest.build(table, "sum(y)")
    assert (tree.insights()[-1].rule.columns, tree.insights()[-1].value) == (("y",), 35e4)
    assert sum("only" in line for line in str(tree).splitlines() if ". town" in line) <= 1


def test_a_few_customers_are_counted_and_not_named(rng, tmp_path):
    sales = pd.DataFrame({"customer": [f"c{at % 100:03}" for at in range(1000)]})
    sales["shop"], sales["y"] = rng.choice(list("ab"), 1000), np.where(sales.index % 100 < 6, 80, 1)
    tree = sest.build(sales, "sum(y)")
    assert "4 of 100 customers — 3,200, which is 56% of the total" in str(tree)
    tree.to_html(tmp_path / "t.html")
    assert "c001" not in (tmp_path / "t.html").read_text()


def test_counts_stand_for_rows_and_units_are_counted(shop):
    cells = shop.groupby(["town", "item", "profit"]).size().reset_index(name="n")
    for kpi in ("count(*)", "sum(profit)"):
        whole = sest.build(shop[["town", "item", "profit"]], kpi)
        assert shape(sest.build(cells, kpi, count="n")) == shape(whole)
    assert str(sest.build(shop, "count(*)", unit="town")).startswith("4,000 rows from 20 towns\n")


def test_a_database_finds_a_few_huge_rows(shop, monkeypatch):
    monkeypatch.setattr(sampling, "POOL_ROWS", 400)
    table = shop[["item"]].assign(profit=shop.sales)
    table.loc[[5, 6], ["item", "profit"]] = ["yacht", 1e5]
    tree = sest.build(remote(table), "sum(profit)")
    assert (tree.root.children[0].label, tree.root.children[0].value) == ("item: yacht", 2e5)
    assert tree.root.value == pytest.approx(table.profit.sum())


def test_summing_an_identifier_gets_a_caution(shop):
    table = shop.assign(order_id=shop.index // 2 + 1000)
    assert noted(sest.build(table, "sum(order_id)"), "identifier", "count(*)")
    assert not noted(sest.build(table, "sum(quantity)"), "count(*)")


def test_the_bars_of_a_breakdown_add_up(shop):
    bars = sest.build(shop, "sum(profit)").root.chart(by="town").data.values
    assert sum(bar["value"] for bar in bars) == shop.profit.sum()
    assert bars[-1]["name"] == "Ely"


@pytest.mark.parametrize(("others", "is_told"), [(1, True), (11, False)])
def test_a_step_is_corrected_for_every_step_and_value_tried(others, is_told):
    """Of 20 weeks, 17 could start it. So p must be under 2.5% / (17 × 2 ways × the values)."""
    own = np.tile([70.0, 130.0], 10) + np.repeat([0, 58], 10)
    p_value = stats.ttest_ind(own[10:], own[:10], alternative="greater").pvalue
    assert 0.025 / 34 / 12 < p_value < 0.025 / 34 / 2
    days = pd.date_range("2024-01-01", periods=140)
    lines = [("own", np.repeat(own / 7, 7))]
    lines += [(f"other {'abcdefghijk'[at]}", 110 / others) for at in range(others)]
    table = pd.concat(pd.DataFrame({"day": days, "item": item, "sales": x}) for item, x in lines)
    lines = str(sest.build(table, "sum(sales)")).splitlines()
    assert any("item: own —" in line and "since" in line for line in lines) == is_told


def test_a_line_says_when_a_few_rows_make_most_of_it(rng):
    table = pd.DataFrame({"county": rng.choice(["Ash", "Elm", "Oak"], 300), "cost": 10.0})
    table.loc[table.index[table.county == "Elm"][:3], "cost"] = [900, 800, 700]
    elm = table.cost[table.county == "Elm"].sum()
    assert 900 < elm / 2 < 1700
    tree = sest.build(table, "sum(cost)")
    assert "Most of it is two rows." in str(tree)
    assert "Most of it is a few rows." in sest.explore(tree)._repr_mimebundle_()[0]["text/plain"]


def test_the_next_value_is_not_called_the_largest_beside_more_blanks():
    breeds = [None] * 500 + ["Mix"] * 300 + ["Poodle"] * 60 + ["Pug"] * 40 + ["Boxer"] * 30
    text = str(sest.build(pd.DataFrame({"breed": breeds}), "count(*)"))
    assert "Next: Poodle (60) and Pug (40)" in text
