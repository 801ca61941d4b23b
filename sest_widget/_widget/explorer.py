"""The widget. js/state/store.ts keeps the same traversal rules, for when there is no kernel."""

import os
import warnings
from collections.abc import Mapping
from typing import Any, Literal
from weakref import WeakKeyDictionary

import anywidget
import msgspec
import traitlets

from .._model.selections import conditions_in
from .._model.state import Mark, Orphan, Pin, Place, State
from .._model.views import SHOWN_AS, Asking, Period, View
from .._report.assets import asset
from .._report.gated_tree import GatedTree
from .._report.outline import outline_html
from .._report.page import page_html, write_page
from .._report.payload import widget_payload
from .._storage.autosave import Autosave
from .._storage.saved_file import save
from .._tree.segment import Segment
from .._tree.tree import SegmentTree
from .._utils.errors import SestError, did_you_mean
from .._utils.types import Path
from .jupyter import Vega, identity
from .replies import reply
from .session import Session
from .traits import PinnedViews, ending_at, is_step, pin_traits, views_trait

_START = {"history": [()], "index": 0}
#: For each tree, what was sent of its segments, by path. A new filter leaves that as it is.
KnownSegments = WeakKeyDictionary[SegmentTree, dict[Path, dict[str, Any]]]


class Explorer(anywidget.AnyWidget):
    """An interactive view of one or more segment trees. Made by `explore`.

    Every trait is two-way, and everything works with no browser attached.

    Attributes
    ----------
    kpi : str
        The tree on show. Each tree remembers its own `path` and `history`.
    path : tuple
        The selected segment. Setting it adds a step to `history`.
    history : list of tuple
        The paths visited in this tree, in order.
    history_index : int
        The position of `path` in `history`. Setting it replays the traversal.
    pins : list of dict
        The pinned segments, each with a ``"kpi"``, a ``"path"`` and a ``"note"``.
    """

    kpi = traitlets.Unicode().tag(sync=True)
    path = traitlets.Tuple().tag(sync=True)
    history = traitlets.List[Path](default_value=[()]).tag(sync=True)
    history_index = traitlets.CInt().tag(sync=True)
    pins = traitlets.List[dict[str, Any]]().tag(sync=True)

    _places = traitlets.Dict().tag(sync=True)  # by KPI: {"history", "index"}
    _orphans = traitlets.List[dict[str, Any]]().tag(sync=True)  # pins that have no segment
    _views = traitlets.List[dict[str, Any]]().tag(sync=True)  # of pins: {"kpi", "path", "views"}
    _asked = traitlets.Dict().tag(sync=True)  # by `break_down`: {"kpi", "path", "view", "turn"}
    _status = traitlets.Dict().tag(sync=True)  # js/state/types.ts: Status
    _payload = traitlets.Unicode().tag(sync=True)
    _id = traitlets.Unicode().tag(sync=True)  # of its model, which js/hosts/recovery.ts is not told
    _vega = anywidget.WidgetTrait().tag(sync=True)

    def __init__(
        self,
        trees: Mapping[str, SegmentTree],
        state: State | None = None,
        autosave: Autosave | None = None,
        is_choosing: bool = False,
    ) -> None:
        self._session: Session | None = Session(trees)
        self._outlines: list[Any] = []
        self._autosave: Autosave | None = None  # until what it holds is back in place
        self._notice: str | None = None  # on what it does not hold
        self._esm, self._css = asset("widget.js"), asset("widget.css")
        self._is_choosing, self._known_segments = is_choosing, KnownSegments()
        state = state or State.start(map(str, trees))
        pins, orphans = list(state.pins), list(state.orphans)
        if autosave:
            in_file = autosave.read()
            autosave.hold(work := self._session.resume(in_file))
            self._notice = autosave.notice(in_file, work, self._session.families)
            pins, orphans = self._session.place(work.pins)
        self._trees, self._shown, place = self._session.trees, state.kpi, state.places[state.kpi]
        self._drawn = self._session.drawn
        payload = self._new_payload()
        ids = identity(payload)
        super().__init__(
            **ids,
            _id=ids["model_id"],
            _places=msgspec.to_builtins(dict.fromkeys(self._trees, Place()) | state.places),
            kpi=state.kpi,
            history=list(place.history),
            history_index=place.index,
            path=place.history[place.index],
            _payload=payload,
            _vega=Vega.shared(),
            **pin_traits(pins, orphans),
        )
        self._autosave = autosave
        self._report()
        self.on_msg(self._answer)

    @property
    def tree(self) -> SegmentTree:
        """The tree on show, with any edits that were made in the widget."""
        if not self._trees:
            raise SestError("The explorer is closed, and has let go of its trees and their table.")
        return self._trees[self.kpi]

    @property
    def selected(self) -> Segment:
        """The segment at `path`."""
        return self.tree._segment_at(self.path, self._drawn[self.kpi]._fitted)

    def rows(self) -> Any:
        """Return the rows of the selected segment."""
        return self.selected.rows()

    def back(self) -> None:
        """Go one step back in `history`, if there is one."""
        self.history_index = max(self.history_index - 1, 0)

    def forward(self) -> None:
        """Go one step forward in `history`, if there is one."""
        self.history_index = min(self.history_index + 1, len(self.history) - 1)

    def break_down(
        self,
        column: str,
        then: str | None = None,
        *,
        period: Period | None = None,
        measure: Literal["mean", "total", "rows"] | None = None,
    ) -> None:
        """Show the selected segment by a column, as the Break down tab does.

        Parameters
        ----------
        column, then, period
            As for `Segment.by`.
        measure : {"mean", "total", "rows"}, optional
            By default, the KPI as it was asked for.
        """
        if measure not in SHOWN_AS:
            raise SestError(f"measure={measure!r} is not allowed. Use 'mean', 'total' or 'rows'.")
        self.selected.by(column, then, period=period)  # so that a mistake is raised here
        view = View(str(column), None if then is None else str(then), period, SHOWN_AS[measure])
        place = {"kpi": self.kpi, "path": self.path, "turn": self._asked.get("turn", 0) + 1}
        self._asked = place | {"view": msgspec.to_builtins(view)}

    def pin(self, note: str = "") -> None:
        """Pin the selected segment with a note, or replace its note.

        The pin keeps any chart of it that `break_down` last showed.
        """
        here = {"kpi": self.kpi, "path": self.path}
        self.pins = [*self.pins, here | {"note": note}]
        if here.items() <= self._asked.items():
            views = self._pinned_views()
            kept, view = (
                views.get((self.kpi, self.path), ()),
                msgspec.convert(self._asked["view"], View),
            )
            views[self.kpi, self.path] = kept if view in kept else (*kept, view)
            self._views = views_trait(views)

    def to_html(self, path: str | os.PathLike[str], title: str | None = None) -> None:
        """Write a report and the explorer as one page, with the pins and with no rows.

        Parameters
        ----------
        path : str or path
        title : str, optional
            By default, one that names the KPIs.
        """
        write_page(path, *self._for_page(), title)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the trees, the traversal and the pins to a file that `load` resumes."""
        state = self._state()
        save(path, {name: tree._fitted for name, tree in self._kept(state).items()}, state)

    def close(self) -> None:
        """Remove the views, and let go of the table."""
        if getattr(self, "comm", None) is not None:
            self._trees, self._drawn, self._session = {}, {}, None
            self._known_segments = KnownSegments()
            self.layout.close()
        super().close()

    @property
    def _gated(self) -> dict[str, GatedTree]:
        """The trees, for the widget's state and outputs, which a notebook saves."""
        return {name: tree._gated for name, tree in self._drawn.items()}

    def _for_page(self) -> tuple[dict[str, GatedTree], State]:
        state = self._state().for_readers()
        return {name: tree._gated for name, tree in self._kept(state).items()}, state

    def _new_payload(self) -> str:
        known = {
            name: self._known_segments.setdefault(tree, {}) for name, tree in self._trees.items()
        }
        return widget_payload(self._gated, known)

    def _kept(self, state: State) -> dict[str, SegmentTree]:
        """The trees, with just the filters that are pinned or in a history."""
        return {name: tree._including(state.paths(name)) for name, tree in self._trees.items()}

    def _pinned_views(self) -> PinnedViews:
        return {(own.kpi, own.path): own.views for own in msgspec.convert(self._views, list[Pin])}

    def _state(self) -> State:
        places = msgspec.convert(self._places, dict[str, Place])
        views = self._pinned_views()
        marks = msgspec.convert(self.pins, list[Mark])
        pins = tuple(
            Pin(own.kpi, own.path, own.note, views.get((own.kpi, own.path), ())) for own in marks
        )
        return State(self.kpi, places, pins, msgspec.convert(self._orphans, tuple[Orphan, ...]))

    def _known(self, kpi: str, path: Any) -> Path:
        if kpi not in self._trees:
            raise traitlets.TraitError(f"There is no KPI {kpi!r}. {did_you_mean(kpi, self._trees)}")
        assert self._session
        unknown = f"The tree of {kpi!r} has no segment at path {path!r}."
        if not isinstance(path, tuple | list) or not all(map(is_step, path)):
            raise traitlets.TraitError(unknown)
        try:
            self._session.include(kpi, tuple(path))
        except SestError as error:
            reason = f" {error}" if conditions_in(tuple(path)) else ""
            raise traitlets.TraitError(unknown + reason) from None
        if self._session.drawn[kpi] is not self._drawn[kpi]:  # it is a new filter
            self._drawn = self._session.drawn
            self._payload = self._new_payload()
        return self._drawn[kpi]._segment_at(tuple(path)).path

    @traitlets.validate("kpi", "path", "history", "history_index")
    def _check(self, proposal: Any) -> Any:
        name, value = proposal["trait"].name, proposal["value"]
        if name == "kpi":
            self._known(value, ())
        elif name == "path":
            return self._known(self.kpi, value)
        elif name == "history":
            return [self._known(self.kpi, path) for path in value] or [()]
        elif not 0 <= value < len(self.history):
            raise traitlets.TraitError(f"history_index must be from 0 to {len(self.history) - 1}.")
        return value

    @traitlets.validate("pins")
    def _check_pins(self, proposal: Any) -> list[dict[str, Any]]:
        try:
            pins = msgspec.convert(proposal["value"], list[Mark])
        except msgspec.ValidationError as error:
            raise traitlets.TraitError(f"A pin is a dict of kpi, path and note. {error}") from None
        latest = {(pin.kpi, self._known(pin.kpi, pin.path)): pin for pin in pins}
        return [msgspec.structs.asdict(pin) for pin in latest.values()]

    @traitlets.observe("kpi", "path", "history", "history_index")
    def _follow(self, change: Any) -> None:
        """Bring the other traits in line with the one that changed."""
        history, index = self.history, min(self.history_index, len(self.history) - 1)
        wanted = self.path if change["name"] == "path" else None
        if self.kpi != self._shown:
            left, place = self._places[self._shown], self._places[self.kpi]
            set_with_it = self.path != tuple(left["history"][left["index"]])
            wanted, self._shown = self.path if set_with_it else None, self.kpi
            history, index = [tuple(path) for path in place["history"]], place["index"]
        if wanted is not None and wanted != history[index]:
            history, index = [*history[: index + 1], wanted], index + 1
        with self.hold_sync(), self.hold_trait_notifications():
            self._places = self._places | {self.kpi: {"history": history, "index": index}}
            self.history, self.history_index, self.path = history, index, history[index]

    @traitlets.observe("kpi", "path", "pins", "_orphans", "_payload")
    def _redraw_outlines(self, _change: Any) -> None:
        for handle in self._outlines:
            handle.update(self._outline(), raw=True)

    def _outline(self) -> dict[str, str]:
        html = outline_html(self._gated, self._state(), follows=self._id)
        return {"text/html": html, "text/plain": ""}

    def _answer(self, _widget: Any, question: Any, _buffers: Any) -> None:
        """Reply to the browser. No reply is part of the state that a notebook saves."""
        try:
            reply = {"answer": self._reply(**question["question"])}
        except Exception as error:  # the browser is waiting, and must hear of any failure
            reply = {"error": str(error) if isinstance(error, SestError) else repr(error)}
        self.send({"id": question["id"], **reply})

    def _reply(self, ask: str, kpi: str = "", path: Any = (), by: Any = None, **more: Any) -> Any:
        asking = msgspec.convert({"ask": ask, "kpi": kpi, "path": path, "by": by, **more}, Asking)
        if ask == "ping":
            return None
        if ask == "vega":  # from a host that cannot reach the shared copy
            return asset("vega.js")
        if ask == "page":
            return page_html(*self._for_page(), asking.title)
        with self.hold_sync():  # a new filter must reach the browser with the path to it
            path = self._known(kpi, path)
            if ask == "go":
                self.path = path
                return None
        if ask in ("split", "prune", "undo", "tree"):
            return self._reshape(asking)
        return reply(self._drawn[kpi]._segment_at(path), asking)

    def _reshape(self, asking: Asking) -> None:
        """Change the trees, or take a change back. Pins stay with their segments."""
        assert self._session
        anchors, owns = self._anchors(), self._session.owns
        kpi, path = self._session.apply(asking)
        if self._autosave and kpi not in self._trees:  # an earlier run may have closed this tab
            anchors += self._autosave.take_up(lambda pin: pin.kpi == kpi and owns(pin))
        pins, orphans = self._session.place(anchors)
        self._trees, self._is_choosing = self._session.trees, False
        places = {name: self._places.get(name, _START) for name in self._trees}
        if path is not None:
            places[kpi] = ending_at(path, places[kpi])
            for step in places[kpi]["history"]:
                self._session.include(kpi, step)
        self._drawn, self._shown, place = self._session.drawn, kpi, places[kpi]
        with self.hold_sync(), self.hold_trait_notifications():
            self._payload, self._places, self.kpi = self._new_payload(), places, kpi
            self.history, self.history_index = list(map(tuple, place["history"])), place["index"]
            self.path = self.history[self.history_index]
            for name, value in pin_traits(pins, orphans).items():
                setattr(self, name, value)
        self._keep()

    def _anchors(self) -> list[Orphan]:
        assert self._session
        state = self._state()
        return [*map(self._session.anchored, state.pins), *state.orphans]

    @traitlets.observe("pins", "_views", "_orphans")
    def _keep(self, _change: Any = None) -> None:
        problem = None
        if self._autosave and self._session:
            try:
                self._autosave.keep(self._session.work(self._anchors()))
            except (SestError, OSError) as error:
                problem = f"Pins and notes are not being kept. {error}"
                warnings.warn(problem, stacklevel=1)
            else:
                self._notice = None
        self._report(problem)

    def _report(self, problem: str | None = None) -> None:
        if self._session:
            self._status = {
                "undoable": self._session.undoable(),
                "closable": self._session.closable(),
                "isKept": self._autosave is not None,
                "isChoosing": self._is_choosing,
                "problem": problem,
                "notice": self._notice,
                "unplaced": [
                    {"kpi": edit.kpi, "title": edit.title, "by": edit.edit.by}
                    for edit in self._session.unplaced
                ],
            }

    def __repr__(self) -> str:
        return "\n\n".join(map(repr, self._trees.values()))

    def _repr_mimebundle_(self, **kwargs: Any) -> Any:
        data, metadata = super()._repr_mimebundle_(**kwargs) or ({}, {})
        html = outline_html(self._gated, self._state())
        text = "\n\n".join(tree.explanation.outline() for tree in self._gated.values())
        return data | {"text/html": html, "text/plain": text}, metadata

    def _ipython_display_(self) -> None:
        # Without its kernel JupyterLab ignores a widget's own HTML, so the outline follows apart.
        from IPython.display import display

        data, metadata = self._repr_mimebundle_()
        display(data | {"text/html": "<span></span>"}, metadata=metadata, raw=True)  # type: ignore[no-untyped-call]
        self._outlines.append(display(self._outline(), raw=True, display_id=True))  # type: ignore[no-untyped-call]
