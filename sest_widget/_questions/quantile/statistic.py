"""A quantile of each segment, from groups of rows that have nearly one value."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..._aggregate.measures import power_sums_in
from ..._aggregate.plan import Placement
from ..._aggregate.request import Groups, Key, Near
from ..._stats.quantiles import Ranked
from ..._utils.types import Array

_TOLERANCE = 0.005  # the share by which the values of one group may differ, in a database


@dataclass(frozen=True)
class QuantileStatistic:
    """A `Holistic`, whose figures are those that `Quantile` names. A group's value is its mean."""

    fraction: float
    centre: float

    @property
    def keys(self) -> Mapping[str, Key]:
        keys: dict[str, Key] = {"value": Near(lambda rows: rows.ratio, _TOLERANCE)}
        if self.centre:  # the values are far from zero, and would otherwise share a few groups
            keys["offset"] = Near(lambda rows: rows.ratio - rows.constant(self.centre), _TOLERANCE)
        return keys

    def figures(self, groups: Groups, placement: Placement) -> Array:
        cell, holds, bin, bins = placement
        unit = groups.keys["unit"].codes if "unit" in groups.keys else None
        ranked = Ranked(power_sums_in(groups), self.centre, cell, bin, unit, groups.keys["value"])
        return np.array([ranked.quantiles(self.fraction, mask, bins) for mask in holds])

    def notes(self, groups: Groups) -> list[str]:
        if tolerance := groups.keys["value"]:
            return [f"In a database, quantiles are within {tolerance:.1%} of the exact ones."]
        return []
