"""From a grown tree to its sums. Building, editing and refreshing all end here."""

from collections.abc import Sequence
from typing import NamedTuple

from msgspec.structs import replace

from .._aggregate.cells import Cells
from .._aggregate.layout import layout_notes, layout_of
from .._aggregate.source import Membership, Source
from .._aggregate.tree_sums import tree_sums
from .._columns.remedies import Remediable
from .._columns.table import Table
from .._explain.gate import discreet_forms
from .._model.nodes import split_features
from .._model.record import Definition, Record, TreeSums
from .._model.rosters import placed
from .._questions.catalogue import QUESTIONS
from .._search.growing import Grown
from .._search.rules.describing import PlacedRows
from .._search.rules.restating import restated, restated_feature, restated_insight
from .._utils.notes import Caution, ColumnNote, Note
from .fitted_tree import sum_plan


class Summed(NamedTuple):
    """A record, with the way back to its rows."""

    record: Record
    members: Membership
    table: Table  # as all rows have borne it out, and with every note so far


def summed(definition: Definition, source: Source, table: Table, grown: Grown) -> Summed:
    """The record of a tree's nodes, on all rows of the source.

    What the rows decide is set here: the KPI's traits, the features, the nodes, the unit and the
    question's own details. The rest of the `definition`, its notes too, stays as it is.
    """
    question, options = QUESTIONS[definition.question], definition.options
    layout = layout_of(table, options, question.sides, definition.rows_hold)
    cells = Cells(grown.nodes, grown.deepest, grown.selections)
    table = source.audited(table.noted(*grown.notes, *layout_notes(table, layout)), cells, options)
    definition = replace(definition, kpi=table.measured.kpi, unit=grown.unit)
    plan = sum_plan(definition, source, table, layout)
    sums, notes = tree_sums(plan, cells, options.dimensions)

    nodes = grown.nodes
    selections = [placed(each, table.all_columns, table.is_sample) for each in grown.selections]
    if definition.refreshed or table.is_sample:  # its words come from other rows, or from a few
        rows = _placed(table, grown, sums)
        nodes, selections = restated(nodes, rows), [restated_insight(s, rows) for s in selections]
    segments = [*nodes, *selections]
    definition = replace(
        definition,
        features={
            name: restated_feature(column, definition.features.get(name), segments, table.is_sample)
            for name, column in table.columns.items()
        },
        nodes=nodes,
        selections=selections,
    )
    definition = replace(definition, details=question.details(table, definition))
    sums = replace(
        sums,
        accounts=question.accounts(plan, cells, definition),
        by_insight=question.insight_sums(plan, cells, definition),
    )
    members = source.membership(table, cells, options)
    return Summed(Record(definition, sums), members, table.noted(*notes))


def _placed(table: Table, grown: Grown, sums: TreeSums) -> PlacedRows:
    in_insights = (name for each in grown.selections for name in each.traits.features)
    columns = {name: table.columns[name] for name in (*split_features(grown.nodes), *in_insights)}
    unlisted = frozenset(name for name in columns if sums.all_levels(name) is None)
    return PlacedRows(columns, grown.deepest, not table.is_sample, unlisted)


def with_notes(record: Record, notes: Sequence[str]) -> Record:
    """The record with these notes, of which each `Caution` is also a warning."""
    distinct = tuple(dict.fromkeys(notes))
    warnings = tuple(str(note) for note in distinct if isinstance(note, Caution))
    return record.defined(
        notes=tuple(map(str, distinct)),
        warnings=warnings,
        column_notes=tuple(str(note) for note in distinct if isinstance(note, ColumnNote)),
        discreet_notes=discreet_forms(distinct),
        plain_notes={
            str(note): note.text for note in distinct if isinstance(note, Note) and note.advice
        },
        remedies={str(note): note.remedy for note in distinct if isinstance(note, Remediable)},
    )
