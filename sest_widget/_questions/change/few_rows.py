"""The few extreme rows that make much of a change. That is accounting, and needs no test."""

import numpy as np
from msgspec.structs import replace

from ..._columns.table import Table
from ..._model.conditions import Condition, Filter
from ..._model.features import Feature
from ..._model.selections import Selection, insight
from ..._search.thresholds import roundest_held
from ..._utils.types import Array
from .contributions import Contributions

FEW = 5  # rows, which a person would look through one by one
AMONG = 30  # rows at least: in a shorter list, none is exceptional
APART = 1.5  # times as far from the median as any other row
SPREAD = 2 / 3  # of all squared residuals, so that they outweigh the other rows twice over
MUCH = 0.5  # of the change, by which leaving them out must alter it


def few_rows(table: Table, contributions: Contributions) -> Selection | None:
    """The most of them that stand apart, by a rule on the KPI's own column."""
    measured, count = table.measured, table.measured.count
    if table.is_sample or measured.kpi.positive is not None or len(table) < AMONG:
        return None
    values = (
        measured.numerator if measured.weights is None else measured.numerator / measured.weights
    )
    median = float(np.median(values))
    distances = np.abs(values - median)
    furthest = np.argpartition(-distances, range(FEW + 1))[: FEW + 1]
    squares = (
        count * (measured.numerator - contributions.means[table.side] * measured.denominator) ** 2
    )
    for number in range(FEW, 0, -1):
        last, following = distances[furthest[number - 1 : number + 1]]
        inside = distances >= last
        if last <= APART * following or count @ inside > FEW:
            continue
        moved_by = contributions.change - contributions.change_without(inside)
        if squares @ inside > SPREAD * squares.sum() and abs(moved_by) > MUCH * abs(
            contributions.change
        ):
            rule = Filter((_beyond(measured.kpi.value, values[inside], values[~inside]),))
            found = insight(rule, int(np.sign(moved_by)))
            return replace(found, other_features=(measured.kpi.value,), is_few_rows=True)
    return None


def _beyond(feature: Feature, extremes: Array, others: Array) -> Condition:
    """With the roundest thresholds that part them. Being near the others, those give none away."""
    least, most = others.min(keepdims=True), others.max(keepdims=True)
    low = high = None
    if (below := extremes[extremes < least]).size:
        low = float(roundest_held(feature, (below.max() + least) / 2, least)[0][0])
    if (above := extremes[extremes > most]).size:
        high = float(roundest_held(feature, most, (most + above.min()) / 2)[0][0])
    return ~Condition(feature.name, low, high, missing=True)
