"""A total's insights: one line for each column that has something to say, and one for time."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ..._columns.bins import days_of
from ..._columns.identifiers import legibility
from ..._columns.judgements import MANY_VALUES
from ..._columns.names import entity
from ..._columns.time_axis import beside_the_axis
from ..._model.conditions import Condition, Filter
from ..._model.features import Column, Columns
from ..._model.options import Options
from ..._model.selections import MOST_INSIGHTS, Roster, Selection, numbered
from ..._search.greedy import choose
from ..._search.judgements import FIRST_LINES, NEARLY_AS_GOOD, REPEAT_OVERLAP
from ..._search.thresholds import roundest_held
from ..._utils.formatting import plural
from ..._utils.ties import tied_if_close
from ..._utils.types import Array
from .change_points import Calendar, Window
from .group_totals import AmountRows, GroupTotals
from .judgements import (
    EVEN_SHARES_GAP,
    FEW_MEMBERS_SHARE,
    FEW_ROWS,
    LEADING_VALUES,
    MOST_LISTED_MEMBERS,
    MUCH,
    NEWS_WEIGHT,
    NOTABLE,
    STOPPED_SHARE,
)
from .stories import Story, condition_of, stories

_MOST_DAYS = 20_000  # that are looked at one by one


def total_insights(
    rows: AmountRows,
    identifiers: Columns,
    value: Column | None,
    time_axis: str | None,
    options: Options,
) -> list[Selection]:
    """Those with the most news first. `value` is the KPI's column, if it is one."""
    barred = beside_the_axis(rows.columns, time_axis)
    rows = rows._replace(columns={n: own for n, own in rows.columns.items() if n not in barred})
    every = [
        own
        for own in rows.group_totals(options.max_branches, options.min_size or 0)
        if len(own.ranked)
    ]
    offered = [
        story
        for grouped in every
        if grouped.column.feature.name != time_axis
        for story in stories(grouped, rows)
    ]
    if time_axis and time_axis in rows.columns:
        offered += _over_time(rows, rows.columns[time_axis], every)
    giants = _few_rows(rows, value)
    members = giants or _few_members(rows, identifiers)
    chosen = choose(
        partial(_candidates, offered),
        most=MOST_INSIGHTS - len(members),
        quality=lambda story: tied_if_close(story.score),
        holds=lambda story: rows.sizes @ story.inside >= (options.min_size or 0),
        is_redundant=partial(_is_told, gross=np.abs(rows.amounts) / np.abs(rows.amounts).sum()),
    )
    if labels := [own for own in every if own.histogram.discrete]:
        best = max(labels, key=lambda own: own.sort_key)
        chosen = chosen or [_of_value(best, int(best.ranked[0]), 0)]  # an even spread has a largest
    if not any(map(_is_a_course, chosen)):  # it joins the line that has its value
        courses = {story.condition: story for story in offered if _is_a_course(story)}
        chosen = [courses.get(story.condition, story) for story in chosen]
    lines = [_selection(story, rows) for story in chosen]
    if giants and len([line for line in lines if line.giant_rows]) > 1:  # they have said it
        members = []
    return numbered([*lines, *members])


def _selection(story: Story, rows: AmountRows) -> Selection:
    rule, name, point = Filter((story.condition,)), story.condition.feature, story.change_point
    among = None if point and point.feature == name else name
    are_rows = (rows.sizes == 1).all() and not story.is_majority
    giants = _giant_rows(rows.amounts[story.inside]) if are_rows else 0
    return Selection(
        (), rule=rule, only=rule, traits=rule, among=among, details=point, giant_rows=giants
    )


def _giant_rows(amounts: Array) -> int:
    """How many rows make over half of a total, if they are a handful among many more. Or else 0."""
    own = np.sign(amounts.sum()) * amounts
    most = min(FEW_ROWS, int(FEW_MEMBERS_SHARE * len(own)))
    if not most or own.min() < 0:  # beside losses, any few gains could be the whole
        return 0
    largest = np.sort(np.partition(own, -most)[-most:])[::-1]
    enough = np.flatnonzero(largest.cumsum() > own.sum() / 2)
    return int(enough[0]) + 1 if len(enough) else 0


def _of_value(grouped: GroupTotals, bin: int, score: float) -> Story:
    return Story(
        condition_of(grouped, [bin]),
        grouped.bins == bin,
        float(grouped.totals[bin]),
        score,
        grouped.column,
    )


def _candidates(offered: Sequence[Story], chosen: Sequence[Story]) -> Iterator[list[Story]]:
    """A column has its best line or none.

    A short screen also takes a value's course, or another story of a column that has none yet.
    """
    told, said = {_subject(story) for story in chosen}, {story.condition for story in chosen}
    best = {_subject(own): own for own in sorted(offered, key=lambda own: tied_if_close(own.score))}
    yield [story for subject, story in best.items() if subject not in told]
    if len(chosen) < FIRST_LINES:
        yield [
            own
            for own in offered
            if own.condition not in said and (_subject(own) not in told or _is_a_course(own))
        ]


def _subject(story: Story) -> str:
    """Its column. The options of one list are one, and a date's parts are not."""
    feature = story.column.feature
    return feature.column if feature.storage.ticked else feature.name


def _is_told(story: Story, chosen: Sequence[Story], gross: Array) -> bool:
    """One majority is enough, and one value's course. A town may be most of its state."""
    return any(
        (story.is_majority and other.is_majority)
        or (_is_a_course(story) and _is_a_course(other))
        or _are_nested(story, other, gross)
        for other in chosen
    )


def _is_a_course(story: Story) -> bool:
    """Whether it tells of one value over time."""
    return story.change_point is not None and story.column.feature.kind != "date"


def _are_nested(first: Story, second: Story, gross: Array) -> bool:
    """Whether one is most of the other, by each row's share of the `gross` amounts."""
    one, other = first.column.feature, second.column.feature
    if first.total * second.total < 0 or one.is_measure != other.is_measure:
        return False  # a loss inside a gain is news, and so is where a measure's loss is made
    if one.is_calendar != other.is_calendar:
        return False  # when it was does not say what it was
    smaller, larger = sorted(float(gross @ own.inside) for own in (first, second))
    fewer, more = sorted(len(own.column.levels) for own in (first, second))
    if 2 * smaller < larger and not 0 < more < 2 * fewer:  # or it is one column, spelled two ways
        return False
    both = gross @ (first.inside & second.inside)
    return bool(both - smaller * larger >= REPEAT_OVERLAP * smaller * (1 - larger))


def _over_time(rows: AmountRows, date: Column, every: Sequence[GroupTotals]) -> Iterator[Story]:
    """The whole total's clearest step or window, and the values that have gone their own way."""
    calendar, total = Calendar.of(date), rows.amounts.sum()
    scale, amounts = abs(total) or np.abs(rows.amounts).sum(), rows.amounts * (np.sign(total) or 1)
    found: list[tuple[Calendar, Window | None]] = []
    totals = calendar.totals(amounts)
    found += [
        (calendar, find(totals, calendar.usual(totals)))
        for find in (calendar.step, calendar.window)
    ]
    if _is_daily(date) and calendar.period != "day":
        days = Calendar.of(date, by_day=True)
        found.append((days, days.window(totals := days.totals(amounts), days.usual(totals))))
    windows = [
        (own, window) for own, window in found if window and abs(window.excess) >= NOTABLE * scale
    ]
    if windows:
        most = max(abs(window.excess) for _, window in windows)
        large = (pair for pair in windows if abs(pair[1].excess) >= NEARLY_AS_GOOD * most)
        own, window = max(large, key=lambda pair: pair[1].gain)
        if window.end - window.start > len(own.lengths) / 2:  # the time before is the exception
            window = window._replace(start=0, end=window.start)
        point = own.change_point(window)
        inside = (own.bins >= window.start) & (own.bins < window.end)
        condition, score = (
            Condition(own.name, point.eve if window.start else None, point.last),
            NEWS_WEIGHT * abs(window.excess) / scale,
        )
        yield Story(
            condition, inside, float(rows.amounts @ inside), score, date, change_point=point
        )
    yield from _steps_of_values(rows, calendar, every, scale)


def _is_daily(date: Column) -> bool:
    """Whether most days of its span have rows."""
    span = np.nanmax(date.values) - np.nanmin(date.values)
    return bool(span <= min(_MOST_DAYS, 2 * len(days_of(date))))


def _steps_of_values(
    rows: AmountRows, calendar: Calendar, every: Sequence[GroupTotals], scale: float
) -> Iterator[Story]:
    """Those whose gain, or loss, has risen or fallen against the other rows' amounts."""
    values = [
        (grouped, bin)
        for grouped in every
        if grouped.histogram.discrete and not grouped.column.feature.is_calendar
        for bin in grouped.ranked[:LEADING_VALUES].tolist()
        if NOTABLE * scale <= abs(grouped.totals[bin])
    ]
    gross = np.abs(rows.amounts)
    everything = calendar.totals(gross)
    for grouped, bin in values:
        inside = np.flatnonzero(grouped.bins == bin)
        totals = np.sign(grouped.totals[bin]) * calendar.totals(rows.amounts, inside)
        others = everything - calendar.totals(gross, inside)
        others[others < 1e-9 * everything] = 0  # what rounding left of a zero
        step = calendar.step(totals, others, multiplicity=len(values))
        if step and gross[inside].max() >= abs(step.excess) / 2:  # it is one giant row
            continue
        if step and not _was_recorded_otherwise(
            grouped, bin, calendar.bins >= step.start, rows.sizes
        ):
            score = NEWS_WEIGHT * abs(step.excess) / scale * legibility(grouped.column)
            yield _of_value(grouped, bin, score)._replace(change_point=calendar.change_point(step))


def _was_recorded_otherwise(grouped: GroupTotals, bin: int, is_since: Array, sizes: Array) -> bool:
    """Whether a value's step may only be one in the records.

    It may if the column's blanks moved half as much, or another value stops as this one starts.
    """
    count = grouped.histogram.bins
    before, since = (
        np.bincount(grouped.bins[own], sizes[own], count) / sizes[own].sum()
        for own in (~is_since, is_since)
    )
    moves = since - before
    makes_up_for_it = -moves * np.sign(moves[bin]) > abs(moves[bin]) / 2
    is_switched = np.minimum(before, since) <= STOPPED_SHARE * np.maximum(before, since)
    is_renamed = is_switched[bin] and (makes_up_for_it & is_switched).any()
    return bool(makes_up_for_it[grouped.histogram.missing_bin] or is_renamed)


def _few_rows(rows: AmountRows, value: Column | None) -> list[Selection]:
    """The largest rows, if a handful hold much of the total. They go by the KPI's own column."""
    if value is None or len(value.values) < MOST_LISTED_MEMBERS:
        return []
    largest = np.sort(np.partition(value.values, -2 * FEW_ROWS - 1)[-2 * FEW_ROWS - 1 :])[::-1]
    [edge], _ = roundest_held(value.feature, largest[-1:], largest[FEW_ROWS - 1 : FEW_ROWS])
    inside = value.values > edge
    if (
        np.count_nonzero(inside) < FEW_ROWS
        or not 0 < rows.amounts.sum() <= rows.amounts @ inside / MUCH
    ):
        return []
    rule = Filter((Condition(value.feature.name, low=float(edge)),))
    return [Selection((), rule=rule, only=rule, traits=rule, other_features=(value.feature,))]


def even_columns(rows: AmountRows, insights: Sequence[Selection]) -> tuple[str, ...]:
    """The labels of a few values that have no line, as their shares are those of their rows."""
    told = {name for insight in insights for name in insight.rule.features}
    few = {
        name: own
        for name, own in rows.columns.items()
        if name not in told and 0 < len(own.levels) <= LEADING_VALUES and not own.feature.part
    }
    is_count = np.array_equal(rows.amounts, rows.sizes)

    def is_even(grouped: GroupTotals) -> bool:
        """For a count, the shares are equal."""
        sizes = (grouped.sizes > 0) if is_count else grouped.sizes
        apart = np.abs(grouped.totals / (grouped.totals.sum() or 1) - sizes / sizes.sum())
        return bool(apart.sum() / 2 <= EVEN_SHARES_GAP)

    every = rows._replace(columns=few).group_totals(LEADING_VALUES + 1)
    return tuple(own.column.feature.name for own in every if is_even(own))


def _few_members(rows: AmountRows, identifiers: Columns) -> list[Selection]:
    """The members that make up half of the total, if they are few. They are counted, not named."""
    members = [
        own for own in identifiers.values() if MANY_VALUES <= len(own.levels) <= len(rows.sizes) / 2
    ]
    total = rows.amounts.sum()
    for column in sorted(members, key=lambda own: (len(own.levels), own.feature.name)):
        name, known = column.feature.name, ~column.missing
        shares = np.bincount(column.values[known], rows.amounts[known]) / (total or np.inf)
        order = np.argsort(-shares.round(12), kind="stable")
        head = order[: int(FEW_MEMBERS_SHARE * len(order))][:MOST_LISTED_MEMBERS]
        if len(enough := np.flatnonzero(shares[head].cumsum() >= 0.5)):
            values = tuple(column.levels[code] for code in head[: enough[0] + 1].tolist())
            rule, roster = (
                Filter((Condition(name, levels=values),)),
                Roster(name, plural(entity(name) or name), values),
            )
            return [
                Selection((), rule=rule, only=rule, other_features=(column.feature,), roster=roster)
            ]
    return []
