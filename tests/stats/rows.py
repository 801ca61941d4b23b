"""The sums that the statistics take, added up from plain rows."""

import numpy as np

from sest_widget._stats.moments import POWERS, Moments


def sums_of(values, weight=None, centre=0.0):
    values = np.asarray(values, float)
    weight = np.ones(len(values)) if weight is None else np.asarray(weight, float)
    d = weight * (values - centre)
    return np.array([*(np.sum(d**a * weight**b) for a, b in POWERS), d @ (values - centre)])


def moments_of(values, weight=None, groups=None, centre=0.0):
    """With a line for each of the groups, which are numbered from 0."""
    values = np.asarray(values, float)
    weight = np.ones(len(values)) if weight is None else np.asarray(weight, float)
    groups = np.zeros(len(values), int) if groups is None else np.asarray(groups)
    masks = [groups == group for group in range(groups.max() + 1)]
    return Moments(np.array([sums_of(values[own], weight[own], centre) for own in masks]), centre)
