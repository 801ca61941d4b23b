"""Functions for the engines in which Ibis lacks one that we need, or has it wrong."""

import datetime
import hashlib
import json

import ibis

# mypy: disable-error-code="untyped-decorator,empty-body"


@ibis.udf.scalar.builtin(name="list_position")
def duckdb_place(options: list[str], text: str) -> int:
    """From 1, and null if it is none of them. Ibis wraps this in tests that triple its time."""


@ibis.udf.scalar.builtin(name="date_part")
def postgres_date_part(part: str, value) -> float:  # type: ignore[no-untyped-def]
    """With "epoch", the exact seconds in an interval, or from 1970 to an instant."""


@ibis.udf.scalar.builtin(name="substring")
def postgres_group(text: str, pattern: str) -> str:
    """A pattern's first group, where Ibis would give the whole match."""


@ibis.udf.scalar.builtin(name="date_part")
def spark_date_part(part: str, value) -> float:  # type: ignore[no-untyped-def]
    """With "second", the seconds of a minute, to the microsecond."""


@ibis.udf.scalar.builtin(name="isfinite")
def duckdb_is_finite(time) -> bool:  # type: ignore[no-untyped-def]
    """Of a date or a timestamp."""


@ibis.udf.scalar.builtin(name="floor")
def float_floor(number: float) -> float:
    """In the engines where it gives a float. Ibis casts that to an integer, which may overflow."""


@ibis.udf.scalar.builtin(name="encode")
def duckdb_bytes(text: str) -> bytes:
    """Text as UTF-8."""


@ibis.udf.scalar.builtin(name="decode")
def duckdb_text(encoded: bytes) -> str:
    """The reverse."""


# SQLite runs in this process, so it can call Python. Ibis adds these to the connection.


@ibis.udf.scalar.python
def sest_hash(text: str) -> int:
    """A whole number of 32 bits. SQLite has no hash of its own."""
    digest = hashlib.blake2b(text.encode("utf-8", "replace"), digest_size=4).digest()
    return int.from_bytes(digest)


@ibis.udf.scalar.python
def sest_swapped(text: str, swaps: str) -> str:
    """After each replacement in a JSON list. Nested calls would overflow SQLite's parser."""
    for old, new in json.loads(swaps):
        text = text.replace(old, new)
    return text


@ibis.udf.scalar.python
def sest_day(text: str) -> str:
    """2024-03-09 for 2024-3-9. It is empty for 31 February, which SQLite would allow."""
    try:
        return datetime.date(*map(int, text.split("-"))).isoformat()
    except ValueError:
        return ""
