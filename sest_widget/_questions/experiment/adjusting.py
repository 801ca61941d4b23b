"""Cross-fitted regression adjustment: the KPI, less what other columns predict of it.

The arms are drawn at random, so any prediction from earlier columns has the same mean in both, and
taking it off biases nothing. It is a ridge regression on an additive model of the columns, the arm,
and their products (Lin, 2013). Each row is predicted by a fit to other rows (Guo and others, 2021).
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ..._columns.bins import bins_of
from ..._columns.shuffle import evenly
from ..._columns.table import Table, row_order
from ..._columns.units import unit_codes, units_of, value_codes
from ..._model.features import Column
from ..._model.sums import Histogram
from ..._search.thresholds import thresholds
from ..._stats.cluster_robust import cluster_robust_variance
from ..._stats.cross_fitting import RIDGES, CrossFit
from ..._stats.units import NO_UNIT, Units
from ..._stats.winsorising import winsorised
from ..._utils.types import Array
from .design import Adjustment, Curve, adjusted_numerator, designed
from .dominant_units import influences

_FOLDS = 5
_ROWS = 30_000  # that are fitted, after which a model this small gains nothing
_BINS, _LEVELS = 64, 30  # of a number, and the commonest of a category
_KNOTS = (0, 0.1, 0.3, 0.5, 0.7, 0.9, 1)  # quantiles, between which a number's term is straight
_WORTH = 0.002  # of the variance, which the columns must explain on rows that were not fitted


class _Basis(NamedTuple):
    """A column's predictors, of shape (bins, predictors), and each row's bin."""

    histogram: Histogram
    predictors: Array
    bins: Array


def adjusted(table: Table, names: Sequence[str], seed: int, needed: Collection[str] = ()) -> Table:
    """The table, with an adjustment for these columns if that narrows an interval.

    The `needed` ones are there to remove a bias, so they are always used, and hardly shrunk.
    """
    if not names:
        return table
    measured, columns = table.measured, {name: table.columns[name] for name in sorted(names)}
    of_unit = {name: table.all_columns[name] for name in next(iter(table.groupings or ()), ())}
    order = row_order(table, columns | of_unit, seed)
    rows, fold = evenly(order, _ROWS), _folds(list(of_unit.values()), order)
    bases = [_basis(own, rows, measured.count, name in needed) for name, own in columns.items()]
    design = np.hstack([basis.predictors[basis.bins[rows]] for basis in bases])
    count = measured.count[rows]
    denominator = measured.denominator[rows].clip(0)
    copies = count if table.factor is None else count * table.factor[rows] / table.factor.mean()
    target = winsorised(measured.numerator[rows], denominator, count).without_outliers * copies
    weight = denominator * copies
    centres = weight @ design / weight.sum()
    in_fold = (fold[rows] == np.arange(_FOLDS)[:, None]).astype(float)
    if measured.counts is not None:  # a row's copies fall in all folds
        in_fold = np.full(in_fold.shape, 1 / _FOLDS)
    fit = CrossFit(design - centres, table.side[rows], target, weight, in_fold, denominator.mean())
    by_fold, whole, explained = fit.best(RIDGES[:1] if needed else RIDGES)
    if explained < _WORTH and not needed:
        return table
    if needed or measured.counts is not None:  # a fold may lack a whole date, or a cell
        by_fold = np.tile(whole, (_FOLDS, 1))
    predicted, curves, start = np.zeros(len(table)), [], 0
    for basis, column in zip(bases, columns.values(), strict=True):
        own = slice(start, start + basis.predictors.shape[1])
        centred, start = basis.predictors - centres[own], own.stop
        predicted += (centred @ by_fold[:, own].T)[basis.bins, fold]
        curves.append(Curve(column, basis.histogram, centred @ whole[own]))
    adjustment = Adjustment(
        predicted, tuple(curves), fit.widening() if needed else 1.0, tuple(sorted(needed))
    )
    return designed(table, adjustment=adjustment)


def narrowing(table: Table, names: Sequence[str], seed: int) -> float:
    """The share of the effect's standard error that an adjustment for these columns takes away."""
    measured, (names_of_unit, *_) = table.measured, table.groupings or [()]
    units = Units.alone(measured.count)
    if names_of_unit:
        units = units_of([table.all_columns[name] for name in names_of_unit], measured.count)
    plain, left = (
        cluster_robust_variance(influences(table, own), units)
        for own in (measured.numerator, adjusted_numerator(adjusted(table, names, seed)))
    )
    return float(1 - np.sqrt(left / plain)) if plain else 0.0


def _folds(of_unit: Sequence[Column], order: Array) -> Array:
    """Each row's. A unit's rows share one, or they would predict each other.

    Units take turns in the order of their values, and rows that have none in the shuffled `order`.
    So the order of the table's rows changes nothing.
    """
    turn = np.full(len(order), NO_UNIT)
    if len(of_unit) == 1:
        turn = unit_codes(of_unit)
    elif of_unit:
        traits = np.column_stack([value_codes(column) for column in of_unit])
        turn = np.unique(traits, axis=0, return_inverse=True)[1].ravel()
    alone = order[turn[order] == NO_UNIT]
    turn[alone] = np.arange(len(alone))
    return np.asarray(turn % _FOLDS)


def _basis(column: Column, rows: Array, count: Array, is_time: bool) -> _Basis:
    """Indicators of a category's values or a date's periods, and a linear spline of a number."""
    seen = column.take(rows)
    if column.is_category:
        sizes = np.bincount(seen.values[~seen.missing], minlength=len(column.levels))
        commonest = np.sort(np.argsort(-sizes, kind="stable")[:_LEVELS])
        histogram = Histogram(tuple(column.levels[code] for code in commonest))
    else:
        edges = tuple(thresholds(seen, count[rows], _BINS)[0].tolist())
        histogram = Histogram.unlabelled(edges)
    bins, predictors = bins_of(column, histogram), np.eye(histogram.bins)
    if column.feature.kind == "number" and not is_time and len(histogram.labels) > len(_KNOTS):
        bin, values = bins[rows][~seen.missing], seen.values[~seen.missing]
        means = np.bincount(bin, values, histogram.bins) / np.bincount(
            bin, None, histogram.bins
        ).clip(1)
        knots = np.unique(np.quantile(means[bin], _KNOTS))
        hats = np.array([np.interp(means, knots, height) for height in np.eye(len(knots))]).T
        hats[histogram.other_bin :] = 0
        predictors = np.column_stack([hats, predictors[:, histogram.missing_bin]])
    return _Basis(histogram, predictors[:, predictors[bins[rows]].any(axis=0)], bins)
