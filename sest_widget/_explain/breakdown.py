"""One node's figures by the values of a column."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._model.conditions import Condition
from .._model.features import Feature
from .._model.sums import Histogram
from .._stats.moments import Moments, ratio
from .._utils.formatting import counted, plural, quoted
from .._utils.types import Array
from .contrasts import MISSING, OTHER, bin_labels
from .gate import Gate


class ByValue(ABC):
    """Arrays with an entry for each value that has rows, and that the gate lets through.

    Parameters
    ----------
    by_bin : Moments of shape (bins, sides)

    Attributes
    ----------
    bins, labels
        Each value's bin in the histogram, and its name.
    sides : Moments of shape (values, sides)
    size, share
        Its rows, and its share of the node's weight.
    hidden : int
        How many more values have rows.
    large_sides
        By label, for each of those that has enough rows on one side: that side, and its sums.
    """

    def __init__(self, feature: Feature, histogram: Histogram, by_bin: Moments, gate: Gate) -> None:
        self.feature, self.histogram, self._gate = feature, histogram, gate
        self._filled = np.flatnonzero(by_bin.rows.sum(axis=1))
        #: Every value, for figures on the whole node. `_is_shown` picks the others from it.
        self._all = by_bin[self._filled]
        self._is_shown = ~gate.hides(self._all)
        self.bins, self.sides = self._filled[self._is_shown], self._all[self._is_shown]
        self.hidden = len(self._filled) - len(self.bins)
        labels = bin_labels(histogram)
        self.labels: list[str] = [labels[bin] for bin in self.bins.tolist()]
        self.large_sides = {
            labels[self._filled[at]]: own for at, own in gate.large_sides(self._all).items()
        }
        self.size = self.sides.rows.sum(axis=1).astype(int)
        self.share = ratio(self.sides.weight.sum(axis=1), self._all.weight.sum())

    def __len__(self) -> int:
        """The number of values, the hidden ones too."""
        return len(self._filled)

    @abstractmethod
    def columns(self) -> dict[str, Array]:
        """See `Segment.by`."""

    @abstractmethod
    def direction(self) -> str:
        """Which way the column pushes, in a few words."""

    @property
    def true_interval(self) -> Array:
        """To judge by, and never to show: each value's interval, before the gate has widened it."""
        return np.full((len(self.bins), 2), np.nan)

    def usual(self) -> Array:
        """The positions of the values that may be told as the highest and the lowest."""
        return np.flatnonzero(self.is_labelled)

    def own_direction(self, sign: int) -> str:
        """The same for its term in a model, which has the `sign` 1 if it goes as its means do."""
        return self.direction()

    @property
    def is_ordered(self) -> bool:
        return self.axis.is_ordered

    @property
    def is_labelled(self) -> Array:
        """False for the bins of missing and of pooled values, which have no place in an order."""
        return self.bins < self.histogram.other_bin

    @property
    def hidden_text(self) -> str:
        """A sentence on the hidden values, or nothing."""
        where = " on a side" if self._all.rows.shape[1] > 1 else ""
        text = f"Hidden: {counted(self.hidden, 'value')} with {self._gate.few_rows}{where}."
        return text if self.hidden else ""

    def others(self, taken: Array) -> str:
        """What to call all values but those at the positions `taken`."""
        count, things = len(self) - len(taken), plural(quoted(self.feature.name))
        if self.histogram.other_bin in self._filled:  # which are not counted
            return f"Other {things}"
        return f"{count:,} other {things if count > 1 else quoted(self.feature.name)}"

    def largest(self, branches: int, least_size: int) -> list[str]:
        """The values that get a branch of their own, among so many. One is left for all others."""
        order = np.argsort(-self._importance(), kind="stable")
        named = order[self.is_labelled[order] & (self.size[order] >= least_size)]
        room = branches if len(named) == len(self) <= branches else branches - 1
        return [self.labels[at] for at in np.sort(named[:room])]

    def _importance(self) -> Array:
        return np.asarray(self.size)

    @cached_property
    def is_cover(self) -> Array:
        """A mask of the least values that must be pooled with the hidden ones.

        Were all others given one by one, the hidden ones would be what is left of the whole.
        """
        is_cover, pooled = (
            np.zeros(len(self.bins), bool),
            self._all[~self._is_shown].sums.sum(axis=0),
        )
        is_named = self.bins != self.histogram.other_bin
        for at in np.lexsort((np.nan_to_num(self._importance()), is_named)).tolist():
            is_few = self._gate.hides_sides(Moments(pooled, self._all.centre))
            if self.sides.rows[at][is_few].any():
                is_cover[at], pooled = True, pooled + self.sides.sums[at]
            elif not is_few.any():
                break
        return is_cover

    def side_value(self, side: Moments) -> float:
        """The KPI of a value on one side."""
        return float(side.mean)

    def rest(self, taken: Array) -> Moments | None:
        """By side, all values but those at the positions `taken`, as one. None if hidden."""
        is_left = ~np.isin(self._filled, self.bins[taken])
        pooled = self._all[is_left].added()
        return None if self._gate.hides(pooled) else pooled

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.columns(), self.axis.keys())

    @property
    def axis(self) -> "Axis":
        return Axis(self.feature, self.histogram, self.bins)


class Axis(NamedTuple):
    """A column, and the bin of each of some groups among its values."""

    feature: Feature
    histogram: Histogram
    bins: Array

    @property
    def is_ordered(self) -> bool:
        return self.feature.kind != "category" or bool(self.feature.order)

    def taken_by(self, condition: Condition) -> Array:
        """A mask of the groups that may have rows which meet a condition on its column."""
        histogram = self.histogram
        if histogram.edges is None:
            is_taken = list(map(condition.takes, histogram.labels))
        elif histogram.values:
            is_taken = list(map(condition.takes_number, histogram.values))
        else:
            ends = [-math.inf, *histogram.edges, math.inf]
            is_taken = [condition.meets(low, high) for low, high in pairwise(ends)]
        return np.array([*is_taken, False, condition.missing])[self.bins]

    def keys(self) -> pd.Index:
        keys = [*_keys(self.feature, self.histogram), OTHER, MISSING]
        index: pd.Index = pd.Index([keys[at] for at in self.bins.tolist()], name=self.feature.name)
        return index


class Viewed(NamedTuple):
    """A segment by a column and, unless it is all rows, those by the same."""

    here: ByValue
    in_all_rows: ByValue | None


class Crossed(NamedTuple):
    """A segment by two columns. Each value of `by` is a pair of theirs."""

    by: ByValue
    first: Axis
    second: Axis

    def frame(self) -> pd.DataFrame:
        index = pd.MultiIndex.from_arrays([self.first.keys(), self.second.keys()])
        return pd.DataFrame(self.by.columns(), index)


def _keys(feature: Feature, histogram: Histogram) -> list[object]:
    """A column's values as the table holds them, so that they can be looked up."""
    if histogram.values:
        return [int(x) if feature.whole and x.is_integer() else x for x in histogram.values]
    is_plain_category = histogram.edges is None and not feature.part
    if is_plain_category and feature.storage.type == "bool":
        return [label == "True" for label in histogram.labels]
    if is_plain_category and feature.storage.type in ("number", "cast"):
        return [int(x) if x.lstrip("-").isdigit() else float(x) for x in histogram.labels]
    return list(histogram.labels)
