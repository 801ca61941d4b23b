"""Columns that tell rows or people apart, and say nothing about groups."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._model.features import Column
from .._read.numbers import BLANKS
from .._utils.types import Array
from . import names
from .judgements import (
    ABBREVIATION_LETTERS,
    CLEAR_Z,
    EVEN_MIDDLE_HALF,
    GLIMPSE_LEVELS,
    GLIMPSE_ROWS,
    LONG_NUMBER,
    MANY_CODES,
    MANY_LEVELS_WEIGHT,
    MANY_VALUES,
    NEARLY_ALL,
    REPEATING_ROWS,
    SECOND_BEST_WEIGHT,
    SEGMENT_ROWS,
    SENTENCE_WORDS,
)

# An e-mail address, a phone number or a UUID, under whatever heading.
_CONTACT = re.compile(r"\S+@\S+\.\w+|[+(]?(?:\d[ ().-]{0,2}){9,}|[\da-fA-F-]{32,}")
_CATCH_ALLS = {*BLANKS, "unknown", "other"} - {"none", "nil"}  # "None" may well be an answer
_NO_ONES_NAME = re.compile(r"_|^[a-z]+$|^\d")


def is_unique(column: Column) -> bool:
    """Whether whole numbers hardly ever repeat."""
    values = column.values[~column.missing]
    low, high = column.feature.span or (0, np.inf)
    needed = max(MANY_VALUES, NEARLY_ALL * len(values))
    return high - low + 1 >= needed and len(np.unique(values)) >= needed


def why_identifier(column: Column, kpi: Array, is_asked_for: bool = False) -> str | None:
    """What kind of identifier it looks like, if any. One that was asked for may be of codes."""
    feature, present = column.feature, ~column.missing
    if feature.is_calendar or not (column.is_category or feature.whole):
        return None
    if could_be_of_people(column) and len(pd.unique(column.values)) >= MANY_VALUES:
        return "an identifier or a name of people"
    if column.is_category:
        return _text_identifier(column, is_asked_for)
    if not is_unique(column):
        return None
    values = column.values[present]
    if np.median(np.diff(np.sort(values))) == 1:
        return "a row number"
    is_serial = values.min() >= LONG_NUMBER and is_spread_like_serials(values, kpi[present])
    return "an identifier" if is_serial or names.names_a_code(feature.name) else None


def could_be_of_people(column: Column) -> bool:
    """By its name. If that is just "name", its values must be written as people's are."""
    name = column.feature.name
    if names.words(name) != ["name"] or not column.levels:
        return names.names_a_person(name)
    return (
        np.mean([bool(_NO_ONES_NAME.search(level)) for level in _seen(column.levels)]).item() <= 0.5
    )


def fills_range_evenly(values: Array) -> bool:
    """Of distinct numbers. Measurements bunch or trail off, and serials do not."""
    return bool(np.ptp(np.quantile(values, [0.25, 0.75])) > EVEN_MIDDLE_HALF * np.ptp(values))


def is_spread_like_serials(values: Array, kpi: Array) -> bool:
    """Of unique whole numbers. An amount may be even too, but it may bear on the KPI."""
    if not fills_range_evenly(values):
        return False
    seen = np.argsort(values)[:: len(values) // GLIMPSE_ROWS + 1]
    ranks = pd.DataFrame({"x": values[seen], "y": kpi[seen]}).rank()
    bears_on_kpi = abs(ranks.corr().to_numpy()[0, 1]) > CLEAR_Z / len(ranks) ** 0.5
    return not bears_on_kpi


def _text_identifier(column: Column, is_asked_for: bool) -> str | None:
    levels = column.levels
    if len(levels) < MANY_VALUES:
        return None
    if np.mean([bool(_CONTACT.fullmatch(level)) for level in _seen(levels)]) > 0.5:
        return "long identifiers, or contact details"
    # Of a row's own value, so that best sellers among many rare products still make segments.
    sizes = np.bincount(column.values[~column.missing])
    typical_size = sizes @ sizes / sizes.sum()
    if typical_size < REPEATING_ROWS:
        return "an identifier, as nearly every row has its own"
    is_many_codes = len(levels) > MANY_CODES and are_codes(levels) and not is_asked_for
    return (
        "an identifier of a few rows each"
        if is_many_codes and typical_size < SEGMENT_ROWS
        else None
    )


def is_prose(column: Column) -> bool:
    """Whether it holds many sentences. A title has capitals, and is at most twice as long."""
    if len(column.levels) < MANY_VALUES:
        return False
    texts = [level.split() for level in _seen(column.levels)]
    is_running = np.mean([word.islower() for words in texts for word in words]) > 0.5
    return bool(
        np.mean(list(map(len, texts))) > (SENTENCE_WORDS if is_running else 2 * SENTENCE_WORDS)
    )


def are_codes(levels: Sequence[str]) -> bool:
    """Whether most are single words with a digit, such as C0042, as opposed to names."""
    return bool(levels) and np.mean([_is_code(level) for level in _seen(levels)]).item() > 0.5


def are_words(levels: Sequence[str]) -> bool:
    """Whether they can be read as they are, which neither codes nor abbreviations can."""
    seen = _seen(levels)
    are_short_capitals = (
        "".join(seen).isupper() and np.mean(list(map(len, seen))) <= ABBREVIATION_LETTERS
    )
    return bool(seen) and not (are_codes(levels) or are_short_capitals)


def _is_code(level: str) -> bool:
    return " " not in level and any(map(str.isdigit, level))


def _seen(levels: Sequence[str]) -> Sequence[str]:
    return levels[:: len(levels) // GLIMPSE_LEVELS + 1]


def is_catch_all(level: str) -> bool:
    """Whether a value says nothing of who or what a row is, as "Other" and "??" do."""
    return level.casefold() in _CATCH_ALLS or not level.strip("?")


def legibility(column: Column) -> float:
    """What its score counts for. Of columns that mark the same rows, the one in words wins."""
    if not column.levels:
        return (
            1.0 if column.feature.is_measure or column.feature.is_calendar else SECOND_BEST_WEIGHT
        )
    if not are_words(column.levels):
        return SECOND_BEST_WEIGHT
    return 1.0 if len(column.levels) <= MANY_CODES else MANY_LEVELS_WEIGHT
