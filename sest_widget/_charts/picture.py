"""The decomposition as columns of connected bars. js/tree/bars.ts lays the live one out alike."""

from typing import Any

import numpy as np

from .._explain.explanation import Explanation
from .._explain.labels import under_heading
from .._model.selections import node_path
from .._model.splits import RuleSplit
from .._model.views import Shown
from .._utils.types import Path
from .chart_rows import ChartRows, finished
from .drawing import Drawing
from .measures import ShownFigure

_OPEN_LEVELS = 2  # below all rows, that are drawn before anything is selected
_WIDTH, _GAP, _HEIGHT, _TOP = 250, 50, 54, 26  # of a bar's box, in pixels


def open_path(explanation: Explanation, measure: ShownFigure) -> Path:
    """The segment whose children are drawn first: on each level, the one with most to tell."""
    shape, figures = explanation.shape, explanation.figures
    values = np.nan_to_num(measure.values)
    pulls = np.abs(values)
    if not measure.adds_up:  # two siblings pull a mean equally hard, so their own splits decide
        steps = np.nan_to_num(figures.share) * np.abs(values - values[shape.parent])
        pulls = np.bincount(shape.parent[shape.is_node], steps[shape.is_node], len(steps))
    at = 0
    for _ in range(_OPEN_LEVELS - 1):
        split_children = [child for child in shape.children[at] if shape.children[child]]
        at = max(split_children, key=lambda child: pulls[child], default=at)
    return explanation.segments[at].path


def split_column(explanation: Explanation, at: int) -> str | None:
    """The column that a segment is split by, if it is just one."""
    split = explanation.segments[at].split
    return split.features[0] if isinstance(split, RuleSplit) and len(split.features) == 1 else None


def split_heading(explanation: Explanation, at: int) -> str | None:
    """What stands over a segment's children."""
    column = split_column(explanation, at)
    return f"{column} · accounting only" if explanation.segments[at].is_accounting else column


def short_label(explanation: Explanation, at: int) -> str:
    """For a bar that stands under the name of its column."""
    label = explanation.labels[at]
    if explanation.segments[at].leaning:
        return f"≈ {label}"
    column = split_column(explanation, explanation.shape.parent[at])
    if at and column and explanation.shape.is_node[at]:
        return under_heading(label, column)
    return label


def in_order(explanation: Explanation, at: int, measure: ShownFigure) -> list[int]:
    """A segment's children. Amounts go from the largest gain to the largest loss, unless banded."""
    children = explanation.shape.children[at]
    column = split_column(explanation, at)
    feature = explanation.definition.features.get(column or "")
    if not measure.adds_up or (feature and (feature.kind != "category" or feature.order)):
        return children
    is_pooled = [segment.rank == "other" for segment in explanation.segments]
    values = np.where(is_pooled, 0, np.nan_to_num(measure.values))
    return sorted(children, key=lambda child: -values[child])


def picture(drawing: Drawing, path: Path, shown: Shown = "value") -> dict[str, Any]:
    """What js/state/types.ts calls a `Picture`, down to the children of the node at a path."""
    explanation, shape = drawing.explanation, drawing.explanation.shape
    measure = drawing.measure(shown)
    path = node_path(path) or open_path(explanation, measure)
    lineage = shape.lineage(shape.position[path])
    levels = [[0], *(in_order(explanation, at, measure) for at in lineage if shape.children[at])]
    figure, *scope = explanation.headline()
    if measure is not drawing.measures[0]:
        figure = f"{measure.heading} {measure.text(measure.values[0])}"
    return {
        "rows": finished(_rows(drawing, measure, levels, lineage), drawn=False),
        "title": " · ".join([figure, *scope]),
        "caption": " ".join([f"{measure.heading}.", measure.explained(), *measure.colour_words()]),
        "width": len(levels) * (_WIDTH + _GAP) - _GAP,
        "height": _TOP + max(map(len, levels)) * _HEIGHT,
    }


def _rows(
    drawing: Drawing, measure: ShownFigure, levels: list[list[int]], lineage: list[int]
) -> ChartRows:
    """One for each bar, with the fields that specs.py lists for a tree."""
    explanation = drawing.explanation
    tops = _tops(levels)
    rows = []
    for depth, level in enumerate(levels):
        left = depth * (_WIDTH + _GAP)
        # Bars that add up have an axis for each column. All others share one.
        least, most = _axis(measure, level if measure.adds_up else list(tops))
        for place, at in enumerate(level):
            parent = int(explanation.shape.parent[at])
            heading = split_heading(explanation, parent) if depth and not place else None
            link_start = (left - _GAP, tops[parent]) if depth else (np.nan, np.nan)
            figures = np.array([measure.reference, measure.values[at], *measure.interval(at)])
            if np.isnan(measure.values[at]):  # a bar with no end would cross the whole picture
                figures[:2] = least if np.isnan(measure.reference) else measure.reference
            marks = left + _WIDTH * np.clip((figures - least) / (most - least), 0, 1)
            is_shown = explanation.figures.size[at] > 0
            rows.append(
                [
                    short_label(explanation, at),
                    heading or "",
                    left,
                    left + _WIDTH,
                    tops[at],
                    *link_start,
                    *marks,
                    measure.palette.colour(measure.tones[at]),
                    int(at in lineage),
                    drawing.aside(at) if is_shown else _instead_of_aside(explanation, at),
                    measure.text(measure.values[at]) if is_shown else "–",
                ]
            )
    return rows


def _instead_of_aside(explanation: Explanation, at: int) -> str:
    return explanation.hidden_aside(at) if explanation.hidden[at] else "no rows"


def _tops(levels: list[list[int]]) -> dict[int, float]:
    """Where each segment's box starts. Every column is centred on the tallest."""
    tallest = max(map(len, levels))
    return {
        at: _TOP + (place + (tallest - len(level)) / 2) * _HEIGHT
        for level in levels
        for place, at in enumerate(level)
    }


def _axis(measure: ShownFigure, segments: list[int]) -> tuple[float, float]:
    """The ends of an axis that has these segments' bars. It is never empty."""
    reach = [*measure.values[segments], measure.reference]
    if measure.fits_intervals and measure.intervals is not None:
        reach += [end for end in measure.intervals[segments].ravel() if np.isfinite(end)]
    filled = np.nan_to_num(reach, nan=np.nan_to_num(measure.reference))
    least, most = float(filled.min()), float(filled.max())
    return (least, most) if least < most else (least - 1, most + 1)
