"""The quality measures that the paper proposes."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from msgspec.structs import replace

from .._engine import refresh_record
from .._explain.figures import Figures
from .._explain.moments import ratio
from .._model.nodes import within
from .._prepare.table import read_like
from .._read.frames import Frame
from .._summarise.memory import Members
from .._summarise.sources import open_table
from .._types import Array

if TYPE_CHECKING:
    from .tree import SegmentTree

_COLUMNS, _DRAWS, _ROWS = 3, 5, 20_000


def validate(tree: "SegmentTree", table: Any) -> pd.DataFrame:
    """See `SegmentTree.validate`."""
    built = tree._explanation.figures
    seen, members = built, tree._members
    if table is not None:
        fresh = refresh_record(replace(tree._record, measure=None), open_table(table))
        seen, members = Figures(fresh.record), fresh.members
    elif tree._record.measure:
        seen = Figures(tree._record)
    aucs = _membership_aucs(tree, seen, members)
    scores = np.array([node.score for node in tree.nodes], float)
    rows = []
    for depth, coverage in enumerate(seen.coverage()):
        level = seen.level(depth)
        rows.append(
            {
                "segments": len(level),
                "coverage": coverage,
                "silhouette": _average(scores, built.size * (built.depth == depth - 1)),
                "variance_explained": _explained(built, seen, level),
                "top_effects_auc": _average(aucs[:, 0], seen.size * (seen.depth == depth)),
                "random_columns_auc": _average(aucs[:, 1], seen.size * (seen.depth == depth)),
            }
        )
    return pd.DataFrame(rows).rename_axis("depth")


def _average(values: Array, weights: Array) -> float:
    known = ~np.isnan(values)
    return float(ratio(values[known] @ weights[known], weights[known].sum()))


def _explained(built: Figures, seen: Figures, level: list[int]) -> float:
    """The share of the squared error around the tree's overall mean that its segments remove."""
    guesses = built.mean - seen.record.layout.centre
    moments, lifts = seen.moments, np.nan_to_num(guesses[level] - guesses[0])
    saved = lifts @ (
        2 * moments[np.array(level, int)].around(guesses[0], 1) - lifts * moments.weight[level]
    )
    total = moments.spread[0] + moments.weight[0] * (moments.mean[0] - guesses[0]) ** 2
    return float(ratio(saved, total))


def _membership_aucs(tree: "SegmentTree", seen: Figures, members: object) -> Array:
    """For each node, the AUC of its top columns and of random ones. NaN without rows in memory."""
    aucs = np.full((len(tree.nodes), 2), np.nan)
    names = list(seen.stats.numbers)
    if not names or not isinstance(members, Members) or members.frame is None:
        return aucs
    rng = np.random.default_rng(tree._record.options.seed)
    rows = rng.permutation(np.flatnonzero(members.home >= 0))[:_ROWS]
    columns = read_like(
        Frame(members.frame.table.take(rows)), [seen.record.features[name] for name in names], []
    )
    values = pd.DataFrame({name: column.values for name, column in columns.items()})
    values = ((values - values.mean()) / values.std()).fillna(0)
    for at, node in enumerate(tree.nodes[1:], 1):
        inside = within(tree._record.nodes, node.path)[members.home[rows]]
        top = [name for name in node.effects.index if name in names][:_COLUMNS]
        draws = [rng.choice(len(names), len(top), replace=False) for _ in range(_DRAWS)]
        random = np.mean([_auc(values.iloc[:, draw].to_numpy(), inside) for draw in draws])
        aucs[at] = _auc(values[top].to_numpy(), inside), random
    return aucs


def _auc(values: Array, inside: Array) -> float:
    """Fit a linear discriminant on half of the rows, and rank the other half with it."""
    from scipy.stats import rankdata

    fit, test = inside[::2], inside[1::2]
    if min(fit.sum(), test.sum(), (~test).sum()) == 0:
        return np.nan
    weights = np.linalg.lstsq(values[::2], fit - fit.mean())[0]
    ranks = rankdata(values[1::2] @ weights)
    return float((ranks[test].mean() - (test.sum() + 1) / 2) / (~test).sum())
