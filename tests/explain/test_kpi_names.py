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
