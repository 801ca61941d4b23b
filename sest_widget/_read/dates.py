"""Dates as people spell them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .numbers import is_blank, matches

ISO = "ISO8601"
ISO_LENGTH = 16  # up to the minute, which leaves off any offset
_TIME = re.compile(r"(,? |T|^)\d{1,2}:\d\d(:\d\d)?(\.\d+)?( ?[AaPp][Mm])?$")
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
        return {"%d%m": True, "%m%d": False}.get("".join(re.findall("%.", self.format)[:2]))


def parse_dates(texts: pd.Series, dayfirst: bool | None = None, strays: int = 0) -> Dates | None:
    """Read trimmed texts as dates, if one spelling fits all but a few `strays` without digits.

    `dayfirst` breaks a tie. Times of day alone are not dates: see `parse_times`.
    """
    dates = _parse(texts, dayfirst, strays)
    return dates if dates and has_day(dates.format) else None


def parse_times(texts: pd.Series) -> Dates | None:
    """Read texts such as 14:35 as times on one arbitrary day."""
    times = _parse(texts, None, 0)
    return times if times and not has_day(times.format) else None


def parse_compact_dates(texts: pd.Series) -> Dates | None:
    """Read texts such as 20240131, if every one is such a date."""
    if not matches(texts.iloc[:20], r"((19|20)\d\d[01]\d[0-3]\d)?").all():
        return None
    values = read_dates(texts, "%Y%m%d")
    return Dates(values, "%Y%m%d") if (values.notna() == (texts.str.len() > 0)).all() else None


def has_day(spelling: str) -> bool:
    """Whether a spelling is more than a time of day."""
    return not spelling.startswith(("%H", "%I"))


def _parse(texts: pd.Series, dayfirst: bool | None, strays: int) -> Dates | None:
    filled = ~is_blank(texts)
    dated = filled & texts.str.contains(r"\d").to_numpy(bool)
    if not dated.any() or (filled & ~dated).sum() > strays:
        return None
    some = texts[dated].iloc[:500]
    fullest = some.iloc[int(np.argmax(some.str.len()))]  # midnight may come without its time
    readings = [
        Dates(values, spelling)
        for spelling in _spellings(fullest)
        if (values := read_dates(texts, spelling)).notna().to_numpy()[dated].all()
    ]
    if not readings or _are_seasons(readings[0]):
        return None
    if readings[-1].format.startswith("%y"):
        # A year in the wrong place scatters the dates over decades.
        *others, first = readings
        if all(3 * np.ptp(first.values.dropna()) < np.ptp(r.values.dropna()) for r in others):
            return first
        readings = others
    if len(readings) == 1 or readings[0].values.equals(readings[1].values):
        return readings[0]
    if dayfirst is None:
        # Monthly figures all fall on one day of the month, and dots go with a leading day.
        days = [reading.values.dt.day.nunique() for reading in readings]
        dayfirst = days[1] == 1 if min(days) == 1 < max(days) else "." in fullest[:3]
    chosen = readings[dayfirst]
    return Dates(chosen.values, chosen.format, ambiguous=True)


def _are_seasons(dates: Dates) -> bool:
    """Whether 2008-09 and 2009-10 are meant as spans of two years."""
    values = dates.values.dropna().dt
    monthly = "%d" not in dates.format and dates.format.startswith("%Y")
    return (
        monthly
        and values.year.nunique() > 1
        and bool((values.month == (values.year + 1) % 100).all())
    )


def date_notes(name: str, texts: pd.Series, dates: Dates) -> list[str]:
    """What reading these dates assumed."""
    notes = []
    if "%y" in dates.format:
        order = ", which were taken to come first" * dates.format.startswith("%y")
        notes.append(f"{name!r} has two-digit years{order}. They were read as 1969 to 2068.")
    if dates.format == ISO and not texts.str.replace(_OFFSET, "", regex=True).equals(texts):
        notes.append(f"{name!r} was read as the local times written, without their offsets.")
    return notes


def fallbacks(spelling: str) -> list[str]:
    """The spelling, then its day alone: spreadsheets leave the time off at midnight."""
    return list(dict.fromkeys([spelling, re.split("(?:,? |T)%[HI]", spelling)[0]]))


def read_dates(texts: pd.Series, spelling: str) -> pd.Series:
    """Read texts in a known spelling, as the wall-clock times that they show."""
    if spelling == ISO:
        texts = texts.str.replace(_OFFSET, r"\1", regex=True)
    cells = texts.astype(object)
    first, *others = fallbacks(spelling)
    values = pd.to_datetime(cells, format=first, errors="coerce")
    for other in others if values.hasnans else ():
        values = values.fillna(pd.to_datetime(cells, format=other, errors="coerce"))
    return values


def _spellings(text: str) -> Iterator[str]:
    if re.match(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d.*(?<![Mm]))?$", text):
        yield ISO
        return
    clock = ""
    if time := _TIME.search(text):
        lead, seconds, fraction, half = time.groups("")
        clock = lead + ("%I:%M" if half else "%H:%M") + (seconds and ":%S") + (fraction and ".%f")
        clock += half and half[:-2] + "%p"
        if not (text := text[: time.start()]):
            yield clock
    for shape, spellings in _SHAPES.items():
        if match := re.fullmatch(shape, text):
            yield from (spelling.format(match[1]) + clock for spelling in spellings)
