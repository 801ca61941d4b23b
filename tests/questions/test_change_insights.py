"""A comparison's insights are its causes, each standing alone."""

import re
from itertools import product

import numpy as np
import pandas as pd
import pytest

import sest_widget as sest

from ..helpers import noted


def titles(change):
    return [insight.title for insight in change.insights()]


def plans(rng, moved):
    def side(level):
        plan = rng.choice(["free", "team"], 2_000, p=[0.9, 0.1])
        table = pd.DataFrame({"plan": plan, "via": rng.choice(list("abc"), 2_000)})
        return table.assign(y=rng.normal(level(np.where(plan == "team", 150, 30)), 5))

    return sest.compare(side(lambda level: level), side(moved), "y")


def test_a_move_in_the_highest_segment_alone_is_found(rng):
    assert titles(plans(rng, lambda level: np.where(level > 99, 180, 30))) == ["plan: team"]


@pytest.mark.parametrize("moved", [lambda level: level + 30, lambda level: level * 1.3])
def test_what_everyone_did_has_no_cause(rng, moved):
    assert sum(bool(plans(rng, moved).insights()) for _ in range(6)) <= 1


def test_rows_of_trials_are_not_taken_for_cells(rng):
    def side(young_rate):
        table = pd.DataFrame({"via": rng.choice(list("abc"), 1_500)})
        table["age"], table["views"] = rng.integers(18, 70, 1_500), rng.integers(5, 15, 1_500)
        return table.assign(y=rng.binomial(table.views, np.where(table.age < 30, young_rate, 0.1)))

    change = sest.compare(side(0.1), side(0.2), "y", per="views")
    assert change.insights()[0].rule.columns == ("age",)
    assert not noted(change, "same cells")


def test_an_amount_that_differs_between_the_sides_of_a_cell_is_still_searched(rng):
    before = pd.DataFrame(product(range(20), "abcdefghij"), columns=["shop", "line"])
    before = before.assign(
        shop="S" + before.shop.astype(str), price=rng.uniform(1, 99, 200), y=50.0
    )
    after = before.assign(price=before.price + rng.normal(0, 0.1, 200))
    after["y"] *= rng.normal(np.where(before.price > 70, 0.5, 1), 0.03)
    change = sest.compare(before, after, "y", measure="total")
    assert noted(change, "same cells")
    assert change.insights()[0].rule.columns == ("price",)


def cube(rng, **falls):
    cells = product(*([f"{name}{at}" for at in range(5)] for name in "abcde"))
    before = pd.DataFrame(cells, columns=list("abcde"))
    before["y"] = rng.lognormal(5, 0.7, len(before))
    after = before.assign(y=before.y * rng.normal(1, 0.03, len(before)))
    for values, factor in falls.items():
        is_hit = np.all([after[value[0]] == value for value in values.split("_")], axis=0)
        after.loc[is_hit, "y"] *= factor
    return sest.compare(before, after, "y", measure="total")


def test_causes_of_one_to_five_columns_are_named_with_no_exclusions(rng):
    change = cube(rng, d2=0.5, a1_b3=0.3, a0_b0_c1_e4=0.3, a4_b4_c4_d4_e4=0.3)
    assert titles(change) == [
        "d: d2",
        "a: a1 and b: b3",
        "a: a0 and b: b0 and c: c1 and e: e4",
        "a: a4 and b: b4 and c: c4 and d: d4 and e: e4",
    ]


def test_two_single_cells_do_not_hide_each_other(rng):
    change = cube(rng, a1_b1_c1_d1_e1=0.3, a2_b2_c2_d2_e2=0.3)
    assert [insight.size for insight in change.insights()] == [2, 2]


def test_it_stops_when_the_change_is_accounted_for(rng):
    assert titles(cube(rng, b2=0.98)) == ["b: b2"]
    assert titles(cube(rng, a1=0.3, b2=0.98)) == ["a: a1"]


def test_what_did_not_move_is_no_cause(rng):
    assert titles(cube(rng, a0=0.5, a1=0.5, a2=0.5)) == ["a: a0, a1 or a2"]


def stores(rng, last="2025-05-31"):
    days = pd.date_range("2025-04-01", last)
    table = pd.DataFrame(product([f"S{at:02}" for at in range(20)], days), columns=["store", "day"])
    table["region"] = table.store.str[-1].astype(int).mod(4).map(dict(enumerate("NESW")))
    level = rng.uniform(80, 240, 20).repeat(len(days)) * np.where(
        table.day.dt.day_of_week > 4, 1.5, 1
    )
    return table.assign(y=level * rng.normal(1, 0.05, len(table)))


def months(table, measure):
    return sest.compare("2025-04", "2025-05", "y", data=table, by="day", measure=measure)


@pytest.mark.parametrize("last", ["2025-05-07", "2025-05-15"])
def test_part_of_a_month_has_no_cause(rng, last):
    assert titles(months(stores(rng, last), "total")) == []


def test_one_store_that_collapses_or_closes_is_the_cause(rng):
    table = stores(rng)
    is_hit = (table.store == "S06") & (table.day >= "2025-05")
    collapsed = months(table.assign(y=table.y * np.where(is_hit, 0.2, 1)), "mean")
    closed = months(table[~is_hit], "total")
    assert titles(collapsed) == titles(closed) == ["store: S06"]
    assert re.search(r"S06 \(−[\d,]+, lost\)", closed.root.summary)


def test_a_missing_week_is_not_counted_as_days(rng):
    table = stores(rng)
    summary = months(table[~table.day.between("2025-05-10", "2025-05-16")], "total").root.summary
    assert "over 30 days and 24 days" in summary


@pytest.mark.parametrize(("own_move", "causes"), [(1, 1), (8, 2)])
def test_what_two_causes_share_counts_for_the_first_alone(rng, own_move, causes):
    """All rise by 1, and the 30% in Ely by 10 more. The 10% on the app hold 3% of all in Ely.

    With a move of 1, the app's rows make 0.5 of the change of 4.1, but only 0.14 beyond Ely's.
    """

    def side():
        town = rng.choice(["Ely", "Rye", "Wem"], 20_000, p=[0.3, 0.35, 0.35])
        via = rng.choice(["app", "web"], 20_000, p=[0.1, 0.9])
        return pd.DataFrame({"town": town, "via": via, "y": rng.normal(0, 2, 20_000)})

    before, after = side(), side()
    after["y"] += 1 + 10 * (after.town == "Ely") + own_move * (after.via == "app")
    assert titles(sest.compare(before, after, "y")) == ["town: Ely", "via: app"][:causes]
