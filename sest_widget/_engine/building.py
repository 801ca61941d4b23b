"""A new tree."""

from functools import partial

from .._aggregate.source import Source
from .._columns.origins import origin_of
from .._columns.screening import prepare
from .._columns.table import POOL_ROWS, Table
from .._columns.uses import as_used
from .._explain.gate import OPEN
from .._model.kpi import MetricSpec
from .._model.options import Options
from .._model.record import Definition, Record
from .._questions.question import Question
from .._search.growing import Grown, grow, with_accounting
from .._utils.notes import Caution
from .._utils.progress import Progress
from .fitted_tree import FittedTree, Reading, with_other_features
from .summing import summed, with_notes


def build(
    source: Source, spec: MetricSpec, options: Options, question: Question, progress: Progress
) -> FittedTree:
    """Read the table, grow a tree on it, and gather the tree's sums."""
    drawn = source.draw(spec, options)
    table = question.estimator.fit(prepare(drawn, spec, options, question.screen), options)
    progress.check()
    aggregator = partial(source.aggregate, table, options)
    grown = grow(table, options, question.estimator, aggregator, progress)
    holds = question.rows_hold(table, grown.unit)
    table = with_other_features(table, drawn.frame, grown.selections)
    definition = Definition(
        question.name,
        table.measured.kpi,
        options,
        usable=table.usable,
        rows_hold=holds,
        origin=origin_of(drawn.frame, options.where),
        columns=as_used(table),
        time_axis=table.time_axis,
        lacks_verdict=any(isinstance(note, Caution) and note.voids_verdict for note in table.notes),
    )
    result = summed(definition, source, table, grown)
    if accounting := _accounting(result.record, question, table, grown):
        result = summed(definition, source, table, accounting)
    record, members, table = result
    if len(table) > POOL_ROWS or table.is_sample or record.sums.holistic is not None:
        record = _borne_out(record, question)
    return FittedTree(with_notes(record, table.notes), members, Reading(drawn.frame, table))


def _accounting(record: Record, question: Question, table: Table, grown: Grown) -> Grown | None:
    """If no split has passed, one by the column that tells most of a change."""
    options = record.definition.options
    if len(grown.nodes) > 1 or not (options.max_depth and record.sums.accounts):
        return None
    if (lead := question.explanation(record, OPEN).lead) is None:
        return None
    largest = lead.largest(options.max_branches, options.min_size or 0)
    return with_accounting(table, grown, lead.feature.name, largest, options)


def _borne_out(record: Record, question: Question) -> Record:
    """Less the insights that the figures do not bear out: of a sample, or of a tail's rows."""
    if not record.definition.insights:
        return record
    explanation = question.explanation(record, OPEN)
    doubtful = [at for at in explanation.insights if not explanation.bears_out(at)]
    return record.without([explanation.segments[at].path for at in doubtful])
