"""Running builds side by side, with a progress line and a clean interrupt."""

import sys
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, CancelledError, ThreadPoolExecutor, wait
from typing import Any, TypeVar

from .threads import STEADY

T = TypeVar("T")
_QUIET_SECONDS = 0.2


class Progress:
    """What the builds report to the waiting thread, and how it tells them to stop."""

    def __init__(self) -> None:
        self.segments = 0
        self.cancelled = threading.Event()

    def step(self) -> None:
        """Count one more segment."""
        self.segments += 1
        self.check()

    def check(self) -> None:
        """Give up if nobody is waiting any more."""
        if self.cancelled.is_set():
            raise CancelledError


def run(jobs: Sequence[Callable[[Progress], T]], in_threads: bool = True) -> list[T]:
    """The results of the jobs. In threads, they show their progress and an interrupt is heard."""
    with STEADY:
        return _in_threads(jobs) if in_threads else [job(Progress()) for job in jobs]


def _in_threads(jobs: Sequence[Callable[[Progress], T]]) -> list[T]:
    progress, line, start = Progress(), _ProgressLine(), time.monotonic()
    pool = ThreadPoolExecutor(min(len(jobs), 4), "sest")
    try:
        futures = [pool.submit(job, progress) for job in jobs]
        while True:
            done, pending = wait(futures, _QUIET_SECONDS, FIRST_EXCEPTION)
            for future in futures:
                if future in done:
                    future.result()
            if not pending:
                return [future.result() for future in futures]
            if (seconds := time.monotonic() - start) >= _QUIET_SECONDS:
                line.show(f"Finding segments… {progress.segments:,} so far, {seconds:.0f} s")
    finally:
        progress.cancelled.set()
        pool.shutdown(wait=False, cancel_futures=True)
        line.clear()


class _ProgressLine:
    """One line that rewrites itself, in a notebook or a terminal."""

    def __init__(self) -> None:
        self._text = ""
        self._handle: Any = None

    def show(self, text: str) -> None:
        if text == self._text:
            return
        if is_watched_in_a_notebook():
            from IPython.display import DisplayHandle

            bundle = {"text/plain": text}  # even if blank, as nbconvert warns of an empty bundle
            if self._handle is None:
                self._handle = DisplayHandle()  # type: ignore[no-untyped-call]
                self._handle.display(bundle, raw=True)
            else:
                self._handle.update(bundle, raw=True)
        elif sys.stderr and sys.stderr.isatty():
            print(f"\r{text:{len(self._text)}}\r", end="", file=sys.stderr, flush=True)
        self._text = text

    def clear(self) -> None:
        self.show("")


def is_watched_in_a_notebook() -> bool:
    """Whether a cell is being run by someone who could type an answer, and not by nbconvert.

    In a batch, a line that appears only on slow runs would make two runs differ.
    """
    # The module may be only half there, as a build's own thread imports it along with shap.
    get_shell = getattr(sys.modules.get("IPython"), "get_ipython", None)
    kernel = getattr(get_shell and get_shell(), "kernel", None)
    if kernel is None:
        return False
    request = kernel.get_parent() if hasattr(kernel, "get_parent") else {}
    return bool(request.get("content", {}).get("allow_stdin", True))
