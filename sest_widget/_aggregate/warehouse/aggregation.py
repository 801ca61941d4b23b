"""The sums that adding.py makes in memory, asked of a database."""

import math
import operator
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import reduce
from itertools import pairwise
from typing import Any, TypeAlias

import ibis
import numpy as np
import pandas as pd

from ..._columns.bins import natural_tally
from ..._formula.translations.ibis import as_float
from ..._model.features import Column
from ..._model.kpi import Unit
from ..._model.stats import Counts, Layout, NumberSum, Stats, Tally
from ..._search.binning import Bins
from ..._search.full_pass import Census, Request
from ..._stats.moments import POWERS
from ..._stats.sums import ProductSums, Sums
from ..._stats.units import NO_UNIT
from ..._utils.types import Array
from ..cells import occupied
from ..groups import Groups, Tabulated
from .engines import Database
from .rows import TreeRows, read_back

#: From a table of rows to what is added up: each sum, under its name.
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
_SIZE, _WEIGHT = (0, 0), (0, 1)
_MOST_LISTED = 64  # levels that a query spells out. A category with more is grouped by its text.


def _sum(rows: Any, *names: str, having: str | None = None) -> Any:
    """Σ n times these columns, over the rows `having` a value. A column that they lack is 1."""
    factors = [rows[name] for name in ("n", *names) if name in rows.columns]
    if not factors:
        return rows[having].count() if having else rows.count()
    product = reduce(operator.mul, factors)
    return (rows[having].notnull().ifelse(product, 0) if having else product).sum()


def _powers(rows: Any, wanted: Sequence[tuple[int, int]], d: str = "d") -> dict[Hashable, Any]:
    """For each (a, b), Σ n·dᵃ·wᵇ."""
    return {(a, b): _sum(rows, *[d] * a, *["w"] * b) for a, b in wanted}


def _squares(rows: Any, d: str) -> Any:
    """Σ n·d² / w, over the rows whose w is positive."""
    if "w" not in rows.columns:
        return _sum(rows, d, d)
    squares = rows[d] * rows[d] / (rows.w > 0).ifelse(rows.w, ibis.null())
    return (rows.n * squares if "n" in rows.columns else squares).sum()


def _kpi_terms(rows: Any) -> dict[Hashable, Any]:
    """For each of `TreeRows.offsets`, under its name and the sum's."""
    found = dict[Hashable, Any]()
    for d in filter(rows.columns.__contains__, _OFFSETS):
        terms = _powers(rows, POWERS, d) | {"squares": _squares(rows, d)}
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

    @property
    def slot(self) -> Array:
        """If its slots are numbers."""
        return self.keys["slot"].to_numpy(np.intp)

    def with_slots(self, slots: Array | list[str]) -> "_Result":
        return _Result(self.keys.assign(slot=slots), self.sums)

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
            tallies=sizes.tallies if layout.by_rows else weights.tallies,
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
            found, weight = _kpi_terms(rows), () if layout.by_rows else ("w",)
            for name in layout.numbers:
                x = aliases[name]
                found[NumberSum.WEIGHT.name, name] = _sum(rows, *weight, having=x)
                found[NumberSum.TOTAL.name, name] = _sum(rows, *weight, x)
                found[NumberSum.SQUARES.name, name] = _sum(rows, *weight, x, x)
                if tree.kpi.is_weighted:
                    found["present", name] = _sum(rows, having=x)
            return found | {name: _sum(rows, aliases[name]) for name in others}

        return self._grouped(tree.kept(**tree.offsets(layout.centre), **selected), terms)

    def _by_tally(self, layout: Layout) -> tuple[Counts, Counts]:
        """The weights, and the numbers of rows, in the slots of the histogram and every tally."""
        tree = self.rows
        ratio = tree.numerator / tree.denominator.nullif(0)
        slots = [(tree.interval(ratio, layout.histogram), layout.histogram)]
        for name, tally in layout.tallies.items():
            slots.append((tree.slot(self.language.features[name], tally), tally))
        results = self._by_slot({}, slots, lambda rows: _powers(rows, [_WEIGHT, _SIZE]))

        def tallied(name: Hashable) -> Counts:
            histogram, *tallies = (
                self._placed(result, result.sums[name], tally.slots)
                for result, (_, tally) in zip(results, slots, strict=True)
            )
            both_sides = [tally.sum(axis=1) for tally in tallies]
            return Counts(histogram, {}, dict(zip(layout.tallies, both_sides, strict=True)))

        return tallied(_WEIGHT), tallied(_SIZE)

    def census(self, request: Request) -> Census:
        """In one query, and another if a category has very many levels."""
        target, bins = self._census_target(request), request.bins

        def terms(rows: Any) -> dict[Hashable, Any]:
            return _powers(rows, _PRODUCT_SUMS)

        by_column = self._by_bin(target, bins, request.columns, terms)
        # Any column's bins hold each row once.
        whole = by_column[0] if by_column else self._grouped(self.rows.kept(**target), terms)
        moments = ProductSums.of(*(self._placed(whole, whole.sums[name]) for name in _PRODUCT_SUMS))
        histograms = Sums(np.zeros((3, *self.shape, bins.total)))
        for result in by_column:
            places = result.cell, result.side, result.slot  # with no selections, a cell is a node
            groups = ProductSums.of(*(result.sums[name] for name in _PRODUCT_SUMS))
            np.add.at(histograms.target, places, groups.target)
            np.add.at(histograms.weight, places, groups.weight)
            np.add.at(histograms.size, places, groups.size)
        return Census(moments, histograms)

    def _census_target(self, request: Request) -> dict[str, Any]:
        """As the columns d and w."""
        tree, (low, high) = self.rows, request.fences
        y, w = tree.numerator, tree.denominator
        if tree.predicted is not None:
            y -= tree.predicted
        if tree.kpi.per and tree.kpi.per.formula:  # as `Measured.without_refunds` has them
            refunds = ibis.least(w, as_float(0.0))
            y, w = y - as_float(request.centre) * refunds, w - refunds
        if math.isfinite(low):
            least, most = as_float(low) * w, as_float(high) * w
            y = ibis.cases((w == 0, y), (y < least, least), (y > most, most), else_=y)
        d = y - as_float(request.centre) * w
        return {"d": d, "w": w} if tree.kpi.is_weighted else {"d": d}

    def _by_bin(
        self, more: Mapping[str, Any], bins: Bins, wanted: Sequence[int], terms: Terms
    ) -> list[_Result]:
        """One result for each column that is wanted, whose slots are the numbers of its bins."""
        tallies = {at: Tally(tuple(levels)) for at, levels in bins.levels.items()}
        for at, edges in bins.edges.items():
            tallies[at] = Tally(("",) * (len(edges) + 1), tuple(edges.tolist()))
        columns = [bins.columns[name] for name in bins.names]
        many = [at for at in wanted if len(bins.levels.get(at, ())) > _MOST_LISTED]
        listed = [at for at in wanted if at not in many]
        slots = [(self.rows.slot(columns[at].feature, tallies[at]), tallies[at]) for at in listed]
        texts = [self.rows.printed(columns[at], None) for at in many]
        results = [
            result.with_slots(np.minimum(bins.starts[at] + result.slot, bins.missing_bin(at)))
            for at, result in zip(listed, self._by_slot(more, slots, terms), strict=True)
        ]
        for at, result in zip(many, self._by_text(more, texts, terms), strict=True):
            values = read_back(result.keys["slot"], columns[at], None)
            results.append(result.with_slots(bins.encode(at, values)))
        return results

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

    def _by_slot(
        self, more: Mapping[str, Any], slots: Sequence[tuple[Any, Tally]], terms: Terms
    ) -> list[_Result]:
        """The rows, with `more` columns, grouped by their slot in each of some tallies."""
        if not slots:
            return []
        starts = np.cumsum([0, *(tally.slots for _, tally in slots)]).tolist()
        in_one_run = [slot + start for (slot, _), start in zip(slots, starts, strict=False)]
        result = self._by_each(more, in_one_run, terms)
        parts = (result.where((a <= result.slot) & (result.slot < b)) for a, b in pairwise(starts))
        return [part.with_slots(part.slot - a) for part, a in zip(parts, starts, strict=False)]

    def _by_text(self, more: Mapping[str, Any], texts: list[Any], terms: Terms) -> list[_Result]:
        """As `_by_slot`, for slots that are text."""
        if not texts:
            return []
        marked = [ibis.literal(f"{at}:") + text for at, text in enumerate(texts)]
        result = self._by_each(more, marked, terms)
        parts = [slot.partition(":") for slot in result.keys["slot"].tolist()]
        marks = np.array([int(mark) for mark, _, _ in parts])
        result = result.with_slots([text for _, _, text in parts])
        return [result.where(marks == at) for at in range(len(texts))]

    def _by_each(self, more: Mapping[str, Any], slots: list[Any], terms: Terms) -> _Result:
        """The rows, with `more` columns, also grouped by each of some slots in turn."""
        if self.database.has_arrays:  # each row is repeated for each slot, in one pass
            rows = self.rows.kept(**more, slots=ibis.array(slots))
            return self._grouped(rows.mutate(slot=rows.slots.unnest()), terms)
        results = [self._grouped(self.rows.kept(**more, slot=slot), terms) for slot in slots]
        sums = {name: np.concatenate([r.sums[name] for r in results]) for name in results[0].sums}
        return _Result(pd.concat([result.keys for result in results]), sums)

    def _grouped(self, rows: Any, terms: Terms) -> _Result:
        """Some sums, by whichever of the _KEYS the rows have. Equal ones are asked for once."""
        keys = [key for key in _KEYS if key in rows.columns]
        named = {name: term.op() for name, term in terms(rows).items()}
        aliases = {term: f"sum{at}" for at, term in enumerate(dict.fromkeys(named.values()))}
        sums = {alias: as_float(term.to_expr()) for term, alias in aliases.items()}
        found = self.database.fetch(rows.group_by(keys).aggregate(**sums))
        values = {term: found[alias].to_numpy(float, na_value=0) for term, alias in aliases.items()}
        return _Result(found[keys], {name: values[term] for name, term in named.items()})

    def _placed(self, result: _Result, sums: Array, slot_count: int | None = None) -> Array:
        """A result's sums in an array by segment, side and, if their number is given, slot."""
        distinct, places = occupied(result.cell)
        if slot_count is None:
            by_cell = np.zeros((len(distinct), self.rows.sides))
            np.add.at(by_cell, (places, result.side), sums)
        else:
            by_cell = np.zeros((len(distinct), self.rows.sides, slot_count))
            by_cell[places, result.side, result.slot] = sums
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
