"""From a grown tree to its sums. Building, editing and refreshing all end here."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from .._aggregate.breakdown import break_down
from .._aggregate.cells import Cells, occupied
from .._aggregate.groups import Groups
from .._aggregate.layout import layout_notes, plan
from .._aggregate.source import Membership, Source
from .._aggregate.unit_variances import clustered_by_segment, in_two_groupings
from .._columns.remedies import Remediable
from .._columns.table import Table
from .._explain.gate import discreet_forms
from .._model.nodes import split_features
from .._model.record import Definition, Record, TreeSums
from .._model.rosters import placed
from .._model.selections import segment_id
from .._model.stats import Breakdown, Tally
from .._questions.catalogue import QUESTIONS
from .._search.rules.describing import PlacedRows
from .._search.rules.restating import restated, restated_feature, restated_insight
from .._search.tree import Grown
from .._stats.moments import ROWS
from .._stats.quantiles import Ranked
from .._stats.unit_margins import Clustered
from .._stats.unit_sums import UnitSums
from .._stats.units import NO_UNIT
from .._utils.notes import Caution, Checked, Note
from .._utils.types import Array


class Summed(NamedTuple):
    """A record, with the way back to its rows."""

    record: Record
    members: Membership
    table: Table  # as all rows have borne it out, and with every note so far


def summed(definition: Definition, source: Source, table: Table, grown: Grown) -> Summed:
    """The record of a tree's nodes, on all rows of the source.

    What the rows decide is set here: the KPI's traits, the features, the nodes, the unit and any
    adjustment. The rest of the `definition`, its notes too, stays as it is.
    """
    question, options = QUESTIONS[definition.question], definition.options
    layout = plan(table, options, question.sides, definition.rows_hold)
    table = table.noted(*grown.notes, *layout_notes(table, layout))
    table = source.audited(table, grown, options)
    stats, matches, members = source.gather(table, grown, layout, options)
    sums, nodes = TreeSums(layout, stats, matches), grown.nodes
    selections = [placed(each, table.all_columns, table.is_sample) for each in grown.selections]
    if definition.refreshed or table.is_sample:  # its words come from other rows, or from a few
        rows = _placed(table, grown, sums)
        nodes, selections = restated(nodes, rows), [restated_insight(s, rows) for s in selections]
    segments, adjustment = [*nodes, *selections], table.measured.adjustment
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
        trials_drawn=table.trials_drawn,
        adjusted_for=adjustment.names if adjustment else (),
        confounders=adjustment.confounders if adjustment else (),
        widening=adjustment.widening if adjustment else 1.0,
    )
    sums, notes = with_group_figures(sums, definition, source, table, grown)
    table = table.noted(*notes)
    usable = [name for name in definition.usable or table.columns if name in table.columns]
    ranked = [selection.among for selection in selections if selection.among]
    names = question.account_columns({name: table.columns[name] for name in usable})
    causes = [each for each in selections if not each.is_few_rows]
    if names and causes:  # a change is also told by the columns of its first cause
        names += [name for name in causes[0].rule.features if name in usable]
    names = ranked + names
    record = Record(definition, sums)
    accounts = _accounts(list(dict.fromkeys(names)), record, members, table)
    sums = replace(sums, accounts=accounts, rises=_rises(record, members, table))
    return Summed(Record(definition, sums), members, table)


def _accounts(
    names: list[str], record: Record, members: Membership, table: Table
) -> dict[str, Breakdown]:
    """`TreeSums.accounts`, by these columns."""
    if not names:
        return {}
    nodes, few = record.definition.nodes, [s for s in record.definition.insights if s.is_few_rows]
    columns, cells = [table.columns[name] for name in names], Cells(nodes, few)
    tabulated = members.tabulate(table, columns, record, cells, by_unit=False)
    accounts = (break_down(each, cells, [nodes[0], *few], record) for each in tabulated)
    return dict(zip(names, accounts, strict=True))


def _rises(record: Record, members: Membership, table: Table) -> dict[str, Breakdown]:
    """`TreeSums.rises`."""
    nodes, rises = record.definition.nodes, {}
    for insight in record.definition.insights:
        if rise := insight.rise:
            column, cells = table.columns[rise.feature], Cells(nodes, [insight])
            [tabulated] = members.tabulate(table, [column], record, cells, by_unit=False)
            tabulated = tabulated._replace(tally=Tally(("before", "since"), (rise.eve,), False))
            rises[segment_id(insight.path)] = break_down(
                tabulated, cells, [insight, nodes[0]], record
            )
    return rises


def _placed(table: Table, grown: Grown, sums: TreeSums) -> PlacedRows:
    in_insights = (name for each in grown.selections for name in each.traits.features)
    columns = {name: table.columns[name] for name in (*split_features(grown.nodes), *in_insights)}
    unlisted = frozenset(name for name in columns if sums.all_levels(name) is None)
    return PlacedRows(columns, grown.deepest, not table.is_sample, unlisted)


def with_group_figures(
    sums: TreeSums, definition: Definition, source: Source, table: Table, grown: Grown
) -> tuple[TreeSums, tuple[str, ...]]:
    """With those that do not add up, `clustered` and `quantiles`, and any notes on them."""
    layout, level = sums.layout, definition.kpi.level
    if grown.unit is None and level is None:
        return sums, ()
    groups, named, notes, crossed = source.unit_groups(
        table, grown, layout.centre, definition.options
    )
    cells = Cells(grown.nodes, grown.selections)
    if grown.unit:
        contribution = QUESTIONS[definition.question].contribution
        influence = contribution(layout.centre) if contribution else None

        def clustered_by(groups: Groups) -> Array:
            return clustered_by_segment(UnitSums.of(groups), cells, layout.sides, influence)

        clustered = clustered_by(groups)
        if crossed:
            clustered = in_two_groupings(clustered, crossed, clustered_by)
        # The headline gives this number, so it must be exact even where units were pooled.
        alone = round(groups.sums[ROWS][groups.unit == NO_UNIT].sum())
        clustered[0, Clustered.UNITS] = named + alone
        sums = replace(sums, clustered=clustered, without_unit=alone)
    if level is not None:
        distinct, places = occupied(groups.cell)
        ranked = Ranked(groups._replace(cell=places), layout.centre)
        lines = [ranked.quantiles(level, cells.inside(each, distinct)) for each in cells.segments]
        sums = replace(sums, quantiles=np.vstack(lines))
    return sums, notes


def with_notes(record: Record, notes: Sequence[str]) -> Record:
    """The record with these notes, of which each `Caution` is also a warning."""
    distinct = tuple(note for note in dict.fromkeys(notes) if not isinstance(note, Checked))
    warnings = tuple(str(note) for note in distinct if isinstance(note, Caution))
    return record.defined(
        notes=tuple(map(str, distinct)),
        warnings=warnings,
        checked="".join(note for note in notes if isinstance(note, Checked)),
        discreet_notes=discreet_forms(distinct),
        plain_notes={
            str(note): note.text for note in distinct if isinstance(note, Note) and note.advice
        },
        remedies={str(note): note.remedy for note in distinct if isinstance(note, Remediable)},
    )
