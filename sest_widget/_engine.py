"""The stages in order: from a source to a record, and from a record to an edited one."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import pandas as pd
from msgspec.structs import replace

from ._errors import Caution, SestError, counted, did_you_mean, some
from ._explain.breakdown import ByValue
from ._explain.explanation import Explanation
from ._grow.drivers import drivers
from ._grow.observations import Observed, observe
from ._grow.tree import Grown, grow, search_below, split_by_hand, steady
from ._model.features import Column, Feature
from ._model.nodes import NOTHING_HELD, PRUNED, node_id, pruned, within
from ._model.options import Options
from ._model.record import Answers, Edit, Record
from ._model.stats import Breakdown, Clustered
from ._prepare.slots import FEW_VALUES, natural_tally
from ._prepare.table import Table, prepare, prepare_like, put_in_order, read_another, read_like
from ._progress import Progress, run
from ._read.frames import Frame
from ._summarise.breakdown import break_down
from ._summarise.clustered import clustered
from ._summarise.layout import plan
from ._summarise.memory import Members, no_table
from ._summarise.sources import Source
from ._types import Array, Measure

if TYPE_CHECKING:
    from ._summarise.warehouse import LazyMembers

_MOST_ACCOUNTS = 500  # values of one column
Membership: TypeAlias = "Members | LazyMembers | None"


class Built:
    """A record, and the way back to its rows, which can answer further questions."""

    def __init__(
        self, record: Record, members: Membership, read: tuple[Frame, Table] | None = None
    ) -> None:
        self.record, self.members, self._known = record, members, read
        self._drivers: dict[int, dict[str, float]] = {}

    @cached_property
    def explanation(self) -> Explanation:
        return Explanation(self.record)

    @property
    def has_table(self) -> bool:
        members = self.members
        unsided = isinstance(members, Members) and self.record.measure and members.sides is None
        return members is not None and members.source is not None and not unsided

    @property
    def source(self) -> Source:
        if self.members is None or self.members.source is None or not self.has_table:
            raise no_table()
        return self.members.source

    @property
    def _read(self) -> tuple[Frame, Table]:
        self._known = self._known or _read_like(self.record, self.source)
        return self._known

    @cached_property
    def _observed(self) -> Observed:
        record, table = self.record, self._read[1]
        if not len(table.order):
            usable = record.features if record.usable is None else record.usable
            put_in_order(table, usable, record.options.seed)
        grouping = [feature.name for feature in record.unit.features] if record.unit else []
        return observe(table, record.options, record.measure, grouping)

    @cached_property
    def _deepest(self) -> Array:
        """Of the observed rows."""
        table = self._read[1]
        if isinstance(self.members, Members):  # `paper` cannot route its own rows exactly
            return np.asarray(self.members.home[table.measured.kept][self._observed.rows])
        return np.asarray(table.route(self.record.nodes)[self._observed.rows])

    @property
    def columns(self) -> list[str]:
        """The names that a breakdown can be asked for."""
        if not self.has_table:
            return list(self.record.answers.breakdowns) if self.record.answers else []
        return list(dict.fromkeys([*self._read[0].names, *self.record.features]))

    def column(self, name: str) -> Column:
        return read_another(*self._read, name, self.record.options)

    def feature(self, name: str) -> Feature:
        return self.record.features.get(name) or self.column(name).feature

    def drivers(self, at: int) -> dict[str, float]:
        """The importance of each column that matters inside a node."""
        if not self.has_table and self.record.answers:
            return self.record.answers.drivers[at]
        if at not in self._drivers:
            inside = within(self.record.nodes, self.record.nodes[at].path)[self._deepest]
            self._drivers[at] = drivers(self._observed.target, np.flatnonzero(inside))
        return self._drivers[at]

    def breakdowns(
        self, names: Sequence[str], wanted: Sequence[int], pooled: bool = False
    ) -> dict[str, Breakdown]:
        """The sums of some nodes by each of some columns. If `pooled`, rare values are one."""
        record = self.record
        if not self.has_table and record.answers:
            for name in set(names).difference(known := record.answers.breakdowns):
                raise SestError(
                    f"The saved tree has no figures by {name!r}. {did_you_mean(name, known)} For "
                    "any other column, pass its table: sest.load(path, data=table)."
                )
            return {name: record.answers.breakdowns[name].of(wanted) for name in names}
        columns, table = [self.column(name) for name in names], self._read[1]
        tabulated = self.source.tabulate(table, columns, record, self.members) if names else []  # type: ignore[arg-type]
        return {
            name: break_down(groups, record.nodes, wanted, record.measure, pooled)
            for name, groups in zip(names, tabulated, strict=True)
        }

    def by(
        self, names: Sequence[str], wanted: Sequence[int], pooled: bool = False
    ) -> dict[str, list[ByValue]]:
        """For each of some columns, the figures of some nodes by its values."""
        figures, lines = self.explanation.figures, range(len(wanted))
        return {
            name: [ByValue(figures, self.feature(name), breakdown, line) for line in lines]
            for name, breakdown in self.breakdowns(names, wanted, pooled).items()
        }

    def head(self, at: int, count: int) -> pd.DataFrame:
        """The first rows of a node."""
        return self.source.head(self.members, self.record.nodes, at, count)  # type: ignore[arg-type]

    def with_answers(self) -> Record:
        """The record, with what it needs to answer without its table."""
        record, everyone = self.record, range(len(self.record.nodes))
        if not self.has_table:
            return record
        breakdowns = self.breakdowns(list(record.features), everyone, pooled=True)
        return replace(record, answers=Answers([self.drivers(at) for at in everyone], breakdowns))

    def edited(self, edit: Edit) -> "Built":
        """Another tree, with this change."""
        if edit.action == "prune":
            built = self._pruned(edit)
        elif self.record.options.method == "paper":
            raise SestError("method='paper' makes every split itself. Build with the default one.")
        else:
            with steady():
                [built] = run([partial(self._split, edit)])
        built.record = replace(built.record, edits=(*self.record.edits, edit))
        return built

    def _pruned(self, edit: Edit) -> "Built":
        record = self.record
        nodes = pruned(record.nodes, edit.path, PRUNED)
        now, before = ({n.path: at for at, n in enumerate(own)} for own in (nodes, record.nodes))
        places = np.array([now.get(path, now[edit.path]) for path in before])
        kept, answers = [before[path] for path in now], record.answers
        if answers:
            breakdowns = {name: own.of(kept) for name, own in answers.breakdowns.items()}
            answers = Answers([answers.drivers[at] for at in kept], breakdowns)
        record = replace(
            record,
            nodes=nodes,
            stats=record.stats.merged(places),
            matches=record.matches[kept],
            clustered=None if record.clustered is None else record.clustered[kept],
            answers=answers,
        )
        return Built(record, self.members and self.members.renumbered(places), self._known)

    def _split(self, edit: Edit, progress: Progress) -> "Built":
        record, options, observed = self.record, self.record.options, self._observed
        table, nodes = self._read[1].copy(), pruned(record.nodes, edit.path, NOTHING_HELD)
        if edit.by is not None:
            column = self.column(edit.by)
            table.columns[column.feature.name] = column
            nodes = split_by_hand(table, nodes, edit.path, column, edit.at, options) or []
            if not nodes:
                raise SestError(
                    f"{edit.by!r} does not part the rows of segment {node_id(edit.path)}: they "
                    "would all go one way."
                )
        census = partial(self.source.census, table, options)
        grown = search_below(table, nodes, edit.path, observed, options, census, progress)
        built = _summarise(self.source, self._read[0], table, grown, options, record.measure)
        kept = (
            "notes",
            "warnings",
            "refreshed",
            "sides",
            "usable",
            "grown_for",
            "accounts",
            "days",
        )
        built.record = replace(built.record, **{name: getattr(record, name) for name in kept})
        built.record.features.update(record.features)
        return built


def build_record(
    source: Source, kpi: str, options: Options, measure: Measure, progress: Progress
) -> Built:
    """Grow a tree and gather its sums."""
    frame, sides, factor = source.sample(kpi, options)
    table = prepare(frame, kpi, options, sides, measure == "total")
    table.factor = None if factor is None else factor[table.measured.kept]
    progress.check()
    grown = grow(table, options, measure, partial(source.census, table, options), progress)
    return _summarise(source, frame, table, grown, options, measure)


def refresh_record(record: Record, source: Source, kpi: str | None = None) -> Built:
    """Gather the sums of the same nodes from other rows, and of another KPI if one is named."""
    frame, table = _read_like(record, source, kpi)
    if not table.measured.denominator.any():
        raise SestError(f"No new row has a usable value of the KPI {kpi or record.kpi.name!r}.")
    for name in filter(_needed(record).__contains__, record.features):
        table.notes += _novelties(record, table.columns[name])
    table.notes.append(
        f"The segments were found for {record.grown_for or record.kpi.name!r}."
        if kpi
        else "The segments were found on other rows. The figures are from these."
    )
    if record.options.method == "paper":
        table.notes.append("Rows were placed at the nearest cluster centre.")
    unit = record.unit if record.unit and record.unit.features[0].name in table.others else None
    grown = Grown(record.nodes, table.route(record.nodes), unit)
    built = _summarise(source, frame, table, grown, record.options, record.measure)
    # The words that a label is made of stay as they were.
    worded = {
        name: replace(new, whole=old.whole, span=old.span, order=old.order)
        for name, new in built.record.features.items()
        for old in [record.features[name]]
    }
    grown_for = record.grown_for or (record.kpi.name if kpi else None)
    kept = {"days": None, "usable": record.usable, "edits": record.edits, "grown_for": grown_for}
    built.record = replace(built.record, features=worded, refreshed=True, **kept)
    return built


def _needed(record: Record) -> set[str]:
    splits = [node.split.features for node in record.nodes if node.split]
    return {name for own in (*splits, *(n.rule.features for n in record.nodes)) for name in own}


def _read_like(record: Record, source: Source, kpi: str | None = None) -> tuple[Frame, Table]:
    frame, sides, factor = source.sample(kpi or record.kpi.name, record.options)
    spare = record.features.keys() - _needed(record)
    features = [own for name, own in record.features.items() if name != kpi or name not in spare]
    table = prepare_like(frame, kpi or record.kpi, features, record.options, sides, spare)
    table.factor = None if factor is None else factor[table.measured.kept]
    table.days = record.days  # only whether there are any is used
    if record.unit:
        try:
            own = read_like(frame, record.unit.features, [])
            table.others = {n: c.take(np.flatnonzero(table.measured.kept)) for n, c in own.items()}
        except SestError as error:
            table.notes.append(
                f"Rows were taken as independent, not as {record.unit.noun}. {error}"
            )
    return frame, table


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
    source: Source, frame: Frame, table: Table, grown: Grown, options: Options, measure: Measure
) -> Built:
    (nodes, deepest, unit), layout = grown, plan(table, options, 2 if measure else 1)
    stats, matches, members = source.gather(table, nodes, deepest, layout, options)
    features = {name: column.feature for name, column in table.columns.items()}
    notes, kpi = tuple(dict.fromkeys(table.notes)), table.measured.kpi
    record = Record(kpi, options, measure, features, nodes, layout, stats, matches, notes)
    warnings = tuple(note for note in notes if isinstance(note, Caution))
    record = replace(
        record,
        notes=tuple(map(str, notes)),
        warnings=tuple(map(str, warnings)),
        usable=tuple(table.usable),
    )
    if unit:
        cells, number = source.cells(table, nodes, unit, layout.centre, options)
        errors = clustered(cells, nodes, measure, layout.centre)
        errors[0, Clustered.UNITS] = number
        record = replace(record, unit=unit, clustered=errors)
    built = Built(record, members, (frame, table))
    if measure:
        accounts = built.breakdowns(_readable(table), [0])
        built.record = replace(record, accounts=accounts, days=table.days)
    return built


def _readable(table: Table) -> list[str]:
    """The columns by which a change could be told: those with few values or, failing that, any."""
    names = [name for name in table.usable or table.columns if not table.columns[name].feature.part]
    tallies = {name: natural_tally(table.columns[name]) for name in sorted(names)}
    sizes = {
        name: len(tally.labels) if tally.discrete else FEW_VALUES + 1
        for name, tally in tallies.items()
    }
    few = [name for name in sizes if sizes[name] <= FEW_VALUES]
    return few or [name for name in sizes if sizes[name] <= _MOST_ACCOUNTS]
