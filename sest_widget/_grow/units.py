"""Finding the grouping whose rows resemble each other beyond what the other columns explain."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._model.features import Column, Columns
from .._prepare import names
from .._types import Array
from .binning import Bins
from .histogram import Sample
from .surrogate import fit_surrogate

_FEWEST = 20  # units; fewer values make an ordinary category, such as a region
_MANY = 100  # values, from which a category is taken to name individuals
_CLEAR = 4.0  # the z of a resemblance: several groupings are tried, and the statistic is skewed
_MATERIAL = 1.2  # the design effect from which it would change what is found
_ALIKE = 0.1  # the correlation that rows need if nothing names them: less is often an interaction
_REPEATS = 1.8  # rows to a group, likewise: fewer are coincidences, or a few duplicates
_UNEVEN = 4.0  # times the mean size of a group, likewise: types of row are far less even than units
_TOGETHER = 2.0  # times as many pairs of rows must share traits as would by chance


class Resemblance(NamedTuple):
    """Of the residuals of rows in one group."""

    z: float
    excess: float  # the design effect, less 1
    correlation: float
    groups: int
    rows: int
    company: float  # the size of a typical row's group

    @property
    def is_strong(self) -> bool:
        """Whether it is enough for a grouping that nothing names."""
        each = self.rows / max(self.groups, 1)
        return self.correlation >= _ALIKE and each >= _REPEATS and self.company <= _UNEVEN * each


def is_identifier(column: Column) -> bool:
    """Whether its values stand for individuals or days, and are of no interest in themselves."""
    name = column.feature.name
    if (
        column.feature.kind == "date"
        or names.names_an_identifier(name)
        or names.names_a_party(name)
    ):
        return True
    if names.names_a_place(name) or not column.is_category:
        return False
    shapes = {re.sub(r"\d+", "0", level) for level in column.levels[:_MANY]}
    return len(column.levels) >= _MANY or len(shapes) == 1 or names.names_an_individual(name)


def unit_codes(columns: Sequence[Column]) -> Array:
    """Each row's unit, from 0. A row that lacks the one column that names it is a unit alone."""
    codes = np.zeros(len(columns[0].values), np.intp)
    for column in columns:
        own = _codes(column)
        codes = pd.factorize(codes * (own.max() + 1) + own)[0] if codes.any() else own
    if len(columns) == 1 and columns[0].feature.gaps:
        codes = np.where(columns[0].missing, codes.max() + 1 + np.arange(len(codes)), codes)
    return codes


def _codes(column: Column) -> Array:
    if column.is_category:
        return column.values.astype(np.intp) + 1
    return np.asarray(pd.factorize(column.values, sort=True)[0] + 1)


def find_unit(
    samples: list[Sample], noises: list[float], others: Columns, scale: float
) -> tuple[str, ...]:
    """The columns that group the rows, if any. The whole table has `scale` times as many rows."""
    bins = samples[0].bins
    columns = {**bins.columns, **others}
    codes = {name: _codes(columns[name]) for name in sorted(columns) if _repeats(columns[name])}
    wide = [name for name, own in codes.items() if np.count_nonzero(np.bincount(own)) >= _FEWEST]
    if not wide:
        return ()
    found: list[tuple[bool, float, tuple[str, ...]]] = []
    for sample, noise in zip(samples, noises, strict=True):
        # A wide category would explain itself.
        barred = [name in wide and columns[name].is_category for name in bins.names]
        fitted = fit_surrogate(sample, np.where(barred, np.inf, noise)).fitted
        residuals = sample.target - fitted * sample.weight
        for grouping, alike, named in _groupings(wide, columns, codes, bins, residuals):
            if (
                alike.z > _CLEAR
                and alike.groups >= _FEWEST
                and 1 + scale * alike.excess > _MATERIAL
            ):
                # Of nested groupings, the coarser is safer, if its excess is surely the larger.
                surely = alike.excess * (1 - _CLEAR / 2 / alike.z)
                found.append((named, float(f"{surely:.9g}"), grouping))
    return max(found, key=lambda own: own[:2], default=(False, 0, ()))[2]


def _repeats(column: Column) -> bool:
    """False for a measurement that is hardly ever the same twice."""
    head = column.values[:20_000]
    return column.is_category or column.feature.whole or len(pd.unique(head)) < 0.95 * len(head)


def _groupings(
    wide: list[str], columns: Columns, codes: dict[str, Array], bins: Bins, residuals: Array
) -> Iterator[tuple[tuple[str, ...], Resemblance, bool]]:
    """Each grouping that could be a unit, and whether a column names it."""
    usable = {name: codes[name] for name in bins.names if name in codes}
    starts = {}
    for name in wide:
        column = columns[name]
        own = unit_codes([column]) if column.feature.gaps else codes[name]
        plain = _resemblance(own, residuals)
        if name in usable and not is_identifier(column):
            starts[name] = plain.z
        if plain.z <= _CLEAR or column.feature.part:
            continue
        alike = plain if column.is_category else _resemblance(own, residuals, ordered=True)
        if is_identifier(column) or (name not in usable and not names.names_a_place(name)):
            yield (name,), alike, True
        elif name in usable:
            traits = _has_traits(name, own, columns, usable)
            if (
                traits
                if column.is_category
                else (traits or alike.groups >= _MANY) and alike.is_strong
            ):
                yield (name,), alike, column.is_category
    if starts:
        grouping, alike = _with_traits(max(starts, key=starts.__getitem__), usable, residuals)
        if grouping and alike.is_strong:
            yield grouping, alike, False


def _has_traits(name: str, own: Array, columns: Columns, usable: dict[str, Array]) -> bool:
    """Whether other columns are the same throughout each of its values. One may be its heading."""
    traits = []
    for other, codes in usable.items():
        trait = np.zeros(own.max() + 1, np.intp)
        trait[own] = codes
        if other != name and not names.names_a_place(other) and np.array_equal(trait[own], codes):
            traits.append(columns[other])
    return len(traits) > 1 or any(not trait.is_category for trait in traits)


def _with_traits(
    first: str, usable: dict[str, Array], residuals: Array
) -> tuple[tuple[str, ...], Resemblance]:
    """A column, and those that repeat together with it: each parts strangers, and no unit."""
    grouping, codes, best = [first], usable[first], _resemblance(usable[first], residuals)
    chance = _shared(codes)
    while True:
        finer = {
            name: pd.factorize(codes * (own.max() + 1) + own)[0]
            for name, own in usable.items()
            if name not in grouping
        }
        tried = {name: _resemblance(own, residuals) for name, own in finer.items()}
        name = max(tried, key=lambda name: round(tried[name].z, 6), default=None)
        if name is None or tried[name].z < max(1.02 * best.z, _CLEAR / 2 * bool(grouping[1:])):
            break
        grouping, codes, best = [*grouping, name], finer[name], tried[name]
        chance *= _shared(usable[name])
    together = len(grouping) > 1 and _shared(codes) >= _TOGETHER * chance
    return tuple(grouping) * together, best


def _shared(codes: Array) -> float:
    """The chance that two rows have the same code."""
    sizes = np.bincount(codes)
    return float(sizes @ (sizes - 1) / len(codes) ** 2)


def _resemblance(codes: Array, residuals: Array, ordered: bool = False) -> Resemblance:
    """From the products of all pairs of residuals in a group, bar the group that differs most.

    One odd store does not make stores a unit. If the groups are `ordered`, what neighbours have in
    common is a trend, and is not counted.
    """
    sizes, totals = np.bincount(codes), np.bincount(codes, residuals)
    keep = codes != np.argmax(totals**2 / sizes.clip(1))
    if keep.sum() < _FEWEST:
        return Resemblance(0, 0, 0, 0, 0, 0)
    codes, residuals = codes[keep], residuals[keep] - residuals[keep].mean()
    filled = np.flatnonzero(np.bincount(codes))
    powers = (None, residuals, residuals**2, (residuals**2) ** 2)
    sizes, totals, squares, fourths = (np.bincount(codes, own)[filled] for own in powers)
    pairs, products = sizes @ (sizes - 1), (totals**2 - squares).sum()
    if not pairs or (variance := 2 * (squares**2 - fourths).sum()) <= 0:
        return Resemblance(0, 0, 0, 0, 0, 0)
    if ordered and len(sizes) > 1:
        means = totals / sizes
        products -= max((sizes * (sizes - 1))[1:] @ (means[1:] * means[:-1]), 0)
    excess = products / squares.sum()
    others = float(pairs / len(codes))
    z = products / variance**0.5
    return Resemblance(z, excess, excess / others, len(sizes) + 1, len(keep), others + 1)


def company(bins: Bins, units: Array, count: Array) -> Array:
    """By column, how many rows of a unit go together in a typical cut of it."""
    scores = np.random.default_rng(0).normal(
        size=bins.starts[-1]
    )  # for levels, which have no order
    scores = np.where(bins.ordered[bins.column_of], np.arange(len(scores)), scores)
    found = []
    for codes in bins.codes:
        centred = scores[codes] - np.average(scores[codes], weights=count)
        totals = np.bincount(units, centred * count)
        found.append(totals @ totals / (centred**2 @ count or 1))
    return np.array(found)
