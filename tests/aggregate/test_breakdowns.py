"""Any segment by any column, against pandas."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sest_widget as sest

from ..helpers import remote


@pytest.fixture
def visits(rng):
    rows = 3000
    table = pd.DataFrame(
        {
            "shop": rng.choice(np.array(["a", "b", "c", None]), rows),
            "hour": rng.integers(0, 24, rows),
            "x": rng.normal(50, 10, rows),
            "day": pd.Timestamp("2023-01-15") + pd.to_timedelta(rng.integers(0, 700, rows), "D"),
            "ticket": [f"t{at}" for at in range(rows)],
            "w": rng.integers(1, 5, rows),
        }
    )
    return table.assign(y=4 * (table.x > 55) + (table.shop == "b") + rng.normal(size=rows))


@pytest.mark.parametrize("role", [None, "weight", "per", "count"])
@pytest.mark.parametrize("column", ["shop", "hour", "ticket"])
def test_it_is_a_group_by(visits, role, column):
    segment = sest.build(visits, "y", **{role: "w"} if role else {}).root.children[0]
    rows = segment.rows().fillna({"shop": "(missing)"})
    rows["w"] = rows.w if role else 1
    rows["total"] = rows.y * (1 if role == "per" else rows.w)
    sums, found = rows.groupby(column)[["total", "w"]].sum(), segment.by(column)
    assert set(found.index) == set(sums.index)
    sizes = sums.w if role == "count" else rows.groupby(column).size()
    expected = {"size": sizes, "share": sums.w / sums.w.sum(), "mean": sums.total / sums.w}
    for name, values in (expected | {"total": sums.total}).items():
        assert found[name].to_numpy() == pytest.approx(values[found.index].to_numpy())


def test_numbers_get_round_bins_and_dates_get_periods(visits):
    root = sest.build(visits, "y").root
    assert list(root.by("hour").index) == list(range(24))
    assert root.by("x")["size"][">50 to 55"] == visits.x.between(50, 55, "right").sum()
    months = root.by("day")
    assert list(months["size"]) == list(visits.groupby(visits.day.dt.to_period("M")).size())
    assert ["partial" in name for name in months.index] == [True, *[False] * 22, True]


def test_intervals_are_those_of_a_mean_and_widen_for_units(rng):
    table = pd.DataFrame({"g": np.repeat(list("ab"), 2000), "who": np.arange(4000) // 20})
    table["y"] = rng.normal(size=200)[table.who]
    for unit, values in ((False, table.y[:2000]), ("who", table.y[:2000:20])):
        found = sest.build(table, "y", unit=unit, ignore=["who"]).root.by("g").loc["a"]
        assert (found.high - found.low) / 3.92 == pytest.approx(values.sem(), rel=0.05)


@given(st.lists(st.tuples(st.none() | st.floats(-1e6, 1e6), st.integers(-9, 9)), min_size=5))
def test_it_adds_up(pairs):
    table = pd.DataFrame([*pairs, (0.0, 10), (1.0, -10)], columns=["x", "y"]).astype(float)
    found = sest.build(table, "y").root.by("x")
    assert (found["size"].sum(), found.total.sum()) == pytest.approx((len(table), table.y.sum()))


def test_a_saved_tree_answers_for_the_columns_that_it_used(visits, tmp_path):
    tree = sest.build(visits, "y")
    tree.save(tmp_path / "t.sest")
    for node, saved in zip(tree, sest.load(tmp_path / "t.sest"), strict=True):
        pd.testing.assert_frame_equal(node.by("shop"), saved.by("shop"))
        pd.testing.assert_frame_equal(node.drivers, saved.drivers)
    with pytest.raises(ValueError, match="data=table"):
        saved.by("ticket")


def test_twins_share_the_credit_and_noise_does_not_lead(visits, rng):
    alone = sest.build(visits, "y").root.drivers.importance
    table = visits.assign(twin=visits.x * 2, noise=rng.integers(0, 150, len(visits)).astype(str))
    found = sest.build(table, "y", categorical=["noise"]).root.drivers
    assert set(found.index[:2]) == {"x", "twin"}
    assert list(found.importance[:2]) == pytest.approx([alone["x"] / 2] * 2, rel=0.2)
    assert found.importance.get("noise", 0) < found.importance["shop"]
    assert found.direction["shop"].startswith("highest for b")


def test_the_chart_draws_the_same_figures(visits):
    root = sest.build(visits, "y").root
    drawn = {row["name"]: row["value"] for row in root.chart(by="shop").data.values}
    assert drawn == pytest.approx(root.by("shop")["mean"].to_dict(), rel=1e-6)


def test_a_caption_names_the_ends_that_are_drawn(rng):
    sizes = {"DFW": 900, "ORD": 900, "ATL": 900, "SFO": 12}
    table = pd.DataFrame({"dest": np.repeat(list(sizes), list(sizes.values()))})
    table["late"] = rng.normal(table.dest.map({"DFW": 5, "ORD": 3, "ATL": 1, "SFO": 9}))
    chart = sest.explore(table, "late")._reply("by", "late", (), "dest")
    assert [name for name, *_ in chart["rows"]] == ["SFO", "DFW", "ORD", "ATL"]
    assert chart["sentence"] == "It is highest for SFO, lowest for ATL."


def test_a_chart_is_titled_with_the_rows_that_it_is_of(orders):
    def title(segment):
        return segment.chart(by="channel").to_dict()["title"]["text"]

    tree = sest.build(orders, "profit", where="region = 'East'")
    assert title(tree.root) == "Rows where region = 'East'"
    assert title(tree.insights()[0]) == "discount above 20% · where region = 'East'"
    explorer = sest.explore(orders, "profit")
    periods = {"by": "date", "before": "2024", "after": "2025"}
    explorer._reply("tree", "profit", ("#1",), between=periods)
    assert title(explorer.tree.root) == "Rows in discount above 20%"


@pytest.mark.parametrize("opened", [lambda table: table, remote], ids=["pandas", "ibis"])
def test_a_ratios_profile_counts_rows_and_a_weighted_one_says_so(rng, opened):
    table = pd.DataFrame(
        {"g": ["a", "b"] * 300, "age": rng.integers(20, 60, 600), "id": range(600)}
    )
    table["band"] = np.where(table.age > 40, "old", "young")
    table["views"] = np.where((table.g == "a") == (table.age > 40), 50.0, 1.5)
    table["y"] = rng.normal(np.where(table.g == "a", 5, 1), 0.1) * table.views
    options = {"dimensions": ["age", "band"], "first": ["g"], "unit": False}
    rows = table[table.g == "a"]
    segment = sest.build(opened(table), "sum(y) / sum(views)", **options)["0.0"]
    assert segment.profiles["age"].mean == pytest.approx(rows.age.mean())
    assert segment.profiles["band"].shares["old"] == pytest.approx((rows.age > 40).mean())
    segment = sest.build(opened(table), "y", weight="views", **options)["0.0"]
    assert segment.profiles["age"].mean == pytest.approx(np.average(rows.age, weights=rows.views))
    assert segment.chart("effects").to_dict()["title"]["subtitle"].endswith("weighted by views")
    assert segment.summary.endswith(", weighted by views.")
