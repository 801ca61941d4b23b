"""Builds in several threads leave the process as they found it."""

import sys
import threading
import warnings
from types import ModuleType

from threadpoolctl import threadpool_info, threadpool_limits

import sest_widget as sest
from sest_widget._utils.progress import _ProgressLine, run


def settings():
    return list(warnings.filters), [library["num_threads"] for library in threadpool_info()]


def test_the_first_build_in_may_be_the_first_out(simple):
    sest.build(simple, "y")
    started, may_end = ([threading.Event() for _ in range(2)] for _ in range(2))

    def build(at):
        run([lambda _: (started[at].set(), may_end[at].wait(30))])

    with threadpool_limits(2, "blas"):
        before = settings()
        threads = [threading.Thread(target=build, args=(at,)) for at in range(2)]
        for thread, event in zip(threads, started, strict=True):
            thread.start()
            assert event.wait(30)
        for thread, event in zip(threads, may_end, strict=True):
            assert settings() != before
            event.set()
            thread.join()
        assert settings() == before


def test_progress_is_silent_while_another_thread_imports_ipython(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "IPython", ModuleType("IPython"))  # with no names yet
    _ProgressLine().show("Finding segments…")
    assert capsys.readouterr() == ("", "")
