"""A level that is read at each date, such as a balance or a stock, and so does not add over time.

Steady flows look the same, so the note only says what follows if it is a level.
"""

from collections.abc import Iterator
from itertools import combinations, islice

import numpy as np
import pandas as pd

from ..._model.features import Column
from ..._model.views import Change
from ..._utils.formatting import day, listed, sql_name, sql_text
from ..._utils.notes import Note
from ..._utils.types import Array
from ..judgements import (
    BALANCE_DATES,
    DRIFT_LAG,
    FEWEST_CASES,
    GLIMPSE_ROWS,
    MOST_ACCOUNT_KEYS,
    MOST_PAIRED_KEYS,
    STEADY_STEP,
)
from ..remedies import with_remedy
from .context import Context, discreetly, distinct, drawn_from, group_codes


def balances(context: Context) -> Note | None:
    """A caution if the dates are ends of months, as those of snapshots are, and else a note."""
    axis, table = context.axis, context.table
    if axis is None or not context.sums_amounts:
        return None
    dates = [_dates(axis.values[table.side == side]) for side in context.sides]
    side = max(context.sides, key=lambda at: len(dates[at]))
    if len(dates[side]) < 2 or not all(map(len, dates)):
        return None
    recent = dates[side][-BALANCE_DATES:]
    tried = islice(_account_keys(context, axis, side, recent), MOST_ACCOUNT_KEYS)
    for key, accounts in tried:
        history = _history(context, key, accounts, axis, side, recent)
        if history is not None and _persists(history):
            return _note(context, key, axis, dates)
    return None


def _dates(values: Array) -> Array:
    dates = pd.unique(values)
    return np.sort(dates[~np.isnan(dates)])


def _account_keys(
    context: Context, axis: Column, side: int, dates: Array
) -> Iterator[tuple[list[Column], Array]]:
    """Columns that tell apart the last date's rows and were there before, with some such rows."""
    table = context.table
    is_recent = (table.side == side) & (axis.values >= dates[-2])
    recent = table.order[is_recent[table.order]]
    is_last = axis.values[recent] == dates[-1]
    last, before = (
        drawn_from(recent[is_last], GLIMPSE_ROWS),
        drawn_from(recent[~is_last], GLIMPSE_ROWS),
    )
    # Only so many of the accounts that were there before can be found among those rows.
    share_seen = len(before) / np.count_nonzero(~is_last) / context.scale_up

    def carries_over(key: list[Column]) -> bool:
        places = _places(key, last, before)
        return bool(len(np.unique(places[places >= 0])) > share_seen * len(last) / 2)

    columns = [each for each in context.possible_keys.values() if each is not axis]
    codes = [group_codes([column.values[last]]) for column in columns]
    varied = [at for at in range(len(columns)) if distinct(codes[at]) > 1]
    varied.sort(key=lambda at: -distinct(codes[at]))
    # A column that is a key alone gains nothing from another.
    partial = [at for at in varied if distinct(codes[at]) < len(last)]
    labels = tuple(at for at in partial if columns[at].is_category)
    keys = [*combinations(varied, 1), *combinations(partial[:MOST_PAIRED_KEYS], 2), labels]
    for places in filter(None, dict.fromkeys(keys)):
        key = [columns[at] for at in sorted(places)]
        if distinct(group_codes(codes[at] for at in places)) == len(last) and carries_over(key):
            yield key, last


def _places(key: list[Column], accounts: Array, rows: Array) -> Array:
    """For each row, which of the `accounts` has its key, or -1. Those are rows with unlike keys."""
    codes = group_codes(column.values[np.append(accounts, rows)] for column in key)[len(accounts) :]
    return np.where(codes < len(accounts), codes, -1)  # as codes go by first appearance


def _history(
    context: Context, key: list[Column], accounts: Array, axis: Column, side: int, dates: Array
) -> Array | None:
    """The amounts, of shape (dates, accounts). None if an account has two rows at one date."""
    rows = np.flatnonzero((context.table.side == side) & (axis.values >= dates[0]))
    places = _places(key, accounts, rows)
    rows, places = rows[places >= 0], places[places >= 0]
    history = np.full((len(dates), len(accounts)), np.nan)
    amounts = context.table.measured.numerator[rows]
    history[np.searchsorted(dates, axis.values[rows]), places] = amounts
    return history if np.count_nonzero(~np.isnan(history)) == len(rows) else None


def _persists(history: Array) -> bool:
    """Whether each account keeps to a level of its own, or wanders off from where it was."""
    steps = _changes(history, 1)
    moves = np.abs(steps[~np.isnan(steps)])
    between = np.abs(_changes(history.T, 1))
    if len(moves) < FEWEST_CASES or not (between > 0).any():
        return False
    apart = np.nanmedian(between)
    if np.median(moves) < min(STEADY_STEP, apart / 2):
        return True
    drifts = _changes(history, DRIFT_LAG)
    has_enough = np.count_nonzero(~np.isnan(drifts)) >= FEWEST_CASES * DRIFT_LAG
    return bool(has_enough) and _own_variance(drifts) > 2 * _own_variance(steps)


def _changes(values: Array, lag: int) -> Array:
    """Along the first axis, as shares of the two values' mean size. NaN where both are zero."""
    earlier, later = values[:-lag], values[lag:]
    size = (np.abs(earlier) + np.abs(later)) / 2
    return np.asarray((later - earlier) / np.where(size > 0, size, np.nan))


def _own_variance(changes: Array) -> float:
    """Among the accounts at each date, so that a season or a trend which they share is left out."""
    return float(pd.DataFrame(changes).var(axis="columns").mean())


def _note(context: Context, key: list[Column], axis: Column, dates: list[Array]) -> Note:
    lasts = sorted({own[-1] for own in dates})
    if all(lasts[0] in own for own in dates):  # as in a budget that runs on past the actuals
        lasts = lasts[:1]
    days = [day(last) for last in lasts]
    condition = " OR ".join(f"{sql_name(axis.feature.name)} = {sql_text(own)}" for own in days)
    each = listed([repr(column.feature.name) for column in (*key, axis)])
    doubt = (
        f"There is one row for each {each}. If {context.kpi.value.name!r} is a level, such as a "
        "balance, it does not add up over time."
    )
    text, rows = doubt, 0
    if not context.table.is_sample:
        figure, rows = context.figures(np.flatnonzero(np.isin(axis.values, lasts)))
        text = f"{doubt} On {listed(days)}, the total is {figure}."
    advice = f"For the last date alone, pass {context.where(condition)}."
    note = Note(text, advice)
    if pd.DatetimeIndex(np.concatenate(dates).astype("datetime64[D]")).is_month_end.all():
        note = with_remedy(text, advice, "Use the last date", Change(where=condition))
    return discreetly(note, rows, doubt)
