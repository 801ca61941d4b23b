"""Explaining a change, and following segments on new rows."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sest_widget as sest

from ..helpers import best, noted


def groups(**sizes_and_means):
    parts = [
        pd.DataFrame({"g": name, "y": mean + np.resize([-1.0, 1.0], size)})
        for name, (size, mean) in sizes_and_means.items()
    ]
    return pd.concat(parts, ignore_index=True)


BEFORE, AFTER = groups(a=(200, 10), b=(800, 30)), groups(a=(1200, 12), b=(800, 31))


def test_simpsons_paradox_by_hand():
    # Shares go from (.2, .8) to (.6, .4), and the mean from 26 to 19.6, which average 22.8.
    change = sest.compare(BEFORE, AFTER, "y")
    a, b = change.leaves
    assert (change.root.before, change.root.after) == pytest.approx((26, 19.6))
    assert (a.before, a.after, a.size_before, a.size_after) == (10, 12, 200, 1200)
    assert (a.rate, a.mix, a.volume) == pytest.approx((0.4 * 2, 0.4 * (11 - 22.8), 0))
    assert (b.rate, b.mix) == pytest.approx((0.6 * 1, -0.4 * (30.5 - 22.8)))
    assert "rose in both values of g" in change.root.summary
    assert "Simpson's paradox" in change.root.summary


def test_a_paradox_blames_the_shift_and_opens_on_mix_and_rate():
    def first_view(*sides):
        [tree] = json.loads(sest.explore(sest.compare(*sides, "y"))._payload)["trees"]
        return tree["nodes"][0]["breakdowns"][0][0]

    told = str(sest.compare(BEFORE, AFTER, "y"))
    assert "its share of rows went from 20% to 60%, while its own mean y went from 10" in told
    assert "−4.72 by mix and +0.80 by rate" in told  # as worked out above
    assert first_view(BEFORE, AFTER)["by_parts"]
    assert not first_view(BEFORE, groups(a=(200, 10), b=(800, 20))).get("by_parts")


def test_a_total_by_hand():
    change = sest.compare(BEFORE, AFTER, "y", measure="total")
    root, a, b = change.nodes
    assert (root.before, root.after, root.volume) == pytest.approx((26_000, 39_200, 1000 * 22.8))
    assert (a.contribution, b.contribution) == pytest.approx((14_400 - 2000, 24_800 - 24_000))
    assert (a.rate, a.mix) == pytest.approx((1500 * 0.8, 1500 * -4.72))


def test_a_new_segment_has_an_undefined_side():
    change = sest.compare(groups(a=(500, 10)), groups(a=(500, 10), b=(500, 20)), "y")
    new = change.leaves[1]
    assert np.isnan(new.before)
    assert (new.after, new.rate, new.mix) == (20, 0, 0.5 * (20 - 12.5))
    assert "is new" in new.summary
    assert noted(change, "only `after` has 'b'")


@given(
    st.integers(0, 999),
    st.sampled_from(["mean", "total"]),
    st.sampled_from([{}, {"weight": "w"}, {"per": "w"}]),
    st.integers(1, 6),
)
def test_contributions_add_up(seed, measure, options, most):
    rng = np.random.default_rng(seed)

    def side(kinds, rows):
        table = pd.DataFrame(
            {
                "g": rng.choice(kinds, rows),
                "x": rng.normal(size=rows),
                "w": rng.integers(0, 4, rows),
            }
        )
        return table.assign(
            y=table.g * 5 + rng.normal(0, 4) * (table.x > 0) + rng.normal(size=rows)
        )

    def value(table):
        total = (table.y * (table.w if "weight" in options else 1)).sum()
        return total if measure == "total" else total / (table.w.sum() if options else len(table))

    before, after = side([0, 1, 2], 300), side([1, 2, 3], 500)
    change = sest.compare(
        before, after, "y", measure=measure, categorical=["g"], max_depth=3, **options
    )
    assert len(change.nodes) > 1
    assert sum(node.contribution for node in change.cut(most)) == pytest.approx(
        value(after) - value(before)
    )
    for node in change.nodes:
        assert node.contribution == pytest.approx(node.rate + node.mix + node.volume)
        assert sum(c.contribution for c in node.children or [node]) == pytest.approx(
            node.contribution
        )
        assert node.interval[0] <= node.contribution <= node.interval[1]


def population(rng, rows=8000, share=0.25):
    odds = [share, *[(1 - share) / 3] * 3]
    table = pd.DataFrame(
        {
            "g": rng.choice(list("pqrs"), rows, p=odds),
            "x": rng.normal(size=rows),
            "big": rng.normal(size=rows),
        }
    )
    return table.assign(y=3 * table.big + 2 * (table.g == "p") + rng.normal(size=rows))


def test_it_splits_on_what_changed_and_not_on_levels(rng):
    before, after = population(rng), population(rng)
    after["y"] -= 2 * ((after.g == "q") & (after.x > 0.5))
    change = sest.compare(before, after, "y")
    both = pd.concat([before, after])
    found, f1 = best(change, (both.g == "q") & (both.x > 0.5))
    assert f1 > 0.95
    assert (found.stance, abs(found.rate) > 3 * abs(found.mix)) == ("suppressing", True)
    assert "big" not in change.root.children[0].rule.columns


def test_a_mix_shift_counts_only_between_unlike_groups(rng):
    before, after = population(rng), population(rng, share=0.4)
    before["idle"], after["idle"] = rng.random(8000) < 0.1, rng.random(8000) < 0.8
    change = sest.compare(before, after, "y")
    found = change.root.children[0]
    assert (found.label, abs(found.mix) > 3 * abs(found.rate)) == ("g: p", True)


def test_random_halves_rarely_differ(rng):
    changes = [sest.compare(population(rng, 500), population(rng, 500), "y") for _ in range(30)]
    assert sum(bool(change.insights()) for change in changes) <= 3


def test_intervals_match_the_spread_of_contributions(rng):
    change = sest.compare(BEFORE, AFTER, "y")
    draws = [
        change.refresh(*(t.sample(len(t), replace=True, random_state=rng) for t in (BEFORE, AFTER)))
        .leaves[0]
        .contribution
        for _ in range(200)
    ]
    low, high = change.leaves[0].interval
    assert (high - low) / 3.92 == pytest.approx(np.std(draws), rel=0.15)


def test_one_table_and_columns_that_mark_the_side(orders):
    table = orders.assign(ticket=np.arange(len(orders)) // 3, year=orders.date.dt.year)
    first, second = table[table.year == 2024], table[table.year == 2025]
    two = sest.compare(first.assign(extra=1), second, "profit")
    assert noted(two, "'year'", "two sides")
    assert noted(two, "'date'", "by month and weekday")
    assert noted(two, "'extra'", "only in `before`")
    selectors = [("year", 2024, 2025), ("date", "2024", ("2025-01", "2025-12-31"))]
    for by, before, after in selectors:
        one = sest.compare(before, after, "profit", data=table, by=by)
        pd.testing.assert_frame_equal(one.to_frame(), two.to_frame())
    march = sest.compare("2024-03", "2025-03", "profit", data=table, by="date")
    assert list(march.root.indices) == list(np.flatnonzero(table.date.dt.month == 3))
    for before, after, message in (("2024", "2024-05", "overlap"), ("2024", "2031", "No row")):
        with pytest.raises(ValueError, match=message):
            sest.compare(before, after, "profit", data=table, by="date")


def test_refresh_keeps_the_segments(tree):
    new = sest.datasets.retail(2000, seed=3).query("discount <= 0.2").drop(columns="age")
    fresh = tree.refresh(new)
    assert [(n.id, n.label) for n in fresh.nodes] == [(n.id, n.label) for n in tree.nodes]
    expected = new.profit.groupby(tree.assign(new)).mean().to_dict()
    assert {leaf.id: leaf.mean for leaf in fresh.leaves if leaf.size} == pytest.approx(expected)
    gone = fresh[tree.stance(1).suppressing.id]
    assert (gone.size, np.isnan(gone.mean), gone.stance) == (0, True, "neutral")
    assert noted(fresh, "'age'")
    assert "n/a" in repr(sest.explore(fresh))


def test_ranges_follow_the_columns_own_order(rng):
    months = pd.Categorical(
        np.tile(["Jan", "Feb", "Mar", "Apr"], 25), ["Jan", "Feb", "Mar", "Apr"], True
    )
    table = pd.DataFrame({"month": months, "y": rng.normal(size=100)})
    root = sest.compare(("Jan", "Mar"), ("Apr", None), "y", data=table, by="month").root
    assert (root.size_before, root.size_after) == (75, 25)
    with pytest.raises(ValueError, match="ordered"):
        sest.compare(("Jan", "Mar"), "Apr", "y", data=table.astype({"month": str}), by="month")


def test_the_total_of_ones_explains_a_count():
    change = sest.compare(BEFORE.assign(y=1), AFTER.assign(y=1), "y", measure="total")
    assert {node.label: node.contribution for node in change.leaves} == {"g: a": 1000, "g: b": 0}


def test_a_paradox_is_claimed_only_for_what_is_shown():
    assert "Simpson" not in sest.compare(BEFORE, AFTER, "y", measure="total").root.summary
    barely = groups(a=(1200, 10.001), b=(800, 30.001))
    assert "Simpson" not in sest.compare(BEFORE, barely, "y").root.summary
    one_fell_too = groups(a=(1200, 14), b=(800, 29))
    assert "Simpson" not in sest.compare(BEFORE, one_fell_too, "y").root.summary


def test_a_paradox_over_many_graded_groups(rng):
    def side(odds, rise):
        group = rng.choice(12, 20_000, p=odds)
        y = 3 * group + rise + rng.normal(size=20_000)
        return pd.DataFrame({"g": [f"g{at:02}" for at in group], "y": y})

    odds = np.arange(1, 13) / 78
    change = sest.compare(side(odds, 0), side(odds[::-1], 0.3), "y")
    assert sum(leaf.rate for leaf in change.leaves) == pytest.approx(0.3, abs=0.05)
    assert "Simpson's paradox" in change.root.summary


def test_what_nearly_all_rows_did_is_no_cause():
    before, after = groups(a=(900, 10), b=(100, 10)), groups(a=(900, 15), b=(100, 10))
    change = sest.compare(before, after, "y")
    assert [child.label for child in change.root.children] == ["g: a", "g: b"]
    assert "g: a" not in [finding.label for finding in change.findings()]


def test_a_paradox_counts_only_the_values_that_both_sides_have(rng):
    before, after = (
        pd.DataFrame({"g": np.repeat([*names], 500), "y": rng.normal(np.repeat(means, 500))})
        for names, means in (("ab", [10, 12]), ("abc", [11, 13, 2]))
    )
    assert (
        "both values of g that are on both sides" in sest.compare(before, after, "y").root.summary
    )


def test_printing_gives_the_cautions_under_the_headline(simple):
    table = simple.assign(x=simple.x.where(simple.index < 100))
    for tree in (sest.build(table, "sum(x + y)"), sest.compare(table[::2], table[1::2], "x")):
        assert str(tree).splitlines()[1].startswith("Caution: Left out 500 rows")
