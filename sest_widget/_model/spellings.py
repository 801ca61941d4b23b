"""What a column's spelling means, as steps and patterns that pandas and databases can follow.

A date format is one or more `strptime` formats, parted by "|". If its years have two digits, it
may end in "@" and the first year of their century. A time of day is read in whatever form it has.
"""

import re

from .features import MONTHS, Storage

ISO = "ISO8601"
ISO_LENGTH = 16  # up to the minute, which leaves off any offset
SERIAL = "serial"  # a spreadsheet's count of days, in a file
FIRST_YEAR = 1969  # as `strptime` has it

# These suit Python, RE2, Java and PostgreSQL alike. Text is put in lower case first.
NUMBER = "[-+]?(?:[0-9]+[.]?[0-9]*|[.][0-9]+)(?:[eE][-+]?[0-9][0-9]?)?"
_DURATION = "[0-9]+", "[0-5][0-9]", "[0-5][0-9](?:[.][0-9]+)?"
DURATION = ":".join(f"({own})" for own in _DURATION)
_CLOCK = (
    "({H}[01][0-9]|2[0-3]|[0-9])[:.]?({M}[0-5][0-9])(?:[:.]?({S}[0-5][0-9](?:[.][0-9]+)?))?"
    " ?({p}[ap]m)?(?:z|utc|[-+][0-9:]+)?"
)
CLOCK = _CLOCK.format(H="", M="", S="", p="")
_FIELDS = {
    "Y": "[0-9]{4}",
    "y": "[0-9]{2}",
    "m": "1[0-2]|0?[1-9]",
    "d": "[12][0-9]|3[01]|0?[1-9]",
    "b": "|".join(MONTHS).lower(),
    "B": "january|february|march|april|may|june|july|august|september|october|november|december",
    "a": "[a-z]{3}",
    "A": "[a-z]+day",
}
_CURRENCIES = "$€£"


def has_day(spelling: str) -> bool:
    """Whether a date format is more than a time of day."""
    return not spelling.startswith(("%H", "%I"))


def day_formats(spelling: str) -> list[str]:
    """Each format of a day, without its time."""
    formats = spelling.partition("@")[0].split("|")
    return list(dict.fromkeys(re.split("(?:,? |T|^)%[HI]", own)[0] for own in formats))


def first_year(spelling: str) -> int:
    return int(spelling.partition("@")[2] or FIRST_YEAR)


def date_pattern(day: str, wanted: str) -> str:
    """What a whole text in this format matches. Its one group is the `wanted` field.

    That is one of some `strptime` letters, "H" for the hour, "p" for am or pm, or "D" for the day.
    """

    def part(found: re.Match[str]) -> str:
        if not found[1]:
            return f"[{found[0]}]" if found[0] in ".,/" else found[0].lower()
        return f"({'' if found[1] in wanted else '?:'}{_FIELDS[found[1]]})"

    fields = re.sub(r"%(.)|.", part, "%Y-%m-%d" if day == ISO else day)
    clock = _CLOCK.format(**{own: "" if own == wanted else "?:" for own in "HMSp"})
    if not day:
        return f"^{clock}$"
    return f"^{f'({fields})' if wanted == 'D' else fields}(?:(?:,? |t){clock})?$"


def duration_pattern(wanted: int) -> str:
    """What a whole duration matches. Its one group is the hours (0), the minutes or the seconds."""
    return f"^{':'.join(f'({own})' if at == wanted else own for at, own in enumerate(_DURATION))}$"


def offset_pattern(wanted: str) -> str:
    """What a time that ends in an offset from UTC contains.

    Its groups are those `wanted` of the whole offset ("z"), its sign, hours and minutes ("shm").
    """
    opening = {field: "(" if field in wanted else "(?:" for field in "zshm"}
    offset = "{z}z|utc|{s}[-+]){h}[0-9][0-9]):?{m}[0-9][0-9])?)".format(**opening)
    return f":[0-9][0-9](?:[.][0-9]+)? ?{offset}$"


def number_swaps(storage: Storage) -> tuple[list[tuple[str, str]], str, list[tuple[str, str]]]:
    """Marks to remove, the mark that groups thousands, and marks to replace, in that order.

    Common marks are among them though the column had none, since other rows may.
    """
    group, swaps = "," if storage.decimal == "." else ".", dict(storage.swaps)
    common = {" ": "", ")": "", "(": "-", "−": "-"}
    common |= {} if {*_CURRENCIES} & swaps.keys() else dict.fromkeys(_CURRENCIES, "")
    common |= {",": "."} if storage.decimal == "," else {}
    every = [(old, new) for old, new in (common | swaps).items() if old != group]
    return [own for own in every if not own[1]], group, [own for own in every if own[1]]


def misgrouped(group: str) -> str:
    """What a text contains if its mark groups no thousands, as in 12,50."""
    return f"[{group}].?.?%?$"
