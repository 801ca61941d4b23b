"""Each test and variance, against SciPy, statsmodels or a direct sum."""

import math
from itertools import combinations

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import integrate, stats

from sest_widget._stats import design_effects, significance
from sest_widget._stats.cluster_robust import cluster_robust_variance
from sest_widget._stats.design_effects import Residuals
from sest_widget._stats.intraclass import resemblance
from sest_widget._stats.sums import ProductSums
from sest_widget._stats.units import NO_UNIT, Units

from .rows import moments_of


def two_groups(values, inside, weight=None):
    weight = np.ones(len(values)) if weight is None else weight
    target = weight * (values - np.average(values, weights=weight))
    by_row = ProductSums.of(
        np.ones(len(values)), weight, target, target**2, target * weight, weight**2
    )
    return by_row.binned(inside.astype(int))


def regression(values, inside, weight=1.0, **covariance):
    return sm.WLS(values, sm.add_constant(inside.astype(float)), weight).fit(**covariance)


def test_the_likelihood_ratio_is_the_g_test():
    table = np.array([[30, 170], [25, 35]])  # successes and failures, by group
    values, inside = np.repeat([1.0, 0, 1, 0], table.ravel()), np.repeat([0, 1], table.sum(axis=1))
    expected = stats.chi2_contingency(table, correction=False, lambda_="log-likelihood").statistic
    found = significance.likelihood_ratio(two_groups(values, inside), values.mean())
    assert found == pytest.approx(expected)


def test_t_is_students_when_the_small_group_is_the_calmer(rng):
    inside = np.arange(200) < 30
    values = rng.normal(inside, np.where(inside, 0.5, 2))
    expected = stats.ttest_ind(values[inside], values[~inside]).statistic ** 2
    assert significance.squared_t(two_groups(values, inside)) == pytest.approx(expected)


def test_t_is_hc1_when_the_small_group_is_the_wilder(rng):
    inside, weight = np.arange(200) < 30, rng.uniform(0.5, 2, 200)
    values = rng.normal(inside, np.where(inside, 3, 0.5))
    expected = regression(values, inside, weight, cov_type="HC1").tvalues[1] ** 2
    assert significance.squared_t(two_groups(values, inside, weight)) == pytest.approx(expected)


def test_the_sign_flip_statistic_approximates_the_randomisation_test(rng):
    differences = rng.normal(0.25, 1, 60)
    statistic = significance.sign_flip_statistic(differences, Units.alone(np.ones(60)))
    flipped = rng.choice([-1, 1], (40_000, 60)) @ differences
    assert statistic == pytest.approx(differences.sum() ** 2 / flipped.var(), rel=0.03)
    exact = np.mean(np.abs(flipped) >= abs(differences.sum()))
    assert significance.adjusted_p_value(statistic, math.inf, 0) == pytest.approx(exact, abs=0.005)


@pytest.mark.parametrize("degrees_of_freedom", [1, 3.5, 40, 999, math.inf])
@pytest.mark.parametrize("t", [0, 1.3, 6, 25])
def test_p_values_are_students_times_the_tries(t, degrees_of_freedom):
    expected = min(2 * stats.t.sf(t, degrees_of_freedom) * 7, 1)
    assert significance.adjusted_p_value(t**2, degrees_of_freedom, math.log(7)) == pytest.approx(
        expected, 1e-9, 0
    )


@pytest.mark.parametrize(("t", "degrees_of_freedom"), [(80, 900), (45, 1e6), (1e9, 60)])
def test_a_tail_beyond_a_float(t, degrees_of_freedom):
    def density(step):  # as a multiple of that at t, over steps that suit its decay
        return math.exp(
            stats.t.logpdf(t + step * scale, degrees_of_freedom)
            - stats.t.logpdf(t, degrees_of_freedom)
        )

    scale = (degrees_of_freedom + t**2) / (degrees_of_freedom * t)
    expected = stats.t.logpdf(t, degrees_of_freedom) + math.log(
        2 * scale * integrate.quad(density, 0, 200)[0]
    )
    assert stats.t.sf(t, degrees_of_freedom) == 0
    assert significance.log_two_tails(t**2, degrees_of_freedom) == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize("z", [30, 40, 1e4])
def test_a_normal_tail_beyond_a_float(z):
    expected = math.log(2) + stats.norm.logsf(z)
    assert significance.log_two_tails(z**2, math.inf) == pytest.approx(expected, abs=1e-3)


@pytest.fixture
def clustered(rng):
    """60 units of uneven size, of which the first 25 are inside."""
    codes = np.repeat(np.arange(60), rng.integers(1, 12, 60))
    values = rng.normal(size=60)[codes] + rng.normal(size=len(codes))
    inside, ones = codes < 25, np.ones(len(codes))
    errors = regression(values, inside).resid
    contrast = np.where(inside, 1 / inside.sum(), -1 / (~inside).sum())
    return (
        values,
        inside,
        Residuals(errors, ones, errors**2, ones),
        contrast,
        Units(codes, ones[:60]),
    )


def test_the_cluster_robust_variance_is_that_of_statsmodels(clustered):
    values, inside, residuals, contrast, units = clustered
    settings = {"groups": units.codes, "use_correction": False}
    expected = regression(values, inside, cov_type="cluster", cov_kwds=settings).bse[1] ** 2
    found = cluster_robust_variance(contrast * residuals.total, units)
    assert found == pytest.approx(expected)


def test_the_variance_between_units_is_the_mean_product_of_pairs(clustered):
    *_, residuals, _, units = clustered
    pairs = [
        (a, b)
        for a, b in combinations(range(len(units.codes)), 2)
        if units.codes[a] == units.codes[b]
    ]
    expected = np.mean([residuals.total[a] * residuals.total[b] for a, b in pairs])
    assert design_effects.between_unit_variance(residuals, units) == pytest.approx(expected)
    correlation = design_effects.intraclass_correlation(residuals, units)
    assert correlation == pytest.approx(expected / np.mean(residuals.squared))


def test_the_design_effect_of_even_units_gives_the_t_test_of_their_means(rng):
    codes, ones = np.repeat(np.arange(40), 6), np.ones(240)
    values, inside = rng.normal(size=40)[codes] + rng.normal(size=240), codes < 20
    errors = regression(values, inside).resid
    residuals, contrast = Residuals(errors, ones, errors**2, ones), np.where(inside, 1, -1) / 120
    effect = design_effects.design_effect_of_difference(
        residuals, contrast, Units(codes, ones[:40])
    )
    means = values.reshape(40, 6).mean(axis=1)
    expected = stats.ttest_ind(means[:20], means[20:])
    found = significance.squared_t(two_groups(values, inside)) / effect.ratio
    assert found == pytest.approx(expected.statistic**2 * 238 / 240)
    assert (
        expected.df < effect.degrees_of_freedom < 2 * expected.df
    )  # the part within units is well known


def test_pearsons_dispersion_is_that_of_a_weighted_regression(rng):
    trials, design = rng.integers(200, 900, 14), np.column_stack([np.ones(14), np.arange(14) % 2])
    rates = rng.binomial(trials, rng.beta(6, 24, 14)) / trials
    rate = np.average(rates, weights=trials)
    fit = sm.WLS(rates, design, trials).fit()
    found = design_effects.pearson_dispersion(trials * (rates - rate), trials, design, rate)
    assert found.ratio == pytest.approx(fit.scale / (rate * (1 - rate)))
    assert found.degrees_of_freedom == pytest.approx(fit.df_resid / (1 - 1 / found.ratio) ** 2)


def test_resemblance_is_a_standard_normal_among_strangers(rng):
    groups, ones = Units(rng.integers(0, 400, 1600), np.ones(400)), np.ones(1600)
    z = [resemblance(rng.normal(size=1600), ones, groups, False).z for _ in range(300)]
    assert np.std(z) == pytest.approx(1, abs=0.12)
    assert -0.5 < np.mean(z) < 0  # a little low, as the oddest group is left out
    alike = rng.normal(size=400)[groups.codes] + rng.normal(size=1600)
    assert resemblance(alike, ones, groups, False).correlation == pytest.approx(0.5, abs=0.07)


def test_resemblance_of_counted_rows_is_that_of_repeated_ones(rng):
    codes, count = rng.integers(NO_UNIT, 30, 300), rng.integers(1, 4, 300)
    values = 2 * rng.normal(size=31)[codes] * (codes != NO_UNIT) + rng.normal(size=300)
    counted = resemblance(values * count, count, Units.from_codes(codes, count), False)
    ones = np.ones(count.sum())
    units = Units.from_codes(codes.repeat(count), ones)
    assert counted == pytest.approx(resemblance(values.repeat(count), ones, units, False))


@pytest.mark.parametrize("degrees_of_freedom", [1_000, 1e6])
@pytest.mark.parametrize("t", [1.3, 4, 8])
def test_many_degrees_of_freedom_give_students_tail_to_four_digits(t, degrees_of_freedom):
    expected = 2 * stats.t.sf(t, degrees_of_freedom)
    assert significance.adjusted_p_value(t**2, degrees_of_freedom, 0) == pytest.approx(
        expected, 1e-4, 0
    )


def test_the_statistic_is_g_for_a_rate_and_t_squared_otherwise():
    values, inside = np.array([0.0, 0, 0, 1, 1, 0, 1]), np.arange(7) > 2
    groups = two_groups(values, inside)
    g = stats.chi2_contingency([[0, 3], [3, 1]], correction=False, lambda_="log-likelihood")
    t = stats.ttest_ind(values[inside], values[~inside])
    assert significance.difference_statistic(groups, 3 / 7) == pytest.approx(g.statistic)
    assert significance.difference_statistic(groups, None) == pytest.approx(t.statistic**2)


def test_equal_groups_have_a_statistic_of_zero():
    inside = np.arange(4) > 1
    assert significance.likelihood_ratio(two_groups(np.array([0, 1, 0, 1]), inside), 0.5) == 0
    assert significance.squared_t(two_groups(np.ones(4), inside)) == 0
    assert significance.sign_flip_statistic(np.zeros(4), Units.alone(np.ones(4))) == 0


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_groups_that_are_each_constant_differ_beyond_doubt(scale):
    inside = np.arange(8) > 3
    assert 1e12 < significance.squared_t(two_groups(scale * inside, inside)) < math.inf


def test_less_than_one_degree_of_freedom_proves_nothing():
    assert significance.adjusted_p_value(1e6, 0.9, 0) == 1


def test_critical_values_are_those_of_the_tables():
    found = significance.student_t95(np.array([0, 1, 2, 30]))
    assert found == pytest.approx([12.706, 12.706, 4.303, 2.042], abs=1e-3)
    assert [significance.critical_z(n) for n in (1, 5)] == pytest.approx([1.960, 2.576], abs=1e-3)


@pytest.mark.parametrize("spread", [0.2, 5], ids=["calm part", "wild part"])
def test_a_part_is_set_against_the_rest_on_the_larger_variance(rng, spread):
    part, rest = rng.normal(1, spread, 10), rng.normal(0, 1, 50)
    values = np.append(part, rest)
    welch = stats.ttest_ind(part, rest, equal_var=False).statistic
    pooled = (part.mean() - rest.mean()) / (values.std(ddof=1) * math.sqrt(1 / 10 + 1 / 50))
    found = significance.difference_z(moments_of(part), moments_of(values))
    assert found == pytest.approx([pooled if spread < 1 else welch])
