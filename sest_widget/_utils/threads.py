"""Working on several cores, and the settings of the whole process that go with that."""

import os
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

A = TypeVar("A")
B = TypeVar("B")
_LONG = 50_000  # rows, under which threads cost more than they save
_MOST_THREADS = 4  # beyond which memory is the limit


def each(work: Callable[[A], B], items: Iterable[A], rows: int) -> list[B]:
    """Work on each of many long columns, in order. NumPy and Arrow let threads run."""
    if rows < _LONG:
        return list(map(work, items))
    with STEADY, ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS), "sest") as pool:
        return list(pool.map(work, items))


class _ProcessSetting:
    """A setting of the whole process, which the first thread in makes and the last one out undoes.

    If each thread saved and restored it, one would save another's change, and so leave it behind.
    """

    def __init__(self, setting: Callable[[], AbstractContextManager[Any]]) -> None:
        self._setting, self._lock = setting, threading.Lock()
        self._users, self._undo = 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._undo.enter_context(self._setting())
            self._users += 1

    def __exit__(self, *_error: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._undo.close()


@contextmanager
def _steady() -> Iterator[None]:
    """What every build runs under.

    The matrices are small, so threads in BLAS only add time and make sums depend on the machine.
    Mixtures on a handful of rows often fail to converge, and their silhouette judges them anyway.
    Restoring the filters also clears any that pandas, which is not careful of threads, left.
    """
    with _first_libraries().limit(limits=1, user_api="blas"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="sklearn|shap|tqdm")
        yield


@cache
def _first_libraries() -> ThreadpoolController:
    """Looking for them takes milliseconds, so it is done once."""
    return ThreadpoolController()


STEADY = _ProcessSetting(_steady)
_NEW_BLAS = _ProcessSetting(lambda: ThreadpoolController().limit(limits=1, user_api="blas"))


@contextmanager
def one_thread_in_new_libraries() -> Iterator[None]:
    """The same limit for libraries that were imported later. OpenMP's is set for each thread."""
    with _NEW_BLAS, ThreadpoolController().select(user_api="openmp").limit(limits=1):
        yield
