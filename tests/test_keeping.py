"""Nothing a person wrote is lost, through edits, reruns and new data."""

import json

import pytest

import sest_widget as sest

from .helpers import shape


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


def test_the_copied_code_rebuilds_the_tree(orders):
    explorer = sest.explore(orders, "profit", max_depth=3, ignore=["age"])
    for edit in (("prune", (0,)), ("split", (1,), "region"), ("split", (0,))):
        ask(explorer, *edit)
    names = {"sest": sest, "table": orders}
    exec(json.loads(explorer._payload)["trees"][0]["code"], names)
    assert shape(names["tree"]) == shape(explorer.tree)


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
