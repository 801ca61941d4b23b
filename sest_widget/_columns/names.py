"""What a column's name says about it, where its values leave that open."""

import re
from collections.abc import Collection

import numpy as np
from msgspec.structs import replace

from .._model.features import Column

_IDENTIFIERS = {"id", "uuid", "guid", "sku", "rowid", "unnamed"}
_SERIALS = {"no", "nr", "num", "number", "row", "serial", "key", "ref", "index", "idx"}
_FUSED_ID = r"(customer|client|user|order|account|member|product|employee|session|item|record)id"
_PERSONAL = {"name", "surname", "firstname", "lastname", "email", "phone", "address", "url"}
_POSTAL = {"zip", "zipcode", "postal", "postcode", "plz"}
_AVERAGES = {
    "age",
    "avg",
    "average",
    "grade",
    "index",
    "level",
    "mean",
    "quality",
    "rating",
    "ratio",
}
_AVERAGES |= {"satisfaction", "score", "speed", "stars", "strength", "temp", "temperature", "year"}
_PLACES = {
    "city",
    "country",
    "county",
    "district",
    "neighborhood",
    "province",
    "region",
    "state",
    "town",
}
_PERSONS = {"account", "client", "customer", "employee", "household", "member", "patient", "person"}
_PERSONS |= {"student", "subject", "user"}
_OUTCOMES = {
    "amount",
    "churn",
    "converted",
    "cost",
    "margin",
    "outcome",
    "price",
    "profit",
    "rating",
}
_OUTCOMES |= {"response", "revenue", "sales", "score", "spend", "target"}
_NAMES = {"first", "last", "full", "contact"}
_PARTIES = _PERSONS | {"firm", "order", "session", "shop", "store"}
_COUNTS = {"n", "count", "counts", "cnt", "freq", "frequency", "n rows", "row count", "count star"}
_COUNTS |= {"rows", "records", "number of records", "cases", "observations", "size"}
_DURATIONS = {
    "duration",
    "elapsed",
    "length",
    "spent",
    "wait",
    "waiting",
    "runtime",
    "lap",
    "finish",
}
_PERIODS = {"year", "yr", "quarter", "qtr", "season", "month", "mnth", "period", "week", "weekday"}
_PERIODS |= {"day", "hour", "hr"}
_AMOUNTS = {"per", "last", "total", "avg", "of"}  # beside a period, as in "orders per month"
_SHARES = {"discount", "rate", "rates", "share", "margin", "pct", "percent", "percentage"}


def words(name: str) -> list[str]:
    """The lower-case words of a name in snake, camel or plain case."""
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name)]


def names_an_identifier(name: str) -> bool:
    parts = words(name)
    return bool(_IDENTIFIERS & {*parts[:1], *parts[-1:]}) or bool(
        re.fullmatch(f"[A-Z]ID|(?i:{_FUSED_ID})", name)
    )


def names_a_serial(name: str) -> bool:
    return bool(_SERIALS.intersection(words(name)[-1:]))


def names_an_individual(name: str) -> bool:
    return bool(_PERSONAL.intersection(words(name)[-1:]))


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
    parts = words(name)
    if "of" in parts[1:2] and parts[0] in _PERIODS:  # "day of month"
        return True
    return bool(_PERIODS.intersection(parts[-1:])) and not _AMOUNTS.intersection(parts)


def names_a_share(name: str) -> bool:
    return bool(_SHARES.intersection(words(name)))


def names_a_count(name: str) -> bool:
    return " ".join(words(name)) in _COUNTS


def names_a_person(name: str) -> bool:
    """Whether its values would say who someone is."""
    personal = words(name) == ["name"] or (_PERSONAL - {"name"}).intersection(words(name)[-1:])
    return (
        bool(personal)
        or entity(name) in _PERSONS
        or (words(name)[-1:] == ["name"] and entity(name) in _NAMES)
    )


def names_a_human(name: str) -> bool:
    """As `names_a_person`, however few its values are. A few accounts are a ledger's."""
    return names_a_person(name) and entity(name) != "account"


def names_a_party(name: str) -> bool:
    """Whether it is just the word for someone, or something, that has many rows."""
    return " ".join(words(name)) in _PARTIES


def names_a_place(name: str) -> bool:
    return bool((_POSTAL | _PLACES).intersection(words(name)))


def entity(name: str) -> str:
    """What an identifier identifies: "customer" for "CustomerID". It may be nothing."""
    parts = [
        word.removesuffix("id") if re.fullmatch(_FUSED_ID, word) else word for word in words(name)
    ]
    return " ".join(w for w in parts if w not in _IDENTIFIERS | _SERIALS | {"name", "code"})


def names_a_code(name: str) -> bool:
    *_, before, last = "", "", *words(name)
    return last in _POSTAL or (last == "code" and before != "of") or names_an_identifier(name)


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
