"""Dates as people spell them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from .numbers import is_blank

ISO = "ISO8601"
_TIME = re.compile(r"(,? |T)\d{1,2}:\d\d(:\d\d)?(\.\d+)?( ?[AaPp][Mm])?( ?(?:Z|[-+]\d\d:?\d\d))?$")
_OFFSET = r"\d:\d\d.*(?:Z|[-+]\d\d(?::?\d\d)?)$"
_SHAPES = {
    r"\d{4}([/.-])\d\d?\1\d\d?": ["%Y{0}%m{0}%d"],
    r"\d\d?([/.-] ?)\d\d?\1\d{4}": ["%m{0}%d{0}%Y", "%d{0}%m{0}%Y"],
    r"\d\d?([/-])\d\d?\1\d\d": ["%m{0}%d{0}%y", "%d{0}%m{0}%y"],
    r"\d\d(\.)\d\d\.\d\d": ["%m.%d.%y", "%d.%m.%y"],
    r"\d\d?([ /-]?)[A-Za-z]{3,9}\1\d\d(?:\d\d)?": [
        f"%d{{0}}{month}{{0}}{year}" for month in ("%b", "%B") for year in ("%Y", "%y")
    ],
    r"[A-Za-z]{3,9} \d\d?(,? )\d{4}": ["%b %d{0}%Y", "%B %d{0}%Y"],
    r"[A-Za-z]{3,9}, [A-Za-z]{3,9} \d\d?(, )\d{4}": ["%A, %B %d, %Y", "%a, %b %d, %Y"],
    r"[A-Za-z]{3,9}([ /-])\d{4}": ["%b{0}%Y", "%B{0}%Y"],
    r"[A-Za-z]{3}(-)\d\d": ["%b-%y"],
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


def parse_dates(texts: pd.Series, dayfirst: bool | None = None) -> Dates | None:
    """Read trimmed texts as dates, if one spelling fits them all; `dayfirst` breaks a tie."""
    filled = ~is_blank(texts)
    if not filled.any():
        return None
    first = texts[filled].iloc[0]
    readings = [
        Dates(values, spelling)
        for spelling in _spellings(first)
        if (values := read_dates(texts, spelling)).notna().to_numpy()[filled].all()
    ]
    if not readings:
        return None
    if len(readings) == 1 or readings[0].values.equals(readings[1].values):
        return readings[0]
    if dayfirst is None:
        # Monthly figures all fall on one day of the month, and dots go with a leading day.
        days = [reading.values.dt.day.nunique() for reading in readings]
        dayfirst = days[1] == 1 if min(days) == 1 < max(days) else "." in first[:3]
    chosen = readings[dayfirst]
    return Dates(chosen.values, chosen.format, ambiguous=True)


def read_dates(texts: pd.Series, spelling: str) -> pd.Series:
    """Read texts in a known spelling. Times that carry an offset are given in UTC."""
    zoned = bool(texts.str.contains(_OFFSET).any())
    values = pd.to_datetime(texts.astype(object), format=spelling, errors="coerce", utc=zoned)
    if spelling != ISO and "%H" in spelling and values.isna().any():
        # Spreadsheets leave the time off at midnight.
        day = re.split(",? %H|T%H", spelling)[0]
        values = values.fillna(pd.to_datetime(texts.astype(object), format=day, errors="coerce"))
    return values


def _spellings(text: str) -> Iterator[str]:
    if re.match(r"\d{4}-\d\d(-\d\d([T ].*)?)?$", text):
        yield ISO
        return
    clock = ""
    if time := _TIME.search(text):
        lead, seconds, fraction, half, zone = time.groups("")
        clock = lead + ("%I:%M" if half else "%H:%M") + (seconds and ":%S") + (fraction and ".%f")
        clock += (half and half[:-2] + "%p") + (zone and " " * zone.startswith(" ") + "%z")
        text = text[: time.start()]
    for shape, spellings in _SHAPES.items():
        if match := re.fullmatch(shape, text):
            yield from (spelling.format(match[1]) + clock for spelling in spellings)
