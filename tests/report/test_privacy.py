"""Marked values reach nothing that is shared."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sest_widget as sest

from ..helpers import grid, staff


@pytest.fixture
def people(rng):
    rows, who = 2400, rng.integers(0, 300, 2400)
    words = rng.choice(["late", "broken", "fine", "thanks", "again", "please", "box"], (rows, 7))
    table = pd.DataFrame(
        {
            "customer_id": [f"MARK-{at:04}" for at in who],
            "Customer Name": [f"Mark{chr(97 + at % 26)}{chr(97 + at // 26)} Markson" for at in who],
            "contact": [f"mark{at}@example.com" for at in who],
            "comment": ["MARK " + " ".join(own) for own in words],
            "year": np.repeat([2023, 2024], rows // 2),
            "g": rng.choice(list("abc"), rows),
        }
    )
    return table.assign(
        y=3 * (table.g == "b") * (table.year - 2022)
        + rng.normal(size=300)[who]
        + rng.normal(size=rows)
    )


def shared(tree, folder):
    """The page's data, the widget's state, the outline and the saved file."""
    explorer = sest.explore(tree)
    explorer.to_html(folder / "page.html")
    explorer.save(folder / "tree.sest")
    page = (folder / "page.html").read_text(encoding="utf-8")
    state = {
        name: own for name, own in explorer.get_state().items() if name not in ("_esm", "_css")
    }
    return [
        page[page.index("<body>") : page.rindex("<script>")],
        json.dumps(state),
        explorer._outline()["text/html"],
        (folder / "tree.sest").read_text(encoding="utf-8"),
    ]


def marked(text):
    return re.findall(r"MARK[- ]|Markson|mark\d+@", text)


def test_identifiers_names_and_free_text_stay_at_home(people, tmp_path):
    tree = sest.build(people, "y")
    change = sest.compare(2023, 2024, "y", data=people[:1500], by="year")
    assert len(tree.root.by("Customer Name")) > 290
    for own in (
        tree,
        change,
        tree.refresh(people.sample(900, random_state=0)),
        tree.split("0", "year"),
    ):
        assert [marked(text) for text in shared(own, tmp_path)] == [[]] * 4


def test_unless_the_user_names_them(people, tmp_path):
    for tree in (
        sest.build(people, "y", dimensions=["customer_id"]),
        sest.build(people, "y").split("0", "customer_id"),
    ):
        assert marked(shared(tree, tmp_path)[0])


def test_no_figure_on_a_page_is_of_fewer_than_five_rows(simple, tmp_path):
    tree = sest.build(simple, "y", dimensions=["g"])
    few = pd.concat([simple[simple.g != "b"], simple[simple.g == "b"].head(2).assign(y=7777.0)])
    rare = pd.concat([simple, simple.head(1).assign(g="rare", y=7777.0)])
    for own in (tree.refresh(few), sest.build(rare, "y", dimensions=["g"], first=["g"])):
        assert any(node.mean == pytest.approx(7777) for node in own)
        assert not re.search(r"(?<![\d.])7,?777(?!\d)", shared(own, tmp_path)[0])


def kept_by_a_notebook(tree, folder):
    """The page's data, the widget's state, and each output that a notebook saves."""
    outputs, _ = sest.explore(tree)._repr_mimebundle_()
    return " ".join([*shared(tree, folder)[:3], outputs["text/plain"], outputs["text/html"]])


def numbers_in(text):
    return {
        float(x.replace(",", "")) for x in re.findall(r"\d{1,3}(?:,\d{3})+|\d+(?:\.\d+)?", text)
    }


PAYROLLS = {
    "with ids": (lambda t: t, {}),
    "with ids that are kept": (lambda t: t, {"keep": ["employee_id"]}),
    "with ids as the unit": (lambda t: t, {"unit": "employee_id"}),
    "as a total": (lambda t: t, {"measure": "total"}),
    "by role": (lambda t: t, {"first": ["role"], "dimensions": ["role"]}),
    "with names under any heading": (
        lambda t: t.assign(employee_id="Ann " + t.employee_id).rename(columns={"employee_id": "w"}),
        {"measure": "total"},
    ),
    "known by their traits alone": (
        lambda t: t.drop(columns="employee_id").assign(age=t.index % 41, desk=t.index % 53),
        {"measure": "total"},
    ),
    "of a dozen": (
        lambda t: t.head(12).rename(columns={"employee_id": "Employee"}),
        {"measure": "total"},
    ),
}


@pytest.mark.parametrize("payroll", PAYROLLS)
def test_employees_are_not_the_cells_of_a_cube(payroll, tmp_path):
    change_table, options = PAYROLLS[payroll]
    change = sest.compare(*map(change_table, staff()), "salary", **options)
    assert change.root.by("role").after["CEO"] == 654_321
    text = kept_by_a_notebook(change, tmp_path)
    assert not numbers_in(text) & {412_345, 654_321, 654_321 - 412_345}


def test_the_cells_of_a_cube_are_shown(tmp_path):
    change = sest.compare(*grid(), "y", measure="total")
    assert 4321 in numbers_in(kept_by_a_notebook(change, tmp_path))
    budget = pd.DataFrame({"account": ["rent", "fuel", "food"], "y": [500, 900, 1200]})
    change = sest.compare(budget, budget.assign(y=[500, 950, 4321]), "y", measure="total")
    assert 4321 in numbers_in(kept_by_a_notebook(change, tmp_path))


def test_trials_are_observations_unless_each_row_is_a_person(tmp_path):
    table = pd.DataFrame({"g": ["lone", *"ab" * 20], "days": 1000, "off": [777, *range(50, 90)]})
    assert "77.7%" in kept_by_a_notebook(sest.build(table, "off", per="days"), tmp_path)
    people = table.assign(employee_id=[f"E{at}" for at in range(41)])
    assert "77.7%" not in kept_by_a_notebook(sest.build(people, "off", per="days"), tmp_path)


@pytest.fixture
def lost_account(rng):
    """A comparison in which one row, of 77,777, is gone."""
    before, after = (
        pd.DataFrame({"g": rng.choice(list("abc"), rows), "y": rng.normal(100, 10, rows).round()})
        for rows in (600, 500)
    )
    before.loc[0] = ["key account", 77_777.0]
    return sest.compare(before, after, "y", measure="total")


def test_a_waterfall_adds_up_without_the_row_that_it_hides(lost_account, tmp_path):
    assert 77_777 not in numbers_in(kept_by_a_notebook(lost_account, tmp_path))
    [tree] = json.loads(sest.explore(lost_account)._payload)["trees"]
    _, view = tree["nodes"][0]["breakdowns"][0]
    _, *bars, after = view["rows"]
    assert [bar[0] for bar in bars][-1] == "2 other g values"
    assert bars[-1][2] == pytest.approx(after[2])
    assert "Hidden: 1 value" in view["caption"]


def test_what_is_hidden_is_said_to_be_and_the_analyst_sees_it(lost_account):
    explorer = sest.explore(lost_account)
    [tree] = json.loads(explorer._payload)["trees"]
    assert "largest contributor is a hidden value with under five rows." in tree["account"]
    assert "largest contributor is key account (−77,777, lost)" in lost_account.root.summary
    assert "−77,777" in str(explorer._reply("by", "y", (), "g")["rows"])
    by_hand = sest.explore(lost_account.split("0", "g"))
    assert "77,777" in by_hand._reply("told", "y", (3,))
    assert "77,777" in str(by_hand._reply("bars", "y"))
    assert "77,777" not in by_hand._payload


def test_no_part_of_a_segment_is_described_by_a_few_rows(rng, tmp_path):
    """A KPI of few values, a column that one row has, a heavy row, and a far-off value."""
    table = pd.DataFrame({"g": rng.choice(list("ab"), 400), "w": 1.0, "x": rng.normal(50, 5, 400)})
    table["y"] = 10.0 * (table.g == "a") + rng.integers(0, 4, 400)
    table.loc[0, ["g", "y", "w", "bonus"]] = ["a", 7777, 60, 8888]
    table.loc[1:3, "x"] = 6666
    table["grade"] = np.where(table.index == 0, 5555, table.index % 3)
    for options in ({}, {"weight": "w"}):
        tree = sest.build(table, "y", dimensions=["bonus", "grade"], **options)
        assert tree.root.profiles["bonus"].mean == 8888
        assert "exactly 6666 in 3 rows" in " ".join(tree.notes)
        text = kept_by_a_notebook(tree.split("0", "grade", at=[2]), tmp_path)
        assert not numbers_in(text) & {5555, 6666, 7777, 8888}
        assert "rare value hidden" in text


def test_a_table_of_a_few_rows_shows_nothing(simple, tmp_path):
    few = simple.head(4).assign(y=[7776, 7778, 7775, 7779])
    for tree in (sest.build(few, "y"), sest.compare(few.head(2), simple, "y")):
        assert "7,777" in str(tree)
        assert 7777 not in numbers_in(kept_by_a_notebook(tree, tmp_path))


@pytest.mark.parametrize("options", [{}, {"unit": "customer_id"}, {"ignore": ["customer_id"]}])
def test_an_ordered_identifier_is_not_saved(people, tmp_path, options):
    ids = pd.Categorical(people.customer_id, ordered=True)
    table = people[["g", "year", "y"]].assign(customer_id=ids)
    tree = sest.build(table, "y", **options)
    assert "300 customers" in str(tree)
    assert [marked(text) for text in shared(tree, tmp_path)] == [[]] * 4
    again = sest.load(tmp_path / "tree.sest").tree.refresh(table)
    assert again.root.interval == pytest.approx(tree.root.interval)


def test_what_an_earlier_release_saved_passes_the_gate_too(tmp_path):
    explorer = sest.load(Path(__file__).parents[1] / "files/format-2-cells.sest")
    shown = {}
    for explorer.kpi in ("cube", "staff", "weighted"):
        shown[explorer.kpi] = kept_by_a_notebook(explorer.tree, tmp_path)
    assert 4321 in numbers_in(shown["cube"])
    assert not numbers_in(shown["staff"] + shown["weighted"]) & {412_345, 654_321}
    assert explorer.tree.root.by("role")["mean"]["CEO"] == 654_321


def page_of(shown, folder):
    """The trees and the state that a page holds."""
    shown.to_html(folder / "page.html")
    text = (folder / "page.html").read_text(encoding="utf-8")
    payload, state = map(
        json.loads, re.findall(r'"application/json" id="\w+">(.*?)</script>', text)
    )
    return payload["trees"], state


def test_a_page_drops_advice_on_python_and_keeps_what_only_looks_like_it(people, tmp_path):
    people["g"] = people.g.replace({"b": "x=pd.b()"})
    tree = sest.build(people, "y", where="year=2024")
    [page], _ = page_of(tree, tmp_path)
    assert "Used the 1,200 rows where year=2024, of 2,400." in page["notes"]
    assert "Left out 'comment': free text." in page["notes"]
    assert "Left out 'comment': free text. Use keep= to overrule." in tree.notes
    assert not re.search("keep=|unit=|max_depth|min_size", json.dumps(page))
    [rate], _ = page_of(sest.build(people.assign(won=people.y > 3), "won=true"), tmp_path)
    assert rate["headline"][0].startswith("Share where won=true")
    [old, *_], _ = page_of(
        sest.load(Path(__file__).parents[1] / "files/format-3-tickets.sest"), tmp_path
    )
    assert "Left out 'code': an identifier or a name." in old["notes"]


def charts_in(tree):
    return [chart for node in tree["nodes"] for _, chart in node["breakdowns"]]


@pytest.mark.parametrize("kpi", ["median(pay)", "quantile(pay, 0.95)", "quantile(pay, 0.05)"])
def test_no_end_of_a_quantiles_interval_is_a_salary(rng, tmp_path, kpi):
    table = pd.DataFrame({"site": np.repeat([*"wxyz"], [8, 22, 70, 300])})
    table["pay"] = rng.lognormal(11, 0.5, 400).round()
    tree = sest.build(table, kpi, first=["site"])
    [page], _ = page_of(tree, tmp_path)
    rows = [row for chart in charts_in(page) for row in chart["table"][1:]]
    shown = [node["figures"][0][3:] for node in page["nodes"] if node["figures"]]
    ends = {end for pair in (*shown, *(row[4:6] for row in rows)) for end in pair if end}
    assert not ends & set(table.pay)
    ordered = np.sort(table.pay)
    assert all(0.8 * ordered[4] < end < 1.2 * ordered[-5] for end in ends if abs(end) < 1e300)
    (low, high), (least, most) = shown[0], tree.root.interval
    assert low < least < most < high < low + 1.3 * (most - least)
    assert (page["nodes"][1]["size"] is None) == (kpi != "median(pay)")  # it would be the extreme


def test_a_table_does_not_undo_its_charts_pooling(rng, tmp_path):
    table = pd.DataFrame({"dept": np.repeat(["CEO", "Legal", "Ops", "Sales"], [1, 9, 90, 200])})
    table["pay"] = rng.normal(5e4, 5e3, 300)
    [page], _ = page_of(sest.build(table, "sum(pay)"), tmp_path)
    [bars, *_] = charts = charts_in(page)[:3]
    assert [name for name, *_ in bars["rows"]] == ["Sales", "Ops", "2 other depts"]
    assert all([name for name, *_ in own["table"][1:]] == ["Ops", "Sales"] for own in charts)


def test_only_the_small_side_of_a_launch_is_hidden(rng, tmp_path):
    before, after = (
        pd.DataFrame({"product": ["old"] * 300 + ["older"] * 50 + ["launch"] * n}) for n in (3, 400)
    )
    before["sales"], after["sales"] = rng.gamma(5, 200, 353), rng.gamma(5, 200, 750)
    small, large = before.sales[350:].sum(), after.sales[350:].sum()
    [page], _ = page_of(sest.compare(before, after, "sum(sales)"), tmp_path)
    assert f"is launch ({large:,.0f} after, and under five rows before)" in page["account"]
    [launch] = (node for node in page["nodes"] if node["label"] == "product: launch")
    assert launch["aside"] == f"hidden → {large:,.0f}"
    assert ["launch", None, 400, None, pytest.approx(large)] == charts_in(page)[0]["table"][-1][:5]
    for secret in (small, large - small):
        assert not re.search(f"{secret:,.0f}|{int(secret)}\\.", json.dumps(page))


def test_a_hidden_segment_has_no_bar_and_nothing_is_undefined(orders, tmp_path):
    table = orders[:200]
    [page], _ = page_of(sest.build(table, "sum(profit)", first=["age"], max_branches=70), tmp_path)
    hidden = [row for row in page["picture"]["rows"] if row[-1] == "–"]
    assert hidden
    assert all(start == end is not None for start, end in (row[7:9] for row in hidden))
    change = sest.compare("2024", "2025", "profit", data=orders, by="date", first=["date"])
    assert not re.search("undefined|n/a", json.dumps(page_of(change, tmp_path)[0]))


def test_a_page_has_no_closed_tabs_notes_and_no_trail(people, tmp_path):
    explorer = sest.explore(people, "y")
    explorer._reply("tree", "y", change={"kpi": "year"})
    explorer.pin("MARK of a wrong turn")
    explorer._reply("undo", "year")
    for path in (("customer_id = 'MARK-0001'",), (1,), (0, "customer_id = 'MARK-0002'")):
        explorer.path = path
    trees, state = page_of(explorer, tmp_path)
    assert not marked(json.dumps([trees, state]))
    assert state["places"]["y"] == {"history": [[0]], "index": 0}


def test_all_below_a_hidden_segment_is_hidden(rng, tmp_path):
    """The launch's 200 new rows on the web would show, were they not told against the launch."""

    def side(launched):
        product = ["old"] * 300 + ["launch"] * len(launched)
        via = [*["web", "shop"] * 150, *launched]
        return pd.DataFrame({"product": product, "via": via, "y": rng.gamma(5, 20, len(via))})

    sides = side(["shop"] * 3), side(["web", "shop"] * 200)
    sest.compare(*sides, "y", first=["product", "via"]).to_html(tmp_path / "page.html")
    payload = re.search(r'id="payload">(.*?)</script>', (tmp_path / "page.html").read_text("utf8"))
    sizes = {node["title"]: node["size"] for node in json.loads(payload[1])["trees"][0]["nodes"]}
    assert [size for title, size in sizes.items() if "launch" in title] == [None] * 3
    assert sizes["product: old"] == 600


def test_a_page_judges_a_quantile_by_the_ends_that_it_leaves_open(rng, tmp_path):
    table = pd.DataFrame({"role": np.repeat(["boss", "clerk", "rep"], [100, 400, 80])})
    table["pay"] = table.role.map({"boss": 19e3, "clerk": 8e3, "rep": 3e3}) + rng.normal(0, 99, 580)
    [page], _ = page_of(sest.build(table, "quantile(pay, 0.9)"), tmp_path)
    chart = charts_in(page)[0]
    assert chart["sentence"] == "It is highest for boss, lowest for rep."
    name, _, _, high, _, colour, _ = chart["rows"][-1]
    assert (name, colour, high > table.pay.max()) == ("rep", "lowers", True)
    assert "left open" in chart["caption"]


@pytest.mark.parametrize(("rows", "is_told"), [(6, False), (200, True), (900, True)])
def test_a_waterfall_tells_a_large_side_only_if_it_matters(tmp_path, rows, is_told):
    before, after = (
        pd.DataFrame({"state": np.repeat(["up", "down", "flat", "same", "small"], sizes), "y": 1.0})
        for sizes in ([100, 200, 50, 50, 3], [400, 100, 51, 52, rows])
    )
    before["y"] += before.index % 7 / 100
    explorer = sest.explore(sest.compare(before, after, "sum(y)"))
    explorer.break_down("state")
    explorer.pin()
    [page], _ = page_of(explorer, tmp_path)
    [sentence] = {own["sentence"] for own in charts_in({"nodes": page["nodes"][:1]})} - {""}
    assert "down takes away most" in sentence or "down (−106) goes the other way" in sentence
    assert ("small" in sentence) == is_told
