"""The columns that matter inside some rows, by their Shapley values in the surrogate."""

from collections import defaultdict

from .._types import Array
from .surrogate import fit_surrogate
from .target import Level

_MOST = 40
_SHARING = 0.1  # a firmer ridge than the search's, so that columns which nearly agree share credit
_ROWS = 20_000


def drivers(target: Level, rows: Array) -> dict[str, float]:
    """For each column that shows more than chance, how far it moves the KPI of a typical row."""
    found: dict[str, float] = defaultdict(float)
    evidence = target.evidence
    for question in target.questions(rows[:_ROWS]) if len(rows) > 1 and target.bins.names else ():
        sample, level = question.sample, question.level
        if question.fallback or not sample.target.any():
            continue
        noise = evidence.variance(sample, question.rate) * evidence.inflation(sample)
        model = fit_surrogate(sample, noise, _MOST, _SHARING)
        stakes = dict.fromkeys(model.columns, 1.0)
        if level:  # a shift of rows along a column matters as far as that column does
            levels = fit_surrogate(level, evidence.variance(level), _MOST, _SHARING)
            own = dict(zip(levels.columns, levels.importance, strict=True))
            stakes = {column: abs(question.worth) + own.get(column, 0) for column in model.columns}
        for column, importance in zip(model.columns, model.importance, strict=True):
            found[target.bins.names[column]] += float(importance * stakes[column])
    return dict(sorted(filter(lambda pair: pair[1], found.items()), key=lambda pair: -pair[1]))
