"""What one observation is, and whether a difference between two groups is more than chance.

A row may stand for several identical observations, or hold many trials, or share a unit with other
rows, or be one of a sample. Each test is first made as if every observation were seen and were
independent. Its statistic is then divided by the design effect: the factor by which the true
variance exceeds that one (Kish; Rao and Scott).
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from .._types import Array
from .histogram import Sample

ALPHA = 0.05
_FEWEST_UNITS = 5  # in a branch; with fewer, a trait is only another name for those units
_GAP = 1.5  # how many times as far out as any other a unit must lie to be named
_CUBE_ROWS = 200  # up to this many cells, other columns' effects would pass for extra spread


@dataclass(frozen=True)
class Evidence:
    """How the rows that a tree is grown on were observed."""

    count: Array  # identical observations in each row
    factor: Array  # how many rows of the whole table each was sampled for
    trials: bool = False
    cells: bool = False  # each row is a cell of a cube, and a cause may be very few of them
    units: Array | None = None  # numbered from 0
    #: The columns that name the units. One unit can stand out, but only from the other units.
    naming: Collection[str] = ()
    #: Columns whose values are of interest in themselves, such as towns, and are tested on rows.
    fixed: Collection[str] = ()
    #: By column, how many rows of a unit share a value: 1 if it varies within units at random.
    company: Array = field(default_factory=lambda: np.ones(1))

    def variance(self, sample: Sample, rate: float | None = None) -> float:
        """What one degree of freedom gains from noise, if rows are independent."""
        if self.trials and rate is not None and _is_cube(sample):
            return rate * (1 - rate)
        return float(sample.target**2 @ (1 / self.count[sample.rows]) / (sample.totals[1] or 1))

    def inflation(self, sample: Sample, scale: float = 1.0) -> Array:
        """By column, the design effect that units have, with `scale` times as many rows each."""
        if self.units is None:
            return np.ones(len(sample.bins.names))
        count, units = self.count[sample.rows], self.units[sample.rows]
        squares, exposures = sample.target**2 / count, sample.weight**2 / count
        shared = _between(sample.target, sample.weight, squares, exposures, units, 1.0)
        resemblance = min(shared * exposures.sum() / (squares.sum() or 1), 1)
        return np.asarray(1 + resemblance * scale * (self.company - 1).clip(0))

    def p_value(
        self,
        sample: Sample,
        inside: Array,
        features: Collection[str],
        log_tries: float = 0.0,
        rate: float | None = None,
        sided: bool = False,
    ) -> float:
        """For the difference in means that a split on `features` makes. See `statistic`.

        If the target is `sided`, its sign is that of a comparison's side, which chance could flip.
        A few large values that agree in sign then say no more than a few coins that do.
        """
        groups, rows = inside.astype(np.intp), sample.rows
        target, weight, count = sample.target, sample.weight, self.count[rows]
        by_trial = self.trials and rate is not None
        observations = weight.clip(1) if by_trial else count * self.factor[rows]
        terms = [target**2, target * weight, weight**2] / observations
        sums = np.array([np.bincount(groups, x, 2) for x in (observations, weight, target, *terms)])
        if not sums[1].all():
            return 1.0
        sampling = target**2 @ (1 / count) / (target**2 @ (1 / count / self.factor[rows]) or 1)
        effect, freedom = 1.0, math.inf if rate is not None else count.sum() - 2
        units = None if self.units is None or {*features} <= {*self.fixed} else self.units[rows]
        if units is not None and not self._has_standing(sample, inside, features, units):
            return 1.0
        if units is not None or by_trial:
            by_row = rate if by_trial else None
            effect, freedom = self._design_effect(sample, groups, sums, units, by_row)
        if (
            units is None
            and (effect > _GAP or self.cells)
            and min(inside.sum(), (~inside).sum()) < _FEWEST_UNITS
        ):
            effect = effect if _stands_apart(sample, inside, np.arange(len(sample))) else math.inf
        t2 = statistic(sums, rate) / (sampling or 1)
        found = corrected(t2 / effect, freedom, log_tries)
        if sided:
            pulls = ([-1, 1] / sums[1])[groups] * target
            flips = (pulls**2 / count).sum() if units is None else _by_unit(pulls, units, 1.0)
            found = max(found, corrected(pulls.sum() ** 2 / (flips or 1), math.inf, log_tries))
        if self.trials and rate is not None and units is None and _is_cube(sample):
            effect, freedom = _beyond_main_effects(sample, inside, rate)
            found = min(found, corrected(t2 / effect, freedom, log_tries))
        return found

    def _has_standing(
        self, sample: Sample, inside: Array, features: Collection[str], units: Array
    ) -> bool:
        """Whether a group has enough units to speak for a trait, or is named and stands apart.

        The units' own levels may have a long tail, and being in that tail is no finding.
        """
        fewer = min(np.count_nonzero(np.bincount(units[side])) for side in (inside, ~inside))
        enough = fewer >= min(_FEWEST_UNITS, np.count_nonzero(np.bincount(units)) / 2)
        if not {*features} & {*self.naming}:
            return bool(enough)
        listed = any(sample.bins.columns[name].is_category for name in self.naming)
        return bool(enough and not listed) or _stands_apart(sample, inside, units)

    def _design_effect(
        self, sample: Sample, groups: Array, sums: Array, units: Array | None, rate: float | None
    ) -> tuple[float, float]:
        """With its degrees of freedom. Given a `rate`, rows hold trials and may be the units."""
        weight, count, means = sample.weight, self.count[sample.rows], sums[2] / sums[1]
        residuals, contrast = sample.target - means[groups] * weight, ([-1, 1] / sums[1])[groups]
        if rate is None:
            squares, exposures = residuals**2 / count, weight**2 / count
        else:
            exposures, own = weight * self.factor[sample.rows], np.clip(rate + means, 0, 1)[groups]
            squares = exposures * own * (1 - own)
        copies = count if units is None else 1.0
        units = np.arange(len(sample)) if units is None else units
        number = np.count_nonzero(np.bincount(units))
        if number < 3 or not squares.any():
            return 1.0, math.inf if rate is not None else 0.0
        spread, fitted = squares.sum() / exposures.sum(), number / (number - 2)
        between = _between(residuals * fitted**0.5, weight, squares, exposures, units, copies)
        within = max(spread - between, 0) * contrast**2 @ exposures
        modelled = within + between * _by_unit(contrast * weight, units, copies)
        variance = max(modelled, _by_unit(contrast * residuals, units, copies) * fitted)
        independent = max(spread * contrast**2 @ exposures, contrast**2 @ squares)
        # Only the part that lies between units has so few of them to go by (Satterthwaite).
        freedom = (number - 2) / max(1 - within / (variance or 1), 1e-6) ** 2
        return max(variance / independent, 1 if rate is not None else 1e-12), freedom


def _is_cube(sample: Sample) -> bool:
    """Whether the rows are a few cells, of which main effects leave half to judge noise by."""
    effects = np.count_nonzero(sample.sums[2]) - len(sample.bins.names)
    return bool(2 * effects <= len(sample) <= _CUBE_ROWS)


def _stands_apart(sample: Sample, inside: Array, units: Array) -> bool:
    """Whether the units on the smaller side all lie well beyond every other one."""
    own, rest = sorted((np.unique(units[side]) for side in (inside, ~inside)), key=len)
    mass, totals = np.bincount(units, sample.weight), np.bincount(units, sample.target)
    distances = np.abs(totals - mass * totals[rest].sum() / (mass[rest].sum() or 1))
    distances /= np.sqrt(mass + 1e-300)
    return bool(distances[own].min() > _GAP * distances[rest].max())


def _by_unit(values: Array, units: Array, copies: Array | float) -> float:
    """The sum of the squares of each unit's total."""
    return float((np.bincount(units, values) ** 2 / copies).sum())


def _between(
    residuals: Array,
    weight: Array,
    squares: Array,
    exposures: Array,
    units: Array,
    copies: Array | float,
) -> float:
    """The variance of the units' own levels, by the method of moments."""
    pairs = _by_unit(weight, units, copies) - exposures.sum()
    excess = _by_unit(residuals, units, copies) - squares.sum()
    return max(excess / pairs, 0.0) if pairs > 1e-9 * exposures.sum() else 0.0


def _beyond_main_effects(sample: Sample, inside: Array, rate: float) -> tuple[float, float]:
    """Pearson's dispersion of a few cells of trials, about an additive model with the split."""
    levels = [codes == level for codes in sample.codes for level in np.unique(codes)]
    scale = np.sqrt(sample.weight)
    design, seen = np.array([inside, *levels]).T * scale[:, None], sample.target / scale.clip(1)
    fit, _, rank, _ = np.linalg.lstsq(design, seen)
    if (freedom := len(sample) - int(rank)) < 2:
        return math.inf, 1.0
    dispersion = max(float(((seen - design @ fit) ** 2).sum()) / freedom / (rate * (1 - rate)), 1)
    return dispersion, freedom / max(1 - 1 / dispersion, 1e-6) ** 2


def statistic(sums: Array, rate: float | None) -> float:
    """The squared z of the difference between two groups of independent observations.

    `sums` are of 1, w, t, t², t·w and w² in each group, for weights w and centred targets t.
    Successes and failures, whose overall `rate` is given, get the likelihood ratio.
    """
    _, masses, totals, tt, tw, ww = sums
    means, sizes = totals / masses, masses**2 / ww
    if rate is not None:
        rates = np.clip(rate + means, 0, 1)
        observed = np.array([rates, 1 - rates]) * sizes
        expected = observed.sum(1, keepdims=True) * sizes / sizes.sum()
        seen = observed > 0
        return max(float(2 * observed[seen] @ np.log(observed[seen] / expected[seen])), 0.0)
    squares = np.maximum(tt - 2 * means * tw + means**2 * ww, 1e-15 * tt)
    # The larger of the pooled and the sandwich variance. The first guards against a small group
    # that lacks the tail of a skewed KPI, the second against one that has it.
    variance = max((squares.sum() / ww.sum() / sizes).sum(), (squares / masses**2).sum())
    return (
        float((means[1] - means[0]) ** 2 / variance * (1 - 2 / sums[0].sum())) if variance else 0.0
    )


def corrected(t2: float, freedom: float, log_tries: float) -> float:
    """A two-sided p-value, multiplied by the number of tries (Bonferroni)."""
    if freedom < 1:
        return 1.0
    # Student's t as a normal deviate (Wallace, 1959), so that its far tail can be had in logs.
    z2 = t2 if math.isinf(freedom) else (freedom - 0.5) * math.log1p(t2 / freedom)
    tail = math.erfc(math.sqrt(z2 / 2))
    return math.exp(min((math.log(tail) if tail else -z2 / 2) + log_tries, 0))
