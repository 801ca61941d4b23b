"""The default method finds what was planted, and nothing in noise."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sest_widget as sest

from ..helpers import best, member, noted


def background(rng, rows=6000):
    table = pd.DataFrame(rng.normal(size=(rows, 8)), columns=list("abcdefgh"))
    return table.assign(kind=rng.choice(list("pqrs"), rows), hour=rng.integers(0, 24, rows))


def grown(table, signal, rng, **options):
    return sest.build(table.assign(y=signal + rng.normal(size=len(table))), "y", **options)


@pytest.mark.parametrize(
    ("query", "label"),
    [
        ("a > 0.5 and kind == 'q'", "a above 0.5 and kind: q"),
        ("9 <= hour <= 13", "hour 9 to 13"),
        ("kind in ['p', 's']", "kind: p or s"),
        ("h != h", "h missing"),
    ],
)
def test_a_rule_is_found_exactly(rng, query, label):
    table = background(rng)
    table["h"] = table.h.mask(rng.random(len(table)) < 0.1)
    truth = table.eval(query)
    found, f1 = best(grown(table, 3 * truth, rng), truth)
    assert (f1, found.label, found.rule.exact, found.stance) == (1, label, True, "amplifying")


def test_a_cluster_is_found_and_marked_as_approximate(rng):
    table, hidden = background(rng), rng.random(6000) < 0.2
    table[list("abcde")] += 1.5 * hidden[:, None]
    tree = grown(table, 3 * hidden, rng)
    found, f1 = best(tree, hidden)
    assert f1 > 0.85
    assert found.label.lower().count("high") == len(found.rule.columns) > 2
    assert f"≈ {found.label}" in str(tree)
    rule, inside = found.rule, member(found, 6000)
    assert not rule.exact
    assert len(rule.columns) <= 4
    assert rule.precision == pytest.approx(inside[rule.mask(table)].mean())
    assert rule.recall == pytest.approx(rule.mask(table)[inside].mean())
    assert min(rule.precision, rule.recall) > 0.7
    assert all(node.rule.exact for node in grown(table, 3 * hidden, rng, method="rules").nodes)


def test_unlike_groups_with_one_effect_stay_apart(rng):
    table, group = background(rng, 10_000), rng.choice(3, 10_000, p=[0.7, 0.15, 0.15])
    table[list("abcd")] += 2 * (group == 1)[:, None]
    table[list("efgh")] += 2 * (group == 2)[:, None]
    tree = grown(table, 3 * (group > 0), rng)
    assert min(best(tree, group == at)[1] for at in (1, 2)) > 0.85


def test_a_pure_interaction_is_found(rng):
    table = background(rng)
    tree = grown(table, 2 * ((table.a > 0) ^ table.kind.isin(["p", "q"])), rng)
    assert tree.validate().variance_explained.iloc[-1] > 0.47  # of 0.5 at most


def test_the_subspace_is_chosen_again_and_splits_may_be_multiway(rng):
    table = background(rng)
    signal = table.kind.map({"p": 0, "q": 7, "r": 20, "s": 30}) + 6 * (table.kind == "q") * (
        table.g > 0
    )
    tree = grown(table, signal, rng)
    assert [child.label for child in tree.root.children] == [f"kind: {kind}" for kind in "pqrs"]
    assert (tree.root.subspace[0], tree["0.1"].subspace[0]) == ("kind", "g")
    assert max(len(node.children) for node in grown(table, signal, rng, max_branches=2).nodes) == 2


def test_an_outlier_does_not_decide_a_split(rng):
    table = background(rng)
    signal = (table.a > 0) + 1e7 * (np.arange(6000) == 5)
    assert grown(table, signal, rng).root.children[0].rule.columns == ("a",)


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.normal(size=600),
        lambda rng: rng.lognormal(0, 2, 600),
        lambda rng: rng.random(600) < 0.04,
    ],
    ids=["normal", "skewed", "rare"],
)
def test_noise_rarely_gives_a_split(rng, draw):
    trees = [sest.build(background(rng, 600).assign(y=draw(rng)), "y") for _ in range(40)]
    assert sum(len(tree.nodes) > 1 for tree in trees) <= 4
    assert "No reliable segments" in str(min(trees, key=lambda tree: len(tree.nodes)))


def test_stance_ranks_by_impact(rng):
    table = pd.DataFrame({"kind": rng.choice(list("pqr"), 5000, p=[0.6, 0.35, 0.05])})
    tree = grown(table, table.kind.map({"p": 0, "q": 10, "r": 25}), rng)
    assert tree.stance(1).amplifying.label == "kind: q"


@given(
    st.integers(0, 999),
    st.integers(8, 500),
    st.integers(1, 60),
    st.sampled_from(["guided", "rules"]),
)
def test_no_row_is_lost_and_membership_follows_from_the_columns(seed, rows, min_size, method):
    rng = np.random.default_rng(seed)
    table = background(rng, rows)
    signal = 3 * (table.a + table.b + table.c > 0) + 4 * (table.kind == "p") * table.hour / 12
    table = table.mask(rng.random(table.shape) < 0.05)
    tree = grown(table, signal, rng, min_size=min_size, method=method, max_depth=3)
    assigned = tree.assign(table)
    assert assigned.notna().all()
    for node in tree.nodes:
        assert all(child.size >= min_size for child in node.children)
        assert not node.children or sum(child.size for child in node.children) == node.size
        assert node.children or list(np.flatnonzero(assigned == node.id)) == list(node.indices)
        assert not node.rule.exact or list(np.flatnonzero(node.rule.mask(table))) == list(
            node.indices
        )


def test_assign_places_unseen_values_on_the_tables_index(simple):
    tree = sest.build(simple, "y")
    new = pd.DataFrame({"x": [1, np.nan, 1], "g": ["b", None, "new"]}, index=[7, 7, 3])
    assigned = tree.assign(new)
    assert list(assigned.index) == [7, 7, 3]
    assert set(assigned) <= {leaf.id for leaf in tree.leaves}
    assert tree[assigned.iloc[0]].mean == pytest.approx(7, abs=0.3)
    with pytest.raises(ValueError, match="no column 'g'"):
        tree.assign(new[["x"]])
    with pytest.raises(ValueError, match="disjoint"):
        tree.assign(new, ["0", "0.1"])


def test_figures_are_exact_though_splits_are_sampled(rng):
    table = background(rng, 300_000)[["a", "kind"]]
    table["y"] = (table.a > 1) + rng.normal(size=len(table))
    tree = sest.build(table, "y")
    assert noted(tree, "sample", "exact")
    high = tree.stance(1).amplifying
    assert (high.size, high.mean) == (
        (table.a > 1).sum(),
        pytest.approx(table.y[table.a > 1].mean()),
    )


@pytest.mark.parametrize("query", ["a - b > 1", "exp(a) + exp(b) > 5"])
def test_a_slanted_boundary_is_one_cluster(rng, query):
    table = background(rng)
    truth = table.eval(query)
    assert best(grown(table, 2 * truth, rng), truth)[1] > 0.9


def test_a_group_at_both_ends_is_not_called_high_or_low(rng):
    table = background(rng)
    tree = grown(table, 3 * (table.a**2 + table.b**2 + table.c**2 > 3), rng, max_depth=1)
    labels = " ".join(child.label.lower() for child in tree.root.children)
    assert ("mid-range" in labels, "high" in labels, "low" in labels) == (True, False, False)


def test_rare_huge_values_in_one_segment_are_found(rng):
    table = background(rng, 20_000)
    signal = 500 * ((table.kind == "p") & (rng.random(20_000) < 0.01))
    assert grown(table, signal, rng).stance(1).amplifying.label == "kind: p"


def test_independent_effects_are_not_blended(tree):
    assert [child.label for child in tree["0.0"].children] == ["channel: online", "channel: store"]


@pytest.mark.parametrize("depth", [0, 1, 2])
def test_the_depth_limit_is_kept(orders, depth):
    tree = sest.build(orders, "profit", max_depth=depth)
    assert max(len(node.path) for node in tree) == depth
