"""A segment by two columns: a line for each of a few values, or a heat map."""

from typing import Any

import numpy as np

from .._code.slot_filters import slot_filter
from .._errors import SestError, counted
from .._explain.breakdown import Axis, Crossed
from .._explain.contrasts import slot_labels
from .._format import plural, quoted
from .._types import Array
from .chart_rows import LONG, MOST_POINTS, TOO_MANY_POINTS, finished
from .measures import Measure

_MOST_LINES = 6  # whose colours can be told apart
_MOST_VALUES = 14  # along a side of a heat map, unless they have an order
_UPRIGHT = 60  # characters of labels that fit side by side under a heat map
_MOST_FIGURES = 7  # columns of a heat map, in which there is room to write each figure


def crossed_chart(
    crossed: Crossed, values: Array, measure: Measure, is_long: bool
) -> dict[str, Any]:
    """What js/types.ts calls a `Breakdown`. `values` are the measure of each pair."""
    by, across, down = crossed
    counts = [len(set(axis.slots.tolist())) for axis in (across, down)]
    # The longer ordered column runs along the axis.
    if (down.is_ordered, counts[1]) > (across.is_ordered, counts[0]) and down.is_ordered:
        across, down, counts = down, across, counts[::-1]
    is_lines = across.is_ordered and counts[0] > 2 and counts[1] <= _MOST_LINES
    if not across.is_ordered and counts[0] > counts[1]:  # names read best down the side
        across, down = down, across
    weights = np.abs(np.nan_to_num(values)) if measure.adds_up else by.size
    columns = _drawn(across, weights, _MOST_VALUES)
    lines = _drawn(down, weights, LONG if is_long else _MOST_VALUES)
    if is_lines:  # which have no place for missing values
        columns = [slot for slot in columns if slot < across.tally.other_slot]
    if max(len(columns), len(lines)) > MOST_POINTS:
        raise SestError(TOO_MANY_POINTS)

    names, series = slot_labels(across.tally), slot_labels(down.tally)
    column_at, line_at = ({slot: at for at, slot in enumerate(own)} for own in (columns, lines))
    rows, filters = [], []
    for at, (x, y) in enumerate(zip(across.slots.tolist(), down.slots.tolist(), strict=True)):
        if x in column_at and y in line_at and not np.isnan(values[at]):
            figure = measure.text(values[at])
            text = f"{series[y]}: {figure} · {counted(by.size[at], 'row')}"
            written = figure if len(columns) <= _MOST_FIGURES else ""
            rows.append([names[x], series[y], column_at[x], line_at[y], values[at], written, text])
            pair = (
                slot_filter(across.feature, across.tally, x),
                slot_filter(down.feature, down.tally, y),
            )
            filters.append(list(filter(None, pair)))
    figures = by.columns()
    table = zip(*(axis.keys().astype(str) for axis in crossed[1:]), *figures.values(), strict=True)
    left_out = [
        plural(quoted(axis.feature.name))
        for axis, own in ((across, columns), (down, lines))
        if {*axis.slots.tolist()} - {*own}
    ]
    caption = f"Not drawn: some {' and '.join(left_out)}." if left_out else ""
    if not is_lines and rows:
        drawn = values[np.isin(across.slots, columns) & np.isin(down.slots, lines)]
        least, most = measure.text(np.nanmin(drawn)), measure.text(np.nanmax(drawn))
        span = f"The cells run from {least} to {most}."
        caption = " ".join([span, *measure.colour_words(with_plain=False), caption])
    both = f"{quoted(across.feature.name)} and {quoted(down.feature.name)}"
    above, below = measure.palette.colours
    return {
        "kind": "lines" if is_lines else "heat",
        "heading": f"{measure.heading} by {both}",
        "rows": finished(rows, drawn=False),
        "filters": filters,
        "sentence": "",
        "caption": f"{caption} {by.hidden_text}".strip(),
        "isPartial": False,
        "hasMore": len(lines) < len(np.unique(down.slots)),
        "dates": [axis.feature.name for axis in (across, down) if axis.feature.kind == "date"],
        "parameters": measure.parameters(values)
        | {
            "isSlanted": len(columns) * max((len(names[slot]) for slot in columns), default=0)
            > _UPRIGHT,
            "above": above,
            "below": below,
            "across": across.feature.name,
            "down": down.feature.name,
        },
        "table": [
            [crossed.first.feature.name, crossed.second.feature.name, *figures],
            *finished([list(line) for line in table], drawn=False),
        ],
    }


def _drawn(axis: Axis, weights: Array, room: int) -> list[int]:
    """Its slots in their own order or, failing that, the weightiest."""
    occurring = np.unique(axis.slots)
    if axis.is_ordered:
        return [*occurring.tolist()]
    totals = np.bincount(axis.slots, weights)[occurring]
    return [*occurring[np.argsort(-totals, kind="stable")[:room]].tolist()]
