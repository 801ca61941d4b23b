"""Whether values differ, and whether their order matters."""

import numpy as np
import pytest
from statsmodels.stats.stattools import durbin_watson

from sest_widget._stats.serial_order import heterogeneity_z, serial_correlation


def test_serial_correlation_is_one_less_half_of_durbin_and_watsons_ratio(rng):
    series = rng.normal(size=50).cumsum()
    assert serial_correlation(series) == pytest.approx(
        1 - durbin_watson(series - series.mean()) / 2
    )


def test_noise_is_allowed_for(rng):
    series = np.sin(np.linspace(0, 6, 20_000)) + rng.normal(size=20_000)
    assert serial_correlation(series, noise=1) == pytest.approx(1, abs=0.05)
    assert serial_correlation(series) == pytest.approx(1 / 3, abs=0.05)


def test_heterogeneity_by_hand():
    assert heterogeneity_z(np.array([3.0, -3.0, 0.0])) == (18 - 2) / 2
