"""What a tree's KPI is called, and how its values are written."""

import math

from .._format import Scale, listed, quoted
from .._model.features import SECONDS
from .._model.record import Definition
from .figures import Figures


class Terms:
    """The words that sentences are made of. None of them gives a figure away.

    Attributes
    ----------
    subject
        What is counted or summed: "profit", or "Stage = Won".
    outcome
        Of a rate, what is true of the rows that count: "Churn is Yes", or "Stage = Won".
    mean_name
        The KPI inside a sentence: "mean profit", "churn rate" or "clicks per views".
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
        kpi, self._better = definition.kpi, definition.options.better
        self.subject, self.outcome = _subject(definition), _outcome(definition)
        if kpi.per:
            unit = f" in {kpi.per.unit}" if kpi.per.unit in SECONDS else ""
            self.title = self.mean_name = f"{self.subject} per {quoted(kpi.per.name)}{unit}"
        elif kpi.rate:
            self.title = self.mean_name = f"{self.subject} rate"
        else:
            self.title, self.mean_name = f"Mean {self.subject}", f"mean {self.subject}"
        if kpi.weight:
            self.title += f" (weighted by {kpi.weight.name})"
        denominator = kpi.per or kpi.weight
        self.base = quoted(denominator.name) if denominator else "rows"
        self.scale = self.value_scale = _scale(definition, figures)
        self.is_signed = figures.has_both_signs(definition)
        is_level = kpi.value.unit == "%" or kpi.intensive
        self.adds_up = kpi.rate or kpi.per is not None or not is_level

    @property
    def opening(self) -> str:
        """The title as the subject of a sentence."""
        return f"The {self.title}" if self.title.endswith(" rate") else self.title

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


def _subject(definition: Definition) -> str:
    kpi, chosen = definition.kpi, definition.options.positive
    if kpi.positive is None or chosen is None:
        return quoted(kpi.name)
    values = chosen if isinstance(chosen, tuple) else (chosen,)
    return f"{quoted(kpi.name)} = {listed(list(map(str, values)), 'or')}"


def _outcome(definition: Definition) -> str:
    kpi = definition.kpi
    if kpi.positive is None:
        return f"{quoted(kpi.name)} = 1"
    if definition.options.positive is not None:
        return _subject(definition)
    return f"{quoted(kpi.name)} is {kpi.positive[0] if kpi.positive else 'yes'}"


def _scale(definition: Definition, figures: Figures) -> Scale:
    """With fixed decimals that give four digits to a typical mean."""
    kpi, deviation = definition.kpi, math.sqrt(figures.sum_of_squares / figures.weight[0])
    unit = "" if kpi.per else kpi.value.unit
    if kpi.rate or kpi.trials:
        unit = "%"
    # A mean near zero must not ask for many decimals, nor a huge one hide the differences.
    typical = max(min(abs(figures.mean[0]), 100 * deviation), deviation / 3)
    decimals = max(3 - math.floor(math.log10(typical)), 0) if 1e-3 <= typical < 1e6 else None
    return Scale(unit, deviation / 10 or math.inf, decimals=decimals)
