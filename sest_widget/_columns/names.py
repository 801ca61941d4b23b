"""What a column's name says about it, where its values leave that open."""

import re
from collections.abc import Collection

import numpy as np
from msgspec.structs import replace

from .._model.features import Column

_CODES = {"id", "uuid", "sku", "key", "code", "no", "number", "zip", "postcode"}
_PERSONS = {"client", "customer", "employee", "member", "patient", "person", "student", "user"}
_PARTIES = _PERSONS | {"account", "order", "session", "shop", "store"}
_PLACES = {"city", "country", "county", "district", "region", "state", "town"}
_PERSONAL = {"surname", "firstname", "lastname", "email", "phone", "address"}
_PARTS_OF_NAMES = {"first", "last", "full", "contact"}
_AVERAGES = {"age", "avg", "average", "mean", "grade", "level", "quality", "rating", "ratio"}
_AVERAGES |= {"index", "satisfaction", "score", "speed", "temperature", "year"}
_SHARES = {"discount", "rate", "share", "margin", "pct", "percent", "percentage"}
_OUTCOMES = {"amount", "cost", "price", "profit", "revenue", "sales", "score", "spend"}
_COUNTS = {"n", "count", "frequency", "rows", "records", "size"}
_COUNTED = {"row", "number", "of"}  # beside those, as in "row count"
_DURATIONS = {"duration", "elapsed", "length", "spent", "wait"}
_PERIODS = {"year", "quarter", "month", "period", "week", "weekday", "day", "hour"}
_AMOUNTS = {"per", "last", "total", "avg", "of"}  # beside a period, as in "orders per month"
_BIRTHS = {"birth", "birthdate", "birthday", "born", "dob"}
_FUSED = re.compile(f"({'|'.join(sorted(_PARTIES | {'product', 'row'}))})(id)|(zip)(code)")


def words(name: str) -> list[str]:
    """The lower-case words of a name in snake, camel or plain case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", name).lower()
    found = re.findall(r"[^\W\d_]+", spaced)
    return [part for word in found for part in _unfused(word)]


def _unfused(word: str) -> list[str]:
    fused = _FUSED.fullmatch(word)
    return list(filter(None, fused.groups())) if fused else [word]


def names_a_code(name: str) -> bool:
    """Whether it says that its numbers stand for things, as "store" and "ProductKey" do."""
    parts = words(name)
    if parts in ([], ["number"]) or _AMOUNTS.intersection(parts) or entity(name) in _PERIODS:
        return False
    return parts[0] == "id" or parts[-1] in _CODES or names_a_party(name)


def names_names(name: str) -> bool:
    """Whether it says that its values are what things are called."""
    return words(name)[-1:] in (["name"], ["title"])


def names_a_question(name: str) -> bool:
    return "?" in name or bool(re.match(r"(?i)(q\d|(what|which|why|how|who|where|please)\b)", name))


def names_an_average(name: str) -> bool:
    """Whether it names what is averaged and never summed."""
    return bool((_AVERAGES | _SHARES - {"discount"}).intersection(words(name)))


def names_an_outcome(name: str) -> bool:
    return bool(_OUTCOMES.intersection(words(name)))


def names_a_duration(name: str) -> bool:
    return bool(_DURATIONS.intersection(words(name)))


def names_a_period(name: str) -> bool:
    """Whether it says when, as "fiscal week" does, and not how much or how long."""
    parts = [word for word in words(name) if word not in _CODES]
    if "of" in parts[1:2] and parts[0] in _PERIODS:  # "day of month"
        return True
    return bool(_PERIODS.intersection(parts[-1:])) and not _AMOUNTS.intersection(parts)


def mentions_a_period(name: str) -> bool:
    return bool(_PERIODS.intersection(words(name)))


def names_a_birth(name: str) -> bool:
    return bool(_BIRTHS.intersection(words(name)))


def names_a_share(name: str) -> bool:
    return bool(_SHARES.intersection(words(name)))


def names_a_count(name: str) -> bool:
    return bool(_COUNTS.intersection(words(name))) and {*words(name)} <= _COUNTS | _COUNTED


def names_a_person(name: str) -> bool:
    """Whether its values would say who someone is. A name can only make privacy stricter."""
    parts = [word for word in words(name) if word != "number"]
    is_personal = parts == ["name"] or bool(_PERSONAL.intersection(parts[-1:]))
    return is_personal or entity(name) in _PERSONS or names_part_of_a_name(name)


def names_part_of_a_name(name: str) -> bool:
    """Whether strangers share its values, as they do a surname."""
    *before, last = "", *words(name)
    is_in_two_words = last == "name" and before[-1] in _PARTS_OF_NAMES
    return is_in_two_words or last in ("surname", "firstname", "lastname")


def names_a_party(name: str) -> bool:
    """Whether it is just the word for someone, or something, that has many rows."""
    return " ".join(words(name)) in _PARTIES


def names_a_place(name: str) -> bool:
    return bool(_PLACES.intersection(words(name)))


def entity(name: str) -> str:
    """What an identifier identifies: "customer" for "CustomerID". It may be nothing."""
    idle = _CODES if names_part_of_a_name(name) else _CODES | {"name"}
    return " ".join(word for word in words(name) if word not in idle)


def with_unit(column: Column, percents: Collection[str]) -> Column:
    """The column, marked as a percentage if it was written as one or is a fraction so named."""
    feature = column.feature
    if feature.kind != "number" or feature.unit:
        return column
    fraction = (
        not feature.whole and names_a_share(feature.name) and not (np.abs(column.values) > 1).any()
    )
    if fraction or feature.name in percents:
        return Column(replace(feature, unit="%"), column.values)
    return column
