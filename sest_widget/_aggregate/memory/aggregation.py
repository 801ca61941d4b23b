"""Adding up a table in memory, piece by piece. queries.py asks a database for the same sums."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

import numpy as np

from ..._columns.bins import slots_of
from ..._columns.table import Table
from ..._model.features import Column, places_among
from ..._model.options import Options
from ..._model.stats import Counts, Layout, Stats
from ..._search.full_pass import Census, Request
from ..._stats.moments import ROWS, WEIGHT
from ..._stats.sums import ProductSums, Sums, sum_by
from ..._utils.threads import each
from ..._utils.types import Array
from ..cells import Cells, occupied
from ..groups import row_sums

_PIECE = 2**17  # rows at a time, which bounds memory and stays in the processor's cache
_AT_ONCE = 8  # pieces whose sums are held
T = TypeVar("T")


def _by_piece(work: Callable[[slice], T], rows: int) -> Iterator[T]:
    """The result for each run of rows, in order."""
    pieces = [slice(start, start + _PIECE) for start in range(0, rows, _PIECE)]
    for start in range(0, len(pieces), _AT_ONCE):
        yield from each(work, pieces[start : start + _AT_ONCE], rows)


def add_up(
    table: Table, cells: Cells, deepest: Array, layout: Layout, options: Options
) -> tuple[Stats, Array]:
    """`TreeSums.stats` and `TreeSums.matches`, for rows with these `deepest` nodes."""

    def of_piece(rows: slice) -> tuple[Stats, Array]:
        columns = {name: column.take(rows) for name, column in table.all_columns.items()}
        distinct, cell_of_row = occupied(cells.of_rows(deepest[rows], columns))
        by_cell = _stats(table, rows, cell_of_row, len(distinct), layout, options)
        matches = _matches(table, rows, cells, distinct, cell_of_row)
        return by_cell.combined(cells.lines(distinct)), matches

    pieces = _by_piece(of_piece, len(table))
    stats, matches = next(pieces)
    for more_stats, more_matches in pieces:
        stats, matches = stats + more_stats, matches + more_matches
    return stats, matches


def _stats(
    table: Table, rows: slice, cell_of_row: Array, cells: int, layout: Layout, options: Options
) -> Stats:
    """The sums of one piece, with a line for each of so many `cells`."""
    measured, terms = table.measured, row_sums(table.measured, layout.centre, rows)
    weight, count = terms[WEIGHT], terms[ROWS]
    columns = {name: column.take(rows) for name, column in table.columns.items()}
    cell_and_side = cell_of_row * layout.sides + table.side[rows]
    denominator = measured.denominator[rows]
    values = measured.numerator[rows] / np.where(denominator > 0, denominator, np.inf)
    kpi_slots = places_among(layout.histogram.edges or (), values)

    def by_cell(terms: Array) -> Array:
        return np.bincount(cell_of_row, terms, cells)

    def histogram(terms: Array) -> Array:
        return _by_slot(
            cell_and_side, kpi_slots, terms, (cells, layout.sides, layout.histogram.slots)
        )

    def tallies(terms: Array) -> dict[str, Array]:
        return {
            name: _by_slot(cell_of_row, slots_of(columns[name], tally), terms, (cells, tally.slots))
            for name, tally in layout.tallies.items()
        }

    in_profile = count if layout.by_rows else weight
    cell_weights = by_cell(in_profile)
    numbers = {
        name: _number_sums(columns[name], centre, in_profile, cell_weights, by_cell)
        for name, centre in layout.numbers.items()
    }
    totals, counts = {}, None
    if measured.kpi.per:
        without_per = count if measured.weights is None else count * measured.weights[rows]
        summed = [name for name in layout.numbers if name in options.dimensions]
        totals = {n: by_cell(np.nan_to_num(columns[n].values) * without_per) for n in summed}
    if measured.kpi.is_weighted:
        present = {n: by_cell(np.where(columns[n].missing, 0, count)) for n in layout.numbers}
        counts = Counts(histogram(count), present, tallies(count))
    kpi = sum_by(cell_and_side, terms, cells * layout.sides).reshape(cells, layout.sides, -1)
    return Stats(kpi, histogram(weight), numbers, tallies(in_profile), totals, counts)


def _by_slot(lines: Array, slots: Array, terms: Array, shape: tuple[int, ...]) -> Array:
    """Each row's term, added up by line and slot. The slots are the last axis of `shape`."""
    return np.bincount(lines * shape[-1] + slots, terms, math.prod(shape)).reshape(shape)


def _number_sums(
    column: Column,
    centre: float,
    weight: Array,
    cell_weights: Array,
    by_cell: Callable[[Array], Array],
) -> Array:
    """Of shape (cells, `NumberSum`)."""
    offsets = column.values - centre if centre else column.values
    if column.feature.gaps:
        missing = column.missing
        weight, offsets = np.where(missing, 0, weight), np.where(missing, 0, offsets)
        cell_weights = by_cell(weight)
    weighted = weight * offsets
    return np.column_stack([cell_weights, by_cell(weighted), by_cell(weighted * offsets)])


def _matches(table: Table, rows: slice, cells: Cells, distinct: Array, cell_of_row: Array) -> Array:
    """For each approximate rule: the rows that it selects, and how many are in its segment."""
    matches, counts = np.zeros((len(cells.segments), 2)), table.measured.counts
    for at, segment in enumerate(cells.segments):
        if not segment.exact:
            selected = segment.rule.mask(table.all_columns, len(cell_of_row), rows)
            count = None if counts is None else counts[rows][selected]
            by_cell = np.bincount(cell_of_row[selected], count, len(distinct))
            matches[at] = by_cell.sum(), by_cell[cells.inside(segment, distinct)].sum()
    return matches


def take_census(table: Table, request: Request) -> Census:
    """See `Source.census`."""
    shape = len(request.nodes), int(table.side.max()) + 1
    node_and_side = table.route(request.nodes) * shape[1] + table.side
    pieces = _by_piece(partial(_census_of, table, request, node_and_side, shape), len(table))
    moments, histograms = next(pieces)
    for more_moments, more_histograms in pieces:
        moments, histograms = moments + more_moments, histograms + more_histograms
    return Census(moments, histograms)


def _census_of(
    table: Table, request: Request, node_and_side: Array, shape: tuple[int, int], rows: slice
) -> Census:
    """The census of one piece."""
    measured, lines = table.measured, node_and_side[rows].astype(np.intp)
    numerator, weight = measured.numerator[rows], measured.denominator[rows]
    if measured.adjustment:
        numerator = numerator - measured.adjustment.predicted[rows] * weight
    if (refunds := np.minimum(weight, 0)).any():  # as `Measured.without_refunds` has them
        numerator, weight = numerator - request.centre * refunds, weight - refunds
    values = np.clip(numerator / np.where(weight, weight, np.inf), *request.fences)
    target = np.where(weight, (values - request.centre) * weight, numerator)
    products = (target * target, target * weight, weight * weight)
    by_row = ProductSums.of(np.ones(len(weight)), weight, target, *products)
    if measured.counts is not None:
        by_row = ProductSums(by_row.stacked * measured.counts[rows])
    moments = ProductSums(by_row.binned(lines, math.prod(shape)).stacked.reshape(-1, *shape))
    return Census(moments, _histograms(table, rows, request, lines, shape, by_row))


def _histograms(
    table: Table,
    rows: slice,
    request: Request,
    lines: Array,
    shape: tuple[int, int],
    by_row: ProductSums,
) -> Sums:
    """Of shape (nodes, sides, bins)."""
    is_weighted, has_counts = table.measured.kpi.is_weighted, table.measured.counts is not None
    bins = request.bins
    length, first_bins = math.prod(shape) * bins.total, lines * bins.total
    target, weight, size = np.zeros((3, length))
    for at in request.columns:
        codes = first_bins + bins.encode(at, table.columns[bins.names[at]].take(rows))
        target += np.bincount(codes, by_row.target, length)
        size += np.bincount(codes, by_row.size if has_counts else None, length)
        if is_weighted:
            weight += np.bincount(codes, by_row.weight, length)
    sums = Sums.of(target, weight if is_weighted else size, size)
    return Sums(sums.stacked.reshape(-1, *shape, bins.total))
