"""What one observation is, and so which test a difference between two groups gets.

A row may stand for several identical observations, or hold many trials, or share a unit with other
rows, or be one of a sample. Each test is first made as if every observation were seen and were
independent. Its statistic, a squared t, is then divided by the design effect: the factor by which
the true variance exceeds that one. significance.py has the tests, and design_effects.py the
factors.

A row's weight is its denominator × its count × its sampling factor. Its target is that weight ×
(its value − the sample's mean), so a group's mean target is its distance from that mean.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from .._stats.design_effects import (
    DesignEffect,
    Residuals,
    crossed_effect,
    design_effect_of_difference,
    intraclass_correlation,
    pearson_dispersion,
)
from .._stats.significance import ALPHA, adjusted_p_value, difference_statistic, sign_flip_statistic
from .._stats.sums import ProductSums
from .._stats.units import Units
from .._utils.types import Array
from .binning import Bins
from .judgements import (
    FEWEST_UNITS,
    OUTLYING_UNIT_FACTOR,
    OVERDISPERSED_DESIGN_EFFECT,
    SMALL_CUBE_ROWS,
)
from .sample import Sample


@dataclass(frozen=True)
class Clustering:
    """The units of the searched rows, and how each column relates to them."""

    units: Units
    #: By column, how many rows of a unit fall on one side of a typical cut. See `cluster_sizes`.
    cluster_sizes: Array
    #: The usable column that names the units, if there is one.
    naming: str | None = None
    #: Whether its values are of interest in themselves, as towns are, and so are tested on rows.
    is_fixed_effect: bool = False
    #: If it bears only on differences by some columns, those.
    only_for: frozenset[str] | None = None

    def judges(self, features: Collection[str]) -> bool:
        """Whether a difference by these columns is judged by its units, and not by rows."""
        if self.only_for is not None:
            return self.only_for.issuperset(features)
        return not (self.is_fixed_effect and {*features} <= {self.naming})

    def supports(self, difference: "Difference") -> bool:
        """Whether both groups have enough units to speak for a trait.

        A list that names units must stand apart instead: their own levels may have a long tail,
        and being in that tail is no finding.
        """
        units, inside = self.units.take(difference.sample.rows), difference.inside
        fewer = min(units.take(inside).number, units.take(~inside).number)
        has_enough = fewer >= min(FEWEST_UNITS, units.number / 2)
        if self.naming is None or self.naming not in difference.features:
            return has_enough
        is_range = not difference.sample.bins.columns[self.naming].is_category  # such as of days
        return (is_range and has_enough) or _stands_apart(difference, units)


def cluster_sizes(bins: Bins, units: Units, count: Array) -> Array:
    """By column, m in Kish's design effect 1 + (m − 1)·ρ for a cut of that column.

    It is Σ_units (Σx)² / Σx², for a centred score x of each row's bin. That is a unit's size for
    a trait of units, and about 1 for a column that varies within them at random.
    """
    random_scores = np.random.default_rng(0).normal(size=bins.total)  # for levels without an order
    scores = np.where(bins.ordered[bins.column_of], np.arange(bins.total), random_scores)
    sizes = []
    for codes in bins.codes:
        centred = scores[codes] - np.average(scores[codes], weights=count)
        sizes.append(units.sum_of_squares(centred * count) / (centred**2 @ count or 1))
    return np.array(sizes)


@dataclass(frozen=True)
class Difference:
    """A claim that some rows of a sample have another mean than the rest."""

    sample: Sample
    inside: Array  # a mask over the sample's rows
    features: Collection[str]  # the columns that pick them
    log_multiplicity: float = 0.0  # the log of how many claims could have been made in its place
    rate: float | None = None  # the sample's mean, if its values are successes and failures
    #: False if the values run in time by their very nature, as each row's side does.
    may_persist: bool = True


@dataclass(frozen=True)
class Evidence:
    """How the rows that a tree is grown on were observed. The arrays have the shape (rows,)."""

    count: Array  # identical observations in each row
    factor: Array  # how many rows of the whole table each was sampled for
    trials: bool = False  # a row's weight counts its trials
    cells: bool = False  # each row is a cell of a cube, and a cause may be very few of them
    alpha: float = ALPHA  # less, if this table is one of several that are looked at together
    clusterings: tuple[Clustering, ...] = ()  # at most two, which cross

    def variance(self, sample: Sample, rate: float | None = None) -> float:
        """What a split gains from noise for each degree of freedom, if rows are independent.

        That is Σ t² / Σw, over observations. In a few cells of trials it is the binomial
        p·(1 − p), since there the real effects are most of the spread.
        """
        if self.trials and rate is not None and _is_small_cube(sample):
            return rate * (1 - rate)
        squares = sample.target**2 @ (1 / self.count[sample.rows])
        return float(squares / (sample.total_weight or 1))

    def design_effects(self, sample: Sample, scale: float = 1.0) -> Array:
        """By column, Kish's 1 + (m − 1)·ρ for its cuts, in a table of `scale` times the rows."""
        effects = np.ones(len(sample.bins.names))
        for clustering in self.clusterings:
            units = clustering.units.take(sample.rows)
            correlation = intraclass_correlation(self._residuals(sample, sample.target), units)
            effects += correlation * scale * (clustering.cluster_sizes - 1).clip(0)
        return effects

    def noise(self, sample: Sample, rate: float | None = None) -> Array:
        """By column, what a split gains from noise for each degree of freedom."""
        return self.variance(sample, rate) * self.design_effects(sample)

    def p_value(self, difference: Difference) -> float:
        """Of a difference in means, multiplied by its number of tries."""
        groups = self._groups(difference)
        if not groups.weight.all():
            return 1.0
        judging = [each for each in self.clusterings if each.judges(difference.features)]
        if not all(each.supports(difference) for each in judging):
            return 1.0
        statistic = difference_statistic(groups, difference.rate)
        statistic /= self._sampling_effect(difference.sample)
        return min(
            adjusted_p_value(
                statistic / effect.ratio, effect.degrees_of_freedom, difference.log_multiplicity
            )
            for effect in self._possible_design_effects(difference, groups)
        )

    def sign_flip_p_value(self, difference: Difference) -> float:
        """The same, where a target's sign is that of its side, which chance could flip.

        It guards against a few large rows or orders. Dates are not flipped whole, nor are units
        that the claim names: two weeks, or one store, would be too few coins to show anything.
        """
        sample, groups = difference.sample, self._groups(difference)
        if not groups.weight.all():
            return 1.0
        flipped = (
            each.units.take(sample.rows)
            for each in self.clusterings
            if each.units.days is None
            and each.naming not in difference.features
            and each.judges(difference.features)
        )
        units = next(flipped, Units.alone(self.count[sample.rows]))
        statistic = sign_flip_statistic(_contrast(difference, groups) * sample.target, units)
        return adjusted_p_value(statistic, math.inf, difference.log_multiplicity)

    def _counts_trials(self, difference: Difference) -> bool:
        return self.trials and difference.rate is not None

    def _groups(self, difference: Difference) -> ProductSums:
        """The sums of the rest and of the rows inside, as if all observations were independent."""
        sample = difference.sample
        if self._counts_trials(difference):
            observations = sample.weight.clip(1)
        else:
            observations = self.count[sample.rows] * self.factor[sample.rows]
        target, weight = sample.target, sample.weight
        each_target, each_weight = target / observations, weight / observations
        by_row = (
            observations,
            weight,
            target,
            target * each_target,
            target * each_weight,
            weight * each_weight,
        )
        groups = np.array([~difference.inside, difference.inside], float)
        return ProductSums.of(*(groups @ values for values in by_row))

    def _sampling_effect(self, sample: Sample) -> float:
        """The design effect of seeing only a sample.

        It is the harmonic mean of the sampling factors, weighted by each row's squared targets.
        """
        if not np.ptp(self.factor):
            return float(self.factor[0])
        squares, count = sample.target**2, self.count[sample.rows]
        as_seen = squares @ (1 / count)
        as_if_all_were_seen = squares @ (1 / count / self.factor[sample.rows])
        return float(as_seen / as_if_all_were_seen) if as_if_all_were_seen else 1.0

    def _units_for(self, difference: Difference) -> list[Units]:
        """The units of each grouping that a difference is judged by. Without any, it is by rows."""
        judging = (each for each in self.clusterings if each.judges(difference.features))
        found = [each.units.take(difference.sample.rows) for each in judging]
        return found if difference.may_persist else [replace(own, days=None) for own in found]

    def _possible_design_effects(
        self, difference: Difference, groups: ProductSums
    ) -> list[DesignEffect]:
        """The design effect and, in a few cells of trials, a second one. Either may pass a split.

        The first takes all that the split leaves for noise, which in a few cells is mostly other
        columns' real effects. The second takes those out, and needs no cell to stand apart. Where
        nothing has an effect the two nearly agree, so the choice is not counted as a further try.
        """
        if groupings := self._units_for(difference):
            effects = (self._clustered_effect(difference, groups, units) for units in groupings)
            return [reduce(crossed_effect, effects)]
        sample, rate = difference.sample, difference.rate
        rows = Units.alone(self.count[sample.rows])
        if self._counts_trials(difference):  # each row is a unit of trials
            effect = self._clustered_effect(difference, groups, rows)
        else:
            effect = DesignEffect(1.0, rows.copies.sum() - 2 if rate is None else math.inf)
        if self.cells or effect.ratio > OVERDISPERSED_DESIGN_EFFECT:
            # Rows have levels of their own, so a handful of them must stand apart, as units must.
            fewer = min(rows.take(side).number for side in (difference.inside, ~difference.inside))
            if fewer < FEWEST_UNITS and not _stands_apart(difference, rows):
                effect = effect._replace(ratio=math.inf)
        if self.trials and rate is not None and _is_small_cube(sample):
            design = _main_effects_design(difference)
            return [effect, pearson_dispersion(sample.target, sample.weight, design, rate)]
        return [effect]

    def _clustered_effect(
        self, difference: Difference, groups: ProductSums, units: Units
    ) -> DesignEffect:
        """The design effect that units have on this very difference."""
        sample, means = difference.sample, groups.mean[difference.inside.astype(np.intp)]
        residuals = self._residuals(sample, sample.target - means * sample.weight)
        contrast = _contrast(difference, groups)
        if not self.trials or difference.rate is None:
            effect = design_effect_of_difference(residuals, contrast, units)
            return effect or DesignEffect(1.0, 0.0)  # too few units to test by
        # The observations are trials, each with the variance p·(1 − p) and the weight f, its
        # sampling factor. A row of n trials has the weight n·f, and so Σw² = n·f² = weight·f.
        squares = sample.weight * self.factor[sample.rows]
        rates = np.clip(difference.rate + means, 0, 1)
        residuals = residuals._replace(
            squared=squares * rates * (1 - rates), weight_squared=squares
        )
        effect = design_effect_of_difference(residuals, contrast, units)
        if effect is None:  # unlike an amount, a count of successes brings its own variance
            return DesignEffect(1.0, math.inf)
        return effect._replace(ratio=max(effect.ratio, 1))  # never surer than the binomial

    def _residuals(self, sample: Sample, totals: Array) -> Residuals:
        """With the squares of each row's identical observations."""
        count = self.count[sample.rows]
        return Residuals(totals, sample.weight, totals**2 / count, sample.weight**2 / count)


def _contrast(difference: Difference, groups: ProductSums) -> Array:
    """For each row, what its target is multiplied by in the difference of the two means."""
    rest_weight, inside_weight = groups.weight
    return np.asarray(np.where(difference.inside, 1 / inside_weight, -1 / rest_weight))


def _is_small_cube(sample: Sample) -> bool:
    """Whether the rows are a few cells, of which main effects leave half to judge noise by."""
    main_effects = np.count_nonzero(sample.by_bin.size) - len(sample.bins.names)
    return bool(2 * main_effects <= len(sample) <= SMALL_CUBE_ROWS)


def _main_effects_design(difference: Difference) -> Array:
    """Indicators of the rows inside, and of each value of each column: shape (rows, terms)."""
    values = [codes == code for codes in difference.sample.codes for code in np.unique(codes)]
    return np.array([difference.inside, *values]).T


def _stands_apart(difference: Difference, units: Units) -> bool:
    """Whether the units of the smaller group all lie well beyond every other unit.

    A unit's distance is |its total − what the other units' mean would give it| / √(its weight).
    """
    sample, inside = difference.sample, difference.inside
    smaller, larger = sorted((units.take(inside), units.take(~inside)), key=lambda u: u.number)
    named, others = smaller.present, larger.present
    weights, totals = units.totals(sample.weight), units.totals(sample.target)
    copies = units.copies[others]
    usual_mean = copies @ totals[others] / (copies @ weights[others] or 1)
    distances = np.abs(totals - weights * usual_mean) / np.sqrt(weights + 1e-300)
    return bool(distances[named].min() > OUTLYING_UNIT_FACTOR * distances[others].max())
