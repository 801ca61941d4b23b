"""A comparison's summary names the real reason, in a few short lines."""

import json

import ibis
import numpy as np
import pandas as pd
import pytest

import sest_widget as sest

from ..helpers import noted


def orders(rng, size=400):
    kinds = rng.choice(list("abcdefghijklmnopqrst"), size)
    return pd.DataFrame({"mode": rng.choice(list("xyz"), size), "kind": kinds}).assign(
        y=rng.normal(30, 20, size)
    )


@pytest.mark.parametrize("measure", ["mean", "total"])
def test_a_few_rows_are_named_left_out_and_opened(rng, measure, tmp_path):
    before, after = orders(rng), orders(rng)
    before.loc[3, ["kind", "y"]] = "t", -7_000
    after.loc[[7, 9], ["kind", "y"]] = [["t", 9_000], ["t", 5_000]]
    change = sest.compare(before, after, "y", measure=measure)
    how = "sum" if measure == "total" else "mean"
    without = after.y.drop([7, 9]).agg(how) - before.y.drop(3).agg(how)
    *_, reason, _ = change.root.summary.splitlines()
    assert reason.startswith("Three rows (kind: t) add ")
    said = reason.rsplit(" ", 1)[1].rstrip(".").replace("−", "-").replace(",", "")
    assert float(said) == pytest.approx(without, abs=0.06 if measure == "mean" else 0.6)
    assert sorted(change.insights()[0].rows().y) == [-7_000, 5_000, 9_000]
    change.save(tmp_path / "c.sest")
    again = sest.load(tmp_path / "c.sest", data=(before, after))
    assert (again.root.summary, list(again["#1"].indices)) == (change.root.summary, [3, 407, 409])
    assert "Without" not in change.refresh(orders(rng), orders(rng)).root.summary


def test_one_row_is_kept_from_readers_and_shown_to_the_analyst(rng):
    before, after = orders(rng), orders(rng)
    after.loc[7, "y"] = 9_123
    explorer = sest.explore(sest.compare(before, after, "y", measure="total"))
    [tree] = json.loads(explorer._payload)["trees"]
    assert "Under five extreme rows" in tree["account"]
    assert "Without" not in explorer._payload
    assert "One row" in explorer._reply("opening", "y")["account"]


def test_a_few_rows_in_a_database(rng):
    before, after = orders(rng), orders(rng)
    after.loc[7, "y"] = 9_000
    lazy = sest.compare(ibis.memtable(before), ibis.memtable(after), "y")
    assert lazy.root.summary == sest.compare(before, after, "y").root.summary
    assert lazy.insights()[0].rows().y.to_list() == [9_000]


def test_an_extra_weekend_is_mix_by_weekday(rng):
    table = pd.DataFrame({"day": pd.date_range("2025-02-01", "2025-03-31").repeat(100)})
    table["mode"] = rng.choice(list("xyz"), len(table))
    table["y"] = rng.normal(np.where(table.day.dt.day_of_week > 4, 60, 40), 4)
    summary = sest.compare("2025-02", "2025-03", "y", data=table, by="day").root.summary
    assert "The mix of day (weekday) accounts for +0.7" in summary  # 20 × (10/31 − 8/28)
    assert "Sat and Sun went from 29% to 32% of rows" in summary


def test_a_shift_between_dates_is_mix_by_the_date(rng):
    day = rng.integers(0, 10, 8_000)
    table = pd.DataFrame({"day": pd.Timestamp("2025-03-03") + pd.to_timedelta(day, "D")})
    table["arm"] = np.where(rng.random(8_000) < np.where(day < 5, 0.1, 0.6), "B", "A")
    table["mode"], table["y"] = rng.choice(list("xyz"), 8_000), rng.normal(day, 3)
    summary = sest.compare("A", "B", "y", data=table, by="arm").root.summary
    assert "The mix of day accounts for +" in summary
    assert "That mix is the calendar" in summary


def test_a_change_within_chance_says_so_and_is_no_paradox():
    def side(**groups):
        parts = (
            pd.DataFrame({"g": name, "y": mean + np.resize([-1.0, 1.0], size)})
            for name, (size, mean) in groups.items()
        )
        return pd.concat(parts)

    change = sest.compare(side(a=(200, 10), b=(200, 90)), side(a=(210, 11), b=(190, 91)), "y")
    assert change.root.after < change.root.before
    assert "within chance" in change.root.summary
    assert "Simpson" not in change.root.summary


def test_with_nothing_reliable_the_tree_is_the_accounting(rng):
    before, after = orders(rng), orders(rng)
    change = sest.compare(before, after, "y", measure="total", ignore=["kind"])
    expected = after.groupby("mode").y.sum() - before.groupby("mode").y.sum()
    assert [leaf.contribution for leaf in change.leaves] == pytest.approx(list(expected))
    assert {node.stance for node in change.nodes} == {"neutral"}
    assert (change.insights(), change.findings()) == ([], [])
    assert "Accounting only" in str(change)
    assert len(sest.compare(before, after, "y", max_depth=0).nodes) == 1
    assert "Accounting only" not in str(change.split("0", "mode"))


@pytest.fixture
def books(rng):
    """A budget by month, and uneven bookings by day, in which IT overspent from October."""
    months = pd.date_range("2025-01", periods=12, freq="MS")
    lines = pd.MultiIndex.from_product([["HR", "IT", "Ops"], list("abcd"), months])
    budget = lines.to_frame(index=False, name=["team", "cost", "date"])
    budget["amount"] = rng.gamma(4, 1_000, len(budget))
    bookings = rng.integers(3, 12, len(budget))
    actual = budget.loc[budget.index.repeat(bookings)].reset_index(drop=True)
    is_over = (actual.team == "IT") & (actual.date >= "2025-10-01")
    actual["amount"] *= rng.normal(np.where(is_over, 1.5, 1), 0.1) / bookings.repeat(bookings)
    actual["date"] += pd.to_timedelta(rng.integers(0, 28, len(actual)), "D")
    return budget, actual, is_over


def test_a_budget_and_its_bookings_are_added_up_to_what_they_share(books):
    budget, actual, is_over = books
    change = sest.compare(budget, actual, "amount", measure="total")
    root = change.root
    assert (root.rate, root.mix, root.volume) == pytest.approx(
        (actual.amount.sum() - budget.amount.sum(), 0, 0)
    )
    assert noted(change, "added up to the columns that they share")
    [cause] = change.insights()
    assert list(cause.rule.mask(actual)) == list(is_over)
    assert noted(sest.compare(budget, actual, "amount"), "compare their totals")
    assert sest.compare(budget, actual, "amount", measure="total", unit=False).root.volume > 1e6


def test_a_budget_neither_rises_nor_falls(books):
    budget, actual, _ = books
    plan = budget.rename(columns={"amount": "plan"})
    summary = sest.compare(plan, actual, ["plan", "amount"], measure="total").root.summary
    assert f"against {budget.amount.sum():,.0f} for plan" in summary


def test_more_rows_of_the_same_kind_are_volume(books):
    budget = books[0]
    change = sest.compare(budget, pd.concat([budget] * 4), "amount", measure="total")
    assert change.root.volume == pytest.approx(3 * budget.amount.sum())
