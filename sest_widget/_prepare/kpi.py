"""Every KPI as a numerator over a denominator."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from msgspec.structs import replace

from .._errors import Caution, SestError, counted, did_you_mean, some
from .._model.features import YES_NO, Column, Feature, level_name
from .._model.kpi import Kpi
from .._model.options import Options
from .._model.spellings import ISO, has_day
from .._read.frames import Frame
from .._read.numbers import BLANKS
from .._types import Array
from .columns import UnusableError, read_column
from .names import names_a_level, with_unit

_NOTABLE = 0.05  # of the rows: to leave out so many may change the answer
NO_ANSWER = sorted(set(BLANKS) - {"none", "nil"})  # "None" may well be an answer


@dataclass(frozen=True)
class Measured:
    """A KPI on the rows that have one."""

    kpi: Kpi
    numerator: Array
    denominator: Array
    kept: Array  # a mask over the table as passed
    counts: Array | None = None  # the numerator and the denominator are those of one observation
    weights: Array | None = None

    @property
    def count(self) -> Array:
        """How many observations each row stands for."""
        return np.ones(len(self.numerator)) if self.counts is None else self.counts

    @cached_property
    def ratios(self) -> Array:
        """Each row's own KPI, which is NaN where its denominator is zero."""
        return self.numerator / np.where(self.denominator > 0, self.denominator, np.nan)


def read_kpi(
    frame: Frame, name: str, options: Options, notes: list[str], among: Array, like: Kpi | None
) -> Measured:
    """The KPI of each row `among` the frame's, read as it was for `like` if that is given."""
    value, positive, values = _values(frame, name, options.positive, notes, like)
    (weight, weights), (per, pers), (count, counts) = (
        _factor(frame, getattr(options, role), role, notes, getattr(like, role, None))
        for role in ("weight", "per", "count")
    )
    if count and not count.whole:
        raise fraction_error(count.name)
    kept, factors = among.copy(), {"weight": weights, "per": pers, "count": counts}
    for reason, out in row_filters(name, values, options, factors, np.isnan).items():
        if rows := int((out & kept).sum()):
            notes.append(left_out(rows, reason, int(among.sum())))
        kept &= ~out
    if not kept.all():
        values = values[kept]
    ones = np.ones(len(values))
    numerator = values if weights is None else values * weights[kept]
    denominator = (ones if weights is None else weights[kept]) * (1 if pers is None else pers[kept])
    rate = per is None and value.feature.whole | (positive is not None)
    rate = rate and (like is None or like.rate) and bool(((values == 0) | (values == 1)).all())
    feature = with_unit(value, frame.percents).feature
    kpi = Kpi(feature, weight, per, positive, rate, bool((values < 0).any()), names_a_level(name))
    trials = bool(per and per.whole and not per.unit and feature.whole and not weight)
    trials = trials and not kpi.signed and bool((numerator <= denominator).all())
    kpi = replace(kpi, count=count, trials=trials)
    counts, weights = (None if own is None else own[kept] for own in (counts, weights))
    return Measured(kpi, numerator, denominator, kept, counts, weights)


def row_filters(
    name: str,
    values: Any,
    options: Options,
    factors: dict[str, Any],
    is_missing: Callable[[Any], Any],
) -> dict[str, Any]:
    """Why rows are left out, each with its mask, for arrays and database columns alike."""
    filters = {f"no value of {name!r}": is_missing(values)}
    for role, factor in factors.items():
        if factor is not None:
            filters[f"no value of {getattr(options, role)!r}"] = is_missing(factor)
            filters |= {f"a {role} of zero": factor == 0} if role != "per" else {}
    return filters


def left_out(count: int, reason: str, among: int) -> str:
    """The note on rows that a filter leaves out."""
    note = f"Left out {counted(count, 'row')} with {reason}."
    return Caution(note) if count >= _NOTABLE * among else note


def fraction_error(name: str) -> SestError:
    """The error for counts that are not whole."""
    return SestError(f"{name!r} (count=) must hold whole numbers. For fractions, use weight=.")


def negative_error(name: str, role: str, count: int) -> SestError:
    """The error for negative weights or denominators."""
    return SestError(
        f"{name!r} ({role}=) is negative in {counted(count, 'row')}. Correct or remove them."
    )


def _values(
    frame: Frame, name: str, asked: object, notes: list[str], like: Kpi | None
) -> tuple[Column, tuple[str, ...] | None, Array]:
    """The column, the levels that count as 1 if it has levels, and each row's value."""
    series = frame.column(name, "the KPI")
    try:
        value = read_column(series, notes, like=like.value if like and not like.positive else None)
    except UnusableError as error:
        raise SestError(f"{error}, so it cannot be the KPI. Choose a column of numbers.") from None
    if not has_day(value.feature.storage.date_format or ISO):
        with suppress(SestError):  # a time of day is no KPI, but a duration is
            value = read_column(series, notes, "number")
    if value.feature.kind == "date" or value.feature.part:
        raise SestError(f"The KPI {name!r} holds dates. Use a number, such as a duration.")
    if value.is_category and asked is None and value.feature.storage.type != "bool":
        with suppress(SestError):  # a KPI is given more benefit of the doubt than other columns
            value = read_column(series, notes, "number")
    if not value.is_category:
        ones = level_name(asked) in ("1", "True") or (like and like.value.storage.type == "text")
        if asked is None or (ones and np.isin(value.values[~value.missing], [0, 1]).all()):
            return value, None, value.values
        value = read_column(series, [], "category")
    answers = [level for level in value.levels if level.casefold() not in NO_ANSWER]
    if value.feature.storage.type == "bool":  # though a sample may lack one of the two
        answers = ["False", "True"]
    positive = _positive(name, answers, asked, like)
    if len(others := [level for level in answers if level not in positive]) > 1 or not positive:
        notes.append(f"In {name!r}, {some(others)} count as 0.")
    return (
        value,
        positive,
        value.look_up({x: float(x in positive) for x in answers}, np.nan, np.nan),
    )


def _factor(
    frame: Frame, name: str | None, role: str, notes: list[str], like: Feature | None
) -> tuple[Feature | None, Array | None]:
    if name is None:
        return None, None
    column = read_column(frame.column(name, f"{role}="), notes, "number", like)
    if negative := int((column.values < 0).sum()):
        raise negative_error(name, role, negative)
    return column.feature, column.values


def spellings(asked: object, truths: bool = False) -> list[str]:
    """The values of `positive=` as levels in lower case. Among `truths`, 1 and 0 are too."""
    words = [
        level_name(x).strip().casefold() for x in (asked if isinstance(asked, tuple) else [asked])
    ]
    return [{"1": "true", "0": "false"}.get(word, word) if truths else word for word in words]


def _positive(name: str, levels: list[str], asked: object, like: Kpi | None) -> tuple[str, ...]:
    """The levels that count as 1. Spellings that differ only in case are one value."""
    folded = {level.casefold() for level in levels}
    yeses = [level for level in levels if level.casefold() in YES_NO]
    if asked is None and folded <= {*YES_NO, *YES_NO.values()}:
        return tuple(yeses)
    if asked is not None:
        wanted = spellings(asked, folded <= {"true", "false"})
        # New rows may have no positives, but then they have no other pair of values either.
        unknown = [word for word in wanted if word not in folded]
        if unknown and (like is None or (unknown == wanted and len(folded) > len(wanted))):
            hint = did_you_mean(unknown[0], levels)
            raise SestError(f"positive={unknown[0]!r} is not a value of {name!r}. {hint}")
        return tuple(level for level in levels if level.casefold() in wanted)
    if len(folded) == 1:
        raise SestError(f"The KPI {name!r} is {levels[0]!r} in every row. Choose another.")
    words = [level for level in levels if not any(mark.isdigit() for mark in level)]
    if len(words) < len(levels) / 2:
        raise SestError(
            f"The KPI {name!r} has values that are not numbers in one unit, such as "
            f"{some(words or levels, 3)}. Convert it, or name the value that counts as 1 with "
            "positive=."
        )
    raise SestError(
        f"The KPI {name!r} is text ({some(levels)}). Name the value that counts as 1, "
        f"as in positive={(yeses or levels)[-1]!r}{', or a list of them' * (len(levels) > 2)}."
    )
