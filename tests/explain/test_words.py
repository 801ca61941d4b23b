"""Labels, titles and findings."""

import numpy as np
import pandas as pd
import pytest

import sest_widget as sest

from ..grow.test_guided import background, grown


@pytest.fixture(scope="module")
def churn():
    """Rates that are exact: 60% on monthly fibre, 20% on other monthly plans, 5% on the rest."""
    cells = [
        ("monthly", 1, 200, 120),
        ("monthly", 0, 300, 60),
        ("yearly", 1, 200, 10),
        ("yearly", 0, 300, 15),
    ]
    parts = [
        pd.DataFrame({"plan": plan, "fibre": fibre, "churn": np.arange(rows) < lost})
        for plan, fibre, rows, lost in cells
    ]
    return pd.concat(parts, ignore_index=True)


def test_a_finding_stands_alone(churn):
    tree = sest.build(churn, "churn")
    first = tree.findings()[0]
    assert set(first.title.split(", " if ", " in first.title else " and ")) == {
        "plan: monthly",
        "fibre: yes",
    }
    assert first.total == pytest.approx(120)
    sentence = "churn rate 60%, 2.9 times the overall rate. "
    sentence += "They are 20% of rows and 59% of all with churn."
    assert str(tree).splitlines()[2] == f"1. {first.title} — {sentence}"
    assert sentence in sest.explore(tree)._repr_mimebundle_()[0]["text/html"]


def test_a_signed_amount_gives_its_total(tree, orders):
    lost = orders.profit[orders.discount > 0.2].sum()
    first = tree.findings(1)[0]
    assert (first.title, first.total) == ("discount above 20%", pytest.approx(lost))
    assert f"their profit totals −{-lost:,.0f}." in str(tree)


def test_findings_are_different_stories(tree, orders):
    found = tree.findings(20)
    rows = np.concatenate([segment.indices for segment in found])
    assert len(found) > 2
    assert len(rows) == len(set(rows))
    assert not any(
        set(s.parent.children) <= set(found) for s in found if len(s.parent.children) == 2
    )
    assert tree.findings(2) == found[:2]


def test_noise_has_no_findings(rng):
    assert grown(background(rng, 500), 0, rng).findings() == []


def test_better_says_good_and_bad(churn, orders):
    worst = sest.build(churn, "churn", better="lower").findings(1)[0]
    assert "which is bad" in worst.summary
    assert {row["kind"] for row in worst.parent.chart("breakdown").data.values} == {
        "good",
        "bad",
        "total",
    }
    trees = sest.build_many(
        orders, ["profit", "returned"], better={"profit": "higher"}, max_depth=1
    )
    assert ("is bad" in str(trees["profit"]), "is bad" in str(trees["returned"])) == (True, False)
    for wrong, message in (
        ("up", "'higher' or 'lower'"),
        ({"prof": "lower"}, "Did you mean 'profit'"),
    ):
        with pytest.raises(ValueError, match=message):
            sest.build(orders, "profit", better=wrong)


def test_a_range_says_which_ends_it_has(rng):
    table = pd.DataFrame({"discount": rng.choice([0, 0.1, 0.2, 0.3, 0.4], 3000)})
    tree = grown(table, 3 * (table.discount > 0.1) + 3 * (table.discount > 0.3), rng)
    assert [leaf.label for leaf in tree.leaves] == [
        *("discount up to 10%", "discount above 10% up to 30%", "discount = 40%")
    ]


def test_a_remainder_is_named_for_what_it_leaves_out(rng):
    table = background(rng)
    tree = grown(table, 4 * ((table.kind == "p") & (table.hour < 8)), rng)
    assert tree["0.1"].label == "Except where hour up to 7 and kind: p"


def test_a_question_is_quoted(rng):
    table = pd.DataFrame({"Do you cook?": rng.choice(["Yes", "No"], 400)})
    table["Would you return?"] = rng.random(400) < 0.2 + 0.6 * (table["Do you cook?"] == "Yes")
    tree = sest.build(table, "Would you return?")
    assert tree["0.1"].label == "“Do you cook?”: Yes"
    assert tree.root.summary.startswith("The “Would you return?” rate is")


def test_a_cluster_shows_its_usual_values_and_its_points(rng):
    table, hidden = background(rng), rng.random(6000) < 0.2
    table[list("abcd")] += 2 * hidden[:, None]
    table["only"] = hidden & (table.a + table.b + table.c + table.d > 9) & (table.kind == "p")
    tree = grown(table.round(2), 5 * hidden + 15 * table.only, rng)
    cluster = tree["0.0"]
    low, high = cluster.rows().a.quantile([0.25, 0.75], "nearest")
    assert f"a {low:g} to {high:g}" in cluster.summary
    assert all(f"high {name}" in cluster.label for name in cluster.rule.columns)
    assert "Defined by points" in sest.explore(tree)._payload
    inner = next(child for child in cluster.children if child.label == "only: True")
    assert (cluster.rule.exact, inner.rule.exact, inner.rule.columns) == (False, True, ("only",))
