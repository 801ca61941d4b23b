"""Growing a whole tree, by any method."""

import importlib
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from .._model.nodes import Node, route
from .._model.options import Options
from .._prepare.shuffle import evenly
from .._prepare.table import Table
from .._progress import Progress
from .._types import Array, Measure
from .binning import Bins
from .describe import describe
from .grower import Grower
from .paper import grow_paper
from .target import Change, Level

POOL_ROWS = 100_000


def grow(
    table: Table,
    population: int,
    options: Options,
    measure: Measure,
    progress: Progress,
) -> tuple[list[Node], Array]:
    """The nodes, and each row's deepest node. The table may be a sample of `population` rows."""
    measured, pool = table.measured, evenly(table.order, POOL_ROWS)
    columns = {name: column.take(pool) for name, column in table.columns.items()}
    if options.method == "paper":
        with _threads().limit(limits=1, user_api="openmp"):  # OpenMP limits are per thread
            nodes, home = grow_paper(table, options, progress)
    else:
        bins = Bins({name: columns[name] for name in table.usable}, len(pool))
        own = (bins, measured.numerator[pool], measured.denominator[pool], measured.kpi.rate)
        target = Change(*own, table.side[pool], measure == "total") if measure else Level(*own)
        smallest = _smallest(options.smallest(population), len(pool) / population)
        nodes = Grower(target, smallest, options).grow(progress)
        home = route(nodes, table.columns, len(table))
        if population > len(pool):
            table.notes.append(
                f"The splits were chosen on a random sample of {len(pool):,} rows. "
                "The figures shown are exact over all rows."
            )
    describe(nodes, columns, home[pool], population == len(pool))
    return nodes, home


def _smallest(min_size: int, share: float) -> float:
    """The fewest rows of a sample that make a branch large enough among all rows too."""
    return min_size * share + 4 * math.sqrt(min_size * share * max(1 - share, 0))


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
