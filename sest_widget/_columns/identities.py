"""Finding the terms that add up to a target in nearly every row."""

from collections.abc import Iterator
from itertools import combinations, product
from typing import TypeAlias

import numpy as np

from .._utils.types import Array
from .judgements import (
    FORMULA_TRIAL_ROWS,
    MOST_FORMULA_FITS,
    MOST_TERMS,
    NEARLY_ALL,
    ROWS_PER_TERM,
    SLIGHT_TERM,
    TRIMMED_FIT_SHARE,
    TRIMMED_FITS,
)

#: Each term's coefficient, by its position.
Identity: TypeAlias = dict[int, float]


def share_agreeing(rest: Array, has_moved: Array, tolerance: float) -> float:
    """The share of rows with the usual remainder: of all, or if it is less, of those that moved.

    A target that is mostly one value is mostly given by any terms that are slight, or that cancel.
    """
    close = np.abs(rest - np.median(rest)) <= tolerance
    return float(min(close.mean(), close[has_moved].mean()))


def identity(terms: dict[str, Array], target: Array, tolerance: float) -> list[str]:
    """The fewest terms that give the target when added or subtracted, up to scale and offset."""
    names = [name for name, values in terms.items() if np.isnan(values).mean() < 0.5]
    if len(names) < 2 or tolerance == 0:
        return []
    centred = np.column_stack([terms[name] for name in names])
    centred = centred - np.nanmedian(centred, axis=0)
    x, y = np.nan_to_num(centred), target - np.median(target)
    norms = np.linalg.norm(x, axis=0)
    closeness = np.abs(y @ x) / np.where(norms > 0, norms, np.inf)
    closest = [at for at in np.argsort(-closeness, kind="stable")[:MOST_TERMS] if norms[at] > 0]
    if len(closest) < 2 or np.count_nonzero(y) < 2 * ROWS_PER_TERM:
        return []

    def agreement(formula: Identity) -> float:
        rest = y - centred[:, list(formula)] @ np.array([*formula.values()])
        known = ~np.isnan(rest)
        if np.count_nonzero(y[known]) < ROWS_PER_TERM * len(formula):
            return 0
        return share_agreeing(rest[known], y[known] != 0, tolerance)

    for formula in (*_signed(x, y, closest, tolerance), *_regressed(x, y, closest, tolerance)):
        fit = agreement(formula)
        if fit < NEARLY_ALL:
            continue
        # Terms that cancel, or that are too slight to matter, are no part of it.
        for idle in (*combinations(formula, 2), *combinations(formula, 1)):
            shorter = {at: factor for at, factor in formula.items() if at not in idle}
            if shorter and agreement(shorter) >= fit:
                formula = shorter
        return [names[at] for at in formula]
    return []


def _signed(x: Array, y: Array, usable: list[int], tolerance: float) -> Iterator[Identity]:
    """The pairs and triples of the columns of x that, with some signs, fit a few rows."""
    furthest = np.argsort(-np.abs(y), kind="stable")[: min(len(y) // 2, np.count_nonzero(y))]
    rows = furthest[:: len(furthest) // FORMULA_TRIAL_ROWS + 1]
    for size, most in ((2, MOST_TERMS), (3, MOST_TERMS // 2)):
        groups = np.array(list(combinations(sorted(usable[:most]), size)), int).reshape(-1, size)
        values = x[rows][:, groups]
        *all_signs, _all_negative = product((1.0, -1.0), repeat=size)
        for signs in all_signs:
            rest = y[rows, None] - values @ signs
            fits = (np.abs(np.diff(rest, axis=0)) <= 2 * tolerance).mean(axis=0) > 0.5
            for group in groups[fits][:MOST_FORMULA_FITS]:
                yield dict(zip(group, signs, strict=True))


def _regressed(x: Array, y: Array, usable: list[int], tolerance: float) -> Iterator[Identity]:
    """The terms of a trimmed least-squares fit, with coefficients of one size, if it has two."""
    design = np.column_stack([x[:, usable], np.ones(len(y))])
    scale = np.linalg.norm(design, axis=0)
    design, rows = design / scale, np.ones(len(y), bool)
    for _ in range(TRIMMED_FITS):
        gram = design[rows].T @ design[rows]
        # The least solution, or columns that add up to another could cancel on a grand scale.
        fitted = np.linalg.lstsq(gram, design[rows].T @ y[rows], rcond=1e-11)[0]
        errors = np.abs(y - design @ fitted)
        rows = errors <= max(np.quantile(errors, TRIMMED_FIT_SHARE), tolerance)
    slopes = (fitted / scale)[:-1]
    matters = np.abs(slopes) * x[:, usable].std(axis=0) > SLIGHT_TERM * tolerance
    if np.count_nonzero(matters) >= 2:
        size = np.median(np.abs(slopes[matters]))
        yield dict(zip(np.array(usable)[matters], np.sign(slopes[matters]) * size, strict=True))
