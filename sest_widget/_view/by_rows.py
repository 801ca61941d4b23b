"""A breakdown as the rows of a chart and of a table."""

from typing import Any

import numpy as np

from .._errors import counted
from .._explain.breakdown import ByValue
from .._explain.change import ChangeFigures
from .._explain.figures import Figures
from .._explain.moments import ratio
from .._format import percent, plural
from .._types import Array
from .chart_rows import Rows, finished, steps, way

_MOST_DOTS = 13  # lines that fit a pane; a longer run is drawn as a trend
_MOST_BARS = 9


def axis(figures: Figures) -> dict[str, Any]:
    """The parameters of a chart of the KPI."""
    large = np.nanmax(np.abs(figures.mean)) >= 10_000
    spelling = ".3~%" if figures.scale.unit == "%" else "~s" if large else ",~g"
    return {"overall": float(figures.mean[0]), "numberFormat": spelling}


def by_view(own: ByValue, everyone: ByValue | None, shared: bool) -> dict[str, Any]:
    """What js/types.ts calls a `Breakdown`. If it is `shared`, values with few rows are hidden."""
    shown = np.flatnonzero(own.can_be_shown if shared else own.size > 0)
    if isinstance(own.figures, ChangeFigures):
        view = _change(own, own.figures, shown, whole=everyone is None)
    else:
        view = _levels(own, everyone, shown)
    hidden = len(own.slots) - len(shown)
    view["caption"] += f" Hidden: {counted(hidden, 'value')} with under five rows." * bool(hidden)
    columns = own.columns()
    lines = [[own.labels[at], *(values[at] for values in columns.values())] for at in shown]
    table = [[own.feature.name, *columns], *finished(lines, drawn=False)]
    return view | {"direction": own.direction(), "table": table}


def _levels(own: ByValue, everyone: ByValue | None, shown: Array) -> dict[str, Any]:
    figures, overall = own.figures, own.figures.mean[0]
    others = {} if everyone is None else dict(zip(everyone.labels, everyone.mean, strict=True))
    trend = own.is_ordered and (
        len(shown) > _MOST_DOTS or (own.feature.kind == "date" and len(shown) > 2)
    )
    if trend:
        shown = shown[own.slots[shown] < len(own.tally.labels)]  # a line has no place for missing
    elif not own.is_ordered:  # those that move the total most, from the highest mean down
        impact = np.abs(own.total - own.total.sum() * own.share)[shown]
        shown = shown[
            np.argsort(-impact, kind="stable")[: _MOST_DOTS - (len(own.slots) > _MOST_DOTS)]
        ]
        shown = shown[np.argsort(-own.mean[shown], kind="stable")]
    # An interval that a few rows blow up would squeeze all the others into a point.
    known = np.array(
        [overall, *own.mean[shown], *(others.get(own.labels[at], overall) for at in shown)]
    )
    reach = (np.nanmax(known) - np.nanmin(known)) or np.inf
    ends = np.clip(own.interval, np.nanmin(known) - reach, np.nanmax(known) + reach)
    rows: Rows = []
    for at in shown.tolist():
        name, mean, (low, high) = own.labels[at], own.mean[at], own.interval[at]
        clear = not low <= overall <= high and not np.isnan(low) and "(partial)" not in name
        row = [
            name,
            mean,
            *ends[at],
            others.get(name, np.nan),
            way(figures, clear * (mean - overall)),
        ]
        row += [own.size[at] / own.size.max()] * trend
        rows.append([*row, f"{figures.scale(mean)} · {counted(own.size[at], 'row')}"])
    rest = np.setdiff1d(np.arange(len(own.slots)), shown)
    if not own.is_ordered and figures.is_summary(pooled := own.moments.pooled(rest)):
        mean = float(pooled.mean) + figures.record.layout.centre
        text = f"{figures.scale(mean)} · {counted(int(pooled.rows), 'row')}"
        rows.append([f"{len(rest):,} more", mean, np.nan, np.nan, np.nan, "plain", text])
    caption = "Band: 95% interval. Bars: rows." if trend else "Lines: 95% intervals."
    caption += " Dashes: overall."
    if everyone is not None:
        caption += f" {'Thin line' if trend else 'Ticks'}: each value in the whole table."
    return {"kind": "trend" if trend else "values", "rows": finished(rows), "caption": caption}


def _change(own: ByValue, figures: ChangeFigures, shown: Array, whole: bool) -> dict[str, Any]:
    parts, scale, moved = own.parts, figures.value_scale, own.parts.contribution
    largest = shown[np.argsort(-np.abs(moved[shown]), kind="stable")]
    largest = largest[: _MOST_BARS + (len(own.slots) == _MOST_BARS + 1)]
    largest = (
        np.sort(largest) if own.is_ordered else largest[np.argsort(-moved[largest], kind="stable")]
    )
    by_value = [(own.named(at), float(moved[at])) for at in largest.tolist()]
    if rest := len(own.slots) - len(largest):
        name = f"{rest:,} other {plural(own.feature.name) if rest > 1 else own.feature.name}"
        by_value.append((name, float(moved.sum() - moved[largest].sum())))
    kinds = {"Volume": parts.volume} if figures.is_total else {}
    kinds |= {"Mix": parts.mix, "Rate": parts.rate}

    def waterfall(amounts: list[tuple[str, float]]) -> Rows:
        bars = [(name, amount, scale.signed(amount)) for name, amount in amounts]
        if not whole:
            total = ["Together", 0.0, moved.sum(), "total", scale.signed(moved.sum())]
            return finished([*steps(figures, bars, 0.0), total])
        first, last = (
            [side[:1].upper() + side[1:], value, value, "total", scale(value)]
            for side, value in zip(figures.record.sides, figures.values[0], strict=True)
        )
        return finished([first, *steps(figures, bars, figures.values[0, 0]), last])

    shares = ratio(own.sides.weight, own.sides.weight.sum(0))
    profile = [
        [own.labels[at], *shares[at, ::-1], " → ".join(map(percent, shares[at]))]
        for at in np.sort(shown[np.argsort(-own.size[shown], kind="stable")[:_MOST_BARS]])
    ]
    return {
        "kind": "waterfall",
        "rows": waterfall(by_value),
        "parts": waterfall([(name, float(values.sum())) for name, values in kinds.items()]),
        "profile": finished(profile),
        "caption": "Bars: what each adds to the change.",
    }
