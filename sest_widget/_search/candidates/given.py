"""A split that was asked for: by each value of a column, at thresholds, or into groups."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from msgspec.structs import replace

from ..._columns.bins import bins_of, natural_histogram
from ..._model.conditions import Condition, Filter
from ..._model.features import Column
from ..._model.splits import RuleSplit
from ..._utils.errors import SestError, did_you_mean
from ..._utils.types import Array


def given_split(
    column: Column, sizes: Array, at: Sequence[str | tuple[str, ...]] | None, most: int
) -> RuleSplit | None:
    """The split of some rows by a column, or None if they would all go one way.

    Parameters
    ----------
    sizes : array of shape (rows,)
        The observations in each row.
    at
        As `SegmentTree.split` takes it. Without it, there are at most `most` branches.
    """
    if column.is_category:
        conditions = _groups(column, _each_value(column, sizes, most) if at is None else at)
    elif at is None:
        bands = most - 1 if column.missing.any() else most
        edges = natural_histogram(column, bands).edges if bands > 1 else ()
        conditions = _bands(column, sizes, edges or ())
    else:
        conditions = _bands(column, sizes, _thresholds(column, at))
    if len(conditions) < 2:
        return None
    return RuleSplit(tuple(Filter((condition,)) for condition in conditions))


def _each_value(column: Column, sizes: Array, most: int) -> list[tuple[str, ...]]:
    """The largest values, leaving a branch for any others or for the missing."""
    histogram = natural_histogram(column)
    totals = np.bincount(bins_of(column, histogram), sizes, histogram.bins)
    room = most if np.count_nonzero(totals) <= most else most - 1
    largest = np.sort(np.argsort(-totals[histogram.labelled], kind="stable")[:room])
    return [(histogram.labels[bin],) for bin in largest.tolist() if totals[bin]]


def _groups(column: Column, groups: Sequence[str | tuple[str, ...]]) -> list[Condition]:
    """A branch for each group that has rows, and one for all else. That takes new values too."""
    name, seen, conditions = column.feature.name, set[str](), list[Condition]()
    for group in groups:
        levels = group if isinstance(group, tuple) else (group,)
        for level in levels:
            if level not in column.levels:
                raise SestError(
                    f"{name!r} has no value {level!r}. {did_you_mean(level, column.levels)}"
                )
            if level in seen:
                raise SestError(f"{level!r} is in two groups of at=. Each row can go only one way.")
            seen.add(level)
        if (condition := Condition(name, levels=levels)).mask({name: column}).any():
            conditions.append(condition)

    def rest() -> Condition:
        named = tuple(level for condition in conditions for level in condition.levels or ())
        return ~Condition(name, levels=named)

    if conditions and not rest().mask({name: column}).any():
        conditions.pop()  # nothing else is here, so the last group's branch is that for all else
    return [*conditions, rest()]


def _thresholds(column: Column, at: Sequence[str | tuple[str, ...]]) -> list[float]:
    """A number is the last value of its band, and a date the first day of the next."""
    is_date, edges = column.feature.kind == "date", set()
    for given in at:
        try:
            if isinstance(given, tuple):
                raise ValueError
            if is_date:
                edges.add(pd.Period(given).asfreq("D", "start").ordinal - 1.0)
            else:
                edges.add(column.feature.held(float(given)))
        except ValueError:
            wanted = "dates, as in ['2024-07-01']" if is_date else "thresholds, as in [10, 20]"
            raise SestError(
                f"at= for {column.feature.name!r} takes {wanted}, not {given!r}."
            ) from None
    return sorted(edge for edge in edges if np.isfinite(edge))


def _bands(column: Column, sizes: Array, edges: Sequence[float]) -> list[Condition]:
    """A branch for each band that has rows, and one for any that are missing."""
    name, present = column.feature.name, ~column.missing
    if not present.any():
        return []
    band_of_row = np.searchsorted(edges, column.values[present])
    totals = np.bincount(band_of_row, sizes[present], len(edges) + 1)
    filled = np.flatnonzero(totals)
    # An empty band joins the next filled one.
    ends = [None, *(float(edges[band]) for band in filled[:-1].tolist()), None]
    bands = [Condition(name, low, high) for low, high in pairwise(ends)]
    if not present.all():
        return [*bands, Condition(name, negate=True, missing=True)]
    largest = int(totals[filled].argmax())  # which takes any missing values that turn up later
    return [replace(band, missing=at == largest) for at, band in enumerate(bands)]
