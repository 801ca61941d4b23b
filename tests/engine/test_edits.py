"""Reshaping a tree by hand."""

import re

import duckdb
import pandas as pd
import pytest

import sest_widget as sest

from ..helpers import grid, shape
from ..search.test_evidence import customers


def test_a_split_changes_nothing_outside_it(tree, orders):
    before, edited = shape(tree), tree.split("0.1", "region")
    assert shape(tree) == before
    outside = [line for line in shape(edited) if not line[0].startswith("0.1.")]
    assert outside == [line for line in before if not line[0].startswith("0.1.")]
    means = tree["0.1"].rows().groupby("region").profit.mean()
    found = {child.label: child.mean for child in edited["0.1"].children}
    assert found == pytest.approx(means.add_prefix("region: ").to_dict())
    assert "✎" in repr(edited["0.1.0"])


def test_a_split_without_evidence_is_drawn_and_has_no_stance(simple):
    table = simple.assign(coin=["heads", "tails"] * 300, y=simple.y.iloc[::2].repeat(2).to_numpy())
    children = sest.build(table, "y").split("0", "coin").root.children
    assert [(child.size, child.stance) for child in children] == [(300, "neutral")] * 2


def test_thresholds_groups_and_the_other_branch(simple):
    tree = sest.build(simple, "y")
    sizes = [child.size for child in tree.split("0", "x", at=[-1, 1]).root.children]
    assert sizes == list(pd.cut(simple.x, [-9, -1, 1, 9]).value_counts(sort=False))
    grouped = tree.split("0", "g", at=[["a", "c"]]).root.children
    assert [set(child.rows().g) for child in grouped] == [{"a", "c"}, {"b"}]
    many = simple.assign(g=["p"] * 250 + ["q"] * 200 + ["r"] * 100 + ["s"] * 50)
    branches = sest.build(many, "y", max_branches=3, first=["g"]).root.children
    assert [child.size for child in branches] == [250, 200, 150]


def test_first_goes_level_by_level_and_the_search_goes_on(orders):
    tree = sest.build(orders, "profit", first=["region", "channel"])
    assert all(
        len(node.rows().groupby(["region", "channel"])) == 1 for node in tree if node.depth == 2
    )
    assert all("discount" in node.children[0].label for node in tree if node.depth == 2)


def test_an_edited_tree_is_like_any_other(tree, orders, tmp_path):
    edited = tree.prune("0.0").split("0.1", "age", at=[40])
    assert not edited["0.0"].children
    edited.save(tmp_path / "t.sest")
    loaded = sest.load(tmp_path / "t.sest")
    assert shape(loaded) == shape(edited.refresh(orders)) == shape(edited)
    placed = duckdb.sql(f"select {loaded.to_sql()} as id from orders").df().id
    assert list(placed) == list(loaded.assign(orders))
    assert shape(loaded.prune("0.1")) == shape(edited.prune("0.1"))
    with pytest.raises(ValueError, match="data=table"):
        loaded.split("0", "region")
    again = sest.load(tmp_path / "t.sest", data=orders).split("0.0", "region")
    assert shape(again) == shape(edited.split("0.0", "region"))


def test_a_comparison_splits_and_still_adds_up(orders):
    change = sest.compare("2024", "2025", "profit", data=orders, by="date", measure="total")
    totals = orders.pivot_table("profit", "region", orders.date.dt.year, aggfunc="sum")
    found = {n.label: n.contribution for n in change.split("0", "region").root.children}
    assert found == pytest.approx((totals[2025] - totals[2024]).add_prefix("region: ").to_dict())


def test_another_kpi_on_the_same_segments(tree, orders):
    other = tree.refresh(orders, kpi="returned")
    assert [node.label for node in other] == [node.label for node in tree]
    assert [n.mean for n in other] == pytest.approx([n.rows().returned.mean() for n in tree])


def test_what_cannot_work_says_why(simple, tree):
    with pytest.raises(ValueError, match="paper"):
        sest.build(simple, "y", method="paper", max_depth=1).split("0", "g")
    with pytest.raises(ValueError, match="Did you mean 'region'"):
        tree.split("0", "regoin")
    with pytest.raises(ValueError, match="all go one way"):
        tree.split("0", "age", at=[500])


def test_pruning_keeps_each_segments_own_interval(rng):
    table = customers(rng)
    table["y"] += 20 * (table.plan == "pro") + 6 * (table.via == "web") + 15 * (table.age > 50)
    tree = sest.build(table, "y", unit="customer")
    pruned = tree.prune("0.0")
    assert any(node.depth > 1 for node in pruned)
    assert len(pruned.nodes) < len(tree.nodes)
    for node in pruned:
        assert node.interval == pytest.approx(tree[node.id].interval)


def test_a_question_changes_no_later_split(rng):
    before, after = grid()
    fresh, asked = sest.compare(before, after, "y"), sest.compare(before, after, "y")
    asked.root.by("y")
    asked.split("0", "line")
    assert shape(asked.split("0", None)) == shape(fresh.split("0", None)) == shape(fresh)


def test_an_edit_keeps_what_the_tree_was_built_with(orders):
    change = sest.compare("2024", ("2025-01", "2025-03"), "profit", data=orders, by="date")
    for edited in (change.split("0", "region"), change.prune("0")):
        assert (edited.notes, edited.root.summary) == (change.notes, change.root.summary)
        assert edited.root.chart("breakdown").data.values[0]["name"] == "2024"


def test_a_pruned_tree_does_not_say_that_nothing_was_found(tree, orders):
    for pruned in (
        tree.prune("0"),
        sest.compare(orders[:3000], orders[3000:], "profit").prune("0"),
    ):
        said = str(pruned) + sest.explore(pruned)._payload
        assert "pruned by hand" in str(pruned)
        assert not re.search("No reliable|Nothing reliable|No segment moved|No one segment", said)
