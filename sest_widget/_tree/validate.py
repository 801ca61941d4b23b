"""The quality measures that the paper proposes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._aggregate.memory.source import MemoryMembers
from .._aggregate.opening import open_table
from .._columns.table import read_like
from .._engine.fitted_tree import FittedTree
from .._engine.refreshing import refreshed
from .._model.nodes import at_or_below
from .._model.record import Record
from .._questions.catalogue import MEAN
from .._read.frames import Frame
from .._stats.moments import Moments, ratio
from .._utils.types import Array
from .segment import Segment

_COLUMNS, _DRAWS, _ROWS = 3, 5, 20_000


def validate(fitted: FittedTree, nodes: Sequence[Segment], table: Any) -> pd.DataFrame:
    """See `SegmentTree.validate`."""
    seen = fitted
    if table is not None:  # it has no sides, whatever the tree's own table had
        seen = refreshed(
            fitted.record.defined(question=MEAN.name, selections=[]),
            open_table(table, [fitted.definition.kpi.spec.text]),
        )
    shape, sizes = fitted.explanation.shape, seen.explanation.figures.size
    top_aucs, random_aucs = _membership_aucs(nodes, seen.record, seen.members).T
    scores = np.array([node.score for node in nodes], float)
    means, moments = fitted.explanation.figures.mean, _moments(seen.record)
    rows = []
    for depth, coverage in enumerate(seen.explanation.coverage()):
        at_depth = shape.at_depth(depth)
        here, above = (
            np.flatnonzero(shape.is_node & (shape.depth == d)) for d in (depth, depth - 1)
        )
        rows.append(
            {
                "segments": len(at_depth),
                "coverage": coverage,
                "silhouette": _average(scores[above], fitted.explanation.figures.size[above]),
                "variance_explained": _explained(means, moments, at_depth),
                "top_effects_auc": _average(top_aucs[here], sizes[here]),
                "random_columns_auc": _average(random_aucs[here], sizes[here]),
            }
        )
    return pd.DataFrame(rows).rename_axis("depth")


def _moments(record: Record) -> Moments:
    """Of each node's rows, on all sides."""
    stats = record.sums.stats.rolled_up(record.definition.nodes)
    return Moments(stats.kpi, record.sums.layout.centre).added(axis=1)


def _average(values: Array, weights: Array) -> float:
    known = ~np.isnan(values)
    return float(ratio(values[known] @ weights[known], weights[known].sum()))


def _explained(means: Array, seen: Moments, at_depth: list[int]) -> float:
    """The share of the squared error around the tree's overall mean that its `means` remove.

    Guessing `lift` more for rows of weight w, whose errors add up to E, saves 2·lift·E − lift²·w.
    """
    overall, segments, whole = means[0] - seen.centre, seen[np.array(at_depth, int)], seen[0]
    lifts = np.nan_to_num(means[at_depth] - means[0])
    saved = lifts @ (2 * segments.around(overall, 1) - lifts * segments.weight)
    return float(ratio(saved, whole.sum_of_squares + whole.weight * (whole.offset - overall) ** 2))


def _membership_aucs(nodes: Sequence[Segment], seen: Record, members: object) -> Array:
    """For each node, the AUC of its top columns and of random ones. NaN without rows in memory."""
    aucs = np.full((len(nodes), 2), np.nan)
    names, definition = list(seen.sums.stats.numbers), seen.definition
    if not names or not isinstance(members, MemoryMembers) or members.frame is None:
        return aucs
    rng = np.random.default_rng(definition.options.seed)
    rows = rng.permutation(np.flatnonzero(members.home >= 0))[:_ROWS]
    columns = read_like(
        Frame(members.frame.table.take(rows)), [definition.features[name] for name in names], []
    )
    values = pd.DataFrame({name: column.values for name, column in columns.items()})
    values = ((values - values.mean()) / values.std()).fillna(0)
    for at, node in enumerate(nodes[1:], 1):
        inside = at_or_below(definition.nodes, node.path)[members.home[rows]]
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
