"""Other tools, each as a function from a table to the segments that it reports.

A tool sees only the rows that are `fit`, and its segments are masks over all rows. pysubgroup and
wise-pizza need categories, so they get a number with over ten values in quintiles.
"""

import contextlib
import io
from importlib.util import find_spec

import numpy as np
import pandas as pd
from sklearn.tree import DecisionTreeRegressor

EVERY_ROW = slice(None)


def in_quintiles(table):
    columns = table.drop(columns="kpi")
    for name in columns.select_dtypes("number"):
        if columns[name].nunique() > 10:
            columns[name] = pd.qcut(columns[name], 5, precision=1, duplicates="drop")
    return columns.astype(object).fillna("missing").astype(str).astype(object)


def regression_tree(table):
    x = pd.get_dummies(table.drop(columns="kpi"))
    model = DecisionTreeRegressor(max_leaf_nodes=16, min_samples_leaf=20, random_state=0)
    nodes = model.fit(x, table.kpi).decision_path(x).toarray().T.astype(bool)
    return {f"node {at}": mask for at, mask in enumerate(nodes) if at}


def subgroups(table, most=30, fit=EVERY_ROW):
    """Pysubgroup's beam search, for high and low means at once, the best first."""
    import pysubgroup as ps

    columns = in_quintiles(table)
    data = columns.assign(kpi=table.kpi)
    selectors = [ps.EqualitySelector(c, v) for c in columns for v in columns[c].unique()]
    results = []
    for sign in (1, -1):
        signed, quality = data.assign(kpi=sign * data.kpi)[fit], ps.StandardQFNumeric(0.5)
        task = ps.SubgroupDiscoveryTask(
            signed, ps.NumericTarget("kpi"), selectors, quality, result_set_size=15, depth=3
        )
        results += ps.BeamSearch(20).execute(task).results
    results.sort(key=lambda result: -result[0])
    return {str(found): found.covers(data) for _, found, _ in results[:most]}


def pizza(table, most=8, fit=EVERY_ROW):
    """wise-pizza's tree solver, which did better on the real tables than its default, the lasso."""
    from wise_pizza import explain_levels

    columns = in_quintiles(table)
    with contextlib.redirect_stdout(io.StringIO()):
        data = columns.assign(kpi=table.kpi, size=1.0)[fit]
        found = explain_levels(
            data, list(columns), "kpi", "size", max_segments=most, max_depth=3, solver="tree"
        )
    masks = {}
    for segment in found.segments:
        values = {
            c: found.cluster_names.get(v, v).split("@@") for c, v in segment["segment"].items()
        }
        name = " AND ".join(f"{c} in {v}" for c, v in values.items())
        masks[name] = np.all([columns[c].isin(v) for c, v in values.items()], axis=0)
    return masks


RIVALS = {"regression tree": regression_tree}
if find_spec("pysubgroup") and find_spec("wise_pizza"):
    RIVALS |= {"pysubgroup": subgroups, "wise-pizza": pizza}
