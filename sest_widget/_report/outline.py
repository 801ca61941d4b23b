"""The explorer as HTML that needs no script, no kernel and no trust."""

from collections.abc import Mapping
from html import escape

from .._explain.explanation import Explanation
from .._model.nodes import is_at_or_below
from .._model.selections import MOST_INSIGHTS
from .._model.state import State
from .gated_tree import GatedTree

_MOST_LINES = 150  # of segments, beyond which deeper levels are left off
# In Jupyter, show whichever of the widget and this outline is alive. A host that gives each output
# a frame of its own hides the widget from these rules, so there the outline waits behind a link.
# Untrusted notebooks drop the style, but do not try to draw the widget either.
_EITHER = (
    "<style>"
    ".jp-OutputArea-child:has(.sest)+.jp-OutputArea-child:has(.sest-outline),"
    ".jp-OutputArea-child:not(:has(.sest,.sest-outline)):has(+.jp-OutputArea-child .sest-follows),"
    ".sest-fold:not(.jp-OutputArea-child *,:has(:checked))+.sest-follows{display:none}"
    ".sest-fold:not(.jp-OutputArea-child *){display:block!important;font-size:12px}</style>"
    '<label class="sest-fold" style="display:none"><input type="checkbox"> Show as text</label>'
)


def _text(text: str) -> str:
    # The spans keep MathJax from pairing up dollar signs, and from reading \( as a formula.
    return escape(text).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def outline_html(trees: Mapping[str, GatedTree], state: State, follows: str | None = None) -> str:
    """Each tree's insights, pins, selected segment and outline. It `follows` a widget's id."""
    body = "".join(_section(name, tree.explanation, state) for name, tree in trees.items())
    style = "font-size:13px;line-height:1.55;text-align:left"
    if follows:
        marks = f'class="sest-outline sest-follows" data-model="{follows}"'
        return f'{_EITHER}<div {marks} style="{style}">{body}</div>'
    return f'<div class="sest-outline" style="{style}">{body}</div>'


def _section(name: str, explanation: Explanation, state: State) -> str:
    definition = explanation.definition
    place = state.places[name]
    selected = explanation.shape.position[place.history[place.index]]
    lines = (line for text in explanation.opening() for line in text.splitlines())
    opening = [*definition.warnings, *lines]
    found = [_text(explanation.finding(at)) for at in explanation.insights[:MOST_INSIGHTS]]
    notes = [_text(note) for note in definition.notes if note not in definition.warnings]
    body = (
        "".join(f"<div>{_text(text)}</div>" for text in opening)
        + _listed("", found)
        + _listed("<div>Pinned</div>", _pins(name, explanation, state))
        + _selected(explanation, selected)
        + _branches(explanation, 0, selected, _deepest(explanation))
        + _listed("<details><summary>About the data</summary>", notes, "</details>")
    )
    headline = f"<b>{_text(' · '.join(explanation.headline()))}</b>"
    return _details(headline, body, is_open=name == state.kpi)


def _pins(name: str, explanation: Explanation, state: State) -> list[str]:
    """A line for each pin of one tab, and then for each whose segment is gone."""
    position = explanation.shape.position
    pins = [
        (explanation.marked_title(position[pin.path]), pin.note)
        for pin in state.pins
        if pin.kpi == name
    ]
    orphans = [
        (f"{pin.title} (not in this tree)", pin.note) for pin in state.orphans if pin.kpi == name
    ]
    return [f"<b>{_text(title)}</b> {_text(note)}" for title, note in pins + orphans]


def _details(summary: str, body: str, is_open: bool) -> str:
    return f"<details{' open' if is_open else ''}><summary>{summary}</summary>{body}</details>"


def _listed(before: str, items: list[str], after: str = "") -> str:
    lines = "".join(f"<li>{item}</li>" for item in items if item)
    if not lines:
        return ""
    return f'{before}<ol style="margin:6px 0;max-width:70em">{lines}</ol>{after}'


def _selected(explanation: Explanation, at: int) -> str:
    if not at:
        return ""
    lines = [f"<b>{_text(explanation.marked_title(at))}</b>", _text(explanation.summary(at))]
    if explanation.offers_rule(at):
        lines.append(_text(f"Rule: {explanation.rule_text(at)}. {explanation.fit_text(at)}"))
    style = "margin:6px 0;padding:2px 10px;border-left:3px solid #8b9bb0;max-width:60em"
    return f'<div style="{style}">{"<br>".join(lines)}</div>'


def _deepest(explanation: Explanation) -> int:
    """The depth down to which the outline stays a readable length."""
    depths = explanation.shape.depth[explanation.shape.is_node]
    if len(depths) <= _MOST_LINES:
        return int(depths[-1])
    return int(max(depths[_MOST_LINES] - 1, 1))


def _branches(explanation: Explanation, parent: int, selected: int, deepest: int) -> str:
    nodes, children = explanation.segments, explanation.shape.children
    items = []
    for at in children[parent]:
        path = nodes[at].path
        line = _text(explanation.line(at))
        if at == selected:
            line = f"<b>{line}</b>"
        is_on_the_way = is_at_or_below(nodes[selected].path, path)
        if children[at] and (len(path) < deepest or is_on_the_way):
            below = _branches(explanation, at, selected, deepest)
            items.append(_details(line, below, is_open=len(path) < 2 or is_on_the_way))
        else:
            more = " …" if children[at] else ""
            items.append(f'<div style="padding-left:1.05em">{line}{more}</div>')
    return f'<div style="margin-left:1.2em">{"".join(items)}</div>'
