"""What one column has to say of a total: a loss, its largest or most lopsided value, or a peak."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._columns.bins import bins_of
from ..._columns.cycles import cycle_of, turns
from ..._columns.identifiers import legibility
from ..._columns.times import date_part
from ..._model.conditions import Condition, just_under
from ..._model.features import Column
from ..._search.judgements import BACKGROUND_SHARE
from ..._stats.change_points import is_recurring
from ..._utils.types import Array
from .group_totals import AmountRows, GroupTotals
from .judgements import (
    ALL_BUT_STRAYS,
    FAR_TILT,
    FEW_ROWS,
    LOPSIDED_FACTOR,
    NEWS_WEIGHT,
    NOTABLE,
    PEERS_SHARE,
    SHOULDER_HEIGHT,
    UNEVEN_FACTOR,
)
from .record import ChangePoint


class Story(NamedTuple):
    """A segment on one column. Its `score` is about the share of the total that is news."""

    condition: Condition
    inside: Array  # a mask of the rows
    total: float
    score: float
    column: Column
    is_majority: bool = False  # it is most of the total, from as many of the rows
    change_point: ChangePoint | None = None


def stories(grouped: GroupTotals, rows: AmountRows) -> Iterator[Story]:
    """Each that a column could tell."""
    total, column = rows.amounts.sum(), grouped.column
    shares = grouped.totals / (total or np.abs(rows.amounts).sum())
    of_rows, values = grouped.sizes / grouped.sizes.sum(), grouped.ranked

    def story(bins: list[int], news: float) -> Story:
        share, condition = shares[bins].sum(), condition_of(grouped, bins)
        is_plain = 1 / UNEVEN_FACTOR < share / of_rows[bins].sum() < UNEVEN_FACTOR
        is_majority = is_plain and share > BACKGROUND_SHARE and len(bins) == 1
        inside, score = np.isin(grouped.bins, bins), min(news, 1) * legibility(column)
        return Story(
            condition,
            inside,
            float(grouped.totals[bins].sum()),
            score,
            column,
            is_majority,
        )

    lowest = int(values[shares[values].argmin()])
    if shares[lowest] <= -NOTABLE:
        yield story([lowest], -NEWS_WEIGHT * shares[lowest])
    if not grouped.histogram.discrete or column.feature.kind == "date":
        return
    if (cycle := cycle_of(column, rows.columns)) is not None:
        if cycle[0] is column and (peak := _recurring_peak(grouped, shares, cycle[1], rows)):
            yield story(*peak)
        return
    tilts = shares - of_rows
    is_lopsided = (tilts >= NOTABLE) & (shares >= LOPSIDED_FACTOR * of_rows)
    is_lopsided |= (tilts >= FAR_TILT) & (shares >= UNEVEN_FACTOR * of_rows)
    is_lopsided &= of_rows <= 0.5  # or else it is the others that lag
    is_lopsided |= (
        (-tilts >= FAR_TILT)
        & (shares >= 0)
        & (shares <= of_rows / LOPSIDED_FACTOR)
        & (len(values) == 2)
    )
    for lopsided in values[is_lopsided[values]].tolist():
        found = story([lopsided], NEWS_WEIGHT * abs(tilts[lopsided]))
        # One giant row among many says nothing of the value that it happens to have.
        is_one_row = 2 * np.abs(rows.amounts[found.inside]).max() > abs(found.total)
        if (
            not is_one_row
            or grouped.sizes[lopsided] < FEW_ROWS
            or len(rows.amounts) < rows.sizes.sum()
        ):
            yield found
    largest, held = [int(values[shares[values].argmax()])], np.sort(grouped.shares)[::-1].cumsum()
    peers = max(int(np.searchsorted(held, PEERS_SHARE)) + 1, 2)
    if column.feature.order or not column.is_category:
        peers = max(int(np.searchsorted(held, ALL_BUT_STRAYS)) + 1, 2)
        largest = _peak(shares[grouped.histogram.labelled], np.ones(len(grouped.histogram.labels)))
    share, even = shares[largest].sum(), len(largest) / peers
    if share >= max(NOTABLE, UNEVEN_FACTOR * even):
        found = story(largest, share - even)
        if not found.is_majority:
            yield found
        elif column.is_category:  # of years, it would only say how long the table covers each
            yield found._replace(score=found.score * (1 - min(share, 1)))


def _peak(shares: Array, exposure: Array) -> list[int]:
    """The run around the highest rate that lies over the rates' mean, weighted by the shares."""
    rates = shares / np.where(exposure > 0, exposure, np.inf)
    heights = rates - np.average(rates, weights=np.abs(shares) + 1e-300)
    is_high, start = heights >= SHOULDER_HEIGHT * heights.max(), int(heights.argmax())
    end = start + 1
    while start > 0 and is_high[start - 1]:
        start -= 1
    while end < len(rates) and is_high[end]:
        end += 1
    return list(range(start, end))


def _recurring_peak(
    grouped: GroupTotals, shares: Array, date: Column, rows: AmountRows
) -> tuple[list[int], float] | None:
    """Of weekdays or months, by how many days of each the table covers, and its excess."""
    known, part = ~date.missing, grouped.column
    first, last = np.nanmin(date.values), np.nanmax(date.values)
    days = np.arange(first, last + 1)
    calendar = date_part(
        date.feature,
        pd.Series(days.astype("datetime64[D]").astype("datetime64[s]")),
        part.feature.part,
    )
    labelled = grouped.histogram.labelled
    bins = bins_of(calendar, grouped.histogram)
    # A weekday on which there never is a row, as when a shop is shut, is not covered.
    is_open = grouped.sizes[bins] > 0
    exposure = np.bincount(bins[is_open], minlength=len(grouped.sizes))[labelled] / is_open.sum()
    peak = _peak(shares[labelled], exposure)
    share, covered = shares[peak].sum(), exposure[peak].sum()
    by_day = np.bincount(
        (date.values[known] - first).astype(np.intp), rows.amounts[known], len(days)
    )
    by_day *= np.sign(rows.amounts.sum())
    turn, is_peak = (turns(part, days) - turns(part, days)[0]).astype(np.intp), np.isin(bins, peak)
    totals, inside, lengths, length = (
        np.bincount(turn, own * is_open)
        for own in (by_day, by_day * is_peak, np.ones(len(days)), is_peak)
    )
    has_both = (length > 0) & (length < lengths)
    excesses = inside[has_both] - (totals * length)[has_both] / lengths[has_both]
    least = (shares[labelled][exposure > 0] / exposure[exposure > 0]).min()
    stands_out = share > covered and share / covered >= UNEVEN_FACTOR * least
    return (peak, share - covered) if stands_out and is_recurring(excesses) else None


def condition_of(grouped: GroupTotals, bins: list[int]) -> Condition:
    """For one bin, or a run of them."""
    name, histogram = grouped.column.feature.name, grouped.histogram
    if histogram.edges is None:
        return Condition(name, levels=tuple(histogram.labels[bin] for bin in bins))
    if histogram.values:
        return Condition(name, just_under(histogram.values[bins[0]]), histogram.values[bins[-1]])
    ends = [None, *histogram.edges, None]
    return Condition(name, ends[bins[0]], ends[bins[-1] + 1])
