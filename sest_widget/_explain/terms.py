"""What a tree's KPI is called, and how its values are written."""

import math
import re

from .._columns.names import names_a_share, words
from .._model.features import SECONDS
from .._model.kpi import Kpi
from .._model.record import Definition
from .._utils.formatting import Scale, listed, quoted
from .figures import Figures

_LONG = 20  # characters, beyond which a formula is given only in the headline
_SYNONYMS = {"mean": {"mean", "average", "avg"}, "total": {"total", "sum"}}
_NAME = r'(?P<name>\w+|"[^"]+")'
_PRESENCE = {
    f"{_NAME} IS NOT NULL": "with",
    f"NOT {_NAME} IS NULL": "with",
    f"{_NAME} IS NULL": "without",
}
_INDICATOR = re.compile(r"CASE WHEN ((?:(?!WHEN).)+) THEN 1 ELSE 0 END", re.IGNORECASE)
_TEST = re.compile(r"(?!CASE\b).*([<>=]|\b(IS|IN|NOT|AND|OR|I?LIKE|BETWEEN)\b)", re.IGNORECASE)


class Terms:
    """The words that sentences are made of. None of them gives a figure away.

    Attributes
    ----------
    name
        The KPI in the title of a page.
    subject
        What is counted or summed: "profit", or "Stage = Won".
    outcome
        Of a rate, what is true of the rows that count: "Churn is Yes", or "Stage = Won".
    which_rows
        The same after "rows": "where Churn is Yes", or "with email".
    mean_name
        The KPI inside a sentence: "mean profit", "churn rate" or "clicks per views". For a long
        formula it is one word, such as "rate".
    value_name
        The same, unless a kind of question is about the total.
    is_long
        Whether the KPI is a formula that only the `title` spells out.
    title
        The KPI as a heading.
    base
        What shares are shares of: "rows", or the denominator.
    scale, value_scale
        How means are written, and how `Figures.value` is.
    is_signed
        See `Figures.has_both_signs`.
    adds_up
        Whether the KPI's total is an amount, as that of a score or a share is not.
    """

    def __init__(self, definition: Definition, figures: Figures) -> None:
        kpi, self._better = definition.kpi, definition.better
        self.subject, self.outcome = _subject(definition), _outcome(definition)
        self.which_rows = _which_rows(self.outcome)
        self.name = kpi.label or (kpi.value.name if kpi.aggregate == "total" else kpi.name)
        self.is_long = _is_long(kpi, self.subject)
        if kpi.per:
            self.name_it(kpi, _ratio_name(kpi, self.subject), word="ratio")
        elif kpi.rate:
            self.name_it(kpi, *_rate_names(kpi, self.subject, self.which_rows), word="rate")
        else:
            self.name_it(kpi, f"Mean {self.subject}", f"mean {self.subject}")
        denominator = kpi.per or kpi.weight
        self.base = quoted(denominator.name) if denominator else "rows"
        self.scale = self.value_scale = _scale(definition, figures)
        self.is_signed = figures.has_both_signs(definition)
        is_average = (
            kpi.value.unit == "%" or kpi.intensive or bool(kpi.value.formula and kpi.value.unit)
        )
        self.adds_up = kpi.rate or kpi.per is not None or not is_average

    def name_it(self, kpi: Kpi, title: str, in_sentence: str | None = None, word: str = "") -> None:
        """Set `title` and `mean_name`. A display name may stand for all of either.

        `word` stands for a long formula. By default it is what precedes the subject.
        """
        in_sentence = in_sentence or title
        word = word or in_sentence.removesuffix(f" {self.subject}").removesuffix(" of")
        if kpi.label and not _names_subject(kpi):
            title = in_sentence = kpi.label
        elif in_sentence == f"{word} {self.subject}" and _says(self.subject, word):
            title = in_sentence = self.subject
        self.mean_name = self.value_name = word if self.is_long else in_sentence
        self.title = f"{title} (weighted by {kpi.weight.name})" if kpi.weight else title

    @property
    def opening(self) -> str:
        """The title as the subject of a sentence."""
        if self.is_long:
            return f"The {self.value_name}"
        if self.title.startswith(("Share with", "Share where", "Number of rows", "Sum of ")):
            return f"The {self.title[0].lower()}{self.title[1:]}"
        return f"The {self.title}" if self.title.endswith(" rate") else self.title

    @property
    def as_object(self) -> str:
        """The KPI after a preposition, where a single word for it needs an article."""
        return f"the {self.value_name}" if self.is_long else self.value_name

    def is_good(self, difference: float) -> bool | None:
        """Whether a difference goes the better way. None if that is not known, or it is zero."""
        if not self._better or not difference:
            return None
        return bool(difference > 0) == (self._better == "higher")

    def judgement(self, difference: float) -> str:
        """Of one group against another: "better", "worse" or nothing. Both may still be good."""
        return {True: "better", False: "worse", None: ""}[self.is_good(difference)]

    def verdict(self, difference: float) -> str:
        """Of a change: a clause, or nothing."""
        return {True: ", which is good", False: ", which is bad", None: ""}[
            self.is_good(difference)
        ]


def _names_subject(kpi: Kpi) -> bool:
    """Whether a display name is that of each row's amount, and not of the figure for them all."""
    return not (kpi.aggregate or kpi.rate or kpi.per)


def _says(name: str, word: str, ends: tuple[int, ...] = (0, -1)) -> bool:
    """Whether a name has a word such as "mean", or one that means the same, at one of its ends."""
    parts = words(name)
    return bool(parts) and any(parts[end] in _SYNONYMS.get(word, {word}) for end in ends)


def _is_long(kpi: Kpi, subject: str) -> bool:
    if kpi.label:
        return False
    columns = {feature.name for feature in kpi.defining}
    if kpi.per:
        is_formula = not {kpi.value.name, kpi.per.name} <= columns
        return is_formula and len(_ratio_name(kpi, subject)) > _LONG
    if kpi.rate:
        return subject not in columns
    return kpi.value.name not in columns and len(subject) > _LONG


def _rate_names(kpi: Kpi, subject: str, which_rows: str) -> tuple[str, str]:
    """As a heading, and inside a sentence. Only a column's plain name can take "rate" after it."""
    if subject in {feature.name for feature in kpi.defining}:
        name = subject if _says(subject, "rate", (-1,)) else f"{subject} rate"
        return name, name
    return f"Share {which_rows}", f"share {which_rows}"


def _which_rows(outcome: str) -> str:
    """Such as "with email", or "where profit < 0"."""
    for pattern, word in _PRESENCE.items():
        if found := re.fullmatch(pattern, outcome, re.IGNORECASE):
            name = found["name"].strip('"')
            return f"{word} {quoted(name)}"
    return f"where {outcome}"


def _ratio_name(kpi: Kpi, subject: str) -> str:
    """In words if it is one column over another, and otherwise as it was typed."""
    assert kpi.per
    columns = {feature.name for feature in kpi.defining}
    if kpi.per.formula and not {kpi.value.name, kpi.per.name} <= columns:
        return kpi.name
    unit = f" in {kpi.per.unit}" if kpi.per.unit in SECONDS else ""
    return f"{subject} per {quoted(kpi.per.name)}{unit}"


def _subject(definition: Definition) -> str:
    kpi, chosen = definition.kpi, definition.options.positive
    if kpi.label and _names_subject(kpi):
        return quoted(kpi.label)
    if kpi.value.formula:
        return kpi.value.name
    if kpi.positive is None or chosen is None:
        return quoted(kpi.value.name)
    values = chosen if isinstance(chosen, tuple) else (chosen,)
    return f"{quoted(kpi.value.name)} = {listed(list(map(str, values)), 'or')}"


def _outcome(definition: Definition) -> str:
    kpi = definition.kpi
    if kpi.value.formula:
        name = kpi.value.name
        if indicator := _INDICATOR.fullmatch(name):
            return indicator[1]
        return name if _TEST.match(name) else f"{name} = 1"
    if kpi.positive is None:
        return f"{quoted(kpi.value.name)} = 1"
    if definition.options.positive is not None:
        return _subject(definition)
    return f"{quoted(kpi.value.name)} is {kpi.positive[0] if kpi.positive else 'yes'}"


def _scale(definition: Definition, figures: Figures) -> Scale:
    """With fixed decimals that give four digits to a typical mean."""
    kpi, deviation = definition.kpi, math.sqrt(figures.sum_of_squares / figures.weight[0])
    unit = "" if kpi.per else kpi.value.unit
    is_named_share = kpi.per and names_a_share(kpi.label or "") and abs(figures.mean[0]) <= 1
    if kpi.rate or kpi.trials or kpi.is_share or is_named_share:
        unit = "%"
    # A mean near zero must not ask for many decimals, nor a huge one hide the differences.
    typical = max(min(abs(figures.mean[0]), 100 * deviation), deviation / 3)
    return Scale(unit, deviation / 10 or math.inf, decimals=fixed_decimals(typical))


def fixed_decimals(typical: float) -> int | None:
    """As many as give four digits to a typical figure, unless that is tiny or huge."""
    return max(3 - math.floor(math.log10(typical)), 0) if 1e-3 <= typical < 1e6 else None


def total_scale(largest: float, unit: str = "") -> Scale:
    """Totals are written whole, until they run to tens of millions."""
    return Scale(unit if unit in SECONDS else "", decimals=0 if 1e3 <= largest < 1e7 else None)


def total_name(kpi: Kpi, terms: Terms) -> str:
    """The KPI's total, inside a sentence."""
    if terms.is_long and not (kpi.counts_rows or kpi.per):
        return "count" if kpi.rate else "total"
    return _total_in_full(kpi, terms)


def _total_in_full(kpi: Kpi, terms: Terms) -> str:
    if kpi.label and kpi.aggregate == "total":
        return kpi.label
    if kpi.counts_rows:
        return "number of rows"
    if kpi.rate:
        return f"number of rows {terms.which_rows}"
    if _says(terms.subject, "total", (0,)):
        return terms.subject
    return f"{'sum of' if _says(terms.subject, 'total') else 'total'} {terms.subject}"


def total_title(kpi: Kpi, terms: Terms) -> str:
    """The same as a heading."""
    name = _total_in_full(kpi, terms)
    return name if name in (kpi.label, terms.subject) else name[0].upper() + name[1:]
