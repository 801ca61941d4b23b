"""From groups by unit, to the variances that allow for those units."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from .._stats.unit_sums import UnitSums
from .._stats.unit_variances import clustered_by_bin, clustered_by_segment, in_two_groupings
from .._stats.units import NO_UNIT
from .._utils.types import Array
from .cells import Cells
from .measures import power_sums_in
from .plan import Placement, SumPlan
from .request import Groups

_Placed: TypeAlias = tuple[Groups, Placement]


def segment_variances(groups: Groups, crossed: Groups | None, cells: Cells, plan: SumPlan) -> Array:
    """Of shape (segments, `Clustered`)."""
    position = {segment.path: at for at, segment in enumerate(cells.segments)}
    parents = [position[segment.path[:-1]] for segment in cells.segments]

    def placed(own: Groups) -> _Placed:
        return own, Placement.of(own, cells, cells.segments)

    def variances(sums: UnitSums, placement: Placement) -> Array:
        sides, contribution = plan.layout.sides, plan.needs.contribution
        return clustered_by_segment(sums, placement.holds, parents, sides, contribution)

    return _by_all_units(variances, placed(groups), placed(crossed) if crossed else None, plan)


def bin_variances(first: _Placed, crossed: _Placed | None, plan: SumPlan) -> Array:
    """Of shape (segments, bins, `Clustered`)."""

    def variances(sums: UnitSums, placement: Placement) -> Array:
        bins, sides = placement.bins, plan.layout.sides
        return np.array([clustered_by_bin(sums, mask, bins, sides) for mask in placement.holds])

    return _by_all_units(variances, first, crossed, plan)


def _by_all_units(
    variances: Callable[[UnitSums, Placement], Array],
    first: _Placed,
    crossed: _Placed | None,
    plan: SumPlan,
) -> Array:
    """By one grouping, or by two at once."""

    def by(groups: Groups, placement: Placement, is_independent: bool = False) -> Array:
        codes, dates, *_ = groups.keys["unit"]
        if is_independent:
            codes, dates = np.full(len(codes), NO_UNIT), None
        places = placement.cell, groups.keys["side"], placement.bin
        sums = UnitSums.of(places, codes, dates, power_sums_in(groups, plan.needs.tested))
        return variances(sums, placement)

    if crossed is None:
        return by(*first)
    return in_two_groupings(by(*first), by(*crossed), by(*crossed, is_independent=True))
