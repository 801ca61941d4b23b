"""A table's insights, as selections."""

from collections.abc import Collection, Iterator, Sequence
from hashlib import sha256
from itertools import combinations

import numpy as np
import pandas as pd
from msgspec.structs import replace

from ..._columns.names import entity
from ..._columns.table import Table
from ..._columns.target_proxies import RELATED, correlation, ranks
from ..._model.conditions import Condition, Filter
from ..._model.options import Options
from ..._model.selections import MOST_INSIGHTS, Roster, Selection, insight, numbered
from ..._search.binning import Bins
from ..._search.estimator import Observed
from ..._search.rules.simplifying import in_words
from ..._search.subgroups.search import Subgroup, SubgroupSearch
from ..._search.subgroups.tests import SubgroupTests
from ..._utils.formatting import plural
from .members import apart

_FIRST_ROWS = 8_000  # of a table with over twice as many: the others wait until these show no more
_MEMBERS = 10  # values, from which a category's are members to rank, and not kinds to name
_GLIMPSE = 2_000  # rows, which are enough to tell that two dates go together


def find_insights(table: Table, observed: Observed, options: Options) -> list[Selection]:
    """At most MOST_INSIGHTS, the most important first."""
    search, proxies = _InsightSearch(observed, options), table.proxies
    names = observed.target.bins.names
    shared = []
    if proxies:
        lines = search.searched([names.index(proxies.columns[0])], most=1)
        shared = [replace(search.selection(found), proxies=proxies) for found in lines]
    room = MOST_INSIGHTS - len(shared)
    free = _distinct_columns(observed.target.bins, proxies.columns if proxies else ())
    found = search.searched(free, room)
    others = list(map(search.selection, found))
    if counted := max(search.counted(table, found), key=lambda pair: pair[0], default=None):
        score, selection = counted
        others.insert(sum(each.score > score for each in found), selection)
    # A size or an earlier step is no news, while a column that is close may be the true cause.
    is_first = proxies is not None and proxies.how == "close"
    ordered = [*shared, *others[:room]] if is_first else [*others[:room], *shared]
    return numbered(ordered)


def _distinct_columns(bins: Bins, left_out: Collection[str]) -> list[int]:
    """Less any that is another's twin, and any date that follows another, as a due date does."""
    first_with: dict[bytes, int] = {}  # by how a category parts the rows, whatever it calls them
    for at in bins.levels:
        first_with.setdefault(sha256(pd.factorize(bins.codes[at])[0]).digest(), at)
    twins = bins.levels.keys() - first_with.values()
    dates = {
        column.feature.column: column.values[:_GLIMPSE]
        for column in bins.columns.values()
        if column.feature.kind == "date" and not column.missing[:_GLIMPSE].all()
    }
    in_order = sorted(dates, key=lambda name: (np.nanmean(dates[name]), name))
    later = {
        second
        for first, second in combinations(in_order, 2)
        if correlation(ranks(dates[first]), ranks(dates[second])) >= RELATED
    }
    return [
        at
        for at, name in enumerate(bins.names)
        if not (at in twins or name in left_out or bins.columns[name].feature.column in later)
    ]


class _InsightSearch:
    """On some of the observed rows first, if there are many."""

    def __init__(self, observed: Observed, options: Options) -> None:
        self._observed, self._options, target = observed, options, observed.target
        self._whole = SubgroupTests(target, target.all_rows)
        self._stages = [self._whole]
        if len(target.all_rows) > 2 * _FIRST_ROWS:
            self._stages.insert(0, SubgroupTests(target, target.all_rows[:_FIRST_ROWS]))
        self._ranked: set[str] = set()

    def searched(self, columns: Sequence[int], most: int) -> list[Subgroup]:
        return SubgroupSearch(self._stages, columns, self._options).run(most)

    def selection(self, found: Subgroup) -> Selection:
        """With no path yet. The first one to list some of a column's members ranks them all."""
        observed, bins = self._observed, self._observed.target.bins
        # "category: home and price above 10" reads better than the other way round.
        selectors = sorted(found.selectors, key=lambda selector: selector.column not in bins.levels)
        rule = Filter(tuple(selector.condition(bins) for selector in selectors))
        words = in_words(rule, bins.columns, is_complete=not observed.pool.is_sample)
        listed = [o.column for o in selectors if o.is_list and not bins.ordered[o.column]]
        wide = (bins.names[at] for at in listed if bins.widths[at] > _MEMBERS)
        among = next((name for name in wide if name not in self._ranked), None)
        if among:
            self._ranked.add(among)
        return replace(insight(rule, found.sign), traits=words, among=among)

    def counted(self, table: Table, found: Sequence[Subgroup]) -> Iterator[tuple[float, Selection]]:
        """For each identifier with members that stand apart, their score and their insight."""
        for name, column in sorted(table.others.items()):
            if not column.is_category or name in table.usable or self._options.leaves_out(name):
                continue
            earlier = [self._whole.inside(each.selectors) for each in found]
            members = apart(column.take(self._observed.rows), self._whole, earlier)
            if members is None:
                continue
            rule = Filter((Condition(name, levels=members.values),))
            roster = Roster(name, plural(entity(name) or name), members.values)
            others = () if name in table.columns else (column.feature,)
            listing = replace(insight(rule, members.sign), traits=Filter())
            yield members.score, replace(listing, other_features=others, roster=roster)
