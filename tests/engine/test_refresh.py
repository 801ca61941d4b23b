"""After a refresh, every label and title is still true of its rows."""

import ibis
import numpy as np
import pandas as pd
import pytest

import sest_widget as sest
from sest_widget._aggregate.warehouse import sampling


@pytest.fixture(params=["memory", "a database's sample"])
def given(request, monkeypatch):
    """How the new rows are passed."""
    monkeypatch.setattr(sampling, "POOL_ROWS", 500)
    return (lambda table: table) if request.param == "memory" else ibis.memtable


def labels(tree):
    return [child.label for child in tree.root.children]


def by_column(rng, values, is_high):
    table = pd.DataFrame({"c": rng.choice(values, 3000)})
    return table.assign(y=rng.normal(4 * is_high(table.c)))


def with_one(table, value):
    return pd.concat([table, pd.DataFrame({"c": [value], "y": [0.0]})], ignore_index=True)


@pytest.mark.parametrize(
    ("values", "is_high", "new", "before", "after"),
    [
        (["a", "b"], lambda c: c == "b", "z", ["c: a", "c: b"], ["c: a", "c: b or z"]),
        (["a", "b"], lambda c: c == "b", None, ["c: a", "c: b"], ["c: a", "c: b or missing"]),
        ([0, 1], lambda c: c == 1, 2, ["c = 0", "c = 1"], ["c = 0", "c 1 or more"]),
        (range(9), lambda c: c > 4, 4.5, ["c up to 4", "c 5 or more"], ["c up to 4", "c above 4"]),
        (
            [0.1, 0.2, 0.4],
            lambda c: c > 0.3,
            0.9,
            ["c up to 0.2", "c = 0.4"],
            ["c up to 0.2", "c above 0.2"],
        ),
    ],
    ids=["a new value", "a missing one", "no longer a flag", "a fraction", "no longer one value"],
)
def test_one_new_row_restates_a_label(rng, given, values, is_high, new, before, after):
    table = by_column(rng, values, is_high)
    tree = sest.build(table, "y")
    assert labels(tree) == before
    if given is ibis.memtable:  # which has seen only a sample, and so says no more than the rule
        after = {"z": ["c: a", "c: not a"], 2: ["c up to 0", "c 1 or more"]}.get(new, after)
    assert labels(tree.refresh(given(with_one(table, new)))) == after


def test_words_that_still_hold_stay(rng, given):
    table = by_column(rng, list("abcd"), lambda c: c.isin(["a", "b"]))
    tree = sest.build(table, "y")
    assert labels(tree.refresh(given(table[table.c != "a"]))) == ["c: a or b", "c: c or d"]


def test_a_run_does_not_take_in_a_new_month(rng):
    table = by_column(rng, ["Jan", "Feb", "Mar", "May", "Jun", "Jul", "Aug"], lambda c: c > "Z")
    table["y"] += 4 * table.c.isin(["Mar", "May", "Jun"])
    tree = sest.build(table, "y").split("0", "c", at=[["Mar", "May", "Jun"]])
    assert labels(tree)[0] == "c: Mar to Jun"
    assert labels(tree.refresh(with_one(table, "Apr")))[0] == "c: Mar, May or Jun"


def test_a_title_regains_a_condition_that_is_no_longer_implied(rng, given):
    def plans(addon_for_all):
        plan = rng.choice(["basic", "pro"], 4000)
        addon = np.where(
            (plan == "pro") | addon_for_all, rng.choice(["none", "gold"], 4000), "none"
        )
        y = rng.normal(5 * (plan == "pro") + 2 * (addon == "gold"))
        return pd.DataFrame({"plan": plan, "addon": addon, "y": y})

    tree = sest.build(plans(False), "y")
    [gold] = [node for node in tree if node.title == "addon: gold"]
    assert tree.refresh(given(plans(True)))[gold.id].title == "plan: pro, addon: gold"


def test_a_list_is_called_high_only_while_it_is(rng):
    table = pd.DataFrame({"town": rng.choice(list("abcdefghijklmnop"), 4000)})
    table["price"] = rng.normal(3 * (table.town < "f"))
    table["rent"] = rng.normal(-3 * (table.town < "h"))
    tree = sest.build(table, "price", ignore=["rent"])
    dear, reversed_prices = tree.findings()[0], table.assign(price=-table.price)

    def title(rows, **kpi):
        return tree.refresh(rows, **kpi)[dear.id].title

    assert dear.title == title(table) == title(table, kpi="rent") == "5 high-price towns"
    assert title(reversed_prices) == title(reversed_prices, kpi="rent") == "5 towns"
    assert title(table.drop(columns="price"), kpi="rent") == "5 towns"
    by_rent = tree.refresh(table, kpi="rent").split("0", None)
    assert sorted(labels(by_rent)) == ["7 towns", "all but 7 towns"]


def test_a_clusters_usual_values_are_those_of_the_new_rows(rng):
    hidden = rng.random(6000) < 0.2
    table = pd.DataFrame(rng.normal(size=(6000, 4)) + 2 * hidden[:, None], columns=list("abcd"))
    table = table.round(2).assign(y=rng.normal(5 * hidden))
    cluster = sest.build(table, "y").refresh(table.assign(a=(table.a + 3).round(2)))["0.0"]
    low, high = cluster.rows().a.quantile([0.25, 0.75], "nearest")
    assert f"a {low:g} to {high:g}" in cluster.summary


def test_a_label_allows_for_a_value_that_the_sample_lacks(rng, monkeypatch):
    monkeypatch.setattr(sampling, "POOL_ROWS", 300)
    table = with_one(by_column(rng, ["a", "b"], lambda c: c == "b"), "z")
    assert labels(sest.build(ibis.memtable(table), "y")) == ["c: a", "c: not a"]
