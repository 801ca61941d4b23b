"""A feature's value from text in a database, by the steps of its recipe."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

from ..._model.features import MONTHS, SECONDS, WRITE_IN, Feature, Storage
from ..._model.spellings import (
    ISO,
    NUMBER,
    date_pattern,
    day_formats,
    duration_pattern,
    first_year,
    misgrouped,
    number_swaps,
)
from .language import RoutingLanguage

# Marks for the ends of a text, so that a replacement, which every engine has, acts only there.
_START, _END = "␂", "␃"


class TextReader(RoutingLanguage):
    """Engines differ in how they parse dates and numbers, and agree on regular expressions."""

    @abstractmethod
    def replaced(self, text: Any, old: str, new: str) -> Any: ...

    @abstractmethod
    def lower(self, text: Any) -> Any: ...

    @abstractmethod
    def joined(self, *texts: Any) -> Any:
        """Null if any is."""

    @abstractmethod
    def has(self, text: Any, part: str) -> Any: ...

    @abstractmethod
    def finds(self, text: Any, pattern: str) -> Any: ...

    @abstractmethod
    def group(self, text: Any, pattern: str) -> Any:
        """A pattern's one group, or null if that is empty or absent."""

    @abstractmethod
    def cast(self, value: Any, to: str) -> Any:
        """To "double", "int" or "text", or to "date", where one that does not exist is null."""

    @abstractmethod
    def first(self, values: list[Any]) -> Any:
        """The first that is not null."""

    def swapped(self, text: Any, swaps: Sequence[tuple[str, str]]) -> Any:
        """After each of some replacements, in order."""
        for old, new in swaps:
            text = self.replaced(text, old, new)
        return text

    def is_number(self, text: Any) -> Any:
        return self.finds(text, f"^{NUMBER}$")

    def is_misgrouped(self, text: Any, group: str) -> Any:
        return self.finds(text, misgrouped(group))

    def answer(self, text: Any, storage: Storage) -> Any:
        """A closed question's answer, or whether an option is ticked."""
        if storage.ticked:
            mark, option = storage.ticked
            listed = self.has(self.joined(mark, text, mark), mark + option + mark)
            return self.case([(listed, 1), (~self.is_null(text), 0)], None)
        known = self.one_of(text, list(storage.answers))
        return self.case([(known, text), (~self.is_null(text), WRITE_IN)], None)

    def amount(self, text: Any, feature: Feature) -> Any:
        """As _columns/numbers_in_text.py reads it."""
        if feature.storage.clock:
            parts = (self.cast(self.group(text, duration_pattern(at)), "double") for at in range(3))
            hours, minutes, seconds = parts
            return (hours * 3600 + minutes * 60 + seconds) / SECONDS[feature.unit]
        removals, group, replacements = number_swaps(feature.storage)
        prefix, suffix = feature.storage.prefix, feature.storage.suffix
        if prefix or suffix:
            text = self.joined(_START, text, _END)
            ends = [_START + prefix, suffix + _END, _START, _END]
            removals = [*((end, "") for end in dict.fromkeys(ends)), *removals]
        text = self.swapped(text, removals)
        unsound = self.is_misgrouped(text, group)
        text = self.swapped(text, [(group, ""), *replacements])
        choices = [(self.one_of(text, [old]), new or "") for old, new in feature.storage.specials]
        plain = self.case([*choices, (unsound, "")], text)
        return self.cast(self.case([(self.is_number(plain), plain)], None), "double")

    def day(self, text: Any, spelling: str) -> Any:
        """The date, by the first of a spelling's formats that the text is in."""
        text = self.lower(text)
        earliest = first_year(spelling)
        formats = day_formats(spelling)
        return self.first([self._day(text, day_format, earliest) for day_format in formats])

    def _day(self, text: Any, day_format: str, earliest_year: int) -> Any:
        def field(letters: str) -> Any:
            return self.group(text, date_pattern(day_format, letters))

        year, month = field("Yy"), field("mbB")
        if "%y" in day_format:
            year = self._full_year(year, earliest_year)
        if "%b" in day_format.lower():
            month = self._month_number(month)
        day = field("d") if "%d" in day_format or day_format == ISO else "1"
        return self.cast(self.joined(year, "-", month, "-", day), "date")

    def _full_year(self, two_digits: Any, earliest: int) -> Any:
        """The first year, from the earliest on, that ends in those digits."""
        ending = self.cast(two_digits, "int")
        century = earliest - earliest % 100
        start = self.case([(ending < earliest % 100, century + 100)], century)
        return self.cast(ending + start, "text")

    def _month_number(self, text: Any) -> Any:
        short = self.group(text, "^(...)")
        choices = [
            (self.one_of(short, [name.lower()]), str(number))
            for number, name in enumerate(MONTHS, 1)
        ]
        return self.case(choices, None)

    def hour(self, text: Any, spelling: str) -> Any:
        """A date that has no time is at midnight."""
        formats = day_formats(spelling)

        def field(letter: str) -> Any:
            patterns = (date_pattern(day_format, letter) for day_format in formats)
            return self.first([self.group(self.lower(text), pattern) for pattern in patterns])

        hour = self.cast(field("H"), "int")
        am_or_pm = field("p")
        is_am = self.one_of(am_or_pm, ["am"])
        is_pm = self.one_of(am_or_pm, ["pm"])
        hour = self.case([(is_am, hour % 12), (is_pm, hour % 12 + 12)], hour)
        if not formats[0]:  # it is only a time of day
            return hour
        return self.case([(~self.is_null(self.day(text, spelling)), self.first([hour, 0]))], None)
