"""Work on each of many long columns, on several cores. NumPy and Arrow let threads run."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

A = TypeVar("A")
B = TypeVar("B")
_LONG = 50_000  # rows, under which threads cost more than they save
_MOST_THREADS = 4  # beyond which memory is the limit


def each(work: Callable[[A], B], items: Iterable[A], rows: int) -> list[B]:
    """The results in order, whatever the number of cores."""
    if rows < _LONG:
        return list(map(work, items))
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS), "sest") as pool:
        return list(pool.map(work, items))
