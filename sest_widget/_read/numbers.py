"""Numbers as people spell them: grouped, with a currency, as percentages, in brackets."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .._utils.types import Array
from .judgements import GLIMPSE_TEXTS

TEXT = pd.StringDtype("pyarrow")
# What stands for "no value" among numbers or dates. Among categories these are categories.
BLANKS = sorted(
    {"", "-", "--", "–", "—", "?", ".", "na", "n/a", "n.a.", "nan", "nat", "null", "none", "nil"}
    | {"<na>", "missing", "\\n", "#n/a", "#na", "#nv", "#div/0!", "#value!", "#ref!", "#num!"}
)


_BLANKS = pa.array(BLANKS)
_SPACES = " \u00a0\u202f\u2009"
_CURRENCY = (
    "(?:[A-Z]{0,2}[$]|[£¥￥￡￦֏৳฿៛﷼₠-⃀]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN|BRL"
    "|kr[.]?|zł|Kč|Rs[.]?|円|元)"
)
_OTHER_MARK = {".": ",", ",": "."}
_GAP = f"[{_SPACES}]*"
_BEFORE = f"(?:[-+−–(]|{_CURRENCY}|[{_SPACES}])*"
_AFTER = f"(?:[-)%]|{_CURRENCY}|[{_SPACES}])*"
_ACCOUNTING_ZERO = f"{_CURRENCY}{_GAP}[-–]|[-–]{_GAP}{_CURRENCY}"
_PLAIN = r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|(?i:inf|infinity))"
WIDE = {chr(ord(mark) + 0xFEE0): mark for mark in "0123456789.,-+%/:"}  # full-width forms
_CODE = r"0\d+|\d{17,}"  # a leading zero, or more digits than a float holds


@dataclass(frozen=True)
class Numbers:
    """One reading of some texts. A text that is no number gives NaN."""

    values: Array
    decimal: str = "."
    percent: bool = False
    ambiguous: bool = False  # the other decimal mark reads as many texts, to other values


def is_blank(texts: pd.Series) -> Array:
    """Which trimmed texts stand for no value."""
    return np.asarray(pc.is_in(pc.utf8_lower(pa.array(texts)), _BLANKS))


def narrowed(texts: pd.Series) -> pd.Series:
    """With ordinary digits and marks in place of full-width ones."""
    wide = matches(texts, f".*[{''.join(WIDE)}].*").any()
    return texts.str.translate(str.maketrans(WIDE)) if wide else texts


def looks_like_codes(texts: pd.Series) -> bool:
    """Whether reading these texts as numbers would lose digits."""
    return bool(matches(texts, _CODE).any())


def parse_numbers(texts: pd.Series, prefer: str = ".", *, only: bool = False) -> Numbers:
    """Read trimmed texts with the decimal mark that reads the most; `prefer` breaks a tie."""
    texts = narrowed(texts)
    plain = matches(texts, _PLAIN)
    maybe_grouped = matches(texts, r"-?[1-9]\d{0,2}\.\d{3}")
    doubtful = maybe_grouped.any() and (maybe_grouped == matches(texts, r".*\d\..*")).all()
    if prefer == "." and (plain | is_blank(texts)).all() and (only or not doubtful):
        return Numbers(_floats(texts, plain))
    percents = matches(texts, ".*%.*")
    bare = matches(texts, r"[^%]*[1-9][^%]*") & ~is_blank(texts)
    if texts.str.extract(f"({_CURRENCY})")[0].nunique() > 1 or (percents.any() and bare.any()):
        # Amounts in several units cannot be added.
        return Numbers(np.full(len(texts), np.nan))
    marks = [prefer] if only else [prefer, _OTHER_MARK[prefer]]
    readings = {mark: _read(texts, mark) for mark in marks}
    counts = {mark: int((~np.isnan(values)).sum()) for mark, values in readings.items()}
    best = max(marks, key=counts.__getitem__)
    ambiguous = any(
        counts[mark] == counts[best] and not np.array_equal(values, readings[best], equal_nan=True)
        for mark, values in readings.items()
    )
    return Numbers(readings[best], best, bool(percents.any()), ambiguous)


def has_digits(texts: pd.Series) -> bool:
    """A quick look at a few texts: without digits they are neither numbers nor dates."""
    return bool(re.search(r"\d", "".join(texts.array[:GLIMPSE_TEXTS].tolist())))


def could_be_numbers(texts: pd.Series) -> bool:
    """A quick look at a few texts, so that columns of words are not parsed."""
    shape = f"{_BEFORE}[0-9.,][0-9.,eE+'’_{_SPACES}-]*{_AFTER}"
    return bool(matches(narrowed(texts.iloc[:GLIMPSE_TEXTS]), shape).any())


def _read(texts: pd.Series, decimal: str) -> Array:
    point = re.escape(decimal)
    group = f"[{_OTHER_MARK[decimal]}'’_{_SPACES}]"
    grouped = (
        rf"[1-9]\d{{0,2}}(?:{group}\d{{2,3}})*{group}\d{{3}}"  # thousands, and lakhs
        rf"|[1-9]\d{{0,3}}(?:{group}\d{{4}}){{2,}}"  # myriads
    )
    body = rf"(?:(?:{grouped}|\d+)(?:{point}\d*)?|{point}\d+)(?:[eE][-+]?\d+)?"
    valid = matches(texts, f"{_BEFORE}{body}{_AFTER}")
    digits = texts.str.replace(f"^{_BEFORE}|{_AFTER}$", "", regex=True)
    digits = digits.str.replace(group, "", regex=True).str.replace(decimal, ".", regex=False)
    percent = matches(texts, ".*%.*") & ~matches(texts, r".*\d[eE].*")
    # Shifting the exponent gives the float that 0.07 gives; dividing 7.0 by 100 may not.
    values = _floats(digits.where(~percent, digits + "e-2"), valid)
    values[matches(texts, r"\D*[-−–].*|.*\(.*\).*|.*\d\D*-\D*")] *= -1
    # The accounting format brackets its negatives, and writes every zero as a dash.
    if matches(texts, r".*\(.*\d.*").any() and not (values == 0).any():
        values[matches(texts, "-")] = 0.0
    values[matches(texts, _ACCOUNTING_ZERO)] = 0.0
    return values


def matches(texts: pd.Series, pattern: str) -> Array:
    """Which texts match as a whole."""
    # Arrow directly: pandas first parses the pattern in Python, which takes longer than matching.
    return np.asarray(pc.match_substring_regex(pa.array(texts), f"^(?:{pattern})$"))


def _floats(texts: pd.Series, valid: Array) -> Array:
    values = np.full(len(texts), np.nan)
    values[valid] = texts[valid].str.lstrip("+").astype("float64[pyarrow]").to_numpy(float)
    return values
