"""Numbers and dates as text."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

UNDEFINED = "n/a"


def with_minus_sign(text: str) -> str:
    return "−" + text[1:] if text.startswith("-") else text


def number(value: float, step: float = math.inf, digits: int = 4) -> str:
    """About `digits` significant digits, and more if it takes them to show a change of `step`."""
    if not math.isfinite(value):
        return UNDEFINED
    if value == 0:
        return "0"
    magnitude = math.floor(math.log10(abs(value)))
    if 0 < step < math.inf:
        digits = min(max(digits, magnitude + 1 - math.floor(math.log10(step))), 16)
    if magnitude < -4 or magnitude >= 15:
        return with_minus_sign(f"{value:.{digits - 1}e}")
    if magnitude >= 6 and digits <= 5:
        scale = magnitude // 3
        return number(value / 1000**scale, digits=digits) + "MBT"[scale - 2]
    text = f"{value:,.{max(digits - 1 - magnitude, 0)}f}"
    return with_minus_sign(text.rstrip("0").rstrip(".") if "." in text else text)


def percent(share: float) -> str:
    """A share of a whole, which never rounds to none or all of it."""
    if not math.isfinite(share):
        return UNDEFINED
    if 0 < share < 0.0005:
        return "<0.1%"
    if 0.9995 <= share < 1 - 1e-12:
        return ">99.9%"
    fine = 0 < abs(share) < 0.0995 or 0.995 <= share < 1 - 1e-12
    return with_minus_sign(f"{share:.1%}" if fine else f"{share:.0%}")


def day(days: float) -> str:
    """A date, from days since 1970."""
    return str(np.datetime64(round(days), "D")) if math.isfinite(days) else UNDEFINED


def listed(parts: Sequence[str], word: str = "and") -> str:
    """Such as "a, b and c"."""
    return f" {word} ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))


def quoted(name: str) -> str:
    """A column's name, in quotes if it is a question or a sentence."""
    return f"“{name}”" if "?" in name or len(name.split()) > 5 else name


def sql_name(name: str) -> str:
    """A column's name in a formula."""
    return '"' + name.replace('"', '""') + '"'


def sql_text(text: str) -> str:
    """Text in a formula."""
    return "'" + text.replace("'", "''") + "'"


def plural(name: str) -> str:
    """A column's name as that of several of its values."""
    if not re.search(r"[a-z]{3}$", name) or name.endswith("s"):
        return name if name.endswith("s") else f"{name} values"
    if re.search(r"[^aeiou]y$", name):
        return name[:-1] + "ies"
    return name + ("es" if name.endswith(("x", "ch", "sh")) else "s")


@dataclass(frozen=True)
class Scale:
    """How the means of one column are written."""

    unit: str = ""  # "%", "date", a unit of time or nothing
    step: float = math.inf  # the least difference that should show
    digits: int = 4
    grouped: bool = True
    decimals: int | None = None  # fixed, so that a column of values lines up
    percent_decimals: int | None = None  # likewise, of a percentage

    def __call__(self, value: float) -> str:
        if self.unit == "date" or not math.isfinite(value):
            return day(value)
        if self.unit == "%" and self.percent_decimals is not None:
            return with_minus_sign(f"{value * 100 + 0.0:,.{self.percent_decimals}f}%")
        if self.unit == "%":
            tiny = 0 < abs(value) < 0.001 or self.step < 0.0001
            return (
                number(value * 100, digits=3) if tiny else with_minus_sign(f"{value * 100:,.1f}")
            ) + "%"
        text = number(value, self.step, self.digits)
        if self.decimals is not None and not 0 < abs(value) < 10.0**-self.decimals:
            text = with_minus_sign(f"{value + 0.0:,.{self.decimals}f}")
        return f"{text if self.grouped else text.replace(',', '')} {self.unit}".rstrip()

    def rounded(self, value: float) -> str:
        """A mean as it is said aloud: a rate in whole percent, unless that hides too much."""
        return percent(value) if self.unit == "%" and 0.005 <= value <= 1 else self(value)

    def roughly(self) -> "Scale":
        """The scale for a figure that is only a guide: two digits, unless it is a percentage."""
        return self if self.unit == "%" else Scale(self.unit, digits=2)

    def gap(self, difference: float) -> str:
        """The size of a difference between two means."""
        if self.unit == "%" and math.isfinite(difference):
            is_exact = self.step < 0.005 or self.percent_decimals is not None
            size = abs(difference if is_exact else round(difference, 3))
            return self(size).removesuffix("%") + " points"
        size = abs(difference if self.decimals is None else round(difference, self.decimals))
        return Scale(self.unit, digits=self.digits, decimals=self.decimals)(size)

    def signed(self, difference: float) -> str:
        """A difference between two means."""
        text = self.gap(difference)
        if not re.search("[1-9]", text):  # it rounds to zero
            return text
        return ("+" if difference > 0 else "−") + text


def some(names: Iterable[object], most: int = 5) -> str:
    """The first few names, quoted, and a count of the rest."""
    listed = list(names)
    shown = ", ".join(repr(name) for name in listed[:most])
    return shown if len(listed) <= most else f"{shown} and {len(listed) - most:,} more"


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as "1 row" or "1,200 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
