"""The paper's method, against a literal reading of its algorithms and its definitions."""

import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
import shap
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.cluster import AgglomerativeClustering
from sklearn.metrics import silhouette_score
from sklearn.mixture import GaussianMixture
from sklearn.preprocessing import MinMaxScaler, OrdinalEncoder
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

import sest_widget as sest
from sest_widget._search import paper

from ..helpers import noted, shape


def literal_subspace(table, kpi, dimensions):
    x, y = table.drop(columns=kpi), table[kpi]
    numeric = list(x.select_dtypes("number"))
    text = [name for name in x if name not in numeric]
    encoded = x.copy()
    encoded[numeric] = MinMaxScaler().fit_transform(x[numeric].fillna(x[numeric].mean()))
    encoded[text] = OrdinalEncoder().fit_transform(x[text].fillna(x[text].mode().iloc[0]))
    strong = encoded[numeric].corr().abs() >= 0.8
    later = [name for at, name in enumerate(numeric) if strong[name].iloc[:at].any()]
    sample = encoded.drop(columns=later).sample(min(1000, len(x)), random_state=0)
    model = DecisionTreeRegressor if y.nunique() > 10 else DecisionTreeClassifier
    fitted = model(random_state=0).fit(sample, y[sample.index])
    values = np.abs(shap.TreeExplainer(fitted).shap_values(sample))
    importance = values.reshape(*sample.shape, -1).mean(axis=(0, 2))
    chosen = {*sample.columns[importance >= importance.mean()], *dimensions}
    return encoded[[name for name in encoded if name in chosen]]


def literal_tree(points, rows, depth):
    if depth == 0 or len(rows) < 10:
        return list(rows), None, []
    own = points[rows]
    scores = {
        k: silhouette_score(own, GaussianMixture(k, random_state=0).fit_predict(own))
        for k in range(2, min(10, len(rows) - 1) + 1)
    }
    order = max(scores, key=scores.get)
    labels = AgglomerativeClustering(order, linkage="ward").fit_predict(own)
    groups = [rows[labels == label] for label in range(order)]
    children = [literal_tree(points, group, depth - 1) for group in groups if len(group) >= 10]
    return list(rows), pytest.approx(silhouette_score(own, labels)), children


def nested(node):
    return list(node.indices), node.score, [nested(child) for child in node.children]


@pytest.mark.parametrize("classes", [False, True])
def test_equals_a_literal_version(rng, classes):
    table = pd.DataFrame(rng.normal(size=(300, 4)), columns=list("abcd"))
    table["twin"] = table.a + rng.normal(0, 0.2, 300)
    table["kind"] = rng.choice(np.array(["u", "v", "w", None]), 300)
    table["y"] = 3 * table.a + 3 * table.b + rng.normal(size=300)
    table["y"] = pd.qcut(table.y, 3, labels=False) if classes else table.y
    table.loc[::17, "b"] = np.nan
    tree = sest.build(table, "y", method="paper", dimensions=["kind"], max_depth=3)
    encoded = literal_subspace(table, "y", ["kind"])
    assert tree.root.subspace == tuple(encoded) == ("a", "b", "kind")
    assert nested(tree.root) == literal_tree(encoded.to_numpy(), np.arange(300), 3)


@settings(max_examples=12)
@given(st.integers(0, 999), st.integers(12, 90), st.integers(1, 15), st.integers(0, 3))
def test_definition_1_and_proposition_1(seed, rows, min_size, max_depth):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(
        {"a": rng.integers(0, 6, rows), "b": rng.normal(size=rows), "y": rng.normal(size=rows)}
    )
    tree = sest.build(
        table, "y", method="paper", min_size=min_size, max_depth=max_depth, max_branches=4
    )
    assert list(tree.root.indices) == list(range(rows))
    assert len(tree.nodes) <= 1 + max_depth * (rows // min_size)
    for node in tree.nodes:
        inside = [row for child in node.children for row in child.indices]
        assert len(inside) == len(set(inside))
        assert set(inside) <= set(node.indices)
        assert node.depth <= max_depth
        assert node.size >= min_size or not (node.depth or node.children)
        assert bool(node.children) != bool(node.stop_reason)
        assert len(node.effects) == 2
        assert node.score is None or node.discarded == node.size - len(inside)
    for depth, share in tree.coverage().items():
        lost = sum(node.discarded for node in tree.nodes if node.depth < depth)
        assert share == pytest.approx(1 - lost / rows)


@pytest.fixture
def blobs():
    """Three points, repeated. The last is too rare to be kept."""
    counts = [20, 20, 3]
    y = np.concatenate([np.tile([8.0, 12.0], 10), np.tile([-13.0, -10.0], 10), [9, 10, 11]])
    return pd.DataFrame({"x": np.repeat([0, 10, 30], counts), "flat": 1, "y": y})


def test_degenerate_nodes_are_leaves_with_reasons(blobs):
    with warnings.catch_warnings(action="error"):
        tree = sest.build(blobs, "y", method="paper", keep=["x"], dimensions=["flat"])
    assert tree.root.mean == 0
    assert {node.mean: node.stance for node in tree.leaves} == {
        10: "amplifying",
        -11.5: "suppressing",
    }
    assert all("alike" in leaf.stop_reason and leaf.effects["flat"] == 0 for leaf in tree.leaves)
    assert tree.root.discarded == 3
    assert list(tree.coverage()) == [1, 40 / 43]
    assert "3 discarded" in str(tree)
    assert tree.assign(blobs).isna().sum() == 3


def test_stance_is_the_papers_threshold_alone():
    table = pd.DataFrame(
        {
            "x": np.repeat([0, 5, 10], 10),
            "y": np.repeat([97.0, 101, 102], 10) + np.tile([-50, 50], 15),
        }
    )
    tree = sest.build(table, "y", method="paper")
    assert {n.mean: n.stance for n in tree.leaves} == {
        97: "suppressing",
        101: "neutral",
        102: "neutral",
    }
    assert (tree.stance(1).suppressing.mean, tree.stance(1).amplifying) == (97, None)
    looser = sest.build(table, "y", method="paper", stance_threshold=0.005)
    assert looser.stance(1).amplifying.mean == 102


def test_large_nodes_are_sampled_and_say_so(simple, monkeypatch):
    monkeypatch.setattr(paper, "EXACT_ROWS", 200)
    tree = sest.build(simple, "y", method="paper", max_depth=1)
    assert noted(tree, "sample of 200")
    assert sum(node.size for node in tree.leaves) + tree.root.discarded == 600


@pytest.mark.parametrize("method", ["paper", "guided"])
def test_another_process_and_build_many_give_the_same_tree(method):
    call = f"sest.build(sest.datasets.retail(500), 'profit', method='{method}', max_depth=2)"
    code = f"import sest_widget as sest; print({call}.to_frame().to_json())"
    other = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    here = eval(call)
    assert other.stdout.strip() == here.to_frame().to_json()
    both = sest.build_many(
        sest.datasets.retail(500), ["returned", "profit"], method=method, max_depth=2
    )
    assert list(both) == ["returned", "profit"]
    assert shape(both["profit"]) == shape(here)
