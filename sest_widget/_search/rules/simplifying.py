"""Conditions as some rows bear them out: "region: West" for "region: not East, North or South".

These are what labels and titles say. The rules themselves, which place new rows, never change.
"""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd
from msgspec.structs import replace

from ..._model.conditions import Condition, Filter, merge
from ..._model.features import Column, Columns
from ..._utils.types import Array


def narrowed(step: Filter, above: Filter) -> Filter:
    """A step with the bounds that were set higher up, which still hold and show its true ranges."""
    return step.each(lambda condition: merge([condition, *above.all_of])[0])


def without_implied(rule: Filter, columns: Columns, members: Array) -> Filter:
    """A rule less the columns that its others imply, as a town implies its region."""
    if rule.none_of:
        return rule
    for name in rule.features:
        if np.array_equal(rule.without(name).mask(columns, len(members)), members):
            rule = rule.without(name)
    return rule


def as_seen(rule: Filter, columns: Columns, among: Array) -> Filter:
    """A filter in the fewest words that are true of the rows that pass it, `among` all."""

    def seen(conditions: tuple[Condition, ...]) -> tuple[Condition, ...]:
        passing = Filter((*rule.all_of, *conditions)).mask(columns, len(among)) & among
        rows = np.flatnonzero(passing)
        return tuple(_fitted(c, columns[c.feature].take(rows)) for c in conditions)

    return Filter(seen(rule.all_of), tuple(map(seen, rule.none_of)))


def as_possible(rule: Filter, columns: Columns, unlisted: Collection[str]) -> Filter:
    """A filter without a word on missing values or levels that its columns do not have at all.

    It is all that can be said from a sample, which may lack the rows that prove more to be false.
    The `unlisted` categories may have levels that it has not seen, so their lists stay.
    """

    def possible(condition: Condition) -> Condition:
        column = columns[condition.feature]
        condition = replace(condition, missing=condition.missing and column.feature.gaps)
        if condition.levels is None or condition.feature in unlisted:
            return condition
        codes = np.arange(-1 if condition.missing else 0, len(column.levels))
        each_level = Column(column.feature, codes, column.levels)
        return _fitted(condition, each_level.take(condition.mask({condition.feature: each_level})))

    return rule.each(possible)


def in_words(rule: Filter, columns: Columns, is_complete: bool) -> Filter:
    """An insight's rule, as all rows of some columns bear it out, or as a sample of them can."""
    if not is_complete:
        return as_possible(rule, columns, unlisted=rule.features)
    return as_seen(rule, columns, np.ones(len(columns[rule.features[0]].values), bool))


def _fitted(condition: Condition, passing: Column) -> Condition:
    """A condition, worded for the values that pass it."""
    name, values = condition.feature, passing.values[~passing.missing]
    missing = bool(passing.missing.any())
    if not len(values):
        return Condition(name, negate=True, missing=True) if missing else condition
    if condition.takes_any_value and len(pd.unique(values)) > 1:  # "filled in" says it best
        return replace(condition, missing=missing)
    if condition.levels is None:
        only = float(values[0])
        if values.min() == values.max() == passing.feature.held(float(f"{only:.6g}")):
            return Condition(name, only, only, missing=missing)  # equal bounds mean "equals"
        return replace(condition, missing=missing)
    present = tuple(passing.levels[code] for code in np.unique(values))
    if passing.feature.order:
        present = _as_runs(present, condition, passing.feature.order)
    elif condition.negate and len(present) > len(condition.levels) + 1:
        # A list of what is there reads better than "not", even if it is one longer.
        return replace(condition, missing=missing)
    return Condition(name, levels=present, missing=missing)


def _as_runs(present: Sequence[str], condition: Condition, order: Sequence[str]) -> tuple[str, ...]:
    """Ordered levels, with those between them that pass but have no rows, so runs stay whole."""
    passing = [level for level in order if condition.takes(level)]
    places = [at for at, level in enumerate(passing) if level in present]
    run = passing[places[0] : places[-1] + 1] if places else []
    return tuple(dict.fromkeys([*run, *present]))


def typical(column: Column) -> Condition:
    """The middle half of a number's values, both ends included, or the commonest level."""
    name, values = column.feature.name, column.values[~column.missing]
    if 2 * len(values) <= len(column.values):
        return Condition(name, negate=True, missing=True)
    if column.is_category:
        return Condition(name, levels=(column.levels[np.bincount(values).argmax()],))
    low, high = np.quantile(values, [0.25, 0.75], method="nearest").tolist()
    return Condition(name, low, high)
