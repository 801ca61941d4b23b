"""The score of a split: its penalised gain, for what it asks of a reader."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._stats.sums import Sums, gain
from .._utils.types import Array
from .cuts import Description
from .judgements import READING_COST


class LeastSizes(NamedTuple):
    """The fewest rows in a branch."""

    segment: float
    one_level: float  # if it is a single value of a category


@dataclass(frozen=True)
class Criterion:
    """Scores groups of one node's rows, each against the rest of the node. It is a `Scorer`."""

    weight: float  # of the node
    size: float
    sum_of_squares: float  # the most that could be gained
    noise: Array  # by column, what one degree of freedom gains by chance
    least: LeastSizes
    reading_cost: float = READING_COST

    def __call__(self, groups: Sums, description: Description) -> Array:
        """Penalised gain / values named ** reading_cost, or 0 where either part is too small."""
        least = np.where(description.one_level, self.least.one_level, self.least.segment)
        is_allowed = np.minimum(groups.size, self.size - groups.size) >= least
        score = (
            self.penalised_gain(groups, description) / description.values_named**self.reading_cost
        )
        return np.where(is_allowed, score, 0)

    def penalised_gain(self, groups: Sums, description: Description) -> Array:
        """A group's gain, less the selection penalty: what the best try would gain from noise.

        The largest of K gains from noise is about 2·ln K times the noise: the risk inflation
        criterion of Foster and George (1994). Only the variance that the split leaves is noise.
        """
        gained = gain(groups, self.weight)
        unexplained = np.maximum(1 - gained / (self.sum_of_squares or 1), 0)
        selection_penalty = (
            2 * description.log_multiplicity * self.noise[description.column] * unexplained
        )
        return np.asarray(gained - selection_penalty)
