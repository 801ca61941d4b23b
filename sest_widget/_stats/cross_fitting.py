"""Ridge regression on some columns, an arm and their products, fitted without each fold in turn."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from .._utils.types import Array

RIDGES = (0.1, 3.0, 100.0)  # in rows that pull a coefficient to zero
_PRODUCT_RIDGES = (0.1, 10.0, 1e6)  # the last is for an effect that is the same everywhere


class CrossFit:
    """The weighted normal equations of each fold. Coefficients are those of `design` alone.

    `in_fold`, of shape (folds, rows), has each row's share in each fold.
    """

    def __init__(
        self, design: Array, side: Array, target: Array, weight: Array, in_fold: Array, row: float
    ) -> None:
        arm = side - np.average(side, weights=weight)
        self._width, self._row = design.shape[1], row  # a row's weight
        full = np.column_stack([np.ones(len(arm)), arm, design, design * arm[:, None]])
        folds = [(np.flatnonzero(share), share[share > 0]) for share in in_fold]
        self._grams = np.array([full[at].T * (weight[at] * own) @ full[at] for at, own in folds])
        self._moments = np.array([(target[at] * own) @ full[at] for at, own in folds])
        self._squares = float(target**2 @ (1 / np.where(weight, weight, np.inf)))

    def best(self, ridges: Sequence[float]) -> tuple[Array, Array, float]:
        """The coefficients without each fold and with all, and the share that they explain."""
        tried = [self._penalties(*pair) for pair in product(ridges, _PRODUCT_RIDGES)]
        fits = [self._without_each_fold(penalties) for penalties in tried]
        errors = [self._error(fit) for fit in fits]
        at, own = int(np.argmin(errors)), slice(2, 2 + self._width)
        whole = np.linalg.solve(self._grams.sum(axis=0) + tried[at], self._moments.sum(axis=0))
        unadjusted = self._error(self._without_each_fold(self._penalties(1e12, 1e12)))
        return fits[at][:, own], whole[own], 1 - errors[at] / (unadjusted or 1)

    def widening(self) -> float:
        """The root of the arm's variance inflation factor, 1 / (1 − R²) on the columns."""
        own = slice(2 + self._width)
        gram = (self._grams.sum(axis=0) + self._penalties(RIDGES[0], 0))[own, own]
        return float(np.sqrt(gram[1, 1] * np.linalg.inv(gram)[1, 1]))

    def _penalties(self, ridge: float, product_ridge: float) -> Array:
        ridges = np.repeat([1e-6, ridge, product_ridge], [2, self._width, self._width])
        return np.diag(ridges * self._row)

    def _without_each_fold(self, penalties: Array) -> Array:
        grams, moments = (own.sum(axis=0) - own for own in (self._grams, self._moments))
        return np.asarray(np.linalg.solve(grams + penalties, moments[..., None])[..., 0])

    def _error(self, coefficients: Array) -> float:
        """Σ w·(y − x·b)² over each fold, with the coefficients b that did not see it."""
        fitted = np.einsum("fi,fij,fj->", coefficients, self._grams, coefficients)
        return float(self._squares - 2 * (coefficients * self._moments).sum() + fitted)
