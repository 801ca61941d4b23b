"""Any segment by any column, against pandas."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sest_widget as sest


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
