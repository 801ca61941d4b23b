"""Marked values reach nothing that is shared."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sest_widget as sest

from .helpers import grid, staff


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
    assert "a hidden one, with under five rows, takes away most." in tree["account"]
    assert "key account (lost) takes away most (−77,777)" in lost_account.root.summary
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
    explorer = sest.load(Path(__file__).parent / "files/format-2-cells.sest")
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
    assert "won=true rate" in rate["selections"][0]["told"]
    [old, *_], _ = page_of(
        sest.load(Path(__file__).parent / "files/format-3-tickets.sest"), tmp_path
    )
    assert "Left out 'code': an identifier or a name." in old["notes"]
