"""The trees of an explorer as they are reshaped, and the pins that follow their segments."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import NamedTuple

from msgspec.structs import replace

from ._anchors import anchor_of, find
from ._autosave import Reshaping
from ._errors import SestError
from ._model.record import Edit
from ._model.selections import segment_id
from ._model.state import Anchor, Orphan, Pin
from ._tree.tree import SegmentTree
from ._types import Path


class _Step(NamedTuple):
    """An edit, and the tree that it made."""

    reshaping: Reshaping
    tree: SegmentTree


class Session:
    """For each KPI, its tree after each edit. A segment is known across them by its anchor."""

    def __init__(self, trees: Mapping[str, SegmentTree]) -> None:
        self._first = {str(name): tree for name, tree in trees.items()}
        self._steps: dict[str, list[_Step]] = {name: [] for name in self._first}
        #: By KPI, the family of its question.
        self.families = {name: tree._built.question.family for name, tree in self._first.items()}
        self._with_filters: dict[str, SegmentTree] = {}  # by KPI, as `drawn` has them
        self.unplaced: list[Reshaping] = []  # edits of an earlier run, whose segments are gone

    @property
    def trees(self) -> dict[str, SegmentTree]:
        return {
            name: steps[-1].tree if steps else self._first[name]
            for name, steps in self._steps.items()
        }

    @property
    def drawn(self) -> dict[str, SegmentTree]:
        """The trees, each with every filter that was asked of it since its last edit."""
        return self.trees | self._with_filters

    def include(self, kpi: str, path: Path) -> None:
        """Add the segment at a path to `drawn`. It is an error if there can be none."""
        self._with_filters[kpi] = self.drawn[kpi]._including([path])

    @property
    def edits(self) -> list[Reshaping]:
        made = [step.reshaping for steps in self._steps.values() for step in steps]
        return made + self.unplaced

    def undoable(self) -> list[str]:
        """The KPIs whose trees were edited here."""
        return [name for name, steps in self._steps.items() if steps]

    def edit(self, kpi: str, edit: Edit) -> None:
        self.trees[kpi]._resolved(segment_id(edit.path))  # which must be a node
        anchor = self._anchor(kpi, edit.path)
        reshaping = Reshaping(
            kpi, anchor.title, anchor.rule, edit, anchor.exact, self.families[kpi]
        )
        self._steps[kpi].append(_Step(reshaping, self.trees[kpi]._edited(edit)))
        self._with_filters.pop(kpi, None)

    def undo(self, kpi: str) -> Path:
        """Take back the last edit, and give its path."""
        if not self._steps[kpi]:
            raise SestError("There is nothing to undo.")
        self._with_filters.pop(kpi, None)
        return self._steps[kpi].pop().reshaping.edit.path

    def replay(self, edits: Iterable[Reshaping]) -> None:
        """Make the edits of an earlier run again, wherever their segments still are."""
        for earlier in edits:
            with suppress(SestError):
                explanation = self.trees[earlier.kpi]._shared.explanation
                anchor = Anchor(earlier.title, earlier.rule, earlier.exact)
                if (path := find(explanation, anchor, explanation.definition.nodes)) is not None:
                    self.edit(earlier.kpi, replace(earlier.edit, path=path))
                    continue
            self.unplaced.append(earlier)

    def anchored(self, pin: Pin) -> Orphan:
        """A pin, by what its segment is rather than where."""
        anchor = self._anchor(pin.kpi, pin.path)._asdict()
        return Orphan(pin.kpi, note=pin.note, family=self.families[pin.kpi], **anchor)

    def place(self, anchored: Iterable[Orphan]) -> tuple[list[Pin], list[Orphan]]:
        """The pins whose segments are in the trees now, and the others.

        Notes that come to one segment are joined.
        """
        notes: dict[tuple[str, Path], list[str]] = {}
        orphans = []
        for pin in anchored:
            if (path := self._find(pin)) is None:
                orphans.append(pin)
            else:
                notes.setdefault((pin.kpi, path), []).append(pin.note)
        pins = [
            Pin(kpi, path, "\n".join(dict.fromkeys(filter(None, texts))))
            for (kpi, path), texts in notes.items()
        ]
        return pins, orphans

    def _anchor(self, kpi: str, path: Path) -> Anchor:
        # An orphan's title is shown on pages, so it is the one that has passed the gate.
        return anchor_of(self.drawn[kpi]._shared.explanation, path)

    def _find(self, pin: Orphan) -> Path | None:
        explanation = self.trees[pin.kpi]._shared.explanation
        definition = explanation.definition
        path = find(explanation, pin.anchor, [*definition.nodes, *definition.insights])
        if path is None:
            return None
        try:
            self.include(pin.kpi, path)
        except SestError:  # the table has lost a column of its filter
            return None
        return path
