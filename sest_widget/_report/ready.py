"""The charts of each segment that are sent ahead, and so need no kernel."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import msgspec

from .._charts.drawing import Drawing
from .._columns.identifiers import are_codes
from .._explain.breakdown import Viewed
from .._model.selections import Selection
from .._model.views import View
from .._utils.errors import SestError
from .._utils.types import Path
from .gated_tree import GatedTree

# Both bound the payload, which a notebook saves.
_LEADING = 3  # columns of each segment whose charts are sent
_ANSWERED = 150  # nodes that have them


def ready_answers(
    tree: GatedTree,
    drawing: Drawing,
    wanted: Sequence[int],
    pinned: Mapping[Path, Sequence[View]] | None,
) -> dict[int, dict[str, Any]]:
    """For some segments, the columns to offer, and the charts by the first few.

    A page is given its `pinned` views. Having no kernel, it also gets every measure.
    """
    explanation = tree.explanation
    found: dict[int, dict[str, Any]] = {at: {"offered": [], "breakdowns": []} for at in wanted}

    def add(at: int, view: View, viewed: Any) -> None:
        for variant in drawing.variants(view, every_measure=pinned is not None):
            with suppress(SestError):  # it has too many points
                chart = drawing.chart(at, variant, viewed)
                found[at]["breakdowns"].append((msgspec.to_builtins(variant), chart))

    def add_pinned(at: int, view: View) -> None:
        """In place of any chart of the same view, which may have pooled some values."""
        with suppress(SestError):  # it needs a table, or a column, that is gone
            viewed = tree.viewed(at, view)
            replaced = msgspec.to_builtins(drawing.variants(view, every_measure=True))
            found[at]["breakdowns"] = [
                (sent, chart) for sent, chart in found[at]["breakdowns"] if sent not in replaced
            ]
            add(at, view, viewed)

    if not tree.can_break_down:
        if explanation.lead and 0 in found:
            add(0, View(explanation.lead.feature.name), Viewed(explanation.lead, None))
        return found
    views = {}
    for at in wanted:
        is_pinned = explanation.segments[at].path in (pinned or ())
        is_answered = at < _ANSWERED or is_pinned or not explanation.shape.is_node[at]
        if is_answered and explanation.figures.size[at]:  # so it is not hidden
            found[at]["offered"], views[at] = _offered(tree, drawing, at)
    by_value = tree.by({(view.by, each) for at in views for view in views[at] for each in (at, 0)})
    for at, leading in views.items():
        for view in leading:
            add(at, view, Viewed(by_value[view.by, at], by_value[view.by, 0] if at else None))
        for view in (pinned or {}).get(explanation.segments[at].path, ()):
            add_pinned(at, view)
    return found


def _offered(tree: GatedTree, drawing: Drawing, at: int) -> tuple[list[str], list[View]]:
    """The columns that matter in a segment, the most important first, and the views to send."""
    explanation, definition = tree.explanation, tree.explanation.definition
    segment = explanation.segments[at]
    features = definition.features
    lead = explanation.opening_columns
    usable = [name for name in definition.usable or features if name in features]
    spare = [*lead, *(by.feature.name for by in explanation.accounts), *tree.drivers(0), *usable]
    in_rule = segment.rule.features  # inside it, its own columns say least
    telling = tree.drivers(at) if at else [*lead, *tree.drivers(0)]

    def is_hard_to_read(name: str) -> bool:
        """Codes, and a category with so many values that some are pooled."""
        if name in lead or features[name].kind != "category" or features[name].order:
            return False
        levels = explanation.all_levels(name)
        return levels is None or are_codes(levels)

    preferred = _distinct([*telling, *(name for name in spare if name not in in_rule)])
    ranked = _distinct([*sorted(preferred, key=is_hard_to_read), *spare])
    dimensions = [name for name in definition.options.dimensions if name in features]
    views = [View(name) for name in _distinct([*ranked[:_LEADING], *dimensions])]
    case = drawing.case_view(at)
    if case and case.by in features:
        views = [case, *(view for view in views if view != case)]
    offered = ranked[: 2 * _LEADING]
    if isinstance(segment, Selection) and segment.roster:
        # Only a kernel can break it down by its identifier, which is the first thing to ask.
        offered.insert(0, segment.roster.feature)
    return offered, views


def _distinct(names: list[str]) -> list[str]:
    return list(dict.fromkeys(names))
