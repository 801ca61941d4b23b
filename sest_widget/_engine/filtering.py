"""A tree with one more segment: the part of another that meets a condition."""

from msgspec.structs import replace

from .._errors import SestError
from .._grow.tree import Grown
from .._model.conditions import Filter
from .._model.record import Record, TreeSums
from .._model.selections import Selection, conditions_in
from .._threads import STEADY
from .._types import Path
from .built import Built, Reading
from .summing import clustered_sums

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
    selection = _selection(built, tuple(above), str(condition))
    frame, table = built.reading
    for feature in selection.other_features:
        table = table.with_other(built.column(feature.name))
    with STEADY:
        sums = built.record.sums.with_last_of(_sums(built, Reading(frame, table), selection))
    definition = replace(built.definition, selections=[*built.definition.selections, selection])
    return Built(Record(definition, sums), built.members, Reading(frame, table))


def _selection(built: Built, above: Path, condition: str) -> Selection:
    from .._code.parsing import parse_filter  # sqlglot is slow to import

    parent = built.definition.segments[built.explanation.shape.position[above]]
    step = parse_filter(condition, built.columns, built.column, built.reading.table.is_sample)
    only = parent.only if isinstance(parent, Selection) else Filter()
    others = [name for name in step.features if name not in built.definition.features]
    return Selection(
        (*above, condition),
        traits=step,
        rule=parent.rule & step,
        exact=parent.exact,
        only=only & step,
        other_features=tuple(built.column(name).feature for name in others),
    )


def _sums(built: Built, reading: Reading, selection: Selection) -> TreeSums:
    """Of the tree's nodes, of the selection's parent, and lastly of the selection."""
    definition, layout, table = built.definition, built.record.sums.layout, reading.table
    parents = [each for each in definition.selections if each.path == selection.path[:-1]]
    grown = Grown(definition.nodes, built.deepest, definition.unit, (), [*parents, selection])
    stats, matches, _ = built.source.gather(table, grown, layout, definition.options)
    clustered = None
    if built.record.sums.clustered is not None:
        clustered, _ = clustered_sums(definition, built.source, table, grown, layout)
    return TreeSums(layout, stats, matches, clustered)
