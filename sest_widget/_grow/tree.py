"""Growing a whole tree, by any method."""

import importlib
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple

from .._model.kpi import Unit
from .._model.nodes import Node
from .._model.options import Options
from .._prepare.table import Table
from .._progress import Progress
from .._types import Array, Measure
from .census import Counter, decide
from .choice import Limits
from .describe import describe
from .grower import Grower
from .observations import draw_pool, observe, unit_of
from .paper import grow_paper
from .target import Level


class Grown(NamedTuple):
    """A tree's definition."""

    nodes: list[Node]
    deepest: Array  # the deepest node of each row
    unit: Unit | None


def grow(
    table: Table, options: Options, measure: Measure, census: Counter, progress: Progress
) -> Grown:
    """Grow on the table, or on a sample of it. `census` asks all rows, wherever they are."""
    pool, factor = draw_pool(table)
    columns = {name: column.take(pool) for name, column in table.columns.items()}
    complete = bool((factor == 1).all())
    if options.method == "paper":
        with _threads().limit(limits=1, user_api="openmp"):  # OpenMP limits are per thread
            nodes, deepest = grow_paper(table, options, progress)
        unit = unit_of(table, [options.unit]) if isinstance(options.unit, str) else None
    else:
        target, unit = observe(table, pool, factor, options, measure)
        grower = Grower(target, _limits(target, options), options)
        nodes = grower.grow(progress)
        if not complete and target.bins.names:
            nodes = decide(nodes, grower, census)
            table.notes.append(
                f"Splits were proposed on a sample of {len(pool):,} rows, and tested on all. "
                "The figures shown are exact over all rows."
            )
        deepest = table.route(nodes)
    describe(nodes, columns, deepest[pool], complete)
    return Grown(nodes, deepest, unit)


def _limits(target: Level, options: Options) -> Limits:
    """The least sizes, with a margin for how far a sample may overstate them."""
    population, spare = round(target.size.sum()), float(target.evidence.factor.max()) - 1

    def with_margin(size: int) -> float:
        return size + 3 * math.sqrt(size * spare)

    return Limits(
        with_margin(options.smallest(population)), with_margin(options.smallest_value(population))
    )


@contextmanager
def steady() -> Iterator[None]:
    """Settings of the whole process, which concurrent builds must not each change.

    The matrices are small, so threads in BLAS only add time and make sums depend on the machine.
    Mixtures on a handful of rows often fail to converge, and their silhouette judges them anyway.
    """
    with _threads().limit(limits=1, user_api="blas"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="sklearn|shap")
        yield


@cache
def _threads() -> Any:
    from threadpoolctl import ThreadpoolController

    with warnings.catch_warnings(action="ignore"):  # shap warns of missing progress bars
        for library in ("sklearn.cluster", "shap"):
            importlib.import_module(library)
    return ThreadpoolController()
