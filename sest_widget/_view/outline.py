"""The explorer as HTML that needs no script, no kernel and no trust."""

from collections.abc import Mapping
from html import escape

from .._explain.explanation import FINDINGS, Explanation
from .._model.state import State

_MOST_LINES = 150
# Of the widget and this outline, show whichever is alive. Untrusted notebooks drop the style, but
# do not try to draw the widget either.
_EITHER = (
    "<style>"
    ".jp-OutputArea-child:has(.sest)+.jp-OutputArea-child:has(.sest-outline),"
    ".jp-OutputArea-child:not(:has(.sest,.sest-outline)):has(+.jp-OutputArea-child .sest-follows)"
    "{display:none}</style>"
)


def _text(text: str) -> str:
    # The spans keep MathJax from pairing up dollar signs, and from reading \( as a formula.
    return escape(text).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def outline_html(trees: Mapping[str, Explanation], state: State, *, follows_widget: bool) -> str:
    """Each tree's outline, the selected segment's explanation and the pinned findings."""
    sections = []
    for name, explanation in trees.items():
        place = state.places[name]
        at = {node.path: at for at, node in enumerate(explanation.record.nodes)}
        selected = at[place.history[place.index]]
        pins = "".join(
            f"<li><b>{_text(explanation.marked_title(at[pin.path]))}</b> {_text(pin.note)}</li>"
            for pin in state.pins
            if pin.kpi == name
        )
        found = "".join(
            f"<li>{_text(explanation.finding(own))}</li>" for own in explanation.findings[:FINDINGS]
        )
        notes = "".join(f"<li>{_text(note)}</li>" for note in explanation.record.notes)
        sections.append(
            f"<details{' open' * (name == state.kpi)}>"
            f"<summary><b>{_text(' · '.join(explanation.headline()))}</b></summary>"
            + (found and f'<ol style="margin:6px 0;max-width:60em">{found}</ol>')
            + _selected(explanation, selected)
            + (pins and f'<div>Pinned</div><ol style="margin:0 0 6px">{pins}</ol>')
            + _branches(explanation, 0, selected, _deepest(explanation))
            + (notes and f"<details><summary>Notes</summary><ul>{notes}</ul></details>")
            + "</details>"
        )
    classes = "sest-outline" + " sest-follows" * follows_widget
    style = "font-size:13px;line-height:1.55;text-align:left"
    body = "".join(sections)
    return f'{_EITHER * follows_widget}<div class="{classes}" style="{style}">{body}</div>'


def _selected(explanation: Explanation, at: int) -> str:
    lines = [f"<b>{_text(explanation.marked_title(at))}</b>", _text(explanation.summary(at))]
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
        path, line = nodes[at].path, _text(explanation.line(at))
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
