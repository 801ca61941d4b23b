"""The explorer as one HTML file that asks nothing of the network."""

import datetime
import os
import re
from collections.abc import Mapping
from html import escape

import msgspec

from .._charts.drawing import Drawing
from .._model.state import State
from .._utils.files import check_extension, write_atomically
from .._utils.formatting import listed
from .assets import asset
from .gated_tree import GatedTree
from .outline import outline_html
from .payload import page_payload

_POLICY = (  # Vega compiles its expressions, which takes 'unsafe-eval'
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; "
    "script-src 'unsafe-inline' 'unsafe-eval'"
)


def write_page(
    path: str | os.PathLike[str],
    trees: Mapping[str, GatedTree],
    state: State | None,
    title: str | None,
) -> None:
    """Write the page, which opens at the given state."""
    check_extension(path, "a web page", ".html", ".htm")
    write_atomically(path, page_html(trees, state or State.start(trees), title).encode())


def page_html(trees: Mapping[str, GatedTree], state: State, title: str | None) -> str:
    """The report, above the explorer."""
    trees = {name: tree.without_advice() for name, tree in trees.items()}
    blocks = _json_block("payload", page_payload(trees, state))
    blocks += _json_block("state", msgspec.json.encode(state).decode())
    script = re.sub(r"<(?=/script|!--)", r"\\x3C", asset("page.js"), flags=re.IGNORECASE)
    title = escape(str(title or _title(trees, state)))
    today = datetime.date.today()
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width,initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<link rel="icon" href="data:,"><title>{title}</title>
<style>{asset("page.css")}</style></head>
<body><main><h1>{title}</h1><p class="date">{today.day} {today:%B %Y}</p>
<noscript>{outline_html(trees, state)}</noscript></main>
{blocks}<script>{script}</script></body></html>
"""


def _json_block(name: str, text: str) -> str:
    # In JSON "<" can only be inside a string, where its escape means the same and ends no tag.
    escaped = text.replace("<", "\\u003c")
    return f'<script type="application/json" id="{name}">{escaped}</script>'


def _title(trees: Mapping[str, GatedTree], state: State) -> str:
    """Of the tabs that js/report/report.ts reports on: those with pins or, failing that, all."""
    marked = {pin.kpi for pin in state.pins} | {orphan.kpi for orphan in state.orphans}
    reported = [tree for name, tree in trees.items() if name in marked] or list(trees.values())
    first, *others = {tree.drawing.page_title for tree in reported}
    title = Drawing.page_title if others else first  # which suits a mixture too
    kpis = dict.fromkeys(tree.explanation.terms.name for tree in reported)
    return title.format(kpis=listed(list(kpis)))
