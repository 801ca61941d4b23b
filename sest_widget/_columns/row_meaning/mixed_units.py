"""Amounts in several currencies or units, which a column of labels names."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from ..._model.features import STRAY_SHARE, Column
from ..._model.views import Change
from ..._utils.formatting import listed, sql_name, sql_text
from ..._utils.notes import Note
from ..._utils.types import Array
from ..judgements import KNOWN_LABEL_SHARE, LEAST_AMOUNT, LEAST_WHOLE_AMOUNT, TELLING_LOG_GAP
from ..remedies import with_remedy
from .context import Context, discreetly
from .unit_labels import CURRENCIES, LOG_PER_DOLLAR, MEASURES, PACKS, PIECE

_UNITS = MEASURES | PACKS
_SHOWN = 4  # labels with their figures


def mixed_units(context: Context) -> Note | None:
    """A caution if the KPI is in them, or a note if another number is as likely to be."""
    kpi = context.kpi
    if kpi.rate or kpi.trials or kpi.counts_rows or kpi.value.unit:
        return None
    for column in context.others.values():
        currencies = _labels(context, column, CURRENCIES)
        if currencies is not None and _is_in_currencies(context, currencies):
            return _note(context, column, "currencies", is_likely=True)
        units = _labels(context, column, _UNITS)
        if units is not None and _may_be_in_units(context, units):
            return _note(context, column, "units", _is_likeliest(context, units))
    return None


def _labels(context: Context, column: Column, known: Mapping[str, str]) -> Array | None:
    """What each seen row's label stands for. None unless the column names several of a kind."""
    if not 2 <= len(column.levels) <= len(known):
        return None
    meanings = [known.get(level.casefold().rstrip(".")) for level in column.levels]
    found = list(filter(None, meanings))
    if len(found) < KNOWN_LABEL_SHARE * len(meanings) or len(set(found)) < 2:
        return None
    return np.array([*meanings, None], object)[column.values[context.seen]]


def _numbers(context: Context) -> Iterator[Array]:
    """The seen rows of each other column of numbers."""
    for column in context.columns.values():
        is_kpi = column.feature.name == context.kpi.value.name
        if column.feature.kind == "number" and not (is_kpi or column.feature.is_flag):
            yield column.values[context.seen]


def _logs(values: Array) -> pd.Series:
    return pd.Series(np.log(np.where(values == 0, np.nan, np.abs(values))))


def _is_in_currencies(context: Context, labels: Array) -> bool:
    """False where the data shows that it was converted, or that it is no money."""
    amounts = context.table.measured.ratios[context.seen]
    if (is_local := _by_conversion(context, labels)) is not None:
        return is_local
    slope, span = _slope(_logs(amounts), labels)
    if span >= TELLING_LOG_GAP:
        return slope > 0.5  # it is 1 for local amounts, and 0 for converted ones
    least = LEAST_WHOLE_AMOUNT if context.kpi.value.whole else LEAST_AMOUNT
    typical = _logs(amounts).groupby(labels).median()
    return len(typical) > 1 and bool(typical.max() >= math.log(least))


def _slope(logs: pd.Series, labels: Array) -> tuple[float, float]:
    """Of each currency's median on its log rate, and the range of those, which is 0 for none."""
    by_label = logs.groupby(labels).agg(["median", "count"]).dropna()
    by_label = by_label[by_label.index.isin(LOG_PER_DOLLAR)]
    known = np.array([LOG_PER_DOLLAR[label] for label in by_label.index])
    if len(set(known)) < 2:
        return 0.0, 0.0
    slope, _ = np.polyfit(known, by_label["median"], 1, w=np.sqrt(by_label["count"]))
    return float(slope), float(np.ptp(known))


def _by_conversion(context: Context, labels: Array) -> bool | None:
    """If another column is the KPI at a rate for each label, whether the KPI is the local one."""
    logs = _logs(context.table.measured.ratios[context.seen])
    for other in _numbers(context):
        rates = logs - _logs(other)
        drift = (rates - rates.groupby(labels).transform("median")).abs().median()
        slope, _ = _slope(rates, labels)
        if drift < STRAY_SHARE < _spread(logs) and abs(slope) > 0.5:
            return slope > 0
    return None


def _spread(logs: pd.Series) -> float:
    return float((logs - logs.median()).abs().median())


def _may_be_in_units(context: Context, labels: Array) -> bool:
    """False for a product of columns and for the cents of some pieces."""
    kpi, named = context.kpi, set(filter(None, labels))
    # Single letters may be sizes or grades, and boxes and bags alone are kinds of packaging.
    if len(named) < 2 or not any(len(label) > 1 and label in MEASURES for label in named):
        return False
    if len(kpi.value.sources) > 1:
        return False
    is_only_number = next(_numbers(context), None) is None
    return is_only_number or _counts_pieces(context.table.measured.ratios[context.seen], labels)


def _counts_pieces(values: Array, labels: Array) -> bool:
    """Whether it is whole wherever the unit is a piece, as a quantity is."""
    return not (values[labels == PIECE] % 1 > 0).any()


def _is_likeliest(context: Context, labels: Array) -> bool:
    """Whether no other possible quantity differs more in size from one unit to another."""

    def gap(values: Array) -> float:
        typical = _logs(values).groupby(labels).median()
        return float(typical.max() - typical.min())

    own = gap(context.table.measured.ratios[context.seen])
    return not any(gap(other) > own for other in _numbers(context) if _counts_pieces(other, labels))


def _note(context: Context, column: Column, noun: str, is_likely: bool) -> Note:
    name, kpi = column.feature.name, context.kpi
    sizes = np.bincount(column.values[~column.missing], minlength=len(column.levels))
    commonest = np.argsort(-sizes, kind="stable")[:_SHOWN].tolist()
    doubt = (
        f"{name!r} holds several {noun}. If {kpi.value.name!r} is in each row's own, "
        f"{'the total' if context.is_total else 'this figure'} mixes them."
    )
    text, fewest = doubt, 0
    if not (context.table.is_sample or kpi.is_holistic):
        figures = {
            column.levels[at]: context.figures(np.flatnonzero(column.values == at))
            for at in commonest
        }
        parts = [f"{figure} in {label}" for label, (figure, _) in figures.items()]
        if rest := len(column.levels) - len(figures):
            parts.append(f"{rest} more")
        text, fewest = f"{doubt} Apart, it is {listed(parts)}.", min(n for _, n in figures.values())
    label = column.levels[commonest[0]]
    condition = f"{sql_name(name)} = {sql_text(label)}"
    advice = f"For each, see tree.root.by({name!r}). For one, pass {context.where(condition)}."
    note = Note(text, advice)
    if is_likely:
        note = with_remedy(text, advice, f"Use only {label}", Change(where=condition))
    return discreetly(note, fewest, doubt)
