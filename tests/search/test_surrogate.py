"""The default method's Shapley values, which it computes without shap."""

import subprocess
import sys

import numpy as np
import pytest
import shap

from sest_widget._columns.reading import read_column
from sest_widget._search.binning import Bins
from sest_widget._search.sample import Sample
from sest_widget._search.surrogate import fit_surrogate


def test_importance_is_the_mean_absolute_shapley_value(simple):
    table = simple.assign(twin=simple.x + np.resize([0.3, -0.3], 600)).head(200)
    ones, target = np.ones(len(table)), (table.y - table.y.mean()).to_numpy()
    bins = Bins({name: read_column(table[name], []) for name in ("g", "twin", "x")}, ones)
    surrogate = fit_surrogate(Sample(bins, np.arange(len(table)), target, ones, ones), 1.0)
    rows = (bins.codes - bins.starts[:-1, None]).T.astype(float)

    def model(cells):
        terms = zip(surrogate.columns, surrogate.shapes, surrogate.scales, strict=True)
        return sum(scale * shape[cells[:, at].astype(int)] for at, shape, scale in terms)

    values = shap.explainers.Exact(model, shap.maskers.Independent(rows, len(rows)))(rows).values
    assert len(surrogate.columns) == 3
    assert surrogate.importance == pytest.approx(np.abs(values).mean(0)[surrogate.columns])


def test_the_first_explorer_waits_for_no_heavy_library():
    code = (
        "import sys, sest_widget as sest; sest.explore(sest.datasets.retail(2000), 'profit'); "
        "print(sorted({'altair', 'shap', 'sklearn', 'scipy.spatial'} & {*sys.modules}))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
