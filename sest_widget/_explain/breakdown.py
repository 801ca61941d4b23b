"""One node's figures by the values of a column, and which way that column pushes."""

from functools import cached_property

import numpy as np
import pandas as pd

from .._format import quoted
from .._model.features import Feature
from .._model.stats import ROWS, Breakdown, Tally
from .._types import Array
from .change import ChangeFigures, Parts
from .contrasts import MISSING, OTHER
from .errors import Errors
from .figures import Figures
from .moments import Moments, ratio

_STEADY = 0.85  # the correlation with a column's order, from which the KPI follows it
# A value with under this share of a node, and under this many rows, says nothing of direction.
_SLIGHT, _ENOUGH = 0.02, 30


class ByValue:
    """Arrays with an entry for each value that has rows."""

    def __init__(
        self, figures: Figures, feature: Feature, breakdown: Breakdown, line: int = 0
    ) -> None:
        self.figures, self.feature, self.tally = figures, feature, breakdown.tally
        self.slots = np.flatnonzero(breakdown.sums[line, ..., ROWS].sum(0))
        self.sides = Moments(breakdown.sums[line][:, self.slots].swapaxes(0, 1))
        self.moments = Moments(self.sides.sums.sum(1))
        self._clustered = (
            None if breakdown.clustered is None else breakdown.clustered[line, self.slots]
        )
        self.labels = [(*self.tally.labels, OTHER, MISSING)[slot] for slot in self.slots.tolist()]
        self.size, centre = self.moments.rows.astype(int), figures.record.layout.centre
        self.share = ratio(self.moments.weight, self.moments.weight.sum())
        self.mean, self.total = self.moments.mean + centre, self.moments.around(-centre, 1)

    @cached_property
    def interval(self) -> Array:
        everyone = list(range(len(self.slots)))
        return Errors(self.figures.record, self.moments, everyone, self._clustered).interval

    @cached_property
    def parts(self) -> Parts:
        """In a comparison, each value's part in the whole change."""
        assert isinstance(self.figures, ChangeFigures)
        return self.figures.parts_of(self.sides)

    @property
    def is_ordered(self) -> bool:
        return self.feature.kind != "category" or bool(self.feature.order)

    @property
    def can_be_shown(self) -> Array:
        """Which values have so many observations that their figures describe no one."""
        return self.figures.are_summaries(self.sides)

    def named(self, at: int) -> str:
        """A value's label, which in a comparison says if it is new or lost."""
        before, after = self.sides.rows[at, [0, -1]]
        return self.labels[at] + " (new)" * (not before) + " (lost)" * (not after)

    def columns(self) -> dict[str, Array]:
        """See `Segment.by`."""
        if self.figures.record.measure:
            parts, (size_before, size_after) = self.parts, self.sides.rows.astype(int).T
            columns = {"size_before": size_before, "size_after": size_after}
            columns |= {"before": parts.values[:, 0], "after": parts.values[:, 1]}
            columns |= {"rate": parts.rate, "mix": parts.mix, "volume": parts.volume}
            columns["contribution"] = parts.contribution
        else:
            columns = {"size": self.size, "share": self.share, "mean": self.mean}
            columns |= {
                "low": self.interval[:, 0],
                "high": self.interval[:, 1],
                "total": self.total,
            }
        return columns

    def frame(self) -> pd.DataFrame:
        keys = [*_keys(self.feature, self.tally), OTHER, MISSING]
        index = pd.Index([keys[slot] for slot in self.slots], name=self.feature.name)
        return pd.DataFrame(self.columns(), index)

    def direction(self) -> str:
        """Which way the column pushes, in a few words."""
        usual = self.share >= min(_SLIGHT, np.sort(self.share)[-2:].min(initial=1))
        usual = (usual | (self.size >= _ENOUGH)) & self.can_be_shown
        usual &= self.slots != self.tally.slots - 2
        values = self.parts.contribution if self.figures.record.measure else self.mean
        places = np.flatnonzero(usual & ~np.isnan(values))
        if len(places) < 2:
            return "no clear direction"
        top, bottom = (places[pick(values[places])] for pick in (np.argmax, np.argmin))
        high, low = self.labels[top], self.labels[bottom]
        if self.figures.record.measure:
            return f"{high} adds most, and {low} least"
        along = places[self.slots[places] < len(self.tally.labels)]
        if self.is_ordered and len(along) > 2 and np.ptp(values[along]):
            ranks = values[along].argsort().argsort()
            steady = np.corrcoef(np.arange(len(along)), ranks)[0, 1]
            if abs(steady) >= _STEADY:
                timely = self.feature.kind == "date"
                way = "over time" if timely else f"with {quoted(self.feature.name)}"
                return f"{'rises' if steady > 0 else 'falls'} {way}"
        word = "at" if self.feature.kind != "category" and not self.feature.is_flag else "for"
        doubt = ", which could be chance" * bool(self.interval[top, 0] < self.interval[bottom, 1])
        rare = values[self.can_be_shown & ~usual]
        aside = ", rare values aside" * bool(((rare > values[top]) | (rare < values[bottom])).any())
        return f"highest {word} {high}, lowest {word} {low}{aside}{doubt}"


def _keys(feature: Feature, tally: Tally) -> list[object]:
    """A column's values as the table holds them, so that they can be looked up."""
    if tally.values:
        return [int(value) if feature.whole else value for value in tally.values]
    if (
        tally.edges is not None
        or feature.part
        or feature.storage.type not in ("bool", "number", "cast")
    ):
        return list(tally.labels)
    if feature.storage.type == "bool":
        return [label == "True" for label in tally.labels]
    return [int(x) if x.lstrip("-").isdigit() else float(x) for x in tally.labels]
