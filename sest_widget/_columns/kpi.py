"""Every KPI as a numerator over a denominator."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from dataclasses import replace as replace_fields
from functools import cached_property
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from .._model.features import SECONDS, STRAY_SHARE, YES_NO, Column, Feature, Formula, level_name
from .._model.kpi import Kpi, MetricSpec
from .._model.options import Options
from .._model.spellings import ISO, has_day
from .._read.frames import Frame
from .._read.numbers import BLANKS
from .._utils.errors import SestError, did_you_mean
from .._utils.formatting import counted, some
from .._utils.notes import Caution
from .._utils.types import Array
from .computed import ComputedColumn
from .names import names_an_average, with_unit
from .phrases import PhraseNote
from .reading import UnusableError, read_column
from .row_notes import left_out, null_note, null_tests, other_ratio, row_filters, where_note

NO_ANSWER = sorted(set(BLANKS) - {"none", "nil"})  # "None" may well be an answer
_SCALED = re.compile(r"\* 10{2,}\b|\b10{2,}(\.0*)? \*")  # already per hundred, or per thousand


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

    def without_refunds(self) -> "Measured":
        """For a search, which needs weights: a negative denominator becomes zero.

        Its row keeps what it adds to the KPI, which is its numerator less KPI × denominator.
        """
        refunds = np.minimum(self.denominator, 0)
        if not refunds.any():
            return self
        overall = self.numerator @ self.count / (self.denominator @ self.count)
        numerator, denominator = self.numerator - overall * refunds, self.denominator - refunds
        return replace_fields(self, numerator=numerator, denominator=denominator)


class KpiRows(NamedTuple):
    """What a KPI is made of, on every row of a frame."""

    kpi: Kpi
    values: Array
    factors: dict[str, Array]  # as `Kpi.factors` has them
    is_chosen: Array  # by `where=`
    formulas: list[ComputedColumn]


def read_kpi(
    frame: Frame, spec: MetricSpec, options: Options, notes: list[str], like: Kpi | None
) -> KpiRows:
    """The KPI's columns on every row, read as they were for `like` if that is given."""
    formulas: list[ComputedColumn] = []

    def computed(name: str, formula: Formula) -> Column:
        formulas.append(ComputedColumn(frame, name, formula, notes, options.categorical))
        return formulas[-1].column

    if spec.value.formula:
        value, positive = computed(spec.value.name, spec.value.formula), None
        values = value.values
    else:
        value, positive, values = _values(frame, spec.value.name, options.positive, notes, like)
    factors = {
        role: _factor(frame, name, role, notes, getattr(like, role, None))
        for role in ("weight", "per", "count")
        if (name := getattr(options, role)) is not None
    }
    if spec.per and spec.per.formula:
        factors["per"] = computed(spec.per.name, spec.per.formula)
    is_untyped = like is not None and like.is_untyped
    if "per" in factors and not is_untyped:  # a ratio of two durations has no unit
        factors["per"] = _in_unit(frame, factors["per"], _time_unit(value))
        if (rescaled := _in_unit(frame, value, _time_unit(factors["per"]))) is not value:
            value, values = rescaled, rescaled.values
    if "count" in factors and not factors["count"].feature.whole:
        raise fraction_error(factors["count"].feature.name)
    where = None
    if options.where is not None:
        known = like and like.where and like.where.formula
        where = computed(options.where, known or Formula(options.where, is_condition=True))
    kpi = Kpi(
        with_unit(value, frame.percents).feature,
        positive=positive,
        intensive=names_an_average(spec.label or spec.value.name),
        where=where.feature if where else None,
        text=None if spec.text == spec.value.name else spec.text,
        aggregate=spec.aggregate,
        fraction=spec.fraction,
        label=spec.label,
        is_untyped=is_untyped,
    )
    kpi = replace(kpi, **{role: column.feature for role, column in factors.items()})
    is_chosen = where.values == 1 if where else np.ones(len(frame), bool)
    by_role = {role: column.values for role, column in factors.items()}
    notes += [note for each in formulas for note in each.assumptions()]
    notes[:] = [Caution(note) if isinstance(note, PhraseNote) else note for note in notes]
    return KpiRows(kpi, values, by_role, is_chosen, formulas)


def _time_unit(column: Column) -> str | None:
    """What a column's numbers count, if that is time."""
    unit = column.feature.unit
    if column.feature.formula:
        from .._formula.compiling import compiled  # sqlglot is slow to import

        unit = compiled(column.feature.formula).term.unit
    return unit if unit in SECONDS else None


def _in_unit(frame: Frame, column: Column, unit: str | None) -> Column:
    """A column of durations, read in another unit. Any other column stays as it is."""
    feature = column.feature
    if unit is None or _time_unit(column) in (None, unit):
        return column
    if feature.formula:
        return ComputedColumn(frame, feature.name, replace(feature.formula, unit=unit), []).column
    return read_column(frame.column(feature.column), [], like=replace(feature, unit=unit))


def measured_among(rows: KpiRows, among: Array, like: Kpi | None) -> Measured:
    """The KPI of those rows `among` some that have one, and what they show it to be."""
    kpi, kept = rows.kpi, among & rows.is_chosen
    for role, values in rows.factors.items():
        # A formula's denominator is SQL's, in which a refund takes away from the sum.
        if not kpi.factors[role].formula and (negative := int((values[kept] < 0).sum())):
            raise negative_error(kpi.factors[role].name, role, negative)
    for is_out in row_filters(kpi, rows.values, rows.factors, np.isnan).values():
        kept &= ~is_out
    values = rows.values if kept.all() else rows.values[kept]
    weights, pers, counts = (
        rows.factors[role][kept] if role in rows.factors else None
        for role in ("weight", "per", "count")
    )
    numerator = values if weights is None else values * weights
    denominator = np.ones(len(values)) if weights is None else weights
    if pers is not None:
        denominator = denominator * np.nan_to_num(pers)

    per, is_whole, signed = kpi.per, kpi.value.whole, bool((values < 0).any())
    may_be_rate = (is_whole or kpi.positive is not None) and (like is None or like.rate)
    may_be_rate &= not (per or kpi.counts_rows or kpi.is_holistic)
    may_be_trials = bool(per and per.whole and not per.unit and is_whole and not kpi.weight)
    kpi = replace(
        kpi,
        signed=signed,
        rate=may_be_rate and bool(((values == 0) | (values == 1)).all()),
        trials=may_be_trials and not signed and bool((numerator <= denominator).all()),
    )
    measured = Measured(kpi, numerator, denominator, kept, counts, weights)
    # New rows are written as the first ones were, so that two reports can be laid side by side.
    is_share = like.is_share if like else _is_share(measured)
    return replace_fields(measured, kpi=replace(kpi, is_share=is_share))


def _is_share(measured: Measured) -> bool:
    """Whether a ratio is of two like amounts, of which the first lies within the second.

    It allows for a few rows beyond that, so a database's sample gives the answer of all its rows.
    """
    value, per = measured.kpi.value, measured.kpi.per
    if per is None or not _are_alike(value, per):
        return False
    if value.formula and _SCALED.search(value.formula.text):
        return False
    part, whole = measured.numerator * measured.count, measured.denominator * measured.count
    beyond = np.where(whole < 0, whole - part, part - whole).clip(0)  # a refund mirrors a sale
    return bool(beyond.sum() < STRAY_SHARE * np.abs(part).sum() and abs(part.sum()) <= whole.sum())


def _are_alike(value: Feature, per: Feature) -> bool:
    """Two durations, two counts or two amounts. An amount over a count is a price."""
    if value.unit or per.unit:
        return value.unit in SECONDS and per.unit in SECONDS
    return value.whole == per.whole


def counted_notes(rows: KpiRows, measured: Measured, sides: Array) -> Iterator[str]:
    """On the rows that were left out, or met a null. `sides` is −1 for a row on neither."""
    kpi, among = measured.kpi, sides >= 0
    chosen = among & rows.is_chosen
    if kpi.where:
        yield where_note(kpi.where, int(chosen.sum()), int(among.sum()))
    for computed in rows.formulas:
        feature = computed.column.feature
        yield from computed.unknown_values()
        for opening, test in null_tests(feature).items():
            meets = computed.values(test)[among if feature is kpi.where else chosen] == 1
            if meets.any():
                yield null_note(opening, int(meets.sum()))
    remains = chosen.copy()
    for reason, is_out in row_filters(kpi, rows.values, rows.factors, np.isnan).items():
        if count := int((is_out & remains).sum()):
            yield left_out(count, reason, int(chosen.sum()))
        remains &= ~is_out
    if kpi.per and not kpi.per.formula:
        copies = rows.factors.get("weight", 1) * rows.factors.get("count", 1)
        above, below = (np.nan_to_num(copies * own) for own in (rows.values, rows.factors["per"]))

        def ratios(mask: Array) -> list[float]:
            on_sides = (mask & (sides == side) for side in range(sides.max() + 1))
            return [float(above[on].sum() / (below[on].sum() or np.nan)) for on in on_sides]

        yield from other_ratio(kpi, ratios(measured.kept), ratios(chosen))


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
    others = [level for level in answers if level not in positive]
    if len(others) > 1 or not positive:
        notes.append(f"In {name!r}, {some(others)} count as 0.")
    return (
        value,
        positive,
        value.look_up({x: float(x in positive) for x in answers}, np.nan, np.nan),
    )


def _factor(frame: Frame, name: str, role: str, notes: list[str], like: Feature | None) -> Column:
    return read_column(frame.column(name, f"{role}="), notes, "number", like)


def spellings(asked: object, truths: bool = False) -> list[str]:
    """The values of `positive=` as levels in lower case. Among `truths`, 1 and 0 are too."""
    values = asked if isinstance(asked, tuple) else (asked,)
    words = [level_name(value).strip().casefold() for value in values]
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
    several = ", or a list of them" if len(levels) > 2 else ""
    raise SestError(
        f"The KPI {name!r} is text ({some(levels)}). Name the value that counts as 1, "
        f"as in positive={(yeses or levels)[-1]!r}{several}."
    )
