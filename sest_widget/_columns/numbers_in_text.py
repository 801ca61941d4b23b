"""Numbers and durations that a table holds as text.

The first reading leaves a recipe in the feature. Later ones follow it, as generated code does.
"""

import re

import numpy as np
import pandas as pd
from msgspec.structs import replace

from .._model.features import SECONDS, STRAY_SHARE, Feature, Storage
from .._model.spellings import DURATION, NUMBER, misgrouped, number_swaps
from .._read.judgements import GLIMPSE_TEXTS
from .._read.numbers import (
    WIDE,
    could_be_numbers,
    is_blank,
    looks_like_codes,
    matches,
    parse_numbers,
)
from .._utils.formatting import counted, some
from .._utils.notes import Caution, Note
from .._utils.types import Array
from .affixes import shared_affixes, without_affixes
from .judgements import (
    CODE_DIGITS,
    LATEST_DURATION_HOUR,
    MANY_VALUES,
    MOST_PHRASES,
    STRAYS_IN_NEW_ROWS,
)
from .names import names_a_duration
from .phrases import are_phrases, repeated_phrases, stray_notes

_BOUND = r"^[<>≤≥]=? ?|\+$"
_CAPITALS = "[A-Z]{1,4}"  # among whole numbers, a code like them, as the size XL is beside 42


def duration_unit(seconds: Array) -> str:
    """The longest unit of which a typical value is at least two."""
    typical = pd.Series(np.abs(seconds)).median()
    return next((unit for unit, length in SECONDS.items() if typical >= 2 * length), "seconds")


def text_amounts(
    feature: Feature,
    codes: Array,
    texts: pd.Series,
    notes: list[str],
    like: Feature | None,
    wanted: bool,
) -> tuple[Feature, Array] | None:
    """The feature with its recipe, and the number of each distinct text, if they are numbers.

    Parameters
    ----------
    codes : array of shape (rows,)
        Each row's position among the distinct `texts`, or -1.
    like
        How an earlier table's column was read.
    wanted
        Whether numbers were asked for, which gives the texts the benefit of the doubt.
    """
    rows, name = np.bincount(codes[codes >= 0], minlength=len(texts)), feature.name
    if like and like.storage.type in ("text", "mixed"):
        old = like.storage
        feature = feature.stored(
            decimal=old.decimal, swaps=old.swaps, specials=old.specials, clock=old.clock
        )
        feature = feature.stored(prefix=old.prefix, suffix=old.suffix)
        values = _seconds(texts) / SECONDS[like.unit] if old.clock else _follow(texts, old)[1]
        notes += unread_note(name, texts, rows, np.isnan(values))
        return feature, values
    said: list[str] = []
    found = _durations(feature, texts, rows, wanted) or _numbers(feature, texts, rows, wanted, said)
    if found is None:
        return None
    feature, values = found
    unread = np.isnan(values)
    if unread.all() or (not (wanted or like) and _are_lettered(texts, unread)):
        return None
    strays = _strays(name, texts, rows, unread, wanted, is_new=like is not None)
    if strays is None:
        return None
    note = f"{name!r} holds numbers as text, which were converted"
    if feature.storage.clock:
        note = f"{name!r} holds durations as text, which were read in {feature.unit}"
    notes.append(". ".join([note, *said]) + ".")
    notes += unread_note(name, texts, rows, unread) if like else strays
    return found


def _strays(
    name: str, texts: pd.Series, rows: Array, unread: Array, wanted: bool, is_new: bool
) -> list[Note] | None:
    """The notes on the texts that are no numbers, or None if they show a scale or codes."""
    is_phrase = unread & are_phrases(texts)
    share, most = STRAYS_IN_NEW_ROWS if is_new else STRAY_SHARE, MOST_PHRASES
    if np.count_nonzero(~unread) <= MANY_VALUES:
        # One phrase may stand for no answer, but two may be the ends of the scale.
        share, most = (share, 1) if wanted else (0, 0)
    if not wanted and matches(texts[~unread], r"\d+").all():
        is_phrase &= ~matches(texts, _CAPITALS)
    phrases = repeated_phrases(texts, rows, is_phrase, most)
    return stray_notes(name, texts, rows, unread, phrases, share)


def _are_lettered(texts: pd.Series, unread: Array) -> bool:
    """Whether the strays are as long a run of digits, with a letter: then all of them are codes."""
    digits = int(texts[~unread].str.len().median())
    code = rf"[A-Za-z]{{1,3}}-?\d{{{digits}}}"
    if digits >= CODE_DIGITS:
        code += rf"|\d{{{digits}}}-?[A-Za-z]{{1,2}}"
    return bool(matches(texts[~unread], r"\d+").all() and matches(texts[unread], code).any())


def unread_note(name: str, texts: pd.Series, rows: Array, unread: Array) -> list[Caution]:
    """For new rows: which of their values the tree's reading leaves missing."""
    unread = unread & ~is_blank(texts)
    if not unread.any():
        return []
    count, values = counted(int(rows[unread].sum()), "value"), some(texts[unread], 3)
    return [Caution(f"In {name!r}, {count} ({values}) could not be read, and went as missing.")]


def _seconds(texts: pd.Series) -> Array:
    parts = texts.str.extract(f"^{DURATION}$").astype("Float64").to_numpy(float, na_value=np.nan)
    hours, minutes, seconds = parts.T
    return np.asarray(hours * 3600 + minutes * 60 + seconds)


def _durations(
    feature: Feature, texts: pd.Series, rows: Array, wanted: bool
) -> tuple[Feature, Array] | None:
    if not matches(texts.iloc[:GLIMPSE_TEXTS], DURATION).any():
        return None
    seconds = _seconds(texts)
    is_clock = LATEST_DURATION_HOUR <= np.nanmax(seconds) / 3600 < 24
    if is_clock and not (wanted or names_a_duration(feature.name)):
        return None
    unit = feature.unit or duration_unit(np.repeat(seconds, rows))
    return replace(feature.stored(clock=True), unit=unit), seconds / SECONDS.get(unit, 1)


def _numbers(
    feature: Feature, texts: pd.Series, rows: Array, wanted: bool, said: list[str]
) -> tuple[Feature, Array] | None:
    bare = texts
    if affixes := shared_affixes(texts, wanted):
        prefix, suffix, bare = affixes
        feature = feature.stored(prefix=prefix, suffix=suffix)
        said.append(f"Their unit is {f'{prefix} {suffix}'.strip()!r}")
    if not could_be_numbers(bare) or (not wanted and looks_like_codes(bare)):
        return None
    prefer = "," if feature.storage.written == "," else "."
    # The digits of a phrase would be taken for a number in another unit.
    cells = bare.mask(are_phrases(texts) & matches(texts, r".*\d.*"), "")
    numbers = parse_numbers(cells, prefer)
    plain, bounds = ~np.isnan(numbers.values), bare.str.contains(_BOUND).to_numpy(bool)
    # A few values that are mostly bounds are bands.
    are_amounts = plain.sum() > MANY_VALUES or (wanted and rows[plain].sum() > rows[bounds].sum())
    if bounds.any() and are_amounts:
        numbers = parse_numbers(cells.str.replace(_BOUND, "", regex=True), prefer)
        bounds = bounds & ~np.isnan(numbers.values)
        if bounds.any():
            count = counted(int(rows[bounds].sum()), "value")
            said.append(f"The bound itself was taken for {count} ({some(texts[bounds], 3)})")
    if numbers.ambiguous:
        said.append(
            f"{numbers.decimal!r} was taken as the decimal mark; convert it yourself if not"
        )
    feature = replace(feature, unit="%" if numbers.percent else feature.unit)
    storage = _recipe(feature.storage, texts, numbers.values, numbers.decimal)
    return replace(feature, storage=storage), numbers.values


def _recipe(storage: Storage, texts: pd.Series, values: Array, decimal: str) -> Storage:
    """With plain replacements that reach the same numbers, and the texts that they leave."""
    read = "".join(without_affixes(texts[np.isfinite(values)], storage.prefix, storage.suffix))
    marks = set(re.sub(r"[-+0-9]|(?<=[0-9])[eE](?=[-+0-9])", "", read))
    if storage.suffix:  # the letters of "1 day" would also be taken out of "2 yd"
        marks = {mark for mark in marks if not (mark.isalpha() and mark in storage.suffix)}
    becomes = {"(": "-", "−": "-", "–": "-", "%": "e-2", decimal: "."}
    becomes |= {wide: becomes.get(narrow, narrow.strip(".,")) for wide, narrow in WIDE.items()}
    swaps = tuple(
        (mark, becomes.get(mark, "")) for mark in sorted(marks) if mark != becomes.get(mark)
    )
    storage = replace(storage, decimal=decimal, swaps=swaps)
    swapped, reached = _follow(texts, storage)
    wrong = ~np.isclose(reached, values, rtol=1e-12, atol=0, equal_nan=True)
    specials = {
        text: repr(float(value)) if np.isfinite(value) else None
        for text, value in zip(swapped[wrong], values[wrong], strict=True)
    }
    return replace(storage, specials=tuple(specials.items()))


def _follow(texts: pd.Series, storage: Storage) -> tuple[pd.Series, Array]:
    """The texts after a recipe's swaps, and their numbers."""
    removals, group, replacements = number_swaps(storage)
    texts = without_affixes(texts, storage.prefix, storage.suffix)
    for old, new in removals:
        texts = texts.str.replace(old, new, regex=False)
    sound = ~texts.str.contains(misgrouped(group)).to_numpy(bool)
    for old, new in [(group, ""), *replacements]:
        texts = texts.str.replace(old, new, regex=False)
    sound &= matches(texts, NUMBER)
    values = np.full(len(texts), np.nan)
    values[sound] = texts[sound].to_numpy(object).astype(float)
    specials = {old: float(new or "nan") for old, new in storage.specials}
    special = texts.isin(list(specials)).to_numpy(bool)
    values[special] = [specials[text] for text in texts[special]]
    return texts, values
