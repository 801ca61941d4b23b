"""Nothing a person wrote is lost, through edits, reruns and new data."""

import json
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from subprocess import PIPE

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sest_widget as sest
from sest_widget._formula.translations.bin_filters import rule_filter

from ..helpers import calls, shape, tickets


def ask(explorer, what, path=(), by=None):
    return explorer._reply(what, explorer.kpi, path, by)


def pinned(explorer):
    by_path = {node.path: node.title for node in explorer.tree}
    return {by_path[pin["path"]]: pin["note"] for pin in explorer.pins}


def test_an_edit_keeps_the_pins_below_it_and_undo_puts_them_back(tree, tmp_path):
    explorer = sest.explore(tree)
    for path in ((1,), (0, 1)):
        explorer.path = path
        explorer.pin(f"at {path}")
    before = pinned(explorer)
    ask(explorer, "split", (0,), "region")
    assert (explorer.path, list(pinned(explorer).values())) == ((0,), ["at (1,)"])
    explorer.save(tmp_path / "e.sest")
    [orphan] = sest.load(tmp_path / "e.sest")._orphans
    assert (orphan["title"], orphan["note"]) == (tree["0.0.1"].title, "at (0, 1)")
    ask(explorer, "undo")
    assert (pinned(explorer), explorer._orphans, explorer.tree) == (before, [], tree)


def test_autosave_brings_each_note_back_to_its_own_segment(simple, tmp_path):
    file = tmp_path / "notes.json"
    first = sest.explore(simple, "y", autosave=file)
    ask(first, "split", (), "g")
    first.path = next(node.path for node in first.tree if node.title == "g: c")
    first.pin("Ask about c")
    again = sest.explore(simple, "y", autosave=file)
    assert (shape(again.tree), again.pins) == (shape(first.tree), first.pins)

    moved = sest.explore(simple[simple.g != "a"], "y", autosave=file)
    assert pinned(moved) == {"g: c": "Ask about c"}
    gone = sest.explore(simple[simple.g != "c"], "y", autosave=file)
    assert (gone.pins, [own["note"] for own in gone._orphans]) == ([], ["Ask about c"])
    gone.pin("All")
    assert pinned(sest.explore(simple, "y", autosave=file)) == {
        "g: c": "Ask about c",
        "All rows": "All",
    }


@pytest.mark.parametrize("content", ["", "a,b\n1,2", '{"pins": []}'])
def test_autosave_leaves_a_foreign_file(simple, tmp_path, content):
    file = tmp_path / "notes.json"
    explorer = sest.explore(simple, "y", autosave=file)
    file.write_text(content)
    with pytest.warns(UserWarning, match="not being kept"):
        explorer.pin("Too late")
    assert "not being kept" in explorer._status["problem"]
    with pytest.raises(ValueError, match="left as it is"):
        sest.explore(simple, "y", autosave=file)
    assert file.read_text() == content


def notes_in(file):
    return sorted(pin["note"] for pin in json.loads(file.read_text())["pins"])


def test_explorers_on_one_file_keep_each_others_work(simple, tmp_path):
    file = tmp_path / "notes.json"
    change = sest.compare(simple[:300], simple[300:], "y")
    first, twin = (sest.explore(simple, "y", autosave=file) for _ in range(2))
    other_kpi, other_kind = (
        sest.explore(simple, "x", autosave=file),
        sest.explore(change, autosave=file),
    )
    first.path = (1,)
    for explorer, note in ((first, "a"), (twin, "b"), (other_kpi, "c"), (other_kind, "d")):
        explorer.pin(note)
    ask(other_kind, "split", (), "g")
    first.pin("e")
    assert notes_in(file) == ["b", "c", "d", "e"]

    level, again = sest.explore(simple, "y", autosave=file), sest.explore(change, autosave=file)
    assert (sorted(pinned(level).values()), shape(level.tree)) == (["b", "e"], shape(first.tree))
    assert (pinned(again), shape(again.tree)) == ({"All rows": "d"}, shape(other_kind.tree))
    level.pins = []
    first.path = (0,)
    first.pin("f")  # which must not bring back what `level` removed
    assert notes_in(file) == ["c", "d", "f"]
    file.unlink()
    first.pin("g")
    assert notes_in(file) == ["e", "g"]


def test_a_note_does_not_go_to_other_rows_of_the_same_title(rng, tmp_path):
    def explore(high):
        town = rng.choice(list("abcdefghijklmnop"), 4000)
        table = pd.DataFrame({"town": town, "y": rng.normal(3 * np.isin(town, list(high)))})
        return sest.explore(table, "y", autosave=tmp_path / "notes.json")

    first = explore("abcde")
    first.path = first.tree.findings()[0].path
    first.pin("New manager")
    other = explore("lmnop")
    assert other.tree.findings()[0].title == first.selected.title
    assert (other.pins, len(other._orphans)) == ([], 1)
    assert list(pinned(explore("abcde")).values()) == ["New manager"]


def test_a_note_on_the_last_value_does_not_go_to_a_new_last_value(simple, tmp_path):
    first = sest.explore(simple, "y", first=["g"], autosave=tmp_path / "notes.json")
    first.path = (2,)
    first.pin("About c")
    renamed = simple.replace({"g": {"c": "d"}})
    other = sest.explore(renamed, "y", first=["g"], autosave=tmp_path / "notes.json")
    assert other.tree["0.2"].rule.to_sql() == first.selected.rule.to_sql()
    assert other.pins == []


def test_version_1_of_the_file_opens(tmp_path):
    file = shutil.copy(Path(__file__).parents[1] / "files/notes-1.json", tmp_path)
    explorer = sest.explore(calls(), "y", autosave=file)
    assert pinned(explorer) == {"team: p": "About p", "team: r": "About r"}
    explorer.pin("All")
    assert notes_in(Path(file)) == ["About p", "About r", "All"]
    assert len(json.loads(Path(file).read_text())["edits"]) == 1


def kept(table, file, **options):
    return sest.explore(table, "y", autosave=file, max_depth=0, **options)


def test_a_note_belongs_to_its_filter_and_its_source(simple, tmp_path):
    file = tmp_path / "notes.json"
    kept(simple, file, where="g = 'a'").pin("a is best")
    kept(simple[simple.g == "b"], file).pin("b is worst")
    simple.to_csv(tmp_path / "north 2025-01.csv", index=False)
    kept(tmp_path / "north 2025-01.csv", file).pin("north")

    def notes(table, **options):
        explorer = kept(table, file, **options)
        found = [pin["note"] for pin in (*explorer.pins, *explorer._orphans)]
        explorer.pins = [pin for pin in explorer.pins if pin["note"]]  # which writes the file
        return found

    later = pd.concat([simple, simple.assign(y=simple.y + 1)]).assign(more=1)
    assert notes(later, where="""("G"='a')""") == ["a is best"]
    assert notes(simple, where="g = 'c'") == notes(simple[simple.g == "c"]) == []
    assert notes(later[later.g == "b"]) == ["b is worst"]
    assert notes(simple.rename(columns={"x": "age", "g": "team"})) == []
    for name, found in (("north 2025-02.csv", True), ("south 2025-01.csv", False)):
        later.to_csv(tmp_path / name, index=False)
        assert ("north" in notes(tmp_path / name)) == found
    assert "b is worst" not in notes(simple)
    other = kept(simple, file, where="g = 'c'")
    assert "3 pins on this KPI for another table, filter" in other._status["notice"]
    other.pin("c")
    other.pins = []
    assert notes_in(file) == ["a is best", "b is worst", "north"]


WRITER = """
import sys
from sest_widget._storage.autosave import Autosave, Work
from sest_widget._model.conditions import Filter
from sest_widget._model.state import Orphan
kept, pins = Autosave(sys.argv[1]), ()
print(flush=True), input()
for at in range(40):
    pins += (Orphan("y", "All rows", Filter(), f"{sys.argv[2]} {at}"),)
    kept.keep(Work(pins=pins))
"""


def test_two_processes_on_one_file_lose_nothing(tmp_path):
    command = [sys.executable, "-c", WRITER, tmp_path / "notes.json"]
    both = [subprocess.Popen([*command, own], stdin=PIPE, stdout=PIPE) for own in "ab"]
    for each in both:
        each.stdout.readline()
    for each in both:
        each.stdin.write(b"\n")
        each.stdin.flush()
    assert [(each.communicate(), each.returncode)[1] for each in both] == [0, 0]
    assert len(set(notes_in(tmp_path / "notes.json"))) == 80


def test_a_missing_file_and_a_failed_write_are_said_in_python(simple, tmp_path):
    (folder := tmp_path / "gone").mkdir()
    with pytest.warns(UserWarning, match="'notes.json' is missing"):
        explorer = kept(simple, folder / "notes.json")
    assert "is missing" in explorer._status["notice"]
    folder.rmdir()
    with pytest.warns(UserWarning, match="not being kept"):
        explorer.pin("Important")


def test_a_tab_outlasts_the_one_that_it_came_from(simple, tmp_path):
    explorer = kept(simple, file := tmp_path / "notes.json")
    explorer._reply("tree", "y", change={"kpi": "x"})
    explorer._reply("tree", "x", change={"ignore": ["g"]})
    explorer._reply("tree", "x", change={"kpi": "sum(x)"})
    explorer.pin("Keep this")
    for _ in range(2):
        explorer._reply("undo", "x")
    again = kept(simple, file)
    assert (list(again._trees), again.pins) == (["y", "sum(x)"], explorer.pins)
    assert again._trees["sum(x)"]._definition.options.ignore == ("g",)
    again._reply("undo", "sum(x)")
    assert json.loads(file.read_text())["requests"] == []


ACTIONS = [
    ("split", {"by": "g"}),
    ("split", {"by": "x"}),
    ("prune", {}),
    ("undo", {}),
    ("tree", {"change": {"ignore": ["x"]}}),
    ("tree", {"change": {"kpi": "y > 3"}}),
]


@settings(max_examples=12)
@given(st.lists(st.tuples(st.sampled_from(ACTIONS), st.integers(0, 2)), min_size=3, max_size=7))
def test_a_rerun_has_the_same_tabs_and_undoes_them_in_the_same_order(
    simple, tmp_path_factory, steps
):
    first = kept(simple, file := tmp_path_factory.mktemp("run") / "notes.json")
    for (what, more), tab in steps:
        with suppress(ValueError):
            first._reply(what, list(first._trees)[tab % len(first._trees)], **more)
    again = kept(simple, file)
    while True:
        shown = [{name: str(tree) for name, tree in own._trees.items()} for own in (first, again)]
        assert shown[0] == shown[1]
        assert first._status["undoable"] == again._status["undoable"]
        if not first._status["undoable"]:
            break
        tab = first._status["undoable"][0]
        for own in (first, again):
            own._reply("undo", tab)


def test_a_pinned_insight_that_is_one_no_more_goes_on_as_a_filter(simple, rng, tmp_path):
    first = sest.explore(simple, "y", autosave=(file := tmp_path / "notes.json"))
    for insight in first.tree.insights():
        first.path = insight.path
        first.pin(insight.title)
    noise = simple.assign(y=rng.normal(size=600))
    later = sest.explore(noise, "y", autosave=file)
    assert not later.tree.insights()
    for pin, insight in zip(later.pins, first.tree.insights(), strict=True):
        later.path = pin["path"]
        assert (pin["note"], later.selected.size) == (insight.title, insight.size)
    later.pin(later.pins[-1]["note"] + "!")
    back = sest.explore(simple, "y", autosave=file)
    assert [pin["path"] for pin in back.pins] == [pin["path"] for pin in first.pins]


def test_every_exact_rule_can_be_written_as_a_filter(awkward):
    tree = sest.build(awkward, "y", method="rules", max_depth=3)
    for segment in (*tree.nodes[1:], *tree.insights()):
        condition = rule_filter(segment.rule._filter, segment.rule._features)
        assert tree.root.where(condition).indices.tolist() == segment.indices.tolist()


def test_version_2_of_the_file_opens(tmp_path):
    file = shutil.copy(Path(__file__).parents[1] / "files/notes-2.json", tmp_path)
    for _ in range(2):  # as it was written, and then as it is rewritten
        explorer = sest.explore(tickets(), "y", max_depth=1, autosave=file)
        assert [(pin["kpi"], pin["note"]) for pin in explorer.pins] == [
            ("y", "About q"),
            ("past", "Past"),
        ]
        assert [tree.root.children[0].label for tree in explorer._trees.values()] == [
            "team: p",
            "arm: A",
        ]
        explorer._keep()
    assert json.loads(Path(file).read_text())["version"] == 3


@pytest.fixture
def follows(tmp_path):
    """Whether a note on one tree or table is shown on another. If not, it is said to be kept."""

    def follows(first, second):
        (file := tmp_path / "notes.json").write_text('{"format":"sest-widget-notes","version":3}')

        def explore(own):
            return sest.explore(own, autosave=file) if hasattr(own, "root") else kept(own, file)

        explore(first).pin("N")
        later = explore(second)
        assert bool(later.pins) != ("has 1 pin" in (later._status["notice"] or ""))
        later._keep()
        assert notes_in(file) == ["N"]
        return bool(later.pins)

    return follows


def written(table, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    table.to_csv(path, index=False)
    return path


def test_a_note_belongs_to_its_sides(simple, follows, tmp_path):
    table = simple.assign(year=2014 + simple.index % 4)

    def by(column, *sides, data=table):
        return sest.compare(*sides, "y", data=data, by=column, max_depth=0)

    def apart(column, *sides):
        return sest.compare(*(table[table[column] == own] for own in sides), "y", max_depth=0)

    def files(*names):
        paths = (written(table, tmp_path / f"{name}.csv") for name in names)
        return sest.compare(*paths, "y", max_depth=0)

    def arms(control, treated):
        return sest.experiment(table, "y", arm="g", control=control, treated=treated, max_depth=0)

    assert follows(by("g", "a", "b", data=table[:300]), by("g", "a", "b"))
    for compared in (by, apart):
        assert follows(compared("year", 2014, 2015), compared("year", 2014, 2015))
        assert not follows(compared("year", 2014, 2015), compared("year", 2016, 2017))
        assert not follows(compared("g", "a", "b"), compared("g", "a", "c"))
    assert follows(files("east", "west"), files("east", "west"))
    assert not follows(files("east", "west"), files("west", "east"))
    assert not follows(files("o 2014", "o 2015"), files("o 2016", "o 2017"))
    assert follows(arms("a", "b"), arms("a", "b"))
    assert not follows(arms("a", "b"), arms("a", "c"))
    assert not follows(arms("a", "b"), arms("c", "b"))


@pytest.mark.parametrize(
    ("column", "first", "second", "is_same"),
    [
        ("kind", "B2B", "B2C", False),
        ("area", "Region 1", "Region 2", False),
        ("town", "Sun Valley", "Sun City", False),
        ("store", 1, 2, False),
        ("store", 2001, 2002, False),
        ("member", True, False, False),
        ("store", 1, 1.0, True),
        ("fiscal_year", 2024, 2025, True),
        ("OrderMonth", 1, 2, True),
        ("batch", "2025-01", "2025-02", True),
        ("batch", pd.Timestamp("2025-01-05"), pd.Timestamp("2025-01-12"), True),
    ],
)
def test_a_value_of_all_rows_is_a_filter_unless_it_is_a_period(
    simple, follows, column, first, second, is_same
):
    assert follows(*(simple.assign(**{column: own}) for own in (first, second))) == is_same


def test_a_note_belongs_to_the_filters_of_an_ibis_table(simple, follows):
    ibis = pytest.importorskip("ibis")
    connection = ibis.duckdb.connect(threads=1)
    connection.con.register("given", simple.assign(day=pd.date_range("2024-01-01", periods=600)))
    connection.con.execute("CREATE TABLE orders AS SELECT * FROM given")
    t = connection.table("orders")
    assert follows(t.filter(t.g == "a"), t.filter(t.g == "a"))
    assert follows(t.filter(t.day < "2025-01-05"), t.filter(t.day < "2025-02-05"))
    assert not follows(t.filter(t.g == "a"), t)
    assert not follows(t.filter(t.y > 1), t.filter(t.y > -1))
    assert not follows(t.filter(t.g.isin(["a", "b"])), t.filter(t.g.isin(["a", "c"])))


@pytest.mark.parametrize(
    ("first", "second", "is_same"),
    [
        ("store_1001", "store_1002", False),
        ("store_1_2025-01-05", "store_2_2025-01-05", False),
        ("store_11_05-01-2025", "store_12_05-01-2025", False),
        ("store_11_Jan_5_2025", "store_12_Jan_5_2025", False),
        ("2025-01-05_1001", "2025-01-05_1002", False),
        ("sales.west", "sales.central", False),
        ("west/sales", "central/sales", False),
        ("west/data/sales", "central/data/sales", False),
        ("o_05-01-2025", "o_12-01-2025", True),
        ("o Q1 2025", "o Q2 2025", True),
        ("o 5 Jan 2025", "o 12 Jan 2025", True),
        ("o Jan 5, 2025", "o February 12, 2025", True),
        ("o_20250105", "o_20250112", True),
        ("o_2025-01-05T0900", "o_2025-02-05T1000", True),
        ("o_2025-W01", "o_2025-W02", True),
        ("o_week_1", "o_week_2", True),
        ("2025/01/o", "2025/02/o", True),
        ("o", "o (2)", True),
    ],
)
def test_files_are_one_source_if_only_dates_differ(
    simple, follows, tmp_path, first, second, is_same
):
    paths = (written(simple, tmp_path / f"{name}.csv") for name in (first, second))
    assert follows(*paths) == is_same


def test_notes_move_with_their_project_and_outlast_another_working_folder(
    simple, follows, tmp_path, monkeypatch
):
    def fitted(folder, path):
        monkeypatch.chdir(folder)
        return sest.build(path, "y", max_depth=0)

    here, moved = (written(simple, tmp_path / own / "o.csv") for own in ("here", "moved"))
    assert follows(fitted(here.parent, "o.csv"), fitted(moved.parent, "o.csv"))
    assert follows(fitted(here.parent, "o.csv"), fitted(tmp_path, here))


def test_only_a_named_source_may_gain_a_second_value(simple, follows, tmp_path):
    tables = simple.assign(country="US"), simple.assign(country=["US"] * 590 + ["Canada"] * 10)
    assert not follows(*tables)
    assert follows(*(written(own, tmp_path / f"o ({at}).csv") for at, own in enumerate(tables)))


def test_notes_on_other_rows_are_said_beside_ones_own(simple, tmp_path):
    for team in "ab":
        kept(simple[simple.g == team], file := tmp_path / "notes.json").pin(team)
    assert "has 1 pin" in kept(simple[simple.g == "a"], file)._status["notice"]


def test_a_tab_of_two_periods_is_of_the_source_that_it_came_from(simple, tmp_path):
    table = simple.assign(day=pd.date_range("2024-01-01", periods=600))
    for name in ("west", "east"):
        explorer = kept(written(table, tmp_path / f"{name}.csv"), tmp_path / "notes.json")
        explorer._reply("tree", "y", between={"by": "day", "before": "2024", "after": "2025"})
        explorer.pin(name)
    assert [pin["note"] for pin in kept(tmp_path / "west.csv", tmp_path / "notes.json").pins] == [
        "west"
    ]


def test_a_tab_that_is_opened_again_has_its_own_notes(simple, tmp_path):
    def with_tab(table):
        explorer = kept(table, tmp_path / "notes.json")
        explorer._reply("tree", "y", change={"kpi": "sum(y)"})
        return explorer

    first = with_tab(simple)
    first.pin("old")
    first._reply("undo", "sum(y)")
    assert with_tab(simple[simple.g == "a"]).pins == []
    again = with_tab(simple)
    assert [pin["note"] for pin in again.pins] == ["old"]
    again.pin("new")
    assert notes_in(tmp_path / "notes.json") == ["new"]
