"""What each node's rows are made of, column by column."""

from typing import NamedTuple

import numpy as np

from .._model.sums import Layout, NumberSum, Stats
from .._stats.moments import ROWS, WEIGHT
from .._utils.types import Array


class Makeup(NamedTuple):
    """Sums of weights, with one line for each node. Behind the gate, NaN is a hidden one."""

    weight: Array  # of all its rows, as `histograms` and `numbers` weigh them
    distribution: Array  # node, side, bin: of the KPI
    histograms: dict[str, Array]  # node, bin
    numbers: dict[str, Array]  # node, `NumberSum`
    missing: dict[str, Array]  # for each number, the weight of the rows that lack it
    totals: dict[str, Array]  # as `Stats.totals`

    @classmethod
    def of(cls, stats: Stats, layout: Layout) -> "Makeup":
        """From sums over all of each node's rows."""
        weight, missing = stats.kpi[..., ROWS if layout.by_rows else WEIGHT].sum(axis=1), {}
        for name, sums in stats.numbers.items():
            left = weight - sums[:, NumberSum.WEIGHT]
            missing[name] = np.where(left < 1e-9 * weight, 0, left)  # what rounding left of a zero
        return cls(
            weight, stats.distribution, stats.histograms, stats.numbers, missing, stats.totals
        )
