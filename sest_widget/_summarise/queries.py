"""The same sums as in memory, asked of a database."""

import math
import operator
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import reduce
from typing import Any

import ibis
import msgspec
import numpy as np
import pandas as pd

from .._code.ibis import Ibis, finite
from .._grow.binning import Bins
from .._grow.census import Census, Request
from .._model.features import YES_NO, Column, Feature, level_name
from .._model.kpi import Kpi, Unit
from .._model.nodes import Node, within
from .._model.options import Options
from .._model.stats import POWERS, Layout, Stats, Tally
from .._prepare.kpi import NO_ANSWER, row_filters, spellings
from .._prepare.slots import natural_tally
from .._read.numbers import BLANKS
from .._types import Array
from .breakdown import Tabulated
from .clustered import Cells
from .sampling import fetch, row_hash

_MOST_UNITS = 4096  # that are fetched; more are pooled by a hash, which biases no variance


class Queries:
    """Queries on the rows that count, each with its deepest node, side, y, w and count n."""

    def __init__(
        self, language: Ibis, side: str | None, kpi: Kpi, options: Options, nodes: Sequence[Node]
    ) -> None:
        self.language, self.table, self.nodes, self.kpi = language, language.table, nodes, kpi
        self.summed = options.dimensions if options.per else ()  # see `Stats.totals`
        self.shape = len(nodes), 2 if side else 1
        self.value, self.strays = _kpi_value(language, kpi, options)
        features = {"weight": kpi.weight, "per": kpi.per, "count": kpi.count}
        self.factors = {
            role: language.number(own) if own else None for role, own in features.items()
        }
        self.filters = row_filters(
            kpi.name, self.value, options, self.factors, lambda x: x.isnull()
        )
        one = ibis.literal(1.0).cast("float64")
        weight, per, count = (one if own is None else own for own in self.factors.values())
        leaves = {at: at for at, node in enumerate(nodes) if node.split is None}
        self.lines = {
            "cell": language.case([], language.route(nodes, leaves)),
            "side": self.table[side].cast("int32") if side else language.case([], 0),
            "y": self.value * weight,
            "w": weight * per,
            "n": count,
            "kept": reduce(operator.and_, (~out.fill_null(False) for out in self.filters.values())),
        }

    @property
    def deepest(self) -> Any:
        return self.lines["kept"].ifelse(self.lines["cell"], -1)

    def _rows(self, **more: Any) -> Any:
        rows = self.table.select(**self.lines, **more)
        return rows.filter(rows.kept)

    def oddities(self) -> dict[str, int]:
        """How many rows are left out for each reason, or are not as a sample may have suggested."""
        value, count, kept = self.value, self.lines["n"], ibis.literal(True)
        tests = {"strays": self.strays, "amounts": ~value.isin([0, 1]), "signed": value < 0}
        tests |= {"surplus": self.lines["y"] > self.lines["w"], "fractions": count != count.floor()}
        tests["rows"] = count.isnull() | count.notnull()
        tests |= {role: own < 0 for role, own in self.factors.items() if own is not None}
        tests |= {f"unread {name}": test for name, test in self.unread().items()}
        for name, own in self.language.features.items():
            if (raw := self.table[own.column]).type().is_floating():
                tests[f"not finite {name}"] = raw.notnull() & finite(raw).isnull()
        for reason, out in self.filters.items():
            tests[reason], kept = kept & out, kept & ~out.fill_null(False)
        counts = {f"n{at}": self.table.count(where=test) for at, test in enumerate(tests.values())}
        found = fetch(self.table.aggregate(**counts)).iloc[0].fillna(0)
        return dict(zip(tests, map(int, found), strict=True))

    def unread(self) -> dict[str, Any]:
        """For each column of numbers or dates as text, whether a cell is neither that nor blank."""
        return {
            own.column: self.language.value(own).isnull()
            & ~self.table[own.column].strip().lower().isin(BLANKS)
            for own in (self.kpi.value, *self.language.features.values())
            if (own.kind != "category" or own.part) and self.table[own.column].type().is_string()
        }

    def gather(self, layout: Layout) -> tuple[Stats, Array]:
        """Each node's own sums, and how its rule matches it, in two queries."""
        language, nodes, y, w = self.language, self.nodes, self.lines["y"], self.lines["w"]
        more = {
            f"x{at}": language.number(language.features[name]) - centre
            for at, (name, centre) in enumerate(layout.numbers.items())
        }
        approximate = [at for at, node in enumerate(nodes) if not node.exact]
        summed, weight = (
            [name for name in layout.numbers if name in self.summed],
            self.factors["weight"],
        )
        extras = [language.filter(nodes[at].rule).ifelse(1, 0) for at in approximate]
        extras += [
            language.number(language.features[n]) * (1 if weight is None else weight)
            for n in summed
        ]
        more |= {f"e{at}": own for at, own in enumerate(extras)}
        slots = [self._interval(y / w.nullif(0), layout.histogram, 0)]
        starts = np.cumsum([layout.histogram.slots, *(t.slots for t in layout.tallies.values())])
        for start, (name, tally) in zip(starts.tolist(), layout.tallies.items(), strict=False):
            slots.append(self._slot(language.features[name], tally, start))
        rows = self._rows(**more, d=y - layout.centre * w, slots=ibis.array(slots))
        sums = self._sums(rows, len(layout.numbers), len(extras))
        spread = rows.select("cell", "side", w=rows.w * rows.n, slot=rows.slots.unnest())
        counts = fetch(spread.group_by("cell", "side", "slot").aggregate(w=spread.w.sum()))
        tallies = np.zeros((*self.shape, starts[-1]))
        tallies[counts.cell, counts.side, counts.slot] = counts.w
        histogram, *others = np.split(tallies, starts[:-1], axis=2)
        ends = np.cumsum([len(POWERS) + 1, 3 * len(layout.numbers), len(approximate)])
        kpi, numbers, matched, totals = np.split(sums, ends, axis=2)
        stats = Stats(
            kpi,
            histogram,
            {n: numbers[..., 3 * at : 3 * at + 3].sum(1) for at, n in enumerate(layout.numbers)},
            {name: own.sum(1) for name, own in zip(layout.tallies, others, strict=True)},
            dict(zip(summed, totals.sum(1).T, strict=True)),
        )
        matches = np.zeros((len(nodes), 2))
        for at, by_cell in zip(approximate, matched.sum(1).T, strict=True):
            matches[at] = by_cell.sum(), by_cell @ within(nodes, nodes[at].path)[:-1]
        return stats, matches

    def _sums(self, rows: Any, numbers: int, extras: int) -> Array:
        """By node and side: the KPI's sums, three for each number, and one for each extra."""
        sums, w = _powers(rows), rows.n * rows.w
        for at in range(numbers):
            x = rows[f"x{at}"]
            sums += [w.sum(where=x.notnull()), (w * x).sum(), (w * x * x).sum()]
        sums += [(rows.n * rows[f"e{at}"]).sum() for at in range(extras)]
        found, values = _grouped(rows, ["cell", "side"], sums)
        table = np.zeros((*self.shape, len(sums)))
        table[found.cell, found.side] = values
        return table

    def census(self, request: Request) -> Census:
        """In one query. Levels are grouped as they are, since there may be thousands."""
        _, bins, centre, (low, high) = request
        y, w = self.lines["y"], self.lines["w"]
        if math.isfinite(low):
            y = ibis.cases((w == 0, y), (y < low * w, low * w), (y > high * w, high * w), else_=y)
        slots = [ibis.literal("all"), *(self._census_slots(bins) if bins else ())]
        rows = self._rows(d=y - centre * w, slots=ibis.array(slots))
        rows = rows.select("cell", "side", "n", "w", "d", slot=rows.slots.unnest())
        n, w, d = rows.n, rows.w, rows.d
        sums = [(n * x).sum() for x in (1, w, d, d * d, d * w, w * w)]
        found, values = _grouped(rows, ["cell", "side", "slot"], sums)
        cell, side, whole = found.cell.to_numpy(), found.side.to_numpy(), found.slot == "all"
        moments = np.zeros((6, *self.shape))
        moments[:, cell[whole], side[whole]] = values[whole].T
        histogram = np.zeros((*self.shape, bins.starts[-1] if bins else 0, 3))
        if bins:
            places = found.slot[~whole].map(_bin_finder(bins, self.language)).to_numpy()
            np.add.at(histogram, (cell[~whole], side[~whole], places), values[~whole, :3])
        return Census(moments, np.moveaxis(histogram, -1, 0))

    def _census_slots(self, bins: Bins) -> list[Any]:
        slots = []
        for at, name in enumerate(bins.names):
            feature = self.language.features[name]
            if at in bins.levels:
                value = self.language.value(feature)
            else:
                tally = Tally(("",) * (len(bins.edges[at]) + 1), tuple(bins.edges[at].tolist()))
                value = self._slot(feature, tally, 0)
            slots.append(ibis.literal(f"{at}:") + value.cast("string").fill_null(""))
        return slots

    def cells(self, unit: Unit, centre: float) -> tuple[Cells, int]:
        """The sums of each unit in each node, and the number of units, in two queries."""
        rows = self._with_units(self._rows(**self._unit_keys(unit)), len(unit.features))
        counts = [rows.unit.nunique(where=~rows.alone), rows.count(where=rows.alone)]
        number = int(fetch(rows.aggregate(named=counts[0], alone=counts[1])).iloc[0].sum())
        rows = rows.mutate(unit=rows.unit % _MOST_UNITS) if number > _MOST_UNITS else rows
        sums = [(rows.n * rows.w).sum(), (rows.n * (rows.y - centre * rows.w)).sum()]
        found, values = _grouped(rows, ["cell", "side", "unit"], sums)
        units = pd.factorize(found.unit, sort=True)[0]
        return Cells(found.cell.to_numpy(), found.side.to_numpy(), units, *values.T), number

    def tabulate(
        self, columns: Sequence[Column], unit: Unit | None, centre: float
    ) -> list[Tabulated]:
        """In one query. A column is grouped by its own values, unless it is a number with many."""
        tallies = [None if own.feature.kind != "number" else natural_tally(own) for own in columns]
        tallies = [None if tally is None or tally.discrete else tally for tally in tallies]
        slots = []
        for at, (column, tally) in enumerate(zip(columns, tallies, strict=True)):
            value = (self.language.value if column.is_category else self.language.number)(
                column.feature
            )
            value = value if tally is None else self._interval(value, tally, 0)
            slots.append(ibis.literal(f"{at}:") + value.cast("string").fill_null(""))
        keys, y, w = self._unit_keys(unit) if unit else {}, self.lines["y"], self.lines["w"]
        rows = self._rows(**keys, d=y - centre * w, slots=ibis.array(slots))
        if unit:
            rows = self._with_units(rows, len(keys))
            rows = rows.mutate(unit=rows.unit % max(_MOST_UNITS * 4 // len(columns) ** 2, 64))
        names = ["cell", "side", *["unit"] * bool(unit)]
        rows = rows.select(*names, "n", "w", "d", slot=rows.slots.unnest())
        found, values = _grouped(rows, [*names, "slot"], _powers(rows))
        parts, tabulated = found.slot.str.partition(":"), []
        for at, (column, tally) in enumerate(zip(columns, tallies, strict=True)):
            mine = (parts[0] == str(at)).to_numpy(bool)
            own, read = found[mine], _read_back(parts[2][mine], column, tally)
            units = own.unit.to_numpy(np.intp) if unit else None
            cells = own.cell.to_numpy(), own.side.to_numpy()
            tabulated.append(Tabulated(read, *cells, units, list(values[mine].T), tally))
        return tabulated

    def _unit_keys(self, unit: Unit) -> dict[str, Any]:
        return {f"u{at}": self.language.value(own) for at, own in enumerate(unit.features)}

    def _with_units(self, rows: Any, keys: int) -> Any:
        """A row that lacks the one column that names its unit is a unit alone."""
        rows = rows.mutate(alone=rows.u0.isnull() & (keys == 1))
        named = row_hash(rows, [f"u{at}" for at in range(keys)])
        return rows.mutate(unit=rows.alone.ifelse(row_hash(rows, ["y", "w", "cell"]), named))

    def _interval(self, value: Any, tally: Tally, start: int) -> Any:
        choices = [(value.isnull(), start + tally.slots - 1)]
        choices += [(value <= edge, start + at) for at, edge in enumerate(tally.edges or ())]
        return self.language.case(choices, start + len(tally.edges or ()))

    def _slot(self, feature: Feature, tally: Tally, start: int) -> Any:
        if tally.edges is not None:
            return self._interval(self.language.number(feature), tally, start)
        value, levels = self.language.value(feature), self.language.options(feature, tally.labels)
        choices = [(value.isnull(), start + tally.slots - 1)]
        choices += [(value == level, start + at) for at, level in enumerate(levels)]
        return self.language.case(choices, start + tally.slots - 2)


def _powers(rows: Any) -> list[Any]:
    """The KPI's sums, as `POWERS` lists them."""
    d, w, n = rows.d, rows.w, rows.n
    terms = [math.prod([d] * a + [w] * b, start=n) for a, b in POWERS]
    return [term.sum() for term in (*terms, n * d * d / w.nullif(0))]


def _grouped(rows: Any, keys: list[str], sums: list[Any]) -> tuple[pd.DataFrame, Array]:
    """The keys of each group, and its sums."""
    found = fetch(rows.group_by(keys).aggregate(**{f"s{at}": s for at, s in enumerate(sums)}))
    return found[keys], found.iloc[:, len(keys) :].astype(float).fillna(0).to_numpy()


def _read_back(texts: pd.Series, like: Column, tally: Tally | None) -> Column:
    """A column, from what the database printed of its values or of their slots."""
    feature = msgspec.structs.replace(like.feature, gaps=True)
    if feature.kind != "category" or feature.part or feature.storage.type in ("number", "cast"):
        numbers = pd.to_numeric(texts.astype(object), errors="coerce").to_numpy(float)
        if tally is not None and tally.edges is not None:  # any value inside the slot will do
            numbers = np.array([*tally.edges, np.inf, np.nan, np.nan])[numbers.astype(int)]
        if feature.kind != "category":
            return Column(feature, numbers)
        if feature.part:
            places = np.nan_to_num(numbers - (feature.part == "month"), nan=-1)
            return Column(feature, places.astype(int), like.levels)
        texts = pd.Series(["" if np.isnan(number) else level_name(number) for number in numbers])
    texts = texts.str.capitalize() if feature.storage.type == "bool" else texts
    codes, levels = pd.factorize(texts.mask(texts == ""), sort=True)
    return Column(feature, codes, tuple(levels))


def _bin_finder(bins: Bins, language: Ibis) -> Callable[[str], int]:
    """From a census's slot to its bin. A level that the sample lacks goes with the missing."""
    places: dict[tuple[int, object], int] = {}
    for at, levels in bins.levels.items():
        options = language.options(language.features[bins.names[at]], levels)
        for place, value in enumerate(options):
            places[at, str(value).lower() if isinstance(value, bool) else value] = place

    def find(slot: str) -> int:
        column, _, text = slot.partition(":")
        at = int(column)
        last, place = bins.starts[at + 1] - bins.starts[at] - 1, places.get((at, text))
        if place is None:
            with suppress(ValueError):
                place = places.get((at, float(text))) if at in bins.levels else int(text)
        return int(bins.starts[at] + (last if place is None else min(place, last)))

    return find


def _kpi_value(language: Ibis, kpi: Kpi, options: Options) -> tuple[Any, Any]:
    """The KPI of each row, and whether it is an answer that yes and no do not cover."""
    value = language.value(kpi.value)
    strays = value.isnull() & value.notnull()
    if kpi.positive is None:
        return value, strays
    chosen = language.options(kpi.value, kpi.positive)
    if value.type().is_string():
        value = value.lower().isin(NO_ANSWER).ifelse(ibis.null(), value)
    hits = value.isin(chosen)
    if value.type().is_string() and options.positive is None:
        hits = value.lower().isin(list(YES_NO))
        strays = ~value.lower().isin([*YES_NO, *YES_NO.values()])
    elif value.type().is_string():
        hits |= value.lower().isin(spellings(options.positive))
    return value.isnull().ifelse(ibis.null(), hits.cast("int32")).cast("float64"), strays
