"""A new tree."""

from functools import partial

from .._grow.tree import grow
from .._model.options import Options
from .._model.record import Definition
from .._prepare.aggregates import rows_hold
from .._prepare.screening import prepare
from .._progress import Progress
from .._questions import Question
from .._summarise.sources import Source
from .built import Built, Reading
from .summing import summed, with_notes


def build(
    source: Source, kpi: str, options: Options, question: Question, progress: Progress
) -> Built:
    """Read the table, grow a tree on it, and gather the tree's sums."""
    drawn = source.draw(kpi, options)
    table = prepare(drawn, kpi, options, question.screen)
    progress.check()
    census = partial(source.census, table, options)
    grown = grow(table, options, question.observer, census, progress)
    asked = Definition(
        question.name,
        table.measured.kpi,
        options,
        usable=table.usable,
        days=table.days,
        rows_hold=rows_hold(table, grown.unit, question.is_total),
    )
    record, members, table = summed(asked, source, table, grown)
    return Built(with_notes(record, table.notes), members, Reading(drawn.frame, table))
