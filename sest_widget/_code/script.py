"""The Python that builds a tree again. Every name and value in it is a `repr`."""

import msgspec

from .._model.nodes import node_id
from .._model.options import Options
from .._model.record import Record


def to_script(record: Record) -> str:
    """A call for the table, or for the tables `before` and `after`, and one for each edit."""
    given, usual = msgspec.structs.asdict(record.options), msgspec.structs.asdict(Options())
    changed = {"measure": "total"} if record.measure == "total" else {}
    changed |= {name: value for name, value in given.items() if value != usual[name]}
    options = "".join(f", {name}={_listed(value)!r}" for name, value in changed.items())
    call = "compare(before, after" if record.measure else "build(table"
    lines = [f"tree = sest.{call}, {record.kpi.name!r}{options})"]
    if record.refreshed:
        lines = ["# tree was refreshed. These are the edits, in order, since it was built."]
    for edit in record.edits:
        arguments = [repr(node_id(edit.path)), *[repr(edit.by)] * (edit.action == "split")]
        arguments += [f"at={_listed(edit.at)!r}"] * (edit.at is not None)
        lines.append(f"tree = tree.{edit.action}({', '.join(arguments)})")
    return "\n".join(lines)


def _listed(value: object) -> object:
    return list(map(_listed, value)) if isinstance(value, tuple) else value
