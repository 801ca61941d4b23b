"""Growing a whole tree, by any method."""

import importlib
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from .._model.nodes import Node, route
from .._model.options import Options
from .._prepare.table import Table
from .._progress import Progress
from .._types import Array, Measure
from .binning import Bins
from .describe import describe
from .grower import NODE_ROWS, grow_guided
from .paper import grow_paper

POOL_ROWS = 100_000


def grow(
    table: Table,
    population: int,
    options: Options,
    measure: Measure,
    progress: Progress,
) -> tuple[list[Node], Array]:
    """The nodes, and each row's deepest node. The table may be a sample of `population` rows."""
    rng = np.random.default_rng(options.seed)
    pool = rng.choice(len(table), min(len(table), POOL_ROWS), replace=False)
    columns = {name: table.columns[name].take(pool) for name in table.usable}
    bins = Bins(columns, table.usable, len(pool))
    if options.method == "paper":
        with _threads().limit(limits=1, user_api="openmp"):  # OpenMP limits are per thread
            nodes, home = grow_paper(table, options, progress)
    else:
        nodes = grow_guided(table, pool, bins, population, options, measure, progress)
        home = route(nodes, table.columns, len(table))
        if population > (most := NODE_ROWS * (2 if measure else 1)):
            table.notes.append(
                f"Each split was chosen on a random sample of at most {most:,} rows. "
                "The figures shown are exact over all rows."
            )
    describe(nodes, bins, home[pool])
    return nodes, home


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
