"""Sums of the target by bin, and the best cut of each column that they show."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from .._types import Array
from .binning import Bins, Cut

# Neighbouring thresholds select nearly the same rows, so a number offers about this many tries.
_CACHED = 30_000  # cells that stay in the processor's cache
_DISTINCT_THRESHOLDS = 32


class Description(NamedTuple):
    """What it takes to say which rows are meant. The fields may be arrays."""

    values: Array | float = 0  # thresholds and named values
    log_tries: Array | float = 0  # the log of how many others could have been said in its place
    column: Array | int = -1  # the last one that it names
    one_level: Array | bool = False  # it names a single value of a category

    def plus(self, other: "Description") -> "Description":
        """Both, with this one as the last."""
        if not np.any(other.values):
            return self
        return Description(
            self.values + other.values, self.log_tries + other.log_tries, self.column
        )


# From the sums inside some groups (target, weight, rows) and their descriptions, to their scores.
Scorer: TypeAlias = Callable[[Array, Description], Array]


class Scored(NamedTuple):
    """A cut, and its score beside any that came before it."""

    cut: Cut
    description: Description
    score: float


@dataclass(frozen=True)
class Sample:
    """Binned rows. `target` is each one's weight × distance from their mean."""

    bins: Bins
    rows: Array
    target: Array
    weight: Array
    size: Array  # how many rows of the whole table each stands for

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def codes(self) -> Array:
        return self.bins.codes.take(self.rows, axis=1)

    @cached_property
    def values(self) -> Array:
        """What is summed: each row's target, weight and size."""
        return np.stack([self.target, self.weight, self.size])

    @cached_property
    def totals(self) -> Array:
        return np.asarray(self.values.sum(1))

    @cached_property
    def squares(self) -> float:
        """The most that any splits could gain."""
        return float(self.target**2 @ (1 / np.where(self.weight, self.weight, np.inf)))

    @cached_property
    def sums(self) -> Array:
        """The histogram of all rows."""
        return self.histogram(np.arange(len(self)))

    def histogram(self, rows: Array) -> Array:
        """Sums of the target, the weights and the rows, by bin."""
        codes = self.codes if len(rows) == len(self) else self.codes.take(rows, axis=1)
        step, size = _CACHED // max(len(rows), 1) + 1, self.bins.starts[-1]
        terms = [self.target[rows], *[self.weight[rows]] * self._weighted]
        terms += [self.size[rows]] * self._uneven
        sums = np.zeros((len(terms) + 1, size))
        for start in range(0, len(codes), step):  # several columns at once, if they are short
            some = codes[start : start + step]
            flat = some.astype(np.intp).ravel()
            for line, values in zip(sums, terms, strict=False):
                line += np.bincount(flat, np.tile(values, len(some)) if step > 1 else values, size)
            if not self._uneven:
                sums[-1] += np.bincount(flat, minlength=size) * self.size[0]
        sizes = sums[-1 - self._uneven]
        return np.stack([sums[0], sums[1] if self._weighted else sizes, sizes])

    @cached_property
    def _uneven(self) -> bool:
        return bool(np.ptp(self.size))

    @cached_property
    def _weighted(self) -> bool:
        return not np.array_equal(self.weight, self.size)

    def inside(self, *cuts: Cut) -> Array:
        """Which rows meet all the cuts."""
        mask = np.ones(len(self), bool)
        for column, chosen in cuts:
            mask &= self.look_up(column, chosen)
        return mask

    def look_up(self, column: int, by_bin: Array) -> Array:
        """For each row, what its bin of a column maps to."""
        return np.asarray(by_bin.take(self.codes[column] - int(self.bins.starts[column])))


def gain(sums: Array, mass: float) -> Array:
    """The squared error saved by parting the rows with these sums from the rest of a `mass`."""
    balance = sums[1] * (mass - sums[1])
    return np.asarray(sums[0] ** 2 * mass / np.where(balance > 1e-12 * mass**2, balance, np.inf))


def best_cuts(bins: Bins, sums: Array, scorer: Scorer, most: int) -> list[Scored]:
    """The best threshold or set of levels of each of the `most` best columns, in that order.

    The histogram may leave columns out. Those that it has must all cover the same rows.
    """
    filled = np.flatnonzero(sums[2])
    if not len(filled):
        return []
    columns = bins.column_of[filled]
    _, firsts, line, sizes = np.unique(columns, True, True, True)
    totals, ordered = sums[:, filled[: sizes[0]]].sum(1, keepdims=True), bins.ordered[columns]
    # Levels go from the clearest below the mean to the clearest above, so short lists are the ends.
    target, weight, _ = sums[:, filled]
    clarity = (target - weight * totals[0] / (totals[1] or 1)) / np.sqrt(weight + 1e-300)
    digits = np.minimum.reduceat(bins.extra_digits, filled)
    filled = filled[np.lexsort((np.where(ordered, filled, clarity), columns))]
    heads = sums[:, filled].cumsum(1) - totals * line
    taken, size = np.arange(len(filled)) - firsts[line] + 1, sizes[line]
    listed = np.minimum(taken, size - taken)
    values = np.where(ordered, 1, listed.clip(1))
    log_factorial = np.log(np.arange(size.max() + 1).clip(1)).cumsum()
    log_tries = np.log(len(bins.names)) + np.where(
        ordered,
        np.log(np.clip(size - 1, 1, _DISTINCT_THRESHOLDS)) + digits,
        # A list's length is a choice too. Weights of 1 / length² sum to little more than one.
        log_factorial[size] - log_factorial[[listed, size - listed]].sum(0) + 2 * np.log(values),
    )
    said = Description(values, log_tries, columns, ~ordered & (listed == 1))
    options = [heads]
    if (gaps := sums[:, bins.starts[columns + 1] - 1] * (ordered & (taken < size))).any():
        options.append(heads + gaps)  # missing values may also go with the low end
    options += [totals - option for option in options]
    inside = np.stack(options, axis=1)
    scores = np.where(taken < size, scorer(inside, said), -np.inf)
    best, found = scores.max(0), []
    for own in np.argsort(-np.maximum.reduceat(best, firsts), kind="stable")[:most]:
        at = firsts[own] + best[firsts[own] : firsts[own] + sizes[own]].argmax()
        if best[at] <= 0:
            break
        option = int(scores[:, at].argmax())
        tail, with_missing = divmod(option, len(options) // 2)
        chosen = _mask(bins, sums, filled[firsts[own] : at + 1], filled[at + 1], with_missing)
        cut, description = (
            Cut(columns[at], chosen ^ bool(tail)),
            Description(*(np.take(own, at) for own in said)),
        )
        found.append(Scored(cut, description, best[at]))
    return found


def _mask(bins: Bins, sums: Array, head: Array, after: int, with_missing: int) -> Array:
    """The filled bins `head`, and the empty ones that go with them."""
    column = bins.column_of[after]
    span = bins.span(column)
    rows, chosen = sums[2, span], np.zeros(span.stop - span.start, bool)
    chosen[head - span.start] = True
    if not bins.ordered[column]:  # with the most levels, which keeps a rule short
        return np.where(rows > 0, chosen, 2 * len(head) > np.count_nonzero(rows))
    if after == span.stop - 1:  # any value, against none
        return np.arange(len(chosen)) < len(chosen) - 1
    last = head[-1] + bins.extra_digits[head[-1] : after].argmin()
    chosen[: last - span.start + 1] = True
    chosen[-1] = with_missing if rows[-1] else 2 * rows[chosen].sum() > rows.sum()
    return chosen
