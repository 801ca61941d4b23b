"""A tree, reshaped by hand."""

from functools import partial

import numpy as np
from msgspec.structs import replace

from .._model.nodes import NOTHING_HELD, PRUNED, pruned
from .._model.record import Edit, Record
from .._model.selections import node_path, segment_id
from .._search.growing import search_below, split_by_hand
from .._utils.errors import SestError
from .._utils.progress import Progress, run
from .fitted_tree import FittedTree, Reading
from .summing import summed


def edited(fitted: FittedTree, edit: Edit) -> FittedTree:
    """Another tree, with this change."""
    if edit.action == "prune":
        changed = _pruned(fitted, edit)
    elif fitted.definition.options.method == "paper":
        raise SestError("method='paper' makes every split itself. Build with the default one.")
    else:
        [changed] = run([partial(_split, fitted, edit)], fitted.source.is_thread_safe)
    record = changed.record.defined(edits=(*fitted.definition.edits, edit))
    return changed.with_record(record, changed.members)


def _pruned(fitted: FittedTree, edit: Edit) -> FittedTree:
    """It needs no table, as the sums of the nodes that go are added to the one that stays."""
    nodes = pruned(fitted.definition.nodes, edit.path, PRUNED)
    paths, selections = {node.path for node in nodes}, fitted.definition.selections
    old = fitted.record.without([s.path for s in selections if node_path(s.path) not in paths])
    definition, old_segments = replace(old.definition, nodes=nodes), old.definition.segments
    new_place = {segment.path: at for at, segment in enumerate(definition.segments)}
    places = np.array([new_place.get(each.path, new_place[edit.path]) for each in old_segments])
    kept = [at for at, each in enumerate(old_segments) if each.path in new_place]
    members = fitted.members and fitted.members.renumbered(places[: len(old.definition.nodes)])
    return fitted.with_record(Record(definition, old.sums.reduced(places, kept)), members)


def _split(fitted: FittedTree, edit: Edit, progress: Progress) -> FittedTree:
    """Split a node as asked, if a column was named, and search on from there."""
    definition, source, options = fitted.definition, fitted.source, fitted.definition.options
    table, nodes = fitted.reading.table, pruned(definition.nodes, edit.path, NOTHING_HELD)
    if edit.by is not None:
        column = fitted.column(edit.by)
        table = table.with_column(column)
        split = split_by_hand(table, nodes, edit.path, column, edit.at, options)
        if split is None:
            raise SestError(
                f"{edit.by!r} does not part the rows of segment {segment_id(edit.path)}: they "
                "would all go one way."
            )
        nodes = split
    aggregator = partial(source.aggregate, table, options)
    grown = search_below(
        table,
        nodes,
        edit.path,
        fitted.observed,
        fitted.question.estimator,
        options,
        aggregator,
        progress,
    )
    if definition.grown_for:  # labels give ranks in that KPI, and the new ones are in this
        old_paths = {node.path for node in nodes}
        unranked = [
            node if node.path in old_paths or node.rank == "other" else replace(node, rank=None)
            for node in grown.nodes
        ]
        grown = grown._replace(nodes=unranked)
    grown = grown._replace(unit=definition.unit, selections=definition.insights)
    record, members, table = summed(definition, source, table, grown)
    return FittedTree(record, members, Reading(fitted.reading.frame, table))
