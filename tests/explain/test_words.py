"""Labels, titles and findings."""

import numpy as np
import pandas as pd
import pytest

import sest_widget as sest
from sest_widget._model.features import WEEKDAYS

from ..search.test_guided import background, grown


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
        "fibre = 1",
    }
    assert first.total == pytest.approx(120)
    rates, rows = churn.groupby("plan").churn.mean(), (churn.plan == "monthly").sum()
    sentence = f"churn rate {rates.monthly:.0%} in {rows} rows, "
    sentence += (
        f"{rates.monthly / churn.churn.mean():.1f} times the {churn.churn.mean():.1%} overall. "
    )
    sentence += f"Otherwise: yearly ({rates.yearly:.1%})."
    assert str(tree).splitlines()[2] == f"1. plan: monthly — {sentence}"
    assert sentence in sest.explore(tree)._repr_mimebundle_()[0]["text/html"]


def test_a_signed_amount_gives_its_total(tree, orders):
    lost = orders.profit[orders.discount > 0.2].sum()
    first = tree.findings(1)[0]
    assert (first.title, first.total) == ("discount above 20%", pytest.approx(lost))
    assert f'"−{-lost:,.0f}"]' in sest.explore(tree)._payload  # the last of the list's columns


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
    assert "which is worse" in worst.summary
    assert {row["kind"] for row in worst.parent.chart("breakdown").data.values} == {
        "good",
        "bad",
        "total",
    }
    trees = sest.build_many(
        orders, ["profit", "returned"], better={"profit": "higher"}, max_depth=1
    )
    assert ("worse" in str(trees["profit"]), "worse" in str(trees["returned"])) == (True, False)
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
    assert tree["0.1"].label == "The rest"
    assert tree["0.1"].title == "Except where hour up to 7 and kind: p"


def test_a_question_is_quoted(rng):
    table = pd.DataFrame({"Do you cook?": rng.choice(["Yes", "No"], 400)})
    table["Would you return?"] = rng.random(400) < 0.2 + 0.6 * (table["Do you cook?"] == "Yes")
    tree = sest.build(table, "Would you return?")
    assert tree["0.1"].label == "“Do you cook?”: Yes"
    assert str(tree).startswith("Share where “Would you return?” is True")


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


def test_a_time_of_day_that_is_held_as_a_number_is_told_as_one(rng):
    times = 100 * rng.integers(5, 24, 1000) + 5 * rng.integers(0, 12, 1000)
    table = pd.DataFrame({"leaves": times, "y": rng.normal(size=1000) + 4 * (times > 1700)})
    [late] = sest.build(table, "y").insights()
    assert (late.title, late.rule.to_sql()) == ("leaves after 17:00", '"leaves" > 1700')
    amounts = sest.build(table.assign(leaves=times + 7), "y")  # some now end in 62
    assert ":" not in amounts.insights()[0].title


def test_a_part_of_a_date_with_all_its_values_is_the_date_filled_in(rng):
    days = pd.Series(pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(0, 99, 900), "D"))
    table = pd.DataFrame({"called": days.mask(rng.random(900) < 0.7)})
    tree = sest.build(table.assign(y=rng.normal(size=900) + 3 * table.called.notna()), "y")
    by_hand = tree.split("0", "called (weekday)", at=[list(WEEKDAYS)])
    assert tree.insights()[0].title == "called filled in"
    assert {child.label for child in tree.root.children} == {"called filled in", "called missing"}
    assert by_hand.root.children[1].label == "called missing"


def test_a_profitable_group_is_worse_than_the_others_and_not_bad(simple):
    text = str(sest.build(simple.assign(y=100 - simple.y), "y", better="higher"))
    assert ", worse than the 9" in text
    assert "bad" not in text


def test_a_department_comes_before_a_list_of_its_people(rng):
    agent = rng.integers(0, 42, 4000)
    names = [first + last for first in "abcdefg" for last in "uvwxyz"]
    teams = np.repeat(list("PQR"), [4, 19, 19])  # too few people in P to test it as a trait
    table = pd.DataFrame({"agent": np.take(names, agent), "team": teams[agent]})
    table["grade"] = rng.normal(size=42).round(2)[agent]  # a trait, which makes agents the unit
    table["y"] = rng.normal(0, 0.3, 42)[agent] + 3 * (agent < 4) + rng.normal(size=4000)
    tree = sest.build(table, "y", max_depth=1, max_branches=2)
    assert tree.root.children[0].label == "team: P"


@pytest.mark.parametrize(
    ("effect", "direction"),
    [(-10, "highest for no, lowest for yes"), (0, "no clear direction"), (10, "highest for yes")],
)
def test_a_drivers_direction_is_that_of_its_own_term(rng, effect, direction):
    large = rng.random(3000) < 0.3
    managed = rng.random(3000) < np.where(large, 0.8, 0.15)
    table = pd.DataFrame({"large": large, "managed": np.where(managed, "yes", "no")})
    table["y"] = 80 * large + effect * managed + rng.normal(0, 20, 3000)
    assert table.y[managed].mean() > table.y[~managed].mean()
    assert sest.build(table, "y").root.drivers.direction["managed"].startswith(direction)
