"""Which of a column's conditions matters most."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..._columns.identifiers import legibility
from ..._stats.sums import Sums, gain
from ..._utils.types import Array
from ..binning import Cut
from ..criterion import LeastSizes
from ..judgements import (
    BACKGROUND_SHARE,
    EXTRA_VALUE_COST,
    GOOD_NEWS_WEIGHT,
    LARGEST_LINE,
    LARGEST_LINE_AT_RISK,
    WITHOUT_OUTCOME_WEIGHT,
)
from ..sample import Sample
from .lines import Line
from .search_space import SearchSpace, Selector, Selectors


@dataclass(frozen=True)
class QualityFunction:
    """Scores groups of a sample's rows, each against all the others."""

    space: SearchSpace
    whole: Sample  # all the searched rows
    sample: Sample  # those, or the ones `within` a line
    noise: float  # what one degree of freedom gains by chance
    least: LeastSizes
    overall: float  # the KPI of all rows
    rarer: int = 0  # the way in which a rare outcome moves the KPI
    worse: int = 0  # the way that is known to be bad
    within: Line | None = None
    most_values: float = math.inf  # in a condition

    def among(self, line: Line, sample: Sample, noise: float) -> "QualityFunction":
        """For a second condition, on the `sample` of a line's rows."""
        least = LeastSizes(self.least.segment, self.least.segment)
        return replace(
            self, sample=sample, noise=noise, least=least, rarer=line.sign, worse=0, within=line
        )

    def offer(self, column: int, way: int, by_bin: Sums | None = None) -> Line | None:
        """The condition that stands out most one `way`, if any gains enough.

        `by_bin` is any other histogram of the column than the sample's.
        """
        bins, best, selector = self.sample.bins, 0.0, None
        by_bin = by_bin or self.sample.by_bin[bins.span(column)]
        has_values = bool(bins.few[column]) or column in bins.levels
        for own in self.space.selectors(column, by_bin, way, self.noise, self.least.one_level):
            log_multiplicity = own.log_multiplicity + math.log(len(bins.names))
            scores = self._scores(own, log_multiplicity, way, has_values)
            if scores.max(initial=0) > best * (1 + 1e-9):  # rounding breaks no tie
                best = float(scores.max())
                at = int(np.argmax(scores >= best * (1 - 1e-9)))
                selector = Selector(
                    Cut(column, own.chosen(at)), own.values[at], log_multiplicity[at]
                )
        if selector is None:
            return None
        values = bins.columns[bins.names[column]]
        inside = self.whole.inside(
            selector.cut, *([self.within.selector.cut] if self.within else [])
        )
        score = best * legibility(values) / self.whole.total_weight
        return Line(selector, way, score, inside, not values.feature.is_measure, self.within)

    def _scores(self, own: Selectors, log_multiplicity: Array, way: int, has_values: bool) -> Array:
        """(gain − noise × ln K) × √(1 − share) / its cost to a reader, or 0 if it does not fit.

        The selection penalty is half of what the best try gains from noise: the test comes later.
        """
        groups, weight = own.sums, self.sample.total_weight
        share, at_risk = groups.weight / weight, self.rarer or self.worse or 1
        scores = (gain(groups, weight) - log_multiplicity * self.noise) * own.legibility
        scores *= np.sqrt((1 - share).clip(0)) / (1 + EXTRA_VALUE_COST * (own.values - 1))
        if way != at_risk:
            is_loss = (
                (self.overall > 0)
                & (groups.target < -self.overall * groups.weight)
                & (not self.worse)
            )
            scores *= (
                WITHOUT_OUTCOME_WEIGHT if self.rarer else np.where(is_loss, 1, GOOD_NEWS_WEIGHT)
            )
        largest = LARGEST_LINE_AT_RISK if way == at_risk else LARGEST_LINE
        least = np.where(has_values & (own.values == 1), self.least.one_level, self.least.segment)
        fits = (groups.size >= least) & (share <= (BACKGROUND_SHARE if self.within else largest))
        fits &= own.values <= self.most_values
        return np.where(fits & (way * groups.target > 0), scores, 0)
