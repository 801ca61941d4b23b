"""The accounting of a change, and its cause."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import sest_widget as sest

from ..helpers import noted, staff


def test_the_price_volume_and_mix_bridge_by_hand():
    # Prices stay at 10 and 20. Units go from 100 to 200, and the mean price from 15 to 12.5.
    budget = pd.DataFrame({"product": ["a", "b"], "units": [50, 50], "revenue": [500, 1000]})
    actual = budget.assign(units=[150, 50], revenue=[1500, 1000])
    change = sest.compare(budget, actual, "revenue", per="units", measure="total")
    parts = change.root.by("product")
    assert list(parts.contribution) == pytest.approx([1000, 0])
    assert list(parts[["volume", "mix", "rate"]].sum()) == pytest.approx([1375, -375, 0])
    assert "The mix of product accounts for −375" in change.root.summary
    assert "Simpson" not in change.root.summary


def test_new_and_lost_values_are_called_so():
    before = pd.DataFrame({"shop": ["old"] * 5 + ["both"] * 5, "y": np.arange(10.0)})
    after = pd.DataFrame({"shop": ["young"] * 6 + ["both"] * 5, "y": np.arange(11.0)})
    change = sest.compare(before, after, "y", measure="total")
    assert change.root.by("shop").contribution.to_dict() == pytest.approx(
        {"both": 5, "old": -10, "young": 15}
    )
    assert "young (+15, new)" in change.root.summary
    assert "old (−10, lost)" in change.root.summary


def test_unequal_periods_are_given_by_the_day(rng):
    days = pd.date_range("2024-01-01", "2024-02-10").repeat(40)
    table = pd.DataFrame({"day": days, "g": rng.choice(list("ab"), len(days)), "y": 2.0})
    table["y"] += np.resize([-1, 1], len(days))
    change = sest.compare("2024-01", "2024-02", "y", data=table, by="day", measure="total")
    assert all(words in change.root.summary for words in ("31 days", "10 days", "80"))
    assert change.findings() == []


def test_sides_are_picked_exactly(rng):
    moments = pd.date_range("2024-03-01", periods=48 * 6, freq="10min")
    table = pd.DataFrame({"at": moments, "version": ["1.1", "1.10", "2"] * 96})
    table["y"] = rng.normal(size=len(table))
    morning, evening = (
        ("2024-03-01 " + a, "2024-03-01 " + b) for a, b in (("09:00", "12:00"), ("18:00", "18:30"))
    )
    root = sest.compare(morning, evening, "y", data=table, by="at").root
    assert (root.size_before, root.size_after) == (19, 4)
    root = sest.compare("1.1", "2", "y", data=table, by="version").root
    assert (root.size_before, root.size_after) == (96, 96)


def cube(rng):
    cells = product(*([f"{name}{at}" for at in range(5)] for name in "abcd"))
    before = pd.DataFrame(cells, columns=list("abcd"))
    before["y"] = np.exp(rng.normal(5, 1.5, len(before)))
    return before, before.assign(y=before.y * rng.normal(1.1, 0.03, len(before)))


@pytest.mark.parametrize("cause", ["a == 'a1'", "a == 'a1' & c == 'c2' & d == 'd0'"])
def test_the_cause_in_a_cube_is_named_whole(rng, cause):
    before, after = cube(rng)
    hit = after.eval(cause)
    after.loc[hit, "y"] *= 0.6
    change = sest.compare(before, after, "y", measure="total")
    [found] = change.findings()
    assert set(found.rows().loc["after"].index) == set(after.index[hit])
    assert noted(change, "same cells")


def test_a_cube_that_moved_as_one_has_no_finding(rng):
    changes = [sest.compare(*cube(rng), "y", measure="total") for _ in range(10)]
    assert sum(bool(change.findings()) for change in changes) <= 1


def test_a_part_of_a_cube_that_is_empty_on_both_sides(rng):
    before, after = cube(rng)
    after.loc[after.b == "b1", "y"] *= 0.5
    for side in (before, after):
        side.loc[side.a == "a0", "y"] = 0
    change = sest.compare(before, after, "y", measure="total", first=["a"])
    assert (change["0.0"].contribution, change["0.0"].drivers.importance.sum()) == (0, 0)
    assert [child.label for child in change["0.1"].children][-1] == "b: b1"


def test_the_same_employees_are_not_called_cells():
    change = sest.compare(*staff(), "salary")
    assert "600 rows from 300 employees" in str(change)
    assert noted(change, "same employees")
