"""The surrogate model of one node, and the subspace that its Shapley values select.

The model is a sum of one smooth term for each column and at most one interaction. Each term is a
lookup by bin, in the units of the target.
"""

from dataclasses import dataclass

import numpy as np

from .._types import Array
from .histogram import Cut, Sample

_MOST_COLUMNS = 16
_CANDIDATES = 24
_PAIR_COLUMNS = 48
_BANDWIDTH = 0.7
_PAIR_ROWS = 2_000


@dataclass(frozen=True)
class Surrogate:
    """Terms by column, most important first."""

    shapes: dict[int, Array]
    fitted: Array
    pair: tuple[Cut, int] | None  # one side of the interaction, and its other column

    @property
    def subspace(self) -> list[int]:
        pair = [self.pair[0].column, self.pair[1]] if self.pair else []
        return list(dict.fromkeys([*self.shapes, *pair]))


def fit_surrogate(sample: Sample, allowed: Array, *, pairs: bool = True) -> Surrogate:
    """Backfit the allowed columns that show more than noise, and rank them by Shapley value."""
    smoother = _Smoother(sample)
    strength = smoother.excess(sample.sums[:, allowed], allowed)
    ranked = allowed[np.argsort(-strength, kind="stable")]
    shapes: dict[int, Array] = {}
    rest = sample.target.copy()
    _sweep(smoother, ranked[: min((strength > 0).sum(), _CANDIDATES)], shapes, rest)
    if shapes:  # a column may matter only once the others are taken out
        spare = np.array([column for column in ranked if column not in shapes], int)
        left = Sample(sample.bins, sample.rows, sample.codes, rest, sample.weight)
        late = smoother.excess(left.histogram(slice(None), spare), spare, rest.var())
        newcomers = spare[np.argsort(-late, kind="stable")[: min((late > 0).sum(), 8)]]
        _sweep(smoother, np.array([*shapes, *newcomers]), shapes, rest)
    fitted = sum((s.take(sample.codes[c]) for c, s in shapes.items()), np.zeros(len(sample)))
    strongest = float(strength.max(initial=0))
    pair = _best_pair(sample, ranked[:_PAIR_COLUMNS], rest, strongest) if pairs else None
    return Surrogate(_by_attribution(sample, shapes), fitted, pair)


class _Smoother:
    """Bin means: smoothed over neighbours for numbers, shrunken for categories."""

    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self._kernels: dict[int, Array] = {}
        weights = sample.sums[1]
        self.ranks = (weights.cumsum(-1) - weights / 2) / len(sample)

    def excess(self, sums: Array, columns: Array, noise: float = 1.0) -> Array:
        """How far each column's gain exceeds what noise would give."""
        ordered = self.sample.bins.ordered[columns, None]
        groups = np.where(ordered, (self.ranks[columns] * 5.999).astype(int), 0)
        groups[:, -1] = 6
        coarse = groups[:, :, None] == np.arange(7)
        merged = np.einsum("scb,cbg->scg", sums[:2], coarse)
        heads = sums[:2].cumsum(-1)
        rest = sums[1].sum(-1, keepdims=True) - heads[1]
        steps = heads[0] ** 2 * (1 / (heads[1] + 5) + 1 / (rest + 5))
        step = np.where(ordered[:, 0], steps.max(-1, initial=0) / noise - 9, -np.inf)
        return np.maximum(
            step, np.where(ordered[:, 0], _excess(merged, noise), _excess(sums, noise))
        )

    def shape(self, column: int, totals: Array, noise: float) -> Array:
        weights, bins = self.sample.sums[1, column], self.sample.bins
        if not bins.ordered[column]:
            levels = max((weights > 0).sum() - 1, 1)
            signal = (totals**2 / np.maximum(weights, 1e-12)).sum() / noise - levels
            return np.asarray(totals / (weights + min(len(self.sample) / max(signal, 1), 50) + 1))
        size = bins.sizes[column]
        if column not in self._kernels:
            # The clearer a column's effect, the more detail its shape can bear.
            clarity = (totals**2 / (weights + 1)).sum() / noise - (weights > 0).sum()
            ranks = self.ranks[column, :size] / (_BANDWIDTH * max(clarity, 10) ** -0.4)
            kernel = np.exp(-0.5 * np.subtract.outer(ranks, ranks) ** 2)
            self._kernels[column] = kernel / (kernel @ weights[:size] + 2)[:, None]
        shape: Array = totals / (weights + 5)
        shape[:size] = self._kernels[column] @ totals[:size]
        return shape


def _excess(sums: Array, noise: float) -> Array:
    freedom = np.maximum((sums[1] > 0).sum(-1) - 1, 1)
    gain = (sums[0] ** 2 / np.maximum(sums[1], 1e-12)).sum(-1) / noise
    return np.asarray(gain - freedom - 2 * np.sqrt(2 * freedom))


def _sweep(smoother: _Smoother, columns: Array, shapes: dict[int, Array], rest: Array) -> None:
    """Improve each column's term on what the others leave, in place."""
    sample = smoother.sample
    for column in columns.tolist():
        codes, weights = sample.codes[column].astype(np.intp), sample.sums[1, column]
        old = shapes.pop(column, np.zeros(sample.bins.width))
        noise = max(rest @ rest / len(rest), 1e-9)
        totals = np.bincount(codes, rest, sample.bins.width)
        if sample.bins.ordered[column]:  # smoothing what is left undoes the smoother's bias
            new = old + smoother.shape(column, totals, noise)
        else:
            new = smoother.shape(column, totals + old * weights, noise)
        new -= new @ weights / len(sample)
        gain = 2 * new @ (totals + old * weights) - new**2 @ weights
        if gain > 5 * noise:
            shapes[column] = new
        change = (shapes.get(column, 0) - old).take(codes)
        rest -= change * sample.weight if sample.weighted else change


def _by_attribution(sample: Sample, shapes: dict[int, Array]) -> dict[int, Array]:
    """The terms with the largest mean absolute Shapley values."""
    import shap

    if not shapes:
        return {}
    terms = np.column_stack([s.take(sample.codes[c, :2000]) for c, s in shapes.items()])
    background = {"mean": np.zeros(len(shapes)), "cov": None}
    explainer = shap.LinearExplainer(
        (np.ones(len(shapes)), 0.0), shap.maskers.Independent(background)
    )
    weight = sample.weight[:2000]
    importance = weight @ np.abs(explainer.shap_values(terms))
    columns = list(shapes)
    best = np.argsort(-importance, kind="stable")[:_MOST_COLUMNS]
    return {columns[at]: shapes[columns[at]] for at in best}


def _best_pair(
    sample: Sample, columns: Array, rest: Array, strongest: float
) -> tuple[Cut, int] | None:
    """The two columns whose table of coarse bins explains most of what the terms leave."""
    if len(columns) < 2:
        return None
    # Beside clear main effects only a large interaction competes, and a few rows show that.
    size = len(sample) if strongest < 30 else min(len(sample), _PAIR_ROWS)
    groups = _coarse_groups(sample, columns)
    starts = np.concatenate([[0], np.cumsum(groups.max(1) + 1)])
    indicators = np.zeros((size, starts[-1]), np.float32)
    slots = np.take_along_axis(groups + starts[:-1, None], sample.codes[columns, :size], 1)
    indicators[np.arange(size), slots] = 1

    def crossed(values: Array) -> Array:
        return np.asarray(indicators.T @ (indicators * values[:size, None].astype(np.float32)))

    totals = crossed(rest)
    weights = crossed(sample.weight) if sample.weighted else indicators.T @ indicators

    def by_pair(cells: Array) -> Array:
        return np.add.reduceat(np.add.reduceat(cells, starts[:-1], 0), starts[:-1], 1)

    noise = max(float(rest[:size].var()), 1e-9)
    gain = by_pair(totals**2 / (weights + 1)) / noise
    freedom = np.maximum(np.outer(np.diff(starts) - 1, np.diff(starts) - 1), 1)
    luck = np.log(len(columns) ** 2)
    excess = np.triu(gain - freedom - 2 * np.sqrt(freedom * luck) - luck, 1)
    a, b = np.unravel_index(np.argmax(excess), excess.shape)
    if excess[a, b] * noise * len(sample) / size <= max(strongest / 3, 0):
        return None
    block = np.s_[starts[a] : starts[a + 1], starts[b] : starts[b + 1]]
    pattern = np.linalg.svd(totals[block] / np.sqrt(weights[block] + 1))[0][:, 0]
    chosen = (pattern * np.sign(pattern[np.argmax(np.abs(pattern))]) > 0)[groups[a]]
    if sample.bins.ordered[columns[a]]:  # only the first run of bins, so that it is an interval
        run = np.cumsum(np.diff(chosen[:-1], prepend=False))
        chosen[:-1] = run == 1
    return Cut(int(columns[a]), chosen), int(columns[b])


def _coarse_groups(sample: Sample, columns: Array) -> Array:
    """For each column and bin: its quartile, or its rank among the commonest levels."""
    counts = sample.sums[2, columns]
    quartiles = ((counts.cumsum(-1) - counts / 2) * (3.999 / len(sample))).astype(int)
    quartiles[:, -1] = np.where(counts[:, -1] > 0, 4, 3)
    ranks = np.argsort(np.argsort(-counts, axis=-1, kind="stable"), axis=-1)
    last = np.minimum((counts > 0).sum(-1, keepdims=True) - 1, 7)
    groups = np.where(sample.bins.ordered[columns, None], quartiles, np.minimum(ranks, last))
    used = np.zeros((len(columns), 8), bool)  # number the groups that hold rows from 0
    lines, places = np.nonzero(counts)
    used[lines, groups[lines, places]] = True
    return np.take_along_axis(used.cumsum(1) - 1, groups, 1).clip(0)
