"""What a tree is grown to explain. Each kind of question has a module here.

A `Target` turns the rows of a node into one or more `Response`s: one number for each row, on which
the same search and the same tests then run.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from .._model.options import Options
from .._stats.sums import ProductSums
from .._utils.types import Array
from .binning import Bins
from .evidence import Difference, Evidence
from .judgements import BACKGROUND_SHARE
from .sample import Sample
from .surrogate import Surrogate


@dataclass(frozen=True)
class Response:
    """One number for each row of a node, whose mean a split should make differ."""

    sample: Sample
    #: The mean, if the values are successes and failures.
    rate: float | None = None
    #: Whether it is searched only if no earlier response has a split that holds.
    is_fallback: bool = False
    #: If the values are moves, their mean before they were centred.
    mean_move: float = 0.0
    #: The columns that may not split it.
    barred: tuple[str, ...] = ()

    def p_value(
        self, evidence: Evidence, inside: Array, features: Collection[str], log_multiplicity: float
    ) -> float:
        """Of the split that sets the rows `inside` against the rest, allowing for the search."""
        return evidence.p_value(
            Difference(self.sample, inside, features, log_multiplicity, self.rate)
        )

    def gain_factor(self, inside: Array) -> float:
        """What that split's gain is multiplied by, to be in squared units of the KPI."""
        return 1.0

    def interest(self, own: Array, rest: Array, share: Array) -> Array:
        """What the scores of groups count for as causes, by their `own` moves and their rests'.

        A group and its rest gain the same. The cause is the one that moved further. If that is
        nearly all rows, the few that stayed behind are the story, and count half.
        """
        is_mover = np.abs(own) >= np.abs(rest)
        kinds = [is_mover & (share <= BACKGROUND_SHARE), ~is_mover & (share < 1 - BACKGROUND_SHARE)]
        return np.select(kinds, [1, 0.5], 0)

    def importances(self, surrogate: Surrogate, evidence: Evidence) -> Array:
        """The importance of each column of a model of this response, in units of the KPI."""
        return surrogate.importance


class LinearResponse(NamedTuple):
    """A response for rows that are known only by their sums, on each side of the table.

    A row with the target t and the weight w has the response of_target·t + of_weight·w.
    """

    of_target: Array  # of shape (sides,)
    of_weight: Array

    def applied(self, sides: ProductSums) -> ProductSums:
        """From the sums on each side, the response's sums on all sides together."""
        a, b = self
        squared = (
            a**2 * sides.target_squared
            + 2 * a * b * sides.target_times_weight
            + b**2 * sides.weight_squared
        )
        times_weight = a * sides.target_times_weight + b * sides.weight_squared
        response = a * sides.target + b * sides.weight
        return ProductSums.of(
            sides.size, sides.weight, response, squared, times_weight, sides.weight_squared
        ).total()


@dataclass(frozen=True)
class Target(ABC):
    """The searched rows, and what is to be explained about them.

    Attributes
    ----------
    numerator, denominator : arrays of shape (rows,)
        The KPI of one of the row's observations.
    size : array of shape (rows,)
        What each row counts for, towards the least size of a segment.
    is_rate
        Whether the KPI counts successes.
    """

    bins: Bins
    numerator: Array
    denominator: Array
    size: Array
    is_rate: bool
    evidence: Evidence
    #: The columns that split the root only if no other can.
    held_back: tuple[str, ...] = field(default=(), kw_only=True)

    #: The kinds of split on several columns that are tried: "box", "cluster" and "scan".
    compound_splits: ClassVar[frozenset[str]]
    #: Whether a split that holds is drawn however little it adds to what the tree explains.
    keeps_slight_splits: ClassVar[bool] = False
    #: Whether a node's response follows from the KPI's sums, so that a full pass can test a split.
    is_additive: ClassVar[bool] = True

    @abstractmethod
    def responses(self, rows: Array) -> list[Response]:
        """What the rows of one node are searched for. The first is the main one."""

    @cached_property
    def root_responses(self) -> list[Response]:
        """Those of all rows, which several stages ask for."""
        return self.responses(self.all_rows)

    def contrasts(self, sides: ProductSums) -> list[LinearResponse]:
        """The same for a node's sums on each side, all of which have weight: its centred target."""
        return [LinearResponse(np.ones(1), -sides.mean)]

    @property
    def has_binary_rows(self) -> bool:
        """Whether each row's response is one success or failure."""
        return self.is_rate and not self.evidence.trials

    def least_sizes(self, options: Options) -> tuple[int, int]:
        """The least size of a segment, and of one that is a single value of a category."""
        population = round(self.size.sum())
        return options.smallest(population), options.smallest_value(population)

    @property
    def all_rows(self) -> Array:
        return np.arange(len(self.size))

    def copies(self, rows: Array) -> Array:
        """How many observations of the whole table each row stands for."""
        return np.asarray(self.evidence.count[rows] * self.evidence.factor[rows])

    def mean(self, rows: Array) -> float:
        copies = self.copies(rows)
        return float(self.numerator[rows] @ copies / (self.denominator[rows] @ copies or 1))

    def centred(self, rows: Array, numerators: Array) -> Sample:
        """The sample in which each observation of these rows has this numerator."""
        copies = self.copies(rows)
        weight, totals = self.denominator[rows] * copies, numerators * copies
        target = totals - weight * totals.sum() / (weight.sum() or 1)
        return Sample(self.bins, rows, target, weight, self.size[rows])
