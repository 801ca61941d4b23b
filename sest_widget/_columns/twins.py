"""Two columns that mark the same rows, such as a key and its name."""

import numpy as np

from .._model.features import Column, Columns
from .._stats.units import combined
from .._utils.types import Array
from .identifiers import are_words
from .judgements import GLIMPSE_ROWS, NEARLY_ALL
from .units import value_codes


def names_of_keys(columns: Columns) -> dict[str, str]:
    """For each column of codes that another column spells out, that other column."""
    worded = {name for name, own in columns.items() if are_words(own.levels)}
    worded -= {name for name in worded if columns[name].feature.part}
    return {
        key: name
        for key in sorted(columns.keys() - worded)
        if _could_be_key(columns[key])
        for name in sorted(worded, reverse=True)
        if are_twins(columns[key], columns[name])
    }


def _could_be_key(column: Column) -> bool:
    """A measure is one only if it is numbered from the first, as a price that has a name is not."""
    feature = column.feature
    if feature.is_calendar or feature.storage.ticked:
        return False
    return not feature.is_measure or (feature.span is not None and feature.span[0] in (0, 1))


def are_twins(first: Column, second: Column) -> bool:
    """Whether each all but gives the other."""
    for rows, needed in ((slice(GLIMPSE_ROWS), NEARLY_ALL / 2), (slice(None), NEARLY_ALL)):
        a, b = (value_codes(own.take(rows)) for own in (first, second))
        if min(share_given(a, b), share_given(b, a)) < needed:
            return False
    return True


def share_given(codes: Array, by: Array) -> float:
    """Goodman and Kruskal's (1954) λ: the share of wrong guesses that knowing `by` spares."""
    pairs = combined(by, codes)
    commonest = np.zeros(by.max() + 1)
    np.maximum.at(commonest, by, np.bincount(pairs)[pairs])
    blind = np.bincount(codes).max()
    return float((commonest.sum() - blind) / (len(codes) - blind or 1))
