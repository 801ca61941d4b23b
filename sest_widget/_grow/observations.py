"""From a table to a target: which rows are searched, and how each was observed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._format import listed, plural
from .._model.kpi import Unit
from .._model.options import Options
from .._prepare.names import entity
from .._prepare.shuffle import evenly, usual_value
from .._prepare.table import Table
from .._types import Array, Measure
from .binning import Bins
from .evidence import Evidence
from .target import Change, Level
from .units import company, find_unit, is_identifier, unit_codes

POOL_ROWS = 100_000


def draw_pool(table: Table) -> tuple[Array, Array]:
    """The rows to search, and how many each stands for. A rare outcome is sampled apart."""
    order, values = table.order, table.measured.numerator
    if table.factor is not None or len(order) <= POOL_ROWS:
        pool = evenly(order, len(order))
        return pool, np.ones(len(pool)) if table.factor is None else table.factor[pool]
    strata = [order]
    if (usual := usual_value(values[evenly(order, POOL_ROWS // 20)])) is not None:
        strata = [order[values[order] == usual], order[values[order] != usual]]
    factor, picks = np.empty(len(order)), [evenly(rows, POOL_ROWS) for rows in strata]
    for rows, picked in zip(strata, picks, strict=True):
        factor[picked] = len(rows) / max(len(picked), 1)
    pool = np.random.default_rng(0).permutation(np.concatenate(picks))
    return pool, factor[pool]


def observe(
    table: Table, pool: Array, factor: Array, options: Options, measure: Measure
) -> tuple[Level, Unit | None]:
    """The target on these rows, and the unit that they belong to, if any."""
    measured, kpi = table.measured, table.measured.kpi
    count, denominator = measured.count[pool], measured.denominator[pool]
    bins = Bins({name: table.columns[name].take(pool) for name in table.usable}, count)
    size = count * factor * (denominator if kpi.trials and options.min_size is None else 1)
    evidence = Evidence(count, factor, kpi.trials)
    own = (bins, measured.numerator[pool], denominator, kpi.rate or kpi.trials, evidence, size)
    target = Change(*own, table.side[pool], measure == "total") if measure else Level(*own)
    columns = {name: column.take(pool) for name, column in table.others.items()}
    grouping: Sequence[str] = [options.unit] if isinstance(options.unit, str) else []
    if options.unit is None and bins.names:
        asked = [q.sample for q in target.questions(np.arange(len(pool))) if not q.fallback]
        noises = list(map(evidence.variance, asked))
        if grouping := find_unit(asked, noises, columns, float(factor.mean())):
            table.notes.append(
                f"Rows with the same {listed(list(map(repr, grouping)))} resemble each other, so "
                "tests and intervals count them together. To overrule, pass another column as "
                "unit=, or unit=False."
            )
    if not grouping:
        return target, None
    columns |= bins.columns
    first, units = columns[grouping[0]], unit_codes([columns[name] for name in grouping])
    own_column = {name for name in bins.names if [name] == list(grouping)}
    ordinary = options.unit is None and first.is_category and not is_identifier(first)
    fixed = own_column if ordinary else set()
    together = np.where([name in fixed for name in bins.names], 1, company(bins, units, count))
    evidence = replace(evidence, units=units, naming=own_column, fixed=fixed, company=together)
    return replace(target, evidence=evidence), unit_of(table, grouping)


def unit_of(table: Table, grouping: Sequence[str]) -> Unit:
    """The unit that these columns make, and what to call it."""
    first, *others = features = [(table.others | table.columns)[name].feature for name in grouping]
    named = not others and (first.kind == "category" or first.whole)
    noun = "day" if first.kind == "date" else entity(first.name)
    return Unit(tuple(features), plural(noun if named and noun else "group"))
