"""From a grown tree to its sums. Building, editing and refreshing all end here."""

from collections.abc import Iterable
from typing import NamedTuple

from msgspec.structs import replace

from .._errors import Caution
from .._explain.gate import discreet_forms
from .._grow.describe import PlacedRows
from .._grow.restating import restated, restated_feature, restated_insight
from .._grow.tree import Grown
from .._grow.units import NO_UNIT
from .._model.nodes import split_features
from .._model.record import Definition, Record, TreeSums
from .._model.rosters import placed
from .._model.stats import ROWS, Clustered, Layout
from .._prepare.table import Table
from .._questions import QUESTIONS
from .._summarise.breakdown import break_down
from .._summarise.cells import Cells
from .._summarise.clustered import UnitSums, clustered_by_segment
from .._summarise.layout import layout_notes, plan
from .._summarise.sources import Membership, Source
from .._types import Array


class Summed(NamedTuple):
    """A record, with the way back to its rows."""

    record: Record
    members: Membership
    table: Table  # as all rows have borne it out, and with every note so far


def summed(definition: Definition, source: Source, table: Table, grown: Grown) -> Summed:
    """The record of a tree's nodes, on all rows of the source.

    What the rows decide is set here: the KPI's traits, the features, the nodes and the unit. The
    rest of the `definition`, its notes too, stays as it is.
    """
    question, options = QUESTIONS[definition.question], definition.options
    layout = plan(table, options, question.sides)
    table = table.noted(*grown.notes, *layout_notes(table, layout))
    table = source.audited(table, grown, options)
    stats, matches, members = source.gather(table, grown, layout, options)
    sums, nodes = TreeSums(layout, stats, matches), grown.nodes
    selections = [placed(each, table.all_columns, table.is_sample) for each in grown.selections]
    if definition.refreshed or table.is_sample:  # its words come from other rows, or from a few
        rows = _placed(table, grown, sums)
        nodes, selections = restated(nodes, rows), [restated_insight(s, rows) for s in selections]
    segments = [*nodes, *selections]
    definition = replace(
        definition,
        kpi=table.measured.kpi,
        features={
            name: restated_feature(column, definition.features.get(name), segments, table.is_sample)
            for name, column in table.columns.items()
        },
        nodes=nodes,
        selections=selections,
        unit=grown.unit,
    )
    if grown.unit:
        clustered, notes = clustered_sums(definition, source, table, grown, layout)
        sums, table = replace(sums, clustered=clustered), table.noted(*notes)
    usable = [name for name in definition.usable or table.columns if name in table.columns]
    ranked = [selection.among for selection in selections if selection.among]
    if names := ranked + question.account_columns({name: table.columns[name] for name in usable}):
        columns = [table.columns[name] for name in names]
        cells = Cells(nodes)
        tabulated = members.tabulate(table, columns, Record(definition, sums), cells, by_unit=False)
        accounts = [break_down(each, cells, [nodes[0]], layout.sides, False) for each in tabulated]
        sums = replace(sums, accounts=dict(zip(names, accounts, strict=True)))
    return Summed(Record(definition, sums), members, table)


def _placed(table: Table, grown: Grown, sums: TreeSums) -> PlacedRows:
    in_insights = (name for each in grown.selections for name in each.traits.features)
    columns = {name: table.columns[name] for name in (*split_features(grown.nodes), *in_insights)}
    unlisted = frozenset(name for name in columns if sums.all_levels(name) is None)
    return PlacedRows(columns, grown.deepest, not table.is_sample, unlisted)


def clustered_sums(
    definition: Definition, source: Source, table: Table, grown: Grown, layout: Layout
) -> tuple[Array, tuple[str, ...]]:
    """`TreeSums.clustered`, and any notes on it."""
    contribution = QUESTIONS[definition.question].contribution
    groups, named, notes = source.unit_groups(table, grown, layout.centre, definition.options)
    influence = contribution(layout.centre) if contribution else None
    cells = Cells(grown.nodes, grown.selections)
    clustered = clustered_by_segment(UnitSums.of(groups), cells, layout.sides, influence)
    # The headline gives this number, so it must be exact even where units were pooled.
    clustered[0, Clustered.UNITS] = named + groups.sums[ROWS][groups.unit == NO_UNIT].sum()
    return clustered, notes


def with_notes(record: Record, notes: Iterable[str]) -> Record:
    """The record with these notes, of which each `Caution` is also a warning."""
    distinct = tuple(dict.fromkeys(notes))
    warnings = tuple(str(note) for note in distinct if isinstance(note, Caution))
    return record.defined(
        notes=tuple(map(str, distinct)), warnings=warnings, discreet_notes=discreet_forms(distinct)
    )
