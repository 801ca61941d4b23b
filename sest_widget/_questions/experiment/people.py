"""Which columns could name the people in an experiment, going by their values."""

import numpy as np
import pandas as pd

from ..._columns import names
from ..._columns.identifiers import is_spread_like_serials, why_identifier
from ..._columns.sides import is_shared
from ..._columns.table import Table
from ..._model.features import Column
from ..._stats.units import Units
from ..._utils.types import Array
from .balance import in_both_arms

FEWEST_PEOPLE = 20  # values, under which a column more likely describes the arms
_NEARLY_UNIQUE = 0.75  # values to a row, as when a third of people are listed twice
_DENSE = 1.05  # numbers in a range for each that is used, up to which they are serials
_COINCIDENCES = 5  # the factor by which repeats must differ from chance, and the fewest in excess
_SEEN_LEVELS = 500


def could_name_people(column: Column, units: Units, table: Table) -> bool:
    """Whether its values keep to one arm as only what was drawn does, or it is an identifier."""
    feature = column.feature
    if feature.is_calendar or (feature.kind == "number" and not feature.whole):
        return False
    if any(" " in level for level in column.levels[:_SEEN_LEVELS]):  # names have namesakes
        return False
    if feature.name in table.others and names.names_a_person(feature.name):
        return "name" not in "".join(names.words(feature.name)[-1:])
    if units.number < FEWEST_PEOPLE or not (column.is_category or is_shared(column, table.side)):
        return False
    return _is_nearly_unique(column, table) or _was_drawn_whole(units, table)


def _was_drawn_whole(units: Units, table: Table) -> bool:
    """If rows were drawn singly, a value of n rows would be in both arms with 1 − pⁿ − (1 − p)ⁿ."""
    count = table.measured.count
    sizes, share = units.totals(count)[units.present], np.average(table.side, weights=count)
    expected = (1 - share**sizes - (1 - share) ** sizes).sum()
    both = np.count_nonzero(in_both_arms(units, table.side))
    return bool(expected >= FEWEST_PEOPLE and both < expected / 2)


def _is_nearly_unique(column: Column, table: Table) -> bool:
    """Whether it is an identifier, but for some values that are listed again."""
    present = np.flatnonzero(~column.missing)
    is_again = pd.Series(column.values[present]).duplicated().to_numpy()
    first = present[~is_again]
    if len(first) < max(_NEARLY_UNIQUE * len(present), FEWEST_PEOPLE):
        return False
    values, kpi = column.values[first], table.measured.ratios[first]
    is_identifier = why_identifier(column.take(first), kpi) is not None
    if column.is_category or not is_again.any():
        return is_identifier
    if is_identifier and np.ptp(values) < _DENSE * len(values):
        return True
    repeated = np.unique(column.values[present[is_again]])
    steps = np.diff(np.sort(values))
    steps //= np.gcd.reduce(steps.astype(np.int64))
    # Whatever their distribution, amounts coincide at least half as often as they are neighbours.
    # Numbers that repeat far less were handed out.
    if np.count_nonzero(steps == 1) / 2 >= max(_COINCIDENCES * len(repeated), FEWEST_PEOPLE):
        return True
    # Among R possible amounts, n of them repeat about n² / 2R times.
    coincidences = len(values) / (2 * np.median(steps))
    if len(repeated) < _COINCIDENCES * max(coincidences, 1):
        return False
    return is_identifier or (is_spread_like_serials(values, kpi) and not _are_round(repeated))


def _are_round(values: Array) -> bool:
    """Whether most end in the same digit, as the amounts do that people favour."""
    return bool(pd.Series(values % 10).value_counts().max() > len(values) / 2)
