"""The Python that builds a tree again. Every name and value in it is a `repr`."""

import msgspec

from .._model.options import Options
from .._model.record import Definition
from .._model.selections import segment_id


def to_script(definition: Definition, call: str) -> str:
    """The `call` that builds the tree, which is as `Question` has it, and one for each edit."""
    given, usual = msgspec.structs.asdict(definition.options), msgspec.structs.asdict(Options())
    changed = {name: value for name, value in given.items() if value != usual[name]}
    options = "".join(f", {name}={_listed(value)!r}" for name, value in changed.items())
    asked = definition.kpi.asked
    text = (definition.kpi_before, asked.text) if definition.kpi_before else asked.text
    kpi = {asked.label: text} if asked.label else text
    lines = [f"tree = sest.{call.format(kpi=repr(kpi))}{options})"]
    if definition.refreshed:
        lines = ["# tree was refreshed. These are the edits, in order, since it was built."]
    for edit in definition.edits:
        arguments = [repr(segment_id(edit.path))]
        if edit.action == "split":
            arguments.append(repr(edit.by))
        if edit.at is not None:
            arguments.append(f"at={_listed(edit.at)!r}")
        lines.append(f"tree = tree.{edit.action}({', '.join(arguments)})")
    return "\n".join(lines)


def _listed(value: object) -> object:
    return list(map(_listed, value)) if isinstance(value, tuple) else value
