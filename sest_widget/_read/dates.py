"""Dates as people spell them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .._model.spellings import (
    CLOCK,
    FIRST_YEAR,
    ISO,
    SERIAL,
    date_pattern,
    day_formats,
    first_year,
    offset_pattern,
)
from .judgements import FORESIGHT_YEARS, MOST_DATE_FORMATS, SCATTER_FACTOR, SERIAL_DAYS
from .numbers import TEXT, is_blank, matches

_TIME = r"(?:(?:,? |T|^)\d\d?(?::\d\d|\.\d\d\.\d\d)[\d:.]*|T\d{4,6}) ?(?:[AaPp][Mm])?(?:Z|UTC)?$"
_GLIMPSE = 20  # texts, which mostly show at once that a column is no dates
_OFFSET = r"(:\d\d(?:\.\d+)?) ?(?:Z|UTC|[-+]\d\d(?::?\d\d)?)$"
_SHAPES = {
    r"\d{4}([/.-])\d\d?\1\d\d?": ["%Y{0}%m{0}%d"],
    r"\d\d?([/.-] ?)\d\d?\1\d{4}": ["%m{0}%d{0}%Y", "%d{0}%m{0}%Y"],
    r"\d\d?([/-])\d\d?\1\d\d": ["%m{0}%d{0}%y", "%d{0}%m{0}%y", "%y{0}%m{0}%d"],
    r"\d\d(\.)\d\d\.\d\d": ["%m.%d.%y", "%d.%m.%y"],
    r"\d\d?([ /-]?)[A-Za-z]{3,9}\1\d\d(?:\d\d)?": [
        f"%d{{0}}{month}{{0}}{year}" for month in ("%b", "%B") for year in ("%Y", "%y")
    ],
    r"[A-Za-z]{3,9} \d\d?(,? )\d{4}": ["%b %d{0}%Y", "%B %d{0}%Y"],
    r"[A-Za-z]{3,9}, [A-Za-z]{3,9} \d\d?(, )\d{4}": ["%A, %B %d, %Y", "%a, %b %d, %Y"],
    r"[A-Za-z]{3,9}([ /-])\d{4}": ["%b{0}%Y", "%B{0}%Y"],
    r"[A-Za-z]{3}(-)\d\d": ["%b-%y"],
    r"\d{4}([-/])\d\d": ["%Y{0}%m"],
    r"\d\d?(/)\d{4}": ["%m/%Y"],
    r"(?:19|20)\d{6}()": ["%Y%m%d"],
    r"\d{4}(年)\d\d?月\d\d?日": ["%Y年%m月%d日"],
}


@dataclass(frozen=True)
class Dates:
    """One reading of some texts. A blank gives NaT."""

    values: pd.Series
    format: str
    ambiguous: bool = False  # day and month could be swapped

    @property
    def dayfirst(self) -> bool | None:
        """Whether the day leads, where the spelling has such a choice."""
        found = re.search(r"(?:^|\|)%(d\W+%m|m\W+%d)", self.format)
        return found[1].startswith("d") if found else None


def parse_dates(texts: pd.Series, dayfirst: bool | None = None) -> Dates | None:
    """Read trimmed texts as dates, if a few formats fit all that are not blank.

    `dayfirst` breaks a tie. Times of day alone are not dates: see `parse_times`.
    """
    dated = ~is_blank(texts)
    if not dated.any():
        return None
    found = _in_one_format(texts[dated], dayfirst)
    readings = [found] if found else _in_several_formats(texts[dated], dayfirst)
    if not readings:
        return None
    spelling = "|".join(reading.format for reading in readings)
    if "%y" in spelling:
        spelling += _century(read_dates(texts, spelling))
    if found and found.format == spelling:
        values = found.values.reindex(texts.index)
    else:
        values = read_dates(texts, spelling)
    return Dates(values, spelling, any(reading.ambiguous for reading in readings))


def parse_times(texts: pd.Series) -> Dates | None:
    """Read texts such as 14:35 as times on one arbitrary day."""
    filled = ~is_blank(texts)
    if not filled.any() or not matches(texts[filled], _TIME).all():
        return None
    values = read_dates(texts, "%H:%M")
    return Dates(values, "%H:%M") if values[filled].notna().all() else None


def parse_compact_dates(texts: pd.Series) -> Dates | None:
    """Read texts such as 20240131, if every one is such a date."""
    if not matches(texts.iloc[:_GLIMPSE], r"((19|20)\d\d[01]\d[0-3]\d)?").all():
        return None
    values = read_dates(texts, "%Y%m%d")
    return Dates(values, "%Y%m%d") if (values.notna() == (texts.str.len() > 0)).all() else None


def parse_serial_dates(texts: pd.Series, dayfirst: bool | None) -> Dates | None:
    """Read a spreadsheet's counts of days, alone or among other dates."""
    serials = read_dates(texts, SERIAL).notna().to_numpy()
    if not serials.any():
        return None
    others = texts[~serials & ~is_blank(texts)]
    dates = parse_dates(others, dayfirst)
    if len(others) and not dates:
        return None
    formats, mark, century = (dates.format if dates else "").partition("@")
    spelling = f"{formats}|{SERIAL}{mark}{century}".lstrip("|")
    return Dates(read_dates(texts, spelling), spelling, bool(dates and dates.ambiguous))


def _in_several_formats(texts: pd.Series, dayfirst: bool | None) -> list[Dates]:
    """A reading for each shape that the texts have, or none unless all can be read."""
    if not any(_formats(text) for text in texts.iloc[:3]):
        return []
    shapes = texts.str.replace(f"{_TIME}|[T ].*[-+]\\d\\d:?\\d\\d$", "", regex=True)
    for pattern, shape in ((r"\d{3,}", "#"), (r"\d+", "0"), ("[A-Za-z]+", "a")):
        shapes = shapes.str.replace(pattern, shape, regex=True)
    kinds = shapes.value_counts().sort_index().index
    if not 1 < len(kinds) <= MOST_DATE_FORMATS:
        return []
    readings = [_in_one_format(texts[shapes == kind], dayfirst) for kind in kinds]
    return [] if None in readings else list(filter(None, readings))


def _in_one_format(texts: pd.Series, dayfirst: bool | None) -> Dates | None:
    first = texts.iloc[0]
    readings = [
        Dates(values, spelling)
        for spelling in _formats(first)
        if (values := read_dates(texts, spelling)).notna().all()
    ]
    if not readings or _are_seasons(readings[0]):
        return None
    if readings[-1].format.startswith("%y"):
        # A year in the wrong place scatters the dates over decades.
        *others, leading = readings
        if all(SCATTER_FACTOR * np.ptp(leading.values) < np.ptp(other.values) for other in others):
            return leading
        readings = others
    if len(readings) == 1 or readings[0].values.equals(readings[1].values):
        return readings[0]
    month_first, day_first = readings[:2]
    if dayfirst is None:
        dayfirst = _has_day_first(month_first, day_first)
    chosen = day_first if dayfirst else month_first
    return Dates(chosen.values, chosen.format, ambiguous=True)


def _has_day_first(month_first: Dates, day_first: Dates) -> bool:
    """A guess. Monthly figures all fall on one day of the month, and dots go with a leading day."""
    if_month, if_day = (reading.values.dt.day.nunique() for reading in (month_first, day_first))
    if (if_month == 1) != (if_day == 1):
        return bool(if_day == 1)
    return day_first.format.startswith("%d.")


def _are_seasons(dates: Dates) -> bool:
    """Whether 2008-09 and 2009-10 are meant as spans of two years."""
    values = dates.values.dropna().dt
    monthly = "%d" not in dates.format and dates.format.startswith("%Y")
    return (
        monthly
        and values.year.nunique() > 1
        and bool((values.month == (values.year + 1) % 100).all())
    )


def _century(dates: pd.Series) -> str:
    """Two-digit years end with this one, if they then lie closer together or not all far ahead."""
    years, now = dates.dropna().dt.year.to_numpy(), pd.Timestamp.now().year
    past = np.where(years > now, years - 100, years)
    are_past = np.ptp(past) < np.ptp(years) or years.min() > now + FORESIGHT_YEARS
    return f"@{now - 99}" if are_past else ""


def date_notes(name: str, texts: pd.Series, dates: Dates) -> list[str]:
    """What reading these dates assumed."""
    notes = []
    if "%y" in dates.format:
        order = ", which were taken to come first" if dates.format.startswith("%y") else ""
        years = f"{first_year(dates.format)} to {first_year(dates.format) + 99}"
        notes.append(f"{name!r} has two-digit years{order}. They were read as {years}.")
    if SERIAL in dates.format:
        notes.append(f"In {name!r}, numbers such as 45000 were read as a spreadsheet's dates.")
    elif "|" in dates.format:
        notes.append(f"{name!r} has dates in several formats, and all were read.")
    if dates.format == ISO and not texts.str.replace(_OFFSET, "", regex=True).equals(texts):
        notes.append(f"{name!r} was read as the local times written, without their offsets.")
    return notes


def offset_seconds(texts: pd.Series) -> pd.Series:
    """How far ahead of UTC each time says that it is, or NaN."""
    lower = texts.astype(TEXT).str.strip().str.lower()
    marks, signs, hours, minutes = (
        group for _, group in groups(lower, offset_pattern("zshm")).items()
    )
    hours, minutes = (own.replace("", "0").astype(float) for own in (hours, minutes))
    seconds: pd.Series = (3600 * hours + 60 * minutes) * np.where(signs == "-", -1, 1)
    return pd.Series(seconds.where(marks.notna()))


def read_dates(texts: pd.Series, spelling: str) -> pd.Series:
    """Read texts in a known date format, as the wall-clock times that they show."""
    first, *others = day_formats(spelling)
    values = _read(texts, first, first_year(spelling))
    for other in others:
        values = values.fillna(_read(texts, other, first_year(spelling)))
    return values


def _read(texts: pd.Series, day: str, century: int) -> pd.Series:
    """In one format of the day, which is empty for times alone. `century` is its first year."""
    if day == ISO:
        return _read_iso(texts, century)
    if day == SERIAL:
        counts = pd.to_numeric(texts.astype(object), errors="coerce").astype(float)
        days = pd.to_timedelta(counts.where(counts.between(*SERIAL_DAYS)), "D")
        return pd.Series(pd.Timestamp("1899-12-30") + days).dt.round("s")
    lower = texts.str.lower()
    seconds = _seconds_of_day(lower)
    if not day:
        return pd.Series(pd.to_datetime(seconds.where(matches(lower, CLOCK)), unit="s"))
    days = groups(lower, date_pattern(day, "D"))[0]
    has_time = (days.astype(TEXT) != lower).to_numpy(bool, na_value=False)
    values = pd.to_datetime(days, format=day, errors="coerce")
    if century != FIRST_YEAR and "%y" in day:
        values = values.mask(values.dt.year > century + 99, values - pd.DateOffset(years=100))
    return pd.Series(values + pd.to_timedelta(seconds.where(has_time).fillna(0), "s"))


def _read_iso(texts: pd.Series, century: int) -> pd.Series:
    """Without any offset, and also with the "am" or "pm" that ISO 8601 lacks."""
    cells = texts.str.replace(_OFFSET, r"\1", regex=True).astype(object)
    values = pd.to_datetime(cells, format=ISO, errors="coerce")
    has_half = values.isna() & texts.str.lower().str.endswith("m")
    if has_half.any():
        return values.fillna(_read(texts[has_half], "%Y-%m-%d", century))
    return values


def _seconds_of_day(lower: pd.Series) -> pd.Series:
    """Of the clock time that ends each text, or NaN."""
    hour, minute, second, half = (
        group for _, group in groups(lower, f"(?:^|,? |t){CLOCK}$").items()
    )
    hours = hour.astype(float)
    hours = hours.mask(half != "", hours % 12 + np.where(half == "pm", 12, 0))
    return 3600 * hours + 60 * minute.astype(float) + second.replace("", "0").astype(float)


def groups(texts: pd.Series, pattern: str) -> pd.DataFrame:
    """A pattern's groups, by number. Arrow is many times as fast as pandas, but wants names."""
    numbers = count()
    named = re.sub(r"\((?!\?)", lambda _: f"(?P<g{next(numbers)}>", pattern)
    found = pc.extract_regex(pa.array(texts, pa.string()), named).flatten()
    cells = {at: np.asarray(group, object) for at, group in enumerate(found)}
    return pd.DataFrame(cells, texts.index, dtype=object)


def _formats(text: str) -> Iterator[str]:
    """Those in which a text might be written, the month first before the day first."""
    if re.match(r"\d{4}-\d\d-\d\d([T ]\d\d?:\d\d.*)?$", text):
        yield ISO
        return
    for shape, formats in _SHAPES.items():
        day = text if re.fullmatch(shape, text) else re.sub(_TIME, "", text)
        match = re.fullmatch(shape, day)
        if match and not text.isdigit():
            yield from (template.format(match[1]) for template in formats)
