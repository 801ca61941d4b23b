"""Nothing a person wrote is lost, through edits, reruns and new data."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sest_widget as sest

from .helpers import calls, shape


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
