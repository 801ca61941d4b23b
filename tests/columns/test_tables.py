"""Awkward frames, spoiling columns and KPIs: one named case each."""

import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import sest_widget as sest

from ..helpers import noted, shape, used

METHODS = pytest.mark.parametrize("method", ["guided", "rules", "paper"])
SAME_DATA = {
    "categorical": lambda t: t.astype({"g": pd.CategoricalDtype(list("czba")), "x": "category"}),
    "nullable": lambda t: t.convert_dtypes(),
    "arrow-backed": lambda t: t.convert_dtypes(dtype_backend="pyarrow"),
    "object": lambda t: t.astype(object),
    "text": lambda t: t.astype(str),
    "padded": lambda t: t.assign(g=" " + t.g),
    "decimal": lambda t: t.assign(x=[Decimal(str(x)) for x in t.x]),
    "duplicated index": lambda t: t.set_axis([0] * len(t)),
    "multi-index": lambda t: t.set_index([t.g.rename("i"), t.x.rename("j")]),
    "twin column": lambda t: pd.concat([t, t.g], axis=1),
    "polars": pl.from_pandas,
    "arrow": pa.Table.from_pandas,
}


@METHODS
@pytest.mark.parametrize("form", SAME_DATA)
def test_equal_data_gives_the_same_tree(simple, form, method):
    options = {"method": method, "max_depth": 2, "max_branches": 3}
    table = SAME_DATA[form](simple)
    tree = sest.build(table, "y", **options)
    assert shape(tree) == shape(sest.build(simple, "y", **options))
    assert type(tree.leaves[0].rows()) is type(table)


@pytest.mark.filterwarnings("ignore:The inplace keyword")
def test_the_frame_is_not_changed_and_may_be_later(simple):
    simple.loc[3, "x"] = np.inf
    original = simple.copy()
    tree = sest.build(simple, "y")
    pd.testing.assert_frame_equal(simple, original)
    assert noted(tree, "'x'", "1 infinite value")
    simple.sort_values("y", inplace=True)
    assert tree.leaves[0].rows().y.mean() == pytest.approx(tree.leaves[0].mean)


@METHODS
def test_odd_columns(simple, method, rng):
    odd = simple.assign(
        empty=None,
        flat=1,
        lists=[[1]] * 600,
        mixed=[1, "a", 2.5] * 200,
        took=pd.to_timedelta(rng.integers(1, 99, 600), "D"),
        dirty=["oops", *rng.normal(size=599).astype(str)],
    ).rename(columns={"x": 7, "g": ("a", "b"), "y": "size"})
    tree = sest.build(odd, "size", method=method, max_depth=1)
    assert used(tree) == {"7", "('a', 'b')", "mixed", "took", "dirty"}
    for words in (
        ("empty",),
        ("flat", "same"),
        ("lists", "unreadable"),
        ("mixed", "types"),
        ("dirty", "'oops'"),
    ):
        assert noted(tree, *words)


def test_duplicate_names_are_an_error_only_if_they_matter(simple):
    table = pd.concat([simple, simple.x.rename("z"), simple.g.rename("z")], axis=1)
    assert noted(sest.build(table, "y"), "'z'", "several")
    with pytest.raises(ValueError, match="Several columns are named 'z'"):
        sest.build(table, "y", dimensions=["z"])


def test_large_values_keep_their_precision(simple):
    far = sest.build(simple.assign(x=simple.x + 1e12, y=simple.y + 1e12), "y")
    assert len(far.nodes) > 6
    for node in far.nodes:
        rows = simple.iloc[node.indices]
        assert node.mean - 1e12 == pytest.approx(rows.y.mean(), abs=1e-3)
        z = (rows.x.mean() - simple.x.mean()) / simple.x.std(ddof=0)
        assert node.effects["x"] == pytest.approx(z, abs=1e-3)
    assert len({repr(node).split("·")[2] for node in far.nodes}) == len(far.nodes)


def test_identifiers_are_left_out_unless_kept(simple, rng):
    table = simple.assign(
        row=range(600),
        ticket=[f"T-{at}" for at in rng.permutation(600)],
        account=rng.integers(10**8, 10**9, 600),
        client_name=[f"Person {at}" for at in rng.integers(0, 200, 600)],
        remark=[f"it was fine on the whole {at}" for at in rng.integers(0, 99, 600)],
        salary=rng.lognormal(11, 0.5, 600).astype(int),
    )
    tree = sest.build(table, "y")
    assert used(tree) == {"x", "g", "salary"}
    assert all(
        noted(tree, name, "keep=") for name in ("row", "ticket", "account", "client_name", "remark")
    )
    assert "row" in used(sest.build(table, "y", keep="row"))


def test_thousands_of_levels_neither_overfit_nor_flood(rng):
    table = pd.DataFrame({"town": rng.integers(0, 3000, 20_000), "y": rng.normal(size=20_000)})
    tree = sest.build(table, "y", categorical=["town"])
    assert len(tree.nodes) == 1
    assert len(tree.root.categories) == 61


LEAKS = {
    "rescaled": lambda t, r: {"leak": (t.y * 1.08 + 3).round(3)},
    "transformed": lambda t, r: {"leak": np.exp(t.y)},
    "binned": lambda t, r: {"leak": pd.qcut(t.y, 4).astype(str)},
    "flag": lambda t, r: {"leak": t.y > 4},
    "sum": lambda t, r: {"leak": r, "leak2": t.y - r},
    "difference": lambda t, r: {"leak": t.y + r, "leak2": r},
    "sum of three": lambda t, r: {"leak": r, "leak2": r**2, "leak3": t.y - r - r**2},
    "sum with gaps": lambda t, r: {"leak": r.mask(t.index % 9 == 0), "leak2": t.y - r},
    "mistyped copy": lambda t, r: {"leak": (100 * t.y).mask(t.index < 3, 7)},
    "blank part": lambda t, r: {"leak": r.where(r > 4), "leak2": t.y - r * (r > 4)},
    "product": lambda t, r: {"leak": r, "leak2": t.y / r},
    "discounted": lambda t, r: {
        "leak": r,
        "leak2": t.index % 4 / 10,
        "leak3": t.y / r / (1 - t.index % 4 / 10),
    },
}


@pytest.mark.parametrize("kind", LEAKS)
def test_restatements_of_the_kpi_are_left_out(simple, rng, kind):
    leaks = LEAKS[kind](simple, pd.Series(rng.uniform(1, 5, 600)))
    tree = sest.build(simple.assign(**leaks), "y")
    assert used(tree) == {"x", "g"}
    assert noted(tree, "'leak'", "KPI")
    assert set(leaks) < used(sest.build(simple.assign(**leaks), "y", keep=list(leaks)))


def test_strong_drivers_stay(simple, rng):
    shut = simple.index % 20 == 0
    table = simple.assign(close=simple.y + rng.normal(0, 0.1, 600))
    assert "close" in used(sest.build(table, "y"))
    assert "g" in used(sest.build(simple.assign(y=simple.y + 100 * (simple.g == "b")), "y"))
    assert "shut" in used(
        sest.build(simple.assign(shut=shut, y=(simple.y.abs() + 0.01) * ~shut), "y")
    )


def test_a_column_that_gives_away_a_yes_no_kpi_is_left_out(simple):
    table = simple.assign(y=simple.y > 4, reason=simple.g.where(simple.y > 4))
    assert used(sest.build(table, "y")) == {"x", "g"}


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_dates_become_periods_and_cycles(rng, zone):
    at = pd.Series(pd.date_range("2023-01-01", periods=6000, freq="3h", tz=zone))
    late = (at.dt.year >= 2024) * 9 + (at.dt.day_of_week >= 5) * 4 + (at.dt.hour >= 18) * 2
    tree = sest.build(
        pd.DataFrame({"at": at, "y": late + rng.normal(size=6000)}), "y", method="rules"
    )
    labels = " | ".join(node.label for node in tree.nodes)
    for words in ("at from 2024-01-01", "at (weekday): Sat or Sun", "at (hour) 16 or more"):
        assert words in labels


def test_text_kpis(simple):
    high = simple.y > 3
    expected = shape(sest.build(simple.assign(y=high), "y"))
    assert shape(sest.build(simple.assign(y=np.where(high, "Yes", "no")), "y")) == expected
    table = simple.assign(y=np.where(high, "won", "lost"))
    assert shape(sest.build(table, "y", positive="won")) == expected
    with pytest.raises(ValueError, match="positive='won'"):
        sest.build(table, "y")
    with pytest.raises(ValueError, match="Did you mean 'won'"):
        sest.build(table, "y", positive="wonn")


@METHODS
def test_signs_hold_for_negative_kpis_and_undefined_shares_are_nan(simple, method):
    table = simple.assign(y=simple.y - 100, balanced=np.tile([-1, 1], 300))
    tree = sest.build(
        table, "y", method=method, max_depth=1, dimensions=["balanced"], stance_threshold=0
    )
    for node in tree.root.children:
        assert node.stance == ("amplifying" if node.mean > tree.root.mean else "suppressing")
        assert np.isnan(node.profiles["balanced"].mean_percent)


@METHODS
def test_rows_without_a_kpi_or_a_weight_are_as_if_dropped(simple, rng, method):
    table = simple.assign(w=rng.integers(0, 4, 600), y=simple.y.mask(simple.index < 50))
    kept = table[(table.w > 0) & table.y.notna()]
    tree, dropped = (
        sest.build(t, "y", weight="w", method=method, max_depth=2) for t in (table, kept)
    )
    assert shape(tree) == shape(dropped)
    assert list(tree.root.indices) == list(kept.index)
    assert noted(tree, "50 rows", "'y'")
    assert noted(tree, f"{550 - len(kept)} rows", "zero")


def test_weights_choose_the_splits(rng):
    table = pd.DataFrame(rng.integers(0, 2, (4000, 3)), columns=["a", "b", "heavy"])
    table["y"] = np.where(table.heavy, 2 * table.a, 5 * table.b) + rng.normal(size=4000)
    table["w"] = 1 + 99 * table.pop("heavy")
    assert sest.build(table, "y", ignore=["w"], method="rules").root.children[0].rule.columns == (
        "b",
    )
    assert sest.build(table, "y", weight="w", method="rules").root.children[0].rule.columns == (
        "a",
    )


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t.rename(columns={"y": "Y "}), {}, "Did you mean 'Y '"),
        (lambda t: t.assign(y=3), {}, "constant"),
        (lambda t: t.assign(y=None), {}, "No row has a usable value"),
        (lambda t: t.assign(y=pd.Timestamp("2024-01-01")), {}, "dates"),
        (lambda t: t.assign(y=["$1", "€2"] * 300), {}, "one unit"),
        (lambda t: t.head(2), {}, "too few"),
        (lambda t: t.head(0), {}, "no rows"),
        (lambda t: t.to_dict(), {}, "dict is not"),
        (lambda t: "nowhere.csv", {}, "no file"),
        (lambda t: t, {"weight": "x"}, "negative"),
        (lambda t: t, {"per": "g"}, "should hold numbers"),
        (lambda t: t, {"dimensions": ["gg"]}, "Did you mean 'g'"),
        (lambda t: t, {"max_dept": 2}, "Did you mean 'max_depth'"),
        (lambda t: t, {"min_size": 0}, "min_size=0"),
        (lambda t: t, {"method": "best"}, "'guided'"),
    ],
)
def test_errors_name_the_cause(simple, change, options, message):
    with pytest.raises(ValueError, match=message):
        sest.build(change(simple), "y", **options)


def test_heavy_libraries_load_only_when_needed():
    code = "import sys, sest_widget; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"shap", "sklearn", "altair", "anywidget", "sqlglot", "ibis"} & set(
        loaded.stdout.split()
    )


def test_measures_are_not_mistaken_for_identifiers_or_copies(simple, rng):
    table = simple.assign(
        price_index=(100 + 10 * simple.x).astype(int),
        lines_of_code=rng.integers(1, 50, 600),
        country_name=[f"land {at}" for at in rng.integers(0, 60, 600)],
        revenue=(2e7 + 5e4 * simple.x.rank(method="first")).astype(int),
    )
    tree = sest.build(table, "y")
    assert set(tree.root.effects.index) == {"x", "price_index", "lines_of_code", "revenue"}
    assert "country_name" in used(tree)


def test_repeated_rows_are_noted_and_keep_their_drivers(rng):
    table = pd.DataFrame(rng.normal(size=(200, 3)), columns=["a", "b", "y"])
    tree = sest.build(table.loc[rng.integers(0, 200, 1500)], "y", max_depth=1)
    assert used(tree) == {"a", "b"}
    assert noted(tree, "resemble each other")
    assert str(tree).splitlines()[0].endswith("1,500 rows")  # as no word names such groups


def test_a_kpi_that_is_a_threshold_of_a_column(simple):
    assert used(sest.build(simple.assign(high=simple.y > 3), "high")) == {"x", "g"}


def test_unanswered_rows_are_not_a_no(simple):
    answers = pd.Series(np.where(simple.y > 3, "Yes", "No")).mask(simple.index < 100, "N/A")
    tree = sest.build(simple.assign(y=answers), "y")
    assert tree.root.mean == pytest.approx((simple.y[100:] > 3).mean())
    assert noted(tree, "100 rows")


def test_times_of_day_and_dates_with_a_stray_word(simple):
    table = simple.assign(
        clock=[f"{at % 24}:30" for at in range(600)],
        due=["TBD", *pd.date_range("2020-01-01", periods=599, freq="7D").astype(str)],
    )
    tree = sest.build(table, "y")
    assert {"clock (hour)", "due"} < used(tree)
    assert noted(tree, "'due'", "1 value", "'TBD'")


def test_new_rows_in_another_form_are_placed_rightly_or_refused(simple):
    table = simple.assign(g=simple.g == "b", y=np.where(simple.y > 3, "won", "lost"))
    tree = sest.build(table, "y", positive="won")
    for flags in (table.g.astype(int), np.where(table.g, "Yes", "No")):
        assert tree.assign(table.assign(g=flags)).equals(tree.assign(table))
    assert shape(tree.refresh(table.assign(y=(table.y == "won") * 1))) == shape(tree)
    with pytest.raises(ValueError, match="not a value"):
        tree.refresh(table.assign(y="Closed " + table.y))
    fresh = sest.build(simple, "y").refresh(
        simple.replace("a", "z").assign(x=simple.x.mask(simple.x > 2))
    )
    assert noted(fresh, "new values", "'z'")
    assert noted(fresh, "'x' is now missing")


def test_an_outlier_does_not_make_every_column_a_copy(simple):
    assert used(sest.build(simple.assign(y=simple.y.mask(simple.index == 5, 1e9)), "y")) == {
        "x",
        "g",
    }


def test_several_values_may_count_as_one(rng):
    table = pd.DataFrame({"answer": rng.choice(["No", "Maybe", "Sure"], 90), "g": 1})
    tree = sest.build(table, "answer", positive=["sure", "Maybe"])
    assert tree.root.mean == pytest.approx((table.answer != "No").mean())
    with pytest.raises(ValueError, match="Did you mean 'Maybe'"):
        sest.build(table, "answer", positive=["Sure", "Mabye"])
