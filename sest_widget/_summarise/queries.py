"""The sums that adding.py makes in memory, asked of a database."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, TypeAlias

import ibis
import numpy as np
import pandas as pd

from .._code.ibis import as_float
from .._grow.binning import Bins
from .._grow.census import Census, Request
from .._grow.sums import ProductSums, Sums
from .._grow.units import NO_UNIT
from .._model.features import Column
from .._model.kpi import Unit
from .._model.stats import POWERS, Counts, Layout, NumberSum, Stats, Tally
from .._prepare.slots import natural_tally
from .._types import Array
from .cells import occupied
from .database import Database
from .expressions import TreeRows, read_back
from .groups import Groups, Tabulated

#: From a table of rows to what is added up: each term, under the name that its sum gets.
Terms: TypeAlias = Callable[[Any], Mapping[Hashable, Any]]
# For a quantile, rows are also grouped by value, in buckets whose ends differ by this share. That
# is DDSketch (Masson, Rim and Lee, 2019), with each bucket's mean for its value.
TOLERANCE = 0.005
_KEYS = (
    "cell",
    "side",
    "unit",
    "date",
    "slot",
    "then",
    "sign",
    "size",
    "offset_sign",
    "offset_size",
)
_OFFSETS = ("d", "r")
_PRODUCT_SUMS = [(0, 0), (0, 1), (1, 0), (2, 0), (1, 1), (0, 2)]  # of `ProductSums`


def _powers(rows: Any, wanted: Sequence[tuple[int, int]], d: str = "d") -> dict[Hashable, Any]:
    """For each (a, b), the term n·dᵃ·wᵇ."""
    return {(a, b): math.prod([rows[d]] * a + [rows.w] * b, start=rows.n) for a, b in wanted}


def _kpi_terms(rows: Any) -> dict[Hashable, Any]:
    """For each of `TreeRows.offsets`, under its name and the sum's."""
    positive, found = (rows.w > 0).ifelse(rows.w, ibis.null()), dict[Hashable, Any]()
    for d in filter(rows.columns.__contains__, _OFFSETS):
        terms = _powers(rows, POWERS, d) | {"squares": rows.n * rows[d] * rows[d] / positive}
        found |= {(d, name): term for name, term in terms.items()}
    return found


def _kpi_sums(sums: Mapping[Hashable, Array]) -> list[Array]:
    """Those of `_kpi_terms` among some, in the order of `Stats.kpi`."""
    names = ((d, name) for d in _OFFSETS for name in (*POWERS, "squares"))
    return [sums[name] for name in names if name in sums]


class _Result:
    """The groups that a query gives: their `keys`, which include cell and side, and named sums."""

    def __init__(self, keys: pd.DataFrame, sums: Mapping[Hashable, Array]) -> None:
        self.keys, self.sums = keys, sums
        self.cell, self.side = keys["cell"].to_numpy(np.intp), keys["side"].to_numpy(np.intp)

    def where(self, mask: Array) -> "_Result":
        return _Result(self.keys[mask], {name: sums[mask] for name, sums in self.sums.items()})

    def groups(self) -> Groups:
        """If its sums are the KPI's."""
        unit = dates = None
        if "date" in self.keys:
            dates = self.keys["date"].to_numpy(float, na_value=np.nan)
            unit = np.where(np.isnan(dates), NO_UNIT, pd.factorize(dates, sort=True)[0])
        elif "unit" in self.keys:
            hashes = self.keys["unit"].to_numpy(np.int64)
            unit = np.where(hashes == NO_UNIT, NO_UNIT, pd.factorize(hashes, sort=True)[0])
        sums = _kpi_sums(self.sums)
        tolerance = TOLERANCE if "size" in self.keys else 0.0
        return Groups(self.cell, self.side, unit, sums, tolerance, dates)


class Queries:
    """Queries on the rows of one tree."""

    def __init__(self, rows: TreeRows, database: Database) -> None:
        self.rows, self.database, self.language = rows, database, rows.language
        self.shape = len(rows.cells.segments), rows.sides

    def gather(self, layout: Layout, dimensions: Sequence[str]) -> tuple[Stats, Array]:
        """`TreeSums.stats` and `TreeSums.matches`, in two queries."""
        summed = [name for name in layout.numbers if name in dimensions and self.rows.kpi.per]
        by_cell = self._by_cell(layout, summed)
        sums = {name: self._placed(by_cell, own) for name, own in by_cell.sums.items()}
        weights, sizes = self._by_tally(layout)

        def by_node(*name: Hashable) -> Array:
            return np.asarray(sums[name].sum(axis=1))

        counts = None
        if self.rows.kpi.is_weighted:
            present = {name: by_node("present", name) for name in layout.numbers}
            counts = Counts(sizes.histogram, present, sizes.tallies)
        stats = Stats(
            kpi=np.stack(_kpi_sums(sums), axis=-1),
            histogram=weights.histogram,
            numbers={
                name: np.column_stack([by_node(kind.name, name) for kind in NumberSum])
                for name in layout.numbers
            },
            tallies=weights.tallies,
            totals={name: by_node("total", name) for name in summed},
            counts=counts,
        )
        cells = self.rows.cells
        matches = np.zeros((len(cells.segments), 2))
        for at, segment in enumerate(cells.segments):
            if not segment.exact:
                selected = by_cell.sums["selected", at]
                matches[at] = selected.sum(), selected[cells.inside(segment, by_cell.cell)].sum()
        return stats, matches

    def _by_cell(self, layout: Layout, summed: Sequence[str]) -> _Result:
        """All sums that have no slots."""
        language, tree = self.language, self.rows
        numbers = {name: language.number(language.features[name]) for name in layout.numbers}
        columns: dict[Hashable, Any] = {
            name: numbers[name] - as_float(centre) for name, centre in layout.numbers.items()
        }
        others: dict[Hashable, Any] = {("total", n): numbers[n] * tree.weight for n in summed}
        for at, node in enumerate(tree.cells.segments):
            if not node.exact:
                others["selected", at] = language.case([(language.filter(node.rule), 1)], 0)
        aliases = {name: f"x{at}" for at, name in enumerate(columns | others)}
        selected = {aliases[name]: value for name, value in (columns | others).items()}

        def terms(rows: Any) -> dict[Hashable, Any]:
            found, weight = _kpi_terms(rows), rows.n * rows.w
            for name in layout.numbers:
                x = rows[aliases[name]]
                found[NumberSum.WEIGHT.name, name] = x.notnull().ifelse(weight, 0)
                found[NumberSum.TOTAL.name, name] = weight * x
                found[NumberSum.SQUARES.name, name] = weight * x * x
                if tree.kpi.is_weighted:
                    found["present", name] = x.notnull().ifelse(rows.n, 0)
            return found | {name: rows.n * rows[aliases[name]] for name in others}

        return self._grouped(tree.kept(**tree.offsets(layout.centre), **selected), terms)

    def _by_tally(self, layout: Layout) -> tuple[Counts, Counts]:
        """The weights, and the numbers of rows, in the slots of the histogram and every tally."""
        tree = self.rows
        # The slots of all of them are numbered in one run.
        ends = np.cumsum([layout.histogram.slots, *(t.slots for t in layout.tallies.values())])
        slots = [tree.interval(tree.numerator / tree.denominator.nullif(0), layout.histogram)]
        for (name, tally), first in zip(layout.tallies.items(), ends.tolist(), strict=False):
            slots.append(tree.slot(self.language.features[name], tally, first))
        result = self._by_slot({}, slots, lambda rows: {"weight": rows.n * rows.w, "size": rows.n})

        def tallied(sums: Array) -> Counts:
            placed = self._placed(result, sums, result.keys["slot"].to_numpy(np.intp), ends[-1])
            histogram, *tallies = np.split(placed, ends[:-1], axis=-1)
            both_sides = [tally.sum(axis=1) for tally in tallies]
            return Counts(histogram, {}, dict(zip(layout.tallies, both_sides, strict=True)))

        return tallied(result.sums["weight"]), tallied(result.sums["size"])

    def census(self, request: Request) -> Census:
        """In one query. Levels are grouped as they are, since there may be thousands."""
        tree, bins, (low, high) = self.rows, request.bins, request.fences
        y, w = tree.numerator, tree.denominator
        if tree.predicted is not None:
            y -= tree.predicted
        if tree.kpi.per and tree.kpi.per.formula:  # as `Measured.without_refunds` has them
            refunds = ibis.least(w, as_float(0.0))
            y, w = y - as_float(request.centre) * refunds, w - refunds
        if math.isfinite(low):
            least, most = as_float(low) * w, as_float(high) * w
            y = ibis.cases((w == 0, y), (y < least, least), (y > most, most), else_=y)
        binned = _binned_columns(bins) if bins else []
        texts = [*(tree.printed(*pair) for pair in binned), ibis.literal("all rows")]
        target = {"d": y - as_float(request.centre) * w, "w": w}
        *by_column, whole = self._by_text(target, texts, lambda rows: _powers(rows, _PRODUCT_SUMS))
        moments = ProductSums.of(*(self._placed(whole, whole.sums[name]) for name in _PRODUCT_SUMS))
        if bins is None:
            return Census(moments, None)
        histograms = Sums(np.zeros((3, *self.shape, bins.total)))
        for at, (result, pair) in enumerate(zip(by_column, binned, strict=True)):
            places = (
                result.cell,  # which is a node, as a census has no selections
                result.side,
                bins.encode(at, read_back(result.keys["slot"], *pair)),
            )
            groups = ProductSums.of(*(result.sums[name] for name in _PRODUCT_SUMS))
            np.add.at(histograms.target, places, groups.target)
            np.add.at(histograms.weight, places, groups.weight)
            np.add.at(histograms.size, places, groups.size)
        return Census(moments, histograms)

    def count_units(self, unit: Unit) -> int:
        """How many there are, not counting the rows that have none."""
        keys = {f"key{at}": self.language.value(f) for at, f in enumerate(unit.features)}
        rows = self.rows.kept(**keys).select(*keys)
        if len(keys) == 1:
            rows = rows.drop_null()
        distinct = rows.distinct()
        return int(self.database.fetch(distinct.aggregate(units=distinct.count()))["units"].item())

    def by_unit(self, unit: Unit | None, buckets: int, centre: float) -> Groups:
        """All rows, grouped by cell, side and unit. See `_unit` for `buckets`."""
        rows = self.rows.kept(**self._for_groups(unit, buckets, centre))
        return self._grouped(rows, _kpi_terms).groups()

    def tabulate(
        self,
        columns: Sequence[Column],
        then: Column | None,
        unit: Unit | None,
        buckets: int,
        centre: float,
    ) -> list[Tabulated]:
        """In one query. A column is grouped by its own values, unless it is a number with many."""
        more = self._for_groups(unit, buckets, centre)
        if then:
            more["then"] = self.rows.printed(then, _intervals_of(then))
        texts = [self.rows.printed(column, _intervals_of(column)) for column in columns]

        def read(result: _Result, key: str, column: Column) -> Tabulated:
            tally = _intervals_of(column)
            return Tabulated(result.groups(), read_back(result.keys[key], column, tally), tally)

        return [
            read(result, "slot", column)._replace(then=read(result, "then", then) if then else None)
            for result, column in zip(self._by_text(more, texts, _kpi_terms), columns, strict=True)
        ]

    def _for_groups(self, unit: Unit | None, buckets: int, centre: float) -> dict[str, Any]:
        """The columns that `Groups` are made from."""
        columns = self.rows.offsets(centre)
        if unit and unit.is_date:  # which are few, and whose order matters
            columns["date"] = self.language.number(unit.features[0])
        elif unit:
            columns["unit"] = self._unit(unit, buckets)
        if self.rows.kpi.level is not None:
            columns["sign"], columns["size"] = _bucket(self.rows.value)
            if centre:  # the values are far from zero, and would otherwise share a few buckets
                offset = self.rows.value - as_float(centre)
                columns["offset_sign"], columns["offset_size"] = _bucket(offset)
        return columns

    def _unit(self, unit: Unit, buckets: int) -> Any:
        """A hash of each row's unit, under `buckets`, or NO_UNIT as `unit_codes` has it.

        Units that share a hash are pooled. That makes a variance less precise, but biases none.
        """
        keys = [self.language.value(feature) for feature in unit.features]
        hashed = (self.database.row_hash(keys) % buckets).cast("int64")
        return keys[0].isnull().ifelse(NO_UNIT, hashed) if len(keys) == 1 else hashed

    def _by_text(self, more: Mapping[str, Any], texts: list[Any], terms: Terms) -> list[_Result]:
        """As `_by_slot`, for slots that are text, and with one result for each."""
        marked = [ibis.literal(f"{at}:") + text for at, text in enumerate(texts)]
        result = self._by_slot(more, marked, terms)
        parts = [slot.partition(":") for slot in result.keys["slot"].tolist()]
        marks = np.array([int(mark) for mark, _, _ in parts])
        result = _Result(result.keys.assign(slot=[text for _, _, text in parts]), result.sums)
        return [result.where(marks == at) for at in range(len(texts))]

    def _by_slot(self, more: Mapping[str, Any], slots: list[Any], terms: Terms) -> _Result:
        """The rows, with `more` columns, also grouped by each of some slots in turn."""
        if self.database.has_arrays:  # each row is repeated for each slot, in one pass
            rows = self.rows.kept(**more, slots=ibis.array(slots))
            return self._grouped(rows.mutate(slot=rows.slots.unnest()), terms)
        results = [self._grouped(self.rows.kept(**more, slot=slot), terms) for slot in slots]
        sums = {name: np.concatenate([r.sums[name] for r in results]) for name in results[0].sums}
        return _Result(pd.concat([result.keys for result in results]), sums)

    def _grouped(self, rows: Any, terms: Terms) -> _Result:
        """The sums of some terms, by whichever of the _KEYS the rows have."""
        keys, named = [key for key in _KEYS if key in rows.columns], terms(rows)
        aliases = {name: f"sum{at}" for at, name in enumerate(named)}
        sums = {aliases[name]: as_float(term.sum()) for name, term in named.items()}
        found = self.database.fetch(rows.group_by(keys).aggregate(**sums))
        values = {name: found[alias].to_numpy(float, na_value=0) for name, alias in aliases.items()}
        return _Result(found[keys], values)

    def _placed(
        self, result: _Result, sums: Array, slots: Array | None = None, slot_count: int = 0
    ) -> Array:
        """A result's sums in an array by segment, side and, if they are given, slot."""
        distinct, places = occupied(result.cell)
        if slots is None:
            by_cell = np.zeros((len(distinct), self.rows.sides))
            by_cell[places, result.side] = sums
        else:
            by_cell = np.zeros((len(distinct), self.rows.sides, slot_count))
            by_cell[places, result.side, slots] = sums
        return np.tensordot(self.rows.cells.lines(distinct).astype(float), by_cell, 1)


def _bucket(value: Any) -> tuple[Any, Any]:
    """Whether it is negative, and ⌊ln |value| / ln (1 + TOLERANCE)⌋, which is null for zero."""
    size = value.abs().nullif(0).ln() / as_float(math.log1p(TOLERANCE))
    return (value < 0).ifelse(1, 0), size.floor()


def _intervals_of(column: Column) -> Tally | None:
    """The sample's bins, for a number that has too many values to group by."""
    if column.feature.kind != "number":
        return None
    tally = natural_tally(column)
    return None if tally.discrete else tally


def _binned_columns(bins: Bins) -> list[tuple[Column, Tally | None]]:
    """Each column of some bins and, if it is a number or a date, its intervals."""
    tallies = {
        at: Tally(("",) * (len(edges) + 1), tuple(edges.tolist()))
        for at, edges in bins.edges.items()
    }
    return [(bins.columns[name], tallies.get(at)) for at, name in enumerate(bins.names)]
