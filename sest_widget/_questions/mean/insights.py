"""A table's insights, as selections."""

from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from ..._columns.names import entity
from ..._columns.table import Table
from ..._columns.time_axis import beside_the_axis
from ..._model.conditions import Condition, Filter
from ..._model.options import Options
from ..._model.selections import MOST_INSIGHTS, Roster, Selection, insight, numbered
from ..._search.binning import Bins
from ..._search.estimator import Observed
from ..._search.rules.simplifying import in_words
from ..._search.subgroups.lines import Line
from ..._search.subgroups.search import SubgroupSearch
from ..._search.subgroups.tests import SubgroupTests
from ..._search.unreliable import by_rows, support, unweighted
from ..._utils.formatting import plural
from .members import apart


def find_insights(table: Table, observed: Observed, options: Options) -> list[Selection]:
    """At most MOST_INSIGHTS. Labels come before measures, and what the KPI follows comes last."""
    target, proxies, bins = observed.target, table.proxies, observed.target.bins
    tests = SubgroupTests(target, by_rows(target, options) or unweighted(target))
    how, shared = proxies and proxies.how, []
    if proxies:
        shared = SubgroupSearch(tests, [bins.names.index(proxies.columns[0])], options).run(1)
    is_cautioned = proxies is not None and proxies.columns[0] in table.near_copies
    room = MOST_INSIGHTS - (0 if is_cautioned else len(shared))
    found = SubgroupSearch(tests, _free_columns(table, bins), options, how == "close").run(room)
    rosters = _rosters(table, observed, tests, found, options)
    roster = max(rosters, key=lambda pair: pair[0], default=None)
    found = found[: room - 1] if roster else found
    lines: list[Line | Selection] = [*_in_order(found, tests, bins)]
    if roster:
        ahead = [
            at
            for at, line in enumerate(lines, 1)
            if isinstance(line, Line) and line.score > roster[0]
        ]
        lines.insert(max(ahead, default=0), roster[1])
    if how in ("close", "together") and not any(line.is_label for line in found):
        lines = [*shared, *lines][:MOST_INSIGHTS]  # among measures alone, it is the story
    elif not is_cautioned:  # or the caution has said it
        lines += shared

    def selection(line: Line) -> Selection:
        rule = Filter(tuple(selector.condition(bins) for selector in line.selectors))
        words = in_words(rule, bins.columns, is_complete=not observed.pool.is_sample)
        made = replace(insight(rule, line.sign), traits=words)
        if line.within:
            return made
        return replace(
            made,
            among=bins.names[line.column],
            proxies=proxies if line in shared else None,
            support=support(observed, line.inside) if line in tests.unreliable else None,
        )

    return numbered(selection(line) if isinstance(line, Line) else line for line in lines)


def _free_columns(table: Table, bins: Bins) -> list[int]:
    """Less those that share a line, and those that the time axis speaks for."""
    barred = beside_the_axis(bins.columns, table.time_axis)
    barred.update(table.proxies.columns if table.proxies else ())
    return [at for at, name in enumerate(bins.names) if name not in barred]


def _in_order(found: Sequence[Line], tests: SubgroupTests, bins: Bins) -> Iterator[Line]:
    """The strongest line ranks among the labels if it is of a setting, such as a discount.

    A pair follows the plain line on its first column.
    """

    def place(line: Line) -> tuple[bool, bool, float]:
        is_reading = not (line.is_label or (line is found[0] and bins.few[line.column]))
        return line in tests.unreliable, is_reading, -line.score

    for line in sorted((line for line in found if not line.within), key=place):
        yield line
        yield from (pair for pair in found if pair.within and pair.within.column == line.column)


def _rosters(
    table: Table, observed: Observed, tests: SubgroupTests, found: Sequence[Line], options: Options
) -> Iterator[tuple[float, Selection]]:
    """For each identifier with members that stand apart, their score and their insight."""
    for name, column in sorted(table.others.items()):
        if not column.is_category or name in table.usable or options.leaves_out(name):
            continue
        members = apart(column.take(observed.rows), tests, [line.inside for line in found])
        if members is None:
            continue
        rule = Filter((Condition(name, levels=members.values),))
        roster = Roster(name, plural(entity(name) or name), members.values)
        others = () if name in table.columns else (column.feature,)
        listing = replace(insight(rule, members.sign), traits=Filter())
        yield members.score, replace(listing, other_features=others, roster=roster)
