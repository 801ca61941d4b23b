"""The labels that Stata and SPSS give to some of a column's values."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._model.features import level_name
from .._utils.formatting import counted, some

Labels = Mapping[Any, str]


def with_labels(
    table: pd.DataFrame, labels: Mapping[str, Labels], notes: list[str]
) -> pd.DataFrame:
    """A column becomes categories if most of its distinct values have a label."""
    for name in table.columns:
        values, own = table[name], labels.get(name, {})
        distinct = sorted(values.dropna().unique()) if own else []
        named = {value: own[value] for value in distinct if value in own}
        if not named:
            continue
        if values.dtype.kind in "iuf" and 2 * len(named) <= len(distinct):
            table[name] = _as_numbers(values, named, notes)
        else:
            names = {value: named.get(value, level_name(value)) for value in distinct}
            table[name] = pd.Categorical(values.map(names), list(dict.fromkeys(names.values())))
    return table


def _as_numbers(values: pd.Series, named: Labels, notes: list[str]) -> pd.Series:
    """A label may describe a number, as "89 or older" does, or make it a code for no answer."""
    plain = np.unique(values[values.notna() & ~values.isin(list(named))].to_numpy(float))
    codes = {value: label for value, label in named.items() if _is_code(value, label, plain)}
    if kept := [_both(value, label) for value, label in named.items() if value not in codes]:
        notes.append(f"In {values.name!r}, {some(kept)} counted as numbers.")
    if not codes:
        return values
    is_code = values.isin(list(codes))
    listed = some(_both(value, label) for value, label in codes.items())
    notes.append(
        f"In {values.name!r}, {counted(int(is_code.sum()), 'value')} ({listed}) became missing."
    )
    return values.mask(is_code)


def _is_code(value: float, label: str, plain: np.ndarray) -> bool:
    """Whether it lies apart from the unlabelled values, and its label does not spell it."""
    if level_name(value) in re.findall(r"-?\d+(?:\.\d+)?", label.replace(",", "")):
        return False
    widest_gap = np.diff(plain).max(initial=1)
    return bool(value < 0 <= plain[0] or np.abs(plain - value).min() > widest_gap)


def _both(value: float, label: str) -> str:
    return f"{level_name(value)}: {label}"
