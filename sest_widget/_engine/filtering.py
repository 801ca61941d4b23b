"""A tree with one more segment: the part of another that meets a condition."""

import warnings
from contextlib import suppress

import numpy as np
from msgspec.structs import replace

from .._aggregate.cells import Cells
from .._aggregate.tree_sums import tree_sums
from .._columns.computed import ComputedColumn
from .._formula.filters import as_filter
from .._formula.terms import DAY
from .._model.conditions import Condition, Filter
from .._model.features import WRITE_IN, Column, Formula
from .._model.record import Record, TreeSums
from .._model.selections import Selection, conditions_in, node_path
from .._utils.errors import SestError
from .._utils.threads import STEADY
from .._utils.types import Path
from .fitted_tree import FittedTree, Reading, sum_plan

_MOST_STEPS = 30  # filters, one inside another


def filtered(fitted: FittedTree, path: Path) -> FittedTree:
    """The tree with the segment at a path, and those on the way to it. Its filters may be new."""
    if path in fitted.explanation.shape.position:
        return fitted
    *above, condition = path
    if conditions_in(path)[-1:] != (condition,):
        raise SestError(f"There is no segment at path {path!r}.")
    if len(conditions_in(path)) > _MOST_STEPS:
        raise SestError(f"A segment takes at most {_MOST_STEPS} filters. Join some with AND.")
    fitted = filtered(fitted, tuple(above))
    (frame, table), (step, others) = fitted.reading, _step(fitted, str(condition))
    selection = _selection(fitted, path, step, others)
    for column in others:
        table = table.with_other(column)
    with STEADY:
        sums = fitted.record.sums.with_last_of(sums_with(fitted, Reading(frame, table), selection))
    definition = replace(fitted.definition, selections=[*fitted.definition.selections, selection])
    return fitted.with_filter(Record(definition, sums), Reading(frame, table))


def _step(fitted: FittedTree, condition: str) -> tuple[Filter, list[Column]]:
    """A condition as a filter, and the columns that it reads which the tree does not describe."""
    table, name = fitted.reading.table, condition
    while name in fitted.columns:
        name += "′"
    computed = _computed(fitted, name, condition)
    if not computed.columns:
        raise SestError(f"The condition {condition!r} names no column.")

    def has_times(column: str) -> bool:
        return table.is_sample or bool(np.nansum(computed.columns[column].values % DAY))

    [test], terms = computed.term.arguments, {own.name: own for own in computed.formula.terms}
    step = None
    with suppress(SestError):  # the tree has no such part of a date
        step = as_filter(test, terms, fitted.column, has_times)
    if not table.is_sample:
        for caution in computed.unknown_values():
            warnings.warn(caution, stacklevel=2)
    if step is None:
        return Filter((Condition(name, low=0.0),)), [computed.column.take(table.measured.kept)]
    return step, [
        fitted.column(own) for own in step.features if own not in fitted.definition.features
    ]


def _computed(fitted: FittedTree, name: str, condition: str) -> ComputedColumn:
    """Columns are read as for `where=`, but for those that only the tree's own reading suits."""
    from .._formula.aggregates import check_condition  # sqlglot is slow to import
    from .._formula.compiling import columns_in

    frame, options = fitted.reading.frame, fitted.definition.options
    names = fitted.columns
    check_condition(condition, names)
    features = {}
    for column in columns_in(condition, names):
        with suppress(SestError):  # a part of a date that the tree has no use for
            if (feature := fitted.feature(column)).name == column:
                features[column] = feature
    known = {
        column: feature
        for column, feature in features.items()
        if feature.kind != "category"
        or column not in frame.names
        or (feature.storage.answers and WRITE_IN in condition)
    }
    formula = Formula(condition, is_condition=True)
    try:
        return ComputedColumn(frame, name, formula, [], options.categorical, known)
    except SestError as error:
        # The tree has only the rows with a KPI, whose few values it may have read as text.
        texts = {n: own for n, own in features.items() if own.storage.type in ("text", "mixed")}
        try:
            return ComputedColumn(frame, name, formula, [], options.categorical, known | texts)
        except SestError:
            raise error from None


def _selection(fitted: FittedTree, path: Path, step: Filter, others: list[Column]) -> Selection:
    parent = fitted.definition.segments[fitted.explanation.shape.position[path[:-1]]]
    only = parent.only if isinstance(parent, Selection) else Filter()
    return Selection(
        path,
        traits=step,
        rule=parent.rule & step,
        exact=parent.exact,
        only=only & step,
        other_features=tuple(column.feature for column in others),
    )


def sums_with(fitted: FittedTree, reading: Reading, selection: Selection) -> TreeSums:
    """Of the tree's nodes, of the selection's parent, and lastly of the selection."""
    definition, layout, table = fitted.definition, fitted.record.sums.layout, reading.table
    # Each selection doubles the cells of a pass, so one stands in for the parent and all above it.
    parents = [each for each in definition.selections if each.path == selection.path[:-1]]
    start = node_path(selection.path)
    selections = [
        replace(each, path=(*start, *["part"] * depth))
        for depth, each in enumerate([*parents, selection], 1)
    ]
    cells = Cells(definition.nodes, fitted.deepest, selections)
    plan = sum_plan(definition, fitted.source, table, layout)
    sums, _ = tree_sums(plan, cells, definition.options.dimensions)
    return sums
