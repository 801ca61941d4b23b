"""What a tree is grown to explain: the level of a KPI, or its change between two sides."""

from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from .._types import Array
from .binning import Bins
from .choice import ALPHA, Finding, Limits, association, find_split
from .histogram import Sample, gain_between
from .surrogate import fit_surrogate

_TAIL = 0.01  # of a node's rows, the share on each side that is pulled in
_OUTLIERS = 8  # on each side; more huge values than this are a pattern
_RELATED = 20.0  # the gain, in units of noise, from which a column bears on the KPI
_REACH = 3.0  # mean distances from the median, beyond which a long tail is pulled in too


@dataclass(frozen=True)
class Level:
    """Splits where the KPI differs."""

    bins: Bins
    numerator: Array
    denominator: Array

    def find(self, rows: Array, limits: Limits) -> tuple[Finding, float] | None:
        """The split of these rows, with its gain for each row in squared KPI units."""
        tries = self.deviations(rows)
        for deviations, share in zip(tries, (0.8, 0.2) if tries[1:] else (1,), strict=True):
            if found := self.split(rows, deviations, limits):
                finding = replace(found[0], p_value=found[0].p_value / share)
                if finding.p_value <= ALPHA:
                    return finding, found[1]
        return None

    def split(self, rows: Array, deviations: Array, limits: Limits) -> tuple[Finding, float] | None:
        weight = self.denominator[rows]
        if not deviations.any():
            return None
        if (finding := find_split(Sample.of(self.bins, rows, deviations, weight), limits)) is None:
            return None
        branches = finding.split.branch(self.bins.columns, rows)
        return finding, gain_between(branches, deviations, weight)

    def deviations(self, rows: Array) -> list[Array]:
        """Weight × distance from the mean, with long tails pulled in.

        If the tails hold most of the variance, a second version pulls in only a few outliers: rare
        huge values may all belong to one segment.
        """
        numerator, weight = self.numerator[rows], self.denominator[rows]
        if not (counted := weight > 0).any():
            return [0 * weight]
        ratios = numerator[counted] / weight[counted]
        middle = np.median(ratios)
        offsets = ratios - middle
        offsets[np.abs(offsets) <= 4e-16 * abs(middle)] = 0  # what dividing left behind
        tame = _pulled_in(offsets, max(2, int(_TAIL * len(ratios))))
        reach = _REACH * np.abs(tame).sum() / max(np.count_nonzero(tame), 1)
        tame, wild = np.clip(tame, -reach, reach), _pulled_in(offsets, _OUTLIERS)
        tries = []
        for version in (tame, wild) if wild.var() > 4 * tame.var() else (tame,):
            totals = numerator.copy()
            totals[counted] = version * weight[counted]
            tries.append(totals - weight * totals.sum() / weight.sum())
        return tries


def _pulled_in(offsets: Array, count: int) -> Array:
    # Counted within each side, so that the rare value of a 0/1 KPI is no outlier.
    low, high = (_fence(side[side > 0], count) for side in (-offsets, offsets))
    return np.clip(offsets, -low, high)


def _fence(distances: Array, rank: int) -> float:
    rank = min(rank, len(distances) // 4)
    return float(np.partition(distances, -rank - 1)[-rank - 1]) if len(distances) else 0.0


@dataclass(frozen=True)
class Change(Level):
    """Splits where the KPI moved differently, or where rows shifted between unlike groups."""

    side: Array
    total: bool  # any shift of rows moves a total, even between groups that are alike

    def split(self, rows: Array, deviations: Array, limits: Limits) -> tuple[Finding, float] | None:
        side, weight = self.side[rows], self.denominator[rows]
        masses = np.bincount(side, weight, 2)
        if np.bincount(side, minlength=2).min() < 5 or not masses.all():
            return None
        signs = np.where(side, 1 / masses[1], -1 / masses[0])
        level = Sample.of(self.bins, rows, _without_means(deviations, weight, side), weight)
        model = fit_surrogate(level, limits.columns, pairs=False)
        rest = _without_means(level.target - model.fitted * level.weight, weight, side)
        found = []
        moved = Sample.of(self.bins, rows, rest * signs, weight)
        if moved.target.any() and (finding := find_split(moved, limits)):
            found.append(finding)
        shifted = Sample.of(self.bins, rows, weight * signs, weight)
        if self.total:
            finding = find_split(shifted, limits)
        else:
            least = _RELATED * rest.var()
            related = [
                c for c, shape in model.shapes.items() if shape**2 @ level.sums[1, c] > least
            ]
            finding = self._mix(shifted, level, related, limits)
        found += [finding] if finding else []
        found = [replace(finding, p_value=2 * finding.p_value) for finding in found]  # two tries
        sized = [(f, self._size(f, deviations)) for f in found if f.p_value <= ALPHA]
        return max(sized, key=lambda pair: pair[1], default=None)

    def _mix(
        self, shifted: Sample, level: Sample, related: list[int], limits: Limits
    ) -> Finding | None:
        """The largest shift of rows, along columns that bear on the KPI, between unlike groups."""
        while finding := find_split(shifted, replace(limits, columns=np.array(related, int))):
            if (p_value := self._p_of_unlike(finding, level)) <= ALPHA / 2:
                return replace(finding, p_value=max(finding.p_value, p_value))
            related = [c for c in related if self.bins.names[c] not in finding.split.features]
        return None

    def _p_of_unlike(self, finding: Finding, level: Sample) -> float:
        """Whether the branches that gained rows differ in KPI from those that lost them."""
        branches = finding.split.branch(self.bins.columns, level.rows)
        shift = np.bincount(branches, finding.sample.target)
        guess = (shift / np.maximum(np.bincount(branches, level.weight), 1e-9))[branches]
        covariance, variance = association(guess, level.target)
        return 2 * NormalDist().cdf(-abs(covariance) / np.sqrt(variance)) if variance else 1.0

    def _size(self, finding: Finding, deviations: Array) -> float:
        """The mix and the uneven rate that the split brings to light, as a variance."""
        rows, width = finding.sample.rows, finding.split.width
        cells = finding.split.branch(self.bins.columns, rows) + width * self.side[rows].astype(int)
        totals, weights = (
            np.bincount(cells, values, 2 * width).reshape(2, width)
            for values in (deviations, self.denominator[rows])
        )
        both = (weights > 0).all(0)
        means = totals / np.where(weights, weights, np.inf)
        shares = weights / weights.sum(1, keepdims=True)
        share, mean = shares.mean(0), np.where(both, means.mean(0), means.sum(0))
        move = np.where(both, means[1] - means[0], 0)
        rate = share * (move - share @ move) * both
        worth = mean - share @ mean
        if self.total:
            worth = worth + self.numerator[rows].sum() / weights.sum()
        mix = (shares[1] - shares[0]) * worth
        return float(
            ((rate**2 + mix**2) / np.where(share, share, np.inf)).sum() * weights.sum() / len(rows)
        )


def _without_means(totals: Array, weight: Array, side: Array) -> Array:
    """Weighted values with each side's mean taken out."""
    return np.asarray(
        totals - weight * (np.bincount(side, totals) / np.bincount(side, weight))[side]
    )
