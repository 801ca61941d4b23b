"""Dates and times, as the periods and cycles that people segment by."""

import re
from collections.abc import Iterator
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from msgspec.structs import replace

from .._model.features import PART_LEVELS, STRAY_SHARE, Column, Feature, Part
from .._model.spellings import has_day
from .._read.dates import Dates, date_notes, parse_dates, parse_times, read_dates
from .._utils.notes import Caution
from .._utils.types import Array
from .judgements import FEWEST_DAYS_FOR_WEEKDAYS, LONGEST_DAILY_GAP, MANY_VALUES, MOST_PHRASES
from .numbers_in_text import unread_note
from .phrases import are_phrases, repeated_phrases, stray_notes


def text_dates(
    feature: Feature, codes: Array, texts: pd.Series, notes: list[str], like: Feature | None
) -> tuple[Feature, pd.Series] | None:
    """The time of each row, if its distinct texts are dates or times of day."""
    name, old = feature.name, (like or feature).storage
    rows, said = np.bincount(codes[codes >= 0], minlength=len(texts)), []
    spelling = old.date_format or (old.written if old.written not in (".", ",") else None)
    dates = Dates(read_dates(texts, spelling), spelling) if spelling else None
    if dates is None or dates.values.isna().all():
        cells = texts.mask(are_phrases(texts), "")
        fresh = parse_dates(cells) or parse_times(cells)
        # New rows may be in quite another format, but never have day and month the other way round.
        if fresh and not (dates and {fresh.dayfirst, dates.dayfirst} == {True, False}):
            dates, said = fresh, _guesses(name, texts, fresh)
    if dates is None:
        return None
    unread = dates.values.isna().to_numpy()
    if like:
        said += unread_note(name, texts, rows, unread)
    else:
        most = MOST_PHRASES if np.count_nonzero(~unread) > MANY_VALUES else 0
        phrases = repeated_phrases(texts, rows, unread & are_phrases(texts), most)
        if (strays := stray_notes(name, texts, rows, unread, phrases, STRAY_SHARE)) is None:
            return None
        said += strays
    notes += said
    times = pd.Series(dates.values.array.take(codes, allow_fill=True))
    return feature.stored(date_format=dates.format), times


def _guesses(name: str, texts: pd.Series, dates: Dates) -> list[str]:
    note = f"{name!r} holds dates or times as text."
    if dates.ambiguous:
        note = Caution(
            f"{note} The {'day' if dates.dayfirst else 'month'} was taken to come first.",
            "If it does not, convert the column with pd.to_datetime(dayfirst=...).",
        )
    return [note, *date_notes(name, texts, dates)]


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
    period = date_part(feature, times, None)
    yield period
    days = pd.unique(period.values[~period.missing])
    if len(days) and np.ptp(days) > 366:
        yield date_part(feature, times, "month")
    if (
        len(days) >= FEWEST_DAYS_FOR_WEEKDAYS
        and np.median(np.diff(np.sort(days))) <= LONGEST_DAILY_GAP
    ):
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


def seconds_of(times: pd.Series) -> Array:
    """From 1970, with NaN for a missing time."""
    since = times.to_numpy().astype("datetime64[us]") - np.datetime64(0, "us")
    return np.asarray(since / np.timedelta64(1, "s"))
