"""Another tree on the rows of one: with other options, of another KPI, or of a change in it."""

from collections.abc import Collection, Iterable, Sequence
from functools import partial

from msgspec.structs import replace

from .._aggregate.opening import open_divided
from .._aggregate.side_selectors import side_name
from .._aggregate.source import Source
from .._columns.bins import selector
from .._columns.metric_spec import metric_spec
from .._engine import building
from .._engine.fitted_tree import FittedTree
from .._model.kpi import MetricSpec
from .._model.options import Options
from .._model.record import Definition
from .._model.roles import ColumnRole
from .._model.selections import before_filters
from .._model.views import Between, Change, Shown
from .._questions.catalogue import question_for, question_like
from .._questions.question import Question
from .._tree.classes import newly_fitted
from .._tree.script import Script
from .._tree.segment import Segment
from .._tree.tree import SegmentTree
from .._utils.errors import SestError
from .._utils.progress import run


def rebuilt(tree: SegmentTree, change: Change) -> SegmentTree:
    """A new search, with none of the tree's edits."""
    old, source = tree._definition, tree._fitted.source
    options, question = _changed(old, change), tree._fitted.question
    spec = metric_spec(old.kpi.spec.text, old.kpi.label, source.names, options)
    if change.kpi is not None:
        spec = metric_spec(change.kpi.strip(), None, source.names, options)
        ignore, explain_by = (
            _without(own, [spec.text]) for own in (options.ignore, options.explain_by)
        )
        options = replace(options, ignore=ignore, explain_by=explain_by)
        options = question.options_beside(options, spec, [old.kpi.spec], source.names)
        if question.sides == 2:  # a change has no switch between mean and total
            question = question_like(question, spec, options)
        else:
            question = question_for(spec, "mean", 1, options)
    fitted = _fitted(source, spec, options, question)
    for column in fitted.definition.roles:
        if column.name in change.keep and options.insists_on(column.name) and not column.used:
            raise SestError(f"{column.name!r} cannot define segments. {column.reason}")
    kpi_before = old.kpi_before if change.kpi is None else None
    fitted = fitted.defined(
        sides=old.sides,
        division=old.division,
        source=old.source,
        within=old.within,
        kpi_before=kpi_before,
    )
    return newly_fitted(fitted, tree._script)


def _changed(definition: Definition, change: Change) -> Options:
    options = definition.options
    if change.kpi is not None:
        options = replace(options, per=None, positive=None, better=None)
    where = options.where or change.where
    if options.where and change.where:
        where = f"({options.where}) AND ({change.where})"
    covariates = _without([*options.covariates, *change.adjust], [*change.ignore, change.kpi])
    features = definition.features
    first = [
        name
        for name in options.first
        if features.get(name) and features[name].column not in change.ignore
    ]
    unit = options.unit if change.unit is None else change.unit
    return replace(
        _with_columns(options, change, definition.roles),
        dimensions=_without(options.dimensions, change.ignore),
        unit=None if unit is True else unit,
        date=change.date or options.date,
        first=tuple(first),
        where=where,
        per=change.per or options.per,
        count=change.count or options.count,
        adjust=options.adjust is True or tuple(dict.fromkeys(covariates)) or False,
    )


def _with_columns(options: Options, change: Change, roles: Sequence[ColumnRole]) -> Options:
    """With columns left out, brought back or given another role. A label that returns stays one."""
    labels = {own.name for own in roles if own.role in ("label", "identifier")}
    insisted = [name for name in change.keep if not (name in labels and name in options.ignore)]
    numbered = [own.name for own in roles if own.holds_numbers and own.name in labels]
    codes = (*change.labels, *(name for name in insisted if name in numbered))
    options = replace(
        options,
        categorical=_with(_without(options.categorical, change.measures), codes),
        keep=_with(_without(options.keep, (*change.ignore, *change.labels)), change.measures),
        ignore=_without(options.ignore, (*change.keep, *change.measures)),
    )
    if explain_by := _without(options.explain_by, change.ignore):
        return replace(options, explain_by=_with(explain_by, change.keep))
    if options.explain_by:
        raise SestError("That is the last column. Bring another back first.")
    keep, ignore = _with(options.keep, insisted), _with(options.ignore, change.ignore)
    return replace(options, keep=keep, ignore=ignore)


def _with(names: Iterable[str], more: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys([*names, *more]))


def _without(names: Iterable[str], gone: Collection[str | None]) -> tuple[str, ...]:
    return tuple(name for name in names if name not in gone)


def between(segment: Segment, periods: Between) -> SegmentTree:
    """The change from one period to another, inside a segment."""
    tree, old = segment._tree, segment._fitted.definition
    if segment._fitted.question.sides == 2:
        raise SestError("This has two sides already. Pick the periods on a tab of one table.")
    before, after = selector(periods.before), selector(periods.after)
    text, measure = _kpi_shown(segment._fitted, periods.measure)
    options = replace(old.options, first=(), method=old.options.method.replace("paper", "guided"))
    if text != old.kpi.spec.text or measure == "total":
        options = replace(options, per=None)
    if periods.measure == "size":
        options = replace(options, positive=None, better=None, weight=None)

    source = open_divided(segment.rows(), periods.by, before, after, text, options)
    label = old.kpi.label if periods.measure == "value" else None
    spec = metric_spec(text, label, source.names, options)
    fitted = _fitted(source, spec, options, question_for(spec, measure, 2, options))
    within = segment.title if segment.path else None
    fitted = fitted.defined(
        sides=(side_name(before), side_name(after)), source=old.source, within=within
    )

    script = Script.dividing(tree._script.tables, periods.by, before, after)
    if segment.path:
        start = tree._segment_at(before_filters(segment.path)).title
        setup = tree._script.selecting(segment.path, start).then("rows = segment.rows()").lines
        script = Script.dividing("rows", periods.by, before, after)._replace(setup=setup)
    return newly_fitted(fitted, script)


def _kpi_shown(fitted: FittedTree, shown: Shown) -> tuple[str, str]:
    """The KPI and the `measure` that ask for one of a tree's figures."""
    kpi = fitted.definition.kpi
    if shown == "size":
        return "count(*)", "total"
    if shown == "value":
        return kpi.spec.text, fitted.question.measure
    return kpi.value.formula.text if kpi.value.formula else kpi.value.name, shown


def _fitted(source: Source, spec: MetricSpec, options: Options, question: Question) -> FittedTree:
    [fitted] = run(
        [partial(building.build, source, spec, options, question)], source.is_thread_safe
    )
    return fitted
