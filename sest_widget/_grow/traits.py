"""What a label names: the step that a rule took, or the ways in which a cluster leans."""

import numpy as np
from msgspec.structs import replace

from .._model.conditions import Condition, Filter
from .._types import Array
from .binning import Bins
from .histogram import Cut, Merit, Sample, best_cut


def as_seen(step: Filter, above: Filter, bins: Bins, inside: Array) -> Filter:
    """An exact step in the fewest words that are true of the rows that took it."""
    rows, seen = np.flatnonzero(inside), []
    for condition in step.all_of:
        column = bins.columns[condition.feature].take(rows)
        condition = replace(condition, missing=bool(column.missing.any()))
        if condition.levels is not None:
            codes = np.bincount(column.values[column.values >= 0], minlength=len(column.levels))
            present = [column.levels[code] for code in np.flatnonzero(codes)]
            if not condition.negate or len(present) <= max(len(condition.levels), 3):
                if len(present) > 3:  # only the first few get named
                    present.sort(key=lambda level: -codes[column.levels.index(level)])
                condition = replace(condition, levels=tuple(present), negate=False)
        elif len(values := np.unique(column.values[~column.missing])) == 1:
            only = float(values[0])  # equal bounds stand for "equals", in traits alone
            condition = Condition(condition.feature, only, only, missing=condition.missing)
        else:  # a bound set higher up still holds, and shows the true range
            same = [c for c in above.all_of if c.feature == condition.feature and not c.negate]
            condition = (Filter((condition,)) & Filter(tuple(same))).all_of[0]
        seen.append(condition)
    return Filter(tuple(seen))


def leanings(bins: Bins, names: list[str], inside: Array, in_parent: Array) -> Filter:
    """For each column, the values that are more common here than among its siblings."""
    sample = Sample.contrast(bins, inside, in_parent & ~inside)
    members, others = sample.target.sum(), (sample.weight - sample.target).sum()
    if not members or not others:
        return Filter()

    def surplus(hits: Array, weight: Array, _rows: Array) -> Array:
        return np.asarray(hits / members - (weight - hits) / others)

    found: list[tuple[float, Condition]] = []
    for column in map(bins.names.index, names):
        sums = sample.histogram(slice(None), np.array([column]))
        cut, gap = best_cut(bins, np.array([column]), sums, surplus)
        if bins.ordered[column]:  # the middle of a range, or both ends, may stand out more
            cut, gap = _two_sided(bins, cut, gap, sums, surplus)
        found.append((gap, _trait(bins, cut, sums[:, 0], surplus(*sums[:, 0]))))
    found.sort(key=lambda pair: -pair[0])
    floors = (0.02, 0.12, max(found[0][0] / 3, 0.12)) if found else ()
    return Filter(tuple(t for (gap, t), floor in zip(found, floors, strict=False) if gap > floor))


def _two_sided(bins: Bins, cut: Cut, gap: float, sums: Array, surplus: Merit) -> tuple[Cut, float]:
    """The cut, narrowed to a band or joined by the other tail if that says much more."""
    columns = np.array([cut.column])
    inner, band = best_cut(bins, columns, sums * cut.chosen, surplus)
    outer, tail = best_cut(bins, columns, sums * ~cut.chosen, surplus)
    if band > 1.25 * gap:
        return Cut(cut.column, cut.chosen & inner.chosen), band
    if tail > 0.4 * gap and outer.chosen[0] != cut.chosen[0]:
        return Cut(cut.column, cut.chosen | outer.chosen), gap + tail
    return cut, gap


def _trait(bins: Bins, cut: Cut, sums: Array, surplus: Array) -> Condition:
    """A leaning in few words: its telling levels, its one value, or its range."""
    condition, surplus = bins.condition(*cut), surplus * cut.chosen
    name, filled = condition.feature, sums[2, :-1] > 0
    if surplus[-1] > surplus.sum() / 2:
        return Condition(name, negate=True, missing=True)
    if condition.levels is not None:
        levels = bins.levels[cut.column]
        order = np.argsort(-surplus[: len(levels)], kind="stable")
        telling = [levels[code] for code in order if surplus[code] > surplus.max() / 3]
        lacking = np.flatnonzero((filled & ~cut.chosen[:-1])[: len(levels)])
        if len(telling) > 2 and len(lacking) == 1:
            return Condition(name, levels=(levels[lacking[0]],), negate=True)
        return Condition(name, levels=tuple(telling)) if telling else ~Condition(name, levels=())
    if bins.sizes[cut.column] == 2 and condition.tests_values:
        values = bins.columns[name].values
        only = float(np.nanmax(values) if condition.low is not None else np.nanmin(values))
        return Condition(name, only, only)
    return replace(condition, missing=False) if condition.tests_values else condition
