"""Finding the terms that add up to a target in nearly every row."""

from itertools import combinations, product

import numpy as np

from .._types import Array

AGREEING = 0.95  # of rows, since real tables have a few that were typed wrong
_MOST_PARTS = 60  # columns tried as parts, those closest to the KPI first


def identity(terms: dict[str, Array], target: Array, tolerance: float) -> list[str]:
    """The fewest terms that give the target when added or subtracted, up to scale and offset."""
    names = [name for name, values in terms.items() if np.isnan(values).mean() < 0.5]
    if len(names) < 2 or tolerance == 0:
        return []
    raw = np.column_stack([terms[name] for name in names])
    raw = raw - np.nanmedian(raw, axis=0)
    x, y = np.nan_to_num(raw), target - np.median(target)
    norms = np.linalg.norm(x, axis=0)
    closeness = np.abs(y @ x) / np.where(norms > 0, norms, np.inf)
    best = [at for at in np.argsort(-closeness, kind="stable")[:_MOST_PARTS] if norms[at] > 0]

    def agreement(weights: dict[int, float]) -> float:
        rest = y - raw[:, list(weights)] @ np.array([*weights.values()])
        rest = rest[~np.isnan(rest)]
        enough = len(rest) >= 5 * max(len(weights), 1)
        return float(np.mean(np.abs(rest - np.median(rest)) <= tolerance)) if enough else 0

    for parts, signs in _candidates(x, y, best, tolerance):
        if (fit := agreement(weights := dict(zip(parts, signs, strict=True)))) >= AGREEING:
            # Terms that cancel, or that are too slight to matter, are no part of the formula.
            for idle in (*combinations(parts, 2), *combinations(parts, 1)):
                others = {at: own for at, own in weights.items() if at not in idle}
                weights = others if others and agreement(others) >= fit else weights
            return [names[at] for at in weights]
    return []


def _candidates(
    x: Array, y: Array, usable: list[int], tolerance: float
) -> list[tuple[list[int], Array]]:
    """Signed pairs and triples that fit a few rows, then the equal coefficients of a regression."""
    found: list[tuple[list[int], Array]] = []
    if len(usable) < 2:
        return found
    few = np.argsort(-np.abs(y), kind="stable")[: len(y) // 2 : len(y) // 42 + 1]  # not all zeros
    for size, most in ((2, _MOST_PARTS), (3, _MOST_PARTS // 2)):
        groups = np.array(list(combinations(sorted(usable[:most]), size)), int).reshape(-1, size)
        values = x[few][:, groups]
        for signs in np.array(list(product((1.0, -1.0), repeat=size)))[:-1]:
            rest = y[few, None] - values @ signs
            fits = (np.abs(np.diff(rest, axis=0)) <= 2 * tolerance).mean(axis=0) > 0.5
            found += [(list(group), signs) for group in groups[fits][:50]]
    design = np.column_stack([x[:, usable], np.ones(len(y))])
    scale = np.linalg.norm(design, axis=0)
    design, rows = design / scale, np.ones(len(y), bool)
    for _ in range(3):  # each round sets aside the rows that fit worst
        gram = design[rows].T @ design[rows]
        # The least solution, or columns that add up to another could cancel on a grand scale.
        fitted = np.linalg.lstsq(gram, design[rows].T @ y[rows], rcond=1e-11)[0]
        errors = np.abs(y - design @ fitted)
        rows = errors <= max(np.quantile(errors, 0.8), tolerance)
    weights = (fitted / scale)[:-1]
    matter = np.abs(weights) * x[:, usable].std(axis=0) > 3 * tolerance
    if matter.sum() >= 2:
        size = np.median(np.abs(weights[matter]))
        found.append((list(np.array(usable)[matter]), np.sign(weights[matter]) * size))
    return found
