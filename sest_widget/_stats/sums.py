"""Sums over groups of rows, by name. They are all that a search needs to know of a group."""

from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np

from .._utils.types import Array


class Stacked:
    """Several sums of one shape, held in one array so that arithmetic acts on all at once.

    A subclass names them with `Line`. Indexing picks groups, and keeps every sum.
    """

    def __init__(self, stacked: Array) -> None:
        self.stacked = stacked

    @classmethod
    def of(cls, *sums: Array) -> Self:
        """From each sum, in the order of the class's lines."""
        return cls(np.array(sums))

    @classmethod
    def side_by_side(cls, groups: Iterable[Self]) -> Self:
        """With a new first axis, which runs through the groups."""
        return cls(np.stack([group.stacked for group in groups], axis=1))

    def __getitem__(self, groups: Any) -> Self:
        return type(self)(self.stacked[:, groups])

    def __add__(self, other: Self) -> Self:
        return type(self)(self.stacked + other.stacked)

    def __sub__(self, other: Self) -> Self:
        return type(self)(self.stacked - other.stacked)

    def total(self) -> Self:
        """The groups along the first axis, added up."""
        return type(self)(self.stacked.sum(axis=1))

    def over(self, mask: Array) -> Self:
        """The groups that a mask picks, added up."""
        return type(self)(self.stacked @ mask.astype(float))  # which BLAS can then do

    def cumulative(self) -> Self:
        """Each group, added to all that come before it."""
        return type(self)(self.stacked.cumsum(axis=1))

    def binned(self, codes: Array, size: int = 0) -> Self:
        """The groups that share a code, added up. There are at least `size` codes."""
        return type(self)(np.array([np.bincount(codes, line, size) for line in self.stacked]))


class Line:
    """One named sum of a `Stacked`."""

    def __init__(self, position: int) -> None:
        self.position = position

    def __get__(self, sums: Stacked, owner: type) -> Array:
        line: Array = sums.stacked[self.position]
        return line


class Sums(Stacked):
    """What scores a group.

    Attributes
    ----------
    target
        Σ weight × (value − the node's mean). It is zero over the whole node.
    weight
        Σ weight, the KPI's denominator.
    size
        How many rows of the whole table it holds, towards the least size of a segment.
    """

    target = Line(0)
    weight = Line(1)
    size = Line(2)


class ProductSums(Stacked):
    """What tests a group: over its independent observations, Σ of 1, w, t, t², t·w and w².

    An observation has the weight w and the target t = w × (value − some centre).
    """

    size = Line(0)
    weight = Line(1)
    target = Line(2)
    target_squared = Line(3)
    target_times_weight = Line(4)
    weight_squared = Line(5)

    @property
    def mean(self) -> Array:
        """Σt / Σw: the group's weighted mean, less the centre."""
        return np.asarray(self.target / self.weight)

    @property
    def effective_size(self) -> Array:
        """Kish's (Σw)² / Σw²: how many observations of equal weight would be as precise."""
        return np.asarray(self.weight**2 / self.weight_squared)


def gain(group: Sums, node_weight: float) -> Array:
    """The squared error that is saved by giving a group, and the rest of its node, a mean each.

    The between-groups sum of squares: T²·W / (w·(W − w)), for a group with the target T and the
    weight w, in a node of weight W. It is zero if either part has next to no weight.
    """
    balance = group.weight * (node_weight - group.weight)
    has_two_parts = balance > 1e-12 * node_weight**2
    return np.asarray(group.target**2 * node_weight / np.where(has_two_parts, balance, np.inf))


def sum_by(codes: Array, terms: Sequence[Array], size: int) -> Array:
    """Of shape (size, terms): each term, added up by code. A repeated one is added only once."""
    distinct = {id(term): term for term in terms}
    sums = {key: np.bincount(codes, term, size) for key, term in distinct.items()}
    return np.stack([sums[id(term)] for term in terms], axis=-1)
