"""The trees of an explorer as they are reshaped, and the pins that follow their segments."""

import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple, TypeAlias

from msgspec.structs import replace

from .._columns.origins import digest, filters_of, same_spelling
from .._model.origins import Origin
from .._model.record import Edit
from .._model.selections import conditions_in, segment_id
from .._model.state import Anchor, Orphan, Pin
from .._model.views import Asking
from .._read.frames import is_ibis
from .._storage.autosave import Reshaping, TreeRequest, Work
from .._tree.tree import SegmentTree
from .._utils.errors import SestError
from .._utils.types import Path
from .anchors import anchor_of, find, find_pinned
from .rebuilding import between, rebuilt

#: Something that a reader did to the trees.
Step: TypeAlias = Reshaping | TreeRequest


class _Version(NamedTuple):
    """A tab's tree, and how it came from the one before."""

    tree: SegmentTree
    edits: tuple[Reshaping, ...] = ()  # all that the tree has
    unplaced: tuple[Reshaping, ...] = ()  # edits of another tree, whose segments this one lacks
    step: Step | None = None  # that made it
    path: Path = ()  # at and below which it differs


class Session:
    """For each tab, its tree after each change. A segment is known across them by its anchor."""

    def __init__(self, trees: Mapping[str, SegmentTree]) -> None:
        self._versions = {str(name): [_Version(tree)] for name, tree in trees.items()}
        self._with_filters: dict[str, SegmentTree] = {}  # by tab, as `drawn` has them
        self._steps: list[Step] = []  # in order, with any of an earlier run that now fail
        self._turn = 0  # of the last step, or of the last undo

    @property
    def trees(self) -> dict[str, SegmentTree]:
        return {name: versions[-1].tree for name, versions in self._versions.items()}

    @property
    def families(self) -> dict[str, str]:
        """By tab, the family of its question."""
        return {name: tree._fitted.question.family for name, tree in self.trees.items()}

    @property
    def drawn(self) -> dict[str, SegmentTree]:
        """The trees, each with every filter that was asked of it since its last change."""
        return self.trees | self._with_filters

    @property
    def unplaced(self) -> list[Reshaping]:
        return [edit for versions in self._versions.values() for edit in versions[-1].unplaced]

    def work(self, pins: Iterable[Orphan]) -> Work:
        """All that a reader has made. A step that was undone stays only if a tab came of it."""
        kept: list[Step] = []
        for step in reversed(self._steps):
            tab = step.opens if isinstance(step, TreeRequest) and step.opens else step.kpi
            offspring = (own for own in kept if isinstance(own, TreeRequest) and own.opens)
            if step.undone is None or any(
                own.kpi == tab and own.turn < step.undone for own in offspring
            ):
                kept.insert(0, step)
        return _as_work(pins, kept)

    def owns(self, entry: Step | Orphan) -> bool:
        """Whether it was made on a tab like one of these: the same question, of the same rows."""
        if entry.kpi not in self._versions or entry.family not in (None, self.families[entry.kpi]):
            return False
        return entry.origin is None or entry.origin.goes_on_in(self._origin(entry.kpi))

    def _origin(self, kpi: str) -> Origin:
        """That of the tree which a tab opened with, so that notes outlast a rebuild."""
        first = self._versions[kpi][0]
        origin = _origin_of(first.tree)
        if first.step and first.step.origin:  # its rows were taken from another tab's
            return replace(first.step.origin, where=origin.where)
        return origin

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
        return self._versions[kpi][0].step is not None

    def apply(self, asking: Asking) -> tuple[str, Path | None]:
        """Give the tab to show, and the path at and below which it has changed, if it has."""
        kpi, turn = asking.kpi, self._turn + 1
        if asking.ask == "undo":
            asked_on = self._versions[kpi][0].step
            path, self._turn = self._undo(kpi, turn), turn
            if kpi in self._versions:
                return kpi, path
            others = [asked_on.kpi] if asked_on else []
            return next(name for name in (*others, *self._versions) if name in self._versions), None
        if asking.ask == "tree":
            segment = self.anchored(Pin(kpi, asking.path)) if asking.between else None
            request = TreeRequest(kpi, self.families[kpi], asking.change, asking.between, segment)
            kpi, path = self._ask(replace(request, origin=self._origin(kpi), turn=turn)), ()
        else:
            edit = Edit("prune" if asking.ask == "prune" else "split", asking.path, asking.by)
            version = self._edited(kpi, self._versions[kpi][-1], edit)
            self._add(kpi, version, replace(version.edits[-1], origin=self._origin(kpi), turn=turn))
            path = edit.path
        self._turn = turn
        return kpi, path

    def _ask(self, request: TreeRequest) -> str:
        """Search again, and give the tab that has the new tree. A rebuilt one keeps its edits."""
        kpi, last = request.kpi, self._versions[request.kpi][-1]
        if request.change and request.change.kpi is None:
            version, edits = (
                _Version(rebuilt(last.tree, request.change)),
                (*last.edits, *last.unplaced),
            )
            version = self._replayed(kpi, version, edits, request.change.ignore)
            self._add(kpi, version._replace(path=()), request)
            return kpi
        if request.change:
            name = last.tree.kpi
            sides = kpi.removeprefix(name).rstrip("′") if kpi.startswith(f"{name}: ") else ""
            return self._open(rebuilt(last.tree, request.change), request, sides)
        path = self._find(request.segment) if request.segment else None
        if request.between is None or path is None:
            raise SestError("That segment is not in the tree.")
        segment = self.drawn[kpi]._segment_at(path)
        change = between(segment, request.between)
        inside = f" ({segment.title})" if path else ""
        return self._open(change, request, f": {' → '.join(change._definition.sides)}{inside}")

    def _undo(self, kpi: str, turn: int) -> Path:
        """Take back a tab's last change, or else close it. Give the path below which it differs."""
        if kpi not in self.undoable():
            raise SestError("There is nothing to undo.")
        self._with_filters.pop(kpi, None)
        version = self._versions[kpi].pop()
        if not self._versions[kpi]:
            del self._versions[kpi]
        self._steps = [
            replace(own, undone=turn) if own is version.step else own for own in self._steps
        ]
        return version.path

    def resume(self, work: Work) -> Work:
        """Do the work of an earlier run again, in its order, and give what of it belongs here."""
        steps: list[Step] = [*work.edits, *work.requests]
        # Version 2 has no turns, and an edit there may be of a tab that a request opens.
        waiting = [own for own in work.edits if not own.turn and own.kpi not in self._versions]
        events = [(own.turn, own) for own in steps if own not in waiting]
        events += [(own.undone, own) for own in steps if own.undone]
        taken: list[Step] = []
        for turn, step in (
            *sorted(events, key=lambda event: event[0]),
            *((0, own) for own in waiting),
        ):
            self._turn = max(self._turn, turn)
            if turn == step.undone:
                self._undo_again(step)
            elif self.owns(step):
                taken.append(step)
                self._redo(
                    replace(step, family=self.families[step.kpi], origin=self._origin(step.kpi))
                )
        return _as_work(filter(self.owns, work.pins), taken)

    def _redo(self, step: Step) -> None:
        """One that cannot be done now is kept, for the day on which it can."""
        kpi, last = step.kpi, self._versions[step.kpi][-1]
        if isinstance(step, TreeRequest):
            try:
                self._ask(step)
            except SestError:
                self._steps.append(step)
        elif (version := self._replayed(kpi, last, [step])).tree is not last.tree:
            self._add(kpi, version, step)
        else:
            self._steps.append(step)
            if step.undone is None:
                self._versions[kpi][-1] = version

    def _undo_again(self, step: Step) -> None:
        for kpi, (*_, last) in list(self._versions.items()):
            if last.step and (last.step.turn, last.step.undone) == (step.turn, step.undone):
                self._undo(kpi, step.undone or 0)

    def _add(self, kpi: str, version: _Version, step: Step) -> None:
        self._versions.setdefault(kpi, []).append(version._replace(step=step))
        self._with_filters.pop(kpi, None)
        self._steps.append(step)

    def _open(self, tree: SegmentTree, request: TreeRequest, ending: str) -> str:
        """A new tab, with a name that no other has. Its pins know it by that in later runs."""
        name = request.opens or tree.kpi + ending
        while name in self._versions:
            name += "′"
        self._add(name, _Version(tree), replace(request, opens=name))
        return name

    def _edited(self, kpi: str, version: _Version, edit: Edit) -> _Version:
        tree = version.tree
        tree._resolved(segment_id(edit.path))  # which must be a node
        anchor, family = (
            anchor_of(tree._gated.explanation, edit.path),
            tree._fitted.question.family,
        )
        made = Reshaping(kpi, anchor.title, anchor.rule, edit, anchor.exact, family)
        return _Version(
            tree._edited(edit), (*version.edits, made), version.unplaced, path=edit.path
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
            explanation = version.tree._gated.explanation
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
            pin.kpi,
            note=pin.note,
            family=self.families[pin.kpi],
            views=pin.views,
            origin=self._origin(pin.kpi),
            **anchor,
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
        return anchor_of(self.drawn[kpi]._gated.explanation, path)

    def _find(self, pin: Orphan) -> Path | None:
        if pin.kpi not in self._versions:  # its tab was closed
            return None
        tree = self.trees[pin.kpi]
        if (path := find_pinned(tree._gated.explanation, pin.anchor, tree._fitted.feature)) is None:
            return None
        try:
            with warnings.catch_warnings(action="ignore"):  # of values that the new rows lack
                self.include(pin.kpi, path)
        except SestError:  # the table has lost a column of its filter
            return None
        has_lost_its_rows = pin.is_insight and not self.drawn[pin.kpi]._segment_at(path).size
        return None if has_lost_its_rows and conditions_in(path) != pin.conditions else path


def _origin_of(tree: SegmentTree) -> Origin:
    """With what its rows do not show: how its sides were picked, and any filters in a database."""
    fitted, definition = tree._fitted, tree._definition
    origin = definition.origin or Origin(where=same_spelling(definition.options.where))
    if parted_by := fitted.question.parted_by(definition):
        origin = replace(origin, sides=digest(*parted_by))
    if fitted.has_table and is_ibis(table := getattr(fitted.source, "table", None)):
        is_of_two_tables = fitted.question.sides == 2 and not origin.sides
        origin = replace(origin, filters=filters_of(table, with_dates=is_of_two_tables))
    return origin


def _as_work(pins: Iterable[Orphan], steps: Sequence[Step]) -> Work:
    edits = tuple(step for step in steps if isinstance(step, Reshaping))
    requests = tuple(step for step in steps if isinstance(step, TreeRequest))
    return Work(pins=tuple(pins), edits=edits, requests=requests)
