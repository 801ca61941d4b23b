"""A new tree."""

from functools import partial

from .._explain.gate import OPEN
from .._grow.observations import POOL_ROWS
from .._grow.tree import grow
from .._model.kpi import Asked
from .._model.options import Options
from .._model.record import Definition, Record
from .._prepare.aggregates import rows_hold
from .._prepare.screening import prepare
from .._progress import Progress
from .._questions import Question
from .._summarise.sources import Source
from .built import Built, Reading
from .summing import summed, with_notes


def build(
    source: Source, asked: Asked, options: Options, question: Question, progress: Progress
) -> Built:
    """Read the table, grow a tree on it, and gather the tree's sums."""
    drawn = source.draw(asked, options)
    table = prepare(drawn, asked, options, question.screen)
    progress.check()
    census = partial(source.census, table, options)
    grown = grow(table, options, question.observer, census, progress)
    definition = Definition(
        question.name,
        table.measured.kpi,
        options,
        usable=table.usable,
        days=table.days,
        rows_hold=rows_hold(table, grown.unit, question.is_total),
    )
    record, members, table = summed(definition, source, table, grown)
    if len(table) > POOL_ROWS or table.is_sample or asked.level:
        record = _borne_out(record, question)
    return Built(with_notes(record, table.notes), members, Reading(drawn.frame, table))


def _borne_out(record: Record, question: Question) -> Record:
    """Less the insights that the figures do not bear out: of a sample, or of a tail's rows."""
    if not record.definition.insights:
        return record
    explanation = question.explanation(record, OPEN)
    doubtful = [at for at in explanation.insights if not explanation.bears_out(at)]
    return record.without([explanation.segments[at].path for at in doubtful])
