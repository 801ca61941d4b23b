"""Every KPI as a numerator over a denominator."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from msgspec import Struct
from msgspec.structs import replace

from .._errors import SestError, counted, did_you_mean, some
from .._options import Options
from .._read.frames import Frame
from .._types import Array
from .columns import UnusableError, read_column
from .features import Column, Feature, level_name
from .names import with_unit

YES_NO = {"yes": "no", "y": "n", "true": "false", "t": "f"}


class Kpi(Struct, frozen=True, omit_defaults=True):
    """What is measured: sum(weight × value) / sum(weight × per)."""

    value: Feature
    weight: Feature | None = None
    per: Feature | None = None
    positive: tuple[str, ...] | None = None  # the categories that count as 1
    rate: bool = False  # every value is 0 or 1

    @property
    def name(self) -> str:
        return self.value.name

    @property
    def features(self) -> list[Feature]:
        return [feature for feature in (self.value, self.weight, self.per) if feature]


@dataclass(frozen=True)
class Measured:
    """A KPI on the rows that have one."""

    kpi: Kpi
    numerator: Array
    denominator: Array
    kept: Array  # a mask over the table as passed

    @property
    def ratios(self) -> Array:
        """Each row's own KPI, which is NaN where its denominator is zero."""
        return self.numerator / np.where(self.denominator > 0, self.denominator, np.nan)


def read_kpi(
    frame: Frame, name: str, options: Options, notes: list[str], among: Array, like: Kpi | None
) -> Measured:
    """The KPI of each row `among` the frame's, read as it was for `like` if that is given."""
    value = _read(frame, name, "the KPI", notes, like.value if like else None)
    if (
        like
        and like.value.storage.type == "text"
        and value.is_category
        and value.feature.storage.type == "number"
    ):
        # What was yes or no now comes as 1 or 0.
        value, options = _read(frame, name, "the KPI", notes, None), replace(options, positive=None)
    positive = None
    values = value.values
    if value.is_category or options.positive is not None:
        if not value.is_category:
            value = read_column(frame.column(name), [], "category")
        positive = _positive(value, options.positive, like)
        values = value.look_up(dict.fromkeys(positive, 1.0), 0.0, np.nan)
    elif value.feature.kind == "date":
        raise SestError(f"The KPI {name!r} holds dates. Use a number, such as a duration.")
    weight, weights = _factor(frame, options.weight, "weight", notes)
    per, pers = _factor(frame, options.per, "per", notes)
    kept = among.copy()
    for reason, out in row_filters(name, values, options, weights, pers, np.isnan).items():
        if count := int((out & kept).sum()):
            notes.append(left_out(count, reason))
        kept &= ~out
    if not kept.all():
        values = values[kept]
    ones = np.ones(len(values))
    numerator = values if weights is None else values * weights[kept]
    denominator = (ones if weights is None else weights[kept]) * (1 if pers is None else pers[kept])
    rate = per is None and value.feature.whole | (positive is not None)
    rate = rate and (like is None or like.rate) and bool(((values == 0) | (values == 1)).all())
    feature = with_unit(value, frame.percents).feature
    return Measured(Kpi(feature, weight, per, positive, rate), numerator, denominator, kept)


def row_filters(
    name: str,
    values: Any,
    options: Options,
    weights: Any,
    pers: Any,
    is_missing: Callable[[Any], Any],
) -> dict[str, Any]:
    """Why rows are left out, each with its mask, for arrays and database columns alike."""
    filters = {f"no value of {name!r}": is_missing(values)}
    if weights is not None:
        filters[f"no value of {options.weight!r}"] = is_missing(weights)
        filters["a weight of zero"] = weights == 0
    if pers is not None:
        filters[f"no value of {options.per!r}"] = is_missing(pers)
    return filters


def left_out(count: int, reason: str) -> str:
    """The note on rows that a filter leaves out."""
    return f"Left out {counted(count, 'row')} with {reason}."


def negative_error(name: str, role: str, count: int) -> SestError:
    """The error for negative weights or denominators."""
    return SestError(
        f"{name!r} ({role}=) is negative in {counted(count, 'row')}. Correct or remove them."
    )


def _read(frame: Frame, name: str, role: str, notes: list[str], like: Feature | None) -> Column:
    try:
        return read_column(frame.column(name, role), notes, like=like)
    except UnusableError as error:
        raise SestError(f"{error}, so it cannot be {role}. Choose a column of numbers.") from None


def _factor(
    frame: Frame, name: str | None, role: str, notes: list[str]
) -> tuple[Feature | None, Array | None]:
    if name is None:
        return None, None
    column = read_column(frame.column(name, f"{role}="), notes, "number")
    if negative := int((column.values < 0).sum()):
        raise negative_error(name, role, negative)
    return column.feature, column.values


def _positive(value: Column, asked: object, like: Kpi | None) -> tuple[str, ...]:
    """The levels that count as 1. Spellings that differ only in case are one value."""
    name, folded = value.feature.name, {level.casefold() for level in value.levels}
    if asked is not None:
        wanted = level_name(asked).strip().casefold()
        if folded and wanted not in folded and like is None:
            hint = did_you_mean(wanted, value.levels)
            raise SestError(f"positive={asked!r} is not a value of {name!r}. {hint}")
    elif answers := [yes for yes, no in YES_NO.items() if folded <= {yes, no}]:
        wanted = answers[0]
    elif len(folded) == 1:
        raise SestError(f"The KPI {name!r} is {value.levels[0]!r} in every row. Choose another.")
    else:
        texts = pd.Series(value.levels)
        words = texts[~texts.str.contains(r"\d")]
        if 0 < len(words) < len(texts) / 2 or words.empty:
            raise SestError(
                f"The KPI {name!r} has values that are not numbers in one unit, such as "
                f"{some(texts if words.empty else words, 3)}. Convert it, or name the value "
                "that counts as 1 with positive=."
            )
        raise SestError(
            f"The KPI {name!r} is text ({some(value.levels)}). Name the value that counts as 1, "
            f"as in positive={value.levels[0]!r}."
        )
    return tuple(level for level in value.levels if level.casefold() == wanted)
