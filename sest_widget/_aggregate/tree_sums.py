"""All that is added up for a tree's segments."""

import math
from collections.abc import Collection, Hashable, Sequence
from operator import attrgetter, methodcaller

import numpy as np
from msgspec.structs import replace

from .._model.record import TreeSums
from .._model.sums import Counts, NumberSum, Stats
from .._stats.moments import ROWS
from .._stats.sums import sum_by
from .._stats.unit_margins import Clustered
from .._stats.units import NO_UNIT
from .._utils.types import Array
from .by_unit import segment_variances
from .cells import Cells, occupied
from .measures import KPI, cell_and_side, power_sums_in, times_denominator
from .plan import Placement, SumPlan
from .request import Bin, Code, Groups, Key, Measure, Request, UnitOf

_WEIGHT, _SIZE = "weight", "size"


def tree_sums(
    plan: SumPlan, cells: Cells, dimensions: Collection[str]
) -> tuple[TreeSums, list[str]]:
    """Of each node and selection, with notes on anything that was approximated."""
    sums = _additive(plan, cells, dimensions)
    unit, holistic, notes = plan.unit, plan.needs.holistic, list[str]()
    if unit is None and holistic is None:
        return sums, notes

    def by(units: UnitOf | None) -> Groups:
        [groups] = plan.aggregator([Request(plan.fine_keys(cells, units), plan.power_sums)])
        return groups

    groups = by(UnitOf(unit) if unit else None)
    if holistic:
        figures = holistic.figures(groups, Placement.of(groups, cells, cells.segments))
        sums, notes = replace(sums, holistic=figures[:, 0]), holistic.notes(groups)
    if unit:
        crossed = by(UnitOf(unit.crossed, math.inf)) if unit.crossed else None
        clustered, units = segment_variances(groups, crossed, cells, plan), groups.keys["unit"]
        # The headline gives this number, so it must be exact even where units were pooled.
        alone = round(power_sums_in(groups)[ROWS][units.codes == NO_UNIT].sum())
        clustered[0, Clustered.UNITS] = units.number + alone
        sums, notes = replace(sums, clustered=clustered, without_unit=alone), [*notes, *units.notes]
    return sums, notes


def _additive(plan: SumPlan, cells: Cells, dimensions: Collection[str]) -> TreeSums:
    """In one request for the sums that have no bins, and one for each histogram."""
    layout, kpi, columns = plan.layout, plan.table.measured.kpi, plan.table.columns
    keys = cell_and_side(cells, layout.sides)
    summed = [name for name in layout.numbers if name in dimensions and kpi.per]
    measures = plan.power_sums | _number_measures(plan, summed)
    for at, segment in enumerate(cells.segments):
        if not segment.exact:
            measures["selected", at] = (methodcaller("passes", segment.rule),)
    of_kpi = Code(
        lambda rows: rows.interval(rows.ratio, layout.distribution), layout.distribution.bins
    )
    bins: list[Key] = [of_kpi, *(Bin(columns[n], own) for n, own in layout.histograms.items())]
    in_bin: dict[Hashable, Measure] = {_WEIGHT: times_denominator(kpi), _SIZE: ()}
    whole, by_kpi, *by_columns = plan.aggregator(
        [Request(keys, measures), *(Request({**keys, "bin": own}, in_bin) for own in bins)]
    )

    def by_line(groups: Groups, sums: Sequence[Array], bins: int = 1) -> Array:
        """Of shape (lines, sides, bins, sums)."""
        distinct, places = occupied(groups.keys["cell"])
        shape = len(distinct), layout.sides, bins
        codes = (places * layout.sides + groups.keys["side"]) * bins + groups.keys.get("bin", 0)
        by_cell = sum_by(codes, sums, math.prod(shape)).reshape(*shape, -1)
        return np.tensordot(cells.lines(distinct).astype(float), by_cell, 1)

    def moments(outcome: str) -> Array:
        return by_line(whole, power_sums_in(whole, outcome))[:, :, 0]

    def on_all_sides(*names: Hashable) -> Array:
        """Of shape (lines, names)."""
        return np.asarray(by_line(whole, [whole.sums[name] for name in names]).sum(axis=(1, 2)))

    def histograms(name: str) -> dict[str, Array]:
        return {
            column: by_line(groups, [groups.sums[name]], histogram.bins).sum(axis=(1, 3))
            for (column, histogram), groups in zip(
                layout.histograms.items(), by_columns, strict=True
            )
        }

    def distribution(name: str) -> Array:
        return by_line(by_kpi, [by_kpi.sums[name]], layout.distribution.bins)[..., 0]

    counts = None
    if kpi.is_weighted:
        present = {name: on_all_sides(("present", name))[:, 0] for name in layout.numbers}
        counts = Counts(distribution(_SIZE), present, histograms(_SIZE))
    stats = Stats(
        kpi=moments(KPI),
        distribution=distribution(_WEIGHT),
        numbers={n: on_all_sides(*((kind.name, n) for kind in NumberSum)) for n in layout.numbers},
        histograms=histograms(_SIZE if layout.by_rows else _WEIGHT),
        totals={name: on_all_sides(("total", name))[:, 0] for name in summed},
        counts=counts,
        outcomes={name: moments(name) for name in plan.needs.outcomes},
    )
    return TreeSums(layout, stats, _matches(whole, cells))


def _number_measures(plan: SumPlan, summed: Collection[str]) -> dict[Hashable, Measure]:
    """Each numeric column's `NumberSum`s, the rows that have it and, for some, its own total."""
    kpi, measures = plan.table.measured.kpi, dict[Hashable, Measure]()
    weight = () if plan.layout.by_rows else times_denominator(kpi)
    for name, centre in plan.layout.numbers.items():
        column = plan.table.columns[name]
        x, is_present = methodcaller("number", column, centre), methodcaller("has_value", column)
        measures[NumberSum.WEIGHT.name, name] = (*weight, is_present)
        measures[NumberSum.TOTAL.name, name] = (*weight, x)
        measures[NumberSum.SQUARES.name, name] = (*weight, x, x)
        if kpi.is_weighted:
            measures["present", name] = (is_present,)
        if name in summed:
            measures["total", name] = (attrgetter("weight"), methodcaller("number", column, 0.0))
    return measures


def _matches(groups: Groups, cells: Cells) -> Array:
    """For each approximate rule: the rows that it selects, and how many are in its segment."""
    matches = np.zeros((len(cells.segments), 2))
    for at, segment in enumerate(cells.segments):
        if not segment.exact:
            selected = groups.sums["selected", at]
            matches[at] = selected.sum(), selected[cells.inside(segment, groups.keys["cell"])].sum()
    return matches
