"""Sheets with a column for each month, whose KPI no column names."""

import re
from collections.abc import Collection, Hashable

from .._model.features import MONTHS
from .judgements import FEWEST_PERIOD_COLUMNS

_YEAR = r"(?:fy ?)?(?:19|20)\d\d"
_MONTH = rf"(?:{'|'.join(MONTHS)})(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?\.?|q[1-4]"
_PERIOD = re.compile(
    rf"(?:{_MONTH})(?:[ '/-]*(?:{_YEAR}|\d\d))?|{_YEAR}(?:[ /-]*(?:{_MONTH}|\d\d?)(?:[/-]\d.*)?)?"
    rf"|\d\d?[/.-](?:\d\d?[/.-])?{_YEAR}",
    re.IGNORECASE,
)
_SUM = re.compile(r"total|sum\b|ytd|full year", re.IGNORECASE)


def reshaping_advice(columns: Collection[Hashable], kpi: str, is_file: bool = False) -> str:
    """The line that gives such a table a row for each period, after a space. Otherwise nothing."""
    others = [label for label in columns if not _PERIOD.fullmatch(str(label).strip())]
    if len(columns) - len(others) < FEWEST_PERIOD_COLUMNS:
        return ""
    sums = [label for label in others if _SUM.search(str(label))]
    labels = [label for label in others if label not in sums]
    line = "sest.read_table(path)" if is_file else "table"
    if sums:
        line += f".drop(columns={sums!r})"
    line += f".melt({labels!r}, var_name='period', value_name={kpi!r})"
    return f" It has a column for each period. To make those one column, pass\n    {line}"
