"""A total's insights: its largest parts and losses, a lopsided share, and what is growing."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._columns.identifiers import are_codes
from ..._columns.names import entity
from ..._model.conditions import Condition, Filter, just_under
from ..._model.features import Columns
from ..._model.options import Options
from ..._model.selections import MOST_INSIGHTS, Roster, Selection, numbered
from ..._search.greedy import choose
from ..._utils.formatting import plural
from ..._utils.ties import tied_if_close
from ..._utils.types import Array
from .change_points import Calendar
from .group_totals import AmountRows, GroupTotals
from .record import ChangePoint

_VALUES = 12  # of each column, the largest that are looked at
_NOTABLE = 0.02  # of the total, below which a value is no story
_LOPSIDED = 2  # times its share of rows, or that far under it
_STRIKING = 0.03  # the deviance of 8% of a total in 3% of its rows
_UNEVEN = 0.15  # the concentration from which a further column's largest value is worth a line
_FEW, _MOST_LISTED = 0.15, 200  # of an identifier's members: the share that is few, and a limit
_FEWEST_MEMBERS = 20
_NESTED = 0.7  # of the way from chance overlap to lying inside another, from which it is a repeat


class _ValueTotal(NamedTuple):
    """One value of a column."""

    grouped: GroupTotals
    bin: int
    rise: ChangePoint | None = None

    @property
    def total(self) -> float:
        return float(self.grouped.totals[self.bin])

    @property
    def inside(self) -> Array:
        return np.asarray(self.grouped.bins == self.bin)

    def selection(self) -> Selection:
        name, histogram = self.grouped.column.feature.name, self.grouped.histogram
        if histogram.values:
            value = histogram.values[self.bin]
            rule = Filter((Condition(name, just_under(value), value),))
        else:
            rule = Filter((Condition(name, levels=(histogram.labels[self.bin],)),))
        return Selection((), rule=rule, only=rule, traits=rule, among=name, details=self.rise)


_Quality: TypeAlias = Callable[[_ValueTotal], float]


def total_insights(
    rows: AmountRows, identifiers: Columns, time_axis: str | None, options: Options
) -> list[Selection]:
    """One of each kind first, and then further ones, each of another column."""
    group_totals = sorted(
        rows.group_totals(options.max_branches, options.min_size or 0),
        key=lambda own: own.sort_key,
        reverse=True,
    )
    group_totals = [own for own in group_totals if own.histogram.discrete and len(own.ranked)]
    total, size = rows.amounts.sum(), rows.sizes.sum()
    sign, scale = np.sign(total) or 1, abs(total) or np.abs(rows.amounts).sum()
    values = [_ValueTotal(own, at) for own in group_totals for at in own.ranked[:_VALUES].tolist()]
    values = [value for value in values if abs(value.total) >= _NOTABLE * scale]

    def lopsidedness(value: _ValueTotal) -> float:
        """For its shares s of the total and r of the rows, the deviance s·ln(s/r) − s + r."""
        share, of_rows = sign * value.total / scale, value.grouped.sizes[value.bin] / size
        if not 0 < share <= 1 or 1 / _LOPSIDED < share / of_rows < _LOPSIDED:
            return 0.0
        deviance = float(share * np.log(share / of_rows) - share + of_rows)
        return deviance if deviance >= _STRIKING else 0.0

    def loss(value: _ValueTotal) -> float:
        return float(-sign * value.total)

    gains = [value for value in values if sign * value.total > 0]
    largest = list({id(value.grouped): value for value in reversed(gains)}.values())[::-1]
    gross, taken = np.abs(rows.amounts) / np.abs(rows.amounts).sum(), list[_ValueTotal]()

    def one_more(
        kind: list[_ValueTotal], quality: _Quality, of_new_column: bool = False
    ) -> list[_ValueTotal]:
        return choose(
            lambda _: [kind],
            most=len(taken) + 1,
            quality=lambda value: tied_if_close(quality(value)),
            holds=lambda value: quality(value) > 0,
            is_redundant=partial(_is_told, gross=gross, of_new_column=of_new_column),
            chosen=taken,
        )

    for kind in ((largest, _in_order), (values, loss), (values, loss), (gains, lopsidedness)):
        taken = one_more(*kind)
    overall = []
    if time_axis and time_axis in rows.columns:
        calendar = Calendar.of(rows.columns[time_axis])
        taken = _with_rise(taken, _rising(values, rows, calendar))
        overall = _overall_rise(rows, calendar)
    leading = [*(value.selection() for value in taken), *overall, *_few_members(rows, identifiers)]
    told = len(taken)
    uneven = [value for value in largest if _is_uneven(value.grouped)]
    named = [value for value in gains if not are_codes(value.grouped.column.levels)]
    for among, quality in ((uneven, _in_order), (named, lopsidedness)) * 2:
        taken = one_more(among, quality, of_new_column=True)
    return numbered([*leading, *(value.selection() for value in taken[told:])][:MOST_INSIGHTS])


def _in_order(_value: _ValueTotal) -> float:
    """The quality of values that are ranked already, by their columns."""
    return 1.0


def _is_uneven(grouped: GroupTotals) -> bool:
    """That one of two values is the usual one is no news."""
    return len(grouped.ranked) > 2 and grouped.concentration >= _UNEVEN


def _is_told(
    value: _ValueTotal, taken: Sequence[_ValueTotal], gross: Array, of_new_column: bool
) -> bool:
    """A column gives one gain and one loss, and tells of its others. A town repeats its state."""
    kin = [other for other in taken if other.grouped is value.grouped]
    if any(of_new_column or other.total * value.total > 0 for other in kin):
        return True
    return any(_are_nested(value, other, gross) for other in taken)


def _are_nested(first: _ValueTotal, second: _ValueTotal, gross: Array) -> bool:
    """Whether one lies inside the other, by each row's share of the `gross` amounts."""
    if first.total * second.total < 0:  # a loss inside a gain is news
        return False
    one, other = first.inside, second.inside
    smaller, larger = sorted(float(gross @ mask) for mask in (one, other))
    if larger > 0.5 and smaller < _NESTED * larger:  # most things lie inside most of the total
        return False
    return bool(gross @ (one & other) / smaller - larger >= _NESTED * (1 - larger))


def _with_rise(taken: list[_ValueTotal], rising: _ValueTotal | None) -> list[_ValueTotal]:
    """A rise joins the insight that has the same value, if there is one."""
    if rising is None:
        return taken
    for at, value in enumerate(taken):
        if value.grouped is rising.grouped and value.bin == rising.bin:
            return [*taken[:at], rising, *taken[at + 1 :]]
    return [*taken, rising]


def _few_members(rows: AmountRows, identifiers: Columns) -> list[Selection]:
    """The members that make up half of the total, if they are few. They are counted, not named."""
    members = [
        own
        for own in identifiers.values()
        if _FEWEST_MEMBERS <= len(own.levels) <= len(rows.sizes) / 2
    ]
    total = rows.amounts.sum()
    for column in sorted(members, key=lambda own: (len(own.levels), own.feature.name)):
        name, known = column.feature.name, ~column.missing
        shares = np.bincount(column.values[known], rows.amounts[known]) / (total or np.inf)
        order = np.argsort(-shares.round(12), kind="stable")
        head = order[: int(_FEW * len(order))][:_MOST_LISTED]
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


def _rising(values: list[_ValueTotal], rows: AmountRows, calendar: Calendar) -> _ValueTotal | None:
    """The value whose gain, or loss, has grown most beyond the other rows' amounts."""
    values = [value for value in values if not value.grouped.column.feature.part]
    gross = np.abs(rows.amounts)
    everything = calendar.totals(gross)

    def steps() -> Iterator[tuple[float, _ValueTotal]]:
        for value in values:
            inside = np.flatnonzero(value.inside)
            totals = np.sign(value.total) * calendar.totals(rows.amounts, inside)
            others = everything - calendar.totals(gross, inside)
            others[others < 1e-9 * everything] = 0  # what rounding left of a zero
            if step := calendar.step(totals, others, multiplicity=len(values)):
                yield step.excess, value._replace(rise=calendar.rise(step))

    return max(steps(), key=lambda pair: pair[0], default=(0, None))[1]


def _overall_rise(rows: AmountRows, calendar: Calendar) -> list[Selection]:
    """The rows since the whole total rose, if it did."""
    totals = np.sign(rows.amounts.sum()) * calendar.totals(rows.amounts)
    if (step := calendar.step(totals, calendar.usual(totals), multiplicity=1)) is None:
        return []
    rise = calendar.rise(step)
    rule = Filter((Condition(rise.feature, low=rise.eve),))
    return [Selection((), rule=rule, only=rule, traits=rule, details=rise)]
