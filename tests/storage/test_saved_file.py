"""Saved files open whole, or fail with our own error."""

import hashlib
import json
import os
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sest_widget as sest
from sest_widget._storage import saved_file as _storage
from sest_widget._utils.errors import SestError

from ..helpers import calls, remote

FILES = Path(__file__).parents[1] / "files"
SAVED = (FILES / "format-1.sest").read_bytes()


def assert_same(tree, other):
    pd.testing.assert_frame_equal(tree.to_frame(), other.to_frame())
    assert (type(tree), tree.notes) == (type(other), other.notes)
    for a, b in zip(tree.nodes, other.nodes, strict=True):
        assert (a.summary, a.profiles, list(a.indices)) == (b.summary, b.profiles, list(b.indices))
        assert (a.effects.to_dict(), a.rule.to_sql()) == (b.effects.to_dict(), b.rule.to_sql())


@pytest.mark.parametrize("method", ["guided", "paper"])
def test_a_tree_opens_with_or_without_its_table(awkward, tmp_path, method):
    table, path = awkward.head(900), tmp_path / "t.sest"
    tree = sest.build(table, "y", method=method, max_depth=2, weight="w", dimensions=["flag"])
    tree.save(path)
    alone = sest.load(path)
    assert_same(tree, alone)
    assert alone.assign(awkward).equals(tree.assign(awkward))
    with pytest.raises(ValueError, match="data=table"):
        alone.root.rows()
    alone.save(path)
    assert (
        sest.load(path, data=table.convert_dtypes())
        .leaves[0]
        .rows()
        .index.equals(tree.leaves[0].rows().index)
    )
    for other in (
        table[::-1],
        table.head(899),
        table.assign(n3=table.n3 + 1),
        table.drop(columns="n3"),
    ):
        with pytest.raises(ValueError, match="not the table"):
            sest.load(path, data=other)


def test_a_comparison_opens(orders, tmp_path):
    sides = orders[:3000], orders[3000:]
    change = sest.compare(*sides, "profit", measure="total")
    change.save(tmp_path / "c.sest")
    loaded = sest.load(tmp_path / "c.sest", data=sides)
    assert_same(change, loaded)
    assert len(loaded.leaves[0].rows().loc["after"]) == change.leaves[0].size_after
    with pytest.raises(ValueError, match="not the table"):
        sest.load(tmp_path / "c.sest", data=(orders[:100], orders[100:]))


def test_format_1_opens_whole():
    explorer = sest.load(FILES / "format-1.sest")
    assert (explorer.kpi, explorer.path, explorer.history_index) == ("guided", (1,), 1)
    assert explorer.history == [(), (1,), (0,)]
    assert explorer.pins == [{"kpi": "guided", "path": (1,), "note": "Look here"}]
    saved = json.loads(SAVED)["content"]["trees"]
    assert [tree["name"] for tree in saved] == ["guided", "paper", "change"]
    for written in saved:
        explorer.kpi = written["name"]
        for node, record in zip(explorer.tree.nodes, written["segments"], strict=True):
            assert (node.id, node.size, node.stance) == (
                record["id"],
                record["size"],
                record["stance"],
            )
            assert (node.label, len(node.indices)) == (record["label"], record["size"])
            assert node.mean == pytest.approx(record["mean"])
            assert node.effects.to_dict() == pytest.approx(dict(record["effects"]))


def test_format_1_takes_its_own_table_and_gains_the_new_answers():
    table = calls()
    with pytest.raises(ValueError, match="data=table"):
        sest.load(FILES / "format-1-calls.sest").root.by("team")
    tree = sest.load(FILES / "format-1-calls.sest", data=table)
    assert [set(leaf.rows().talk.str[:2]) for leaf in tree.leaves] == [{"00"}, {"01"}]
    assert tree.root.by("team")["mean"].to_dict() == pytest.approx(
        table.groupby("team").y.mean().to_dict()
    )
    assert set(tree.root.drivers.index[:2]) == {"talk (hour)", "used"}
    assert [child.size for child in tree.split("0", "team").root.children] == [80] * 3


@pytest.mark.parametrize("name", ["format-2.sest", "format-3.sest"])
def test_later_formats_open_whole(name):
    table, explorer = calls(), sest.load(FILES / name)
    assert explorer.pins == [{"kpi": "level", "path": (1,), "note": "Look here"}]
    means = table.groupby("team").y.mean()
    assert [child.mean for child in explorer.tree.root.children] == pytest.approx(list(means))
    assert explorer.tree.root.by("used: a").total.sum() == pytest.approx(table.y.sum())
    assert list(explorer.tree.assign(table).str[:3]) == ["0.0", "0.1", "0.2"] * 80
    explorer.kpi = "change"
    assert explorer.tree.root.by("team").contribution.to_dict() == pytest.approx(
        {"p": 0, "q": 160, "r": 0}
    )


@settings(max_examples=300)
@given(
    st.integers(0, 130) | st.integers(0, len(SAVED) - 1),
    st.binary(max_size=3),
    st.sampled_from([0, 1, 5, len(SAVED)]),
)
def test_damage_anywhere_raises_our_error(tmp_path, at, inserted, removed):
    damaged = SAVED[:at] + inserted + SAVED[at + removed :]
    if damaged != SAVED:
        (tmp_path / "d.sest").write_bytes(damaged)
        with pytest.raises(SestError):
            sest.load(tmp_path / "d.sest")


def signed(content):
    digest = hashlib.sha256(content).hexdigest().encode()
    return (
        b'{"format":"sest-widget","version":1,"sha256":"'
        + digest
        + b'","content":'
        + content
        + b"}"
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SAVED[:-100], "truncated"),
        (b'{"cells": []}', "not a file that save"),
        (
            json.dumps(json.loads(SAVED) | {"version": _storage.VERSION + 1}).encode(),
            "newer version",
        ),
        (signed(b"[" * 100_000 + b"]" * 100_000), "nested"),
        (signed(b'{"trees": [], "explorer": null}'), "damaged"),
        (
            signed(
                json.dumps(json.loads(SAVED)["content"])
                .replace('"index": 1', '"index": 9')
                .encode()
            ),
            "damaged",
        ),
    ],
    ids=range(6),
)
def test_errors_say_what_is_wrong(tmp_path, content, message):
    (tmp_path / "d.sest").write_bytes(content)
    with pytest.raises(SestError, match=message):
        sest.load(tmp_path / "d.sest")


def test_size_limit(monkeypatch):
    monkeypatch.setattr(_storage, "MAX_SAVED_BYTES", 1000)
    with pytest.raises(SestError, match="limit"):
        sest.load(FILES / "format-1.sest")


def test_a_failed_write_leaves_the_old_file(tree, tmp_path, monkeypatch):
    def fail(_):
        raise OSError("disk full")

    (tmp_path / "t.sest").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match="disk full"):
        tree.save(tmp_path / "t.sest")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("name", ["format-1.sest", "format-2.sest", "format-2-cells.sest"])
def test_an_earlier_tree_keeps_its_labels_and_opens_on_its_findings(name):
    loaded = sest.load(FILES / name)
    for saved in json.loads((FILES / name).read_bytes())["content"]["trees"]:
        loaded.kpi = saved["name"]
        assert [node.label for node in loaded.tree] == [own["label"] for own in saved["segments"]]
        assert loaded.tree.insights() == loaded.tree.findings()


@pytest.mark.parametrize(
    ("how", "name"),
    [("save", "t.xlsx"), ("save", "t.HTML"), ("to_html", "t.pdf"), ("to_html", "t.sest")],
)
def test_an_extension_of_another_format_is_refused(tree, tmp_path, how, name):
    for saved in (tree, sest.explore(tree)):
        with pytest.raises(ValueError, match=f"not a .{name[2:].lower()} file"):
            getattr(saved, how)(tmp_path / name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("left_out", ["where", "blank", "refresh"])
def test_an_insights_members_come_back_though_some_rows_are_left_out(rng, tmp_path, left_out):
    who = rng.integers(0, 300, 3000)
    table = pd.DataFrame(
        {
            "customer": [f"C{at:03}" for at in who],
            "g": rng.choice([*"abcd"], 3000),
            "via": ["web", "shop"] * 1500,
        }
    )
    table["y"] = (rng.lognormal(0, 2, 300)[who] * rng.gamma(5, 10, 3000)).round(2)
    if left_out == "blank":
        table["y"] = table.y.where(table.g == "a")
    tree = sest.build(table, "sum(y)", where=None if left_out == "blank" else "g = 'a'")
    tree = tree.refresh(table) if left_out == "refresh" else tree
    [few] = (each for each in tree.insights() if each.title.endswith("customers"))
    tree.save(tmp_path / "t.sest")
    assert sest.load(tmp_path / "t.sest", data=table)[few.id].rows().equals(few.rows())


def test_a_comparison_in_a_database_is_loaded_with_its_one_table(orders, tmp_path):
    table, sides = remote(orders), ("2024", (pd.Timestamp("2025-02-01"), None))
    change = sest.compare(*sides, "profit", data=table, by="date", max_depth=0)
    change.save(tmp_path / "c.sest")
    again = sest.load(tmp_path / "c.sest", data=table)
    assert again.root.rows().count().execute() == change.root.size
