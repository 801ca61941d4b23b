"""Categories that have an order: declared, or plain from their names."""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from .._model.features import SPACES, level_name
from .judgements import MOST_ORDERED_LEVELS

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
# Steps of a scale are parted by commas, and other words for a step by bars.
_SCALES = (
    "strongly disagree, disagree, somewhat disagree|slightly disagree,"
    " neutral|neither agree nor disagree|undecided, somewhat agree|slightly agree, agree,"
    " strongly agree",
    "very dissatisfied, dissatisfied, somewhat dissatisfied,"
    " neutral|neither satisfied nor dissatisfied, somewhat satisfied, satisfied, very satisfied",
    "very unlikely, unlikely, somewhat unlikely, neutral, somewhat likely, likely, very likely",
    "never, rarely|seldom, sometimes|occasionally, often|frequently, very often|usually, always",
    "none, very low, low, medium|moderate|mid|normal, high, very high, critical|urgent",
    "very poor|very bad, poor|bad, fair|average, good, very good, excellent",
    "xs|extra small, s|small, m|medium, l|large, xl|extra large, xxl",
)
_NUMBER = r"[$€£]?\s*(\d[\d,]*(?:\.\d+)?)\s*([km]\b)?\s*%?"
_BELOW = r"(?:<=?|≤|under|below|less than|fewer than|up to)"
_ABOVE = r"(?:>=?|≥|over|above|more than)"
_UNIT = r"(?:\s*[a-z]+)?"
_OR = rf"{_UNIT} (?:or|and) "
_BANDS = {  # each with where it lies beside its number
    rf"{_BELOW}\s*{_NUMBER}{_UNIT}|{_NUMBER}{_OR}(?:less|fewer|under|younger)": -1,
    rf"[\[(]?{_NUMBER}\s*(?:-|–|to|, )\s*[$€£]?[\d,.]+\s*[km%]?[\])]?{_UNIT}": 0.5,
    rf"{_NUMBER}{_UNIT}": 0,
    rf"{_ABOVE}\s*{_NUMBER}{_UNIT}|{_NUMBER}(?:\s*\+{_UNIT}|{_OR}(?:more|over|older))": 1,
}
_TIME_UNITS = "minute|hour|day|week|month|year"  # bands in several of them are not compared


def natural_order(levels: Sequence[str], dtype: object) -> tuple[str, ...]:
    """The levels in order, if they have one. One level, such as "unknown", may be left out."""
    if isinstance(dtype, pd.CategoricalDtype) and dtype.ordered:
        declared = dict.fromkeys(level_name(level).strip(SPACES) for level in dtype.categories)
        return tuple(filter(set(levels).__contains__, declared))
    if not 2 < len(levels) <= MOST_ORDERED_LEVELS:
        return ()
    words = [level.casefold() for level in levels]
    readings = [_in_calendar(words, names) for names in (_MONTHS, _WEEKDAYS)]
    readings += [_on_scale(words, scale) for scale in _SCALES] + [_as_bands(words)]
    for places in readings:
        placed = {place: x for place, x in zip(places, levels, strict=True) if place is not None}
        are_distinct = len(placed) == len(levels) - places.count(None)
        if are_distinct and len(placed) >= max(len(levels) - 1, 3):
            return tuple(placed[place] for place in sorted(placed))
    return ()


def _in_calendar(words: list[str], names: str) -> list[Any]:
    def place(word: str) -> int | None:
        fitting = (at for at, name in enumerate(names.split()) if name.startswith(word.rstrip(".")))
        return next(fitting, None) if len(word) > 2 else None

    return list(map(place, words))


def _on_scale(words: list[str], scale: str) -> list[Any]:
    steps = {name: at for at, step in enumerate(scale.split(", ")) for name in step.split("|")}
    return list(map(steps.get, words))


def _as_bands(words: list[str]) -> list[Any]:
    """Places for "under 18", "18-24" and "65+". Bare numbers alone are codes, and have none."""

    def place(word: str) -> tuple[float, float] | None:
        for pattern, beside in _BANDS.items():
            if match := re.fullmatch(pattern, word):
                digits, *scale = filter(None, match.groups())
                factor = {"k": 1e3, "m": 1e6}.get("".join(scale), 1)
                return float(digits.replace(",", "")) * factor, beside
        return None

    places = list(map(place, words))
    units = set(re.findall(_TIME_UNITS, " ".join(words)))
    banded = any(beside for _, beside in filter(None, places)) and len(units) < 2
    return places if banded else [None] * len(words)
