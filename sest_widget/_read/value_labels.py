"""The labels that Stata and SPSS give to some of a column's values."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from .._model.features import level_name
from .._utils.formatting import some
from .._utils.notes import Caution, Note
from .judgements import MOST_LABEL_CAUTIONS

LABELS = "sest_labels"  # a key of DataFrame.attrs: by column, the labels of values left as numbers
_ADVICE = "Read the file with sest.read_table, and replace those with NaN."


def with_labels(table: pd.DataFrame, labels: Mapping[str, Mapping[Any, str]]) -> pd.DataFrame:
    """A column becomes categories if most of its distinct values have a label.

    Other columns keep their numbers. Neither a label's words nor its value tell for sure whether
    it describes an amount, as "0: None" may, or stands for no answer.
    """
    on_numbers = {}
    for name in table.columns:
        values, own = table[name], labels.get(name, {})
        distinct = sorted(values.dropna().unique()) if own else []
        named = {value: own[value] for value in distinct if value in own}
        if not named:
            continue
        if values.dtype.kind in "iuf" and 2 * len(named) <= len(distinct):
            on_numbers[name] = {float(value): label for value, label in named.items()}
        else:
            names = {value: named.get(value, level_name(value)) for value in distinct}
            table[name] = pd.Categorical(values.map(names), list(dict.fromkeys(names.values())))
    table.attrs[LABELS] = on_numbers
    return table


def label_notes(table: pd.DataFrame) -> list[Note]:
    """On the labelled numbers that the table still holds, as some may have been replaced since."""
    labels, found = table.attrs.get(LABELS), {}
    if not labels:
        return []
    for name, values in table.items():
        if name not in labels or values.dtype.kind not in "iuf":
            continue
        # Parquet keeps attrs as JSON, whose keys are text.
        own = {float(value): label for value, label in labels[name].items()}
        if held := sorted(values[values.isin(list(own))].unique()):
            listed = some(f"{level_name(value)}: {own[value]}" for value in held)
            found[name] = f"In {name!r}, labelled values ({listed}) count as numbers."
    doubt = "Any that stand for no answer distort the figures."
    if len(found) <= MOST_LABEL_CAUTIONS:
        return [Caution(f"{text} {doubt}", _ADVICE) for text in found.values()]
    summary = f"Labelled values count as numbers in {some(found)}, as the notes say."
    return [Caution(f"{summary} {doubt}", _ADVICE), *map(Note, found.values())]
