"""The figures of a comparison: each node's part in the change, by mix, rate and volume."""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._format import Scale
from .._model.record import Record
from .._model.stats import Clustered
from .._types import Array
from .figures import Figures
from .moments import Z95, Moments, ratio

_EVERYWHERE = 0.75  # of the rows: what so many did is the background, and no cause


class Parts(NamedTuple):
    """Some groups' parts in a change. The first three arrays have a column for each side."""

    shares: Array
    means: Array
    values: Array  # the means, or the totals
    rate: Array
    mix: Array
    volume: Array

    @property
    def contribution(self) -> Array:
        return np.asarray(self.rate + self.mix + self.volume)


class ChangeFigures(Figures):
    """Arrays by node and side. A node's impact is its contribution to the change."""

    def __init__(self, record: Record) -> None:
        super().__init__(record)
        self.is_total = record.measure == "total"
        self.sides = Moments(self.stats.kpi)
        self._middle = float(self.sides.mean[0].mean())
        self._parts = self.sides.around(self._middle, 1) / self.sides.weight[0]
        parts = self.parts_of(self.sides)
        self.shares, self.means, self.values, self.rate, self.mix, self.volume = parts
        self.impact = parts.contribution

    def parts_of(self, sides: Moments) -> Parts:
        """For groups of rows, given by side."""
        centre, whole = self.record.layout.centre, self.sides.weight[0]
        shares, means = sides.weight / whole, sides.mean + centre
        # Taken from sums, these add up even where a side has no mean.
        change = np.diff(sides.around(self._middle, 1) / whole)[:, 0]
        rate = shares.mean(axis=1) * np.nan_to_num(np.diff(sides.mean)[:, 0])
        formula = np.diff(shares)[:, 0] * (sides.mean.mean(axis=1) - self._middle)
        mix = np.where(np.isnan(means).any(axis=1), change, formula)
        if not self.is_total:
            return Parts(shares, means, means, rate, mix, np.zeros(len(rate)))
        totals, rate, mix = sides.around(-centre, 1), rate * whole.mean(), mix * whole.mean()
        volume = np.diff(totals)[:, 0] - rate - mix
        for effect in (rate, mix, volume):  # what rounding left of a zero
            effect[np.abs(effect) < 1e-14 * np.abs(self.sides[0].around(-centre, 1)).max()] = 0
        return Parts(shares, means, np.where(sides.rows > 0, totals, np.nan), rate, mix, volume)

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
    def excess(self) -> Array:
        """Each node's contribution, less what it would be had it moved as all other rows did."""
        rest = self.parts_of(self.sides[0] - self.sides)
        if not self.is_total:
            usual = np.nan_to_num(np.diff(rest.means)[:, 0]) * ~np.isnan(self.means).any(1)
            return np.asarray(self.impact - self.shares.mean(1) * usual)
        own, others = np.nan_to_num(self.values), np.nan_to_num(rest.values)
        # An amount that takes both signs has no growth rate, so there the rows share out the rest.
        sizes = (
            (self.shares.mean(1), rest.shares.mean(1))
            if self.is_signed
            else (own[:, 0], others[:, 0])
        )
        return np.asarray(self.impact - np.nan_to_num(ratio(*sizes)) * rest.contribution)

    @cached_property
    def is_cause(self) -> Array:
        """Which nodes moved reliably unlike their siblings, and are not just what they leave."""
        nodes, rows = self.record.nodes, ratio(self.size, self.size[0])
        found = np.array([node.rank in ("high", "low") for node in nodes]) & (
            not self.record.refreshed
        )
        found |= self._is_significant(ratio(self.excess, self._error))
        found &= (rows < _EVERYWHERE) & [bool(node.traits.all_of) for node in nodes]
        moved = np.nan_to_num(ratio(np.abs(self.impact), self.shares.mean(1)))
        for pair in (own for own in self.children if len(own) == 2 and found[own].all()):
            found[min(pair, key=lambda at: moved[at])] = False
        return np.asarray(found)

    @cached_property
    def stance(self) -> Array:
        clear = np.abs(self.impact) > self.record.options.stance_threshold * abs(self.impact[0])
        believed = self.is_cause & (self.excess * self.impact > 0)
        clear &= believed | self._is_significant(ratio(self.impact, self._error))
        return self._as_saved(np.where(clear, np.sign(self.impact), 0))

    def parts(self, at: int) -> list[int]:
        """The segments by which a node's change is told: the main ones overall, or its children."""
        return (self.children[at] or [at]) if at else self.cut(max(6, len(self.children[0])))

    @cached_property
    def value_scale(self) -> Scale:
        """How `before`, `after` and the effects are written."""
        scale, largest = self.scale, np.abs([self.rate, self.mix]).max()
        if self.is_total:
            return Scale(decimals=0 if 1e3 <= np.abs(self.values[0]).max() < 1e7 else None)
        if scale.decimals is None or not largest:
            return scale
        needed = min(2 - math.floor(math.log10(largest)), scale.decimals + 2)
        return replace(scale, decimals=max(scale.decimals, needed))

    @property
    def title(self) -> str:
        return f"Total {self.subject}" if self.is_total else super().title
