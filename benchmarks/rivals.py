"""Other tools, each as a function from a table to the memberships of the segments it reports.

pysubgroup and wise-pizza need categories, so they get numeric columns in quintiles.
"""

import contextlib
import io
from importlib.util import find_spec

import numpy as np
import pandas as pd
from sklearn.tree import DecisionTreeRegressor


def in_quintiles(table):
    columns = table.drop(columns="kpi")
    for name in columns.select_dtypes("number"):
        columns[name] = pd.qcut(columns[name], 5, labels=False, duplicates="drop")
    return columns.astype(object).fillna("missing").astype(str).astype(object)


def regression_tree(table):
    x = pd.get_dummies(table.drop(columns="kpi"))
    model = DecisionTreeRegressor(max_leaf_nodes=16, min_samples_leaf=20, random_state=0)
    return list(model.fit(x, table.kpi).decision_path(x).toarray().T.astype(bool))[1:]


def subgroups(table):
    """Pysubgroup's beam search, for high and low means at once."""
    import pysubgroup as ps

    columns = in_quintiles(table)
    data = columns.assign(kpi=table.kpi)
    selectors = [ps.EqualitySelector(c, v) for c in columns for v in columns[c].unique()]
    masks = []
    for sign in (1, -1):
        signed, quality = data.assign(kpi=sign * data.kpi), ps.StandardQFNumeric(0.5)
        task = ps.SubgroupDiscoveryTask(
            signed, ps.NumericTarget("kpi"), selectors, quality, result_set_size=15, depth=3
        )
        masks += [found.covers(data) for _, found, _ in ps.BeamSearch(20).execute(task).results]
    return masks


def pizza(table):
    """wise-pizza's tree solver."""
    from wise_pizza import explain_levels

    columns = in_quintiles(table)
    with contextlib.redirect_stdout(io.StringIO()):
        data = columns.assign(kpi=table.kpi, size=1.0)
        found = explain_levels(
            data, list(columns), "kpi", "size", max_segments=8, max_depth=3, solver="tree"
        )
    masks = []
    for segment in found.segments:
        values = {
            c: found.cluster_names.get(v, v).split("@@") for c, v in segment["segment"].items()
        }
        masks.append(np.all([columns[c].isin(v) for c, v in values.items()], axis=0))
    return masks


RIVALS = {"regression tree": regression_tree}
if find_spec("pysubgroup") and find_spec("wise_pizza"):
    RIVALS |= {"pysubgroup": subgroups, "wise-pizza": pizza}
