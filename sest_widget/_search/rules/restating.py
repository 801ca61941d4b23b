"""Keeping a tree's words true of rows that they were not taken from.

A label may say less than its rule: "addon: gold" leaves out that only one plan had it, and "region:
West" that any new region goes there too. Words that other rows still bear out stay as they are.
"""

import math
from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from ..._columns.orders import natural_order
from ..._columns.table import Table
from ..._model.conditions import Condition, Filter, just_under
from ..._model.features import Column, Feature
from ..._model.nodes import Node, at_or_below, children_of
from ..._model.selections import Selection
from ..._model.splits import RuleSplit
from ..._utils.types import Array
from .describing import PlacedRows, worded
from .simplifying import as_possible, as_seen


def restated(nodes: Sequence[Node], rows: PlacedRows) -> list[Node]:
    """The nodes, with each label and title that is not true of these rows worded afresh."""
    result, members = list(nodes), rows.members(nodes)
    for at, children in enumerate(children_of(nodes)):
        for child in children:
            old = nodes[child]
            new = worded(old, nodes[at], rows, members[child], members[at])
            if isinstance(nodes[at].split, RuleSplit):
                if _says_the_same(old.traits, new.traits, rows, among=members[at]):
                    new = replace(new, traits=old.traits)
                else:  # and so is any label that format 1 saved
                    new = replace(new, label=None)
                if _says_the_same(old.conditions, new.conditions, rows, among=members[0]):
                    new = replace(new, conditions=old.conditions)
            result[child] = new
    return result


def restated_insight(insight: Selection, rows: PlacedRows) -> Selection:
    """The same for an insight. One that only counts its members has no words to be false."""
    if insight.roster:
        return insight
    everyone = np.ones(len(rows.deepest), bool)
    if rows.is_complete:
        true = as_seen(insight.rule, rows.columns, everyone)
    else:
        true = as_possible(insight.rule, rows.columns, rows.unlisted)
    holds = _says_the_same(insight.traits, true, rows, everyone)
    return insight if holds else replace(insight, traits=true)


def _says_the_same(old: Filter, true: Filter, rows: PlacedRows, among: Array) -> bool:
    """Whether the `old` words pick the rows that the `true` ones do, `among` some of them.

    A sample cannot show that, so there both must take the same of all possible values.
    """
    if not rows.is_complete:
        return _unordered(as_possible(old, rows.columns, rows.unlisted)) == _unordered(true)
    if not old.conditions:  # format 1 has no words for a title, and uses its rule
        return True
    picked = [words.each(_testable).mask(rows.columns, len(among)) for words in (old, true)]
    return np.array_equal(picked[0][among], picked[1][among])


def _unordered(words: Filter) -> Filter:
    return words.each(lambda c: replace(c, levels=c.levels and tuple(sorted(c.levels))))


def _testable(condition: Condition) -> Condition:
    """In words, equal bounds mean "equals". This is the range that holds just that value."""
    if condition.low is None or condition.low != condition.high:
        return condition
    return replace(condition, low=just_under(condition.low))


def restated_feature(
    column: Column, was: Feature | None, nodes: Sequence[Node], is_sample: bool
) -> Feature:
    """A column's feature, with the traits that the labels were worded for, where they still hold.

    "60 or more" needs no value between 59 and 60, "yes" none but 0 and 1, and "Jan to Apr" no new
    month between them.
    """
    new = column.feature
    if was is None:
        return new
    whole = was.whole and (new.whole or not (is_sample or _falls_between_bands(column, nodes)))
    is_no_longer_a_flag = was.is_flag and not (new.is_within_0_and_1 or column.missing.all())
    span = was.span if whole and not is_no_longer_a_flag else None
    order = was.order
    if order and (unplaced := {*column.levels} - {*order}):
        merged = natural_order(sorted({*order, *unplaced}), None) or new.order
        order = merged if unplaced.intersection(merged) else order
    return replace(new, whole=whole, span=span, order=order, is_yes_no=was.is_yes_no)


def _falls_between_bands(column: Column, nodes: Sequence[Node]) -> bool:
    """Whether any value lies between the two whole numbers around one of a column's thresholds."""
    conditions = [c for node in nodes for c in (*node.rule.conditions, *node.traits.conditions)]
    ends = [end for c in conditions if c.feature == column.feature.name for end in (c.low, c.high)]
    fractions = column.values[column.values % 1 > 0]
    return bool(np.isin(np.floor(fractions), [math.floor(x) for x in ends if x is not None]).any())


def with_true_ranks(nodes: Sequence[Node], table: Table | None) -> list[Node]:
    """The nodes, less each rank that the table's KPI does not bear out, or all without a table.

    "High" must be above the parent, "low" below it, and "middle" between two siblings.
    """
    if table is None or table.measured.kpi.is_holistic:  # of which a mean says nothing
        return [node if node.rank == "other" else replace(node, rank=None) for node in nodes]
    measured, deepest = table.measured, table.route(nodes)
    copies = measured.count if table.factor is None else measured.count * table.factor
    totals = np.bincount(deepest, measured.numerator * copies, len(nodes))
    weights = np.bincount(deepest, measured.denominator * copies, len(nodes))
    inside = np.array([at_or_below(nodes, node.path) for node in nodes])
    means = inside @ totals / np.where(inside @ weights, inside @ weights, np.nan)
    result = list(nodes)
    for parent, children in enumerate(children_of(nodes)):
        for child in children:
            mean, siblings = means[child], means[children]
            holds = {
                "high": mean > means[parent],
                "low": mean < means[parent],
                "middle": (siblings < mean).any() and (siblings > mean).any(),
                "other": True,
            }
            rank = nodes[child].rank
            if rank and not holds[rank] and not np.isnan(mean):  # of no rows, nothing is false
                result[child] = replace(nodes[child], rank=None)
    return result
