"""The unit that every number of a column is written with, as in "45 kg" or "RM 1,200"."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .._read.dates import groups, parse_dates
from .._read.judgements import GLIMPSE_TEXTS
from .._read.numbers import matches, parse_numbers
from .judgements import MANY_VALUES, SHORTEST_SINGULAR
from .phrases import are_phrases

_NUMBER = r"[-+−\x28<>≤≥=\pZ\p{Sc}]*[.,]?\pN[\pN.,'’\pZ]*[+%)]?\pZ*"
_SUFFIX = r"[\pL\p{Sc}°℃℉′″\"㎀-㏟].*|/\pZ*\pL.*|/\d\d?\d?"  # the last as in 4.5/5
_PREFIX = r"\pL+\.?\pZ"
_WITH_UNIT = f"{_PREFIX}{_NUMBER}(?:{_SUFFIX})?|{_NUMBER}(?:{_SUFFIX})"
_CODE_LETTER = "[A-Z]"  # straight after whole numbers, as in seat 12B


class Affixes(NamedTuple):
    """A column's unit, and its texts without it."""

    prefix: str
    suffix: str
    bare: pd.Series


def shared_affixes(texts: pd.Series, wanted: bool) -> Affixes | None:
    """The unit, if all texts with a number have the same.

    Unless numbers are `wanted`, a few values are categories, such as "36 months" and "60 months".
    """
    if not matches(texts.iloc[:GLIMPSE_TEXTS], _WITH_UNIT).any():
        return None
    if (
        len(texts) > GLIMPSE_TEXTS
        and shared_affixes(texts.iloc[:GLIMPSE_TEXTS], wanted=True) is None
    ):
        return None  # which spares a column of addresses the rest
    amounts = texts[matches(texts, r".*\pN.*") & ~are_phrases(texts)]
    amounts = amounts[amounts != "0"]  # which is the same in any unit
    if len(amounts) <= (0 if wanted else MANY_VALUES) or not matches(amounts, _WITH_UNIT).all():
        return None
    first = amounts.iloc[:GLIMPSE_TEXTS]
    if np.isfinite(parse_numbers(first).values).any() or parse_dates(first):
        return None  # as in 1e5, 12 EUR and 5 Jan 2024
    parts = groups(amounts, f"^({_PREFIX})?{_NUMBER}({_SUFFIX})?$")
    prefixes, suffixes = parts[0].str.strip(), parts[1]
    prefix, suffix = prefixes.iloc[0], max(suffixes.unique(), key=len)
    is_stem = suffixes.map(lambda own: len(own) >= SHORTEST_SINGULAR and suffix.startswith(own))
    is_singular = matches(amounts, r"\D*1\D*") & is_stem
    is_shared = (prefixes == prefix) & ((suffixes == suffix) | is_singular)
    if not is_shared.all() or _are_codes(amounts, prefix, wanted):
        return None
    bare = without_affixes(texts, prefix, suffix)
    for at in amounts.index[is_singular]:
        bare[at] = texts[at].removeprefix(prefix).removesuffix(suffixes[at])
    return Affixes(prefix, suffix, bare.str.strip())


def _are_codes(amounts: pd.Series, prefix: str, wanted: bool) -> bool:
    """A leading word makes a code, such as "Store 12", unless its numbers are written as money."""
    if prefix:
        money = r"\d[.,]\d" if wanted else r"\d[.,]\d{3}"
        return not amounts.str.contains(money).any()
    return not wanted and bool(matches(amounts, rf"\d+{_CODE_LETTER}").all())


def without_affixes(texts: pd.Series, prefix: str, suffix: str) -> pd.Series:
    """Only at their ends, so that "12 mm" is no number where the unit is "m"."""
    if prefix:
        texts = texts.str.removeprefix(prefix)
    return texts.str.removesuffix(suffix) if suffix else texts
