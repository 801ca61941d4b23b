"""The trees of an explorer as they are reshaped, and the pins that follow their segments."""

from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from typing import NamedTuple

from msgspec.structs import replace

from ._anchors import anchor_of, find
from ._autosave import Request, Reshaping, Work
from ._errors import SestError
from ._model.record import Edit
from ._model.selections import segment_id
from ._model.state import Anchor, Orphan, Pin
from ._model.views import Asking
from ._tree.asking_again import between, rebuilt
from ._tree.tree import SegmentTree
from ._types import Path


class _Version(NamedTuple):
    """A tab's tree, and how it came from the one before."""

    tree: SegmentTree
    edits: tuple[Reshaping, ...] = ()  # all that the tree has
    unplaced: tuple[Reshaping, ...] = ()  # edits of another tree, whose segments this one lacks
    request: Request | None = None  # if it is a new search
    path: Path = ()  # at and below which it differs


class Session:
    """For each tab, its tree after each change. A segment is known across them by its anchor."""

    def __init__(self, trees: Mapping[str, SegmentTree]) -> None:
        self._versions = {str(name): [_Version(tree)] for name, tree in trees.items()}
        self._with_filters: dict[str, SegmentTree] = {}  # by tab, as `drawn` has them
        self._requests: list[Request] = []  # in order, with any of an earlier run that now fail

    @property
    def trees(self) -> dict[str, SegmentTree]:
        return {name: versions[-1].tree for name, versions in self._versions.items()}

    @property
    def families(self) -> dict[str, str]:
        """By tab, the family of its question."""
        return {name: tree._built.question.family for name, tree in self.trees.items()}

    @property
    def drawn(self) -> dict[str, SegmentTree]:
        """The trees, each with every filter that was asked of it since its last change."""
        return self.trees | self._with_filters

    @property
    def unplaced(self) -> list[Reshaping]:
        return [edit for versions in self._versions.values() for edit in versions[-1].unplaced]

    def work(self, pins: Iterable[Orphan]) -> Work:
        """All that a reader has made."""
        edits = [edit for versions in self._versions.values() for edit in versions[-1].edits]
        return Work(
            pins=tuple(pins), edits=(*edits, *self.unplaced), requests=tuple(self._requests)
        )

    def include(self, kpi: str, path: Path) -> None:
        """Add the segment at a path to `drawn`. It is an error if there can be none."""
        self._with_filters[kpi] = self.drawn[kpi]._including([path])

    def undoable(self) -> list[str]:
        """The tabs that were changed, or opened, here."""
        return [name for name, own in self._versions.items() if own[1:] or self._is_opened(name)]

    def closable(self) -> list[str]:
        """Those that an undo would close."""
        return [name for name in self.undoable() if len(self._versions[name]) == 1]

    def _is_opened(self, kpi: str) -> bool:
        return self._versions[kpi][0].request is not None

    def apply(self, asking: Asking) -> tuple[str, Path | None]:
        """Give the tab to show, and the path at and below which it has changed, if it has."""
        kpi = asking.kpi
        if asking.ask == "undo":
            asked_on = self._versions[kpi][0].request
            path = self._undo(kpi)
            if kpi in self._versions:
                return kpi, path
            others = [asked_on.kpi] if asked_on else []
            return next(name for name in (*others, *self._versions) if name in self._versions), None
        if asking.ask == "tree":
            segment = self.anchored(Pin(kpi, asking.path)) if asking.between else None
            return self._ask(
                Request(kpi, self.families[kpi], asking.change, asking.between, segment)
            ), ()
        edit = Edit("prune" if asking.ask == "prune" else "split", asking.path, asking.by)
        self._add(kpi, self._edited(kpi, self._versions[kpi][-1], edit))
        return kpi, edit.path

    def _ask(self, request: Request) -> str:
        """Search again, and give the tab that has the new tree. A rebuilt one keeps its edits."""
        kpi, last = request.kpi, self._versions[request.kpi][-1]
        if request.change and request.change.kpi is None:
            version = _Version(rebuilt(last.tree, request.change))
            version = self._replayed(
                kpi, version, (*last.edits, *last.unplaced), request.change.ignore
            )
            self._add(kpi, version._replace(request=request, path=()))
        elif request.change:
            name = last.tree.kpi
            sides = kpi.removeprefix(name).rstrip("′") if kpi.startswith(f"{name}: ") else ""
            kpi = self._open(rebuilt(last.tree, request.change), request, sides)
        elif (
            request.between
            and request.segment
            and (path := self._find(request.segment)) is not None
        ):
            segment = self.drawn[kpi]._segment_at(path)
            change = between(segment, request.between)
            inside = f" ({segment.title})" if path else ""
            kpi = self._open(change, request, f": {' → '.join(change._definition.sides)}{inside}")
        else:
            raise SestError("That segment is not in the tree.")
        self._requests.append(request)
        return kpi

    def _undo(self, kpi: str) -> Path:
        """Take back a tab's last change, or else close it. Give the path below which it differs."""
        if kpi not in self.undoable():
            raise SestError("There is nothing to undo.")
        self._with_filters.pop(kpi, None)
        version = self._versions[kpi].pop()
        if not self._versions[kpi]:
            del self._versions[kpi]
        self._requests = [request for request in self._requests if request is not version.request]
        return version.path

    def resume(self, work: Work) -> None:
        """Do the work of an earlier run again, wherever its tabs and segments still are."""

        def replay(kpi: str) -> None:
            for edit in work.on({kpi: self.families[kpi]}).edits:
                last = self._versions[kpi][-1]
                version = self._replayed(kpi, last, [edit])
                if version.tree is last.tree:  # there is nothing to undo
                    self._versions[kpi][-1] = version
                else:
                    self._add(kpi, version)

        for kpi in self.trees:
            replay(kpi)
        for request in work.requests:
            if self.families.get(request.kpi) == request.family:
                try:
                    if (kpi := self._ask(request)) != request.kpi:
                        replay(kpi)
                except SestError:
                    self._requests.append(request)

    def _add(self, kpi: str, version: _Version) -> None:
        self._versions[kpi].append(version)
        self._with_filters.pop(kpi, None)

    def _open(self, tree: SegmentTree, request: Request, ending: str) -> str:
        """A new tab, with a name that no other has."""
        name = tree.kpi + ending
        while name in self._versions:
            name += "′"
        self._versions[name] = [_Version(tree, request=request)]
        return name

    def _edited(self, kpi: str, version: _Version, edit: Edit) -> _Version:
        tree = version.tree
        tree._resolved(segment_id(edit.path))  # which must be a node
        anchor, family = anchor_of(tree._shared.explanation, edit.path), tree._built.question.family
        made = Reshaping(kpi, anchor.title, anchor.rule, edit, anchor.exact, family)
        return _Version(
            tree._edited(edit), (*version.edits, made), version.unplaced, None, edit.path
        )

    def _replayed(
        self,
        kpi: str,
        version: _Version,
        edits: Iterable[Reshaping],
        left_out: Collection[str] = (),
    ) -> _Version:
        """With each edit of another tree, wherever its segment is in this one."""
        for earlier in edits:
            explanation = version.tree._shared.explanation
            anchor = Anchor(earlier.title, earlier.rule, earlier.exact)
            with suppress(SestError):
                path = find(explanation, anchor, explanation.definition.nodes)
                if path is not None and earlier.edit.by not in left_out:
                    version = self._edited(kpi, version, replace(earlier.edit, path=path))
                    continue
            version = version._replace(unplaced=(*version.unplaced, earlier))
        return version

    def anchored(self, pin: Pin) -> Orphan:
        """A pin, by what its segment is rather than where."""
        anchor = self._anchor(pin.kpi, pin.path)._asdict()
        return Orphan(
            pin.kpi, note=pin.note, family=self.families[pin.kpi], views=pin.views, **anchor
        )

    def place(self, anchored: Iterable[Orphan]) -> tuple[list[Pin], list[Orphan]]:
        """The pins whose segments are in the trees now, and the others.

        Notes that come to one segment are joined.
        """
        placed: dict[tuple[str, Path], list[Orphan]] = {}
        orphans = []
        for pin in anchored:
            if (path := self._find(pin)) is None:
                orphans.append(pin)
            else:
                placed.setdefault((pin.kpi, path), []).append(pin)
        pins = [
            Pin(
                kpi,
                path,
                "\n".join(dict.fromkeys(own.note for own in same if own.note)),
                tuple(dict.fromkeys(view for own in same for view in own.views)),
            )
            for (kpi, path), same in placed.items()
        ]
        return pins, orphans

    def _anchor(self, kpi: str, path: Path) -> Anchor:
        # An orphan's title is shown on pages, so it is the one that has passed the gate.
        return anchor_of(self.drawn[kpi]._shared.explanation, path)

    def _find(self, pin: Orphan) -> Path | None:
        if pin.kpi not in self._versions:  # its tab was closed
            return None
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
