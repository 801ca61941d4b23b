"""From a table to a target: which rows are searched, and how each was observed."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import msgspec
import numpy as np

from .._aggregate.measures import numerator
from .._aggregate.request import Aggregator, Value
from .._columns.names import entity
from .._columns.shuffle import evenly, usual_value
from .._columns.table import POOL_ROWS, Table
from .._columns.units import units_of
from .._model.kpi import UNNAMED_UNITS, Unit
from .._model.nodes import Node
from .._model.options import Options
from .._model.record import Definition
from .._model.selections import Selection
from .._utils.formatting import listed, plural
from .._utils.notes import Note
from .._utils.progress import Progress
from .._utils.types import Array, Path
from .binning import Bins
from .drivers import drivers
from .evidence import Clustering, cluster_sizes
from .full_pass import prune_and_extend
from .full_sums import AllRows
from .grower import Grower
from .target import Target
from .unit_search import find_units, is_identifier


class Pool(NamedTuple):
    """The rows that are searched, and how many rows of the whole table each stands for."""

    rows: Array
    factor: Array

    @property
    def is_sample(self) -> bool:
        return bool((self.factor != 1).any())

    def bins(self, table: Table) -> Bins:
        """The usable columns of these rows, binned."""
        columns = {name: table.columns[name].take(self.rows) for name in table.usable}
        return Bins(columns, table.measured.count[self.rows])


class Observed(NamedTuple):
    """A table, ready to be searched."""

    target: Target
    rows: Array  # for each row of the target, one of the table
    pool: Pool
    unit: Unit | None = None
    notes: tuple[str, ...] = ()


class Growth(NamedTuple):
    """A tree that is to go on from the leaves whose paths are `tips`."""

    table: Table
    nodes: list[Node]
    tips: set[Path]
    observed: Observed
    options: Options


def draw_pool(table: Table) -> Pool:
    """All rows, or a sample, in a shuffled order. A rare outcome is sampled apart."""
    order, values = table.order, table.measured.numerator
    if table.factor is not None:  # a database has drawn the sample
        rows = evenly(order, len(order))
        return Pool(rows, table.factor[rows])
    if len(order) <= POOL_ROWS:
        return Pool(evenly(order, len(order)), np.ones(len(order)))
    strata = [order]
    if (usual := usual_value(values[evenly(order, POOL_ROWS // 20)])) is not None:
        strata = [order[values[order] == usual], order[values[order] != usual]]
    factor, picks = np.empty(len(order)), []
    for stratum in strata:
        picked = evenly(stratum, POOL_ROWS)
        factor[picked] = len(stratum) / max(len(picked), 1)
        picks.append(picked)
    rows = np.random.default_rng(0).permutation(np.concatenate(picks))
    return Pool(rows, factor[rows])


class Estimator(ABC):
    """Makes a table ready for a search. Each kind of question has one, beside its target."""

    @abstractmethod
    def target(self, table: Table, options: Options, pool: Pool) -> Target:
        """The target of the pool's rows, as if they were independent."""

    def outcome(self, table: Table) -> Value:
        """The numerator of that target, for all rows."""
        return numerator

    def fit(self, table: Table, options: Options) -> Table:
        """A new table, with whatever must be worked out from its rows before any search or sum."""
        return table

    def fit_again(self, table: Table, definition: Definition) -> Table:
        """The same for a table that was read as an earlier one was."""
        return table

    def rechecked(self, table: Table, definition: Definition) -> Table:
        """New rows for an old tree, with any cautions on them."""
        return table

    def insights(self, table: Table, observed: Observed, options: Options) -> list[Selection]:
        """Those that are searched for apart from the tree. Without any, its findings serve."""
        return []

    def extended(
        self, growth: Growth, aggregator: Aggregator, progress: Progress
    ) -> tuple[list[Node], list[str]]:
        """The nodes with the splits that hold, and any note on how they were found."""
        table, nodes, tips, (target, rows, pool, *_), options = growth
        settled, grower = {node.path for node in nodes} - tips, Grower(target, options)
        nodes = grower.grow(nodes, table.route(nodes)[rows], tips, progress)
        if target.evidence.factor.max() <= 1 or not target.bins.names:
            return nodes, []
        sample = f"a sample of {len(pool.rows):,} rows"
        if not target.is_additive:  # a quantile, which a database gives only nearly
            return nodes, [f"Splits were found and tested on {sample}. The figures use all rows."]
        all_rows = AllRows(aggregator, table, self.outcome(table))
        nodes = prune_and_extend(nodes, table.route(nodes)[rows], settled, grower, all_rows)
        return nodes, [
            f"Splits were proposed on {sample}, and tested on all. The figures shown are exact "
            "over all rows."
        ]

    def drivers(self, target: Target, rows: Array) -> dict[str, float]:
        """The importance of each column that matters inside some of the target's rows."""
        return drivers(target, rows)

    def observe(self, table: Table, options: Options) -> Observed:
        """With the unit that the options name or, if they leave it open, any that are found."""
        observed = self._independent(table, options)
        if isinstance(options.unit, str):
            return _with_units(observed, table, [[options.unit]], is_given=True)
        if options.unit is False:
            return observed
        groupings = _found(observed, table) if table.groupings is None else table.groupings
        if not groupings:
            return observed
        same = " or the same ".join(listed(list(map(repr, names))) for names in groupings)
        note = Note(
            f"Rows with the same {same} resemble each other, so tests and intervals count "
            "them together.",
            "To overrule, pass another column as unit=, or unit=False.",
        )
        return _with_units(observed, table, groupings, is_given=False)._replace(notes=(note,))

    def groupings(self, table: Table, options: Options) -> list[tuple[str, ...]]:
        """The columns of each grouping that its rows show."""
        return _found(self._independent(table, options), table)

    def observe_again(self, table: Table, options: Options, unit: Unit | None) -> Observed:
        """With the unit that a tree already has."""
        observed = self._independent(table, options)
        if unit is None:
            return observed
        groupings = [each.names for each in unit.groupings]
        return _with_units(observed, table, groupings, is_given=options.unit is not None)

    def _independent(self, table: Table, options: Options) -> Observed:
        pool = draw_pool(table)
        return Observed(self.target(table, options, pool), pool.rows, pool)


def _found(observed: Observed, table: Table) -> list[tuple[str, ...]]:
    target = observed.target
    samples = [response.sample for response in target.root_responses if not response.is_fallback]
    unusable = {name: column.take(observed.rows) for name, column in table.others.items()}
    terms = {feature.column for feature in table.measured.kpi.defining} - {table.time_axis}
    prose = (column.name for column in table.roles if column.role == "text")
    outcomes = {*terms, *prose, *(table.proxies.columns if table.proxies else ())}
    return find_units(samples, target.evidence, unusable, outcomes, table.confounded)


def _with_units(
    observed: Observed, table: Table, groupings: Sequence[Sequence[str]], is_given: bool
) -> Observed:
    """With the rows that agree in the columns of either grouping counted together."""
    target = observed.target
    clusterings = tuple(clustering_by(names, observed, table, is_given) for names in groupings)
    target = replace(target, evidence=replace(target.evidence, clusterings=clusterings))
    return observed._replace(target=target, unit=unit_of(table, *groupings))


def clustering_by(
    grouping: Sequence[str], observed: Observed, table: Table, is_given: bool
) -> Clustering:
    """Of the observed rows, by these columns."""
    bins, count = observed.target.bins, observed.target.evidence.count
    columns = [table.all_columns[name].take(observed.rows) for name in grouping]
    units = units_of(columns, count)
    sizes = cluster_sizes(bins, units, count)
    if len(grouping) > 1 or (name := grouping[0]) not in bins.names:
        return Clustering(units, sizes)
    if is_given or not columns[0].is_category or is_identifier(columns[0]):
        return Clustering(units, sizes, name)
    sizes = np.where(np.array(bins.names) == name, 1, sizes)
    return Clustering(units, sizes, name, is_fixed_effect=True)


def unit_of(table: Table, grouping: Sequence[str], crossed: Sequence[str] = ()) -> Unit:
    """The unit that these columns make, and what to call it."""
    features = [table.all_columns[name].feature for name in grouping]
    first, noun = features[0], ""
    if len(features) == 1 and (first.kind == "category" or first.whole):
        noun = "day" if first.kind == "date" else entity(first.name)
    without_ends = tuple(msgspec.structs.replace(feature, span=None) for feature in features)
    second = unit_of(table, crossed) if crossed else None
    return Unit(without_ends, plural(noun) if noun else UNNAMED_UNITS, crossed=second)
