"""What a caller's KPI asks for: a column if there is one so spelled, and otherwise a formula."""

import difflib
import re
from collections.abc import Mapping, Sequence
from typing import Any

from .._model.kpi import MetricSpec, Operand
from .._model.options import Options, column_names
from .._utils.errors import SestError, did_you_mean
from .judgements import MISSPELT_LIKENESS

_ONE_WORD = re.compile(r"\w*")
_SQL_MARKS = re.compile(r"""[-+*/%()<>=!'";,]|\b(?:CASE|IS|NOT|AND|OR|IN|BETWEEN)\b""")


def named_kpis(kpis: Any) -> list[tuple[str, str | None]]:
    """Each KPI's text and any display name, from one KPI, a list or a dict."""
    if isinstance(kpis, Mapping):
        return [(str(text), str(label)) for label, text in kpis.items()]
    return [(text, None) for text in column_names(kpis)]


def compared_kpi(kpi: Any) -> tuple[str, str | None, str | None]:
    """The same for one KPI, and then its text for the side before, if that is another."""
    label = None
    if isinstance(kpi, Mapping):
        if len(kpi) != 1:
            raise SestError("Give one KPI, as in {'Revenue': 'sum(Quantity * Price)'}.")
        [(label, kpi)] = ((str(name), text) for name, text in kpi.items())
    if not isinstance(kpi, list | tuple):
        return str(kpi), label, None
    if len(kpi) != 2:
        raise SestError("Give one KPI, or its names on the two sides: ['budget', 'actual'].")
    before, after = map(str, kpi)
    return after, label, None if before == after else before


def metric_spec(text: str, label: str | None, names: Sequence[str], options: Options) -> MetricSpec:
    """Of a table with these columns. Whatever the text alone shows to be wrong is an error."""
    if options.where is not None:
        from .._formula.aggregates import check_condition  # sqlglot is slow to import

        check_condition(options.where, names)
    spec = _spec(text, names)._replace(label=label)
    if options.per and (spec.per or spec.is_holistic):
        raise SestError(
            f"{text!r} cannot also have per=. Write the division into it, as in "
            "sum(a) / sum(b) or median(a / b)."
        )
    if options.positive is not None and spec.value.formula:
        raise SestError("positive= is for a column. In a formula, compare: Stage = 'Won'.")
    return spec


def _spec(text: str, names: Sequence[str]) -> MetricSpec:
    """A column that is missing is left for whoever reads the table, and can say more of it."""
    as_column = MetricSpec(text, Operand(text))
    if text in names or _ONE_WORD.fullmatch(text):
        return as_column
    from .._formula.aggregates import spec_in

    try:
        return spec_in(text, names)
    except SestError as error:
        if not _SQL_MARKS.search(text):
            return as_column
        folded = [name.casefold() for name in names]
        if not difflib.get_close_matches(text.casefold(), folded, 1, MISSPELT_LIKENESS):
            raise
        raise SestError(
            f"The table has no column {text!r} (the KPI). {did_you_mean(text, names)}\n"
            f"Read as a formula: {error}"
        ) from None
