"""Figures and words, against worked examples and pandas."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sest_widget as sest
from sest_widget._utils.formatting import Scale, number, percent


@pytest.fixture(scope="module")
def halves():
    """Two clusters of ten rows, whose figures can be worked by hand."""
    table = pd.DataFrame(
        {
            "x": [0] * 10 + [10] * 10,
            "spend": [*range(1, 11), *range(6, 16)],
            "stars": [1, 1, 1, 1, 1, 1, 2, 2, 2, 3] + [5] * 10,
            "city": list("aaaaaabbbc") + list("aaaaaadddd"),
            "y": [1, 3] * 5 + [7, 9] * 5,
        }
    )
    options = {
        "dimensions": ["spend", "stars", "city"],
        "ordinal_cutoff": 10,
        "keep": ["x", "stars"],
    }
    return sest.build(table, "y", method="rules", max_depth=1, **options)


def test_effect_sizes_by_hand(halves):
    low = min(halves.leaves, key=lambda node: node.mean)
    # spend: 5.5 against 8, with variance 8.25 + 6.25. stars: 1.5 against 3.25, variance 3.2875.
    expected = {"x": -1, "stars": -1.75 / 3.2875**0.5, "spend": -2.5 / 14.5**0.5}
    assert list(low.effects.index) == list(expected)
    assert low.effects.to_dict() == pytest.approx(expected)
    assert (halves.root.effects == 0).all()
    assert (low.mean, low.impact, low.stance) == (2, -30, "suppressing")


def test_profiles_by_hand(halves):
    spend, stars, city = min(halves.leaves, key=lambda node: node.mean).profiles.values()
    assert (spend.kind, spend.mode, spend.mean) == ("continuous", None, 5.5)
    assert (spend.mean_percent, spend.sum_percent) == (68.75, 100 * 55 / 160)
    assert (stars.kind, stars.mode, stars.coverage, stars.mean) == ("ordinal", "1", 0.75, 1.5)
    assert (city.kind, city.mode, city.coverage, city.mean) == ("categorical", "a", 0.75, None)
    assert (city.leading, city.trailing) == (("a", "b", "c"), ("c", "b", "a"))
    assert city.shares == {"a": 0.6, "b": 0.3, "c": 0.1, "d": 0}


@pytest.mark.parametrize("options", [{}, {"weight": "w"}, {"per": "w"}])
def test_every_figure_equals_pandas(awkward, options):
    tree = sest.build(awkward, "y", max_depth=3, **options)
    weights = awkward.w if options else pd.Series(1, awkward.index)
    totals = awkward.y * (weights if "weight" in options else 1)

    in_profile = awkward.w if "weight" in options else pd.Series(1, awkward.index)

    def moments(node):
        x = awkward.n0.iloc[node.indices].dropna()
        mean = np.average(x, weights=in_profile[x.index])
        return mean, np.sqrt(np.average((x - mean) ** 2, weights=in_profile[x.index]))

    assert len(tree.nodes) > 6
    for node in tree.nodes[1:]:
        total, weight = totals.iloc[node.indices].sum(), weights.iloc[node.indices]
        assert node.mean == pytest.approx(total / weight.sum())
        assert node.impact == pytest.approx(total - tree.root.mean * weight.sum())
        for effects, reference in (
            (node.effects, tree.root),
            (node.effects_vs_parent, node.parent),
        ):
            mean, deviation = moments(reference)
            assert effects["n0"] == pytest.approx((moments(node)[0] - mean) / deviation)
        shares = node.categories.set_index(["column", "category"]).share
        assert shares["flag", "True"] == pytest.approx(
            np.average(node.rows().flag, weights=in_profile.iloc[node.indices])
        )


def test_intervals_match_the_textbook(rng):
    values = np.array([1.0, 2, 3, 4, 5, 6, 7, 8, 9])
    root = sest.build(pd.DataFrame({"y": values}), "y").root
    assert root.interval == pytest.approx(stats.t.interval(0.95, 8, 5, stats.sem(values)), rel=1e-4)
    root = sest.build(pd.DataFrame({"y": np.arange(50) < 4}), "y").root
    assert root.interval == pytest.approx(
        tuple(stats.binomtest(4, 50).proportion_ci(method="wilson"))
    )


def test_intervals_cover_a_skewed_mean(rng):
    roots = (
        sest.build(pd.DataFrame({"y": rng.exponential(size=40)}), "y").root for _ in range(300)
    )
    assert 0.92 <= np.mean([root.interval[0] < 1 < root.interval[1] for root in roots]) <= 0.98


def test_cut_is_the_best_cover(tree, orders):
    def explained(segments):
        return sum(node.size * (node.mean - tree.root.mean) ** 2 for node in segments)

    for most in (1, 3, 4):
        covers = [
            chosen
            for count in range(1, most + 1)
            for chosen in combinations(tree.nodes, count)
            if sum(node.size for node in chosen) == len(orders)
            and len(np.unique(np.concatenate([node.indices for node in chosen]))) == len(orders)
        ]
        assert explained(tree.cut(most)) == pytest.approx(max(map(explained, covers)))
        assert tree.assign(orders, tree.cut(most)).notna().all()


def test_validate(tree, orders):
    report = tree.validate()
    means = orders.profit.groupby(tree.assign(orders)).transform("mean")
    assert report.variance_explained.iloc[-1] == pytest.approx(means.var() / orders.profit.var())
    assert (report.coverage == 1).all()
    assert report.silhouette[1] == tree.root.score
    assert report.top_effects_auc[1] > 0.95 > 0.8 > report.random_columns_auc[1]
    fresh = sest.datasets.retail(3000, seed=5)
    guesses = tree.assign(fresh).map(lambda id: tree[id].mean)
    expected = (
        1 - ((fresh.profit - guesses) ** 2).sum() / ((fresh.profit - tree.root.mean) ** 2).sum()
    )
    assert tree.validate(fresh).variance_explained.iloc[-1] == pytest.approx(expected)


def test_words(tree, orders):
    assert {str(node.rule) for node in tree["0.0"].children} == {
        f"discount ≤ 20% and channel = {channel}" for channel in ("online", "store")
    }
    drag = tree.stance(1).suppressing
    rows = orders[orders.discount > 0.2]
    assert (drag.label, str(drag.rule)) == ("discount above 20%", "discount > 20%")
    for figure in (f"{len(rows):,} rows", f"{rows.profit.mean():.2f}".replace("-", "−"), "below"):
        assert figure in drag.summary
    assert (
        f"higher discount ({rows.discount.mean():.1%} against {orders.discount.mean():.1%})"
        in drag.summary
    )
    for node in tree.nodes:
        assert len({child.label for child in node.children}) == len(node.children)
    assert list(tree.to_frame().index) == [node.id for node in tree.nodes]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (number(1234567), "1.235M"),
        (number(-0.00001234), "−1.234e-05"),
        (number(1e12 + 0.5, 0.1), "1,000,000,000,000.5"),
        (number(float("nan")), "n/a"),
        (percent(0.9999), ">99.9%"),
        (percent(0.0001), "<0.1%"),
        (Scale("%").signed(-0.123), "−12.3 points"),
    ],
)
def test_number_formats(text, expected):
    assert text == expected
