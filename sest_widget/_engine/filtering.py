"""A tree with one more segment: the part of another that meets a condition."""

import warnings

from msgspec.structs import replace

from .._errors import SestError
from .._grow.tree import Grown
from .._model.conditions import Condition, Filter
from .._model.features import Column, Formula
from .._model.nodes import is_at_or_below
from .._model.record import Record, TreeSums
from .._model.selections import Selection, conditions_in
from .._prepare.formulas import Worked
from .._threads import STEADY
from .._types import Path
from .built import Built, Reading
from .summing import with_group_figures

_MOST_STEPS = 30  # filters, one inside another


def filtered(built: Built, path: Path) -> Built:
    """The tree with the segment at a path, and those on the way to it. Its filters may be new."""
    if path in built.explanation.shape.position:
        return built
    *above, condition = path
    if conditions_in(path)[-1:] != (condition,):
        raise SestError(f"There is no segment at path {path!r}.")
    if len(conditions_in(path)) > _MOST_STEPS:
        raise SestError(f"A segment takes at most {_MOST_STEPS} filters. Join some with AND.")
    built = filtered(built, tuple(above))
    (frame, table), (step, others) = built.reading, _step(built, str(condition))
    selection = _selection(built, path, step, others)
    for column in others:
        table = table.with_other(column)
    with STEADY:
        sums = built.record.sums.with_last_of(_sums(built, Reading(frame, table), selection))
    definition = replace(built.definition, selections=[*built.definition.selections, selection])
    return built.with_filter(Record(definition, sums), Reading(frame, table))


def _step(built: Built, condition: str) -> tuple[Filter, list[Column]]:
    """A condition as a filter, and the columns that it reads which the tree does not describe."""
    from .._code.parsing import parse_filter  # sqlglot is slow to import
    from .._formula.aggregates import check_condition

    frame, table = built.reading
    if (step := parse_filter(condition, built.columns, built.column, table.is_sample)) is not None:
        others = [name for name in step.features if name not in built.definition.features]
        return step, list(map(built.column, others))
    name = condition
    while name in built.columns:
        name += "′"
    check_condition(condition, built.columns)
    worked = Worked(frame, name, Formula(condition, is_condition=True), [])
    if not worked.column.feature.sources:
        raise SestError(f"The condition {condition!r} names no column.")
    if not table.is_sample:
        for caution in worked.unknown_values():
            warnings.warn(caution, stacklevel=2)
    is_true = Condition(name, low=0.0)
    return Filter((is_true,)), [worked.column.take(table.measured.kept)]


def _selection(built: Built, path: Path, step: Filter, others: list[Column]) -> Selection:
    parent = built.definition.segments[built.explanation.shape.position[path[:-1]]]
    only = parent.only if isinstance(parent, Selection) else Filter()
    return Selection(
        path,
        traits=step,
        rule=parent.rule & step,
        exact=parent.exact,
        only=only & step,
        other_features=tuple(column.feature for column in others),
    )


def _sums(built: Built, reading: Reading, selection: Selection) -> TreeSums:
    """Of the tree's nodes, of the selection's ancestors, and lastly of the selection."""
    definition, layout, table = built.definition, built.record.sums.layout, reading.table
    above = [each for each in definition.selections if is_at_or_below(selection.path, each.path)]
    grown = Grown(definition.nodes, built.deepest, definition.unit, (), [*above, selection])
    stats, matches, _ = built.source.gather(table, grown, layout, definition.options)
    sums = TreeSums(layout, stats, matches)
    return with_group_figures(sums, definition, built.source, table, grown)[0]
