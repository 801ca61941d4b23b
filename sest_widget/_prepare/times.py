"""Dates and times, as the periods and cycles that people segment by."""

import re
from collections.abc import Iterator
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from msgspec.structs import replace

from .._errors import counted
from .._model.features import PART_LEVELS, STRAY_SHARE, Column, Feature, Part
from .._read.dates import date_notes, has_day, parse_dates, parse_times, read_dates
from .._read.numbers import is_blank
from .._types import Array


def text_dates(
    feature: Feature, codes: Array, texts: pd.Series, notes: list[str], like: Feature | None
) -> tuple[Feature, pd.Series] | None:
    """The time of each row, if its distinct texts are dates or times of day."""
    spelling, name = like.storage.date_format if like else None, feature.name
    times, filled = read_dates(texts, spelling) if spelling else None, ~is_blank(texts)
    if times is None or (times.isna() & texts.str.contains(r"\d").to_numpy(bool)).any():
        if (dates := parse_dates(texts, strays=5) or parse_times(texts)) is None:
            return None
        times, spelling = dates.values, dates.format
        doubt = (
            f" The {'day' if dates.dayfirst else 'month'} was taken to come first; if it does not,"
            " convert the column with pd.to_datetime(dayfirst=...)."
        )
        said = [f"{name!r} holds dates or times as text.{doubt * dates.ambiguous}"]
        said += date_notes(name, texts, dates)
    else:
        said = []
    strays = int(np.append(times.isna().to_numpy() & filled, False)[codes].sum())
    if strays > STRAY_SHARE * len(codes) and like is None:
        return None
    notes += said + [f"In {name!r}, {counted(strays, 'word')} became missing."] * bool(strays)
    return feature.stored(date_format=spelling), pd.Series(times.array.take(codes, allow_fill=True))


def wall_clock(
    feature: Feature, times: pd.Series, notes: list[str], like: Feature | None
) -> tuple[Feature, pd.Series]:
    """Times as the clock in their zone shows them, or in the zone that `like` had."""
    if times.dt.tz is None:
        return feature, times
    zone = (like and like.storage.zone) or _zone_name(times.dt.tz)
    if zone is None:
        notes.append(f"{feature.name!r} has a time zone without a name, so it was read in UTC.")
    zone = zone or "UTC"
    return feature.stored(zone=zone), times.dt.tz_convert(zone).dt.tz_localize(None)


def _zone_name(zone: object) -> str | None:
    """A name that pandas reads back, for the zones of zoneinfo, pytz, dateutil and datetime."""
    if offset := re.fullmatch(r"(?:UTC)?([-+]\d\d:\d\d)", str(zone)):
        return offset[1]
    name = re.sub(r"^.*zoneinfo/|^tzfile\('|'\)$", "", str(zone)).replace("tzutc()", "UTC")
    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        return None


def date_parts(feature: Feature, times: pd.Series) -> Iterator[Column]:
    """The period, and each cycle that the table covers."""
    if feature.storage.date_format and not has_day(feature.storage.date_format):
        yield date_part(feature, times, "hour")
        return
    yield (period := date_part(feature, times, None))
    days = pd.unique(period.values[~period.missing])
    if len(days) and np.ptp(days) > 366:
        yield date_part(feature, times, "month")
    if len(days) >= 14 and np.median(np.diff(np.sort(days))) <= 3:
        yield date_part(feature, times, "weekday")
    if times.dt.hour.nunique() > 1:
        yield date_part(feature, times, "hour")


def date_part(
    feature: Feature, times: pd.Series, part: Part | None, name: str | None = None
) -> Column:
    """The day of each time, or its month, weekday or hour."""
    missing = times.isna().to_numpy()
    name = name or (f"{feature.name} ({part})" if part else feature.name)
    feature = replace(feature, name=name, part=part, whole=True, gaps=bool(missing.any()))
    if part is None:
        days = times.to_numpy().astype("datetime64[D]").astype(float)
        return Column(replace(feature, kind="date"), np.where(missing, np.nan, days))
    if part == "hour":
        return Column(replace(feature, kind="number"), times.dt.hour.to_numpy(float))
    codes = (times.dt.month - 1 if part == "month" else times.dt.day_of_week).fillna(-1)
    feature = replace(feature, kind="category", order=PART_LEVELS[part])
    return Column(feature, codes.to_numpy(np.int8), PART_LEVELS[part])
