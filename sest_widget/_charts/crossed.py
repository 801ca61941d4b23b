"""A segment by two columns: a line for each of a few values, or a heat map."""

from typing import Any, NamedTuple

import numpy as np

from .._explain.breakdown import Axis, Crossed
from .._explain.contrasts import bin_labels
from .._formula.translations.bin_filters import bin_filter
from .._utils.errors import SestError
from .._utils.formatting import counted, plural, quoted
from .._utils.types import Array
from .chart_rows import LONG, MOST_POINTS, TOO_MANY_POINTS, ChartRows, finished
from .measures import ShownFigure

_MOST_LINES = 6  # whose colours can be told apart
_MOST_VALUES = 14  # along a side of a heat map, unless they have an order
_UPRIGHT = 60  # characters of labels that fit side by side under a heat map
_MOST_FIGURES = 7  # columns of a heat map, in which there is room to write each figure


class _Grid(NamedTuple):
    """Which column runs which way, and the bins of each that are drawn, in order."""

    across: Axis
    down: Axis
    columns: list[int]
    lines: list[int]
    is_heat_map: bool


def crossed_chart(
    crossed: Crossed, values: Array, measure: ShownFigure, is_long: bool
) -> dict[str, Any]:
    """What js/state/types.ts calls a `Breakdown`. `values` are the measure of each pair."""
    weights = np.abs(np.nan_to_num(values)) if measure.adds_up else crossed.by.size
    grid = _grid(crossed, weights, is_long)
    across, down = grid.across.feature, grid.down.feature
    rows, filters = _cells(grid, values, crossed.by.size, measure)
    caption = _left_out(grid)
    if grid.is_heat_map and rows:
        colours = measure.colour_words(with_plain=False)
        caption = " ".join([_span(grid, values, measure), *colours, caption])
    above, below = measure.palette.colours
    return {
        "kind": "heat" if grid.is_heat_map else "lines",
        "heading": f"{measure.heading} by {quoted(across.name)} and {quoted(down.name)}",
        "rows": finished(rows, drawn=False),
        "filters": filters,
        "sentence": "",
        "caption": f"{caption} {crossed.by.hidden_text}".strip(),
        "isPartial": False,
        "hasMore": len(grid.lines) < _count(grid.down),
        "dates": [feature.name for feature in (across, down) if feature.kind == "date"],
        "parameters": {
            **measure.parameters(values),
            "isSlanted": _is_slanted(grid),
            "above": above,
            "below": below,
            "across": across.name,
            "down": down.name,
        },
        "table": _table(crossed),
    }


def _grid(crossed: Crossed, weights: Array, is_long: bool) -> _Grid:
    across, down = crossed.first, crossed.second
    # The longer ordered column runs along the axis.
    if down.is_ordered and (not across.is_ordered or _count(down) > _count(across)):
        across, down = down, across
    is_lines = across.is_ordered and _count(across) > 2 and _count(down) <= _MOST_LINES
    if not across.is_ordered and _count(across) > _count(down):  # names read best down the side
        across, down = down, across
    columns = _drawn(across, weights, _MOST_VALUES)
    lines = _drawn(down, weights, LONG if is_long else _MOST_VALUES)
    if is_lines:  # which have no place for missing values
        columns = [bin for bin in columns if bin < across.histogram.other_bin]
    if max(len(columns), len(lines)) > MOST_POINTS:
        raise SestError(TOO_MANY_POINTS)
    return _Grid(across, down, columns, lines, is_heat_map=not is_lines)


def _cells(
    grid: _Grid, values: Array, sizes: Array, measure: ShownFigure
) -> tuple[ChartRows, list[list[str]]]:
    """A row for each pair that is drawn, and the conditions that lead into each."""
    across, down = grid.across, grid.down
    names, series = bin_labels(across.histogram), bin_labels(down.histogram)
    column_at = {bin: at for at, bin in enumerate(grid.columns)}
    line_at = {bin: at for at, bin in enumerate(grid.lines)}
    rows, filters = [], []
    for at, (x, y) in enumerate(zip(across.bins.tolist(), down.bins.tolist(), strict=True)):
        if x not in column_at or y not in line_at or np.isnan(values[at]):
            continue
        figure = measure.text(values[at])
        text = f"{series[y]}: {figure} · {counted(sizes[at], 'row')}"
        written = figure if len(grid.columns) <= _MOST_FIGURES else ""
        rows.append([names[x], series[y], column_at[x], line_at[y], values[at], written, text])
        conditions = (
            bin_filter(across.feature, across.histogram, x),
            bin_filter(down.feature, down.histogram, y),
        )
        filters.append([condition for condition in conditions if condition])
    return rows, filters


def _left_out(grid: _Grid) -> str:
    names = [
        plural(quoted(axis.feature.name))
        for axis, drawn in ((grid.across, grid.columns), (grid.down, grid.lines))
        if len(drawn) < _count(axis)
    ]
    return f"Not drawn: some {' and '.join(names)}." if names else ""


def _span(grid: _Grid, values: Array, measure: ShownFigure) -> str:
    drawn = values[np.isin(grid.across.bins, grid.columns) & np.isin(grid.down.bins, grid.lines)]
    least, most = measure.text(np.nanmin(drawn)), measure.text(np.nanmax(drawn))
    return f"The cells run from {least} to {most}."


def _is_slanted(grid: _Grid) -> bool:
    names = bin_labels(grid.across.histogram)
    longest = max((len(names[bin]) for bin in grid.columns), default=0)
    return len(grid.columns) * longest > _UPRIGHT


def _table(crossed: Crossed) -> ChartRows:
    """A header, and a row for every pair, drawn or not."""
    by, first, second = crossed
    figures = by.columns()
    lines = zip(first.keys().astype(str), second.keys().astype(str), *figures.values(), strict=True)
    header = [first.feature.name, second.feature.name, *figures]
    return [header, *finished([list(line) for line in lines], drawn=False)]


def _count(axis: Axis) -> int:
    """Of the values that occur."""
    return len(np.unique(axis.bins))


def _drawn(axis: Axis, weights: Array, room: int) -> list[int]:
    """Its bins in their own order or, failing that, the weightiest."""
    occurring = np.unique(axis.bins)
    if axis.is_ordered:
        return [*occurring.tolist()]
    totals = np.bincount(axis.bins, weights)[occurring]
    return [*occurring[np.argsort(-totals, kind="stable")[:room]].tolist()]
