"""What sets a node apart: effect sizes, category shares and dimension profiles."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from .._format import Scale
from .._types import Array
from .figures import Figures
from .moments import ratio

MISSING, OTHER = "(missing)", "(other)"


class Contrast(NamedTuple):
    """A column's mean, or a category's share, in a node and in a reference."""

    column: str
    category: str | None
    value: float
    reference: float
    z: float


@dataclass(frozen=True)
class Profile:
    """How a dimension is distributed in a segment.

    A categorical dimension has the fields from ``mode`` to ``coverage``, a continuous one those
    from ``mean`` on, and an ordinal one all of them. The others are None.

    Attributes
    ----------
    kind : {"categorical", "continuous", "ordinal"}
    shares : dict
        The share of the segment in each category or interval, and in ``"(missing)"``.
    mode : str
        The commonest category.
    leading, trailing : tuple of str
        Up to three of the commonest categories, and of the rarest that occur.
    coverage : float
        The share of the table's categories that occur.
    mean : float
    mean_percent, sum_percent : float
        The mean and the sum as percentages of the table's. NaN where the table's is zero.
    """

    kind: Literal["categorical", "continuous", "ordinal"]
    shares: dict[str, float]
    mode: str | None = None
    leading: tuple[str, ...] | None = None
    trailing: tuple[str, ...] | None = None
    coverage: float | None = None
    mean: float | None = None
    mean_percent: float | None = None
    sum_percent: float | None = None


class Contrasts:
    """Means and shares by node and column."""

    def __init__(self, figures: Figures) -> None:
        self.record, self.stats = record, stats = figures.record, figures.stats
        size = len(record.nodes)
        self.numbers = list(stats.numbers)
        sums = np.stack([*stats.numbers.values(), np.zeros((size, 3))], axis=1)[:, :-1]
        self._offsets, squares = (
            ratio(sums[..., 1], sums[..., 0]),
            ratio(sums[..., 2], sums[..., 0]),
        )
        variance = squares - self._offsets**2
        self._deviations = np.sqrt(np.where(variance > 1e-13 * squares, variance, 0))
        self._means = self._offsets + np.array(list(record.layout.numbers.values()))
        categorical = [name for name in stats.tallies if name not in stats.numbers]
        self._levels = [(name, label) for name in categorical for label in self.labels(name)]
        self._levels += [(name, MISSING) for name in self.numbers]
        gaps = figures.moments.weight[:, None] - sums[..., 0]
        gaps[gaps < 1e-9 * figures.moments.weight[:, None]] = 0
        weights = np.hstack([*(stats.tallies[name] for name in categorical), gaps])
        self._shares = np.minimum(ratio(weights, figures.moments.weight[:, None]), 1)
        self.scales = {name: self._scale(at) for at, name in enumerate(self.numbers)}

    def labels(self, name: str) -> tuple[str, ...]:
        """The names of a tally's slots."""
        return (*self.record.layout.tallies[name].labels, OTHER, MISSING)

    def _scale(self, at: int) -> Scale:
        feature = self.record.features[self.numbers[at]]
        mean, deviation = self._means[0, at], self._deviations[0, at]
        yearlike = feature.whole and 1800 < mean < 2200 and deviation < 100
        unit = "date" if feature.kind == "date" else feature.unit
        # Whole numbers are all 0 or 1 exactly when their variance is this.
        if (
            feature.whole
            and not unit
            and 0 < mean < 1
            and math.isclose(deviation**2, mean * (1 - mean))
        ):
            unit = "%"
        return Scale(unit, deviation / 10 or math.inf, 3, grouped=not yearlike)

    def effects(self, at: int, reference: int) -> list[Contrast]:
        """Every numeric column, the largest |z| first. A constant column has z = 0."""
        gaps = self._offsets[at] - self._offsets[reference]
        z = _standardised(gaps, self._deviations[reference])
        means, references = self._means[at].tolist(), self._means[reference].tolist()
        return [
            Contrast(self.numbers[c], None, means[c], references[c], float(z[c]))
            for c in _by_size(z)
        ]

    def categories(self, at: int, reference: int, most: int | None = None) -> list[Contrast]:
        """Every category that the reference has, as the effect size of belonging to it."""
        own, base = self._shares[at], self._shares[reference]
        z = _standardised(own - base, np.sqrt(np.where(base < 1 - 1e-12, base * (1 - base), 0)))
        order = _by_size(z)
        return [
            Contrast(*self._levels[int(c)], float(own[c]), float(base[c]), float(z[c]))
            for c in order[base[order] > 0][:most]
        ]

    def shares(self, at: int, name: str) -> Array:
        """The share of a node in each slot of a tally."""
        weights = self.stats.tallies[name][at]
        return ratio(weights, weights.sum())

    @property
    def dimensions(self) -> list[str]:
        return [name for name in self.record.options.dimensions if name in self.stats.tallies]

    def profile(self, at: int, name: str) -> Profile:
        tally, weights = self.record.layout.tallies[name], self.stats.tallies[name]
        shares = pd.Series(self.shares(at, name), self.labels(name))[weights[0] > 0].to_dict()
        numeric = self.record.features[name].kind == "number"
        fields: dict[str, object] = {}
        if tally.discrete or not numeric:
            own = weights[at, :-2]
            order = [
                tally.labels[slot] for slot in np.argsort(-own, kind="stable") if own[slot] > 0
            ]
            fields |= {
                "mode": order[0] if order else None,
                "leading": tuple(order[:3]),
                "trailing": tuple(order[:-4:-1]),
                "coverage": float(ratio(len(order), float(np.count_nonzero(weights[0, :-2])))),
            }
        if numeric:
            column = self.numbers.index(name)
            mean, overall = self._means[[at, 0], column]
            if abs(overall) <= 1e-12 * self._deviations[0, column]:
                overall = 0.0
            sums = np.nan_to_num([mean, overall]) * self.stats.numbers[name][[at, 0], 0]
            if self.record.kpi.per:  # which weighs the means, and has no place in a sum
                sums = self.stats.totals.get(name, np.full(at + 1, np.nan))[[at, 0]]
            fields |= {
                "mean": float(mean),
                "mean_percent": float(100 * ratio(mean, overall)),
                "sum_percent": float(100 * ratio(*sums)),
            }
        kind = "categorical" if not numeric else "ordinal" if tally.discrete else "continuous"
        return Profile(kind, shares, **fields)  # type: ignore[arg-type]


def _standardised(gaps: Array, deviations: Array) -> Array:
    return np.asarray(gaps / np.where(deviations > 0, deviations, np.inf) + 0.0)


def _by_size(z: Array) -> Array:
    return np.argsort(-np.abs(z).round(12), kind="stable")
