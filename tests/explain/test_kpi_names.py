"""A KPI is named once, in words, and a part of a whole is a percentage."""

import ibis
import numpy as np
import pandas as pd
import pytest

import sest_widget as sest

MARGIN = "sum(profit) / sum(sales)"


def headline(tree):
    return str(tree).split(" · ")[0]


@pytest.fixture
def orders(rng):
    table = pd.DataFrame({"shop": rng.choice(list("ab"), 400), "sales": rng.gamma(9, 10, 400)})
    table["profit"] = table.sales * rng.normal(np.where(table.shop == "a", 0.3, -0.05), 0.05)
    table["cost"] = table.sales - table.profit
    table["clicks"] = rng.integers(200, 300, 400)
    table["won"] = table.sales * np.where(np.arange(400) % 25, 0, 15)
    table["wait"] = pd.to_timedelta(rng.uniform(1, 9, 400), "h")
    table["allowed"] = pd.to_timedelta(rng.integers(10, 20, 400), "h")
    return table


@pytest.mark.parametrize(
    ("kpi", "is_percentage"),
    [
        (MARGIN, True),
        ("sum(cost) / sum(sales)", True),  # though some orders cost more than they bring
        ("1 - sum(cost) / sum(sales)", True),
        ("sum(wait) / sum(allowed)", True),
        ("sum(sales) / sum(cost)", False),
        ("sum(cost) / sum(clicks)", False),  # an amount for each thing
        ("sum(won) / sum(cost)", False),  # a return below 1, from a few large wins
        ("sum(wait) / sum(sales)", False),
        ("100 * sum(profit / 50) / sum(sales)", False),
    ],
)
def test_only_a_part_of_a_whole_is_a_percentage(orders, kpi, is_percentage):
    assert headline(sest.build(orders, kpi, max_depth=0)).endswith("%") == is_percentage


def test_a_margin_is_a_percentage_by_every_route(orders, tmp_path):
    tree, margin = sest.build(orders, MARGIN), orders.profit.sum() / orders.sales.sum()
    assert tree.root.value == pytest.approx(margin)
    tree.save(tmp_path / "margin.sest")
    others = [
        sest.load(tmp_path / "margin.sest"),
        sest.build(orders, "profit", per="sales"),
        sest.build(ibis.memtable(orders[["shop", "sales", "profit"]]), MARGIN),
    ]
    assert {headline(each) for each in (tree, *others)} == {f"profit per sales {margin:.1%}"}
    assert headline(tree.refresh(orders.assign(profit=orders.sales * 2))).endswith(" 200.0%")


@pytest.mark.parametrize(
    ("column", "kpi", "title"),
    [
        ("Total Downtime", 'sum("Total Downtime")', "Total Downtime"),
        ("total_bill", "sum(total_bill)", "total_bill"),
        ("OrderTotal", "sum(OrderTotal)", "Sum of OrderTotal"),
        ("Total Downtime", "Total Downtime", "Mean Total Downtime"),
        ("Average price", "Average price", "Average price"),
        ("median_income", "median(median_income)", "median_income"),
        ("meaning", "meaning", "Mean meaning"),
    ],
)
def test_a_name_is_not_doubled(orders, column, kpi, title):
    table = orders[["shop", "sales"]].rename(columns={"sales": column})
    assert headline(sest.build(table, kpi, max_depth=0)).rsplit(" ", 1)[0] == title


@pytest.mark.parametrize(
    ("kpi", "title"),
    [
        ("Churn rate", "Churn rate"),
        ("ended IS NOT NULL", "Share with ended"),
        ("count(ended) / count(*)", "Share with ended"),
        ('"ended" is null', "Share without ended"),
        ("count(ended)", "Number of rows with ended"),
        ("profit < 0", "Share where profit < 0"),
        ("avg(CASE WHEN profit < 0 THEN 1 ELSE 0 END)", "Share where profit < 0"),
        ("Do you agree?", "Share where “Do you agree?” is yes"),
    ],
)
def test_a_rate_is_named_in_words(orders, kpi, title):
    is_loss = orders.profit < 0
    table = orders[["shop", "profit"]].assign(ended=orders.sales.where(is_loss))
    table["Churn rate"], table["Do you agree?"] = is_loss * 1, np.where(is_loss, "yes", "no")
    assert headline(sest.build(table, kpi, max_depth=0)).rsplit(" ", 1)[0] == title


@pytest.mark.parametrize(
    ("kpi", "word"),
    [
        ("profit / sales * 1000 > 99", "rate"),
        ("profit * 1000 + profit / sales", "mean"),
        ("median(profit * 1000 + profit / sales)", "median"),
        ("sum(profit * 1000 + profit / sales)", "total"),
        ("sum(profit * 1000) / sum(sales + profit)", "ratio"),
    ],
)
def test_a_long_formula_is_given_once(orders, kpi, word):
    tree = sest.build(orders[["shop", "sales", "profit"]], kpi)
    assert "* 1000" in headline(tree)
    assert tree.root.summary.startswith(f"The {word} is ")
    assert "* 1000" not in tree.root.summary
