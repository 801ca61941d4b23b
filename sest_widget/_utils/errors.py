"""The one error that the library raises, and the limits past which it refuses input."""

import difflib
from collections.abc import Iterable

from .formatting import some

MAX_COLUMNS = 5_000
MAX_FILE_BYTES = 2 * 2**30  # of a text or Excel table, once decompressed
MAX_EMPTY_CELLS = 5_000_000
MAX_SAVED_BYTES = 512 * 2**20
MAX_SAVED_NESTING = 32


class SestError(ValueError):
    """A wrong argument, an unusable table or an unreadable file."""

    def _render_traceback_(self) -> list[str]:
        # What IPython shows. The mistake is in the call, and the library's frames would bury it.
        return [f"\x1b[31mValueError\x1b[0m: {self}"]


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the closest known name, or lists some."""
    folded = {option.strip().casefold(): option for option in known}
    close = difflib.get_close_matches(name.strip().casefold(), folded, n=1)
    if close:
        return f"Did you mean {folded[close[0]]!r}?"
    return f"Choose from {some(folded.values(), 12)}."


def check_width(columns: int) -> None:
    """Refuse a table that is past the limit on columns."""
    if columns > MAX_COLUMNS:
        raise SestError(
            f"The table has {columns:,} columns and the limit is {MAX_COLUMNS:,}. "
            "Select the columns that could explain the KPI."
        )


def check_fill(rows: int, columns: int, filled: int) -> None:
    """Refuse a vast grid of which at most `filled` cells hold anything."""
    if rows * columns > max(MAX_EMPTY_CELLS, 10 * filled):
        raise SestError(
            f"The file reaches to row {rows:,} and column {columns:,}, and is nearly all empty. "
            "Delete any stray cells outside its table."
        )
