"""The decomposition as columns of connected bars. js/bars.ts lays the live one out alike."""

from typing import Any

import numpy as np

from .._explain.explanation import Explanation
from .._explain.labels import under_heading
from .._model.selections import node_path
from .._model.splits import RuleSplit
from .._model.views import Shown
from .._types import Path
from .chart_rows import finished
from .drawings import Drawing
from .measures import Measure

_OPEN_LEVELS = 2  # below all rows, that are drawn before anything is selected
_WIDTH, _GAP, _HEIGHT, _TOP = 250, 50, 54, 26  # of a bar's box, in pixels


def open_path(explanation: Explanation, measure: Measure) -> Path:
    """The segment whose children are drawn first: on each level, the one with most to tell."""
    at, shape, figures = 0, explanation.shape, explanation.figures
    values = np.nan_to_num(measure.values)
    pulls = np.abs(values)
    if not measure.adds_up:  # two siblings pull a mean equally hard, so their own splits decide
        steps = np.nan_to_num(figures.share) * np.abs(values - values[shape.parent])
        pulls = np.bincount(shape.parent[shape.is_node], steps[shape.is_node], len(steps))
    for _ in range(_OPEN_LEVELS - 1):
        at = max(
            (c for c in shape.children[at] if shape.children[c]), key=pulls.__getitem__, default=at
        )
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
    label, column = explanation.labels[at], split_column(explanation, explanation.shape.parent[at])
    if explanation.segments[at].leaning:
        return f"≈ {label}"
    return (
        under_heading(label, column) if at and column and explanation.shape.is_node[at] else label
    )


def in_order(explanation: Explanation, at: int, measure: Measure) -> list[int]:
    """A segment's children. Amounts go from the largest gain to the largest loss, unless banded."""
    children, column = explanation.shape.children[at], split_column(explanation, at)
    feature = explanation.definition.features.get(column or "")
    if not measure.adds_up or (feature and (feature.kind != "category" or feature.order)):
        return children
    is_pooled = [segment.rank == "other" for segment in explanation.segments]
    values = np.where(is_pooled, 0, np.nan_to_num(measure.values))
    return sorted(children, key=lambda child: -values[child])


def picture(drawing: Drawing, path: Path, shown: Shown = "value") -> dict[str, Any]:
    """What js/types.ts calls a `Picture`, down to the children of the node at a path."""
    explanation, measure = drawing.explanation, drawing.measure(shown)
    shape, path = explanation.shape, node_path(path) or open_path(explanation, measure)
    lineage = shape.lineage(shape.position[path])
    levels = [[0], *(in_order(explanation, at, measure) for at in lineage if shape.children[at])]
    tallest, rows, tops = max(map(len, levels)), [], {}
    for depth, level in enumerate(levels):
        left = depth * (_WIDTH + _GAP)
        among = level if measure.adds_up else [at for each in levels for at in each]
        reach = list(measure.values[among])
        if measure.fits_intervals and measure.intervals is not None:
            reach += [end for end in measure.intervals[among].ravel() if np.isfinite(end)]
        least, most = _range(reach, measure.reference)
        for place, at in enumerate(level):
            parent = int(shape.parent[at])
            tops[at] = _TOP + (place + (tallest - len(level)) / 2) * _HEIGHT
            interval = [np.nan] * 2 if measure.intervals is None else measure.intervals[at]
            figures = np.array([measure.reference, measure.values[at], *interval])
            marks = left + _WIDTH * np.clip((figures - least) / (most - least), 0, 1)
            is_shown = explanation.figures.size[at] > 0
            heading = split_heading(explanation, parent) if depth and not place else None
            rows.append(
                [
                    short_label(explanation, at),
                    heading or "",
                    *(left, left + _WIDTH, tops[at]),
                    *((left - _GAP, tops[parent]) if depth else (np.nan, np.nan)),
                    *marks,
                    measure.palette.colour(measure.tones[at]),
                    int(at in lineage),
                    drawing.aside(at) if is_shown else "",
                    measure.text(measure.values[at]) if is_shown else "–",
                ]
            )
    figure, *scope = explanation.headline()
    if measure is not drawing.measures[0]:
        figure = f"{measure.heading} {measure.text(measure.values[0])}"
    return {
        "rows": finished(rows, drawn=False),
        "title": " · ".join([figure, *scope]),
        "caption": " ".join([f"{measure.heading}.", measure.explained(), *measure.colour_words()]),
        "width": len(levels) * (_WIDTH + _GAP) - _GAP,
        "height": _TOP + tallest * _HEIGHT,
    }


def _range(values: Any, reference: float) -> tuple[float, float]:
    """Of an axis that has them all. It is never empty."""
    least, most = (
        float(end(np.nan_to_num([*values, reference], nan=np.nan_to_num(reference))))
        for end in (np.min, np.max)
    )
    return (least, most) if least < most else (least - 1, most + 1)
