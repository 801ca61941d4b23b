"""Phrases among numbers or dates, such as "Invoiced separately", which say why there is none."""

import numpy as np
import pandas as pd

from .._read.numbers import is_blank, matches
from .._utils.formatting import counted, listed, some
from .._utils.notes import Note
from .._utils.types import Array
from .judgements import LEAST_READ_SHARE


class PhraseNote(Note):
    """That some phrases became missing, which is a caution if the KPI needs their rows."""


def are_phrases(texts: pd.Series) -> Array:
    """Words without a number of their own. "See DN-93" is one, and "about 40" or "A12" is not."""
    is_wordy = matches(texts, r"\D*\pL\D*|.*\pL.* .*") & ~is_blank(texts)
    return np.asarray(is_wordy & ~matches(texts, r"(?:.* )?[^\pL]*\d.*"))


def stray_notes(
    name: str, texts: pd.Series, rows: Array, unread: Array, phrases: pd.Series, share: float
) -> list[Note] | None:
    """What became missing, or None if that is too much for a column of numbers or dates.

    Parameters
    ----------
    rows, unread : arrays of shape (texts,)
        How many rows have each distinct text, and whether it gave no value.
    phrases
        From `repeated_phrases`.
    share
        Of the filled rows, the most that may hold any other stray.
    """
    filled = ~is_blank(texts)
    strays, total = unread & filled, rows[filled].sum()
    lost = int(rows[strays].sum())
    others = lost - int(phrases.sum())
    if others > share * total or (len(phrases) > 1 and total - lost < LEAST_READ_SHARE * total):
        return None
    if not lost:
        return []
    opening = f"In {name!r}, {counted(lost, 'value')} became missing"
    if phrases.empty:
        return [Note(f"{opening}: {some(texts[strays], 3)}.")]
    parts = [f"{phrase!r} ({count:,})" for phrase, count in phrases.items()]
    parts += [counted(others, "other")] if others else []
    return [PhraseNote(f"{opening}: {listed(parts)}.")]


def repeated_phrases(texts: pd.Series, rows: Array, among: Array, most: int) -> pd.Series:
    """The rows of each of the `most` commonest. Those that differ only in their digits are one."""
    forms = texts[among].str.replace(r"\d+", "…", regex=True).to_numpy(object)
    sizes = pd.Series(rows[among]).groupby(forms).sum()
    return sizes[sizes > 1].nlargest(most)
