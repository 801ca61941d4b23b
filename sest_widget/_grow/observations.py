"""From a table to a target: which rows are searched, and how each was observed."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace as replace_struct

from .._format import listed, plural
from .._model.kpi import Unit
from .._model.options import Options
from .._prepare.names import entity
from .._prepare.shuffle import evenly, usual_value
from .._prepare.table import Table
from .._types import Array, Measure
from .binning import Bins
from .evidence import Evidence
from .pairing import Pairs, pair_up
from .target import Change, Level, Paired
from .units import company, find_unit, is_identifier, unit_codes

POOL_ROWS = 100_000


class Pool(NamedTuple):
    """The rows that are searched, and how many each stands for."""

    rows: Array
    factor: Array


class Observed(NamedTuple):
    """A table, ready to be searched."""

    target: Level
    rows: Array  # for each row of the target, one of the table
    pool: Pool
    unit: Unit | None


def draw_pool(table: Table) -> Pool:
    """All rows, or a sample. A rare outcome is sampled apart."""
    order, values = table.order, table.measured.numerator
    if table.factor is not None or len(order) <= POOL_ROWS:
        pool = evenly(order, len(order))
        return Pool(pool, np.ones(len(pool)) if table.factor is None else table.factor[pool])
    strata = [order]
    if (usual := usual_value(values[evenly(order, POOL_ROWS // 20)])) is not None:
        strata = [order[values[order] == usual], order[values[order] != usual]]
    factor, picks = np.empty(len(order)), [evenly(rows, POOL_ROWS) for rows in strata]
    for rows, picked in zip(strata, picks, strict=True):
        factor[picked] = len(rows) / max(len(picked), 1)
    pool = np.random.default_rng(0).permutation(np.concatenate(picks))
    return Pool(pool, factor[pool])


def observe(
    table: Table, options: Options, measure: Measure, known: Sequence[str] | None = None
) -> Observed:
    """The target, and the unit of its rows. Its columns are looked for, unless they are `known`."""
    pool, factor = drawn = draw_pool(table)
    whole = table.factor is None or (table.factor == 1).all()
    if measure and whole and (pairs := pair_up(table, options, measure)):
        return _paired(table, pairs, drawn)
    measured, kpi = table.measured, table.measured.kpi
    count, denominator = measured.count[pool], measured.denominator[pool]
    bins = Bins({name: table.columns[name].take(pool) for name in table.usable}, count)
    size = count * factor * (denominator if kpi.trials and not (options.min_size or measure) else 1)
    evidence = Evidence(count, factor, kpi.trials)
    own = (bins, measured.numerator[pool], denominator, kpi.rate or kpi.trials, evidence, size)
    calendar = tuple(name for name in bins.names if bins.columns[name].feature.part and table.days)
    target = (
        Change(*own, table.side[pool], measure == "total", calendar) if measure else Level(*own)
    )
    columns = {name: column.take(pool) for name, column in table.others.items()}
    grouping: Sequence[str] = [options.unit] if isinstance(options.unit, str) else []
    if known is not None:
        grouping = known
    elif options.unit is None and bins.names:
        asked = [q.sample for q in target.questions(np.arange(len(pool))) if not q.fallback]
        noises = list(map(evidence.variance, asked))
        if grouping := find_unit(asked, noises, columns, float(factor.mean())):
            table.notes.append(
                f"Rows with the same {listed(list(map(repr, grouping)))} resemble each other, so "
                "tests and intervals count them together. To overrule, pass another column as "
                "unit=, or unit=False."
            )
    if not grouping:
        return Observed(target, pool, drawn, None)
    columns |= {name: table.columns[name].take(pool) for name in grouping if name in table.columns}
    first, units = columns[grouping[0]], unit_codes([columns[name] for name in grouping])
    own_column = {name for name in bins.names if [name] == list(grouping)}
    ordinary = options.unit is None and first.is_category and not is_identifier(first)
    fixed = own_column if ordinary else set()
    together = np.where([name in fixed for name in bins.names], 1, company(bins, units, count))
    evidence = replace(evidence, units=units, naming=own_column, fixed=fixed, company=together)
    return Observed(replace(target, evidence=evidence), pool, drawn, unit_of(table, grouping))


def _paired(table: Table, pairs: Pairs, pool: Pool) -> Observed:
    ones, columns = np.ones(len(pairs.rows)), table.others | table.columns
    usable = [name for name in table.usable if name in pairs.key]
    bins = Bins({name: columns[name].take(pairs.rows) for name in usable}, ones)
    evidence = Evidence(ones, ones, cells=True)
    target = Paired(bins, pairs.move * pairs.weight, pairs.weight, False, evidence, pairs.size)
    unused = [repr(name) for name in table.usable if name not in usable]
    table.notes.append(
        "Both sides hold the same cells, so each was judged by its own relative move"
        + f", and not by {listed(unused or [''])}" * bool(unused)
        + ". To overrule, pass unit=False."
    )
    unit = Unit(unit_of(table, pairs.key).features, "cells", paired=True)
    return Observed(target, pairs.rows, pool, unit)


def unit_of(table: Table, grouping: Sequence[str]) -> Unit:
    """The unit that these columns make, and what to call it."""
    first, *others = features = [(table.others | table.columns)[name].feature for name in grouping]
    named = not others and (first.kind == "category" or first.whole)
    noun = "day" if first.kind == "date" else entity(first.name)
    features = [replace_struct(own, span=None) for own in features]  # which would name two of them
    return Unit(tuple(features), plural(noun if named and noun else "group"))
