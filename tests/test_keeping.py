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
from sest_widget._formula.translations.slot_filters import rule_filter

from .helpers import calls, shape, tickets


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
    file = shutil.copy(Path(__file__).parent / "files/notes-1.json", tmp_path)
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
    assert "3 pins on this KPI for another table or filter" in other._status["notice"]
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
    file = shutil.copy(Path(__file__).parent / "files/notes-2.json", tmp_path)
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
