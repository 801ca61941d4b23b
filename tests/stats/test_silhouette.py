"""Silhouettes, against scikit-learn."""

import numpy as np
import pytest
from sklearn.metrics import silhouette_score
from sklearn.metrics.pairwise import manhattan_distances

from sest_widget._stats.silhouette import silhouettes


@pytest.mark.parametrize("size", [9, 300])
def test_each_partition_has_the_score_of_scikit_learn(rng, size):
    points, at = rng.normal(size=(size, 3)) / 4, np.arange(size)
    partitions = [at % 2, 10 * (at % 4) - 5, at.clip(max=2), (at // 2).clip(max=2)]
    expected = [silhouette_score(points, labels) for labels in partitions]
    assert silhouettes(points, partitions) == pytest.approx(expected, abs=1e-7)


def test_another_distance_may_be_given(rng):
    points, labels = rng.normal(size=(12, 3)), np.arange(12) % 3
    expected = silhouette_score(points, labels, metric="manhattan")
    assert silhouettes(points, [labels], manhattan_distances) == pytest.approx([expected])


def test_one_cluster_or_one_for_each_point_has_no_score(rng):
    assert np.isnan(silhouettes(rng.normal(size=(5, 2)), [np.zeros(5), np.arange(5)])).all()


def test_points_in_one_place_score_zero():
    assert silhouettes(np.ones((4, 2)), [np.array([0, 0, 1, 1])]) == [0]
