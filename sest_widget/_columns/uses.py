"""Which of a table's columns are searched, and the reason for each that is not."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from msgspec.structs import replace

from .._model.features import Column, Columns
from .._model.options import Options
from .._model.roles import ColumnRole
from .._model.views import Change
from .._read.frames import Frame
from .._utils.errors import SestError
from .._utils.formatting import listed, some
from .._utils.notes import Caution, ColumnNote
from .._utils.threads import each
from .reading import UnusableError
from .remedies import with_remedy
from .roles import Cast, why_unusable
from .table import Table, casting, kept_rows

IN_THE_KPI = "part of the KPI's definition"
OVERRULE = "Use keep= to overrule."


class Uses:
    """All columns in their roles. Features are known by name, and reasons end a sentence.

    Attributes
    ----------
    casts
        By the name of each of the table's columns.
    columns
        Their features, and any lags.
    apart
        Those that define no segment, and may still group the rows.
    """

    def __init__(self, frame: Frame, table: Table, options: Options) -> None:
        self._options, self._kpi, self._names = options, table.measured.kpi, frame.names
        self.casts = _cast_all(frame, table, options)
        self.columns = {own.feature.name: own for c in self.casts.values() for own in c.parts}
        self.apart: dict[str, Column] = {}
        self._useless = {n: why for n, own in self.wanted.items() if (why := why_unusable(own))}
        self._reasons: dict[str, str] = {}  # which `keep=` overrules
        self._cautioned: set[str] = set()
        self._only_described: set[str] = set()
        self._limits: dict[str, str] = {}
        for name, cast in self.casts.items():
            if cast.objection and not cast.parts:
                self._useless[name] = cast.objection
            elif cast.objection and name in self.open_to_doubt:
                self.set_apart({name: cast.objection})

    @property
    def wanted(self) -> Columns:
        """Those that the options do not leave out."""
        leaves_out = self._options.leaves_out
        return {n: own for n, own in self.columns.items() if not leaves_out(_source(own))}

    @property
    def unwanted(self) -> Columns:
        """The first feature of each other column."""
        leaves_out = self._options.leaves_out
        casts = (cast for name, cast in self.casts.items() if leaves_out(name) and cast.parts)
        return {cast.parts[0].feature.name: cast.parts[0] for cast in casts}

    @property
    def usable(self) -> Columns:
        """Those that are to be searched, so far."""
        gone = self._useless.keys() | self._reasons.keys()
        return {name: own for name, own in self.wanted.items() if name not in gone}

    @property
    def open_to_doubt(self) -> Columns:
        """Those of them on which the options do not insist."""
        insists_on = self._options.insists_on
        return {name: own for name, own in self.usable.items() if not insists_on(_source(own))}

    @property
    def ordinary(self) -> Columns:
        """Those that are wanted and not set apart, by name."""
        wanted = self.wanted
        return {name: wanted[name] for name in sorted(wanted.keys() - self.apart.keys())}

    @property
    def dates(self) -> Columns:
        """All that have several days, wanted or not."""
        dates = (own for own in self.columns.values() if own.feature.kind == "date")
        return {own.feature.name: own for own in dates if not why_unusable(own)}

    @property
    def described(self) -> Columns:
        """Those that segments are described by."""
        options, shown = self._options, self.usable.keys() | self._only_described
        return {
            name: own
            for name, own in self.columns.items()
            if name in shown
            or name in options.first
            or own.feature.column in (*options.dimensions, *options.covariates)
        }

    def parts_of(self, column: str) -> list[str]:
        return [own.feature.name for own in self.casts[column].parts]

    def leave_out(self, reasons: Mapping[str, str], is_caution: bool = False) -> None:
        self._reasons |= reasons
        self._cautioned.update(reasons if is_caution else ())

    def set_apart(self, reasons: Mapping[str, str]) -> None:
        self.leave_out(reasons)
        self.apart |= {name: self.columns[name] for name in reasons}

    def only_describe(self, reasons: Mapping[str, str]) -> None:
        self.leave_out(reasons)
        self._only_described.update(reasons)

    def limit(self, names: Iterable[str], limit: str) -> None:
        """With a sentence on how far they are used."""
        self._limits = dict.fromkeys(names, limit) | self._limits

    def add_lag(self, lag: Column) -> None:
        """Unless it never varies, or the table has it already."""
        known = (own.values for own in self.columns.values() if own.feature.kind == "number")
        is_new = not any(np.array_equal(own, lag.values, equal_nan=True) for own in known)
        if is_new and not why_unusable(lag) and lag.feature.name not in self._names:
            self.columns[lag.feature.name] = lag

    def notes(self) -> Iterator[str]:
        """On how each column was read, and on those that are not searched."""
        for name, cast in self.casts.items():
            if name not in self.apart and not self._options.leaves_out(name):
                yield from (n if isinstance(n, Caution) else ColumnNote(n) for n in cast.notes)
        ways = self._ways_of_dates()
        for name, how in ways.items():
            reason = (
                f" As a date, it was left out: {self._reasons[name]}."
                if name in self._reasons
                else ""
            )
            yield ColumnNote(f"{name!r} is a date, used by {how}.{reason}")
        told = {*ways, *(name for name in self.columns if self._goes_with_its_date(name))}
        for reason, names in _by_reason(self._useless, told).items():
            yield ColumnNote(f"Left out {some(names, 100)}: {reason}.")
        for reason, names in _by_reason(self._reasons, told).items():
            text = f"Left out {some(names, 100)}: {reason}."
            if self._cautioned.isdisjoint(names):
                yield ColumnNote(text, OVERRULE)
            else:
                keep = tuple(dict.fromkeys(_source(self.columns[name]) for name in names))
                label = f"Bring {'them' if len(keep) > 1 else 'it'} back"
                yield with_remedy(text, OVERRULE, label, Change(keep=keep))

    def _goes_with_its_date(self, name: str) -> bool:
        """Whether it is a part of a date, and has that date's reason to be left out."""
        source = _source(self.columns[name])
        return name != source and self._reasons.get(name, "") == self._reasons.get(source)

    def _ways_of_dates(self) -> dict[str, str]:
        """For each date that is used, unless just by period: how."""
        ways = defaultdict(list)
        for column in self.usable.values():
            if column.feature.is_calendar or column.feature.formula:
                way = f"the {column.feature.name}" if column.feature.formula else "period"
                ways[_source(column)].append(column.feature.part or way)
        return {name: listed(parts) for name, parts in ways.items() if parts != ["period"]}

    def roles(self) -> tuple[ColumnRole, ...]:
        """For each of the table's columns, in order."""
        used, ways = {_source(own) for own in self.usable.values()}, self._ways_of_dates()
        terms = {feature.column for feature in self._kpi.defining}
        roles = []
        for name in dict.fromkeys(self._names):
            cast, reason = self.casts.get(name), self._reason(name, ways)
            if cast is None:
                roles.append(ColumnRole(name, "kpi" if name in terms else "label", reason=reason))
                continue
            is_kpi = name in terms and name not in used and cast.role != "date"
            reading = " ".join(note for note in cast.notes if not isinstance(note, Caution))
            role = "kpi" if is_kpi else cast.role
            reading = "" if name in self.apart else reading
            roles.append(ColumnRole(name, role, name in used, reason, reading, cast.holds_numbers))
        return tuple(roles)

    def _reason(self, column: str, ways: Mapping[str, str]) -> str:
        options = self._options
        if column not in self.casts:
            return "It holds the arms." if column == options.arm else "It is the KPI."
        if options.leaves_out(column):
            return "Left out as asked."
        names = self.parts_of(column) or [column]
        reason = (self._useless | self._reasons).get(names[0], "")
        sentences = [f"{reason[0].upper()}{reason[1:]}."] if reason else []
        sentences += [self._limits[name] for name in names if name in self._limits][:1]
        sentences += [f"Used by {ways[column]}."] if column in ways else []
        return " ".join(sentences)


def _source(column: Column) -> str:
    """The table's column from which a feature comes. That of a lag is the later date."""
    formula = column.feature.formula
    return formula.lag[1] if formula and formula.lag else column.feature.column


def _by_reason(reasons: Mapping[str, str], told: set[str]) -> dict[str, list[str]]:
    by_reason = defaultdict(list)
    for name, reason in reasons.items():
        if name not in told:
            by_reason[reason].append(name)
    return by_reason


def _cast_all(frame: Frame, table: Table, options: Options) -> dict[str, Cast]:
    """Every column but the KPI's own and the arms'. One that cannot be read has no parts."""
    roles = casting(frame, table, options)

    def cast(name: str) -> Cast:
        if frame.is_ambiguous(name) and name not in options.asked_for:
            return Cast([], "text", "the name of several different columns", [])
        try:
            found = roles.cast(kept_rows(frame.column(name, "which was asked for"), table))
        except UnusableError as error:
            if name in options.asked_for:
                raise SestError(f"{error}. Convert it to text or numbers.") from None
            return Cast([], "text", "made of lists or other unreadable values", [])
        return found._replace(parts=[named_apart(own, name) for own in found.parts])

    def named_apart(column: Column, source: str) -> Column:
        while column.feature.name != source and column.feature.name in frame.names:
            column = column.described(name=column.feature.name + "′")
        return column

    value = table.measured.kpi.value
    skipped = {options.arm, None if value.formula else value.name}
    names = [name for name in dict.fromkeys(frame.names) if name not in skipped]
    return dict(zip(names, each(cast, names, len(table)), strict=True))


def as_used(table: Table) -> tuple[ColumnRole, ...]:
    """Its roles, after any checks by which a question has set more columns aside."""
    used = {_source(table.columns[name]) for name in table.usable}
    return tuple(
        replace(role, used=False, reason="Left out by a check, on which there is a note.")
        if role.used and role.name not in used
        else role
        for role in table.roles
    )
