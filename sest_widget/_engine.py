"""The stages in order: from a source to a record."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
from msgspec.structs import replace

from ._errors import SestError, counted, some
from ._grow.tree import Grown, grow
from ._model.features import Column
from ._model.options import Options
from ._model.record import Record
from ._model.stats import Clustered
from ._prepare.table import Table, prepare, prepare_like, read_like
from ._progress import Progress
from ._summarise.clustered import clustered
from ._summarise.layout import plan
from ._summarise.memory import Members
from ._summarise.sources import Source
from ._types import Measure

if TYPE_CHECKING:
    from ._summarise.warehouse import LazyMembers

Membership: TypeAlias = "Members | LazyMembers | None"


class Built(NamedTuple):
    """A record, and the way back to its rows."""

    record: Record
    members: Membership


def build_record(
    source: Source, kpi: str, options: Options, measure: Measure, progress: Progress
) -> Built:
    """Grow a tree and gather its sums."""
    frame, sides, factor = source.sample(kpi, options)
    table = prepare(frame, kpi, options, sides, measure == "total")
    table.factor = None if factor is None else factor[table.measured.kept]
    progress.check()
    grown = grow(table, options, measure, partial(source.census, table, options), progress)
    return _summarise(source, table, grown, options, measure)


def refresh_record(record: Record, source: Source) -> Built:
    """Gather the sums of the same nodes from other rows."""
    frame, sides, _ = source.sample(record.kpi.name, record.options)
    needed = {
        name
        for node in record.nodes
        for name in (*node.rule.features, *(node.split.features if node.split else ()))
    }
    features, spare = record.features.values(), record.features.keys() - needed
    table = prepare_like(frame, record.kpi, features, record.options, sides, spare)
    if not table.measured.denominator.any():
        raise SestError(f"No new row has a usable value of the KPI {record.kpi.name!r}.")
    for name in filter(needed.__contains__, record.features):
        table.notes += _novelties(record, table.columns[name])
    table.notes.append("The segments were found on other rows. The figures are from these.")
    if record.options.method == "paper":
        table.notes.append("Rows were placed at the nearest cluster centre.")
    unit, deepest = record.unit, table.route(record.nodes)
    if unit:
        try:
            own = read_like(frame, unit.features)
            table.others = {n: c.take(np.flatnonzero(table.measured.kept)) for n, c in own.items()}
        except SestError as error:
            table.notes.append(f"Rows were taken as independent, and not as {unit.noun}. {error}")
            unit = None
    grown = Grown(record.nodes, deepest, unit)
    fresh, members = _summarise(source, table, grown, record.options, record.measure)
    # The words that a label is made of stay as they were.
    worded = {
        name: replace(new, whole=old.whole, span=old.span, order=old.order)
        for name, new in fresh.features.items()
        for old in [record.features[name]]
    }
    return Built(replace(fresh, features=worded, refreshed=True), members)


def _novelties(record: Record, column: Column) -> Iterator[str]:
    """Notes on values that no split has seen, and that labels therefore do not mention."""
    name = column.feature.name
    if column.feature.gaps and not record.features[name].gaps:
        rows = counted(column.missing.sum(), "row")
        yield f"{name!r} is now missing in {rows}, placed by default."
    if column.is_category and not record.stats.tallies[name][:, -2].any():
        known = set(record.layout.tallies[name].labels)
        if new := [level for level in column.levels if level not in known]:
            yield f"{name!r} has new values, placed by default: {some(new)}."


def _summarise(
    source: Source, table: Table, grown: Grown, options: Options, measure: Measure
) -> Built:
    (nodes, home, unit), layout = grown, plan(table, options, 2 if measure else 1)
    stats, matches, members = source.gather(table, nodes, home, layout, options)
    features = {name: column.feature for name, column in table.columns.items()}
    notes = tuple(dict.fromkeys(table.notes))
    kpi = table.measured.kpi
    record = Record(kpi, options, measure, features, nodes, layout, stats, matches, notes)
    if unit:
        cells, number = source.cells(table, nodes, unit, layout.centre, options)
        errors = clustered(cells, nodes, measure, layout.centre)
        errors[0, Clustered.UNITS] = number
        record = replace(record, unit=unit, clustered=errors)
    return Built(record, members)
