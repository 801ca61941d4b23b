"""What the caller may have meant: which KPI, and whether the rows are already aggregates."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from .._model.features import YES_NO, Column, Columns
from .._model.views import Change
from .._read.frames import Frame
from .._utils.errors import SestError
from .._utils.formatting import number, percent
from .._utils.notes import Caution
from .._utils.types import Array
from .identifiers import why_identifier
from .judgements import FEWEST_VALUES, GLIMPSE_ROWS, MOST, MOST_TERMS, RATIO_TRIAL_ROWS, ROUNDING
from .kpi import Measured
from .names import names_a_code, names_a_count, names_an_outcome
from .reading import read_column
from .remedies import with_remedy
from .roles import why_unusable


def hints(columns: Columns, measured: Measured, rows: Array) -> list[Caution]:
    """What to pass, and the figure that it would give. `rows` are enough to tell by."""
    kpi = measured.kpi
    if kpi.factors or kpi.is_holistic:
        return []
    return [*_ratios(columns, measured, rows), *_counts(columns, measured, rows)][:1]


def _ratios(columns: Columns, measured: Measured, rows: Array) -> Iterator[Caution]:
    names = [n for n in sorted(columns) if columns[n].feature.kind == "number"][:MOST_TERMS]
    rows = rows[measured.numerator[rows] > 0][:RATIO_TRIAL_ROWS]
    if len(names) < 2 or len(np.unique(measured.numerator[rows])) < FEWEST_VALUES:
        return
    values = np.array([columns[name].values[rows] for name in names])
    with np.errstate(divide="ignore", invalid="ignore"):
        factors = measured.numerator[rows] * values[None] / values[:, None]  # above, below, row
    for scale in (1, 100):
        fits = (np.abs(factors / scale - 1) < ROUNDING).mean(axis=-1) > MOST
        for above, below in ((names[a], names[b]) for a, b in np.argwhere(fits).tolist()):
            pair = np.array([columns[above].values, columns[below].values])
            top, bottom = pair[:, ~np.isnan(pair).any(axis=0)].sum(axis=1)
            is_denominator = above != below and np.nanmin(columns[below].values) >= 0
            is_amount = is_denominator and _adds_up(columns[below], measured.numerator, scale)
            if is_amount and _divides(measured, pair, scale):
                yield with_remedy(
                    f"{measured.kpi.name!r} is {above!r} over {below!r}, and its mean counts every "
                    f"row alike. Pooled, it is {number(scale * top / bottom)}.",
                    f"For that, make {above!r} the KPI, with per={below!r}.",
                    "Use the pooled figure",
                    Change(kpi=above, per=below),
                )


def _adds_up(below: Column, kpi: Array, scale: float) -> bool:
    """Whether a denominator is an amount. If it is a share or a price, the KPI is the amount."""
    sizes, ratios = below.values[below.values > 0], kpi[kpi > 0]
    # The scale of 100 belongs to a denominator that is a percentage, unless the KPI can be one.
    whole_share = scale if np.median(ratios) > scale else 1
    if below.feature.unit == "%" or np.quantile(sizes, MOST) < whole_share:
        return False
    # A count is an amount. Otherwise, of the two factors, the amount is the one that varies more.
    return bool(np.mean(sizes % 1 == 0) > 0.5 or np.log(sizes).std() > np.log(ratios).std())


def _divides(measured: Measured, pair: Array, scale: float) -> bool:
    """Whether the ratio also holds where its denominator is unusual. One of 1 divides anything."""
    above, below = pair
    is_telling = (below > 0) & (below != np.nanmedian(below)) & (measured.numerator > 0)
    expected = scale * above[is_telling] / below[is_telling]
    fits = np.isclose(measured.numerator[is_telling], expected, rtol=ROUNDING, atol=0)
    return bool(len(fits) and fits.mean() > 0.5)


def _counts(columns: Columns, measured: Measured, rows: Array) -> Iterator[Caution]:
    for name in sorted(filter(names_a_count, columns)):
        others = [column for other, column in columns.items() if other != name]
        if _counts_cells(columns[name], others, measured, rows):
            counts = np.nan_to_num(columns[name].values)
            pooled = float(np.average(measured.numerator, weights=counts))
            spelt = percent(pooled) if measured.kpi.rate else number(pooled)
            yield with_remedy(
                f"{name!r} looks like a count of rows, which would make the KPI {spelt}.",
                f"If so, pass count={name!r}.",
                "Count them so",
                Change(count=name),
            )


def _counts_cells(column: Column, others: list[Column], measured: Measured, rows: Array) -> bool:
    """Whether it is whole and never negative, beside columns that repeat, but not all at once."""
    low, high = column.feature.span or (-1, 0)
    if low < 0 or high <= 1 or not others:
        return False
    cells = pd.DataFrame(dict(enumerate(other.values[rows] for other in others)))
    repeating = cells.nunique().median() <= len(rows) / 2
    return bool(repeating and not cells.assign(kpi=measured.numerator[rows]).duplicated().any())


def likely_kpis(frame: Frame) -> list[str]:
    """Columns of amounts or of yes and no: first those named like an outcome, then the last."""
    found = []
    for name in reversed(dict.fromkeys(frame.names)):
        with suppress(SestError):
            column = read_column(frame.column(name).iloc[:GLIMPSE_ROWS], [])
            answers = {level.casefold() for level in column.levels}
            is_yes_no = answers and answers <= {*YES_NO, *YES_NO.values()}
            is_amount = column.feature.kind == "number" and not names_a_code(name)
            if (is_amount or is_yes_no) and why_unusable(column) is None:
                found.append(name)
    return sorted(found, key=lambda name: not names_an_outcome(name))[:5]


def doubts_on_sum(measured: Measured) -> list[Caution]:
    """That a column is of a kind whose sum means nothing."""
    kpi = measured.kpi
    value, name = kpi.value, kpi.value.name
    if value.formula or kpi.rate:
        return []
    if value.unit == "%":
        return [Caution(f"{name!r} holds percentages, whose total seldom means anything.")]
    why = why_identifier(Column(value, measured.numerator), measured.numerator)
    if why or (value.whole and names_a_code(name)):
        return [
            with_remedy(
                f"{name!r} looks like an identifier, whose total means nothing.",
                "To count rows, use the KPI 'count(*)'.",
                "Count rows",
                Change(kpi="count(*)"),
            )
        ]
    return []
