"""What a click asks of the kernel: other charts, parts, trees and code, and the pins on those."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import sest_widget as sest

from ..helpers import remote, shape

YEARS = {"by": "day", "before": "2024", "after": "2025"}


@pytest.fixture(scope="module")
def shop():
    """Ely loses money, desks make most, and the twenty towns do not fit one chart."""
    rng, rows = np.random.default_rng(0), 2400
    table = pd.DataFrame(
        {
            "town": rng.choice(
                ["Ely", *(f"Town {letter}" for letter in "ABCDEFGHIJKLMNOPQRS")], rows
            ),
            "item": rng.choice(["desk", "lamp", "O'Pen"], rows),
            "day": pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(0, 731, rows), "D"),
            "cut": rng.choice(np.float32([0, 0.1, 0.2, 0.3]), rows),
            "weight": rng.gamma(2, 3, rows).round(1),
        }
    )
    profit = 10 + 30 * (table.item == "desk") - 90 * (table.town == "Ely")
    return table.assign(profit=(profit + rng.normal(0, 8, rows)).round())


@pytest.fixture
def explorer(shop):
    return sest.explore(shop, "profit")


def ask(explorer, what, **about):
    return explorer._reply(what, **{"kpi": explorer.kpi, "path": explorer.path, **about})


def chart(explorer, **view):
    return ask(explorer, "by", view=view)


def sent(explorer):
    return next(t for t in json.loads(explorer._payload)["trees"] if t["kpi"] == explorer.kpi)


def pasted(explorer, names=(), **view):
    """The variables after the copied code has run, in a notebook that has these."""
    names = dict(names)
    exec(ask(explorer, "code", view=view or None), names)
    return names


def test_totals_go_by_size_add_up_and_end_on_the_largest_loss(explorer, shop):
    drawn = chart(explorer, by="town", measure="total")
    names, values, colours, _ = zip(*drawn["rows"], strict=True)
    totals = shop.groupby("town").profit.sum().sort_values(ascending=False)
    assert names == (*totals.index[:11], "8 other towns", "Ely")
    assert sum(values) == shop.profit.sum()
    assert (colours[0], colours[-1]) == ("good", "bad")
    assert drawn["sentence"] == f"{totals.index[0]} adds most, and Ely takes away most."
    counted = chart(explorer, by="item", measure="size")["rows"]
    assert {name: size for name, size, *_ in counted} == shop.item.value_counts().to_dict()


@pytest.mark.parametrize(
    "view",
    [{"by": name} for name in ("town", "item", "cut", "weight", "day", "day (month)")]
    + [{"by": "day", "period": "week"}, {"by": "cut", "second": "item"}],
    ids=str,
)
def test_going_into_a_value_takes_just_its_rows(explorer, view):
    before, drawn = explorer.tree, chart(explorer, **view, measure="size")
    size_at = 4 if "second" in view else 1
    clickable = [pair for pair in zip(drawn["rows"], drawn["filters"], strict=True) if pair[1]]
    for row, filters in (clickable[0], clickable[1], clickable[-1]):
        ask(explorer, "go", path=filters)
        assert len(explorer.rows()) == row[size_at]
    assert explorer.tree is before


def test_a_long_trail_allows_for_units(shop):
    tree = sest.build(shop, "profit", unit="town", max_depth=0)
    steps = ("item = 'desk'", "weight > 3", "day >= '2025-01-01'")
    part = tree.root.where(steps[0]).where(steps[1]).where(steps[2])
    assert part.interval == pytest.approx(tree.root.where(" AND ".join(steps)).interval)


def test_a_part_of_a_change_may_have_rows_on_one_side_only(shop):
    explorer = sest.explore(sest.compare("2024", "2025", "profit", data=shop, by="day"))
    ask(explorer, "go", path=("day >= '2025-01-01'",))
    *_, together = chart(explorer, by="item")["rows"]
    assert together[2] == pytest.approx(explorer.selected.contribution)


def test_small_losses_are_not_lost_among_larger_gains():
    amounts = [*range(100, 120), *range(-8, 0)]
    table = pd.DataFrame({"line": [f"line {own}" for own in amounts], "y": amounts})
    explorer = sest.explore(pd.concat([table] * 6, ignore_index=True), "sum(y)")
    drawn = chart(explorer, by="line")
    assert [row[1] for row in drawn["rows"][-6:]] == [6 * own for own in range(-3, -9, -1)]
    assert "2 more are below zero" in drawn["caption"]
    assert drawn["hasMore"]
    assert len(chart(explorer, by="line", is_long=True)["rows"]) == len(amounts)


def test_the_analyst_is_told_what_a_report_would_hide(shop):
    table = shop.copy()
    table.loc[:2, ["item", "profit"]] = ["piano", 900]
    assert chart(sest.explore(table, "profit", max_depth=0), by="item")["withheld"] == "'piano'"


def test_a_second_column_gives_lines_along_an_order_and_otherwise_a_heat_map(explorer, shop):
    lines = chart(explorer, by="item", second="day", period="quarter")
    means = shop.groupby([shop.day.dt.to_period("Q"), "item"]).profit.mean()
    assert lines["kind"] == "lines"
    assert sorted(row[4] for row in lines["rows"]) == pytest.approx(sorted(means))
    assert chart(explorer, by="item", second="town")["kind"] == "heat"


@pytest.mark.parametrize("is_remote", [False, True], ids=["memory", "ibis"])
def test_two_periods_are_compared_inside_the_segment_in_a_new_tab(shop, is_remote):
    table = remote(shop) if is_remote else shop
    explorer = sest.explore(table, "profit", where="weight > 1", max_depth=1)
    explorer.path = ("item = 'desk'",)
    ask(explorer, "tree", between=YEARS | {"measure": "total"})
    desks = shop[(shop.item == "desk") & (shop.weight > 1)]
    totals = desks.groupby(desks.day.dt.year).profit.sum().tolist()
    assert explorer.kpi == "profit: 2024 → 2025 (item: desk)"
    assert [explorer.tree.root.before, explorer.tree.root.after] == totals
    assert str(pasted(explorer, {"table": table})["tree"]) == str(explorer.tree).replace(
        " · in item: desk", ""
    )
    ask(explorer, "tree", change={"kpi": "weight"})  # which is a total too
    assert explorer.kpi == "weight: 2024 → 2025 (item: desk)"
    assert explorer.tree.root.after == pytest.approx(desks.weight[desks.day.dt.year == 2025].sum())
    ask(explorer, "undo")
    ask(explorer, "undo")
    assert (explorer.kpi, explorer.path) == ("profit", ("item = 'desk'",))


def test_a_rebuild_keeps_pins_by_their_rules_and_can_be_undone(explorer):
    first = explorer.tree
    for insight in first.insights(2):
        explorer.path = insight.path
        explorer.pin(insight.title)
    pins = explorer.pins
    ask(explorer, "tree", change={"ignore": ["town"]})
    assert all("town" not in each.rule.columns for each in explorer.tree.nodes)
    assert not explorer.tree.columns.used["town"]
    for pin in explorer.pins:  # the one on the town goes on as a filter
        explorer.path = pin["path"]
        assert explorer.selected.title == pin["note"]
    assert ("\"town\" IN ('Ely')",) in [pin["path"] for pin in explorer.pins]
    ask(explorer, "tree", change={"keep": ["town"]})
    assert (len(explorer.pins), explorer._orphans) == (2, [])
    ask(explorer, "undo")
    ask(explorer, "undo")
    assert explorer.tree is first
    assert sorted(map(str, explorer.pins)) == sorted(map(str, pins))


def test_with_no_kpi_it_opens_on_the_choice_and_a_mistake_loses_nothing(shop):
    explorer = sest.explore(shop)
    assert explorer._status["isChoosing"]
    assert "profit" in ask(explorer, "kpis")
    with pytest.raises(ValueError, match="Did you mean 'profit'"):
        ask(explorer, "tree", change={"kpi": "sum(proft)"})
    assert explorer.tree.root.value == len(shop)
    ask(explorer, "tree", change={"kpi": "median(profit)"})
    assert explorer.tree.root.value == shop.profit.median()


def test_a_cautions_button_does_what_it_says(shop):
    table = shop.assign(cost=shop.weight * 3, sales=shop.weight * 3 + shop.profit)
    explorer = sest.explore(table, "profit", max_depth=1)
    [remedy] = [own["remedy"] for own in sent(explorer)["warnings"] if own["remedy"]]
    assert not explorer.tree.columns.used["sales"]
    ask(explorer, "tree", change=remedy["change"])
    assert explorer.tree.columns.used["sales"]


def test_copied_code_runs_as_pasted_and_says_what_its_ids_are(shop, tmp_path):
    shop.to_csv(tmp_path / "o'shop.csv", index=False)
    explorer = sest.explore(tmp_path / "o'shop.csv", {"Gain": "profit"}, max_depth=3)
    ask(explorer, "tree", change={"ignore": ["weight"]})
    pruned = explorer.tree["0.0"].title
    ask(explorer, "prune", path=(0,))
    ask(explorer, "split", path=(1,), by="town")
    explorer.path = (1, 0, "cut > 0.1")
    assert f"tree.prune('0.0')  # {pruned}\n" in ask(explorer, "code")
    names = pasted(explorer, by="day", period="year", measure="total")
    assert shape(names["tree"]) == shape(explorer.tree)
    assert names["explorer"].rows().equals(explorer.rows())
    assert names["explorer"]._asked["view"] == {"by": "day", "period": "year", "measure": "total"}


def test_copied_code_calls_the_table_what_its_caller_did(shop, tmp_path):
    explorer = sest.explore(shop[shop.weight > 2], "profit", max_depth=1)
    assert shape(pasted(explorer, {"shop": shop})["tree"]) == shape(explorer.tree)
    explorer.save(tmp_path / "e.sest")
    assert shape(pasted(sest.load(tmp_path / "e.sest"))["tree"]) == shape(explorer.tree)


def test_autosave_brings_back_rebuilds_tabs_and_views(shop, tmp_path):
    first = sest.explore(shop, "profit", autosave=tmp_path / "notes.json")
    ask(first, "tree", change={"ignore": ["item"]})
    ask(first, "tree", between=YEARS)
    first.break_down("town")
    first.pin("Flat")
    again = sest.explore(shop, "profit", autosave=tmp_path / "notes.json")
    assert (repr(again), again.pins) == (repr(first), first.pins)
    assert [view.by for view in again._state().pins[0].views] == ["town"]


def test_a_pin_keeps_its_view_in_a_file_and_on_a_page(explorer, tmp_path):
    explorer.break_down("town", "item", measure="total")
    explorer.pin()
    explorer.break_down("day", period="quarter", measure="rows")
    explorer.pin("Ely loses most")
    explorer.save(tmp_path / "e.sest")
    assert sest.load(tmp_path / "e.sest")._state().pins == explorer._state().pins
    explorer.to_html(tmp_path / "page.html", title="<Towns>")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert re.search("Total profit by (town and item|item and town)", page)
    assert "2025Q3" in page
    assert "<title>&lt;Towns&gt;</title>" in page


def test_rows_are_sorted_among_all_and_saved_whole(explorer, shop):
    explorer.path = ("item = 'lamp'",)
    profits = sorted(shop.profit[shop.item == "lamp"], reverse=True)
    for what, count in (("rows", 20), ("file", len(profits))):
        names, *lines = ask(explorer, what, order=("profit", True))
        assert [line[names.index("profit")] for line in lines] == profits[:count]


def test_an_insight_says_what_the_total_would_be_if_it_were_like_the_rest(explorer, shop):
    [ely] = [own for own in sent(explorer)["selections"] if own["title"] == "town: Ely"]
    total = shop.profit[shop.town != "Ely"].mean() * len(shop)
    assert f"would be {total:,.0f} and not {shop.profit.sum():,.0f}" in ely["whatIf"]


def test_the_trees_chart_is_the_exported_picture(shop):
    tree = sest.build(shop, "sum(profit)")
    spec, bars = tree.chart().to_dict(), tree.chart().data.values
    assert spec["$schema"].startswith("https://vega.github.io/schema/vega-lite")
    exported = ask(sest.explore(tree), "picture")["rows"]
    assert [bar["name"] for bar in bars] == [row[0] for row in exported]
    first_level = [bar for bar in bars if bar["fromX"] == bars[0]["right"]]
    figures = [float(bar["text"].replace(",", "").replace("−", "-")) for bar in first_level]
    assert sum(figures) == shop.profit.sum()
    assert all((bar["end"] < bar["start"]) == ("−" in bar["text"]) for bar in bars)


def test_a_role_the_unit_and_the_axis_are_changed_undone_autosaved_and_copied(shop, tmp_path):
    table = shop.assign(size=shop.index % 9 + 1, due=shop.day + pd.Timedelta(days=30))
    table["profit"] += table["size"]

    def opened():
        return sest.explore(table, "profit", autosave=tmp_path / "work.json")

    def guesses(explorer):
        roles = sent(explorer)["roles"]
        return explorer.tree.columns.role["size"], roles["unit"], roles["timeAxis"]

    explorer = opened()
    assert guesses(explorer) == ("measure", None, "day")
    for change in ({"labels": ["size"], "keep": ["size"]}, {"unit": "town"}, {"date": "due"}):
        ask(explorer, "tree", change=change)
    assert guesses(explorer) == guesses(opened()) == ("label", "town", "due")
    assert "from 20 towns" in str(explorer.tree)
    copied = pasted(explorer, {"table": table})["tree"]
    assert (str(copied), copied.columns.role["size"]) == (str(explorer.tree), "label")
    ask(explorer, "undo")
    assert guesses(explorer) == ("label", "town", "day")
    ask(explorer, "tree", change={"measures": ["size"], "unit": True})
    assert guesses(explorer) == ("measure", None, "day")


def test_the_panel_of_columns_takes_the_place_of_their_notes(shop, tmp_path):
    explorer = sest.explore(shop.assign(flat=1, row=shop.index), "profit")
    remarks = {own["name"]: own["remark"] for own in sent(explorer)["roles"]["columns"]}
    assert (remarks["flat"], remarks["row"]) == ("The same in every row.", "A row number.")
    assert not any("'flat'" in note for note in sent(explorer)["notes"])
    explorer.to_html(tmp_path / "page.html")  # which has no panel
    assert "the same in every row" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_the_columns_to_explain_by_are_added_to_and_taken_from(shop):
    explorer = sest.explore(shop, "profit", explain_by=["town"])
    with pytest.raises(ValueError, match="the last column"):
        ask(explorer, "tree", change={"ignore": ["town"]})
    ask(explorer, "tree", change={"keep": ["item"]})
    ask(explorer, "tree", change={"ignore": ["town"]})
    assert list(explorer.tree.columns.query("used").index) == ["item"]
