"""Shrinkage, against a numerical maximum and statsmodels' meta-analysis."""

import numpy as np
import pytest
from scipy import optimize, stats
from statsmodels.stats.meta_analysis import combine_effects

from sest_widget._stats.shrinkage import shrinkage, shrunken_offsets

from .rows import moments_of


@pytest.mark.parametrize("tries", [1, 50])
def test_a_chosen_z_goes_half_way_to_its_conditional_maximum_likelihood(tries):
    threshold = stats.norm.isf(0.0125 / tries)

    def factor(z):
        def surprise(true):
            passing = stats.norm.sf([threshold - true, threshold + true]).sum()
            return np.log(passing) - stats.norm.logpdf(z - true)

        likeliest = optimize.minimize_scalar(surprise, bounds=(0, z)).x
        return (1 + round(likeliest / z, 2)) / 2

    z = threshold + np.array([0.05, 0.4, 0.8, 1.5, 9])
    expected = pytest.approx([factor(own) for own in z])
    assert shrinkage(z, np.full(5, np.log(tries))) == expected
    assert shrinkage(-z, np.full(5, np.log(tries))) == expected


def test_groups_are_drawn_in_as_by_a_random_effects_meta_analysis(rng):
    groups = np.repeat(np.arange(5), [4, 9, 20, 6, 11])
    values, weight = rng.normal(groups, 0.8), np.array([3.0, 1, 1, 9, 2])[groups]
    means = np.array([values[groups == at].mean() for at in range(5)])
    variances = np.average((values - means[groups]) ** 2, weights=weight**2) / np.bincount(groups)
    between = combine_effects(means, variances, method_re="dl").tau2
    expected = (means - np.average(values, weights=weight)) * between / (between + variances)
    assert shrunken_offsets(moments_of(values, weight, groups)) == pytest.approx(expected)


def test_groups_without_spread_are_not_drawn_in():
    assert shrunken_offsets(moments_of([1, 1, 4], groups=[0, 0, 1])).tolist() == [-1, 2]


def test_groups_that_differ_by_chance_keep_only_their_order():
    found = shrunken_offsets(moments_of([-9, 9, -8, 10, -5, 13], groups=[0, 0, 1, 1, 2, 2]))
    assert -1e-6 < found[0] < found[1] < 0 < found[2] < 1e-6
