"""A record together with its rows, which can answer further questions."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace as replace_fields
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from msgspec.structs import replace

from .._aggregate.breakdown import Tabulated, tabulate
from .._aggregate.cells import Cells, passes
from .._aggregate.memory.source import MemoryMembers
from .._aggregate.plan import SumPlan
from .._aggregate.source import Membership, Order, Source, no_table
from .._columns.table import Table, prepare_like, read_another, read_like, searchable
from .._explain.explanation import Explanation
from .._explain.gate import OPEN
from .._model.features import Column, Feature
from .._model.kpi import MetricSpec
from .._model.nodes import at_or_below, split_features
from .._model.record import Answers, Definition, Record
from .._model.rosters import unlisted
from .._model.selections import Selection, node_path
from .._model.sums import Breakdown, Layout
from .._model.views import Period
from .._questions.catalogue import QUESTIONS
from .._read.frames import Frame
from .._search.drivers import turned_terms
from .._search.estimator import Observed
from .._stats.unit_margins import Clustered
from .._utils.errors import SestError, did_you_mean
from .._utils.types import Array


class Reading(NamedTuple):
    """A source's rows, or its sample, as they were passed and as a tree reads them."""

    frame: Frame
    table: Table


class FittedTree:
    """A tree's record, and the way back to its rows. `at` is a segment's position in the record.

    It never changes. What it works out on demand depends on nothing that was asked before.
    """

    def __init__(
        self, record: Record, members: Membership | None, reading: Reading | None = None
    ) -> None:
        self.record, self.definition, self.members = record, record.definition, members
        self.question = QUESTIONS[record.definition.question]
        self._reading = reading
        self._other_columns: dict[str, Column] = {}
        self._drivers: dict[int, dict[str, float]] = {}

    def with_record(self, record: Record, members: Membership | None) -> "FittedTree":
        """Another tree on the same rows, which need not be read again."""
        return FittedTree(record, members, self._reading)

    def defined(self, **changes: Any) -> "FittedTree":
        """With these changes to its definition, and the same rows."""
        return self.with_record(self.record.defined(**changes), self.members)

    def named(self, *names: str | None) -> "FittedTree":
        """With the names of its tables, if all are known."""
        source = " and ".join(dict.fromkeys(filter(None, names))) if all(names) else None
        return self.defined(source=source)

    def with_filter(self, record: Record, reading: Reading) -> "FittedTree":
        """With one more selection. What was worked out for the others still holds."""
        fitted = FittedTree(record, self.members, reading)
        fitted._drivers, fitted._other_columns = dict(self._drivers), dict(self._other_columns)
        if "observed" in vars(self):
            fitted.observed = self.observed
        return fitted

    @cached_property
    def explanation(self) -> Explanation:
        """With every figure, for the analyst. What leaves the kernel comes from `GatedTree`."""
        return self.question.explanation(self.record, OPEN)

    @property
    def has_table(self) -> bool:
        return self.members is not None and self.members.source is not None

    @property
    def source(self) -> Source:
        if self.members is None or self.members.source is None:
            raise no_table()
        return self.members.source

    @property
    def membership(self) -> Membership:
        if self.members is None:
            raise no_table()
        return self.members

    @property
    def reading(self) -> Reading:
        if self._reading is None:
            self._reading = read_as(self.definition, self.source)
        return self._reading

    @cached_property
    def observed(self) -> Observed:
        """The rows, ready for another search or for a model of one node."""
        definition, table = self.definition, self.reading.table
        if not len(table.order):  # it was read for a loaded or a refreshed tree
            usable = definition.features if definition.usable is None else definition.usable
            table = searchable(table, usable, definition.options.seed)
        return self.question.estimator.observe_again(
            table.as_searched, definition.options, definition.unit
        )

    @cached_property
    def deepest(self) -> Array:
        """The deepest node of each row that was read."""
        table = self.reading.table
        if isinstance(self.members, MemoryMembers):  # `paper` cannot route its own rows exactly
            return np.asarray(self.members.home[table.measured.kept])
        return table.route(self.definition.nodes)

    def _observed_in(self, at: int) -> Array:
        """The positions of a segment's rows among those that are observed."""
        segment, rows = self.definition.segments[at], self.observed.rows
        inside = at_or_below(self.definition.nodes, node_path(segment.path))[self.deepest[rows]]
        if isinstance(segment, Selection):
            inside &= segment.only.mask(self.reading.table.all_columns, len(rows), rows)
        return np.flatnonzero(inside)

    @property
    def can_break_down(self) -> bool:
        return self.has_table or self.record.sums.answers is not None

    @property
    def columns(self) -> list[str]:
        """The names that a breakdown can be asked for."""
        if self.has_table:
            return list(dict.fromkeys([*self.reading.frame.names, *self.definition.features]))
        answers = self.record.sums.answers
        return list(answers.breakdowns) if answers else []

    def column(self, name: str) -> Column:
        """Any column of the table, or a part of a date."""
        if name not in self._other_columns:
            self._other_columns[name] = read_another(*self.reading, name, self.definition.options)
        return self._other_columns[name]

    def feature(self, name: str) -> Feature:
        return self.definition.all_features.get(name) or self.column(name).feature

    def drivers(self, at: int) -> dict[str, float]:
        """The importance of each column that matters inside a segment."""
        answers = self.record.sums.answers
        if answers and not self.has_table:
            return answers.drivers[at]
        if at not in self._drivers:
            estimator, rows = self.question.estimator, self._observed_in(at)
            self._drivers[at] = estimator.drivers(self.observed.target, rows)
        return self._drivers[at]

    def turned(self, at: int) -> dict[str, int]:
        """The drivers of a segment whose own terms go against their means, or nowhere."""
        answers = self.record.sums.answers
        if answers and not self.has_table:
            return answers.turned[at] if answers.turned else {}
        if not self.question.has_directions:
            return {}
        return turned_terms(self.observed.target, self._observed_in(at))

    def breakdowns(
        self,
        wanted: Mapping[str, Sequence[int]],
        pooled: bool = False,
        period: Period | None = None,
    ) -> dict[str, Breakdown]:
        """For some columns, the sums of the segments `wanted` by each, whose positions must rise.

        `pooled` joins rare values.
        """
        answers = self.record.sums.answers
        if answers and not self.has_table and period is None:
            return {name: _saved_breakdown(answers, name).of(wanted[name]) for name in wanted}
        if not (columns := [self.column(name) for name in wanted]):
            return {}
        nodes, segments = self.definition.nodes, self.definition.segments
        position, every = self.explanation.shape.position, sorted(set().union(*wanted.values()))
        found: dict[str, Breakdown] = {}
        for cells, batch in passes(nodes, self.deepest, [segments[at] for at in every]):
            for name, tabulated in zip(wanted, self.tabulate(cells, columns), strict=True):
                if own := [each for each in batch if position[each.path] in wanted[name]]:
                    histogram = tabulated.histogram(period=period)
                    more = tabulated.breakdown(
                        own, tabulated.pooled(histogram) if pooled else histogram
                    )
                    found[name] = found[name].followed_by(more) if name in found else more
        return found

    def tabulate(
        self, cells: Cells, columns: Sequence[Column], then: Column | None = None
    ) -> list[Tabulated]:
        """All rows by each of some columns in turn, and `then` by one more."""
        sums, units = self.record.sums, None
        plan = sum_plan(self.definition, self.source, self.reading.table, sums.layout)
        if plan.needs.has_value_intervals and sums.clustered is not None:
            units = float(sums.clustered[0, Clustered.UNITS])
        return tabulate(plan, cells, columns, units, then)

    def indices(self, at: int) -> Array:
        """The positions of a segment's rows in the table as it was passed."""
        members, node = self._as_node(at)
        return members.indices(self.definition.nodes, node)

    def rows(self, at: int) -> Any:
        """A segment's rows, in the kind of table that was passed."""
        members, node = self._as_node(at)
        return members.rows(self.definition.nodes, node)

    def head(self, at: int, count: int, order: Order | None = None) -> pd.DataFrame:
        """The first of them, in pandas."""
        members, node = self._as_node(at)
        return members.head(self.definition.nodes, node, count, order)

    def _as_node(self, at: int) -> tuple[Membership, int]:
        """A membership in which some node has just the rows of a segment, and that node."""
        segment = self.definition.segments[at]
        if not isinstance(segment, Selection):
            return self.membership, at
        if segment.path in unlisted(self.definition.selections) and self.has_table:
            raise SestError("This insight's members could not be told again from this table.")
        node = self.explanation.shape.position[node_path(segment.path)]
        return self.membership.narrowed(segment.only, self.reading.table), node

    def with_answers(self) -> Record:
        """The record, with what it needs to answer without its table."""
        if not self.has_table:
            return self.record
        every = range(len(self.definition.segments))
        breakdowns = self.breakdowns(dict.fromkeys(self.definition.features, every), pooled=True)
        answers = Answers(list(map(self.drivers, every)), breakdowns, list(map(self.turned, every)))
        return Record(self.definition, replace(self.record.sums, answers=answers))


def _saved_breakdown(answers: Answers, name: str) -> Breakdown:
    if name not in answers.breakdowns:
        raise SestError(
            f"The saved tree has no figures by {name!r}. {did_you_mean(name, answers.breakdowns)} "
            "For any other column, pass its table: sest.load(path, data=table)."
        )
    return answers.breakdowns[name]


def sum_plan(definition: Definition, source: Source, table: Table, layout: Layout) -> SumPlan:
    """For a table that was read from a source, with what the tree's question needs."""
    needs = QUESTIONS[definition.question].needs(table, layout.centre)
    aggregator = partial(source.aggregate, table, definition.options)
    return SumPlan(aggregator, table, layout, needs, definition.unit)


def needed_features(definition: Definition) -> set[str]:
    """Those without which a tree's rows cannot be routed, or its rules be tested."""
    in_rules = {name for node in definition.nodes for name in node.rule.features}
    return split_features(definition.nodes) | in_rules


def read_as(definition: Definition, source: Source, other: MetricSpec | None = None) -> Reading:
    """A source, read as a tree's own table was read, and with any `other` KPI."""
    spec, like = (other, None) if other else (definition.kpi.spec, definition.kpi)
    drawn = source.draw(spec, definition.options)
    spare = definition.features.keys() - needed_features(definition)
    measured = spare & {other.value.name} if other else set()  # which describes nothing now
    features = [feature for name, feature in definition.features.items() if name not in measured]
    table = prepare_like(drawn, spec, like, features, definition.options, spare)
    if definition.unit:
        try:
            columns = read_like(drawn.frame, definition.unit.all_features, [])
        except SestError as error:
            noun = definition.unit.noun
            table = table.noted(f"Rows were taken as independent, not as {noun}. {error}")
        else:
            kept = np.flatnonzero(table.measured.kept)
            table = replace_fields(table, others={n: c.take(kept) for n, c in columns.items()})
    table = QUESTIONS[definition.question].estimator.fit_again(table, definition)
    return Reading(drawn.frame, with_other_features(table, drawn.frame, definition.selections))


def with_other_features(table: Table, frame: Frame, selections: Sequence[Selection]) -> Table:
    """The table, with the columns that only some selections read."""
    for feature in (own for each in selections for own in each.other_features):
        if feature.name in table.all_columns:
            continue
        with suppress(SestError):  # new rows may lack it, and then go without that selection
            [column] = read_like(frame, [feature], []).values()
            table = table.with_other(column.take(np.flatnonzero(table.measured.kept)))
    return table
