"""What sets a node apart: effect sizes of its numbers, and of its shares of categories."""

import math
from typing import NamedTuple

import numpy as np

from .._model.features import Feature, Features
from .._model.sums import Histogram, Layout, NumberSum
from .._stats.moments import ratio
from .._utils.formatting import Scale
from .._utils.types import Array
from .makeup import Makeup

MISSING, OTHER = "(missing)", "(other)"


class Contrast(NamedTuple):
    """A column's mean, or a category's share, in a node and in a reference."""

    column: str
    category: str | None
    value: float
    reference: float
    z: float


class Contrasts:
    """Means and shares by node and column. `at` and `reference` are positions of nodes."""

    def __init__(self, makeup: Makeup, layout: Layout, features: Features) -> None:
        self._numbers, nodes = list(makeup.numbers), len(makeup.weight)
        sums = np.zeros((nodes, len(self._numbers), len(NumberSum)))
        for place, name in enumerate(self._numbers):
            sums[:, place] = makeup.numbers[name]
        weights = sums[..., NumberSum.WEIGHT]
        self._is_hidden = np.isnan(weights)
        # All of shape (nodes, numbers). An offset is a mean, less the column's centre.
        self._offsets = ratio(sums[..., NumberSum.TOTAL], weights)
        self._means = self._offsets + [layout.numbers[name] for name in self._numbers]
        mean_squares = ratio(sums[..., NumberSum.SQUARES], weights)
        variances = mean_squares - self._offsets**2
        self._deviations = np.sqrt(np.where(variances > 1e-13 * mean_squares, variances, 0))
        self.scales = {
            name: _scale(features[name], self._means[0, place], self._deviations[0, place])
            for place, name in enumerate(self._numbers)
        }
        # Each value of each category, and then being missing from each number.
        categories = [name for name in makeup.histograms if name not in makeup.numbers]
        self._levels = [
            (name, x) for name in categories for x in bin_labels(layout.histograms[name])
        ]
        self._levels += [(name, MISSING) for name in self._numbers]
        columns = [*(makeup.histograms[name] for name in categories), *makeup.missing.values()]
        in_levels = np.column_stack(columns) if columns else np.zeros((nodes, 0))
        self._shares = ratio(in_levels, makeup.weight[:, None]).clip(0, 1)

    def mean(self, at: int, name: str) -> float:
        return float(self._means[at, self._numbers.index(name)])

    def deviation(self, at: int, name: str) -> float:
        return float(self._deviations[at, self._numbers.index(name)])

    def effects(self, at: int, reference: int) -> list[Contrast]:
        """For each number, z = (mean − the reference's mean) / the reference's standard deviation.

        The largest |z| comes first. A column that is constant in the reference has z = 0.
        """
        z = _standardised(self._offsets[at] - self._offsets[reference], self._deviations[reference])
        means, references = self._means[at].tolist(), self._means[reference].tolist()
        return [
            Contrast(self._numbers[place], None, means[place], references[place], float(z[place]))
            for place in _largest_first(z)
            if not self._is_hidden[at, place]
        ]

    def categories(self, at: int, reference: int, most: int | None = None) -> list[Contrast]:
        """The same for each category that the reference has: z = (p − q) / √(q·(1 − q))."""
        shares, base = self._shares[at], self._shares[reference]
        deviations = np.sqrt(np.where(base < 1 - 1e-12, base * (1 - base), 0))
        z = _standardised(shares - base, deviations)
        order = _largest_first(z)
        found = []
        for place in order[base[order] > 0][:most].tolist():
            (column, level), share = self._levels[place], float(shares[place])
            found.append(Contrast(column, level, share, float(base[place]), float(z[place])))
        return found


def bin_labels(histogram: Histogram) -> tuple[str, ...]:
    """The names of all of a histogram's bins."""
    return (*histogram.labels, OTHER, MISSING)


def _scale(feature: Feature, mean: float, deviation: float) -> Scale:
    """How a number's means are written, going by its mean and spread in the whole table."""
    unit = "date" if feature.kind == "date" else feature.unit
    # Whole numbers are all 0 or 1 exactly when their variance is mean·(1 − mean).
    is_binary = feature.whole and 0 < mean < 1 and math.isclose(deviation**2, mean * (1 - mean))
    if is_binary and not unit:
        unit = "%"
    is_year = feature.whole and 1800 < mean < 2200 and deviation < 100
    return Scale(unit, deviation / 10 or math.inf, 3, grouped=not is_year)


def _standardised(gaps: Array, deviations: Array) -> Array:
    return np.asarray(gaps / np.where(deviations > 0, deviations, np.inf) + 0.0)  # never −0


def _largest_first(z: Array) -> Array:
    return np.argsort(-np.abs(z).round(12), kind="stable")  # rounding errors break no tie
