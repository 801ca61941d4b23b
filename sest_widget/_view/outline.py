"""The explorer as HTML that needs no script, no kernel and no trust."""

from collections.abc import Callable, Mapping
from html import escape

from .._engine import Built
from .._explain.explanation import FINDINGS, Explanation
from .._model.state import State

_MOST_LINES = 150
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


def outline_html(
    trees: Mapping[str, Built],
    state: State,
    *,
    follows_widget: bool,
    said: Callable[[str], str] = str,
) -> str:
    """Each tree's findings, pins, selected segment and outline. Notes are as `said` has them."""
    sections = []
    for name, tree in trees.items():
        explanation, place, record = tree.explanation, state.places[name], tree.record
        at = {node.path: at for at, node in enumerate(record.nodes)}
        selected = at[place.history[place.index]]
        opening = [said(explanation.summary(0))] * bool(record.measure or len(at) == 1)
        found = [_text(explanation.finding(own)) for own in explanation.findings[:FINDINGS]]
        pins = [(explanation.marked_title(at[p.path]), p.note) for p in state.pins if p.kpi == name]
        pins += [(f"{p.title} (not in this tree)", p.note) for p in state.orphans if p.kpi == name]
        notes = [_text(said(note)) for note in record.notes if note not in record.warnings]
        sections.append(
            f"<details{' open' * (name == state.kpi)}>"
            f"<summary><b>{_text(' · '.join(explanation.headline()))}</b></summary>"
            + "".join(f"<div>{_text(said(text))}</div>" for text in (*opening, *record.warnings))
            + _listed("", found)
            + _listed("<div>Pinned</div>", [f"<b>{_text(a)}</b> {_text(b)}" for a, b in pins])
            + _selected(explanation, selected)
            + _branches(explanation, 0, selected, _deepest(explanation))
            + _listed("<details><summary>About the data</summary>", notes, "</details>")
            + "</details>"
        )
    classes = "sest-outline" + " sest-follows" * follows_widget
    style = "font-size:13px;line-height:1.55;text-align:left"
    body = "".join(sections)
    return f'{_EITHER * follows_widget}<div class="{classes}" style="{style}">{body}</div>'


def _listed(before: str, items: list[str], after: str = "") -> str:
    lines = "".join(f"<li>{item}</li>" for item in items if item)
    return lines and f'{before}<ol style="margin:6px 0;max-width:70em">{lines}</ol>{after}'


def _selected(explanation: Explanation, at: int) -> str:
    if not at:
        return ""
    lines = [
        f"<b>{_text(explanation.marked_title(at))}</b>",
        _text(
            explanation.summary(at)
            if explanation.figures.can_be_shown[at]
            else explanation.told(at)
        ),
    ]
    if explanation.offers_rule(at):
        lines.append(_text(f"Rule: {explanation.rule_text(at)}. {explanation.fit_text(at)}"))
    style = "margin:6px 0;padding:2px 10px;border-left:3px solid #8b9bb0;max-width:60em"
    return f'<div style="{style}">{"<br>".join(lines)}</div>'


def _deepest(explanation: Explanation) -> int:
    """The depth down to which the outline stays a readable length."""
    depths = explanation.figures.depth
    return int(depths[-1] if len(depths) <= _MOST_LINES else max(depths[_MOST_LINES] - 1, 1))


def _branches(explanation: Explanation, parent: int, selected: int, deepest: int) -> str:
    nodes, items = explanation.record.nodes, []
    for at in explanation.figures.children[parent]:
        path, line = nodes[at].path, _text(explanation.line(at, shared=True))
        line = f"<b>{line}</b>" if at == selected else line
        on_the_way = nodes[selected].path[: len(path)] == path
        if explanation.figures.children[at] and (len(path) < deepest or on_the_way):
            below = _branches(explanation, at, selected, deepest)
            opened = " open" * (len(path) < 2 or on_the_way)
            items.append(f"<details{opened}><summary>{line}</summary>{below}</details>")
        else:
            more = " …" * bool(explanation.figures.children[at])
            items.append(f'<div style="padding-left:1.05em">{line}{more}</div>')
    return f'<div style="margin-left:1.2em">{"".join(items)}</div>'
