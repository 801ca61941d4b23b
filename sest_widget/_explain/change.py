"""The figures of a comparison: each node's part in the change, by mix, rate and volume."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from .._format import Scale
from .._model.record import Record
from .._model.stats import Clustered
from .._types import Array
from .figures import Figures
from .moments import Z95, Moments, ratio


class ChangeFigures(Figures):
    """Arrays by node and side. A node's impact is its contribution to the change."""

    def __init__(self, record: Record) -> None:
        super().__init__(record)
        self.is_total = record.measure == "total"
        self.sides = sides = Moments(self.stats.kpi)
        centre, whole = record.layout.centre, sides.weight[0]
        self.shares = sides.weight / whole
        self.means = sides.mean + centre
        self._middle = float(sides.mean[0].mean())
        # Taken from sums, these add up even where a side has no mean.
        self._parts = sides.around(self._middle, 1) / whole
        change = np.diff(self._parts)[:, 0]
        moved = np.nan_to_num(np.diff(sides.mean)[:, 0])
        self.rate = self.shares.mean(axis=1) * moved
        both = ~np.isnan(self.means).any(axis=1)
        formula = np.diff(self.shares)[:, 0] * (sides.mean.mean(axis=1) - self._middle)
        self.mix = np.where(both, formula, change)
        self.volume = np.zeros(len(change))
        self.values = self.means
        if self.is_total:
            totals = sides.total + centre * sides.weight
            self.values = np.where(sides.rows > 0, totals, np.nan)
            self.rate, self.mix = self.rate * whole.mean(), self.mix * whole.mean()
            self.volume = np.diff(totals)[:, 0] - self.rate - self.mix
            for effect in (self.rate, self.mix, self.volume):  # what rounding left of a zero
                effect[np.abs(effect) < 1e-14 * np.abs(totals).max()] = 0

    @cached_property
    def impact(self) -> Array:
        return np.asarray(self.rate + self.mix + self.volume)

    @cached_property
    def _error(self) -> Array:
        """The standard error of each contribution, by the delta method."""
        sides = self.sides
        if self.record.clustered is not None:
            return np.asarray(np.sqrt(self.record.clustered[:, Clustered.CONTRIBUTION]))
        if self.is_total:  # how many rows a segment has is taken as a Poisson count
            return np.asarray(sides.around(-self.record.layout.centre, 2).sum(axis=1) ** 0.5)
        # A row moves its own segment's part, every share, and the overall mean.
        pull = np.diff(self.shares) * [-0.5, 0.5]
        means, outside = sides.mean[0], sides[0] - sides
        variance = sides.squares(1 - pull, self._middle + self._parts - pull * means)
        variance += outside.squares(-pull, self._parts - pull * means)
        return np.asarray(np.maximum(variance / sides.weight[0] ** 2, 0).sum(axis=1) ** 0.5)

    @cached_property
    def interval(self) -> Array:
        return np.asarray(self.impact[:, None] + Z95 * np.outer(self._error, [-1, 1]))

    @cached_property
    def worth(self) -> Array:
        effects = self.rate**2 + self.mix**2 + self.volume**2
        return np.nan_to_num(ratio(effects, self.shares.mean(axis=1)))

    @cached_property
    def stance(self) -> Array:
        clear = np.abs(self.impact) > self.record.options.stance_threshold * abs(self.impact[0])
        clear &= self._is_significant(ratio(self.impact, self._error))
        return self._as_saved(np.where(clear, np.sign(self.impact), 0))

    def parts(self, at: int) -> list[int]:
        """The segments by which a node's change is told: the main ones overall, or its children."""
        return (self.children[at] or [at]) if at else self.cut(max(6, len(self.children[0])))

    def reversal(self, at: int) -> list[int]:
        """Segments that make up a node and all move against it, if there are such: Simpson's."""
        moves = np.diff(self.means)[:, 0]
        parts = self.children[at]
        while parts:
            both = [part for part in parts if not np.isnan(moves[part])]
            shares = self.shares[both].mean(axis=1)
            error = math.sqrt(
                shares**2 @ np.nansum(self.sides[np.array(both, int)].variance, axis=1)
            )
            against = len(both) > 1 and (moves[both] * moves[at] < 0).all()
            if against and abs(shares @ moves[both]) > Z95 * error:
                return parts
            finer = [child for part in parts for child in self.children[part] or [part]]
            parts = finer if finer != parts else []
        return []

    @cached_property
    def value_scale(self) -> Scale:
        """How `before`, `after` and the effects are written."""
        scale, largest = self.scale, np.abs([self.rate, self.mix]).max()
        if self.is_total or scale.decimals is None or not largest:
            return Scale() if self.is_total else scale
        needed = min(2 - math.floor(math.log10(largest)), scale.decimals + 2)
        return replace(scale, decimals=max(scale.decimals, needed))

    @property
    def title(self) -> str:
        return f"Total {self.subject}" if self.is_total else super().title
