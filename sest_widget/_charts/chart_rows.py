"""The rows that each chart draws for a node. Users' text is only ever a value in them."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._explain.contrasts import OTHER, bin_labels
from .._explain.explanation import Explanation
from .._explain.profiles import shares
from .._utils.formatting import Scale, counted, number, percent
from .._utils.types import Array

ChartRows: TypeAlias = list[list[Any]]  # each starts with a name; specs.py lists the other fields
LONG = 60  # values in a chart that is asked to show more
MOST_POINTS = 1_500  # along one axis
TOO_MANY_POINTS = "That is too many periods to draw. Choose longer ones, or go into one first."
_LEAST_Z = 0.02  # of a category that is worth a bar
_MOST_OF_A_COLUMN = 3  # bars, so that one column does not fill the chart
_CANDIDATES = 8  # categories that are looked at for each bar, as many are passed over
_MOST_CATEGORIES = 10  # of a dimension
_DRAWN_DIGITS = 7  # finer than any pixel, and short in the payload
_TABLE_DIGITS = 12  # all but the noise of rounding
_UNSEEN = "\u200b"  # a space of no width, which tells equal names apart


class Bar(NamedTuple):
    """One step of a waterfall."""

    name: str
    amount: float
    colour: str
    text: str


def finished(rows: ChartRows, drawn: bool = True) -> ChartRows:
    """With no NaN, which JSON lacks. Rows to be `drawn` need distinct names, and fewer digits."""
    digits = _DRAWN_DIGITS if drawn else _TABLE_DIGITS

    def plain(cell: Any) -> str | float | None:
        if isinstance(cell, str):
            return cell
        return float(f"{cell:.{digits}g}") if math.isfinite(cell) else None

    done = []
    seen = Counter[str]()
    for name, *cells in rows:
        label = name + _UNSEEN * seen[name] if drawn else name
        done.append([label, *map(plain, cells)])
        seen[name] += 1
    return done


def steps(bars: Sequence[Bar], start: float) -> ChartRows:
    """A waterfall's bars, each from where the last one ended."""
    ends: Array = start + np.cumsum([0, *(bar.amount for bar in bars)])
    return [[bar.name, ends[at], ends[at + 1], bar.colour, bar.text] for at, bar in enumerate(bars)]


def effects(
    explanation: Explanation,
    at: int,
    reference: int,
    most: int,
    least: float = 0,
    plain: bool = False,
) -> ChartRows:
    """The largest effect sizes: the first, and others that reach `least`. `plain` omits the z."""
    contrasts = explanation.contrasts
    rows: ChartRows = []
    for name, _, value, base, z in contrasts.effects(at, reference)[:most]:
        if rows and abs(z) < least:
            break
        scale = contrasts.scales[name]
        text = f"{scale(value)} vs {scale(base)}"
        if not plain:
            text += f" · z {Scale(decimals=1).signed(z)}"
        rows.append([name, round(z, 3), text])
    return finished(rows)


def categories(explanation: Explanation, at: int, reference: int, most: int) -> ChartRows:
    """The most over- and under-represented categories, without one that mirrors another."""
    candidates = explanation.contrasts.categories(at, reference, _CANDIDATES * most)
    rows = []
    bars = Counter[str]()  # by column
    gaps = set()
    for name, category, share, base, z in candidates:
        gap = (name, round(abs(share - base), 9))
        is_news = bars[name] < _MOST_OF_A_COLUMN and gap not in gaps and category != OTHER
        if is_news and abs(z) >= _LEAST_Z:
            # All of one category says none of the others.
            bars[name] += _MOST_OF_A_COLUMN if share > 1 - 1e-9 else 1
            gaps.add(gap)
            rows.append(_shares(f"{name}: {category}", share, base))
    return finished(rows[:most])


def _shares(name: str, share: float, reference: float) -> list[Any]:
    text = " vs ".join("a few rows" if math.isnan(x) else percent(x) for x in (share, reference))
    return [name, round(float(share), 4), round(float(reference), 4), text]


def dimension(explanation: Explanation, at: int, name: str) -> ChartRows:
    """A dimension's shares against all rows: in its own order, or its largest categories."""
    here, overall = shares(explanation.makeup, at, name), shares(explanation.makeup, 0, name)
    labels = bin_labels(explanation.layout.histograms[name])
    bins = np.flatnonzero((overall > 0) & ~np.isnan(here))
    if explanation.definition.features[name].kind != "category":
        return finished([_shares(labels[bin], here[bin], overall[bin]) for bin in bins])
    bins = bins[np.argsort(-np.fmax(here, overall)[bins], kind="stable")]
    rows = [_shares(labels[bin], here[bin], overall[bin]) for bin in bins[:_MOST_CATEGORIES]]
    rest = bins[_MOST_CATEGORIES:]
    if len(rest):
        rows.append(_shares(f"({len(rest):,} more)", here[rest].sum(), overall[rest].sum()))
    return finished(rows)


def distribution(explanation: Explanation, bars: Array, ticks: Array) -> ChartRows:
    """The KPI's histogram, from two sets of shares in its bins."""
    labels = explanation.layout.distribution.labels
    if explanation.definition.kpi.rate and len(labels) == 2:
        labels = ("no", "yes")
    return finished([_shares(name, bars[at], ticks[at]) for at, name in enumerate(labels)])


def dimension_text(explanation: Explanation, at: int, name: str, plain: bool = False) -> str:
    """A dimension's profile in a line. If `plain`, it has no shares of the overall figures."""
    profile = explanation.profile(at, name)
    parts = []
    hidden = np.count_nonzero(np.isnan(explanation.makeup.histograms[name][at]))
    if profile.mode is not None and profile.coverage is not None:
        is_majority = profile.shares[profile.mode] > 0.5
        parts.append(f"{'mostly' if is_majority else 'commonest'} {profile.mode}")
        if not plain:
            parts.append(f"{percent(profile.coverage)} of its values occur")
    if profile.mean is not None and not math.isnan(profile.mean):
        parts.append(f"mean {explanation.contrasts.scales[name](profile.mean)}")
        for what, share in (("mean", profile.mean_percent), ("sum", profile.sum_percent)):
            if at and not plain and share is not None and math.isfinite(share):
                parts.append(f"{number(share, digits=3)}% of the overall {what}")
    if hidden:
        parts.append(f"{counted(int(hidden), 'rare value')} hidden")
    return " · ".join(parts)
