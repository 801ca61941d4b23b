"""The saved file: JSON with a version and a checksum. docs/format.md describes it."""

import hashlib
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
from msgspec.structs import replace

from .._aggregate.memory.source import MemoryMembers, fingerprint
from .._engine.fitted_tree import FittedTree
from .._engine.rejoining import rejoined
from .._explain.figures import STANCES
from .._explain.gate import without_identifiers
from .._model.record import Record
from .._model.selections import segment_id
from .._model.state import State
from .._questions.catalogue import QUESTIONS
from .._stats.moments import ROWS
from .._utils.errors import MAX_SAVED_BYTES, MAX_SAVED_NESTING, SestError
from .._utils.files import check_extension, local_path, write_atomically
from .arrays import array_from_json, array_to_json, packed, unpacked
from .migration import migrated

VERSION = 4
_HEAD = re.compile(rb'\{\s*"format":\s*"sest-widget",\s*"version":\s*(\d{1,9})\s*,')


class _SavedRows(msgspec.Struct):
    count: int
    fingerprint: str
    home: str
    sides: str | None = None


class _Tree(msgspec.Struct):
    name: str
    record: Record
    rows: _SavedRows | None
    segments: list[dict[str, Any]]  # for other readers: all of it follows from the record


class _Content(msgspec.Struct):
    trees: list[_Tree]
    explorer: State | None


def save(
    path: str | os.PathLike[str], trees: Mapping[str, FittedTree], state: State | None
) -> None:
    """Write the trees, and an explorer's state if there is one."""
    check_extension(path, "a file for sest.load", ".sest", ".json")
    saved = [
        _Tree(name, _record(tree), _rows(tree), _segments(tree)) for name, tree in trees.items()
    ]
    content = msgspec.json.encode(_Content(saved, state), enc_hook=array_to_json)
    if len(content) > MAX_SAVED_BYTES - 200:
        raise SestError("The tree is too large to save. Lower max_depth, or raise min_size.")
    write_atomically(path, _head(content) + content + b"}")


def _record(tree: FittedTree) -> Record:
    record = tree.with_answers()
    return Record(without_identifiers(record.definition), record.sums)


def _head(content: bytes, version: int = VERSION) -> bytes:
    digest = hashlib.sha256(content).hexdigest()
    return f'{{"format":"sest-widget","version":{version},"sha256":"{digest}","content":'.encode()


def _segments(tree: FittedTree) -> list[dict[str, Any]]:
    explanation, definition = tree.explanation, tree.definition
    figures, contrasts = explanation.figures, explanation.contrasts
    return [
        {
            "id": segment_id(node.path),
            "depth": len(node.path),
            "path": node.path,
            "label": explanation.labels[at],
            "size": int(figures.size[at]),
            "mean": float(figures.mean[at]),
            "stance": STANCES[figures.stance[at]],
            "score": node.score,
            "profiles": {name: explanation.profile(at, name) for name in explanation.dimensions},
            "kpi": definition.kpi.name,
            "effects": [(effect.column, effect.z) for effect in contrasts.effects(at, 0)],
            "children": [
                segment_id(definition.nodes[c].path) for c in explanation.shape.children[at]
            ],
        }
        for at, node in enumerate(definition.nodes)
    ]


def _rows(tree: FittedTree) -> _SavedRows | None:
    members = tree.members
    if not isinstance(members, MemoryMembers):
        return None
    digest = members.saved_fingerprint
    if digest is None:
        assert members.frame is not None
        digest = fingerprint(tree.definition, members.frame, members.sides)
    sides = None if members.sides is None else packed(members.sides, "i1")
    return _SavedRows(len(members.home), digest, packed(members.home, "<i4"), sides)


def read(path: str | os.PathLike[str], data: Any) -> tuple[dict[str, FittedTree], State | None]:
    """The saved trees, joined to their table if it is given, and any explorer's state."""
    file = local_path(path)
    raw, version = _content(file)
    try:
        if version < VERSION:
            raw = msgspec.json.encode(migrated(msgspec.json.decode(raw), version))
        content = msgspec.json.decode(raw, type=_Content, dec_hook=array_from_json)
        trees = {
            saved.name: FittedTree(_with_details(saved.record), _members(saved))
            for saved in content.trees
        }
        _check_whole(trees, content.explorer or State.start(trees))
    except Exception as error:
        raise SestError(f"{file.name!r} is damaged ({error!r}). Use another copy.") from error
    if data is not None:
        trees = {name: rejoined(tree, data) for name, tree in trees.items()}
    return trees, content.explorer


def _with_details(record: Record) -> Record:
    """With the question's own parts as its structs, and not as plain JSON data."""
    definition, question = record.definition, QUESTIONS[record.definition.question]
    selections = [
        replace(each, details=msgspec.convert(each.details, question.insight_details_type))
        if each.details
        else each
        for each in definition.selections
    ]
    details = definition.details
    if details is not None:  # a kind may have had none when the file was saved
        details = msgspec.convert(details, question.details_type)
    return record.defined(details=details, selections=selections)


def _check_whole(trees: Mapping[str, FittedTree], state: State) -> None:
    """Use every part once, so that whatever does not fit together fails now and not later."""
    named = {state.kpi, *(pin.kpi for pin in state.pins)}
    if not named <= trees.keys() or state.places.keys() != trees.keys():
        raise ValueError("the explorer's KPIs are not its trees")
    for name, tree in trees.items():
        explanation, definition = tree.explanation, tree.definition
        _segments(tree)
        for at in range(len(definition.segments)):
            explanation.rule_text(at)
        paths = {segment.path for segment in definition.segments}
        if answers := tree.record.sums.answers:
            lines = {len(answers.drivers), *(len(by.sums) for by in answers.breakdowns.values())}
            if lines != {len(paths)} or answers.breakdowns.keys() - definition.features.keys():
                raise ValueError("the breakdowns are not those of the tree")
        place = state.places[name]
        if not 0 <= place.index < len(place.history) or not paths.issuperset(state.paths(name)):
            raise ValueError("the explorer has been to a segment that does not exist")


def _content(file: Path) -> tuple[bytes, int]:
    try:
        if file.stat().st_size > MAX_SAVED_BYTES:
            raise SestError(f"{file.name!r} is over the limit of {MAX_SAVED_BYTES >> 20} MiB.")
        raw = file.read_bytes()
    except OSError as error:
        raise SestError(
            f"{str(file)!r} cannot be read ({error.strerror}). Check the path."
        ) from None
    if not (head := _HEAD.match(raw)):
        raise SestError(f"{file.name!r} is not a file that save() wrote, or its start is damaged.")
    if int(head[1]) > VERSION:
        raise SestError(
            f"{file.name!r} is in format {int(head[1])}, from a newer version of sest-widget. "
            f"This one reads up to format {VERSION}. Upgrade it to open the file."
        )
    version = int(head[1])
    content = raw[len(_head(b"", version)) : -1]
    if raw != _head(content, version) + content + b"}":
        raise SestError(f"{file.name!r} is truncated, damaged or edited. Use another copy.")
    marks = np.frombuffer(re.sub(rb'"(?:[^"\\]++|\\.)*+"|[^][{}"]++', b"", content), np.uint8)
    if np.where(np.isin(marks, list(b"[{")), 1, -1).cumsum().max(initial=0) > MAX_SAVED_NESTING:
        raise SestError(f"{file.name!r} is nested more than {MAX_SAVED_NESTING} deep.")
    return content, version


def _members(saved: _Tree) -> MemoryMembers | None:
    if saved.rows is None:
        return None
    home = unpacked(saved.rows.home, "<i4", saved.rows.count)
    sides = None if saved.rows.sides is None else unpacked(saved.rows.sides, "i1", len(home))
    sizes = saved.record.sums.stats.kpi[: len(saved.record.definition.nodes), :, ROWS].sum(axis=1)
    rows = np.bincount(home + 1, minlength=len(sizes) + 1)[1:]
    has_counts = saved.record.definition.kpi.count is not None
    if len(rows) > len(sizes) or (rows > sizes if has_counts else rows != sizes).any():
        raise ValueError("the membership does not match the sizes")
    return MemoryMembers(home, None, sides, saved.rows.fingerprint)
