"""The trees of an explorer as they are reshaped, and the pins that follow their segments."""

from collections.abc import Iterable, Mapping
from contextlib import suppress

from msgspec.structs import replace

from ._autosave import Reshaping
from ._errors import SestError
from ._model.conditions import Filter
from ._model.record import Edit
from ._model.state import Orphan, Pin
from ._tree.comparison import from_record
from ._tree.tree import SegmentTree
from ._types import Path


class Session:
    """For each KPI, its tree after each edit. A segment is known across them by its rule."""

    def __init__(self, trees: Mapping[str, SegmentTree]) -> None:
        self._first = {str(name): tree for name, tree in trees.items()}
        self._steps: dict[str, list[tuple[Reshaping, SegmentTree]]] = {n: [] for n in self._first}
        self.unplaced: list[Reshaping] = []  # edits of an earlier run, whose segments are gone

    @property
    def trees(self) -> dict[str, SegmentTree]:
        return {name: own[-1][1] if own else self._first[name] for name, own in self._steps.items()}

    @property
    def edits(self) -> list[Reshaping]:
        return [*(done for own in self._steps.values() for done, _ in own), *self.unplaced]

    def undoable(self) -> list[str]:
        """The KPIs whose trees were edited here."""
        return [name for name, own in self._steps.items() if own]

    def edit(self, kpi: str, edit: Edit) -> None:
        tree, anchor = self.trees[kpi], self.anchored(Pin(kpi, edit.path))
        edited = from_record(tree._built.edited(edit))
        self._steps[kpi].append((Reshaping(kpi, anchor.title, anchor.rule, edit), edited))

    def undo(self, kpi: str) -> Path:
        """Take back the last edit, and give its path."""
        if not self._steps[kpi]:
            raise SestError("There is nothing to undo.")
        return self._steps[kpi].pop()[0].edit.path

    def replay(self, edits: Iterable[Reshaping]) -> None:
        """Make the edits of an earlier run again, wherever their segments still are."""
        for own in edits:
            with suppress(SestError):
                if (path := self._find(own.kpi, own.rule, own.title)) is not None:
                    self.edit(own.kpi, replace(own.edit, path=path))
                    continue
            self.unplaced.append(own)

    def anchored(self, pin: Pin) -> Orphan:
        """A pin, by what its segment is rather than where."""
        tree = self.trees[pin.kpi]
        at = next(node._at for node in tree.nodes if node.path == pin.path)
        return Orphan(pin.kpi, tree.nodes[at].title, tree._record.nodes[at].rule, pin.note)

    def place(self, anchors: Iterable[Orphan]) -> tuple[list[Pin], list[Orphan]]:
        """The pins whose segments are in the trees now, and the others."""
        pins, orphans = dict[tuple[str, Path], Pin](), []
        for own in anchors:
            if (path := self._find(own.kpi, own.rule, own.title)) is None:
                orphans.append(own)
                continue
            earlier = pins.get((own.kpi, path), Pin(own.kpi, path)).note
            note = "\n".join(dict.fromkeys(filter(None, (earlier, own.note))))
            pins[own.kpi, path] = Pin(own.kpi, path, note)
        return list(pins.values()), orphans

    def _find(self, kpi: str, rule: Filter, title: str) -> Path | None:
        """By an exact rule in any order. An approximate one needs the same title too."""
        tree = self.trees[kpi]
        for node, segment in zip(tree._record.nodes, tree.nodes, strict=True):
            same = ({*node.rule.all_of}, {*node.rule.none_of}) == ({*rule.all_of}, {*rule.none_of})
            if (same and node.exact) or (segment.title == title and (same or node.exact)):
                return node.path
        return None
