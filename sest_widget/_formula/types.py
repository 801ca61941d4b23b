"""The types of a formula's terms, and how one turns into another."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from .._model.features import SECONDS, Feature, Formula, level_name
from .._utils.errors import SestError
from .syntax import mistake, sql_of
from .terms import DAY, ZERO, Term, Type, as_number, constant, divided, number, truth

_NAMES = {"number": "a number", "text": "text", "truth": "a condition", "time": "a date"}
_NAMES["duration"] = "a duration"
_ADVICE = {
    "text": "Compare it with a value in 'single quotes'.",
    "time": "Subtract another date from it, or compare it with one, as in '2024-03-31'.",
}
#: Of the types that meet in a comparison or a choice, the first is that of all.
_PRECEDENCE: tuple[Type, ...] = ("time", "text", "duration", "number", "truth")
_EPOCH = datetime.datetime(1970, 1, 1)
_TRUTHS = {"1": "True", "true": "True", "0": "False", "false": "False"}


class Types:
    """Of one formula. A `part` is where a term stands in the parsed formula, to show a mistake.

    Attributes
    ----------
    counted_in
        The units that plain numbers were taken to count, beside a column of durations.
    """

    def __init__(self, formula: Formula) -> None:
        self._text, self._is_typed = formula.text, not formula.is_untyped
        self._features = {each.name: each for each in formula.terms}
        self.counted_in: dict[str, str] = {}

    def refusal(self, part: Any, advice: str) -> SestError:
        return mistake(f"{sql_of(part)[:200]!r} cannot be used here. {advice}", self._text, part)

    def feature_of(self, term: Term) -> Feature | None:
        """That of a term which is just a column."""
        is_column = term.operation == "column" and term.aspect in ("value", "seconds")
        return self._features[term.value] if is_column else None

    def converted(self, term: Term, wanted: Type, part: Any) -> Term:
        """As SQL converts by itself: between truths and numbers, and from text as it is typed."""
        if term.type == wanted:
            return term
        if term.type == "null":
            return constant(None, wanted)
        if (term.type, wanted) == ("truth", "number"):
            return as_number(term)
        if (term.type, wanted) == ("duration", "number"):
            return self.counted(term, term.unit)
        if (term.type, wanted) == ("number", "truth"):
            return truth("not", truth("equal", term, ZERO))
        if term.type == "text" and term.operation == "constant" and wanted in ("time", "number"):
            return self.typed_in(term.value, wanted, part)
        raise mistake(
            f"{sql_of(part)[:200]} is {_NAMES[term.type]}, where {_NAMES[wanted]} is "
            f"needed. {_ADVICE.get(term.type, '')}".strip(),
            self._text,
            part,
        )

    def typed_in(self, text: str, wanted: Type, part: Any) -> Term:
        """A number or a time, from its text."""
        try:
            if wanted == "time":
                seconds = (datetime.datetime.fromisoformat(text) - _EPOCH).total_seconds()
                has_no_time = len(text) <= len("2024-03-31")
                return Term("constant", "time", value=seconds, unit="days" if has_no_time else "")
            if math.isfinite(float(text)):
                return replace(constant(float(text)), typed=text)
        except (ValueError, TypeError):
            pass
        example = "a date such as '2024-03-31'" if wanted == "time" else "a number"
        raise mistake(f"{text[:200]!r} is not {example}.", self._text, part)

    def alike(self, terms: Sequence[Term], parts: Sequence[Any]) -> list[Term]:
        """Terms of one type. Text that is typed in gives way to any other."""
        types = {term.type for term in terms if term.operation != "constant" or term.type != "text"}
        has_text = any(term.type == "text" for term in terms)
        wanted = next((each for each in _PRECEDENCE if each in types), None)
        wanted = wanted or ("text" if has_text else "number")
        if wanted == "duration":
            return self.as_durations(terms, parts)
        return [self.converted(term, wanted, part) for term, part in zip(terms, parts, strict=True)]

    def level(self, feature: Feature, value: Term, part: Any) -> str:
        """A constant, as a category spells it."""
        text = value.typed or level_name(value.value)
        if value.type == "time":
            raise self.refusal(part, f"{feature.name!r} holds no dates. Compare it with text.")
        if feature.storage.type == "bool":
            allowed = _TRUTHS.get(text.lower()) or _TRUTHS.get(level_name(value.value))
        elif feature.part:
            allowed = text if text in feature.order else None
        elif feature.storage.type in ("number", "cast") and not text.isdigit():
            return level_name(self.converted(value, "number", part).value)
        else:
            return str(int(text)) if feature.storage.type in ("number", "cast") else text
        if allowed is None:
            choices = ", ".join(feature.order or ("TRUE", "FALSE"))
            raise mistake(f"{feature.name!r} is never {text!r}. Use {choices}.", self._text, part)
        return allowed

    # Durations.

    def duration(self, seconds: Term, unit: str, is_rescaled: bool = False) -> Term:
        """So many seconds, beside which a plain number counts the `unit`."""
        term = replace(seconds, type="duration", unit=unit, is_rescaled=is_rescaled, decimals=None)
        return term if self._is_typed else self.counted(term, unit)

    def counted(self, duration: Term, unit: str) -> Term:
        """How many of a unit a duration is."""
        length, feature = float(SECONDS[unit]), self.feature_of(duration)
        if feature and feature.unit == unit:  # just as a tree reads it
            return Term("column", "number", value=feature.name, unit=unit)
        # To multiply and then divide would round twice.
        if duration.operation == "multiply" and duration.arguments[1].value == length:
            return replace(duration.arguments[0], type="number", unit=unit)
        return replace(divided(duration, constant(length)), unit=unit)

    def unit_among(self, terms: Sequence[Term], parts: Sequence[Any]) -> str:
        """What plain numbers count beside some durations: the unit of the first that varies."""
        timed = [term for term in terms if term.unit and term.type in ("duration", "number")]
        lead = next((term for term in timed if not term.is_known), timed[0])
        for term, part in zip(terms, parts, strict=True):
            if term in timed or (term.operation == "constant" and not term.value):
                continue
            if lead.is_known:
                advice = "It has no unit. Multiply it by one, as in x * INTERVAL 1 HOUR."
                raise self.refusal(part, advice)
            for inner in lead.walk():
                if inner.aspect == "seconds":
                    self.counted_in[inner.value] = lead.unit
        return lead.unit

    def as_durations(self, terms: Sequence[Term], parts: Sequence[Any]) -> list[Term]:
        """Terms of which at least one is a duration."""
        unit = self.unit_among(terms, parts)

        def as_duration(term: Term, part: Any) -> Term:
            if term.type == "duration":
                return replace(term, unit=unit)
            length = constant(float(SECONDS[term.unit or unit]))
            return self.duration(
                number("multiply", self.converted(term, "number", part), length), unit
            )

        return list(map(as_duration, terms, parts))

    # Times.

    def as_instants(self, *times: Term) -> tuple[Term, ...]:
        """In UTC, if every column in them says where it is. Time then passes as it really did."""
        leaves = [
            leaf
            for time in times
            for leaf in time.walk()
            if leaf.type == "time" and not leaf.arguments and leaf.value is not None
        ]
        storages = [(feature := self.feature_of(leaf)) and feature.storage for leaf in leaves]
        if self._is_typed:
            are_placed = all(own and (own.zone or own.offsets) for own in storages)
        else:
            are_placed = leaves == [*times] and all(own and own.zone for own in storages)
        if not are_placed:
            return times
        done = {leaf: replace(leaf, aspect="instant") for leaf in leaves}

        def in_utc(term: Term) -> Term:
            if term not in done:
                done[term] = replace(term, arguments=tuple(map(in_utc, term.arguments)))
            return done[term]

        return tuple(map(in_utc, times))

    def day_of(self, time: Term) -> Term:
        """The midnight before."""
        if time.is_known:
            return replace(time, value=time.value // DAY * DAY)
        if time.operation == "column":
            return replace(time, aspect="day")
        days = number("floor", divided(time, constant(DAY)))
        return Term("multiply", "time", (days, constant(DAY)))
