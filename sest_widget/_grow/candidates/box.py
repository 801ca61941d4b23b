"""The greedy search for a short conjunction, whatever it is judged by."""

from collections.abc import Callable

import numpy as np

from ..._model.conditions import Condition, merge
from ..._types import Array
from ..histogram import Cut, Merit, Sample, best_cut, handicap


class BoxSearch:
    """Adds the best condition while it is worth its words, then tunes each given the others."""

    def __init__(
        self,
        sample: Sample,
        columns: Array,
        merit: Merit,
        worth: Callable[[float], float],
        noise: float = 0.0,
    ) -> None:
        """`worth` gives the merit that one more condition must reach; `noise` scales handicaps."""
        self.sample, self.columns = sample, columns
        self.merit, self.worth, self.noise = merit, worth, noise

    def grow(self, start: list[Cut], most: int, spent: frozenset[int] = frozenset()) -> list[Cut]:
        """A box on at most `most` columns, counting those already `spent`."""
        cuts, value = list(start), self.value(start)
        while len(cuts) <= most:
            cut, better = self._best(cuts, most, spent)
            if better <= self.worth(value):
                break
            cuts, value = [*cuts, cut], self.value([*cuts, cut])
        if len(cuts) < 2:
            return cuts
        for _ in range(len(cuts) - 1):  # the last is already the best given the others
            others = cuts[1:]
            cut, better = self._best(others, most, spent)
            needless = others and better <= self.worth(self.value(others))
            cuts = others if needless else [*others, cut]
        return cuts

    def value(self, cuts: list[Cut]) -> float:
        inside, sample = self.sample.inside(cuts), self.sample
        sums = sample.target @ inside, sample.weight @ inside, inside.sum()
        return float(self.merit(*np.array(sums)[:, None])[0])

    def _best(self, cuts: list[Cut], most: int, spent: frozenset[int]) -> tuple[Cut, float]:
        used = spent | {cut.column for cut in cuts}
        columns = self.columns if len(used) < most else np.array(sorted(used))
        sample = self.sample
        if cuts:
            sums = sample.histogram(np.flatnonzero(sample.inside(cuts)), columns)
        else:
            sums = sample.sums[:, columns]
        cost = self.noise * handicap(sample.bins, columns, sums) if self.noise else None
        return best_cut(sample.bins, columns, sums, self.merit, cost)


def conditions(sample: Sample, cuts: list[Cut]) -> tuple[Condition, ...]:
    """The cuts in the table's own terms, in the order of its columns."""
    ordered = sorted(cuts, key=lambda cut: cut.column)
    return merge(sample.bins.condition(*cut) for cut in ordered)
