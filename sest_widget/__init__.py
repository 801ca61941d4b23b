"""Explore the segments that raise and lower a KPI."""

from typing import TYPE_CHECKING

from . import datasets
from ._api import build, build_many, compare, experiment, explore, load
from ._read.files import read_table
from ._tree.comparison import Comparison
from ._tree.experiment import Experiment
from ._tree.segment import Segment
from ._tree.tree import SegmentTree

if TYPE_CHECKING:
    from ._widget.explorer import Explorer

__version__ = "0.1.0"
__all__ = [
    "Comparison",
    "Experiment",
    "Explorer",
    "Segment",
    "SegmentTree",
    "build",
    "build_many",
    "compare",
    "datasets",
    "experiment",
    "explore",
    "load",
    "read_table",
]


def __getattr__(name: str) -> object:
    if name == "Explorer":  # the widget libraries take longer to import than all the rest
        from ._widget.explorer import Explorer

        return Explorer
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
