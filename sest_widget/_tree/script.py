"""The Python that makes a tree again. Every name and value in it is a `repr`."""

import datetime
from types import NoneType
from typing import Any, NamedTuple

import msgspec
import numpy as np

from .._model.options import Options
from .._model.record import Definition, Edit
from .._model.selections import before_filters, conditions_in, segment_id
from .._model.views import SHOWN_AS, View
from .._utils.types import Path


class Script(NamedTuple):
    """Lines that leave a tree in the variable `tree`, and how a call would be given its rows."""

    tables: str = "table"  # the arguments before the KPI
    keywords: str = ""  # any others, each after a comma
    setup: tuple[str, ...] = ()  # lines that those need
    lines: tuple[str, ...] = ()

    @classmethod
    def dividing(cls, table: str, by: str, before: object, after: object) -> "Script":
        """For the two sides that a column of one table tells apart."""
        return cls(
            f"{plain_selector(before)!r}, {plain_selector(after)!r}", f", data={table}, by={by!r}"
        )

    @classmethod
    def loading(cls, path: str, table: str | None, tables: int, tab: str | None) -> "Script":
        """For a saved tree, or for one `tab` of a saved explorer."""
        data = f", data={table}" if table else ""
        call = f"sest.load({path!r}{data})"
        lines = [f"tree = {call}"]
        if tab is not None:
            lines = [f"saved = {call}", f"saved.kpi = {tab!r}", "tree = saved.tree"]
        return cls(f"*{table}" if tables == 2 else str(table), lines=tuple(lines))

    def building(self, definition: Definition, call: str) -> "Script":
        """A new tree on the same rows. `call` is as `Question` has it."""
        given = msgspec.structs.asdict(definition.options)
        usual = msgspec.structs.asdict(Options())
        changed = {name: value for name, value in given.items() if value != usual[name]}
        options = "".join(f", {name}={_listed(value)!r}" for name, value in changed.items())
        start = call.format(tables=self.tables, kpi=kpi_code(definition))
        return self._replace(lines=(*self.setup, f"tree = sest.{start}{self.keywords}{options})"))

    def then(self, *lines: str) -> "Script":
        return self._replace(lines=(*self.lines, *lines))

    def edited(self, edit: Edit, title: str) -> "Script":
        """`title` is that of the segment which is edited."""
        arguments = [repr(segment_id(edit.path))]
        if edit.action == "split":
            arguments.append(repr(edit.by))
        if edit.at is not None:
            arguments.append(f"at={_listed(edit.at)!r}")
        return self.then(f"tree = tree.{edit.action}({', '.join(arguments)}){_comment(title)}")

    def selecting(self, path: Path, start_title: str) -> "Script":
        """With a segment in `segment`. The title is of the one that its filters start from."""
        filters = (f"segment = segment.where({text!r})" for text in conditions_in(path))
        start = f"segment = tree[{segment_id(before_filters(path))!r}]{_comment(start_title)}"
        return self.then(start, *filters)

    def exploring(self, view: View | None) -> str:
        """The whole cell, from a script that is `selecting`."""
        lines = ["import sest_widget as sest", "", *self.lines]
        lines += ["explorer = sest.explore(tree)", "explorer.path = segment.path"]
        if view and not view.is_case:
            [measure] = (name for name, shown in SHOWN_AS.items() if shown == view.measure)
            given = {"then": view.then, "period": view.period, "measure": measure}
            more = "".join(f", {name}={value!r}" for name, value in given.items() if value)
            lines.append(f"explorer.break_down({view.by!r}{more})")
        return "\n".join([*lines, "explorer"])


def kpi_code(definition: Definition) -> str:
    """The KPI as it is passed."""
    spec = definition.kpi.spec
    text = [definition.kpi_before, spec.text] if definition.kpi_before else spec.text
    return repr({spec.label: text} if spec.label else text)


def _comment(text: str) -> str:
    return "  # " + "".join(mark if mark.isprintable() else " " for mark in text)


def plain_selector(selector: object) -> Any:
    """A value or a range, without the types that would need an import."""
    if isinstance(selector, tuple | list):
        return tuple(map(plain_selector, selector))
    if isinstance(selector, np.number | np.bool_):
        return selector.item()
    if isinstance(selector, datetime.datetime):  # whose midnight stands for its whole day
        return str(selector).removesuffix(" 00:00:00")
    return selector if type(selector) in (int, float, bool, NoneType) else str(selector)


def _listed(value: object) -> object:
    return list(map(_listed, value)) if isinstance(value, tuple) else value
