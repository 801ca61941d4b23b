"""The columns that matter inside some rows, by their Shapley values in the surrogate."""

from collections import defaultdict

from .._types import Array
from .sample import Sample
from .surrogate import Surrogate, fit_surrogate
from .targets import Target

_MOST = 40
_SHARING = 0.1  # a firmer ridge than the search's, so that columns which nearly agree share credit
_ROWS = 20_000


def drivers(target: Target, rows: Array) -> dict[str, float]:
    """For each column that shows more than chance, how far it moves the KPI of a typical row."""
    if len(rows) < 2 or not target.bins.names:
        return {}
    found: dict[str, float] = defaultdict(float)
    for response in target.responses(rows[:_ROWS]):
        if response.is_fallback or not response.sample.can_be_split:
            continue
        noise = target.evidence.noise(response.sample, response.rate)
        model = fit_for_drivers(response.sample, noise)
        importances = response.importances(model, target.evidence)
        for column, importance in zip(model.columns, importances, strict=True):
            found[target.bins.names[column]] += float(importance)
    ranked = sorted(found, key=lambda name: -found[name])
    return {name: found[name] for name in ranked if found[name]}


def fit_for_drivers(sample: Sample, noise: Array | float) -> Surrogate:
    """The surrogate, with more columns than a search needs."""
    return fit_surrogate(sample, noise, _MOST, _SHARING)
