"""An amount that a join has copied to several rows, as an order's total to each of its lines.

The amount is then a function of a key. So is a price of its product, though each sale of it counts.
Only time tells the two apart: an order or a quota lies in one period, while a product recurs.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._model.features import MONTHS, STRAY_SHARE, Column
from ..._utils.formatting import listed
from ..._utils.notes import Caution, Note
from ..._utils.types import Array
from ..judgements import (
    CLEAR_Z,
    FEWEST_CASES,
    FORMULA_VARIANCE_SHARE,
    MATERIAL_ROW_SHARE,
    MOST_ORDER_LINES,
    MOST_PAIRED_KEYS,
    ONE_PERIOD_VARIANCE_SHARE,
    TARIFF_VALUES,
)
from ..target_proxies import ranks
from .context import Context, discreetly, distinct, group_codes

_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")
_PERIODS = {"D": "day", "W": "week", "M": "month", "Q": "quarter", "Y": "year"}


class _Part(NamedTuple):
    """Of a key: a column, or the period of a date."""

    column: Column
    period: str = ""  # a key of _PERIODS

    @property
    def title(self) -> str:
        name = repr(self.column.feature.name)
        return f"{_PERIODS[self.period]} of {name}" if self.period else name

    def values(self, rows: Array | slice) -> Array:
        values = self.column.values[rows]
        if self.period in ("", "D"):
            return values
        if self.period == "W":
            return np.asarray((values + 3) // 7)  # 1970 began on a Thursday
        months = values.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
        return months // {"M": 1, "Q": 3, "Y": 12}[self.period]


class _Key(NamedTuple):
    parts: tuple[_Part, ...]
    is_by_side: bool  # the amount is another on each side of a comparison


def repeated_amounts(context: Context) -> Note | None:
    """A caution if the rows look like lines of one thing, and a note if they may be sales."""
    kpi, table = context.kpi, context.table
    if not context.sums_amounts or kpi.weight or kpi.count or not (key := _find_key(context)):
        return None
    every_row = slice(None)
    groups = group_codes([table.side, *(part.values(every_row) for part in key.parts)])
    terms = [context.columns[own.column].values for own in kpi.defining if kpi.value.formula]
    copies = group_codes([groups, table.measured.numerator, *terms])
    repeats = len(table) - distinct(copies)
    if repeats * context.scale_up < MATERIAL_ROW_SHARE * len(table):
        return None

    each = listed([part.title for part in key.parts])
    told = f"{kpi.value.name!r} repeats on the rows of each {each}."
    doubt = f"{told} If it is one amount for them all, the total counts it several times."
    advice = _advice(context, key, has_exceptions=distinct(copies) > distinct(groups))
    kind = Caution if _is_one_event(context, key, groups) else Note
    if table.is_sample:
        return kind(doubt, advice)
    figure, rows = context.figures(np.flatnonzero(~pd.Series(copies).duplicated().to_numpy()))
    return discreetly(kind(f"{doubt} Counted once, it is {figure}.", advice), rows, doubt)


def _find_key(context: Context) -> _Key | None:
    """Of the keys with the fewest parts that fix the amount, the most exact and then the widest."""
    amounts = context.table.measured.numerator[context.seen]
    rows, amounts = context.seen[amounts != 0], amounts[amounts != 0]  # zeros agree under any key
    by_amount = group_codes([amounts])
    if distinct(by_amount) < TARIFF_VALUES or len(rows) - distinct(by_amount) < FEWEST_CASES:
        return None
    parts = list(_parts(context))
    codes = [group_codes([part.values(rows)]) for part in parts]
    side = context.table.side[rows]
    scores = np.array([_association(own, by_amount) for own in codes])
    closest = [at for at in np.argsort(-scores, kind="stable").tolist() if scores[at] > CLEAR_Z]
    singles, pairs = combinations(range(len(parts)), 1), combinations(closest[:MOST_PAIRED_KEYS], 2)

    for tried in (list(singles), list(pairs)):
        for sides in ([], [side])[: len(context.sides)]:
            found = []
            for places in map(sorted, tried):
                groups = group_codes([*sides, *(codes[at] for at in places)])
                exceptions = _exceptions(groups, by_amount)
                if exceptions is not None and not _is_formula(
                    [parts[at] for at in places], context
                ):
                    found.append((exceptions, distinct(groups), places))
            if found:
                *_, places = min(found)
                return _Key(tuple(parts[at] for at in places), bool(sides))
    return None


def _parts(context: Context) -> Iterator[_Part]:
    """A quota may be by a month that no column names."""
    for name, column in context.possible_keys.items():
        yield _Part(column, "D" if f"{name} (hour)" in context.all_columns else "")
    if context.axis:
        yield from (_Part(context.axis, period) for period in "WMQY")


def _association(codes: Array, by_amount: Array) -> float:
    """A z-score of how often two rows with one amount share a value, as they do part of its key."""
    pairs, chance = _pairs(by_amount), _pairs(codes) / (len(codes) * (len(codes) - 1) / 2)
    excess = _pairs(group_codes([codes, by_amount])) - chance * pairs
    return float(excess / (np.sqrt(pairs * chance * (1 - chance)) or 1))


def _pairs(codes: Array) -> int:
    """How many pairs of rows share a code."""
    sizes = np.bincount(codes)
    return int(sizes @ (sizes - 1)) // 2


def _exceptions(groups: Array, by_amount: Array) -> int | None:
    """How many further amounts the groups have than one each. None unless that is a stray few."""
    repeats = len(groups) - distinct(groups)
    if repeats < FEWEST_CASES:
        return None
    copies = group_codes([groups, by_amount])
    exceptions = distinct(copies) - distinct(groups)
    # Pairs show up a few large groups with mixed amounts, which a count of amounts would not.
    is_fixed = _pairs(copies) >= (1 - STRAY_SHARE) * _pairs(groups)
    return exceptions if is_fixed and exceptions <= STRAY_SHARE * repeats else None


def _is_formula(parts: Sequence[_Part], context: Context) -> bool:
    """Whether the amount is worked out from a key's numbers, as from a quantity, or two parts."""
    amounts = context.table.measured.numerator[context.seen]
    numbers = [
        own.column.take(context.seen) for own in parts if own.column.feature.kind == "number"
    ]
    for values in (own.values for own in numbers):
        prices = amounts / np.where(values == 0, np.nan, values)
        # A quantity of one or two already doubles the distinct amounts, and dividing undoes that.
        if 1.5 * len(pd.unique(prices.astype(np.float32))) < len(pd.unique(amounts)):
            return True
    # A quota may well grow with its month or its year.
    measures = [own.values for own in numbers if not (own.feature.is_cycle or _holds_years(own))]
    if not measures:
        return False
    ranked = np.column_stack([ranks(np.nan_to_num(values)) for values in (amounts, *measures)])
    ranked -= ranked.mean(axis=0)
    target, terms = ranked[:, 0], ranked[:, 1:]
    fitted = terms @ np.linalg.lstsq(terms, target, rcond=None)[0]
    return bool(fitted @ fitted > FORMULA_VARIANCE_SHARE * (target @ target))


def _is_one_event(context: Context, key: _Key, groups: Array) -> bool:
    """Whether a key's rows lie close in time or, without times, are few or of one period."""
    if key.is_by_side:
        return True
    if context.axis and (share := _share_within(context, key, context.axis)) is not None:
        return share < ONE_PERIOD_VARIANCE_SHARE
    if len(key.parts) > 1 and any(_may_be_period(part.column) for part in key.parts):
        return True
    other_lines = 2 * _pairs(groups) / len(groups)  # of the average row
    return context.scale_up * other_lines < MOST_ORDER_LINES


def _share_within(context: Context, key: _Key, time: Column) -> float | None:
    """Of the times' variance, if they have any, that lies among the rows of one key."""
    times = pd.Series(time.values[context.seen])
    by_key = times.groupby(group_codes(part.values(context.seen) for part in key.parts))
    return float(by_key.transform("var").mean() / times.var()) if times.nunique() > 1 else None


def _holds_years(column: Column) -> bool:
    span = column.feature.span
    return span is not None and all(_YEAR.fullmatch(f"{end:.0f}") for end in span)


def _may_be_period(column: Column) -> bool:
    """Of a key's part: a number, twelve months in any language, or labels such as 2025-Q1."""
    if not column.is_category or len(column.levels) == len(MONTHS):
        return True
    return all(level[:3].title() in MONTHS or _YEAR.search(level) for level in column.levels)


def _advice(context: Context, key: _Key, has_exceptions: bool) -> str:
    table, parts = context.table, key.parts
    amounts = [own.column for own in context.kpi.defining if has_exceptions]
    names = [*(part.column.feature.name for part in parts if not part.period), *amounts]
    periods = [part for part in parts if part.period]
    line = _pandas_line(names, periods) if table.factor is None else _ibis_line(names, periods)
    if len(context.sides) > 1:
        return f"For that, keep one row of each on both sides: table{line}."
    # With a filter, the one row that is kept must be one that passes it.
    is_filtered = context.kpi.where or context.kpi.value.gaps
    start = "table = tree.root.rows(); " if is_filtered else ""
    return f"For that, keep one row of each: {start}table{line}."


def _pandas_line(names: list[str], periods: Sequence[_Part]) -> str:
    if not periods:
        return f".drop_duplicates({names!r})"
    keys = list(map(repr, names))
    for column, period in periods:
        is_day_first = (column.feature.storage.date_format or "").startswith("%d")
        arguments = f"table[{column.feature.name!r}]{', dayfirst=True' if is_day_first else ''}"
        keys.append(f"pd.to_datetime({arguments}).dt.to_period({period!r})")
    return f".groupby([{', '.join(keys)}], dropna=False).head(1)"


def _ibis_line(names: list[str], periods: Sequence[_Part]) -> str:
    added = {
        f"{column.feature.name} ({_PERIODS[period]})": (
            f"table[{column.feature.name!r}].cast('timestamp').truncate({period!r})"
        )
        for column, period in periods
    }
    entries = ", ".join(f"{name!r}: {code}" for name, code in added.items())
    mutation = f".mutate({{{entries}}})" if added else ""
    return f"{mutation}.distinct(on={[*names, *added]!r})"
