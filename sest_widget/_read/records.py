"""JSON and JSON Lines."""

import json
import re
from typing import Any

import pandas as pd

from .._utils.errors import SestError, check_fill, check_width


def is_json(text: str) -> bool:
    """Whether it opens with an object or a list of them, be it after a comment or a code fence."""
    return bool(re.match(r'\s*((//|```).*\n\s*)*(\[\s*)?\{\s*"[^"\n]*"\s*:', text))


def read_records(text: str, notes: list[str]) -> pd.DataFrame:
    """A row for each object of the file, or of the one list of objects that it holds."""
    decoder, values, at = json.JSONDecoder(), [], 0
    try:
        while start := re.compile(r"\S").search(text, at):
            value, at = decoder.raw_decode(text, start.start())
            values.append(value)
    except (ValueError, RecursionError) as error:
        raise SestError(f"The file is not valid JSON ({error}). Export it again.") from None
    records: Any = values if len(values) > 1 else values[0]
    if isinstance(records, dict):
        lists = [name for name, held in records.items() if _are_records(held)]
        notes += [f"Read the records under {name!r}." for name in lists]
        records = records[lists[0]] if len(lists) == 1 else None
    if not _are_records(records):
        raise SestError(
            "The JSON is not one list of records. Open it with pandas.read_json, and pass that."
        )
    names = {name for record in records for name in record}
    check_fill(len(records), len(names), len(text))
    table = pd.json_normalize(records)
    check_width(table.shape[1])
    return table


def _are_records(value: object) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(x, dict) for x in value)
